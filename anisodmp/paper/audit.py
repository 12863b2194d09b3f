"""The audit of Eto and Kawashima's paper (arXiv:2508.09509)."""

from __future__ import annotations

from functools import cache

from .claims import criterion, experiments, monotonicity, proof, system
from .claims.claim import Claim
from .claims.findings import classified


def audit() -> list[Claim]:
    """Check the formulas and claims on the hyperbolic system, monotonicity and the DMP."""
    return list(_claims())


@cache
def _claims() -> tuple[Claim, ...]:
    sections = system, monotonicity, criterion, proof, experiments
    return tuple(classified([claim for section in sections for claim in section.claims()]))
