"""A problem sampled on its cells and made dimensionless: what every scheme starts from.

Lengths are in units of the domain's longer side and K in units of its largest eigenvalue, so α is
a pure number and a change of units changes no result. φ keeps its unit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..symbolic.errors import InputError
from .grid import Array, require, sample
from .problem import SIDES, Held, Problem

#: The outward normals of a cell's faces, in the order of SIDES.
NORMALS = ((-1, 0), (1, 0), (0, -1), (0, 1))
FREE = -1
MAX_RATIO = 1e15


class Faces(NamedTuple):
    """The faces between a free cell (i, j) and a side or an electrode."""

    i: Array
    j: Array
    cell: Array  # (i, j) as an index into the flattened grid
    direction: Array  # an index into NORMALS
    part: Array  # 0 to 3 for the sides, then the electrodes
    area: Array

    def where(self, mask: Array) -> Faces:
        """Some of the faces."""
        return Faces(*(column[mask] for column in self))

    def normals(self) -> Array:
        """The outward normals, shape (2, faces)."""
        return np.asarray(np.array(NORMALS)[self.direction].T)

    def midpoints(self) -> tuple[Array, Array]:
        """The fractional indices of the faces' centres."""
        di, dj = self.normals()
        return self.i + di / 2, self.j + dj / 2


class Domain:
    """Cells, tensor, boundary faces and data of a problem, in scaled units."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.grid = problem, problem.grid
        self.shape = nx, ny = self.grid.shape
        self.size = nx * ny
        self.length = max(high - low for low, high in (self.grid.x, self.grid.y))
        self.dx, self.dy = (step / self.length for step in self.grid.spacing)
        self.i, self.j = np.arange(nx)[:, None], np.arange(ny)
        self.x, self.y = self.grid.position(self.i, self.j)

        axes = problem.tensor.at(self.grid, self.i, self.j)
        self.conductivity = float(axes.parallel.max())
        self.axes = axes.scaled(self.conductivity)
        complaint = f"the tensor is singular to working precision: its ratio passes {MAX_RATIO:g}"
        require(
            self.axes.perpendicular * MAX_RATIO >= self.axes.parallel, self.x, self.y, complaint
        )

        self.boxes = [self._box(k) for k in range(len(problem.electrodes))]
        #: Each cell's part, or FREE, with a frame of cells that stand for the sides.
        self.parts = self._parts()
        self.free = self.parts[1:-1, 1:-1] == FREE
        if not self.free.any():
            raise InputError("the electrodes cover every cell")
        self.volume = self.dx * self.dy * self.radius(self.j) * self.free

        faces = self._faces()
        self.is_held = np.array(
            [isinstance(side, Held) for side in problem.sides] + [True] * len(self.boxes)
        )
        self.held_faces = faces.where(self.is_held[faces.part])
        self.flux_faces = faces.where(~self.is_held[faces.part])
        flux = self.data(self.flux_faces.part, *self.flux_faces.midpoints())
        self.flux = flux * self.length / self.conductivity
        source = sample(problem.source, self.x, self.y, "the source", self.free)
        self.source = np.where(self.free, source * self.length**2 / self.conductivity, 0.0)
        #: Nothing is held, so φ is fixed only up to a constant.
        self.floating = self.held_faces.i.size == 0
        if self.floating:
            self._balance()

    @property
    def h(self) -> float:
        """The longer side of a cell."""
        return max(self.dx, self.dy)

    @property
    def ratio(self) -> float:
        """The largest anisotropy k∥/k⊥."""
        return float((self.axes.parallel / self.axes.perpendicular).max())

    @property
    def flux_unit(self) -> float:
        """Turns a scaled total flux into the user's: per unit depth, or round the whole axis."""
        return self.conductivity * (2 * np.pi * self.length if self.grid.axisymmetric else 1.0)

    def radius(self, j: ArrayLike) -> Array:
        """The weight of areas and volumes at a fractional index j: r, or 1 on a plane."""
        y = self.grid.position(0, j)[1]
        return y / self.length if self.grid.axisymmetric else np.ones_like(y)

    def area(self, direction: int, j: ArrayLike) -> Array:
        """The area of the face that cells in row j have in a direction."""
        step = NORMALS[direction][1]
        return (self.dx if step else self.dy) * self.radius(np.asarray(j) + step / 2)

    def part_at(self, i: Array, j: Array) -> Array:
        """The part that owns cells, which may lie one step outside the grid."""
        return np.asarray(self.parts[i + 1, j + 1])

    def data(self, part: Array, i: Array, j: Array) -> Array:
        """The held values or fluxes, in the user's units, at points on the given parts."""
        values, owners = np.empty(part.size), (*self.problem.sides, *self.problem.electrodes)
        for k in np.unique(part):
            on, given = part == k, owners[k].value
            name = f"the {SIDES[k]} side's data" if k < 4 else f"electrode {k - 3}'s value"
            if k < 4 and not callable(given) and np.iterable(given):
                along, n = (j, self.shape[1]) if k < 2 else (i, self.shape[0])
                faces = self.grid.position(np.arange(n), np.arange(n))
                values[on] = np.interp(along[on], np.arange(n), sample(given, *faces, name))
            else:
                values[on] = sample(given, *self.grid.position(i[on], j[on]), name)
        return values

    def electrode_values(self) -> Array:
        """φ in the cells that are not free, in the order of ``~free``."""
        i, j = np.nonzero(~self.free)
        return self.data(self.part_at(i, j), i, j)

    def _box(self, k: int) -> tuple[slice, slice]:
        electrode, spans = self.problem.electrodes[k], []
        for centres, (low, high), step in zip(
            self.grid.centres(), (electrode.x, electrode.y), self.grid.spacing, strict=True
        ):
            slack = 1e-9 * step  # a centre on the box's edge is inside, in any units
            inside = np.flatnonzero((centres >= low - slack) & (centres <= high + slack))
            if not inside.size:
                raise InputError(
                    f"electrode {k + 1} (x = {list(electrode.x)}, y = {list(electrode.y)}) covers "
                    "no cell centre; move it into the grid, widen it or use more cells"
                )
            spans.append(slice(inside[0], inside[-1] + 1))
        return spans[0], spans[1]

    def _parts(self) -> Array:
        parts = np.full(np.add(self.shape, 2), FREE, dtype=np.int16)
        parts[0], parts[-1], parts[:, 0], parts[:, -1] = range(4)
        for k, box in enumerate(self.boxes):
            cells = parts[1:-1, 1:-1][box]
            taken = cells != FREE
            i, j = (index + span.start for index, span in zip(taken.nonzero(), box, strict=True))
            agree = self.data(cells[taken], i, j) == self.data(np.full(i.size, 4 + k), i, j)
            complaint = f"electrode {k + 1} overlaps an earlier one that has another value"
            require(agree, *self.grid.position(i, j), complaint)
            cells[~taken] = 4 + k
        return parts

    def _faces(self) -> Faces:
        found = []
        for direction, (di, dj) in enumerate(NORMALS):
            beyond = np.roll(self.parts, (-di, -dj), (0, 1))[1:-1, 1:-1]
            i, j = np.nonzero(self.free & (beyond != FREE))
            cell, area = i * self.shape[1] + j, self.area(direction, j)
            found.append((i, j, cell, np.full(i.size, direction), beyond[i, j], area))
        return Faces(*map(np.concatenate, zip(*found, strict=True)))

    def _balance(self) -> None:
        """With nothing held, what enters must leave, up to the error of the midpoint rule."""
        made, leaving = self.source * self.volume, self.flux * self.flux_faces.area
        excess, gross = made.sum() - leaving.sum(), abs(made).sum() + abs(leaving).sum()
        if gross == 0:
            raise InputError("no value is held and nothing flows, so any constant is a solution")
        if abs(excess) > min(self.h**2, 0.01) * gross:
            raise InputError(
                "no value is held anywhere, and the data do not balance: the source gives "
                f"{made.sum() * self.flux_unit:.6g} but {leaving.sum() * self.flux_unit:.6g} "
                "leaves through the sides; hold a side or add an electrode"
            )
        self.source = self.source - excess / self.volume.sum()
