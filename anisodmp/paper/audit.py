"""The audit of Eto and Kawashima's paper (arXiv:2508.09509)."""

from __future__ import annotations

from functools import cache

from .claims import criterion, experiments, monotonicity, proof, system
from .claims.claim import Claim
from .claims.findings import classified


def audit() -> list[Claim]:
    """Check the paper's formulas and claims by computing them, and return a ``Claim`` for each.

    Examples
    --------
    >>> [claim.id for claim in audit() if claim.kind == "open"]
    ['threshold-near-one']
    """
    return list(_claims())


@cache
def _claims() -> tuple[Claim, ...]:
    sections = system, monotonicity, criterion, proof, experiments
    return tuple(classified([claim for section in sections for claim in section.claims()]))
