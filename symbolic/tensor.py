"""The diffusion tensor, and rewriting in terms of its invariants."""

import sympy as sp

from .symbols import bx, by, det, k_par, k_perp, kc, kx, ky, trace


def field_tensor() -> sp.Matrix:
    """K = λ∥ b bᵀ + λ⊥ n nᵀ for the unit field direction b and its normal n."""
    along, across = sp.Matrix([bx, by]), sp.Matrix([-by, bx])
    return k_par * along * along.T + k_perp * across * across.T


def plane_eigenvalue(cosine: sp.Expr) -> sp.Expr:
    """The plane's larger eigenvalue, when the field meets the plane at an angle of this cosine."""
    along = sp.Matrix([cosine, 0, sp.sqrt(1 - cosine**2)])
    return (k_perp * sp.eye(3) + (k_par - k_perp) * along * along.T)[0, 0]


def carry_determinant(expr: sp.Expr) -> sp.Expr:
    """Write kx·ky − kc² as Δ, which floating point could not recover at high ratios."""
    top, bottom = (
        sp.expand(sp.expand(part).subs(kc**2, kx * ky - det))
        for part in sp.fraction(sp.cancel(expr))
    )
    return sp.factor(top / bottom)


def in_invariants(expr: sp.Expr) -> sp.Expr:
    """Write a rotation-invariant expression with T = tr K and Δ = det K."""
    return sp.factor(carry_determinant(expr).subs(ky, trace - kx))


def in_eigenvalues(expr: sp.Expr) -> sp.Expr:
    """Replace T and Δ by the eigenvalues λ∥ and λ⊥."""
    return expr.subs({trace: k_par + k_perp, det: k_par * k_perp})
