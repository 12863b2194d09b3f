"""The names and units of a field table's columns."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..symbolic.errors import InputError

#: Each way of naming the columns, in our order: x, y, Bx, By.
LAYOUTS = (
    ("x", "y", "bx", "by"),
    ("z", "r", "bz", "br"),
    ("x", "y", "b1", "b2"),
    ("z", "r", "b2", "b1"),
)

METRES = {
    "m": 1.0,
    "km": 1e3,
    "dm": 0.1,
    "cm": 1e-2,
    "mm": 1e-3,
    "um": 1e-6,
    "nm": 1e-9,
    "in": 0.0254,
    "mil": 2.54e-5,
}
TESLAS = {"t": 1.0, "mt": 1e-3, "ut": 1e-6, "nt": 1e-9, "g": 1e-4, "kg": 0.1, "mg": 1e-7}
_SPELLINGS = (
    ("µ|μ|micro", "u"),
    ("milli", "m"),
    ("centi", "c"),
    ("kilo", "k"),
    ("met(er|re)s?$", "m"),
    ("inch(es)?$", "in"),
    ("teslas?$", "t"),
    ("gauss$", "g"),
)

_HEADING = re.compile(
    r"(?:\w+\.)*(?P<name>b[_ ]?[xyrz12]|[xyrz])"  # mf.Br
    r"(?:[ _]*[(\[](?P<bracketed>[^)\]]*)[)\]]|(?: in |[ _/,]+)(?P<bare>[^\W\d_]+))?"  # (T), _mm
    r"\s*(?:@.*)?"  # COMSOL's @ t=0
)


def unit_name(text: str) -> str:
    """A unit as the tables above spell it."""
    text = text.strip(" ()[]\"'").lower()
    for pattern, short in _SPELLINGS:
        text = re.sub(pattern, short, text)
    return text


def find_columns(headings: Sequence[str]) -> tuple[list[int], list[str]] | None:
    """The places and units of x, y, Bx and By among headings; None if they are not all there."""
    named: dict[str, list[tuple[int, str]]] = {}
    for place, heading in enumerate(headings):
        if match := _HEADING.fullmatch(" ".join(heading.strip(" \"'").lower().split())):
            unit = unit_name(match["bracketed"] or match["bare"] or "")
            if not match["bare"] or unit in METRES | TESLAS:
                named.setdefault(re.sub("[_ ]", "", match["name"]), []).append((place, unit))
    complete = [layout for layout in LAYOUTS if all(name in named for name in layout)]
    if not complete:
        return None
    if len(complete) > 1 or any(len(named[name]) > 1 for name in complete[0]):
        raise InputError(
            "more than one column could be the same quantity; name the four with columns"
        )
    places, units = zip(*(named[name][0] for name in complete[0]), strict=True)
    return list(places), list(units)


def conversion(first: str, second: str, sizes: dict[str, float]) -> float:
    """The factor that puts the second of two like columns into the first one's unit."""
    if first == second or not (first and second):
        return 1.0
    if first not in sizes or second not in sizes:
        raise InputError(f"cannot convert between the columns' units {first!r} and {second!r}")
    return sizes[second] / sizes[first]
