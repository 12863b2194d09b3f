"""The paper's section on monotonicity."""

from collections.abc import Iterator, Mapping

import sympy as sp

from ...symbolic import energy_schemes, manufactured, printed, pseudo_time, system
from ...symbolic.stencil import Offset, Stencil
from ...symbolic.symbols import (
    K,
    alpha,
    beta_c,
    det,
    det_b,
    dt,
    dx,
    dy,
    k_par,
    k_perp,
    kc,
    shift_x,
    shift_y,
    x,
    y,
)
from ...symbolic.tensor import field_tensor, in_eigenvalues
from .claim import SAMPLE, SAMPLE_TEXT, Claim, at_sample, identity, plain


def claims() -> Iterator[Claim]:
    """Each formula and claim of the section."""
    yield from _continuous()
    yield from _original()
    yield from _modified()


def _continuous() -> Iterator[Claim]:
    phi = sp.Function("phi")(x, y)
    yield identity(
        "non-divergence-form",
        "eq:gf_ade",
        "−∇·(K∇φ) = −K : ∇²φ.",
        -(K * sp.hessian(phi, (x, y))).trace(),
        manufactured.source(K, phi),
        "For a constant K, which this part of the paper assumes.",
    )
    p = sp.Matrix(sp.symbols("p_x p_y", real=True))
    parts = [sp.factor(p.dot(field_tensor().diff(k) * p)) * k for k in (k_par, k_perp)]
    yield Claim(
        "degenerate-elliptic",
        "(DE)",
        "F = −K : X is degenerate elliptic.",
        all(part.is_nonnegative for part in parts),
        "K : ppᵀ ≥ 0 for every p",
        sp.Add(*parts),
    )
    # A heat mode on the unit square, with u_D = 0 and so m = M = 0.
    mode = sp.sin(sp.pi * x) * sp.sin(sp.pi * y)
    rate = sp.cancel(manufactured.source(sp.eye(2), mode) / mode)
    value = float(sp.exp(-rate / 100))
    yield Claim(
        "corollary",
        "cor:dmp",
        "The solution stays within ε of the range of the Dirichlet data.",
        value <= 0,
        "m ≤ u ≤ M, with m and M from u_D",
        "m and M must take in the initial data too",
        f"K = I, u_D = 0, u₀ = sin πx sin πy: at t = 0.01 the centre is at {value:.4f}, and M = 0.",
        "With the initial data between m and M, the corollary and its proof stand.",
    )
    central = Stencil.from_shifts(1 - dt * energy_schemes.central_stencil().as_shifts())
    yield identity(
        "central-scheme",
        "eq:ade_cls",
        "The weights of the central scheme.",
        *_weights(printed.CENTRAL, central, [(0, 0), (1, 0), (0, 1), (1, 1), (1, -1)]),
    )
    product = central[1, 1] * central[1, -1]
    yield Claim(
        "central-not-monotone",
        "after eq:ade_cls",
        "Its cross terms make it non-monotone.",
        _negative_unless_zero(product, kc),
        "one of the two diagonal weights is negative",
        product,
        note="The derived formula is their product.",
    )


def _original() -> Iterator[Claim]:
    parts = [part for jacobian in system.jacobians() for part in system.upwind_splitting(jacobian)]
    yield identity(
        "splitting",
        "before eq:ade_st3",
        "The upwind splittings [A⁺ A⁻ B⁺ B⁻].",
        sp.Matrix.hstack(*printed.SPLITTINGS),
        sp.Matrix.hstack(*parts),
    )
    along_x, along_y = (
        dt * (1 / shift_x - shift_x) / (2 * dx),
        dt * (1 / shift_y - shift_y) / (2 * dy),
    )
    mean_x, mean_y = (1 + dt * (s + 1 / s - 2) / (2 * d) for s, d in ((shift_x, dx), (shift_y, dy)))
    step = [
        [Stencil(printed.ORIGINAL).as_shifts(), along_x, along_y],
        [along_x, mean_x, 0],
        [along_y, 0, mean_y],
    ]
    yield identity(
        "original-scheme",
        "eq:ade_st3",
        "The explicit part of the step, with S for a shift by one cell.",
        step,
        pseudo_time.explicit_step(),
    )
    yield identity(
        "source-step",
        "eq:ade_st4",
        "The implicit source step [B B⁻¹].",
        printed.B.row_join(printed.B_INVERSE),
        pseudo_time.source_matrix().row_join(pseudo_time.source_step()),
    )
    yield identity(
        "determinant-roots",
        "eq:thres",
        "|B| vanishes at α⁻ and α⁺, and is negative only between them.",
        [*printed.DET_ROOTS, 1],
        [
            *pseudo_time.determinant_roots(),
            sp.sign(in_eigenvalues(pseudo_time.source_determinant()).diff(alpha, 2)),
        ],
        "The third entry is the sign of the parabola's leading coefficient.",
    )
    yield identity(
        "restated-scheme",
        "first eq:ade_st6",
        "The weight of φ(i+1, j) where the scheme is restated.",
        printed.RESTATED[1, 0],
        Stencil.from_shifts(pseudo_time.explicit_step()[0, 0])[1, 0],
        "A 2 is missing, which the earlier statement of the scheme has.",
    )
    memory = pseudo_time.original_memory()
    yield identity(
        "earlier-step",
        "first eq:ade_st6",
        "The weights of step n − 1, at (−2, 0), (2, 0), (0, −2), (0, 2), (−1, −1), (1, 1), (1, "
        "−1) and the centre.",
        *_weights(
            printed.MEMORY,
            memory,
            [(-2, 0), (2, 0), (0, -2), (0, 2), (-1, -1), (1, 1), (1, -1), (0, 0)],
        ),
        "They are the modified stencil's terms from u and v: symmetric, with a centre and an "
        "anti-diagonal.",
    )
    product = memory[1, 1] * memory[1, -1]
    yield Claim(
        "original-not-monotone",
        "after eq:ade_st6",
        "The original scheme is not monotone if βc ≠ 0.",
        _negative_unless_zero(product.subs(det_b, det), beta_c),
        "a weight of step n − 1 is negative",
        product,
        note="The derived formula is the product of two of them.",
    )


def _modified() -> Iterator[Claim]:
    derived, as_printed = pseudo_time.modified_stencil(), pseudo_time.modified_stencil("printed")
    far = [(2, 0), (0, 2), (1, 1), (1, -1)]
    yield identity(
        "near-weights",
        "eq:coff",
        "The modified stencil's weights at (1, 0) and (0, 1).",
        *_weights(printed.MODIFIED, derived, [(1, 0), (0, 1)]),
    )
    yield identity(
        "stencil-factor",
        "eq:coff",
        "Its weights at (2, 0), (0, 2), (1, 1) and (1, −1).",
        *_weights(printed.MODIFIED, derived, far),
        "The printed ones have a further factor α, as if φ's equation were not preconditioned. "
        "The theorem and Table 1 rest on them, and the claims below keep that factor.",
    )
    total = at_sample(sum(printed.MODIFIED.values()))
    yield identity(
        "stencil-centre",
        "eq:coff",
        "Its centre weight, with that factor kept.",
        printed.MODIFIED[0, 0],
        as_printed[0, 0],
        "βx and βy have changed places. It matters only if Δx ≠ Δy: here the weights sum to "
        f"{float(total):.4f}.",
    )
    yield identity(
        "translation-invariance",
        "eq:bs_ti",
        "The scheme's weights sum to one.",
        1,
        derived.row_sum(),
    )
    limit = sp.cancel(pseudo_time.without_betas(_applied(derived, x * y)) / dt).subs(dt, 0)
    yield identity(
        "consistency",
        "eq:bs_con",
        "The modified scheme with uⁿ = vⁿ = 0 is consistent: (Sφ − φ)/Δt → K : ∇²φ, here for φ = "
        "xy.",
        (K * sp.hessian(x * y, (x, y))).trace(),
        limit,
        "Consistency belongs to the steady state of all three equations, where u and v carry K.",
    )
    diagonal = {**SAMPLE, kc: 0, det: 170, dt: sp.Rational(1, 100)}
    least = min(pseudo_time.without_betas(w).subs(diagonal) for w in as_printed.weights.values())
    yield Claim(
        "never-monotone",
        "rem:mon",
        "The modified scheme is not monotone for any α ≠ 0.",
        bool(least < 0),
        "some weight is negative",
        "true for kc ≠ 0; a diagonal K can be monotone",
        "K = diag(17, 10), α = 2, Δt = 1/100, Δx = 1/2, Δy = 1/4: the least of the 13 weights is "
        f"{float(least):.3g}.",
        "The remark surely has kc ≠ 0 in mind.",
    )
    cross = pseudo_time.without_betas(derived[1, 1])
    power = cross.leadterm(alpha)[1]
    yield Claim(
        "cross-term-order",
        "rem:mon",
        "The cross terms are O(α²) as α → 0.",
        bool(power >= 2),
        alpha**2,
        cross.as_leading_term(alpha),
        f"Halving a small α divides them by {2**power}, not by 4.",
    )
    before = pseudo_time.original_memory()[1, 1]
    yield Claim(
        "more-monotone",
        "rem:mon",
        "The modified scheme's cross terms are smaller than the original's.",
        sp.simplify(derived[1, 1] - before) != 0,
        "O(α²) against O(α)",
        sp.Matrix([derived[1, 1], before]),
        f"At {SAMPLE_TEXT}, both are {plain(at_sample(before))}.",
        "The two schemes also have the same steady state.",
    )


def _weights(
    table: Mapping[Offset, sp.Expr], stencil: Stencil, offsets: list[Offset]
) -> tuple[list[sp.Expr], list[sp.Expr]]:
    return [table.get(at, 0) for at in offsets], [stencil[at] for at in offsets]


def _negative_unless_zero(expr: sp.Expr, symbol: sp.Symbol) -> bool:
    return bool(expr.subs(symbol, sp.Dummy(real=True, nonzero=True)).is_negative)


def _applied(stencil: Stencil, phi: sp.Expr) -> sp.Expr:
    """Sφ − φ."""
    moved = (w * phi.subs({x: x + i * dx, y: y + j * dy}) for (i, j), w in stencil.weights.items())
    return sp.expand(sp.Add(*moved) - phi)
