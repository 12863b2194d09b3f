"""Algebraic multigrid for a symmetric M-matrix, whose long links would fill its LU factors.

Unknowns are joined in pairs along their strongest links, twice for each level, as in Notay's
method. (PyAMG would serve, but it has no wheel for Linux on ARM.)
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..grid import Array
from ..schemes.base import Scheme, Sparse
from . import direct
from .base import Solver
from .jit import compiled, unsigned
from .krylov import bicgstab

COARSEST_UNKNOWNS = 2000

#: Piecewise constant corrections come out too small.
OVERCORRECTION = 1.4


class Level:
    """One matrix of the hierarchy, which builds the next."""

    def __init__(self, matrix: Sparse) -> None:
        self.matrix, self.diagonal = matrix, matrix.diagonal()
        self.coarse: Level | None = None
        if matrix.shape[0] > COARSEST_UNKNOWNS:
            first = _pairing(matrix)
            halved = (first.T @ matrix @ first).tocsr()
            second = _pairing(halved)
            if 0 < second.shape[1] < 0.6 * matrix.shape[0]:
                self.spread = first @ second
                self.coarse = Level((second.T @ halved @ second).tocsr())
                return
        self.factors = direct.factorise(matrix)

    def cycle(self, x: Array, residual: Array) -> None:
        """Add a W-cycle's correction to x, and leave in ``residual`` what remains of it."""
        if self.coarse is None:
            x += self.factors.solve(residual)
            residual.fill(0)
            return
        arrays = x, residual, self.matrix.indptr, self.matrix.indices, self.matrix.data
        _relax(*arrays, self.diagonal, True)
        coarse_residual = self.spread.T @ residual
        coarse_x = np.zeros_like(coarse_residual)
        for _ in range(2 if self.coarse.coarse else 1):
            self.coarse.cycle(coarse_x, coarse_residual)
        step = self.spread @ (OVERCORRECTION * coarse_x)
        x += step
        residual -= self.matrix @ step
        _relax(*arrays, self.diagonal, False)


class Aggregation(Solver):
    """Solve by W-cycles inside BiCGStab."""

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme)
        self._top = Level(direct.grounded(scheme).tocsr())

    def correct(self, defect: Array, accuracy: float) -> Array:
        return bicgstab(self._top.cycle, defect, accuracy)[0]


def _pairing(matrix: Sparse) -> Sparse:
    """The matrix that copies each group's value to its members."""
    group = _groups(matrix.indptr, matrix.indices, matrix.data)
    members = np.flatnonzero(group >= 0)
    shape = group.size, group.max() + 1
    return sparse.csr_array((np.ones(members.size), (members, group[members])), shape=shape)


@compiled
def _groups(starts: Array, columns: Array, weights: Array) -> Array:
    """Pair each unknown with its strongest free neighbour, or else join its strongest of all."""
    group, count = np.full(starts.size - 1, -1), 0
    for i in range(group.size):
        if group[i] >= 0:
            continue
        strongest = free = 0.0
        partner = host = -1
        for k in range(starts[i], starts[i + 1]):
            if -weights[k] > strongest:
                strongest, host = -weights[k], columns[k]
            if -weights[k] > free and group[columns[k]] < 0:
                free, partner = -weights[k], columns[k]
        if free > strongest / 4:
            group[i] = group[partner] = count
            count += 1
        elif host >= 0:
            group[i] = group[host]
    return group


@compiled
def _relax(
    x: Array,
    residual: Array,
    starts: Array,
    columns: Array,
    weights: Array,
    diagonal: Array,
    forward: bool,
) -> None:
    """A Gauss-Seidel sweep that keeps the residual up to date, a row serving as its column."""
    for row in range(x.size):
        i = row if forward else x.size - 1 - row
        step = residual[i] / diagonal[i]
        x[i] += step
        for k in range(unsigned(starts[i]), unsigned(starts[i + 1])):
            residual[unsigned(columns[k])] -= weights[k] * step
