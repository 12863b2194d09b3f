"""The ways to a steady solution: solving for it, or marching in pseudo-time."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from ...symbolic.errors import InputError
from ..evidence.answers import Answer, interpolated
from ..evidence.robin import spiked_load, stiff_junction, unseen_ambient
from ..evidence.second_opinion import second_opinion
from ..evidence.unseen import unseen_in_phi, unseen_in_space
from ..machine.forecast import foresee, solve_cost
from ..machine.progress import Progress, silent
from ..model import checks
from ..model.grid import Array
from ..model.problem import Problem
from ..nonlinear.start import any_domain
from ..results.evaluation import solution_of
from ..results.solution import Solution
from ..sampling.domain import Domain, domain_of
from ..schemes.base import Build, Scheme
from ..schemes.hyperbolic import Hyperbolic
from ..schemes.registry import AUTO, automatic, build_scheme, builder_of, check_takes, options_of
from . import pseudo_time
from .steady import solve_steady

METHODS = ("steady", "march", "march-original")

#: The residual to which a second opinion is solved.
ROUGH = 1e-8

#: A reference's mesh is spaced as for at most so many cells a side.
REFERENCE_SIDE = 256


def solve(
    problem: Problem,
    *,
    alpha: float | None = None,
    scheme: str | None = None,
    closure: str | None = None,
    method: str = "steady",
    dt: float | None = None,
    max_steps: int | None = None,
    progress: Progress = silent,
    evidence: bool = True,
) -> Solution:
    """See ``anisodmp.solve``, which also takes names and files. ``evidence`` asks for warnings."""
    start = time.perf_counter()
    if checks.one_of(method, METHODS, "method") == "steady" and (dt, max_steps) != (None, None):
        raise InputError(
            "dt and max_steps belong to marching; the steady method has no pseudo-time step"
        )
    dt = None if dt is None else checks.positive(dt, "dt")
    max_steps = None if max_steps is None else checks.count(max_steps, "max_steps")
    _foresee(problem, options_of(problem, scheme)[0], method, dt, max_steps)
    if problem.is_nonlinear:
        if method != "steady":
            raise InputError("marching needs a linear problem; use the steady method")
        return _nonlinear(problem, builder_of(problem, scheme, alpha, closure), progress, evidence)
    system = build_scheme(problem, scheme, alpha, closure)
    options = {}
    if method == "steady":
        state, residuals = solve_steady(system)
        steps = list(range(len(residuals)))
    elif isinstance(system, Hyperbolic):
        options["dt"] = dt = dt or pseudo_time.default_step(system)
        state, residuals, steps = pseudo_time.march(
            system, method == "march", dt, max_steps, progress
        )
    else:
        name = system.settings["scheme"]
        raise InputError(f"only the hyperbolic scheme marches; use the steady method for {name!r}")
    history = list(zip(steps, residuals, strict=True))
    solution = solution_of(system, state, history, time.perf_counter() - start, method, **options)
    if evidence:
        solution.warnings.extend(_evidence(system, state, solution))
    return solution


def reference_for(problem: Problem) -> Solution:
    """The best answer to a linear problem that is quickly had, to measure another's error."""
    shape = problem.grid.shape
    check_takes(problem, AUTO)
    spaced_for = min(shape[0], REFERENCE_SIDE), min(shape[1], REFERENCE_SIDE)
    system = automatic(replace(domain_of(problem), spaced_for=spaced_for))
    state, residuals = solve_steady(system)
    return solution_of(system, state, list(enumerate(residuals)), 0.0)


def _nonlinear(problem: Problem, build: Build, progress: Progress, evidence: bool) -> Solution:
    from .nonlinear import steady_state

    start = time.perf_counter()
    found = steady_state(any_domain(problem), build, progress=progress)
    history = list(enumerate(found.changes, 1))
    solution = replace(
        solution_of(found.scheme, found.state, history, time.perf_counter() - start),
        iterations=len(history),
        absorbed=found.absorbed,
    )
    if evidence:
        solution.warnings.extend(_evidence(found.scheme, found.state, solution))
    return solution


def _evidence(scheme: Scheme, state: Array, solution: Solution) -> list[str]:
    if found := scheme.far_off(state):
        return found
    outflow = np.append(scheme.outflow(state), solution.absorbed)
    answer = Answer(scheme.domain, solution.phi[None], outflow, solution.wall_load)

    def again(build: Build, domain: Domain) -> Answer:
        other, state, absorbed = _roughly(build, domain, solution.phi, scheme.domain)
        load = None if solution.wall_load is None else other.wall_load(state)
        return Answer(
            domain,
            other.phi(state)[None],
            np.append(other.outflow(state), absorbed),
            None if load is None else load[load[:, 0] > 0],
        )

    return second_opinion(scheme, answer, again) or [
        *unseen_in_space(scheme),
        *unseen_in_phi(scheme.domain, solution.phi),
        *unseen_ambient(scheme),
        *stiff_junction(scheme.domain, solution.through_flux),
        *spiked_load(solution),
    ]


def _roughly(build: Build, domain: Domain, phi: Array, of: Domain) -> tuple[Scheme, Array, float]:
    """A scheme, its state and what it absorbs, for comparing with the ``phi`` ``of`` a domain."""
    if domain.stated is None:
        scheme = build(domain)
        state = solve_steady(scheme, tolerance=ROUGH, polish=False)[0]
        return scheme, state, scheme.absorbed(state)
    from ..nonlinear.iteration import FOR_COMPARISON
    from ..nonlinear.linearisation import filled
    from .nonlinear import steady_state

    start = interpolated(filled(of, phi)[None], domain.cells.shape)[0]
    found = steady_state(domain, build, start=start, tolerance=FOR_COMPARISON)
    return found.scheme, found.state, found.absorbed


def _foresee(
    problem: Problem, scheme: str, method: str, dt: float | None, max_steps: int | None
) -> None:
    check_takes(problem, scheme)
    shape = problem.grid.shape
    seconds, memory = solve_cost(scheme, shape)
    if method == "steady" or scheme != "hyperbolic":
        foresee("this solve", seconds, memory)
        return
    steps = min(pseudo_time.TYPICAL_PSEUDO_TIME / (dt or 0.4 / max(shape)), max_steps or math.inf)
    seconds = pseudo_time.SECONDS_PER_UPDATE * steps * math.prod(shape)
    foresee("marching", seconds, 2 * memory, "use a larger dt, fewer cells or the steady method")
