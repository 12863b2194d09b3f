"""Eto and Kawashima's scheme at steady state: (M₀ + αM₁) U = b for U = (φ, u, v) in each cell."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...symbolic import generated
from ..model.grid import Array
from ..sampling.domain import Domain
from ..sampling.faces import Faces
from ..sampling.forcing import Forcing
from ..sampling.parts import NORMALS
from .base import Scheme
from .equations import Sparse
from .transport import (
    Transport,
    absorption_weights,
    face_terms,
    held_terms,
    idle_rows,
    periodic_terms,
    resistance_matrix,
)
from .upwinding import Upwinding, upwinding_of

CLOSURES = ("characteristic", "extrapolated")


class Pencil:
    """M₀, M₁ and the boundary block, which the schemes at many α can share.

    Only transfer sides and absorption tie M₀ to the α that it was made for.
    """

    def __init__(self, domain: Domain, closure: str, alpha: float = 1.0) -> None:
        self.domain, self.closure = domain, closure
        self.serves_all = not (domain.boundary.transfer.size or domain.absorbs)
        self.transport = Transport.on(domain, closure, alpha)
        self.held = held_terms(domain, closure, alpha)
        faces = Faces(
            *map(
                np.concatenate,
                zip(domain.boundary.held_faces, domain.boundary.transfer_faces, strict=True),
            )
        )
        self.points, self.boundary = faces.points(), self.held.datum_matrix(domain.cells.size)

    def resistance(self, alpha: float) -> Array:
        """Volume times H in each cell, shape (nx, ny, 3) for the xx, yy and xy entries."""
        entries = generated.source_jacobian(alpha, *self.domain.axes)
        return np.stack([entry * self.domain.cells.volume for entry in entries], axis=-1)

    @cached_property
    def matrices(self) -> tuple[Sparse, Sparse]:
        """M₀ and M₁."""
        fixed = self.transport.matrix + idle_rows(self.domain.cells.free)
        return fixed, resistance_matrix(self.resistance(1.0))


class Hyperbolic(Scheme):
    """First-order upwinding of the preconditioned hyperbolic system."""

    order = order_at_walls = 1
    per_cell = 3

    def __init__(self, pencil: Pencil, alpha: float) -> None:
        super().__init__(domain := pencil.domain)
        self.pencil, self.alpha = pencil, alpha
        self.closure, self.transport = pencil.closure, pencil.transport
        self.points, self.boundary = pencil.points, pencil.boundary
        self.added_diffusion = generated.added_diffusion(alpha, domain.cells.h)
        self.source_weight = generated.source_weight(alpha)
        self._given = face_terms(domain, domain.boundary.flux_faces, "flux", alpha).datum_matrix(
            domain.cells.size
        )
        self.load = self.load_of(domain.forcing)

    @property
    def potential(self) -> slice:
        """Where φ stands in the state, cell by cell."""
        return slice(None, None, self.per_cell)

    @cached_property
    def absorbing(self) -> Array:
        weights = np.zeros(self.load.size)
        weights[self.potential] = absorption_weights(self.domain, self.alpha)
        return weights

    def load_of(self, forcing: Forcing) -> Array:
        load = np.asarray(self._given @ forcing.flux)
        load[self.potential] += (
            self.source_weight * (forcing.source * self.domain.cells.volume).ravel()
        )
        return load

    def with_absorption(self, more: Array) -> Hyperbolic:
        absorption = self.domain.absorption + np.zeros(self.domain.cells.shape)
        absorption[self.domain.cells.free] += more
        return self.builder(replace(self.domain, absorption=absorption))

    def net_gain(self, state: Array, values: Array, load: Array) -> float:
        return float(
            load[self.potential].sum() / self.source_weight - self.outflow_at(state, values).sum()
        )

    @property
    def builder(self) -> Callable[[Domain], Hyperbolic]:
        return lambda domain: Hyperbolic(Pencil(domain, self.closure, self.alpha), self.alpha)

    def with_alpha(self, alpha: float) -> Hyperbolic:
        """The scheme at another α."""
        shared = self.pencil.serves_all
        return Hyperbolic(
            self.pencil if shared else Pencil(self.domain, self.closure, alpha), alpha
        )

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | {"alpha": self.alpha, "closure": self.closure}

    @cached_property
    def matrix(self) -> Sparse:
        fixed, per_alpha = self.pencil.matrices
        return fixed + self.alpha * per_alpha

    @cached_property
    def _weights(self) -> list[list[Array]]:
        """B⁻¹ and B⁻¹H for a pseudo-time step Δt = h.

        H grows with the anisotropy, and its rounding would swamp the residual. The rows of u and
        v are therefore multiplied by B⁻¹: the residual is the change that one step would make.
        """
        domain, step = self.domain, min(self.domain.cells.dx, self.domain.cells.dy)
        arguments = self.alpha, step, *domain.axes
        return [generated.source_step(*arguments), generated.damped_source(*arguments)]

    def residual(self, state: Array) -> Array:
        return self.residual_from(state, self.transport.matrix @ state)

    def residual_from(self, state: Array, transported: Array) -> Array:
        """The residual, in the place of ``transported``, which holds M₀ times the state."""
        residual = np.subtract(self.rhs, transported, out=transported)
        velocity, own = self._velocity(residual), self._velocity(state)
        for rows in self.domain.cells.row_blocks():
            inverse, damped = ([e[rows] if np.ndim(e) else e for e in m] for m in self._weights)
            moved = _times(inverse, velocity[0][rows], velocity[1][rows])
            lost = _times(damped, own[0][rows], own[1][rows])
            for axis in (0, 1):
                velocity[axis][rows] = moved[axis] - self.domain.cells.volume[rows] * lost[axis]
        return np.asarray(residual)

    def residual_at_rest(self) -> Array:
        residual = self.rhs.copy()
        u, v = self._velocity(residual)
        u[...], v[...] = _times(self._weights[0], u, v)
        return residual

    def defect(self, residual: Array) -> Array:
        step, defect = min(self.domain.cells.dx, self.domain.cells.dy), residual.copy()
        entries = [step * h for h in generated.source_jacobian(self.alpha, *self.domain.axes)]
        velocity = self._velocity(defect)
        for part, change in zip(velocity, _times(entries, *velocity), strict=True):
            part += change
        return defect

    @property
    def surface_weights(self) -> Array:
        boundary = self.domain.boundary
        held = np.full(boundary.held_faces.area.size, np.inf)
        return np.concatenate([held, boundary.transfer * boundary.transfer_faces.area])

    def held_outflow(self, state: Array) -> Array:
        return self.outflow_at(state, self.values - self.offset)

    def outflow_at(self, state: Array, values: Array) -> Array:
        """``held_outflow`` for any held values, less the state's offset."""
        held = self.pencil.held
        velocity = held.times(state) + held.datum[:, 0] * values
        return np.asarray(generated.flux_weight(self.alpha) * velocity)

    def upwinding(self, state: Array, values: Array | None = None) -> Upwinding:
        """The shares of a state's dissipation that come from upwinding alone."""
        values = self.values - self.offset if values is None else values
        outflow = self.outflow_at(state, values)
        return upwinding_of(self, self.transport, self.alpha, state, values, outflow)

    def far_off(self, state: Array, values: Array | None = None) -> list[str]:
        return self.upwinding(state, values).warnings(is_steady=self.domain.time is None)

    def periodic_flux(self, state: Array) -> tuple[float, float]:
        right, top = (
            periodic_terms(self.domain, NORMALS.index(n), self.alpha) for n in ((1, 0), (0, 1))
        )
        weight = generated.flux_weight(self.alpha)
        return weight * right.times(state).sum(), weight * top.times(state).sum()

    def flux_field(self, state: Array) -> tuple[Array, Array]:
        (u, v), weight = self._velocity(state), generated.flux_weight(self.alpha)
        return weight * u, weight * v

    def _velocity(self, state: Array) -> tuple[Array, Array]:
        cells = state.reshape(*self.domain.cells.shape, 3)
        return cells[..., 1], cells[..., 2]


def _times(entries: list[Array], u: Array, v: Array) -> tuple[Array, Array]:
    xx, yy, xy = entries
    return xx * u + xy * v, xy * u + yy * v
