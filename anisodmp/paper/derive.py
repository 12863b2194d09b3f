"""Regenerate all that comes from the algebra: the solvers' formulas, then derivations/."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path

from ..files.output import make_folder, write_bytes
from ..files.text import PathLike
from ..symbolic import codegen
from ..symbolic.errors import InputError
from .documents.pages import STAMP


def derive(out: PathLike = "derivations", *, check: bool = False) -> list[Path]:
    """Bring a folder of derivations up to date, and return the files that were not.

    In a checkout, ``symbolic/generated.py`` is brought up to date too; an installed package is
    left alone.  Someone else's README.md is never replaced.

    Parameters
    ----------
    out
        The folder.
    check
        Only find the files that are out of date.

    Examples
    --------
    >>> changed = derive("derivations")  # doctest: +SKIP
    """
    readme = Path(out) / "README.md"
    if not check and readme.is_file() and STAMP not in readme.read_text("utf-8", "replace"):
        raise InputError(
            f"{readme} was not written by derive and will not be replaced; choose another folder"
        )
    if not check:
        make_folder(out)
    stale = update_formulas(check)

    # The audit runs the solvers, so it is imported only now that their formulas are in place.
    from .documents.derivations import contents

    return stale + _update({Path(out) / name: text for name, text in contents().items()}, check)


def update_formulas(check: bool = False) -> list[Path]:
    """Write ``generated.py`` if it is stale, and let this process use it."""
    if {"site-packages", "dist-packages"} & set(codegen.MODULE.parts):
        return []
    stale = _update({codegen.MODULE: codegen.module_source()}, check)
    loaded = sys.modules.get(f"{codegen.__package__}.generated")
    if stale and loaded and not check:
        importlib.reload(loaded)
    return stale


def _update(files: dict[Path, str], check: bool) -> list[Path]:
    stale = [
        path
        for path, text in files.items()
        if not path.is_file() or path.read_text("utf-8", "replace") != text
    ]
    if not check:
        for path in stale:
            write_bytes(path, files[path].encode())
    return stale
