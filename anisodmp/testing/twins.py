"""Plain numerical versions of what SymPy derives. They share no formula with it, on purpose."""

from __future__ import annotations

from itertools import product

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


def source_matrix(tensor: Matrix, alpha: float, dt: float) -> Matrix:
    """B."""
    return np.asarray(np.eye(2) + alpha * dt * np.linalg.inv(tensor), dtype=float)


def step_on_impulse(
    tensor: Matrix, alpha: float, dt: float, courant: tuple[float, float], weight: float = 1
) -> Matrix:
    """φⁿ⁺¹ − φⁿ on 5 × 5 points, after one step of the modified scheme from a unit impulse.

    ``weight`` multiplies what reaches φ through u and v; the printed stencil has α there.
    """
    phi = np.zeros((7, 7))
    phi[3, 3] = 1

    def transport(values: Matrix, axis: int) -> Matrix:
        return courant[axis] / 2 * (np.roll(values, 1, axis) - np.roll(values, -1, axis))

    relaxation = np.linalg.inv(source_matrix(tensor, alpha, dt))
    u, v = np.einsum("ab,bij->aij", relaxation, [transport(phi, 0), transport(phi, 1)])
    spread = sum(
        courant[axis] / 2 * (np.roll(phi, k, axis) - phi) for k in (1, -1) for axis in (0, 1)
    )
    return np.asarray(spread + weight * (transport(u, 0) + transport(v, 1)))[1:-1, 1:-1]


def minimal_mesh(change: Matrix) -> Matrix:
    """The paper's 9 × 9 matrix Ã, with the weights at ±2 moved onto the boundary."""
    fold = np.array([[1, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 1]])
    matrix = np.eye(9)
    matrix[4] = (fold @ change @ fold.T).ravel()
    return matrix


def steady_responses(tensor: Matrix, spacings: list[float], alpha: float) -> Matrix:
    """φ's response to each source and Dirichlet value on two cells a side, in any dimension.

    The system is that in φ and the velocities, with upwind values on each face.
    """
    dimension = len(spacings)
    cells = list(product((0, 1), repeat=dimension))
    width = 1 + dimension
    state = np.eye(len(cells) * width).reshape(len(cells), width, -1)
    matrix = np.zeros_like(state)
    inputs = [state[cell, 0] for cell in range(len(cells))]
    for (cell, place), axis, normal in product(enumerate(cells), range(dimension), (-1, 1)):
        leaving = state[cell, 0] + normal * state[cell, 1 + axis]
        beyond = (*place[:axis], place[axis] + normal, *place[axis + 1 :])
        if beyond in cells:
            other = cells.index(beyond)
            value = (leaving + state[other, 0] - normal * state[other, 1 + axis]) / 2
        else:
            value = np.zeros_like(leaving)
            inputs.append(state[cell, 0] - normal * state[cell, 1 + axis])
        matrix[cell, 0] += (leaving - value) / spacings[axis]
        matrix[cell, 1 + axis] += normal * value / spacings[axis]
    matrix[:, 1:] += alpha * np.linalg.inv(tensor) @ state[:, 1:]
    responses = np.linalg.solve(matrix.reshape(len(cells) * width, -1), np.transpose(inputs))
    return np.asarray(responses[::width], dtype=float)
