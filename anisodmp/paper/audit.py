"""The audit of Eto and Kawashima's paper (arXiv:2508.09509)."""

from __future__ import annotations

from functools import cache

from .claims import criterion, monotonicity, proof, system
from .claims.claim import Claim

SECTIONS = {
    "The hyperbolic system": system,
    "Monotonicity": monotonicity,
    "Ciarlet's criterion on the minimal mesh": criterion,
    "The theorem and its example": proof,
}

INTRODUCTION = (
    "The construction at the heart of the paper is sound: the preconditioner gives the "
    "anisotropic system the Jacobians of the isotropic one, and the scheme, |B|, f_C and its "
    "roots come out as printed. A larger α does reduce the violation, as the authors report. "
    "Several differences below are slips of the pen that affect nothing else. Those that matter "
    "concern what the theorem proves: its interval settles the sign of G, which is one part of "
    "Ciarlet's criterion. The scheme can satisfy the whole criterion on a real mesh, once α is "
    "of the order of 1/h."
)


@cache
def by_section() -> dict[str, tuple[Claim, ...]]:
    """The claims under their headings."""
    return {heading: tuple(module.claims()) for heading, module in SECTIONS.items()}


def audit() -> list[Claim]:
    """Check the formulas and claims on the hyperbolic system, monotonicity and the DMP."""
    return [claim for claims in by_section().values() for claim in claims]
