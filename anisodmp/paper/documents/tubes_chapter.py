"""The chapter on the tubes scheme."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ...symbolic import field_chart, flux_tubes
from .pages import Block, Formula


def tubes_scheme() -> Iterator[Block]:
    """The split of K, the weights, their signs, and what is proved."""
    yield "# The tubes scheme"
    yield from _weights()
    yield from _signs()
    yield from _layers()
    yield "## What is proved, and what is measured"
    yield (
        "Proved above: the matrix is a symmetric M-matrix on every mesh, so φ stays within its "
        "bounds; flux is conserved; a constant is a solution; λ∥ carries nothing from one line to "
        "another; and between straight lines the weights are those of linear finite elements."
    )
    yield (
        "Measured, and not proved: the second order on curved lines, with varying K and in r-z; "
        "that the mesh can be built; and that the negative weights which are set to zero do not "
        "matter. The solver checks the last two on every run. [The manual](../docs/tubes.md) has "
        "the figures."
    )


def _weights() -> Iterator[Block]:
    yield "## The split of K"
    yield (
        "Let the field lines be the contours of ψ(x, y), with the unit tangent b. If the field "
        "leaves the plane, λ∥ is the larger eigenvalue of K in the plane. Then K = λ⊥I + e bbᵀ with"
    )
    yield Formula("excess", {"e": flux_tubes.excess()})
    yield (
        "So the energy ∫∇φ·K∇φ has two parts, ∫λ⊥|∇φ|² and ∫e(∂φ/∂s)², where s is the distance "
        "along a line. Each is discretised on its own, with the same nodes."
    )
    yield "## Along the lines"
    yield (
        "Contours of ψ divide the domain into flux tubes, and the nodes lie on each tube's middle "
        "line. A tube that spans Δψ, where the slope is G = |∇ψ|, has the cross-section A. The "
        "radius r is 1 on a plane. A link of length d between two successive nodes has the weight"
    )
    section = flux_tubes.cross_section()
    link = field_chart.link_weight().subs(
        {
            field_chart.sigma: flux_tubes.excess(),
            field_chart.face: section,
            field_chart.distance: flux_tubes.length,
        }
    )
    yield Formula("tube-link", {"A": section, r"w_\parallel": link})
    yield (
        "It joins only nodes of one line. However large λ∥ is, it therefore carries nothing across "
        "the field. Where G, λ∥ or r vary along it, its parts are in series; from r to r′, that is"
    )
    yield Formula("radial-mean", {r"\bar r": flux_tubes.radial_mean()})
    yield "## Across the lines"
    yield (
        "Triangulate the nodes, with the field lines and the boundary as constrained edges. For a "
        "φ that is linear on a triangle, ∫|∇φ|² is the sum over its edges of a weight times "
        "(Δφ)². If u and v lead from the opposite corner to an edge's ends, that weight is half "
        "the cotangent of the angle between them:"
    )
    yield Formula("cotangent", {r"w_\perp / \lambda_\perp r": flux_tubes.cotangent_weight()})
    yield (
        "Between two straight lines a gap g apart, take a triangle on a link, with its apex the "
        "distance a along that link. With half of the strip for A, the weights of the link and of "
        "the two other edges are"
    )
    names = "w_0", "w_1", "w_2"
    yield Formula("strip", dict(zip(names, flux_tubes.strip_weights(), strict=True)))
    yield (
        "These are the weights of linear finite elements for the whole of K, so a linear φ is "
        "exact there at any ratio. The differences are"
    )
    yield Formula("strip-check", {r"w - w_{FE}": sp.Matrix([flux_tubes.patch_defect()])})


def _signs() -> Iterator[Block]:
    yield "## Why the matrix is an M-matrix"
    yield (
        "An edge that is neither a link nor on the boundary is a Delaunay edge: its two opposite "
        "angles add up to π at most, so for a constant λ⊥r its weight is not negative. On a link, "
        "w₀ is least with the apex opposite its middle. With the ratio R = λ∥/λ⊥, that least "
        "weight and the longest link for which it is not negative are"
    )
    yield Formula(
        "link-sign",
        {
            r"\min w_0 / \lambda_\perp": flux_tubes.least_link_weight(),
            r"d_{max}": flux_tubes.longest_link(),
        },
    )
    yield (
        "The mesh keeps its links shorter, or splits them opposite the apex. An edge on the "
        "boundary has the weight w₁ or w₂, which is not negative if 0 ≤ a ≤ d. The mesh ensures "
        "that by the length of each line's first link, or by nodes on the boundary opposite those "
        "of the nearest line. Any weight that is still negative is set to zero."
    )
    yield (
        "The matrix is then that of Σ w(Δφ)² + Σ cVφ² with w ≥ 0, where a Robin condition is one "
        "more edge to a known value. It is symmetric, no entry off its diagonal is positive, and "
        "no row sum is negative. If a chain of edges leads from every node to a known value or to "
        "absorption, which is checked, it is a non-singular M-matrix, and Ciarlet's criterion is "
        "satisfied. A backward Euler step only adds to c."
    )
    yield (
        "The flux of a Neumann condition must go to the nodes that can conduct it. If the lines "
        "meet the boundary at an angle of sine s, the share that goes to their ends is"
    )
    yield Formula("wall-share", {r"\chi": flux_tubes.parallel_share()})


def _layers() -> Iterator[Block]:
    yield "## Boundary and interior layers"
    yield (
        "Per unit ψ, let a line have the conductance C = ∫λ⊥rG ds across it and the resistance "
        "Ω = ∫G/(λ∥r) ds along it. Between two Dirichlet ends its slowest mode loses φ at the rate "
        "Λ, to which absorption adds ∫cr/G ds. Where C∂²φ/∂ψ² = Λφ, φ falls by the factor exp(1) "
        "over δψ:"
    )
    yield Formula(
        "layer", {r"\Lambda": flux_tubes.line_loss(), r"\delta\psi": flux_tubes.layer_width()}
    )
    yield (
        "This estimate only sets the grading of the tubes. A link on a line of curvature κ must "
        "stay clear of the next line, so its middle may lie only some distance β from its own. "
        "That limits it to"
    )
    yield Formula("chord", {"d": flux_tubes.longest_chord()})
