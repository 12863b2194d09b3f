"""What the tubes scheme knows against its own answer."""

from __future__ import annotations

import numpy as np

from ...model.grid import Array
from .arrays import summed
from .fitting import Fit
from .network import Network

#: The root mean square misfit of ψ, in degrees, from which there is a warning.
POOR_FIT = 0.5

#: The share of the dissipation from which raised weights get one.
NOTICEABLE = 0.02

#: A layer is not resolved if the two tubes beside it take this share of all that leaves.
CONCENTRATED = 0.2

#: φ is constant if its range is below this part of its size.
CONSTANT = 1e-9


def about_fit(fit: Fit) -> list[str]:
    """Whether the lines that were used are those of the field."""
    if fit.misfit <= POOR_FIT:
        return []
    return [
        "The field is not quite that of a flux function: the lines that were used miss its "
        f"direction by {fit.misfit:.2g}° (root mean square), and by up to "
        f"{fit.worst_misfit:.2g}°. Check the field, keep any coils outside the domain, or compare "
        "with --scheme aligned."
    ]


def about_solution(network: Network, phi: Array) -> list[str]:
    """Whether raised weights or unresolved layers shape φ, which is given at the nodes."""
    if np.ptp(phi) <= CONSTANT * abs(phi).max():
        return []
    phi, found = phi / np.ptp(phi), []
    added, total = (
        float(abs(edges.data) @ (phi[edges.row] - phi[edges.col]) ** 2)
        for edges in (network.raised, network.edges)
    )
    if added > NOTICEABLE * total:
        found.append(
            "To preserve the bounds, some negative conductances were set to zero, and that adds "
            f"{added / total:.0%} to the dissipation. Use more cells; elongated ones make this "
            "worse."
        )
    if (share := _share_in_thin_layers(network, phi)) > CONCENTRATED:
        found.append(
            f"A layer is thinner than this mesh resolves: {share:.0%} of the flux to the boundary "
            "flows in the flux tubes next to it. The peak load, and any flux that must cross the "
            "layer, are too low. Use more cells."
        )
    return found


def _share_in_thin_layers(network: Network, phi: Array) -> float:
    mesh, lines = network.mesh, network.mesh.lines
    if not mesh.thin_layers.size:
        return 0.0
    start, end = lines.links
    ends = np.setdiff1d(mesh.wall[mesh.wall < mesh.on_lines], np.concatenate(mesh.twins, axis=1))
    arriving = np.maximum(network.inflow(start, end, network.conductances.excess, phi)[ends], 0)
    by_tube = np.pad(summed(lines.tube[lines.line[ends]], arriving, mesh.edges.size - 1), 1)
    edges = network.edges
    in_all = np.maximum(network.inflow(edges.row, edges.col, edges.data, phi)[mesh.wall], 0).sum()
    edge = abs(mesh.edges[:, None] - np.unique(mesh.thin_layers)).argmin(axis=0)
    return float(by_tube[np.union1d(edge, edge + 1)].sum() / (max(in_all, by_tube.sum()) or 1.0))
