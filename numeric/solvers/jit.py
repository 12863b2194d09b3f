"""Compilation of inner loops. They hold no coefficient: every weight arrives as an argument."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

#: An unsigned index spares Numba its test for a negative one.
unsigned: Any = numba.uint64


def compiled(function: F) -> F:
    """Compile on first use, and keep the machine code on disk where that is possible."""
    # fastmath assumes finite numbers; the callers test what comes back in Python.
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable folder for the cache
        return cast(F, numba.njit(**options)(function))
