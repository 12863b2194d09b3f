"""The hyperbolic system and its preconditioner: the only formulas that the solver starts from."""

from functools import cache

import sympy as sp

from .symbols import K, alpha, d_x, d_y, f, phi, u, v
from .tensor import carry_determinant

STATE = sp.ImmutableMatrix([phi, u, v])


def hyperbolic_system() -> sp.Matrix:
    """R in P ∂U/∂t + R = 0, for U = (φ, u, v) and the flux α(u, v) = −K∇φ.

    ``d_x`` and ``d_y`` are the derivative operators.

    Examples
    --------
    >>> symbolic.hyperbolic_system()[0]
    alpha*(D_x*u + D_y*v) - f
    """
    gradient, velocity = sp.Matrix([d_x, d_y]), sp.Matrix([u, v])
    balance = alpha * gradient.dot(velocity) - f
    return sp.Matrix([balance, *(K * gradient * phi + alpha * velocity)])


def preconditioner() -> sp.Matrix:
    """P, the matrix in front of the pseudo-time derivatives.

    Examples
    --------
    >>> symbolic.preconditioner()[0, 0]
    alpha
    """
    return sp.diag(alpha, K)


@cache
def preconditioned_system() -> sp.ImmutableMatrix:
    """P⁻¹R.

    Examples
    --------
    >>> symbolic.preconditioned_system()[0]
    (D_x*alpha*u + D_y*alpha*v - f)/alpha
    """
    system = preconditioner().inv() * hyperbolic_system()
    return sp.ImmutableMatrix(system.applyfunc(carry_determinant))


@cache
def jacobians() -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """The flux Jacobians in x and in y, the paper's A and B.

    Examples
    --------
    >>> symbolic.jacobians()[0].tolist()
    [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    """
    operator = preconditioned_system().jacobian(STATE)
    return operator.diff(d_x).expand(), operator.diff(d_y).expand()


@cache
def source_jacobian() -> sp.ImmutableMatrix:
    """H, with the system's relaxation term written as −HU.

    Examples
    --------
    >>> symbolic.source_jacobian()[1, 1]
    alpha*k_y/Delta
    """
    return preconditioned_system().jacobian(STATE).subs({d_x: 0, d_y: 0}).expand()


def source_weight() -> sp.Expr:
    """The factor with which a source f enters φ's equation."""
    return sp.cancel(-preconditioned_system()[0].diff(f))


def flux_weight() -> sp.Expr:
    """The factor that turns the velocity (u, v) into the physical flux."""
    return hyperbolic_system()[0].diff(u).diff(d_x)


def upwind_splitting(jacobian: sp.Matrix) -> tuple[sp.Matrix, sp.Matrix]:
    """Split a Jacobian into the parts that carry waves forward and backward.

    Parameters
    ----------
    jacobian
        A flux Jacobian.

    Examples
    --------
    >>> forward, backward = symbolic.upwind_splitting(symbolic.jacobians()[0])
    >>> forward.tolist()
    [[1/2, 1/2, 0], [1/2, 1/2, 0], [0, 0, 0]]
    """
    waves, speeds = sp.Matrix(jacobian).diagonalize()
    absolute = waves * speeds.applyfunc(sp.Abs) * waves.inv()
    return (jacobian + absolute) / 2, (jacobian - absolute) / 2
