"""The paper's scheme and Ciarlet's criterion on one page: the place to start reading.

Eto and Kawashima (arXiv:2508.09509) write −∇·(K∇φ) = f as a hyperbolic system for U = (φ, u, v),
whose flux α(u, v) relaxes to −K∇φ. Upwind differences turn it into

    dU/dt = b − (M + H) U,

where M is the transport through the cells' faces, and H the relaxation within each cell.

No formula is typed here. SymPy derives each one, and ``lambdify`` writes it into ``generated``.
This file is the plain twin of the full solver, and the tests hold the two together. It takes a
constant tensor on the unit square: each function's ``setup`` is such a problem, a ``Setup``.

>>> case_a = Setup((12, 12), angle=45, ratio=1e4, alpha=2, sides={"left": 1, "right": 0})
>>> bool(np.allclose(march(case_a), steady(case_a)))
True
>>> round(float(steady(case_a).min()), 4), satisfies_ciarlet(case_a)
(-0.0054, False)
>>> round(proved_alpha(case_a), 4), satisfies_ciarlet(case_a._replace(alpha=24))
(23.9976, True)
>>> [matrix.shape for matrix in green(case_a)]
[(144, 144), (144, 24)]
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..symbolic import generated
from ..symbolic.errors import ConvergenceError

__all__ = ["Setup", "green", "march", "proved_alpha", "satisfies_ciarlet", "steady"]

NORMALS = {"left": (-1, 0), "right": (1, 0), "bottom": (0, -1), "top": (0, 1)}

#: The state holds φ, u and v of the first cell, then those of the next. This picks out every φ.
PHI = slice(0, None, 3)


class Setup(NamedTuple):
    """Field lines at ``angle`` degrees from x, with k∥ = 1 and k⊥ = 1/``ratio``.

    ``cells`` is (nx, ny), ``alpha`` the scheme's α, and ``source`` a constant source term.
    ``sides`` gives the Dirichlet values by side. No flux crosses a side that it leaves out.
    """

    cells: tuple[int, int]
    angle: float
    ratio: float
    alpha: float
    sides: dict[str, float]
    source: float = 0.0

    @property
    def axes(self) -> tuple[float, float, float, float]:
        """k∥, k⊥ and the field's direction."""
        return 1.0, 1 / self.ratio, np.cos(np.radians(self.angle)), np.sin(np.radians(self.angle))


def transport(setup: Setup) -> tuple[Any, Any, Any]:
    """M, the response of b to each Dirichlet face, and the values on those faces."""
    nx, ny = setup.cells
    matrix, boundary, values = sparse.csr_array((3 * nx * ny,) * 2), [], []
    for side, (di, dj) in NORMALS.items():
        area = nx if di else ny  # a face's area over its cell's volume
        # The row of each cell has a 1 for its neighbour behind this face, if it has one.
        neighbour = sparse.kron(sparse.eye_array(nx, k=di), sparse.eye_array(ny, k=dj))
        is_inner = neighbour @ np.ones(nx * ny)
        inner, on_side = sparse.diags_array(is_inner), sparse.diags_array(1 - is_inner).tocsc()

        # A face adds a 3 × 3 block for its own cell, one for the other, and a column for its datum.
        own, other, _ = generated.interior_face(setup.alpha, di, dj)
        side_face = generated.characteristic_face if side in setup.sides else generated.flux_face
        own_at_side, _, datum = side_face(setup.alpha, di, dj)
        for cells, block in ((inner, own), (neighbour, other), (on_side, own_at_side)):
            matrix += area * sparse.kron(cells, block)
        if side in setup.sides:
            boundary.append(-area * sparse.kron(on_side[:, is_inner == 0], datum))
            values += [setup.sides[side]] * boundary[-1].shape[1]
    return matrix, sparse.hstack(boundary), np.array(values)


def in_each_cell(setup: Setup, on_phi: float, entries: list[float]) -> Any:
    """The matrix that scales each φ, and multiplies each (u, v) by a symmetric 2 × 2 matrix."""
    xx, yy, xy = entries
    block = [[on_phi, 0, 0], [0, xx, xy], [0, xy, yy]]
    return sparse.kron(sparse.eye_array(setup.cells[0] * setup.cells[1]), block, format="csr")


def right_side(setup: Setup) -> Any:
    """b, from the Dirichlet values and the source."""
    _, boundary, values = transport(setup)
    b = boundary @ values
    b[PHI] += generated.source_weight(setup.alpha) * setup.source
    return b


def march(setup: Setup, tolerance: float = 1e-11, max_steps: int = 1_000_000) -> Any:
    """φ[i, j] by the paper's modified scheme, which steps in pseudo-time from rest.

    It stops when dU/dt is below ``tolerance``, and gives up after ``max_steps``.
    """
    matrix, b, dt = transport(setup)[0], right_side(setup), 0.8 / sum(setup.cells)
    relax = in_each_cell(setup, 0, generated.source_step(setup.alpha, dt, *setup.axes))
    state = np.zeros(b.size)
    for _ in range(max_steps):
        # First u and v: explicit transport, then the implicit relaxation, which is B⁻¹.
        new = relax @ (state + dt * (b - matrix @ state))
        # Then φ, from the new u and v. The original scheme takes the old ones here.
        new[PHI] = state[PHI]
        new[PHI] += dt * (b - matrix @ new)[PHI]
        if abs(new - state).max() <= tolerance * dt:
            return new[PHI].reshape(setup.cells)
        state = new
    raise ConvergenceError(f"marching did not converge in {max_steps} steps")


def steady_matrix(setup: Setup) -> Any:
    """M + H. The steady state solves (M + H) U = b, whatever the pseudo-time step."""
    relaxation = in_each_cell(setup, 0, generated.source_jacobian(setup.alpha, *setup.axes))
    return transport(setup)[0] + relaxation


def steady(setup: Setup) -> Any:
    """φ[i, j], by solving for the steady state at once."""
    return spsolve(steady_matrix(setup), right_side(setup))[PHI].reshape(setup.cells)


def green(setup: Setup) -> tuple[Any, Any]:
    """G and G^∂: φ's response to a unit source in each cell, and to each Dirichlet value."""
    inverse = np.linalg.inv(steady_matrix(setup).toarray())[PHI]
    return inverse[:, PHI] * generated.source_weight(setup.alpha), inverse @ transport(setup)[1]


def satisfies_ciarlet(setup: Setup, rounding: float = 1e-12) -> bool:
    """Whether G̃ ≥ 0 and G^∂e ≤ e, up to ``rounding``: the discrete maximum principle."""
    interior, boundary = green(setup)
    none_negative = min(interior.min() / interior.max(), boundary.min()) >= -rounding
    return bool(none_negative and boundary.sum(axis=1).max() <= 1 + np.sqrt(rounding))


def proved_alpha(setup: Setup) -> float:
    """The α from which chapter 7 proves the criterion: 4|kc|/h on square cells."""
    (nx, ny), (_, ky, kc) = setup.cells, generated.tensor(*setup.axes)
    return float(generated.face_bound(1 / nx, 1 / ny, 0, ky, abs(kc), 0))
