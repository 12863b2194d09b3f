"""The faces at which the aligned scheme takes K to jump, while K changes with φ."""

from __future__ import annotations

import numpy as np

from ..model.grid import Array
from ..model.tensor import ENTRIES
from ..sampling.domain import Domain
from ..sampling.parts import NORMALS
from ..schemes.aligned.field import size_jumps
from .linearisation import Moment, on_grid

#: Where φ changes K by this factor from a cell to the next, the face is a jump.
#: Its logarithm is halved after each so many iterates, since other switches may hold them up.
STEEP, LINGERING = 2.0, 25


class SteepFaces:
    """K's jumps in space, as the first guess has them, and those that φ makes.

    A face stays marked through an iteration, so that the scheme cannot switch to and fro.
    """

    def __init__(self, first: Domain) -> None:
        self._first, self._in_space = first, size_jumps(first)
        self._marked, self._rounds = self._in_space, 0
        self._moment: Moment | None = None

    def marked(self, sizes: dict[str, Array], moment: Moment) -> Array:
        """``Domain.jumps`` for an iterate that has these conductivities in the free cells."""
        cells, axes = self._first.cells, self._first.axes
        if moment is not self._moment:
            self._moment, self._marked, self._rounds = moment, self._in_space.copy(), 0
        self._rounds += 1
        steep = np.log(STEEP) / 2 ** (self._rounds // LINGERING)
        own = axes._asdict() | dict(zip(ENTRIES, axes.entries(), strict=True))
        for key in sizes.keys() - {"kc"}:
            at_guess = np.broadcast_to(own[key], cells.shape)[cells.free]
            factor = on_grid(self._first, np.log(sizes[key] / at_guess))
            for axis, ahead in enumerate((NORMALS.index((1, 0)), NORMALS.index((0, 1)))):
                change = abs(np.roll(factor, -1, axis) - factor)
                self._marked[axis] |= (change > steep) & cells.is_open(ahead)
        return self._marked
