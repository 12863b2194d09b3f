"""Eto and Kawashima's scheme at steady state: (M₀ + αM₁) U = b for U = (φ, u, v) in each cell."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...symbolic import generated
from ..domain import Domain
from ..grid import Array
from .base import Points, Scheme, Sparse
from .transport import Transport, datum_matrix, face_blocks, idle_rows, inward, resistance_matrix

CLOSURES = ("characteristic", "extrapolated")


class Pencil:
    """All that does not depend on α, and so can be shared by the schemes at many α."""

    def __init__(self, domain: Domain, closure: str) -> None:
        self.domain, self.closure = domain, closure
        self.transport = Transport.on(domain, closure)
        self.points = Points(domain.held_faces.part, *domain.held_faces.midpoints())
        self.boundary = datum_matrix(domain, domain.held_faces, closure, 1.0)

    def resistance(self, alpha: float) -> Array:
        """Volume times H in each cell, shape (nx, ny, 3) for the xx, yy and xy entries."""
        entries = generated.source_jacobian(alpha, *self.domain.axes)
        return np.stack([entry * self.domain.volume for entry in entries], axis=-1)

    @cached_property
    def matrices(self) -> tuple[Sparse, Sparse]:
        """M₀ and M₁."""
        fixed = self.transport.matrix + idle_rows(self.domain.free)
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
        self.added_diffusion = generated.added_diffusion(alpha, domain.h)
        self.source_weight = generated.source_weight(alpha)
        self.load = datum_matrix(domain, domain.flux_faces, "flux", alpha) @ domain.flux
        self.load[self.potential] += self.source_weight * (domain.source * domain.volume).ravel()

    def with_alpha(self, alpha: float) -> Hyperbolic:
        """The scheme at another α."""
        return Hyperbolic(self.pencil, alpha)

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
        domain, step = self.domain, min(self.domain.dx, self.domain.dy)
        arguments = self.alpha, step, *domain.axes
        return [generated.source_step(*arguments), generated.damped_source(*arguments)]

    def residual(self, state: Array) -> Array:
        return self.residual_from(state, self.transport.matrix @ state)

    def residual_from(self, state: Array, transported: Array) -> Array:
        """The residual, in the place of ``transported``, which holds M₀ times the state."""
        residual = np.subtract(self.rhs, transported, out=transported)
        velocity, own = self._velocity(residual), self._velocity(state)
        for rows in self.domain.row_blocks():
            inverse, damped = ([e[rows] if np.ndim(e) else e for e in m] for m in self._weights)
            moved = _times(inverse, velocity[0][rows], velocity[1][rows])
            lost = _times(damped, own[0][rows], own[1][rows])
            for axis in (0, 1):
                velocity[axis][rows] = moved[axis] - self.domain.volume[rows] * lost[axis]
        return np.asarray(residual)

    def residual_at_rest(self) -> Array:
        residual = self.rhs.copy()
        u, v = self._velocity(residual)
        u[...], v[...] = _times(self._weights[0], u, v)
        return residual

    def defect(self, residual: Array) -> Array:
        step, defect = min(self.domain.dx, self.domain.dy), residual.copy()
        entries = [step * h for h in generated.source_jacobian(self.alpha, *self.domain.axes)]
        velocity = self._velocity(defect)
        for part, change in zip(velocity, _times(entries, *velocity), strict=True):
            part += change
        return defect

    def held_outflow(self, state: Array) -> Array:
        faces, cells = self.domain.held_faces, state.reshape(-1, 3)
        own, other, datum = (block[faces.direction, 0] for block in face_blocks(self.closure))
        velocity = (own * cells[faces.cell]).sum(axis=1)
        velocity += (other * cells[inward(self.domain, faces)]).sum(axis=1)
        velocity += datum * (self.values - self.offset)
        return np.asarray(generated.flux_weight(self.alpha) * faces.area * velocity)

    def flux_field(self, state: Array) -> tuple[Array, Array]:
        (u, v), weight = self._velocity(state), generated.flux_weight(self.alpha)
        return weight * u, weight * v

    def _velocity(self, state: Array) -> tuple[Array, Array]:
        cells = state.reshape(*self.domain.shape, 3)
        return cells[..., 1], cells[..., 2]


def _times(entries: list[Array], u: Array, v: Array) -> tuple[Array, Array]:
    xx, yy, xy = entries
    return xx * u + xy * v, xy * u + yy * v
