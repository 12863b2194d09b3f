"""The TOML problem file. docs/problem-files.md describes it."""

from __future__ import annotations

import math
import os
import re
import tomllib
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..numeric import checks
from ..numeric.grid import Field, Grid
from ..numeric.problem import SIDES, Electrode, Flux, Held, Problem
from ..numeric.schemes.registry import options_of
from ..numeric.tensor import Tensor
from ..symbolic.errors import InputError
from .formula import Formula
from .sources import with_sources
from .text import PathLike, plain, read_text, within

#: Each format only adds keys to the one before, so one reader serves them all.
FORMAT_VERSION = 2
MAX_BYTES = 1_000_000

_TOP = (
    "format_version",
    "name",
    "source",
    "exact",
    "grid",
    "tensor",
    "boundary",
    "electrode",
    "solver",
)

#: The keys of [tensor] that say how to read its file.
_FILE_KEYS = ("columns", "plane", "fill_holes")

#: The forms of [tensor]: the keys that each needs, and those it may have.
_FORMS = (
    (("angle", "ratio"), ("parallel",)),
    (("bx", "by", "ratio"), ("parallel", "b_out")),
    (("file", "ratio"), ("parallel", "b_out", *_FILE_KEYS)),
    (("kx", "ky", "kc"), ()),
)


def read_problem(path: PathLike) -> Problem:
    """Read and check a problem file."""
    text = read_text(path, MAX_BYTES, verbatim=True)
    with within(str(path)):
        document = _document(text)
        version = document.get("format_version", FORMAT_VERSION)
        if version not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"its format_version is {version!r}; this release reads 1 to {FORMAT_VERSION}"
            )
        return _problem(_table(document, _TOP, ("grid", "tensor", "boundary")), Path(path))


def _document(text: str) -> dict[str, Any]:
    """The TOML, with plain spaces and minus signs everywhere but in the name of a file."""
    try:
        document = tomllib.loads(plain(text))
    except (ValueError, RecursionError) as error:
        path = re.search(r'(?m)^[^#\n]*\bfile\s*=\s*"[^"\n]*\\', text)
        hint = "; write a path with / between folders, or in 'single quotes'" if path else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    tensor = document.get("tensor")
    if isinstance(tensor, dict):
        for quoted in re.findall(r"""\bfile\W*?=\s*(?:"([^"\n]*)"|'([^'\n]*)')""", text):
            name = quoted[0].replace("\\\\", "\\") or quoted[1]
            if plain(name) == tensor.get("file"):
                tensor["file"] = name
    return document


def _table(table: Any, allowed: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"expected a table with the keys {', '.join(allowed)}, not {table!r}")
    for key in table:
        if key in ("source", "exact", "name") and key not in allowed:
            raise InputError(f"{key} belongs at the top of the file, above the first [table]")
        checks.one_of(key, allowed, "key")
    if missing := [key for key in required if key not in table]:
        raise InputError(f"missing {', '.join(missing)}")
    return table


def _problem(document: dict[str, Any], path: Path) -> Problem:
    with within("[grid]"):
        keys = dict(_table(document["grid"], ("x", "y", "cells", "geometry", "unit"), ("x", "y")))
        unit = keys.pop("unit", None)
        grid = Grid(**keys)
    with within("[tensor]"):
        tensor = _tensor(document["tensor"], grid, None if unit is None else str(unit), path.parent)

    parts: dict[str, Any] = {
        key: _field(document, key, grid) for key in ("source", "exact") if key in document
    }
    with within("[boundary]"):
        needed = [side for side in SIDES if not (side == "bottom" and grid.has_axis)]
        for side, condition in _table(document["boundary"], SIDES, needed).items():
            with within(side):
                if len(_table(condition, ("value", "flux"))) != 1:
                    raise InputError("give either value or flux")
                (key,) = condition
                parts[side] = (Held if key == "value" else Flux)(_field(condition, key, grid))

    electrodes, listed = [], document.get("electrode", [])
    for number, entry in enumerate(listed if isinstance(listed, list) else [listed], 1):
        with within(f"electrode {number}"):
            _table(entry, ("x", "y", "value"), ("x", "y", "value"))
            electrodes.append(Electrode(entry["x"], entry["y"], _field(entry, "value", grid)))
    name = str(document.get("name", path.name))
    problem = Problem(
        tensor, grid, **parts, electrodes=electrodes, name=name, files=(str(path.resolve()),)
    )
    with within("[solver]"):
        options = _table(document.get("solver", {}), ("scheme", "alpha", "closure"))
        scheme, alpha, closure = options_of(problem, **options)
    return with_sources(replace(problem, scheme=scheme, alpha=alpha, closure=closure))


def _tensor(table: Any, grid: Grid, unit: str | None, folder: Path) -> Tensor:
    given = set(_table(table, {key: None for needs, may in _FORMS for key in needs + may}))
    if not any(set(needs) <= given <= {*needs, *may} for needs, may in _FORMS):
        forms = " | ".join(", ".join(needs) for needs, _ in _FORMS)
        raise InputError(
            f"give one of: {forms} (parallel may go with ratio); found "
            f"{', '.join(table) or 'nothing'}"
        )
    data = {key: _field(table, key, grid) for key in table if key not in ("file", *_FILE_KEYS)}
    if "file" in table:
        data["bx"], data["by"] = _file(table, grid, unit, folder)
    if "kx" in data:
        return Tensor.from_entries(**data)
    return Tensor.from_angle(**data) if "angle" in data else Tensor.from_field(**data)


def _file(table: dict[str, Any], grid: Grid, unit: str | None, folder: Path) -> tuple[Field, Field]:
    from .field import load_field

    name = table["file"]
    if not isinstance(name, str) or not plain(name).isprintable():
        raise InputError(f"file must be a name in quotes, with / between folders, not {name!r}")
    name = name.replace("\\", "/")
    # A word processor may have put its dash into a name that has a hyphen.
    if not os.path.exists(folder / name) and os.path.exists(folder / plain(name)):
        name = plain(name)
    options = {key: table[key] for key in _FILE_KEYS if key in table}
    return load_field(folder / name, grid, unit=unit, out_of_plane="b_out" not in table, **options)


def _field(table: dict[str, Any], key: str, grid: Grid) -> Field:
    """A number or a formula; a formula without x and y becomes its number."""
    if not isinstance(table[key], str):
        return checks.finite(table[key], key)
    with within(key):
        formula = Formula(table[key], grid.axisymmetric)
    return checks.finite(float(formula(math.nan, math.nan)), key) if formula.constant else formula
