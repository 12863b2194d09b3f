"""The common part of the schemes that minimise a discrete energy."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..grid import Array
from .base import Points, Scheme, Sparse


class EnergyScheme(Scheme):
    """Minimise ½ zᵀEz − zᵀF over nodes z: the cells, any further unknowns, then the held points."""

    def assemble(self, points: Points, energy: Sparse, outflow: Array) -> None:
        """Set the scheme up, once, from E, and from the given outward flux at each node."""
        domain, self.points = self.domain, points
        n = energy.shape[0] - points.part.size
        forcing, energy = -outflow, energy.tocsr()
        forcing[: domain.size] += (domain.source * domain.volume).ravel()
        self._energy, self._forcing = energy, forcing
        self.boundary = -energy[:n, n:].tocsc()
        self.load = forcing[:n]

    @cached_property
    def matrix(self) -> Sparse:
        idle = np.zeros(self.load.size)
        idle[self.potential] = ~self.domain.free.ravel()
        return self._energy[: idle.size, : idle.size] + sparse.diags_array(idle, format="csr")

    def nodes(self, state: Array) -> Array:
        """The values at all nodes."""
        return np.concatenate([state, self.values - self.offset])

    def residual(self, state: Array) -> Array:
        return self._imbalance(state)[: state.size]

    def held_outflow(self, state: Array) -> Array:
        return self._imbalance(state)[state.size :]

    def _imbalance(self, state: Array) -> Array:
        """F − Ez, from differences of z: rounding then neither makes flux nor moves a constant."""
        nodes, energy = self.nodes(state), self._energy
        rows = np.repeat(np.arange(nodes.size), np.diff(energy.indptr))
        flows = energy.data * (nodes[energy.indices] - nodes[rows])
        return np.asarray(self._forcing - np.bincount(rows, flows, nodes.size))
