"""Data that fall between a scheme's own samples, so that a coarser solve misses them too."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ...symbolic.errors import InputError
from ..model.grid import Array, Field, sample
from ..model.laws import at_points, needs, uses_phi
from ..model.tensor import SIZES
from ..model.timing import at_time, uses_time
from ..nonlinear.start import at_first_guess
from ..sampling.domain import Domain
from ..sampling.parts import parts_of
from ..schemes.base import Scheme
from ..schemes.unknowns import Piecewise
from .second_opinion import percent

#: Data are read again at so many scattered places.
PLACES = 40_000

#: The root of x³ = x + 1, whose powers spread points evenly over a square.
PLASTIC = 1.324717957244746

#: The share by which the two means must differ: for what is put in, and for k or 1/k.
MISSED = 0.1
MISSED_CONDUCTIVITY = 0.2

#: Two directions are unlike from this sine of their angle.
UNLIKE_DIRECTION = 0.3

#: Data in time are read at about so many places, and at so many times or three in each step.
FEW_PLACES, MOMENTS, MOST_STEPS = 400, 1500, 5000


class _Scatter:
    """Points all over the grid, and means over those that lie away from the regions.

    The schemes differ in what they make of the cells beside a region.
    """

    def __init__(self, domain: Domain) -> None:
        from scipy.ndimage import binary_dilation

        self.grid = domain.grid
        nx, ny = domain.cells.shape
        self.i = _spread(PLACES, 1 / PLASTIC) * nx - 0.5
        self.j = _spread(PLACES, PLASTIC**-2) * ny - 0.5
        self.x, self.y = self.grid.position(self.i, self.j)
        self.cell = self.grid.nearest(self.i, self.j)
        self._is_inner = ~binary_dilation(~domain.cells.free, np.ones((3, 3)))
        self.weight = self._is_inner[self.cell] * domain.cells.radius(self.j)

    def missed(self, true: Array, seen: Piecewise, power: int, limit: float) -> float:
        """The share by which a scheme misses the mean of |data| to a power; 0 below a limit."""
        own = self._is_inner.flat[seen.cell]
        counts = self.weight > 0
        if counts.sum() < 2 or not own.any():
            return 0.0
        with np.errstate(all="ignore"):
            values = np.broadcast_to(abs(true), counts.shape)[counts] ** power
            halves = np.array_split(np.stack([values, self.weight[counts]]), 2, axis=1)
            first, second = (np.average(part, weights=weight) for part, weight in halves)
            mean = np.average(abs(seen.values[own]) ** power, weights=seen.volume[own])
            larger = max(mean, (first + second) / 2)
            gap = abs(mean - (first + second) / 2)
            return (
                float(gap / larger) if gap > max(limit * larger, 3 * abs(first - second)) else 0.0
            )


def unseen_in_space(scheme: Scheme) -> list[str]:
    """Warnings if the scheme has not the data, the K or the regions that a finer sample shows."""
    problem = scheme.domain.stated or scheme.domain.problem
    regions = (*problem.electrodes, *problem.insulators)
    data = [*problem.all_data, getattr(scheme.domain.time, "initial", None)]
    if not any(map(callable, data)) and not any(region.has_outline for region in regions):
        return []
    scatter = _Scatter(scheme.domain)
    found = [
        *_missed_data(scheme, scatter),
        *_missed_conductivity(scheme, scatter),
        *_missed_direction(scheme, scatter),
        *_missed_regions(scheme, scatter),
    ]
    return [f"This answer is likely to be far off: {what}. Use more cells." for what in found]


def _finer(name: str, share: float) -> str:
    return (
        f"{name} has detail that is finer than the cells, which miss its mean by {percent(share)}"
    )


def _missed_data(scheme: Scheme, scatter: _Scatter) -> Iterator[str]:
    domain, unknowns = scheme.domain, scheme.unknowns
    problem = domain.stated or domain.problem
    every = {"the source": problem.source, "the absorption": problem.absorption}
    if domain.time is not None:
        every["the initial φ"] = at_time(domain.time.initial, 0.0)
    for name, data in every.items():
        if not callable(data) or needs(data) or domain.cells.size > PLACES:
            continue
        try:
            seen = Piecewise(unknowns.sample(data, name), unknowns.volume, unknowns.cell)
        except InputError:
            continue
        share = scatter.missed(sample(data, scatter.x, scatter.y, name, False), seen, 1, MISSED)
        if share:
            yield _finer(name, share)


def _missed_conductivity(scheme: Scheme, scatter: _Scatter) -> Iterator[str]:
    """The mean of k acts along a thin layer, and that of 1/k across it.

    A K that depends on φ is compared at the first guess.
    """
    tensor = (scheme.domain.stated or scheme.domain.problem).tensor
    if tensor.is_tabulated or not any(callable(tensor.data.get(key)) for key in SIZES):
        return
    domain = at_first_guess(scheme.domain)
    if not domain.has_steps_in_k:
        return
    try:
        axes = domain.problem.tensor.at(domain.grid, scatter.i[:, None], scatter.j[:, None])
    except InputError:  # it need not be defined inside a region
        return
    parallel, perpendicular = (np.ravel(k) / domain.units.conductivity for k in axes[:2])
    along, across = scheme.unknowns.conductivities(domain)
    compared = [(parallel, along, 1), (perpendicular, across, 1), (perpendicular, across, -1)]
    if "b_out" not in tensor.data:  # or k∥ in the plane falls to k⊥ at a null
        compared.append((parallel, along, -1))
    share = max(scatter.missed(*each, MISSED_CONDUCTIVITY) for each in compared)
    if share:
        yield _finer("a conductivity", share)


def _missed_direction(scheme: Scheme, scatter: _Scatter) -> Iterator[str]:
    """A thin ply: points whose direction is unlike that of all the cell centres around them."""
    domain = scheme.domain
    angle = domain.problem.tensor.data.get("angle")
    if not callable(angle) or not scatter.weight.any():
        return

    def doubled(x: Array, y: Array) -> Array:
        degrees = sample(angle, x, y, "the tensor's angle", False)
        return np.broadcast_to(np.exp(2j * np.radians(degrees)), np.broadcast(x, y).shape)

    own = doubled(scatter.x, scatter.y)
    at_centres = np.pad(doubled(domain.cells.x, domain.cells.y), 1, "edge")
    i, j = scatter.cell
    sines = [abs(own - at_centres[i + di, j + dj]) / 2 for di, dj in np.ndindex(3, 3)]
    sine = np.min(sines, axis=0)
    # Such a point's k∥ conducts across the field that the scheme has.
    added = np.average((sine > UNLIKE_DIRECTION) * sine**2, weights=scatter.weight)
    if added * (domain.ratio - 1) > MISSED:
        yield "the field's direction has detail that lies between the cell centres"


def _missed_regions(scheme: Scheme, scatter: _Scatter) -> Iterator[str]:
    """A scheme without a mesh of its own knows a region only near the centres that it covers."""
    from scipy.ndimage import binary_dilation

    cells = scheme.domain.cells
    for part in () if scheme.has_mesh else scheme.domain.boundary.parts:
        if part.region is None or not part.region.has_outline:
            continue
        covered = part.region.mask(cells.grid, part.name)
        inside = part.region.contains(scatter.x, scatter.y, part.name)
        is_far = ~binary_dilation(covered, np.ones((3, 3)))[scatter.cell]
        if (inside & is_far).sum() > MISSED * inside.sum():
            yield f"{part.name} is thinner than a cell, and the cell centres miss much of it"


def unseen_in_time(domain: Domain, theta: float) -> list[str]:
    """A warning if the steps miss the time integral of the source or of a wall's data."""
    time = domain.time
    if time is None or time.steps > MOST_STEPS:
        return []
    each = max(MOMENTS // time.steps, 3)
    between = (np.arange(each * time.steps) + _spread(each * time.steps, 1 / PLASTIC)) / each
    for name, size in _timed(domain):
        own, fine = (
            np.nan_to_num([size(t) for t in time.step * k])
            for k in (np.arange(time.steps + 1), between)
        )
        mean, true = theta * own[1:].mean() + (1 - theta) * own[:-1].mean(), fine.mean()
        if (gap := abs(mean - true)) > MISSED * max(mean, true):
            return [
                f"The steps are too long: they miss the time integral of {name} by "
                f"{percent(gap / max(mean, true))}. Take more steps."
            ]
    return []


def _timed(domain: Domain) -> Iterator[tuple[str, Callable[[float], float]]]:
    """The data that depend on t, each with its mean size at some places as a function of t."""
    problem, cells, faces = domain.stated or domain.problem, domain.cells, domain.boundary.faces
    found: list[tuple[str, Field, Array, Array]] = [
        ("the source", problem.source, *np.divmod(np.flatnonzero(cells.free), cells.shape[1]))
    ]
    for k, part in enumerate(parts_of(problem)):
        found.append((part.data_name, part.value, *faces.where(faces.part == k).midpoints()))
    for name, data, i, j in found:
        if uses_time(data) and not uses_phi(data) and i.size:
            chosen = (_spread(min(FEW_PLACES, i.size), 1 / PLASTIC) * i.size).astype(int)
            yield (
                name,
                partial(_mean_size, at_points(data, *domain.grid.position(i[chosen], j[chosen]))),
            )


def _mean_size(function: Callable[..., Array], t: float) -> float:
    return float(np.mean(np.abs(function(t=t, b_n=1.0))))


def _spread(count: int, step: float) -> Array:
    return np.asarray((0.5 + step * np.arange(count)) % 1)
