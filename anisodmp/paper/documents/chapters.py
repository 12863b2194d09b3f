"""The worked derivation. Every right-hand side comes from ``anisodmp.symbolic``."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ...symbolic import energy_schemes, faces, pseudo_time, steady, system, theorem
from ...symbolic.stencil import Stencil
from ...symbolic.symbols import C, k_par, k_perp
from ...symbolic.tensor import field_tensor
from .pages import Block, Formula

_HALF = [(0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1), (1, -1)]


def _weights(label: str, stencil: Stencil) -> Formula:
    """Half of a stencil that is symmetric through its centre."""
    return Formula(label, {f"c_{{{i},{j}}}": stencil[i, j] for i, j in _HALF if stencil[i, j] != 0})


def hyperbolic_system() -> Iterator[Block]:
    """From the diffusion equation to the upwind splitting."""
    yield "# The hyperbolic system"
    yield (
        "We solve the anisotropic diffusion equation −∇·(K∇φ) = f. For the unit field direction "
        "b, the tensor is"
    )
    yield Formula("tensor", {"K": field_tensor()})
    yield (
        "with the entries kx, ky and kc, the trace T and the determinant Δ. Write the flux as "
        "α(u, v) = −K∇φ, and let U = (φ, u, v) relax in a pseudo-time, P ∂U/∂t + R = 0. The "
        "residual R and the preconditioner P are the only inputs of the derivation:"
    )
    yield Formula("system", {"R": system.hyperbolic_system(), "P": system.preconditioner()})
    yield (
        "Here ∂ acts on the unknown in its term, wherever it is written. Multiplying by the "
        "inverse of P moves all of the anisotropy into the source term:"
    )
    yield Formula("preconditioned", {"P^{-1} R": system.preconditioned_system().expand()})
    yield "Reading this as A ∂U/∂x + B ∂U/∂y + HU gives Jacobians that are free of K and α,"
    yield Formula(
        "jacobians", dict(zip("ABH", (*system.jacobians(), system.source_jacobian()), strict=True))
    )
    yield (
        "Their eigenvalues, the wave speeds, are −1, 0 and 1. Sorting the waves by direction "
        "gives the upwind splitting:"
    )
    for name, jacobian in zip("AB", system.jacobians(), strict=True):
        yield Formula(
            f"splitting-{name}",
            dict(zip((f"{name}^+", f"{name}^-"), system.upwind_splitting(jacobian), strict=True)),
        )


def schemes() -> Iterator[Block]:
    """The two marching schemes and the 13-point stencil."""
    yield "# The two pseudo-time schemes"
    yield (
        "Let Sₓ shift a grid function by one cell in x, and likewise in y. One explicit step of "
        "first-order upwind finite differences is"
    )
    yield Formula("explicit", {"E": pseudo_time.explicit_step().applyfunc(sp.expand)})
    yield "## The implicit source step"
    yield (
        "H grows with the anisotropy, so it is treated implicitly. With β = kαΔt/Δ for each entry "
        "k, the velocities u and v are multiplied by the inverse of"
    )
    yield Formula(
        "source-matrix", {"B": pseudo_time.source_matrix(), "B^{-1}": pseudo_time.source_step()}
    )
    yield (
        "(The paper gives this matrix the same letter as the Jacobian in y.) Its determinant and "
        "that determinant's roots are"
    )
    lower, upper = pseudo_time.determinant_roots()
    yield Formula(
        "determinant",
        {
            r"\lvert B \rvert": pseudo_time.source_determinant(),
            r"\alpha^-": lower,
            r"\alpha^+": upper,
        },
    )
    yield "Both roots are negative, so the step is defined for every α > 0."
    yield "## Original and modified"
    yield (
        "The original scheme is diag(1, B⁻¹)·E: φ is advanced with the old velocities. If they "
        "were zero one step earlier, φⁿ⁻¹ enters φⁿ⁺¹ with the weights below. Here and further "
        "on, the weight at (−i, −j) equals that at (i, j)."
    )
    yield _weights("original-memory", pseudo_time.original_memory())
    yield (
        "The modified scheme updates the velocities first, and advances φ with the new ones. With "
        "uⁿ = vⁿ = 0 it is a 13-point stencil:"
    )
    yield _weights("derived-stencil", pseudo_time.modified_stencil("derived"))
    yield "The paper's stencil has a further factor α on each term that comes through u and v:"
    yield _weights("printed-stencil", pseudo_time.modified_stencil("printed"))
    yield (
        "In print, βx and βy have also changed places in the centre. The solver runs the derived "
        "scheme; the theorem and Table 1 follow from the printed one."
    )


def maximum_principle() -> Iterator[Block]:
    """Ciarlet's criterion on the minimal mesh."""
    yield "# The maximum principle on the minimal mesh"
    yield (
        "Ciarlet's criterion splits an operator into its interior part A and its boundary part. "
        "The discrete maximum principle holds exactly when G = A⁻¹ and the boundary's Green "
        "matrix have no negative entry, and no row of the latter sums to more than one."
    )
    yield (
        "The paper's minimal mesh has 3 × 3 points. Take the printed stencil on it, with Δx = Δy "
        "= h and C = Δt/h, its weights at ±2 moved onto ±1. For the operator φⁿ⁺¹ − φⁿ,"
    )
    interior, boundary = theorem.minimal_mesh()
    yield Formula(
        "minimal-mesh",
        {"A": interior[0]}
        | {f"A^\\partial_{{{i},{j}}}": boundary[k] for k, (i, j) in enumerate(theorem.RING[:4])},
    )
    yield (
        "and the other four boundary entries mirror these. Substituting β and |B| gives a "
        "quadratic in α:"
    )
    name, (green, ring) = sp.Symbol("f_C"), theorem.green_matrices()

    def short(expr: sp.Expr) -> sp.Expr:
        return sp.factor(expr * theorem.f_c()) / name

    yield Formula("f-c", {"f_C": theorem.f_c()})
    yield "## The three conditions"
    rows = {"G": short(green)} | {
        f"G^\\partial_{{{i},{j}}}": short(ring[k]) for k, (i, j) in enumerate(theorem.RING[:4])
    }
    yield Formula("green", rows | {r"G^\partial e": theorem.boundary_row_sum()})
    yield (
        "The condition on the row sum always holds. G is positive where f_C and |B| have opposite "
        "signs. The two corner entries are each other's negatives, so the full criterion is "
        "violated whenever kc·α ≠ 0."
    )
    yield "## The interval"
    yield "The paper's interval is where f_C ≤ 0 and |B| ≥ 0, that is, [α̃⁻, α⁻] ∪ [α⁺, α̃⁺], with"
    root = {sp.sqrt(theorem.discriminant()): sp.sqrt(sp.Symbol("D"))}
    outer, inner = (r.subs(root) for r in theorem.f_c_roots())
    yield Formula(
        "roots", {"D": theorem.discriminant(), r"\tilde\alpha^-": outer, r"\tilde\alpha^+": inner}
    )
    yield (
        "This form of α̃⁺ has no cancellation, and so is accurate at any anisotropy ratio. The "
        "values of f_C at the roots of |B| tell which branches exist:"
    )
    ends = theorem.at_determinant_roots()
    yield Formula("ends", dict(zip((r"f_C(\alpha^-)", r"f_C(\alpha^+)"), ends, strict=True)))
    yield (
        "For λ∥ > λ⊥ the lower branch is empty and the upper one is not, whatever Δt. The "
        "paper's bound on Δt, at which Table 1 is computed, and the limit of α̃⁺ are"
    )
    gap = sp.Dummy(positive=True)
    limit = sp.simplify(theorem.f_c_roots()[1].subs({C: 0, k_par: k_perp + gap}))
    yield Formula(
        "bound",
        {r"\max \Delta t": theorem.time_step_bound(), r"\lim_{C \to 0} \tilde\alpha^+": limit},
    )
    yield "## The worst violation"
    yield (
        "Boundary data in [0, 1] cause the largest violation when they are 1 at the negative "
        "entries and 0 elsewhere. The violation is the sum of those entries. For α > 0 they are "
        "two of the corners:"
    )
    yield Formula("worst", {r"V_{\alpha > 0}": short(theorem.worst_violation(positive_alpha=True))})
    yield "For α < 0 the entries beside the corners can be negative too. In general V is the sum of"
    sides = (2 * sp.Max(-short(ring[k]), 0, evaluate=False) for k in (1, 3))
    terms = 2 * sp.Abs(short(ring[0]), evaluate=False), *sides
    yield Formula("worst-terms", dict(zip(("V_c", "V_x", "V_y"), terms, strict=True)))
    yield from _as_derived()


def _as_derived() -> Iterator[Block]:
    yield "## With the stencil as derived"
    yield (
        "The scheme's own stencil lacks the printed one's further factor α. The same steps then "
        "give another quadratic, which `check` and `table1` use with `--form derived`:"
    )
    lower, upper = theorem.at_determinant_roots("derived")
    rows = {"f_C": theorem.f_c("derived"), r"f_C(\alpha^-)": lower, r"f_C(\alpha^+)": upper}
    yield Formula("f-c-derived", rows)
    yield (
        "Both of its roots are negative too. For λ∥ > λ⊥ it is now the upper branch of the "
        "interval that is empty, and the lower one that is not. The corner entries of G^∂ still "
        "have opposite signs."
    )


def steady_state() -> Iterator[Block]:
    """Boundary faces and the modified equation."""
    yield "# Boundaries and the steady state"
    yield "## Face values"
    yield (
        "The paper imposes a zero-flux Neumann condition by v = 0, and does not say how it "
        "imposes a Dirichlet value of φ. This treatment of both is ours. Unknowns sit at cell "
        "centres, and wₙ is the velocity along a face's outward normal. Two waves, the "
        "characteristic variables, cross the face:"
    )
    yield Formula(
        "waves",
        dict(zip((r"W_{\mathrm{out}}", r"W_{\mathrm{in}}"), faces.characteristics(), strict=True)),
    )
    for kind, text in {
        "interior": (
            "The leaving wave is always the cell's own. Between cells, the entering one is that "
            "of the neighbour (primed):"
        ),
        "characteristic": (
            "On a Dirichlet face with the value g, that value takes the entering wave's place. "
            "This is the default boundary closure, `characteristic`:"
        ),
        "extrapolated": (
            "The closure `extrapolated` makes a ghost cell from g and the next cell inward "
            "(primed):"
        ),
        "flux": "On a Neumann face with the outward flux q:",
        "transfer": "On a Robin face, whose outward flux is τ(φ − g):",
    }.items():
        yield text
        yield Formula(
            f"face-{kind}", dict(zip((r"\phi^*", "w_n^*"), faces.face_values(kind), strict=True))
        )
    yield (
        "The flux through a face is α times its velocity, the same from both sides, so it is "
        "conserved exactly."
    )
    yield "## The modified equation"
    yield (
        "Both pseudo-time schemes have the same steady state, which does not depend on Δt. Expand "
        "its differences in Δx and Δy for a constant K, and eliminate u and v. Then (L₀ + L₁)φ = "
        "f to second order, with"
    )
    yield Formula(
        "modified-equation", dict(zip(("L_0", "L_1"), steady.modified_equation(), strict=True))
    )
    yield (
        "L₀ is the diffusion operator. The second derivatives in L₁ are the scheme's numerical "
        "diffusion:"
    )
    yield Formula("added-diffusion", {r"K_{\mathrm{added}}": steady.added_diffusion()})
    yield (
        "On square cells this is an isotropic αh/2, and it is what damps the overshoots. The "
        "fourth derivatives go as 1/α, so a very small α is not accurate either."
    )


def other_schemes() -> Iterator[Block]:
    """The central, symmetric and monotone schemes."""
    yield "# Three other schemes"
    yield (
        "Each minimises a discrete form of ½∫∇φ·K∇φ. Below, c are the weights of −∇·(K∇φ) for a "
        "constant K, the same at (−i, −j) as at (i, j), and τ is the leading error."
    )
    for name, stencil, text in (
        (
            "central",
            energy_schemes.central_stencil(),
            "Take one gradient in each quarter of a cell, toward (sₓ, s_y) = (±1, ±1), from the "
            "values at the cell's centre, its two faces and its corner:",
        ),
        (
            "symmetric",
            energy_schemes.symmetric_stencil(),
            "Günter and co-authors (2005) take one gradient at each corner. It is the mean, over "
            "the quarter cells around that corner, of",
        ),
    ):
        yield f"## {name.capitalize()}"
        yield text
        yield Formula(
            f"{name}-gradient",
            {
                r"\nabla\phi": sp.MatMul(
                    energy_schemes.quadrant_gradient(name),
                    sp.Matrix(sp.symbols("phi_0 phi_x phi_y phi_xy")),
                )
            },
        )
        yield "With faces and corners as means of cells, the energy's derivative is"
        yield _weights(f"{name}-stencil", stencil)
        yield Formula(f"{name}-error", {r"\tau": stencil.error_terms()})
    yield "## Monotone"
    yield (
        "Let a and c be a basis of the integer lattice. With K in units of cells, K = Σ ρ eeᵀ "
        "over the offsets e = a, c, a + c has the one solution"
    )
    yield Formula(
        "selling",
        dict(
            zip(
                (r"\rho_a", r"\rho_c", r"\rho_{a+c}"), energy_schemes.selling_weights(), strict=True
            )
        ),
    )
    yield (
        "Selling's algorithm changes the basis until no ρ is negative. The scheme Σ ρ (2φ − φ(x + "
        "e) − φ(x − e)) is then of positive type: no weight but the centre's is positive. For a = "
        "(1, 0) and c = (0, 1),"
    )
    yield _weights("monotone-stencil", energy_schemes.monotone_stencil())
    yield Formula("monotone-error", {r"\tau": energy_schemes.monotone_stencil().error_terms()})
    yield "## Jumps in the tensor"
    yield (
        "Between cells whose tensors have the sizes k and k′, a continuous flux gives the "
        "neighbour the share θ of the face value (central scheme). A link is a pair of cells that "
        "the stencil couples, and each of its ends supplies the part m of its own ρ (monotone "
        "scheme). Both amount to a harmonic mean."
    )
    yield Formula(
        "interface",
        {r"\theta": energy_schemes.interface_share(), "m": energy_schemes.half_link_weight()},
    )
