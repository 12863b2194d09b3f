"""The schemes by name. A new one is a file in this folder and a line here."""

from __future__ import annotations

import math

from ...symbolic.errors import InputError
from .. import checks
from ..domain import Domain
from ..problem import Problem
from .base import Scheme
from .central import Central
from .hyperbolic import CLOSURES, Hyperbolic, Pencil
from .monotone import Monotone
from .symmetric import Symmetric

SCHEMES: dict[str, type[Scheme]] = {
    "hyperbolic": Hyperbolic,
    "central": Central,
    "symmetric": Symmetric,
    "monotone": Monotone,
}

#: The schemes other than the hyperbolic one hold a matrix, and need several times its memory.
MAX_MATRIX_CELLS = 4_000_000


def build_scheme(
    problem: Problem, scheme: str = "hyperbolic", alpha: float = 2.0, closure: str = CLOSURES[0]
) -> Scheme:
    """A problem's discrete system. Only the hyperbolic scheme uses ``alpha`` and ``closure``."""
    checks.one_of(scheme, SCHEMES, "scheme")
    checks.one_of(closure, CLOSURES, "closure")
    alpha = checks.alpha(alpha)
    if scheme == "hyperbolic":
        return Hyperbolic(Pencil(Domain(problem), closure), alpha)
    if math.prod(problem.grid.shape) > MAX_MATRIX_CELLS:
        raise InputError(f"the {scheme} scheme has a limit of {MAX_MATRIX_CELLS:,} cells")
    return SCHEMES[scheme](Domain(problem))
