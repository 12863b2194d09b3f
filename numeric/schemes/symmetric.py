"""The symmetric scheme of Günter and co-authors (2005): gradients and tensors at cell corners.

A checkerboard has no gradient at corners, so the scheme barely resists one. Any mismatch at the
boundary would excite it; the boundary rules below are therefore exact for linear solutions.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..domain import Domain, Faces
from ..grid import Array
from .base import Points, Sparse
from .energy import EnergyScheme
from .quadrants import (
    QUADRANTS,
    boundary_faces,
    face_values,
    gradient_energy,
    gradient_flux,
    quadrant_gradient,
)


class Symmetric(EnergyScheme):
    """Each corner has one gradient: the mean over the free quadrants that touch it."""

    order = order_at_walls = 2

    def __init__(self, domain: Domain) -> None:
        super().__init__(domain)
        nx, ny = domain.shape
        self._corners = nx + 1, ny + 1
        ends = _ends(boundary_faces(domain), ny)
        points, corner_values = _corner_values(domain, ends)
        corners, nodes = corner_values.shape
        faces, (i, j) = face_values(domain, nodes, 1.0), np.nonzero(domain.free)
        total = [sparse.csr_array((corners, nodes))] * 2
        count, volume = np.zeros((2, corners))
        for sx, sy in QUADRANTS:
            corner = (i + (sx > 0)) * (ny + 1) + j + (sy > 0)
            gather = sparse.csr_array(
                (np.ones(i.size), (corner, i * ny + j)), (corners, domain.size)
            )
            touched = sparse.diags_array(gather.sum(axis=1)) @ corner_values
            parts, weights = quadrant_gradient(domain, "symmetric", (sx, sy), faces)
            total = [total[k] + gather @ parts[k] + weights[k] * touched for k in (0, 1)]
            count[corner] += 1
            volume[corner] += domain.dx * domain.dy / 4 * domain.radius(j + sy / 4)
        self._gradient = [sparse.diags_array(1 / np.maximum(count, 1)) @ part for part in total]

        # On a side, the gradient belongs to a point a quarter of a cell inside, and so must K.
        at_x, at_y = (np.clip(np.arange(n + 1) - 0.5, -0.25, n - 0.75) for n in domain.shape)
        axes = domain.problem.tensor.at(domain.grid, at_x[:, None], at_y)
        self._tensor = axes.scaled(domain.conductivity).entries()
        energy = gradient_energy(self._gradient, self._tensor, volume.reshape(self._corners))

        # The trapezoidal rule on each half of a face.
        given = domain.flux * domain.flux_faces.area
        at_ends = np.bincount(ends[:, : given.size].ravel(), np.tile(given / 4, 2), corners)
        outflow = np.pad(given / 2, (domain.size, points.part.size)) + corner_values.T @ at_ends
        self.assemble(points, energy, outflow)

    def flux_field(self, state: Array) -> tuple[Array, Array]:
        at_corners = gradient_flux(self._gradient, self._tensor, self.nodes(state), self._corners)
        x, y = ((f[1:, 1:] + f[1:, :-1] + f[:-1, 1:] + f[:-1, :-1]) / 4 for f in at_corners)
        return x, y


def _ends(faces: Faces, ny: int) -> Array:
    """The two corners of each face, shape (2, faces)."""
    di, dj = faces.normals()
    first = (faces.i + (di > 0)) * (ny + 1) + faces.j + (dj > 0)
    return np.stack([first, first + np.where(di, 1, ny + 1)])


def _corner_values(domain: Domain, ends: Array) -> tuple[Points, Sparse]:
    """The held points, and the matrix that gives the values at corners on the boundary.

    A corner takes the mean of the faces that meet in it, and of the held ones alone if there are
    any. At the four corners of the domain that mean would be only first-order accurate: there a
    held side is read at the corner itself, and two flux sides are extrapolated linearly.
    """
    (nx, ny), faces, given = domain.shape, boundary_faces(domain), domain.flux_faces.i.size
    corners, corner, face = (nx + 1) * (ny + 1), ends.ravel(), np.tile(np.arange(faces.i.size), 2)
    keep = (face >= given) | ~np.isin(corner, corner[face >= given])
    corner, face = corner[keep], face[keep]
    i, j = np.divmod(corner, ny + 1)
    outer, node = (i % nx == 0) & (j % ny == 0), domain.size + face
    read, extend = outer & (face >= given), outer & (face < given)
    node[read] = domain.size + faces.i.size + np.arange(read.sum())

    weight = np.where(extend, 1.0, 1 / np.bincount(corner)[corner])
    cell = faces.cell[face[extend]]
    where = np.r_[corner, corner[extend]], np.r_[node, cell]
    shape = corners, domain.size + faces.i.size + read.sum()
    matrix = sparse.csr_array((np.r_[weight, np.full(cell.size, -0.5)], where), shape)
    held, (hi, hj) = domain.held_faces, domain.held_faces.midpoints()
    parts = np.r_[held.part, faces.part[face[read]]]
    return Points(parts, np.r_[hi, i[read] - 0.5], np.r_[hj, j[read] - 0.5]), matrix
