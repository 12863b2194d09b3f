"""M₀, the upwind transport part of the hyperbolic scheme, which does not depend on α."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...symbolic import generated
from ..boundary import NORMALS, Faces
from ..domain import Domain
from ..grid import Array
from .base import Sparse

_FACES = {
    "interior": generated.interior_face,
    "characteristic": generated.characteristic_face,
    "extrapolated": generated.extrapolated_face,
    "flux": generated.flux_face,
}


def face_blocks(kind: str, alpha: float = 1.0) -> tuple[Array, Array, Array]:
    """By direction: a face's weights of its own cell, of the other cell, and of its datum.

    The shapes are (4, 3, 3), (4, 3, 3) and (4, 3); rows are the balances of φ, u and v.
    """
    by_direction = [_FACES[kind](alpha, *normal) for normal in NORMALS]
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
        # Each cell gives the faces behind it; those on the far side of the domain are closed.
        x_faces = np.pad(domain.is_open(0) * domain.area(0, domain.j), ((0, 1), (0, 0)))
        y_faces = np.pad(domain.is_open(2) * domain.area(2, domain.j), ((0, 0), (0, 1)))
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
    return domain.neighbours(faces.i, faces.j, -di, -dj).cell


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
