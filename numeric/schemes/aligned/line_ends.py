"""Follow each cell's field line to its ends, or until it closes. Compiled."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...grid import Array
from ...jit import inner, lean
from . import tracing
from .field import FieldTable
from .outline import HELD, PASSES, UNKNOWN, WALL, Outline
from .tracing import cell_of, cross, dot

#: ``ending`` is HELD if either end is, and WALL for a line between walls or a closed one, which
#: passes its start at the distance ``miss``. The least k∥ and the greatest k⊥ are those on the way.
LINE = np.dtype(
    [
        ("length", "f8"),
        ("miss", "f8"),
        ("parallel", "f8"),
        ("perpendicular", "f8"),
        ("ending", "i8"),
    ],
    align=True,
)
CLOSED = -1

#: A line is given up after so many times the grid's longer side.
LONGEST = 20


@lean
def follow_lines(
    field: FieldTable, outline: Outline, sizes: Array, cells: Array, knots: Array, lines: Array
) -> None:
    """Fill ``lines`` for some cells. ``sizes`` (2, nx, ny) holds k∥ and k⊥; ``knots`` has three."""
    for k in range(cells.size):
        i, j = divmod(cells[k], outline.free.shape[1])
        line = lines[k]
        line.parallel, line.perpendicular = sizes[0, i, j], sizes[1, i, j]
        ending, length, turns, turn_length, miss = WALL, 0.0, 0, 0.0, 0.0
        for side in range(2):
            tracing.begin(field, knots[2], i, j, 1.0 - 2 * side, side < 0)
            tracing.begin(field, knots[0], i, j, 1.0 - 2 * side, side < 0)
            end, travelled, passed = _follow(field, outline, sizes, knots, line)
            length += travelled
            if end == CLOSED:
                turns, turn_length, miss = turns + 1, turn_length + travelled, max(miss, passed)
                uniform = line.parallel == sizes[0, i, j] and line.perpendicular == sizes[1, i, j]
                if passed < 1e-4 and uniform:
                    break  # the way back would show nothing new
            elif ending != HELD and end != WALL:
                ending = end
        line.ending, line.miss = WALL if turns else ending, miss
        line.length = turn_length / turns if turns else length


@inner
def _follow(
    field: FieldTable, outline: Outline, sizes: Array, knots: Array, line: Any
) -> tuple[int, float, float]:
    """Go one way from ``knots[2]``, with the other two in turn as the old and the new knot.

    Returns what the line ends on, its length, and for a CLOSED one how near it passes its start.
    """
    shape, start, length = outline.free.shape, knots[2], 0.0
    limit = LONGEST * max(shape[0], shape[1])
    for steps in range(4 * limit):
        old, new = knots[steps % 2], knots[1 - steps % 2]
        i, j = tracing.cell_entered(old.at, old.tangent, shape)
        line.parallel = min(line.parallel, sizes[0, i, j])
        line.perpendicular = max(line.perpendicular, sizes[1, i, j])
        room = 0.7 * outline.clearance[i, j] - 2
        step = min(field.stride[i, j], max(room, 1.0))
        old.log_width = 0.0  # the chart is of no use here, and must not overflow
        tracing.advance(field, old, new, step, old.logs, steps < 0)
        ending = _crossed(outline, old.at, new.at) if room < 1 else PASSES
        if ending != PASSES:
            return ending, length + step, 0.0
        if dot(old.at - start.at, start.tangent) < 0 <= dot(new.at - start.at, start.tangent):
            fraction, miss = tracing.foot_of(old, new, start.at)
            if abs(miss) < 1 and tracing.length(old.at - start.at) < step + 1:
                return CLOSED, length + fraction * step, abs(miss)
        length += step
        if length > limit:
            break
    return UNKNOWN, length, 0.0


@inner
def _crossed(outline: Outline, a: complex, b: complex) -> int:
    """What the line from a to b, a cell long at most, ends on; PASSES if it does not."""
    nx, ny = outline.free.shape
    i, j = cell_of((a + b) * 0.5, (nx, ny))
    ending = PASSES
    for column in range(max(i - 2, 0), min(i + 3, nx)):
        cells = column * ny + max(j - 2, 0), column * ny + min(j + 3, ny)
        for segment in range(outline.first[cells[0]], outline.first[cells[1]]):
            start, end = outline.start[segment], outline.end[segment]
            leaves = cross(end - start, a - start) >= 0 > cross(end - start, b - start)
            if leaves and cross(b - a, start - a) <= 1e-9 and cross(b - a, end - a) >= -1e-9:
                ending = min(ending, outline.ending[segment])
    return ending
