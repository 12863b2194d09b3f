"""The paper's two pseudo-time schemes, as 3 × 3 matrices of shift operators."""

from functools import cache

import sympy as sp

from .errors import InputError
from .stencil import Stencil
from .symbols import (
    alpha,
    beta_c,
    beta_x,
    beta_y,
    det,
    det_b,
    dt,
    dx,
    dy,
    k_par,
    k_perp,
    kc,
    kx,
    ky,
    shift_x,
    shift_y,
)
from .system import jacobians, source_jacobian, upwind_splitting
from .tensor import carry_determinant, in_eigenvalues, in_invariants

_BETAS = {kx: beta_x, ky: beta_y, kc: beta_c}
_BETA_PER_K = alpha * dt / det


@cache
def upwind_operator() -> sp.ImmutableMatrix:
    """The first-order upwind form of A ∂/∂x + B ∂/∂y."""
    total = sp.zeros(3)
    for jacobian, shift, step in zip(jacobians(), (shift_x, shift_y), (dx, dy), strict=True):
        forward, backward = upwind_splitting(jacobian)
        total += (forward * (1 - 1 / shift) + backward * (shift - 1)) / step
    return sp.ImmutableMatrix(total)


def explicit_step() -> sp.Matrix:
    """One step of transport, before the source acts."""
    return sp.eye(3) - dt * upwind_operator()


def source_matrix() -> sp.Matrix:
    """B, which the implicit source step inverts, in the paper's β = kαΔt/Δ.

    Examples
    --------
    >>> symbolic.source_matrix().tolist()
    [[beta_y + 1, -beta_c], [-beta_c, beta_x + 1]]
    """
    implicit = sp.eye(2) + dt * source_jacobian()[1:, 1:]
    return implicit.subs({k: beta / _BETA_PER_K for k, beta in _BETAS.items()})


def source_step() -> sp.Matrix:
    """B⁻¹, with |B| kept as a symbol.

    Examples
    --------
    >>> symbolic.source_step()[0, 1]
    beta_c/detB
    """
    return source_matrix().adjugate() / det_b


def without_betas(expr: sp.Expr) -> sp.Expr:
    """Replace β and |B| by their values in K, α and Δt.

    Parameters
    ----------
    expr
        An expression in the paper's β and |B|.

    Examples
    --------
    >>> from anisodmp.symbolic.symbols import beta_c
    >>> symbolic.without_betas(beta_c)
    alpha*dt*k_c/Delta
    """
    betas = {beta: k * _BETA_PER_K for k, beta in _BETAS.items()}
    return expr.subs(det_b, source_determinant()).subs(betas)


@cache
def source_determinant() -> sp.Expr:
    """|B| in terms of T and Δ.

    Examples
    --------
    >>> symbolic.source_determinant()
    (Delta + T*alpha*dt + alpha**2*dt**2)/Delta
    """
    return in_invariants((sp.eye(3) + dt * source_jacobian()).det())


@cache
def determinant_roots() -> tuple[sp.Expr, sp.Expr]:
    """α⁻ ≤ α⁺, where |B| vanishes.

    Examples
    --------
    >>> symbolic.determinant_roots()
    (-lambda_par/dt, -lambda_perp/dt)
    """
    roots = sp.solve(in_eigenvalues(source_determinant()), alpha)
    lower, upper = sorted(roots, key=lambda root: root.subs({k_par: 2, k_perp: 1, dt: 1}))
    return lower, upper


@cache
def relaxation() -> tuple[sp.Matrix, sp.Matrix]:
    """B⁻¹ and B⁻¹H in a form that loses no digits at high anisotropy."""
    inverse = without_betas(source_step())
    damped = inverse * source_jacobian()[1:, 1:]
    return inverse.applyfunc(carry_determinant), damped.applyfunc(carry_determinant)


def original_scheme() -> sp.Matrix:
    """The update Uⁿ → Uⁿ⁺¹ in which φ is advanced with the old velocities.

    Examples
    --------
    >>> symbolic.original_scheme().shape
    (3, 3)
    """
    return sp.diag(1, source_step()) * explicit_step()


def modified_scheme(weight: sp.Expr | int = 1) -> sp.Matrix:
    """The update in which φ is advanced with the new velocities.

    Parameters
    ----------
    weight
        A factor on every term that reaches φ through u and v.

    Examples
    --------
    >>> symbolic.modified_scheme().shape
    (3, 3)
    """
    step, velocities = explicit_step(), original_scheme()[1:, :]
    potential = sp.Matrix([[step[0, 0], 0, 0]]) + weight * step[0, 1:] * velocities
    return sp.Matrix.vstack(potential, velocities)


@cache
def modified_stencil(form: str = "derived") -> Stencil:
    """The 13 weights of φⁿ in φⁿ⁺¹ when uⁿ = vⁿ = 0.

    Parameters
    ----------
    form
        ``"derived"`` follows from the scheme. ``"printed"`` has the paper's further factor α on
        the terms that come through u and v; its theorem and Table 1 rest on that one.

    Examples
    --------
    >>> symbolic.modified_stencil("printed")[1, 1] / symbolic.modified_stencil("derived")[1, 1]
    alpha
    """
    weights = {"derived": 1, "printed": alpha}
    if form not in weights:
        raise InputError(f"the stencil's form is 'derived' or 'printed', not {form!r}")
    return Stencil.from_shifts(modified_scheme(weights[form])[0, 0])


def modified_operator(form: str = "derived") -> Stencil:
    """(φⁿ − φⁿ⁺¹)/Δt of the modified scheme, as a diffusion stencil in K, α and Δt.

    Parameters
    ----------
    form
        ``"printed"`` for the paper's stencil, which has a further factor α; or ``"derived"``.

    Examples
    --------
    >>> symbolic.modified_operator().row_sum()
    0
    """
    return Stencil.from_shifts(without_betas(1 - modified_stencil(form).as_shifts()) / dt)


def original_memory() -> Stencil:
    """The weights of φⁿ⁻¹ in the original scheme's φⁿ⁺¹ when uⁿ⁻¹ = vⁿ⁻¹ = 0."""
    return Stencil.from_shifts((explicit_step()[0, 1:] * original_scheme()[1:, 0])[0])
