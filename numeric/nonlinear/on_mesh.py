"""The linearisation for the tubes scheme, which keeps its mesh and changes the weights on it."""

from __future__ import annotations

import numpy as np

from ...symbolic.errors import InputError
from ..model.grid import Array, Field
from ..model.laws import Law, given, law_at, uses_phi
from ..model.problem import Problem
from ..sampling.domain import UNANCHORED
from ..sampling.forcing import Forcing
from ..schemes.base import Scheme
from ..schemes.tubes.arrays import summed
from ..schemes.tubes.conductances import Weights, weights_of
from ..schemes.tubes.contacts import Contacts
from ..schemes.tubes.mesh import TubeMesh
from ..schemes.tubes.network import Coefficients, Network, ambient_points
from ..schemes.tubes.scheme import Tubes
from .conductivities import Conductivities, is_nonlinear
from .linearisation import Linearisation, Moment, between, filled
from .terms import values_at


class OnMesh(Linearisation):
    """An iterate has φ at all the mesh's nodes.

    The first scheme's weights know where K jumps in space. Each is multiplied by the mean of its
    conductivity between the φ of its edge's ends, over that conductivity at the first guess.
    """

    first: Tubes

    def __init__(self, first: Tubes) -> None:
        super().__init__(first)
        guess = first.domain.guess
        assert guess is not None
        self._guess, self._unknowns = guess, first.unknowns
        self._mesh = mesh = first.unknowns.mesh
        self._x, self._y = mesh.geometry.frame.user(mesh.reading[: mesh.on_lines])
        self._volume = first.unknowns.volumes.volume
        self._contacts = contacts = first.network.contacts
        every = np.arange(contacts.s.size)
        self._wall_points, self._b_n = contacts.points(mesh, every), contacts.b_n(mesh, every)
        self._weights = weights = weights_of(mesh, first.unknowns.volumes.width)
        data = self.problem.tensor.data
        self._links = (
            _Edges(mesh, self.problem, guess, *mesh.lines.links)
            if is_nonlinear(self.problem.tensor)
            else None
        )
        is_plain = self._links is None or (
            "perpendicular" in data and not uses_phi(data["perpendicular"])
        )
        self._edges = (
            None
            if is_plain
            else _Edges(mesh, self.problem, guess, weights.first.ravel(), weights.second.ravel())
        )

    def from_grid(self, phi: Array) -> Array:
        return between(
            filled(self.first.domain, phi), *self._mesh.geometry.frame.index(self._mesh.z)
        )

    def from_state(self, scheme: Scheme, state: Array) -> Array:
        assert isinstance(scheme, Tubes)
        return np.asarray(scheme.at_nodes(state) + scheme.offset)

    def _read(self, data: Field, name: str, t: float) -> Law:
        """Where data are rough in space, a node takes their mean over its volume, at its own φ."""
        unknowns, reader = self._unknowns, self._mesh.geometry.reader
        if not uses_phi(data):
            return law_at(unknowns.at_nodes(given(data, t=t), name), self._x, self._y, name)
        z, cells = self._mesh.reading[: self._x.size], self.first.domain.cells
        x, y = np.broadcast_arrays(cells.x, cells.y)
        anywhere = law_at(data, x, y, name, t=t)
        probes = (
            np.nan_to_num(anywhere(np.array(phi)), posinf=0, neginf=0)
            for phi in (self._guess, 1.5 * self._guess + 0.5)
        )
        is_rough = np.any([reader.rough_cells(probe) for probe in probes], axis=0)
        own, rough = (
            law_at(data, self._x, self._y, name, t=t),
            np.flatnonzero(reader.nearby(is_rough, z)),
        )
        if not rough.size:
            return own
        points, share = unknowns.lattice(rough)
        spread = law_at(data, *reader.frame.user(points), name, t=t)

        def law(phi: Array) -> Array:
            values, found = own(phi).copy(), spread(phi[rough])
            with np.errstate(invalid="ignore"):
                mean = np.average(found, axis=0, weights=share)
            values[rough] = np.where(np.isnan(mean), values[rough], mean)
            return values

        return law

    def _scheme(self, iterate: Array, moment: Moment) -> Scheme:
        domain, (weights, contacts) = self.first.domain, self._scaled(iterate)
        carried = contacts.carried
        # A law is read in a contact's middle, with the excess of φ over the ambient value that its
        # nodes have. These shifts are the ambient value's changes from there to the nodes.
        at_end, at_node = (self._shift(nodes, moment) for nodes in (contacts.end, contacts.node))
        on_walls = moment.limits.clip(
            carried * (iterate[contacts.end] - at_end)
            + (1 - carried) * (iterate[contacts.node] - at_node)
        )
        terms = self._terms(self._in_volumes(iterate), on_walls, moment)
        network = Network(
            self._unknowns,
            Coefficients(contacts, weights.summed(self._mesh), terms.absorption, terms.transfer),
        )
        if domain.time is None and not (network.points.part.size or terms.absorption.any()):
            raise InputError(UNANCHORED)
        forcing = Forcing(domain.units.per_volume(terms.source), network.given_flux(moment.t))
        scheme = Tubes(domain, network, forcing)
        held = domain.boundary.data(network.numbering.points, moment.t)
        shift = self._shift(network.cooled_nodes, moment, network.cooled)
        scheme.values = np.r_[held, moment.limits.clip(terms.value[network.cooled] + shift)]
        return scheme

    def _shift(self, nodes: Array, moment: Moment, chosen: Array | slice = slice(None)) -> Array:
        """The change of the ambient value from some contacts' middles to their nodes."""
        points = ambient_points(self._unknowns, self._contacts, chosen, nodes)
        at_nodes = values_at(self._parts, self.problem.grid, points, moment.t)
        return np.asarray(np.nan_to_num(at_nodes - moment.walls.value[chosen]))

    def _scaled(self, phi: Array) -> tuple[Weights, Contacts]:
        weights, contacts = self._weights, self._contacts
        if self._links is None:
            return weights, contacts
        along, across = self._links.factors(phi)
        weights = weights._replace(
            parallel=weights.parallel * along, carried=weights.carried * across
        )
        if self._edges is not None:
            factor = self._edges.factors(phi)[1].reshape(weights.across.shape)
            weights = weights._replace(
                across=weights.across * factor,
                perpendicular=weights.perpendicular * factor.mean(axis=0),
            )
        # A contact takes the factors of the link at its line's end.
        ends, size = self._mesh.lines.links.ravel(), phi.size
        along, across = (summed(ends, np.tile(k, 2), size)[contacts.end] for k in (along, across))
        has_link = across > 0
        return weights, contacts._replace(
            parallel=contacts.parallel * np.where(has_link, along, 1.0),
            perpendicular=contacts.perpendicular * np.where(has_link, across, 1.0),
        )


class _Edges:
    """Edges between the nodes ``first`` and ``second``, which read K at their middles."""

    def __init__(
        self, mesh: TubeMesh, problem: Problem, guess: float, first: Array, second: Array
    ) -> None:
        x, y = mesh.geometry.frame.user((mesh.reading[first] + mesh.reading[second]) / 2)
        self._ends, self._guess = (first, second), np.full(x.size, guess)
        self._conductivities = Conductivities(problem.tensor, problem.grid, x, y)
        along, across = self._conductivities.in_plane(self._guess, self._guess, self._guess)
        self._at_guess = np.maximum(along, across), across

    def factors(self, phi: Array) -> tuple[Array, Array]:
        """k∥ and k⊥ as multiples of those at the first guess."""
        along, across = self._conductivities.in_plane(
            phi[self._ends[0]], phi[self._ends[1]], self._guess
        )
        return along / self._at_guess[0], across / self._at_guess[1]
