"""A magnetic field from a table or an .npz archive."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..numeric.checks import one_of
from ..numeric.grid import Array, Grid
from ..symbolic.errors import InputError
from .archive import read_arrays
from .columns import METRES, TESLAS, conversion, find_columns, unit_name
from .interpolation import Samples
from .table import read_table
from .text import PathLike, read_text, within

MAX_BYTES = 200_000_000


@dataclass(frozen=True)
class Component:
    """One component of a field, as a function of (x, y)."""

    samples: Samples
    index: int
    file: str

    def __call__(self, x: Array, y: Array) -> Array:
        return self.samples(x, y)[..., self.index]


def load_field(
    path: PathLike,
    grid: Grid | None = None,
    *,
    unit: str | None = None,
    columns: Sequence[str] | None = None,
) -> tuple[Component, Component]:
    """Bx and By (Bz and Br) as functions of (x, y), for ``Tensor.from_field``.

    Parameters
    ----------
    grid
        If given, it is checked at once that the data cover it.
    unit
        The problem's unit of length, to which coordinates are converted if the file states its own.
    columns
        The names of a table's columns in order, in place of its header.
    """
    archive = Path(path).suffix.lower() == ".npz"
    content = read_arrays(path) if archive else read_text(path, MAX_BYTES)
    with within(path):
        rows, units, lines = (
            read_table(content, columns) if isinstance(content, str) else _from_arrays(content)
        )
        rows[:, 1] *= conversion(units[0], units[1], METRES)
        rows[:, 3] *= conversion(units[2], units[3], TESLAS)
        stated = units[0] or units[1]
        if unit is not None:
            rows[:, :2] *= conversion(one_of(unit_name(unit), METRES, "unit"), stated, METRES)
        samples = Samples(*_distinct(rows, lines), str(path))
        if grid is not None and unit is None:
            _check_unit(samples, grid, stated)
    if grid is not None:
        samples.check_covers(grid.x, grid.y)
    file = str(Path(path).resolve())
    return Component(samples, 0, file), Component(samples, 1, file)


def _check_unit(samples: Samples, grid: Grid, stated: str) -> None:
    """A grid in metres fits inside data in millimetres, where it would read the wrong field."""
    size, box = METRES.get(stated, 1.0), np.array([grid.x, grid.y])
    covered = float((np.ptp(box, axis=1) / (samples.high - samples.low)).max())
    if size != 1 and abs(np.log(covered / size)) < abs(np.log(covered)):
        raise InputError(
            f"its coordinates are in {stated}, but the grid's size suggests metres; "
            f'say which it is, with unit = "m" or unit = "{stated}" under [grid]'
        )


def _distinct(rows: Array, lines: Array | None) -> tuple[Array, Array | None]:
    """The rows in a fixed order, without repeats."""

    def place(k: int) -> str:
        return f"point {k + 1}" if lines is None else f"line {lines[k]}"

    if not (located := np.isfinite(rows[:, :2]).all(axis=1)).all():
        raise InputError(f"{place(int(np.argmin(located)))} lacks a coordinate")
    if not len(rows):
        raise InputError("it holds no points")
    _, first, group = np.unique(rows[:, :2], axis=0, return_index=True, return_inverse=True)
    kept = rows[first][group.ravel()]
    differs = ~np.isclose(rows, kept, rtol=1e-6, atol=0, equal_nan=True).all(axis=1)
    if differs.any():
        k = int(np.argmax(differs))
        raise InputError(
            f"{place(first[group.ravel()[k]])} and {place(k)} give different fields at "
            f"(x, y) = ({rows[k, 0]:g}, {rows[k, 1]:g})"
        )
    return rows[first], None if lines is None else lines[first]


def _from_arrays(arrays: dict[str, Array]) -> tuple[Array, list[str], Array | None]:
    """Four arrays of one shape, or two axes and two tables indexed [i, j] with i along x (z)."""
    found = find_columns(list(arrays))
    if found is None:
        raise InputError(
            f"it needs the arrays x, y, Bx, By or r, z, Br, Bz, and has {', '.join(arrays)}"
        )
    names = [list(arrays)[k] for k in found[0]]
    if any(arrays[name].dtype.kind not in "iuf" for name in names):
        raise InputError("its arrays must hold real numbers")
    x, y, bx, by = (arrays[name].astype(float) for name in names)
    if x.ndim == y.ndim == 1 and bx.shape == by.shape:
        if bx.shape == (x.size, y.size):
            if x.size == y.size > 2 and 5 * _divergence(x, y, bx.T, by.T) < _divergence(
                x, y, bx, by
            ):
                raise InputError(
                    f"its tables look transposed, judging by div B; index them [{names[0]}, "
                    f"{names[1]}], or save the coordinates as tables too"
                )
            x, y = np.meshgrid(x, y, indexing="ij")
        elif bx.shape == (y.size, x.size):
            x, y = np.meshgrid(x, y)
    if not x.shape == y.shape == bx.shape == by.shape:
        raise InputError(
            "the shapes do not fit: " + ", ".join(f"{n} {arrays[n].shape}" for n in names)
        )
    return np.column_stack([part.ravel() for part in (x, y, bx, by)]), found[1], None


def _divergence(x: Array, y: Array, bx: Array, by: Array) -> float:
    """The typical |div B|, on a plane or in r-z, whichever is less, above a floor for rounding."""
    with np.errstate(all="ignore"):
        planar = np.gradient(bx, x, axis=0) + np.gradient(by, y, axis=1)
        typical = min(
            np.median(np.nan_to_num(abs(d), nan=np.inf)) for d in (planar, planar + by / y)
        )
        return float(typical + 1e-6 * np.nan_to_num(abs(bx) + abs(by)).max() / np.ptp(x))
