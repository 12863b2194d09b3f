"""Measure a run's error in space and in time, by short runs beside it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...symbolic.errors import ConvergenceError, InputError
from ..evidence.answers import Answer, differences
from ..evidence.robin import unseen_ambient
from ..evidence.second_opinion import percent, second_opinion, worst
from ..evidence.unseen import unseen_in_phi, unseen_in_space, unseen_in_time
from ..machine.progress import silent
from ..model.grid import Array
from ..model.timing import Time
from ..sampling.domain import Domain
from ..schemes.base import Build, Scheme
from .evolution import Evolution, Run

#: A run beside it takes at most so many steps, and so may join several of its steps into one.
MOST_STEPS = 400

#: Its nearest step then stands for a snapshot only from so many steps on. Earlier snapshots are
#: checked by a further run, which ends at the last of them.
LATE = 40

#: Steps cannot be joined if the data depend on t. Such a run is checked for so many.
MOST_TIMED_STEPS = 5000

#: Up to so many steps, the error in time is measured with twice as many; beyond, with half.
FEW_STEPS = 40

#: The same for a nonlinear problem, whose steps cost too much to double even if data depend on t.
FEW_NONLINEAR_STEPS = 20


#: Makes a run over a span of time.
Runs = Callable[[Time], Run]


def runs_on(build: Build, domain: Domain, theta: float, earlier: Evolution | None = None) -> Runs:
    """What makes runs with one scheme on a domain; rough ones if they check an ``earlier`` run."""
    if domain.stated is None:
        return partial(Run, build(domain), theta=theta)
    from ..nonlinear.iteration import FOR_COMPARISON, TOLERANCE
    from .nonlinear_run import runs_of

    if earlier is None:
        return runs_of(domain, build, theta, TOLERANCE)
    peak = earlier.phi.max(axis=0)
    return runs_of(
        domain, build, theta, FOR_COMPARISON, peak if peak.shape == domain.grid.shape else None
    )


def run_warnings(scheme: Scheme, run: Evolution) -> list[str]:
    """Warnings if the snapshots are likely to be far off, from the grid or from the steps."""
    domain, time = scheme.domain, scheme.domain.time
    assert time is not None
    is_timed, steps = (domain.stated or domain.problem).is_timed, (run.t / time.step).round()
    found: list[str] = []
    left = (steps > 0) & ((steps <= MOST_TIMED_STEPS) | (not is_timed))
    while left.any() and not found:
        last = int(steps[left].max())
        count = last if is_timed else min(last, MOST_STEPS)
        places = steps * count / last
        is_met = left & ((count == last) | (places >= LATE))
        span = replace(time, end=last * time.step, steps=count)
        beside = _Beside(places[is_met].round().astype(int), span, run)
        found = second_opinion(scheme, Answer(domain, run.phi[is_met]), beside.solve)
        if count == last:
            found += beside.in_time(is_timed)
        elif found and beside.in_time(is_timed):  # the error may be that of the longer steps
            found = []
        left &= ~is_met
    found = found or unseen_in_space(scheme) or unseen_ambient(scheme)
    found = found or unseen_in_phi(domain, run.phi)
    found = found or unseen_in_time(domain, run.settings["theta"])
    if is_timed and steps.max() > MOST_TIMED_STEPS:
        found.append(
            f"The error was measured only for the snapshots of the first {MOST_TIMED_STEPS:,} "
            "steps. For the later ones, compare with other cells and steps."
        )
    return found


class _Beside:
    """Runs over a span of time, which keep φ after the ``chosen`` ones."""

    def __init__(self, chosen: Array, span: Time, checked: Evolution) -> None:
        self._chosen = chosen
        self._span = span
        self._count = span.steps
        self._checked = checked
        # An explicit run's own limit on the step does not suit another mesh.
        self._theta = max(checked.settings["theta"], 0.5)
        #: The first such run, with its φ after the chosen steps and the even ones by them.
        self._first: tuple[Domain, Runs, dict[int, Array]] | None = None

    def solve(self, build: Build, domain: Domain) -> Answer:
        """The same question with another scheme or on another grid."""
        domain = replace(domain, time=self._span)
        runs = runs_on(build, domain, self._theta, self._checked)
        found = self._run(domain, runs, {*self._chosen.tolist(), *self._even.tolist()})
        self._first = self._first or (domain, runs, found)
        return Answer(domain, np.array([found[step] for step in self._chosen]))

    def in_time(self, is_timed: bool) -> list[str]:
        """A warning if other steps give another answer."""
        if self._first is None:
            return []
        (domain, runs, found), count = self._first, self._count
        is_doubled = count <= FEW_STEPS or is_timed
        if domain.stated is not None:
            is_doubled = count <= FEW_NONLINEAR_STEPS
        factor, steps = (2.0, self._chosen) if is_doubled else (0.5, self._even)
        try:
            other = self._run(domain, runs, set((factor * steps).astype(int).tolist()), factor)
        except (InputError, ConvergenceError):
            return ["The error of the time steps could not be estimated. Compare with more steps."]
        own, again = (
            Answer(domain, np.array([phi[round(k * step)] for step in steps]))
            for phi, k in ((found, 1), (other, factor))
        )
        changes = differences(own, again) if factor > 1 else differences(again, own)
        growth = abs(factor ** -(2 if self._theta == 0.5 else 1) - 1)
        if (name := worst({name: change / growth for name, change in changes.items()})) is None:
            return []
        return [
            f"The steps are too long: with {'half' if factor > 1 else 'twice'} their length, "
            f"{name} changes by {percent(changes[name])} in some snapshot. Take more steps."
        ]

    @property
    def _even(self) -> Array:
        return np.asarray(np.minimum(self._chosen + self._chosen % 2, self._count // 2 * 2))

    def _run(
        self, domain: Domain, runs: Runs, steps: set[int], factor: float = 1.0
    ) -> dict[int, Array]:
        """φ after some steps, which are 1/``factor`` times as long as ours."""
        time = domain.time
        assert time is not None
        last = max(steps)
        time = replace(time, end=time.end * last / (self._count * factor), steps=last)
        snapshots = runs(time).snapshots(steps, silent)
        return dict(zip(sorted(steps), (phi for _, phi in snapshots), strict=True))
