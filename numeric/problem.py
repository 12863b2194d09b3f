"""The statement of a problem −∇·(K∇φ) = f, in the user's own units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from ..symbolic.errors import InputError
from . import checks
from .grid import Array, Field, Grid
from .tensor import Tensor

SIDES = ("left", "right", "bottom", "top")
MAX_ELECTRODES = 1000


@dataclass(frozen=True)
class Held:
    """A side on which φ is given."""

    value: Field


@dataclass(frozen=True)
class Flux:
    """A side on which the outward flux per unit area is given. Zero is a wall."""

    value: Field = 0.0


WALL = Flux()


@dataclass(frozen=True)
class Electrode:
    """The cells whose centres lie in a box. Their faces are held at ``value``."""

    x: tuple[float, float]
    y: tuple[float, float]
    value: Field

    def __post_init__(self) -> None:
        object.__setattr__(self, "x", checks.interval(self.x, "an electrode's x"))
        object.__setattr__(self, "y", checks.interval(self.y, "an electrode's y"))

    def cells(self, grid: Grid, name: str) -> tuple[Array, Array]:
        """The indices (i, j) of the cells that it covers."""
        spans = []
        for centres, (low, high), step in zip(
            grid.centres(), (self.x, self.y), grid.spacing, strict=True
        ):
            slack = 1e-9 * step  # a centre on the box's edge is inside, in any units
            spans.append(np.flatnonzero((centres >= low - slack) & (centres <= high + slack)))
        i, j = np.meshgrid(*spans, indexing="ij")
        if not i.size:
            raise InputError(
                f"{name} (x = {list(self.x)}, y = {list(self.y)}) covers no cell centre; move it "
                "into the grid, widen it or use more cells"
            )
        return i.ravel(), j.ravel()


@dataclass(frozen=True)
class Problem:
    """A tensor, a grid, and the data on and in it. A side that is not given is a wall.

    ``source`` and ``exact`` (the solution, where it is known) are numbers, arrays of values at
    cell centres, or functions of (x, y). A side's array has one value for each face along it.
    ``scheme``, ``alpha`` and ``closure`` are the problem's own defaults for those options.
    """

    tensor: Tensor
    grid: Grid = field(default_factory=Grid)
    _: KW_ONLY
    left: Held | Flux = WALL
    right: Held | Flux = WALL
    bottom: Held | Flux = WALL
    top: Held | Flux = WALL
    electrodes: Sequence[Electrode] = ()
    source: Field = 0.0
    exact: Field | None = None
    name: str = "problem"
    scheme: str = "hyperbolic"
    alpha: float = 2.0
    closure: str = "characteristic"
    #: The files that the problem was read from; no output may replace them.
    files: tuple[str, ...] = ()
    #: What was read from them, and doubts about it, which every solution repeats.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "electrodes", tuple(self.electrodes))
        if not isinstance(self.tensor, Tensor) or not isinstance(self.grid, Grid):
            raise InputError("a problem needs a Tensor, then a Grid")
        for name, side in zip(SIDES, self.sides, strict=True):
            if not isinstance(side, Held | Flux):
                raise InputError(f"the {name} side must be Held(...) or Flux(...), not {side!r}")
        if not all(isinstance(electrode, Electrode) for electrode in self.electrodes):
            raise InputError("electrodes must be a list of Electrode(...)")
        if len(self.electrodes) > MAX_ELECTRODES:
            raise InputError(f"more than the limit of {MAX_ELECTRODES} electrodes")
        if self.grid.has_axis and not (
            isinstance(self.bottom, Flux) and _is_zero(self.bottom.value)
        ):
            raise InputError("the bottom side is the axis r = 0, which takes only flux = 0")

    @property
    def sides(self) -> tuple[Held | Flux, ...]:
        """The left, right, bottom and top side."""
        return self.left, self.right, self.bottom, self.top

    def with_cells(self, cells: int | tuple[int, int] | None) -> Problem:
        """The same problem on another number of cells; ``None`` keeps its own."""
        return self if cells is None else replace(self, grid=replace(self.grid, cells=cells))

    def resampled(self, shape: tuple[int, int]) -> Problem:
        """The same on other cells, with any array read at the nearest of its own points."""

        def moved(data: Any, sizes: tuple[int, ...] = shape) -> Any:
            if callable(data) or np.ndim(data) != len(sizes):
                return data
            nearest = (
                ((np.arange(n) + 0.5) * m / n).astype(int)
                for n, m in zip(sizes, np.shape(data), strict=True)
            )
            return np.asarray(data)[np.ix_(*nearest)]

        along = dict(zip(SIDES, (shape[1], shape[1], shape[0], shape[0]), strict=True))
        sides: dict[str, Any] = {
            name: replace(side, value=moved(side.value, (along[name],)))
            for name, side in zip(SIDES, self.sides, strict=True)
        }
        tensor = Tensor({key: moved(data) for key, data in self.tensor.data.items()})
        data = {"source": moved(self.source), "exact": moved(self.exact)}
        return replace(self.with_cells(shape), tensor=tensor, **sides | data)


def _is_zero(value: Field) -> bool:
    return isinstance(value, int | float) and value == 0
