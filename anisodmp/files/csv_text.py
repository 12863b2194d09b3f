"""Write columns as CSV, so that a user's text stays text in a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .decimals import DECIMAL
from .output import writing
from .text import PathLike

BLOCK_ROWS = 20_000

#: A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = tuple("=+-@\t\r")


def write_columns(path: PathLike, headings: Sequence[str], columns: Sequence[NDArray[Any]]) -> None:
    """Columns of text, of floats or of verdicts. NaN and None become empty cells."""
    with writing(path) as file:
        file.write((",".join(map(_as_text, headings)) + "\n").encode())
        for first in range(0, len(columns[0]), BLOCK_ROWS):
            block = [_cells(column[first : first + BLOCK_ROWS]) for column in columns]
            file.write(("\n".join(map(",".join, zip(*block, strict=True))) + "\n").encode())


def _cells(column: NDArray[Any]) -> list[str]:
    spell: Callable[[Any], str] = _as_text
    if column.dtype.kind == "f":
        spell = repr
    elif column.dtype.kind == "O":
        spell = {True: "true", False: "false", None: ""}.__getitem__
    elif not _needs_care(column):
        return list(column.tolist())
    cells = list(map(spell, column.tolist()))
    if column.dtype.kind == "f":
        for place in np.flatnonzero(np.isnan(column)):
            cells[place] = ""
    return cells


def _needs_care(column: NDArray[Any]) -> bool:
    """Whether any cell is more than a plain word or a number that starts with a digit."""
    joined = "\n" + "\n".join(column.tolist())
    marks = ",", '"', *(f"\n{start}" for start in _FORMULA_STARTS)
    return any(mark in joined for mark in marks) or joined.count("\n") > len(column)


def _as_text(cell: str) -> str:
    if cell.startswith(_FORMULA_STARTS):
        if DECIMAL.fullmatch(cell):
            return cell
        cell = f"'{cell}"
    if "," in cell or '"' in cell or "\n" in cell:
        return '"' + cell.replace('"', '""') + '"'
    return cell
