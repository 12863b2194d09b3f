"""BiCGStab and conjugate gradients that work in place.

SciPy's versions make several new vectors in each iteration, which at a million cells costs more
than the multigrid cycle that it drives.
"""

from collections.abc import Callable

import numpy as np

from ...symbolic.errors import ConvergenceError
from ..grid import Array
from ..jit import compiled

MAX_CYCLES = 400


def bicgstab(
    cycle: Callable[[Array, Array], None], rhs: Array, accuracy: float
) -> tuple[Array, int]:
    """Solve to a relative accuracy; returns the solution and the number of cycles.

    ``cycle(z, r)`` adds to z an approximate solution for the right-hand side r, and leaves in r
    the residual. That gives the matrix product for free.
    """
    x, z = np.zeros(rhs.size), np.zeros(rhs.size)
    residual, p, v, t = rhs.copy(), rhs.copy(), rhs.copy(), np.empty(rhs.size)
    goal = accuracy**2 * _dot(rhs, rhs)
    cycle(z, v)
    # The data sit on the boundary, so the first residual is a poor shadow: later ones are nearly
    # orthogonal to it. The first correction fills the domain.
    shadow = z.copy()
    rho = np.float64(_dot(shadow, rhs))
    with np.errstate(all="ignore"):
        for cycles in range(1, MAX_CYCLES, 2):
            step = rho / _image(v, p, shadow)[0]
            if _advance(x, z, residual, v, step) <= goal:
                return x, cycles
            t[:] = residual
            cycle(z, t)
            along, square = _image(t, residual, residual)
            omega = np.float64(along) / square
            size = _advance(x, z, residual, t, omega)
            if size <= goal:
                return x, cycles + 1
            if not np.isfinite(size):
                break
            rho, previous = np.float64(_dot(shadow, residual)), rho
            _redirect(p, residual, v, step / omega * rho / previous, omega)
            cycle(z, v)
    raise ConvergenceError(f"multigrid did not converge in {MAX_CYCLES} cycles")


def conjugate_gradients(
    cycle: Callable[[Array, Array], None], rhs: Array, weights: Array, accuracy: float
) -> Array:
    """The same for a symmetric system and cycle. The residual's rows count by ``weights``."""
    x, z, p, image = np.zeros((4, rhs.size))
    residual, left = rhs.copy(), rhs.copy()
    goal, previous = accuracy**2 * _dot(rhs * weights, rhs * weights), np.inf
    with np.errstate(all="ignore"):
        for _ in range(MAX_CYCLES):
            cycle(z, left)
            energy = np.float64(_dot(residual, z))
            curvature = _turn(p, image, z, residual, left, energy / previous)
            size = _descend(x, p, residual, image, left, weights, energy / curvature)
            if size <= goal:
                return np.asarray(x)
            if not np.isfinite(size):
                break
            previous = energy
    raise ConvergenceError(f"multigrid did not converge in {MAX_CYCLES} cycles")


@compiled
def _turn(
    p: Array, image: Array, z: Array, residual: Array, left: Array, beta: np.float64
) -> float:
    """The next direction and its image, from z, which is cleared; returns their product."""
    total = 0.0
    for k in range(p.size):
        p[k] = z[k] + beta * p[k]
        image[k] = residual[k] - left[k] + beta * image[k]
        z[k] = 0.0
        total += p[k] * image[k]
    return total


@compiled
def _descend(
    x: Array, p: Array, residual: Array, image: Array, left: Array, weights: Array, step: np.float64
) -> float:
    """Move along p, and copy the residual for the next cycle; returns its weighted square."""
    total = 0.0
    for k in range(x.size):
        x[k] += step * p[k]
        residual[k] = left[k] = residual[k] - step * image[k]
        total += (weights[k] * residual[k]) ** 2
    return total


@compiled
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for k in range(a.size):
        total += a[k] * b[k]
    return total


@compiled
def _image(left: Array, given: Array, probe: Array) -> tuple[float, float]:
    """Turn what a cycle left of a vector into what it removed; returns its probe and its square."""
    along = square = 0.0
    for k in range(left.size):
        image = given[k] - left[k]
        left[k] = image
        along += probe[k] * image
        square += image * image
    return along, square


@compiled
def _advance(x: Array, z: Array, residual: Array, image: Array, step: np.float64) -> float:
    """Move along z, and clear it for the next cycle; returns the new residual's square."""
    total = 0.0
    for k in range(x.size):
        x[k] += step * z[k]
        z[k] = 0.0
        residual[k] -= step * image[k]
        total += residual[k] ** 2
    return total


@compiled
def _redirect(p: Array, residual: Array, v: Array, beta: np.float64, omega: np.float64) -> None:
    """The next direction, in p and in v, where the next cycle takes it from."""
    for k in range(p.size):
        p[k] = v[k] = residual[k] + beta * (p[k] - omega * v[k])
