"""The TOML problem file. docs/problem-files.md describes it."""

from __future__ import annotations

import math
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
from .text import PathLike, read_text, within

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

#: The forms of [tensor]: the keys that each needs, and those it may have.
_FORMS = (
    (("angle", "ratio"), ("parallel",)),
    (("bx", "by", "ratio"), ("parallel",)),
    (("file", "ratio"), ("parallel", "columns")),
    (("kx", "ky", "kc"), ()),
)


def read_problem(path: PathLike) -> Problem:
    """Read and check a problem file."""
    text = read_text(path, MAX_BYTES)
    with within(str(path)):
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        version = document.get("format_version", FORMAT_VERSION)
        if version not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"its format_version is {version!r}; this release reads 1 to {FORMAT_VERSION}"
            )
        return _problem(_table(document, _TOP, ("grid", "tensor", "boundary")), Path(path))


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
    return replace(problem, scheme=scheme, alpha=alpha, closure=closure)


def _tensor(table: Any, grid: Grid, unit: str | None, folder: Path) -> Tensor:
    given = set(_table(table, {key: None for needs, may in _FORMS for key in needs + may}))
    if not any(set(needs) <= given <= {*needs, *may} for needs, may in _FORMS):
        forms = " | ".join(", ".join(needs) for needs, _ in _FORMS)
        raise InputError(
            f"give one of: {forms} (parallel may go with ratio); found "
            f"{', '.join(table) or 'nothing'}"
        )
    data = {key: _field(table, key, grid) for key in table if key not in ("file", "columns")}
    if "file" in table:
        from .field import load_field

        name, columns = table["file"], table.get("columns")
        if not isinstance(name, str) or not name.isprintable():
            raise InputError(f"file must be a name in quotes, with / between folders, not {name!r}")
        if columns is not None and not (
            isinstance(columns, list) and all(isinstance(c, str) for c in columns)
        ):
            raise InputError("columns must be a list of names")
        data["bx"], data["by"] = load_field(
            folder / name.replace("\\", "/"), grid, unit=unit, columns=columns
        )
    if "kx" in data:
        return Tensor.from_entries(**data)
    return Tensor.from_angle(**data) if "angle" in data else Tensor.from_field(**data)


def _field(table: dict[str, Any], key: str, grid: Grid) -> Field:
    """A number or a formula; a formula without x and y becomes its number."""
    if not isinstance(table[key], str):
        return checks.finite(table[key], key)
    with within(key):
        formula = Formula(table[key], grid.axisymmetric)
    return checks.finite(float(formula(math.nan, math.nan)), key) if formula.constant else formula
