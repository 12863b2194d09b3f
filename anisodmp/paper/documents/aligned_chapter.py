"""The chapter on the aligned scheme."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ...symbolic import energy_schemes, field_chart
from .pages import Block, Formula


def aligned_scheme() -> Iterator[Block]:
    """The chart of a field line, and the weights in it."""
    yield "# The aligned scheme"
    yield "## Coordinates in which K is isotropic"
    yield (
        "Let s be the distance along one field line, extended off it along the curves that cross "
        "the field at right angles, and n the distance from it. Its flux tube has the width w(s), "
        "with d ln w/ds = ∇·b, so a neighbouring line keeps its ψ = n/w. Under a change of "
        "coordinates with the Jacobian J, the energy ½∫∇φ·K∇φ keeps its form, with JKJᵀ/det J for "
        "K. With dχ = a ds and dψ = c dn that is"
    )
    yield Formula("tube", {"K'": field_chart.tube_energy(*sp.symbols("a c", positive=True))})
    yield "The two entries are equal for one choice of a. With λ = √(λ∥/λ⊥),"
    along, across = field_chart.chart_rates()
    yield Formula(
        "chart", {r"d\chi/ds": along, r"d\psi/dn": across, "K'": field_chart.chart_tensor()}
    )
    tube, chart = field_chart.chart_operator()
    yield (
        "So on the line itself K is isotropic in these coordinates, which we call the line's "
        "chart, with the conductivity σ = √(λ∥λ⊥), however the line bends and its tube widens. "
        "That makes the metric exact there, but not the operator, which also depends on how the "
        "metric changes across the line. Let the line have the curvature κ, and let ln(λ⊥/w) "
        "change across it at the rate γ. The true operator, less the isotropic one in the chart "
        "times its Jacobian, is"
    )
    yield Formula("chart-check", {r"L_{s,n}\phi - L_{\chi,\psi}\phi": sp.simplify(tube - chart)})
    yield (
        "On circles that is the term λ⊥φ′/r. One cell's weights lack it. It enters because each "
        "link takes the mean of the weights from its two ends, which lie on different lines. That "
        "this gives second order at moderate ratios is measured, and not derived."
    )
    yield "## The weights"
    yield (
        "Give each cell centre its Voronoi polygon, the part of the chart that is nearest to it. "
        "A link joins two centres whose polygons share a face. A face of length ℓ is at right "
        "angles to its link, of length d, so for a linear φ the flux is the difference of φ along "
        "the link times"
    )
    yield Formula("link-weight", {"c": field_chart.link_weight()})
    yield (
        "No weight is negative. Each link gets the mean of the weights from its two ends, so the "
        "matrix is a symmetric M-matrix and flux is conserved. Where K jumps, a link has one part "
        "on either side, and their conductances g and g′ in series give"
    )
    yield Formula("series", {"c": field_chart.series_conductance()})
    yield "## A constant tensor"
    yield (
        "The chart is then linear, and every cell has the same hexagon, with the neighbours ±a, "
        "±c and ±(a + c) for some basis (a, c) of the lattice. Its corners are the centres of "
        "circumscribed circles in the metric K⁻¹, and its faces give"
    )
    weights = field_chart.voronoi_weights()
    yield Formula("voronoi", dict(zip(("c_a", "c_c", "c_{a+c}"), weights, strict=True)))
    yield "These are Selling's weights ρ of the monotone scheme:"
    yield Formula(
        "voronoi-check", {r"c - \rho": (weights - energy_schemes.selling_weights()).expand().T}
    )
