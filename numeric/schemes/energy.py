"""The common part of the schemes that minimise a discrete energy."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..domain import Domain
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
        self._absorbing = np.pad((domain.absorption * domain.volume).ravel(), (0, n - domain.size))
        if domain.absorbs:
            self.points = points.with_absorption(domain)
            column = sparse.csc_array(self._absorbing[:, None])
            self.boundary = sparse.hstack([self.boundary, column], format="csc")

    @cached_property
    def matrix(self) -> Sparse:
        idle = np.zeros(self.load.size)
        idle[self.potential] = ~self.domain.free.ravel()
        return self._energy[: idle.size, : idle.size] + sparse.diags_array(
            idle + self._absorbing, format="csr"
        )

    @cached_property
    def row_weights(self) -> Array:
        """The factors on the rows of the residual."""
        return np.ones(())

    def nodes(self, state: Array) -> Array:
        """The values at all nodes."""
        return np.concatenate([state, self.values[self.on_boundary] - self.offset])

    def residual(self, state: Array) -> Array:
        return np.asarray(
            (self._imbalance(state)[: state.size] - self._absorbing * state) * self.row_weights
        )

    def residual_at_rest(self) -> Array:
        return np.asarray(self.rhs * self.row_weights)

    def defect(self, residual: Array) -> Array:
        return np.asarray(residual / self.row_weights)

    def held_outflow(self, state: Array) -> Array:
        absorbed = [self._absorbing @ state] * self.domain.absorbs
        return np.append(self._imbalance(state)[state.size :], absorbed)

    def _imbalance(self, state: Array) -> Array:
        """F − Ez, from differences of z: rounding then neither makes flux nor moves a constant."""
        nodes, energy = self.nodes(state), self._energy
        flows = nodes[energy.indices]
        flows -= np.repeat(nodes, np.diff(energy.indptr))
        flows *= energy.data
        by_row = sparse.csr_array((flows, energy.indices, energy.indptr), energy.shape)
        return np.asarray(self._forcing - by_row @ np.ones(nodes.size))


def link_energy(start: Array, end: Array, weight: Array, nodes: int) -> Sparse:
    """The matrix of Σ weight·(z[start] − z[end])²."""
    graph = sparse.csr_array((weight, (start, end)), shape=(nodes, nodes))
    graph = graph + graph.T
    return sparse.diags_array(graph.sum(axis=1), format="csr") - graph


def cut_off(domain: Domain, energy: Sparse) -> Array:
    """The free cells from which no chain of links leads to a held value."""
    _, group = connected_components(energy, directed=False)
    anchors = np.r_[np.flatnonzero(domain.absorption), domain.size : group.size]
    anchored = group[np.argmax(domain.free) if domain.floating else anchors]
    return np.asarray(domain.free & ~np.isin(group[: domain.size], anchored).reshape(domain.shape))
