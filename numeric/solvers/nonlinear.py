"""The steady state of a nonlinear problem."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ...symbolic.errors import ConvergenceError, InputError
from ..machine.progress import Progress, silent
from ..model.grid import Array
from ..nonlinear.conductivities import is_nonlinear
from ..nonlinear.iteration import TOLERANCE, Solved, iterated
from ..nonlinear.linearisation import Linearisation
from ..nonlinear.preparation import axes_at, prepared
from ..sampling.domain import Domain
from ..schemes.base import Build, Scheme
from .base import Solver
from .choice import is_iterative, solver_for
from .steady import solve_steady

#: Picard's iteration overshoots for a steep law, so its first steps go only this part of the way.
DAMPING = 0.5

#: The tolerance of a rough solution.
ROUGH = 1e-2

#: Multigrid corrects the last solution only once, to the accuracy INNER, while the change is
#: below FAR and above NEARLY times the tolerance. Only a full solve gives an answer.
INNER, FAR, NEARLY = 1e-2, 1.0, 3.0

#: Below this change, the last iterate's solver serves for that correction.
ALIKE = 0.03

HINT = (
    "the problem may have no steady state, as when a source grows faster with phi than the losses "
    "do; or a coefficient may jump with phi. Smooth it, or follow the problem in time with evolve"
)


class Steady(NamedTuple):
    """The last linear scheme and its solution, with what it took."""

    scheme: Scheme
    state: Array
    #: The relative change of φ in each iteration.
    changes: list[float]
    absorbed: float


def steady_state(
    domain: Domain,
    build: Build,
    *,
    start: Array | None = None,
    tolerance: float = TOLERANCE,
    progress: Progress = silent,
) -> Steady:
    """Iterate from a φ on the grid, or by default from a guess of our own."""
    linearisation, phi = prepared(domain, build, _roughly, start)
    found = _converged(linearisation, phi, tolerance, progress)
    if (scheme := found.scheme).has_mesh and is_nonlinear(linearisation.problem.tensor):
        with suppress(InputError, ConvergenceError):  # this K is only reported
            scheme.domain = replace(
                scheme.domain, expected=axes_at(scheme.domain, scheme.phi(found.state))
            )
    return found


def _roughly(linearisation: Linearisation, phi: Array) -> Array:
    found = _converged(linearisation, phi, ROUGH, silent)
    return found.scheme.phi(found.state)


def _converged(
    linearisation: Linearisation, phi: Array, tolerance: float, progress: Progress
) -> Steady:
    moment, last, kept = linearisation.moment(), list[Array](), list[Solver]()

    def solve(iterate: Array, change: float) -> Solved:
        scheme = linearisation.scheme_at(iterate, moment)
        is_full = not (
            is_iterative(scheme) and scheme.has_mesh and NEARLY * TOLERANCE < change < FAR
        )
        if is_full or scheme.rhs_norm == 0:
            kept.clear()
            state = solve_steady(scheme, last[0] if change < FAR else None)[0]
        else:
            defect = scheme.defect(scheme.residual(last[0]))
            if change > ALIKE or not kept:
                kept[:] = [solver_for(scheme)]
            state = last[0] + kept[0].correct(defect, INNER)
        last[:] = [state]
        return Solved(
            scheme, state, linearisation.from_state(scheme, state), is_full or tolerance > TOLERANCE
        )

    start = linearisation.from_grid(phi)
    (scheme, state, iterate, _), changes = iterated(
        solve,
        start,
        moment.limits,
        DAMPING,
        HINT,
        tolerance,
        progress,
        is_newton=not is_nonlinear(linearisation.problem.tensor),
    )
    absorbed = linearisation.absorbed(moment.limits.clip(iterate), moment)
    return Steady(scheme, state, changes, absorbed)
