"""Aggregation multigrid for the hyperbolic scheme, with a cost that is linear in the cells.

Summing the equations of 2 × 2 cells (Galerkin coarsening) gives the same scheme with summed face
areas, so no level ever holds a matrix. A W-cycle preconditions BiCGStab. Its smoother is a block
incomplete factorisation: Gauss-Seidel costs the same, and stalls where the field follows the grid.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..grid import Array
from ..schemes.transport import Transport, edge_matrix, face_blocks, idle_rows, resistance_matrix
from . import direct, kernels
from .krylov import bicgstab

if TYPE_CHECKING:
    from ..schemes.hyperbolic import Hyperbolic

COARSEST_CELLS = 300

#: Piecewise constant corrections come out too small for the diffusive part of the error.
OVERCORRECTION = 1.15


class Level:
    """One grid of the hierarchy, which builds the next."""

    def __init__(
        self, transport: Transport, resistance: Array, aspect: float, diagonals: list[bool]
    ) -> None:
        nx, ny = transport.shape
        self.shape = nx, ny, 3
        self.coarse: Level | None = None
        if nx * ny <= COARSEST_CELLS:
            idle = idle_rows(resistance[..., 0] > 0)
            self.factors = direct.factorise(transport.matrix + resistance_matrix(resistance) + idle)
            return
        self.scratch = np.empty(self.shape)
        self.smoothers = [_smoother(transport, resistance, rising) for rising in diagonals]
        # Stretched cells are joined only across their short side, until they are nearly square.
        in_x, in_y = nx > 1 and (aspect < 1.5 or ny == 1), ny > 1 and (aspect > 1 / 1.5 or nx == 1)
        self.shift = sx, sy = int(in_x), int(in_y)
        joined = _joined(transport, sx, sy)
        self.coarse_x, self.coarse_residual = np.zeros((2, *joined.shape, 3))
        kernels.restrict(self.coarse_x, resistance, self.shift)
        self.coarse = Level(joined, self.coarse_x, aspect * 2.0 ** (sx - sy), diagonals)

    def cycle(self, x: Array, residual: Array) -> None:
        """Add a correction to x, and leave in ``residual`` what remains of it."""
        if self.coarse is None:
            x += self.factors.solve(residual.ravel()).reshape(self.shape)
            residual.fill(0)
            return
        arrays = x, residual, self.scratch, self.coarse_x
        *before, after = self.smoothers
        for smoother in before:
            kernels.smooth(*arrays, 0.0, self.shift, *smoother)
        self.coarse_x.fill(0)
        self.coarse_residual.fill(0)
        kernels.restrict(self.coarse_residual, residual, self.shift)
        for _ in range(sum(self.shift) if self.coarse.coarse else 1):
            self.coarse.cycle(self.coarse_x, self.coarse_residual)
        kernels.smooth(*arrays, OVERCORRECTION, self.shift, *after)


class Multigrid:
    """A corrector for the hyperbolic scheme. ``cycles`` counts the W-cycles spent so far."""

    def __init__(self, scheme: Hyperbolic) -> None:
        mesh, transport = scheme.mesh, scheme.transport
        # The levels have the characteristic closure, which stays within a cell; BiCGStab makes up
        # for the difference from the scheme's own.
        edge = edge_matrix(mesh, "characteristic")
        self.difference = transport.edge - edge if scheme.closure != "characteristic" else None
        if mesh.floating:
            edge = sparse.coo_array(edge + sparse.coo_array(([mesh.h], ([0], [0])), edge.shape))
        # A factorisation smooths well when its order follows the diagonal nearest to the field.
        slope = mesh.axes.bx * mesh.axes.by
        diagonals = [rising for rising in (True, False) if np.any((slope >= 0) == rising)]
        within = Transport(transport.x_faces, transport.y_faces, edge)
        self.top = Level(within, scheme.resistance(scheme.alpha), mesh.dx / mesh.dy, diagonals)
        self.cycles = 0

    def __call__(self, defect: Array, accuracy: float) -> Array:
        step, cycles = bicgstab(self._cycle, defect, accuracy)
        self.cycles += cycles
        return step

    def _cycle(self, x: Array, residual: Array) -> None:
        self.top.cycle(x.reshape(self.top.shape), residual.reshape(self.top.shape))
        if self.difference is not None:
            residual -= self.difference @ x


def transported(transport: Transport, state: Array) -> Array:
    """M₀ times a state, without forming the matrix."""
    out, shape, edge = np.empty_like(state), (*transport.shape, 3), transport.edge
    (own, other, _), faces = face_blocks("interior"), (transport.x_faces, transport.y_faces)
    kernels.transport(out.reshape(shape), state.reshape(shape), *faces, own[None], other[None])
    np.add.at(out, edge.row, edge.data * state[edge.col])
    return out


def _smoother(transport: Transport, resistance: Array, rising: bool) -> tuple[Any, ...]:
    """The incomplete factors for one order of the cells, as ``kernels.smooth`` takes them."""
    own, other, _ = face_blocks("interior")
    waves = np.stack([other[:, 0] / other[:, :1, 0], other[:, :, 0]], axis=1)
    faces, edge = (transport.x_faces, transport.y_faces), transport.edge
    blocks = np.zeros((*transport.shape, 3, 3))
    np.add.at(blocks.reshape(-1, 3), (edge.row, edge.col % 3), edge.data)
    kernels.factorise(blocks, *faces, own, waves, resistance, rising)
    return blocks, *faces, waves, rising


def _joined(fine: Transport, sx: int, sy: int) -> Transport:
    """Join pairs of cells along x if ``sx`` and along y if ``sy``; an odd one stays alone."""
    (nx, ny), edge = fine.shape, fine.edge
    x_faces, y_faces = (
        fine.x_faces[np.r_[0 : nx : 1 + sx, nx]],
        fine.y_faces[:, np.r_[0 : ny : 1 + sy, ny]],
    )
    x_faces = np.ascontiguousarray(np.add.reduceat(x_faces, np.arange(0, ny, 1 + sy), axis=1))
    y_faces = np.ascontiguousarray(np.add.reduceat(y_faces, np.arange(0, nx, 1 + sx), axis=0))
    mx, my = y_faces.shape[0], x_faces.shape[1]
    where = tuple(
        3 * ((k // 3 // ny >> sx) * my + (k // 3 % ny >> sy)) + k % 3 for k in edge.coords
    )
    return Transport(x_faces, y_faces, sparse.coo_array((edge.data, where), (3 * mx * my,) * 2))
