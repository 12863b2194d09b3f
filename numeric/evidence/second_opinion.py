"""Measure an answer's error by solving again: with the tubes scheme, or on another grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...symbolic.errors import ConvergenceError, InputError
from ..model.grid import Array
from ..nonlinear.start import any_domain, at_first_guess
from ..sampling.domain import Domain
from ..schemes.base import Build, Scheme
from ..schemes.hyperbolic import Hyperbolic
from ..schemes.registry import PREFERRED, class_of
from .answers import LIMITS, Answer, differences

Shape = tuple[int, int]

#: Solves the question at hand with a scheme that is built on a domain.
Solve = Callable[[Build, Domain], Answer]

#: The tubes scheme is tried as for these cells a side, until it agrees or has settled.
REFERENCE_SIDES = (24, 48, 96, 192)

#: It reads a larger grid's data on at most so many cells a side.
LARGEST_SIDE = 256

#: From so many cells, the hyperbolic scheme on a quarter of them a side is much quicker than that.
MANY_CELLS = 90_000

#: A grid is halved only down to so many cells a side, and doubled up to so many cells in all.
FEWEST_SIDE, MOST_DOUBLED = 8, 160**2

#: Two grids see the same regions and conductivities if their means agree to this part.
ALIKE = 0.15

#: The order that is assumed for the tubes scheme, and the least that a measured one is taken for.
TUBES_ORDER, LOWEST_ORDER = 1.5, 0.4

UNCHECKED = (
    "The error could not be estimated, since the solve on a second mesh did not converge. Compare "
    "with other cells, or with another scheme."
)

_FAILURES = (InputError, ConvergenceError, MemoryError)


def second_opinion(scheme: Scheme, answer: Answer, solve: Solve) -> list[str]:
    """A warning if the answer is likely to be far off, with the evidence and the way out."""
    if scheme.settings["scheme"] == PREFERRED:
        return _by_coarser_mesh(answer, solve)
    if isinstance(scheme, Hyperbolic) and answer.domain.cells.size > MANY_CELLS:
        return _by_other_grids(scheme, answer, solve, 0.25)
    # Where auto took another scheme, the tubes scheme has refused the problem already.
    found = None if scheme.chosen_because else _by_tubes(answer, solve)
    return _by_other_grids(scheme, answer, solve, 0.5) if found is None else found


def worst(errors: dict[str, float]) -> str | None:
    """The quantity that is farthest past its limit, if any is."""
    name = max(errors, key=lambda name: errors[name] / LIMITS[name], default=None)
    return name if name is not None and errors[name] > LIMITS[name] else None


def percent(share: float) -> str:
    """A share, as a warning gives it."""
    return f"{share:.0%}" if share < 10 else "more than ten times its size"


def _by_tubes(answer: Answer, solve: Solve) -> list[str] | None:
    """None if the tubes scheme cannot take the problem, or cannot decide on a cheap mesh."""
    domain, found = answer.domain, {}
    if max(domain.cells.shape) > 2 * LARGEST_SIDE:
        domain = _alike(domain, _at_most(domain.cells.shape, LARGEST_SIDE)) or domain

    def reference(side: int) -> Answer:
        if side not in found:
            spaced_for = _scaled(_at_most(domain.cells.shape, side), side)
            found[side] = solve(class_of(PREFERRED), replace(domain, spaced_for=spaced_for))
        return found[side]

    try:
        for coarse, fine in pairwise(REFERENCE_SIDES):
            gaps = differences(answer, reference(fine))
            if worst(gaps) is None:
                return []
            # The reference is taken to be off by as much as it changed.
            doubts = differences(reference(coarse), reference(fine))
            certain = {name: gap for name, gap in gaps.items() if gap > 2 * doubts.get(name, 0)}
            if (name := worst(certain)) is not None:
                return [
                    f"This answer is likely to be far off: {name} differs from the tubes scheme's "
                    f"by {percent(gaps[name])}. Use --scheme tubes, or more cells."
                ]
    except _FAILURES:
        pass
    return None


def _by_coarser_mesh(answer: Answer, solve: Solve) -> list[str]:
    shape = answer.domain.cells.shape
    factor = 2.0 if max(shape) < 2 * FEWEST_SIDE else 0.5
    try:
        other = solve(class_of(PREFERRED), replace(answer.domain, spaced_for=_times(shape, factor)))
    except ConvergenceError:
        return [UNCHECKED]
    except _FAILURES:
        return []
    changes = differences(answer, other) if factor > 1 else differences(other, answer)
    errors = {name: _error(change, factor, TUBES_ORDER) for name, change in changes.items()}
    return _from_changes(changes, errors, _times(shape, factor))


def _by_other_grids(scheme: Scheme, answer: Answer, solve: Solve, factor: float) -> list[str]:
    """Richardson's estimate, with an order that a third grid measures if it matters."""
    domain, shape = answer.domain, answer.domain.cells.shape

    def on(factor: float) -> Answer | None:
        cells = _times(shape, factor)
        fits = max(cells) >= FEWEST_SIDE if factor < 1 else math.prod(cells) <= MOST_DOUBLED
        try:
            other = _alike(domain, cells) if fits else None
            return None if other is None else solve(scheme.builder, other)
        except _FAILURES:
            return None

    if (other := on(factor)) is None and (other := on(factor := 2.0)) is None:
        return []
    changes = differences(answer, other) if factor > 1 else differences(other, answer)
    orders = dict.fromkeys(changes, LOWEST_ORDER if factor < 1 else 1.0)
    is_in_doubt = worst({name: _error(changes[name], factor, orders[name]) for name in changes})
    if is_in_doubt and factor < 1 and (coarsest := on(factor**2)) is not None:
        for name, before in differences(coarsest, other).items():
            if before and changes.get(name):
                observed = math.log(before / changes[name], 1 / factor)
                orders[name] = float(np.clip(observed, LOWEST_ORDER, scheme.declared_order))
    errors = {name: _error(change, factor, orders[name]) for name, change in changes.items()}
    return _from_changes(changes, errors, _times(shape, factor))


def _error(change: float, factor: float, order: float) -> float:
    """From the change on a grid of ``factor`` times the cells a side."""
    return float(change / abs(factor**-order - 1))


def _from_changes(changes: dict[str, float], errors: dict[str, float], cells: Shape) -> list[str]:
    if (name := worst(errors)) is None:
        return []
    return [
        f"This answer is likely to be far off: on {cells[0]} × {cells[1]} cells, {name} changes by "
        f"{percent(changes[name])}, which suggests an error of {percent(errors[name])}. Use "
        "more cells."
    ]


def _times(shape: Shape, factor: float) -> Shape:
    return math.ceil(shape[0] * factor), math.ceil(shape[1] * factor)


def _at_most(shape: Shape, side: int) -> Shape:
    return min(shape[0], side), min(shape[1], side)


def _scaled(shape: Shape, side: int) -> Shape:
    """A small grid is refined until its longer side has so many cells."""
    return _times(shape, side / max(shape))


def _alike(domain: Domain, shape: Shape) -> Domain | None:
    """The problem on other cells, if those see the same regions and layers."""
    problem = replace(domain.stated or domain.problem, exact=None, time=domain.time)
    try:
        other = any_domain(problem := problem.resampled(shape), problem.time)
        domain = at_first_guess(domain)
    except InputError:
        return None
    is_alike = np.allclose(_features(other), _features(domain), rtol=ALIKE, atol=0)
    return other if is_alike and other.absorbs == domain.absorbs else None


def _features(domain: Domain) -> Array:
    cells, size = domain.cells, domain.axes.parallel * domain.units.conductivity
    covered = np.bincount(cells.owner[~cells.free], minlength=len(domain.boundary.parts))
    # A wall's own thickness does not matter.
    covered *= [not (part.region and part.region.outside) for part in domain.boundary.parts]
    return np.append(covered / cells.size, [cells.free.mean(), size.mean(), (1 / size).mean()])
