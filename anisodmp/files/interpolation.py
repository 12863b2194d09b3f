"""A field known at points, on a grid or scattered, as a function of (x, y)."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import Delaunay, KDTree, QhullError

from ..numeric.grid import Array
from ..symbolic.errors import InputError

#: Points that fill this much of a grid are that grid, and the rest of it is missing.
GRID_FILL = 0.75

#: Among scattered points, a gap is this many times wider than the spacing around it.
GAP = 2.5

#: Exports round their coordinates, so a point this far out, relative to the extent, is inside.
SLACK = 1e-6


class Samples:
    """Piecewise linear interpolation that refuses to reach outside the data or across a gap.

    ``rows`` holds distinct (x, y, Bx, By); ``lines`` says where in the file each one stood.
    """

    def __init__(self, rows: Array, lines: Array | None, name: str) -> None:
        self.name, self._lines = name, lines
        self.low, self.high = rows[:, :2].min(axis=0), rows[:, :2].max(axis=0)
        if not (self.low < self.high).all():
            raise InputError("the points lie on one line; a field must cover an area")
        self._points = self._scaled(rows[:, :2])
        known = np.isfinite(rows[:, 2:]).all(axis=1, keepdims=True)
        # The third component marks missing values, so that interpolating shows where they count.
        self._values = np.where(known, np.pad(rows[:, 2:], ((0, 0), (0, 1))), [0, 0, 1])
        (xs, i), (ys, j) = (
            np.unique(axis.round(9), return_inverse=True) for axis in self._points.T
        )
        self._grid = None
        self._holes = self._points[~known.ravel()]
        if len(rows) >= GRID_FILL * xs.size * ys.size:
            table = np.zeros((xs.size, ys.size, 3))
            table[..., 2] = 1
            table[i, j] = self._values
            self._grid = RegularGridInterpolator((xs, ys), table)
            mi, mj = np.nonzero(table[..., 2])
            self._holes = np.column_stack([xs[mi], ys[mj]])
            return
        try:
            self._triangles, self._tree = Delaunay(self._points), KDTree(self._points)
        except QhullError:
            raise InputError("the points lie on one line; a field must cover an area") from None
        self._spacing = self._tree.query(self._points, min(7, len(rows)))[0][:, -1]

    def __call__(self, x: Array, y: Array) -> Array:
        """(Bx, By) along a last axis."""
        given = np.stack(np.broadcast_arrays(x, y), axis=-1)
        points = self._scaled(given.reshape(-1, 2))
        self._refuse(points, (abs(points - 0.5) > 0.5 + SLACK).any(axis=1), outside=True)
        points = np.clip(points, 0, 1)
        values = self._scattered(points) if self._grid is None else self._grid(points)
        if (missing := values[:, 2] > SLACK * 1e3).any():
            nearest = np.argmin(((self._holes - points[np.argmax(missing)]) ** 2).sum(axis=1))
            self._refuse(self._holes, np.arange(len(self._holes)) == nearest, outside=False)
        return np.asarray(values[:, :2].reshape(given.shape))

    def check_covers(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        """Refuse a rectangle that the data do not fill, however few cells it will be given."""
        self(np.linspace(*x, 101)[:, None], np.linspace(*y, 101))
        low, high = self._scaled(np.column_stack([x, y]))
        self._refuse(
            self._holes, ((self._holes >= low) & (self._holes <= high)).all(axis=1), outside=False
        )

    def _scattered(self, points: Array) -> Array:
        triangle = self._triangles.find_simplex(points, tol=SLACK * 100)
        self._refuse(points, triangle < 0, outside=True)
        corners, transform = (
            self._triangles.simplices[triangle],
            self._triangles.transform[triangle],
        )
        # The rim of a hole is nearly as dense as the data around it, so the corners set the scale.
        wide = self._tree.query(points)[0] > GAP * np.median(self._spacing[corners], axis=1)
        self._refuse(points, wide, outside=False)
        two = np.einsum("nij,nj->ni", transform[:, :2], points - transform[:, 2])
        weights = np.column_stack([two, 1 - two.sum(axis=1)])
        return np.asarray(np.einsum("nk,nkc->nc", weights, self._values[corners]))

    def _scaled(self, points: Array) -> Array:
        return np.asarray((points - self.low) / (self.high - self.low))

    def _refuse(self, points: Array, bad: Any, *, outside: bool) -> None:
        if not bad.any():
            return
        point = points[np.argmax(bad)]
        x, y = (self.low + point * (self.high - self.low)).round(12)
        if outside:
            span = (
                f"x in [{self.low[0]:g}, {self.high[0]:g}], y in [{self.low[1]:g}, "
                f"{self.high[1]:g}]"
            )
            raise InputError(
                f"the grid reaches outside the data of {self.name} at (x, y) = ({x:g}, {y:g}); "
                f"its points lie within {span} (x is z and y is r)"
            )
        same = np.flatnonzero((abs(self._points - point) < 1e-8).all(axis=1))
        line = f" (line {self._lines[same[0]]})" if same.size and self._lines is not None else ""
        raise InputError(f"{self.name} has a gap in its data at (x, y) = ({x:g}, {y:g}){line}")
