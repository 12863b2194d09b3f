"""Eto and Kawashima's scheme at steady state: (M₀ + αM₁) U = b for U = (φ, u, v) in each cell."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any

import numpy as np

from ...symbolic.codegen import generated
from ..domain import Domain
from ..grid import Array
from ..solvers import direct
from .base import Corrector, Points, Scheme, Sparse
from .transport import Transport, datum_matrix, face_blocks, idle_rows, inward, resistance_matrix

CLOSURES = ("characteristic", "extrapolated")

#: Up to here, factorising takes less time than loading the compiled multigrid kernels.
DIRECT_CELLS = 25_000


class Hyperbolic(Scheme):
    """First-order upwinding of the preconditioned hyperbolic system."""

    order = order_at_walls = 1
    per_cell = 3

    def __init__(self, domain: Domain, alpha: float, closure: str = "characteristic") -> None:
        super().__init__(domain)
        self.closure = closure
        self.transport = Transport.on(domain, closure)
        self.points = Points(domain.held_faces.part, *domain.held_faces.midpoints())
        self.boundary = datum_matrix(domain, domain.held_faces, closure, alpha)
        self.large = domain.size > DIRECT_CELLS
        self._shared: dict[str, Any] = {}
        self._set(alpha)

    def with_alpha(self, alpha: float) -> Hyperbolic:
        """The scheme at another α, sharing all that does not depend on it."""
        other = copy.copy(self)
        for name in ("matrix", "rhs", "rhs_norm", "_weights"):
            vars(other).pop(name, None)
        other._set(alpha)
        return other

    def _set(self, alpha: float) -> None:
        domain, self.alpha = self.domain, alpha
        self.added_diffusion = generated("added_diffusion")(alpha, domain.h)
        self.source_weight = generated("source_weight")(alpha)
        self.load = datum_matrix(domain, domain.flux_faces, "flux", alpha) @ domain.flux
        self.load[self.potential] += self.source_weight * (domain.source * domain.volume).ravel()

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | {"alpha": self.alpha, "closure": self.closure}

    def resistance(self, alpha: float) -> Array:
        """Volume times H in each cell, as xx, yy and xy entries along the last axis."""
        entries = generated("source_jacobian")(alpha, *self.domain.axes)
        return np.stack([entry * self.domain.volume for entry in entries], axis=-1)

    def pencil(self) -> tuple[Sparse, Sparse]:
        """M₀ and M₁."""
        if not self._shared:
            self._shared["M0"] = self.transport.matrix + idle_rows(self.domain.free)
            self._shared["M1"] = resistance_matrix(self.resistance(1.0))
        return self._shared["M0"], self._shared["M1"]

    @cached_property
    def matrix(self) -> Sparse:
        fixed, per_alpha = self.pencil()
        return fixed + self.alpha * per_alpha

    def corrector(self) -> Corrector:
        if not self.large:
            return direct.corrector(self)
        from ..solvers.multigrid import Multigrid

        return Multigrid(self)

    @cached_property
    def _weights(self) -> list[list[Array]]:
        """B⁻¹ and B⁻¹H for a step Δt = h.

        H grows with the anisotropy, and its rounding would swamp the residual. The rows of u and
        v are therefore multiplied by B⁻¹: the residual is the change that one step would make.
        """
        domain, step = self.domain, min(self.domain.dx, self.domain.dy)
        names = "source_step", "damped_source"
        return [generated(name)(self.alpha, step, *domain.axes) for name in names]

    def residual(self, state: Array) -> Array:
        if self.large:
            from ..solvers.multigrid import transported

            residual = transported(self.transport, state)
        else:
            residual = self.transport.matrix @ state
        np.subtract(self.rhs, residual, out=residual)
        inverse, damped = self._weights
        velocity = self._velocity(residual)
        moved, lost = _times(inverse, *velocity), _times(damped, *self._velocity(state))
        for axis in (0, 1):
            np.subtract(moved[axis], self.domain.volume * lost[axis], out=velocity[axis])
        return np.asarray(residual)

    def residual_at_rest(self) -> Array:
        residual = self.rhs.copy()
        u, v = self._velocity(residual)
        u[...], v[...] = _times(self._weights[0], u, v)
        return residual

    def advance(self, state: Array, step: Array) -> None:
        """Also shift φ by the constant that balances the total flux, which iteration leaves off."""
        state += step
        if self.large and not self.domain.floating:
            leaving = self.held_outflow(state).sum() * self.source_weight
            conductance = self.boundary.data[self.boundary.indices % 3 == 0].sum()
            shift = (self.load[self.potential].sum() - leaving) / conductance
            state[self.potential] += shift * self.domain.free.ravel()

    def defect(self, residual: Array) -> Array:
        step, defect = min(self.domain.dx, self.domain.dy), residual.copy()
        entries = [step * h for h in generated("source_jacobian")(self.alpha, *self.domain.axes)]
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
        return np.asarray(generated("flux_weight")(self.alpha) * faces.area * velocity)

    def flux_field(self, state: Array) -> tuple[Array, Array]:
        (u, v), weight = self._velocity(state), generated("flux_weight")(self.alpha)
        return weight * u, weight * v

    def _velocity(self, state: Array) -> tuple[Array, Array]:
        cells = state.reshape(*self.domain.shape, 3)
        return cells[..., 1], cells[..., 2]


def _times(entries: list[Array], u: Array, v: Array) -> tuple[Array, Array]:
    xx, yy, xy = entries
    return xx * u + xy * v, xy * u + yy * v
