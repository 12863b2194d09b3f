"""M₀, the upwind transport part of the hyperbolic scheme, which does not depend on α."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...symbolic.codegen import generated
from ..domain import FREE, NORMALS, Domain, Faces
from ..grid import Array
from .base import Sparse


def face_blocks(kind: str, alpha: float = 1.0) -> tuple[Array, Array, Array]:
    """By direction: a face's weights of its own cell, of the other cell, and of its datum."""
    by_direction = [generated(f"{kind}_face")(alpha, *normal) for normal in NORMALS]
    own, other, datum = (np.array(part, dtype=float) for part in zip(*by_direction, strict=True))
    return own, other, datum[..., 0]


@dataclass(frozen=True)
class Transport:
    """The operator on states of shape (nx, ny, 3), held as face areas instead of as a matrix.

    ``x_faces`` (nx + 1, ny) and ``y_faces`` (nx, ny + 1) are the areas between free cells and zero
    elsewhere. ``edge`` is the small COO matrix that the boundary faces contribute.
    """

    x_faces: Array
    y_faces: Array
    edge: Sparse

    @classmethod
    def on(cls, domain: Domain, closure: str) -> Transport:
        """The operator for a mesh."""
        free = np.pad(domain.free, 1)
        x_faces = (free[:-1, 1:-1] & free[1:, 1:-1]) * domain.area(0, domain.j)
        y_faces = (free[1:-1, :-1] & free[1:-1, 1:]) * domain.area(
            2, np.arange(domain.shape[1] + 1)
        )
        return cls(x_faces, y_faces, edge_matrix(domain, closure))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of cells."""
        return self.y_faces.shape[0], self.x_faces.shape[1]

    def areas(self) -> list[Array]:
        """For each direction, every cell's open area."""
        return [self.x_faces[:-1], self.x_faces[1:], self.y_faces[:, :-1], self.y_faces[:, 1:]]

    @cached_property
    def matrix(self) -> Sparse:
        """The same operator in CSR form."""
        own, other, _ = face_blocks("interior")
        total = self.edge.tocsr()
        for direction, area in enumerate(self.areas()):
            cells, (di, dj) = np.flatnonzero(area), NORMALS[direction]
            weights, beyond = area.flat[cells], cells + di * self.shape[1] + dj
            for columns, block in ((cells, own[direction]), (beyond, other[direction])):
                scalar = sparse.csr_array((weights, (cells, columns)), shape=(area.size,) * 2)
                total = total + sparse.kron(scalar, sparse.coo_array(block), format="csr")
        return total


def edge_matrix(domain: Domain, closure: str) -> Sparse:
    """The weights that the boundary faces give to the state."""
    parts = []
    for faces, kind in ((domain.held_faces, closure), (domain.flux_faces, "flux")):
        own, other, _ = face_blocks(kind)
        cells, area = faces.cell, faces.area[:, None, None]
        parts += [
            (cells, cells, area * own[faces.direction]),
            (cells, inward(domain, faces), area * other[faces.direction]),
        ]
    rows, columns, blocks = map(np.concatenate, zip(*parts, strict=True))
    face, row, column = np.nonzero(blocks)
    where = 3 * rows[face] + row, 3 * columns[face] + column
    return sparse.coo_array((blocks[face, row, column], where), shape=(3 * domain.size,) * 2)


def inward(domain: Domain, faces: Faces) -> Array:
    """The next cell away from each face; in a gap one cell wide, the cell itself."""
    di, dj = faces.normals()
    there = domain.part_at(faces.i - di, faces.j - dj) == FREE
    return np.asarray((faces.i - di * there) * domain.shape[1] + faces.j - dj * there)


def datum_matrix(domain: Domain, faces: Faces, kind: str, alpha: float) -> Sparse:
    """The right-hand side for a unit datum on each face."""
    weights = -faces.area[:, None] * face_blocks(kind, alpha)[2][faces.direction]
    face, row = np.nonzero(weights)
    rows = 3 * faces.cell[face] + row
    return sparse.csc_array(
        (weights[face, row], (rows, face)), shape=(3 * domain.size, faces.i.size)
    )


def resistance_matrix(resistance: Array) -> Sparse:
    """The block-diagonal matrix with each cell's volume times H."""
    blocks = np.zeros((resistance.size // 3, 3, 3))
    blocks[:, 1:, 1:] = resistance.reshape(-1, 3)[:, [[0, 2], [2, 1]]]
    cells = np.arange(len(blocks) + 1)
    matrix = sparse.bsr_array((blocks, cells[:-1], cells)).tocsr()
    matrix.eliminate_zeros()
    return matrix


def idle_rows(free: Array) -> Sparse:
    """Unit rows for the unknowns of electrode cells."""
    return sparse.diags_array(np.repeat(~free.ravel(), 3).astype(float), format="csr")
