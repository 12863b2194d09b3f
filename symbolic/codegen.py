"""The one way across from SymPy to numbers: every coefficient of the solver comes from here.

Importing SymPy and deriving takes longer than a small solve. So the source that ``lambdify``
writes is kept beside Python's own byte code, under a hash of this package's files: any change
to a derivation makes it stale.
"""

import contextlib
import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

Function = Callable[..., Any]


def to_function(arguments: Sequence[Any], expr: Any, backend: str = "numpy") -> Function:
    """Turn a SymPy expression, or nested lists of them, into a ``numpy`` or ``mpmath`` function."""
    from sympy import lambdify

    function: Function = lambdify(arguments, expr, backend, cse=True, docstring_limit=0)
    return function


@cache
def generated(name: str, backend: str = "numpy") -> Function:
    """The function for one of the derived expressions that ``recipes.RECIPES`` lists."""
    store = _store() if backend == "numpy" else None
    if store is not None:
        with contextlib.suppress(OSError, SyntaxError, KeyError):
            return _load(store / f"{name}.py")
    from .recipes import RECIPES

    arguments, derive = RECIPES[name]
    function = to_function(arguments, derive(), backend)
    if store is not None:
        with contextlib.suppress(OSError):
            _save(function, store / f"{name}.py")
    return function


@cache
def _store() -> Path | None:
    """Where generated source is kept; nowhere for a program that may have altered the algebra."""
    if f"{__package__}.system" in sys.modules:
        return None
    folder = Path(__file__).parent
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))
    return folder / "__pycache__" / f"generated-{digest.hexdigest()[:16]}"


def _save(function: Function, path: Path) -> None:
    imports = "".join(f"from numpy import {name}\n" for name in function.__code__.co_names)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_text(imports + inspect.getsource(function), encoding="utf-8")
    draft.replace(path)


def _load(path: Path) -> Function:
    namespace: dict[str, Function] = {}
    exec(compile(path.read_bytes(), path, "exec"), namespace)
    return namespace["_lambdifygenerated"]
