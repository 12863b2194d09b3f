"""The standard second-order central scheme."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...symbolic.codegen import generated
from ..grid import Array
from ..mesh import FREE, NORMALS, Mesh
from .base import Points
from .energy import EnergyScheme
from .quadrants import QUADRANTS, face_values, gradient_energy, gradient_flux, quadrant_gradient


class Central(EnergyScheme):
    """One gradient for each quarter cell; for a constant K this is the usual 9-point stencil."""

    order = order_at_walls = 2

    def __init__(self, mesh: Mesh) -> None:
        super().__init__(mesh)
        held, given = mesh.held_faces, mesh.flux_faces
        self._tensor = mesh.axes.entries()
        nodes = mesh.size + given.i.size + held.i.size
        self._faces = face_values(mesh, nodes, mesh.axes.parallel)
        energy = sparse.csr_array((nodes, nodes))
        for quadrant in QUADRANTS:
            gradient, _ = quadrant_gradient(mesh, "central", quadrant, self._faces)
            energy += gradient_energy(gradient, self._tensor, mesh.volume / 4)
        outflow = np.pad(mesh.flux * given.area, (mesh.size, held.i.size))
        self.assemble(Points(held.part, *held.midpoints()), energy, outflow)

    def flux_field(self, state: Array) -> tuple[Array, Array]:
        """The mean of the fluxes through opposite faces, since those are what is conserved."""
        mesh, nodes = self.mesh, self.nodes(state)
        toward = {normal: np.zeros(mesh.shape) for normal in NORMALS}
        for sx, sy in QUADRANTS:
            gradient, _ = quadrant_gradient(mesh, "central", (sx, sy), self._faces)
            along_x, along_y = gradient_flux(gradient, self._tensor, nodes, mesh.shape)
            toward[sx, 0] += along_x / 2
            toward[0, sy] += along_y / 2
        size, faces = np.broadcast_to(mesh.axes.parallel, mesh.shape), []
        for di, dj in NORMALS:
            other, other_size = (np.roll(a, (-di, -dj), (0, 1)) for a in (toward[-di, -dj], size))
            between = mesh.free & (mesh.part_at(mesh.i + di, mesh.j + dj) == FREE)
            share = np.where(between, generated("interface_share")(size, other_size), 1.0)
            faces.append(share * toward[di, dj] + (1 - share) * other)
        return (faces[0] + faces[1]) / 2, (faces[2] + faces[3]) / 2
