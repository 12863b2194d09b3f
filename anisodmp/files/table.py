"""Field tables as FEMM, COMSOL and spreadsheets write them."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence

import numpy as np

from ..numeric.grid import Array
from ..symbolic.errors import InputError
from .columns import METRES, TESLAS, find_columns, unit_name

_DELIMITERS = (";", "\t", "|", " ", ",")
_COMMENT = re.compile(r"\s*\"?(%|#|//)+")
_NUMBER = re.compile(
    r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?(?<![,])|[-+]?(nan|inf)", re.IGNORECASE
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")
_SPACED_HEADING = re.compile(r"(?:\"[^\"]*\"|[^\s(\[]+)(?:\s*[(\[][^)\]]*[)\]])?(?:\s*@\s*\S+)?")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}


def read_table(text: str, columns: Sequence[str] | None) -> tuple[Array, list[str], Array]:
    """Rows of (x, y, Bx, By), the four units, and each row's line. A missing value is NaN."""
    lines = text.split("\n")
    start, delimiter = _first_row(lines)
    header, headings, places, units = _header(lines[:start], delimiter, columns)
    for line in lines[:start]:
        if stated := re.match(r"\W*length unit\W+(\w+)", line, re.IGNORECASE):
            units[:2] = [unit or unit_name(stated[1]) for unit in units[:2]]

    rows, numbers = [], []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        if (
            not line.strip(' \t,;|"')
            or _COMMENT.match(line)
            or (header >= 0 and line == lines[header])
        ):
            continue
        cells = _split(line, delimiter)
        if number <= start and not any(map(_NUMBER.fullmatch, cells)):  # a row of units, or a rule
            below = [unit_name(cells[k]) if k < len(cells) else "" for k in places]
            units = [
                new if new in METRES | TESLAS else old
                for old, new in zip(units, below, strict=True)
            ]
            continue
        short = len(cells) < (len(headings) if delimiter == " " else max(places) + 1)
        if short or any(cells[len(headings) :]):
            raise InputError(
                f"line {number} has {len(cells)} column(s), where {len(headings)} are named: "
                f"{line.strip()[:60]!r}"
            )
        rows.append([cells[k] for k in places])
        numbers.append(number)
    return _values(rows, numbers), units, np.array(numbers)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.replace('"', " ").split()
    try:
        cells = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            if '"' in line
            else line.split(delimiter)
        )
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _first_row(lines: list[str]) -> tuple[int, str]:
    """The first line with four numbers, and what parts them."""
    for index, line in enumerate(lines):
        if not _COMMENT.match(line):
            for delimiter in _DELIMITERS:
                cells = _split(line, delimiter)
                numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
                if numbers >= 4 and (delimiter != " " or numbers >= len(cells) - 1):
                    return index, delimiter
    raise InputError("no line holds four numbers; a field table needs x, y, Bx, By or r, z, Br, Bz")


def _header(
    lines: list[str], delimiter: str, columns: Sequence[str] | None
) -> tuple[int, Sequence[str], list[int], list[str]]:
    """The header's line and headings, and the places and units of our four columns."""
    if columns is not None:
        if found := find_columns(columns):
            return len(lines) - 1, columns, *found
        raise InputError(f"columns must name x, y, Bx, By or r, z, Br, Bz, not {list(columns)}")
    for index in reversed(range(len(lines))):
        line = re.sub(r"^\s*(\"?)(%|#|//)+ *", r"\1", lines[index])
        for parting in (delimiter, *_DELIMITERS[:2], ",", " "):
            headings = _SPACED_HEADING.findall(line) if parting == " " else _split(line, parting)
            if found := find_columns(headings):
                return index, headings, *found
    above = next((line.strip()[:60] for line in reversed(lines) if line.strip()), None)
    raise InputError(
        "no header names the columns x, y, Bx, By or r, z, Br, Bz"
        + (f" (the line above the data is {above!r})" if above else "")
        + '; add one, or give their order as columns = ["r", "z", "Br", "Bz"]'
    )


def _values(rows: list[list[str]], numbers: list[int]) -> Array:
    """The cells as numbers, with either decimal mark."""
    cells = [cell for row in rows for cell in row]
    if any("," in cell for cell in cells):
        _check_marks(cells, numbers)
    values = np.full(len(cells), np.nan)
    for k, cell in enumerate(cells):
        if _NUMBER.fullmatch(cell):
            values[k] = float(cell.replace(",", ".").replace("d", "e").replace("D", "e"))
        elif cell.lower() not in _MISSING:
            raise InputError(f"line {numbers[k // 4]}: {cell[:40]!r} is not a number")
    return values.reshape(-1, 4)


def _check_marks(cells: list[str], numbers: list[int]) -> None:
    """A number like 1,234 is a decimal only if its column, or else the table, shows that mark."""

    def marks(some: list[str]) -> list[str]:
        clear = "".join(c for c in some if "e" not in c.lower() and not _THOUSANDS.fullmatch(c))
        return [mark for mark in ",." if mark in clear]

    by_column = [marks(cells[column::4]) or marks(cells) for column in range(4)]
    for k, cell in enumerate(cells):
        if _THOUSANDS.fullmatch(cell) and by_column[k % 4] != [cell[-4]]:
            raise InputError(
                f"line {numbers[k // 4]}: the mark in {cell!r} could stand for decimals or for "
                "thousands; save the table with one decimal mark and no grouping"
            )
