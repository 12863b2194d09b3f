"""Field tables as field solvers and spreadsheets write them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..numeric.model.grid import Array
from ..symbolic.errors import InputError
from .cells import (
    COMMENT,
    DELIMITERS,
    MISSING,
    NUMBER,
    is_blank,
    partings,
    split,
    unclear_marks,
    with_point,
)
from .columns import FIELD, METRES, Column, Table, Wanted, stated_unit, unit_name
from .vendor_headers import plain_header

_COMPLEX = re.compile(r"\(?[-+]?[\d.][-+\d.e]*[ij]\)?", re.IGNORECASE)
_WORDS = {2: "two", 4: "four"}


def read_table(text: str, columns: Sequence[str] | None, wanted: Wanted = FIELD) -> Table:
    """The coordinates and components of a table in text. A missing value is NaN."""
    lines = plain_header(text.rstrip("\n").split("\n"))
    start, delimiter = _first_row(lines, wanted)
    header, headings, found = _header(lines[:start], delimiter, columns, wanted)
    places = [place for place, _ in found.values()]
    bulk = _plain_numbers(lines[start:], delimiter, len(headings))
    needed = max(places[: wanted.least]) + 1 if delimiter != " " else len(headings)

    rows, numbers = [], []
    for number, line in enumerate(lines[header + 1 : None if bulk is None else start], header + 2):
        if is_blank(line) or COMMENT.match(line) or (header >= 0 and line == lines[header]):
            continue
        cells = split(line, delimiter)
        if number <= start and not any(map(NUMBER.fullmatch, cells)):  # a row of units, or a rule
            continue
        if len(cells) < needed or any(cells[len(headings) :]):
            raise InputError(
                f"line {number} has {len(cells)} column(s), where {len(headings)} are named: "
                f"{line.strip()[:60]!r}"
            )
        rows.append([cells[k] if k < len(cells) else "" for k in places])
        numbers.append(number)
    values, at = _values(rows, numbers, len(places)), np.array(numbers, dtype=int)
    if bulk is not None:
        values, at = np.r_[values, bulk[:, places]], np.r_[at, start + 1 : len(lines) + 1]

    table = Table({}, headings, at)
    below = lines[header + 1 : start] if columns is None else lines[max(start - 4, 0) : start]
    units, remark = _units_row(below, delimiter, len(headings))
    for (name, (place, unit)), column in zip(found.items(), values.T, strict=True):
        unit = (unit or units[place]) if columns is not None else (units[place] or unit)
        if not unit and name in set("xyzr"):
            unit = _length_unit(lines[:start])
        table.columns[name] = Column(headings[place], unit, column)
    table.unit_from_remark = any(units) and (remark or columns is not None)
    return table


def has_header(lines: list[str]) -> bool:
    """Whether any of these lines names the columns of a field."""
    try:
        return bool(_header(lines, ",", None, FIELD))
    except InputError:
        return False


def _plain_numbers(lines: list[str], delimiter: str, width: int) -> Array | None:
    """All lines at once, if each holds ``width`` numbers and nothing else."""
    try:
        values = np.loadtxt(lines, delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape == (len(lines), width) else None


def _length_unit(lines: list[str]) -> str:
    """The unit of a remark such as COMSOL's ``Length unit: mm``, or ``coordinates in mm``."""
    for line in lines:
        if stated := re.match(r"\W*length unit\W+(\w+)", line, re.IGNORECASE):
            return unit_name(stated[1])
        stated = re.match(
            r"\W*(?:units?|coordinates|lengths?)(?: in)?\W+(\w+)", line, re.IGNORECASE
        )
        if stated and unit_name(stated[1]) in METRES:
            return unit_name(stated[1])
    return ""


def _units_row(lines: list[str], delimiter: str, width: int) -> tuple[list[str], bool]:
    """The columns' units from the last line that gives some, and whether it is a comment."""
    for line in reversed(lines):
        for cells in partings(line, delimiter):
            units = [stated_unit(cell) for cell in cells[:width]]
            # A title may hold a word like "in"; a row of units has a cell a column, or two lengths.
            lengths = [unit for unit in units if unit in METRES]
            if len(lengths) > len(set(lengths)) or (
                len(cells) == width and sum(map(bool, units)) > 1
            ):
                return units + [""] * (width - len(units)), bool(COMMENT.match(line))
    return [""] * width, False


def _first_row(lines: list[str], wanted: Wanted) -> tuple[int, str]:
    """The first line with enough numbers, and what parts them."""
    for index, line in enumerate(lines):
        if not COMMENT.match(line):
            for delimiter in DELIMITERS:
                cells = split(line, delimiter)
                numbers = sum(bool(NUMBER.fullmatch(c) or _COMPLEX.fullmatch(c)) for c in cells)
                if numbers >= wanted.least and (delimiter != " " or numbers >= len(cells) - 1):
                    return index, delimiter
    raise InputError(
        f"no line holds {_WORDS[wanted.least]} numbers; the table needs {wanted.names}"
    )


def _header(
    lines: list[str], delimiter: str, columns: Sequence[str] | None, wanted: Wanted
) -> tuple[int, Sequence[str], dict[str, tuple[int, str]]]:
    """The header's line and headings, and the places and units of our columns."""
    if columns is not None:
        return len(lines) - 1, columns, wanted.required(columns)
    for index in reversed(range(len(lines))):
        for headings in partings(lines[index], delimiter):
            if found := wanted.find(headings):
                return index, headings, found
    above = next((line.strip()[:60] for line in reversed(lines) if line.strip()), None)
    raise InputError(
        f"no header names the columns {wanted.names}"
        + (f" (the line above the data is {above!r})" if above else "")
        + f"; add one, or give their order as columns = {wanted.example}"
    )


def _values(rows: list[list[str]], numbers: list[int], width: int) -> Array:
    """The cells as numbers, with either decimal mark."""
    cells = [cell for row in rows for cell in row]
    for place, complaint in unclear_marks(cells, width):
        raise InputError(f"line {numbers[place // width]}: {complaint}")
    values = np.full(len(cells), np.nan)
    for k, cell in enumerate(cells):
        if NUMBER.fullmatch(cell):
            values[k] = float(with_point(cell))
        elif _COMPLEX.fullmatch(cell):
            raise InputError(
                f"line {numbers[k // width]}: {cell[:40]!r} is complex; export the field's real "
                "part, as real(mf.Bx) in COMSOL"
            )
        elif cell.lower() not in MISSING:
            raise InputError(f"line {numbers[k // width]}: {cell[:40]!r} is not a number")
    return values.reshape(-1, width)
