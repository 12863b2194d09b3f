"""The chapter on the maximum principle in time."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ...symbolic import theta_method
from ...symbolic.theta_method import mass, stiffness
from .pages import Block, Formula


def time_chapter() -> Iterator[Block]:
    """When a θ-step keeps the bounds."""
    yield "# The maximum principle in time"
    yield "## One step"
    yield (
        "A scheme turns capacity·∂φ/∂t − ∇·(K∇φ) + cφ = f into M dφ/dt + Aφ = b. For ours, the "
        "mass matrix M is the diagonal of capacity times volume. The θ-method with the step δ is "
        "Lφⁿ⁺¹ = Rφⁿ + b, and where M has the entry m and A has a,"
    )
    yield Formula("theta-step", dict(zip("LR", theta_method.theta_step(), strict=True)))
    yield (
        "Count the old values among the boundary values. A step is then a steady problem with the "
        "interior block L, and Ciarlet's criterion applies to it as it stands: the step preserves "
        "the bounds for all data exactly when L⁻¹, L⁻¹R and the response to Dirichlet values have "
        "no negative entry, and the last two have row sums of at most one together. The rows of L "
        "− R are those of A, so those sums are at most one when no row sum of A is negative."
    )
    yield "## A range of steps"
    yield (
        "**Theorem.** Let no row sum of A be negative and every row sum of M positive. If no "
        "entry of L off the diagonal is positive and no entry of R is negative, the step "
        "preserves the bounds."
    )
    yield (
        "*Proof.* L then has positive row sums and the signs of an M-matrix, so it is one, and "
        "L⁻¹ ≥ 0. The responses are products of non-negative matrices. ∎"
    )
    yield "An entry of L changes its sign at the first of these steps, and one of R at the second:"
    low, high = theta_method.step_limits()
    yield Formula("step-limits", {r"\delta_L": low, r"\delta_R": high})
    yield (
        "So the step must be at least the largest δ_L over the entries off the diagonal, and at "
        "most the least δ_R over the diagonal. For a diagonal M and an M-matrix A there is no "
        "lower limit, and at θ = 1 no upper one either: backward Euler preserves the bounds of "
        "the tubes, aligned and monotone schemes at any step. The range is sufficient; a step "
        "outside it may still satisfy the whole criterion."
    )
    yield (
        "A consistent mass matrix has positive entries off the diagonal, so too *small* a step "
        "violates the bounds. For linear elements of length h on a line,"
    )
    m, a = theta_method.linear_elements()
    limits = (
        low.subs({mass: m[0, 1], stiffness: a[0, 1]}),
        high.subs({mass: m[0, 0], stiffness: a[0, 0]}),
    )
    yield Formula(
        "linear-elements",
        dict(zip((r"\min\delta", r"\max\delta"), map(sp.factor, limits), strict=True)),
    )
    yield "## Stability and order"
    yield "A mode that decays at the rate z/δ is multiplied in each step by μ, with"
    yield Formula(
        "amplification",
        {r"\mu": theta_method.amplification(), r"\mu - e^{-z}": theta_method.local_error()},
    )
    yield (
        "up to z⁴. The method is of the second order at θ = ½, and otherwise of the first. For θ "
        "< ½ the fastest mode grows once its z exceeds the stability limit"
    )
    yield Formula("explicit-limit", {r"\max z": theta_method.stability_limit()})
