"""``converge``."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import anisodmp

from ..display import sentences
from ..display.sentences import number
from ..files.output import RESULTS
from .common import (
    PROBLEM,
    Outcome,
    add_options,
    check_outputs,
    command,
    given,
    grids,
    write_outputs,
)

OPTIONS = "alpha", "scheme", "closure", "method", "dt", "max_steps"


def register(commands: Any) -> None:
    """Add this command."""
    parser = command(commands, "converge", converge)
    parser.add_argument("problem", metavar="PROBLEM", help=PROBLEM)
    parser.add_argument(
        "--cells",
        type=grids,
        metavar="LIST",
        help="the grids, as in 50,100,200; or the finest alone (default: the problem's own "
        "grid times ½, 1, 2 and 4)",
    )
    add_options(parser, *OPTIONS, "plot")
    parser.add_argument("--out", metavar="F.npz", help="save the finest grid's solution")


def converge(args: Namespace) -> Outcome:
    """Run a grid convergence study; give the fluxes and extremes with error bands."""
    from ..api.converge import FIGURES

    problem = anisodmp.load_problem(args.problem)
    check_outputs(args, problem.files, RESULTS)
    cells = args.cells[0] if args.cells and len(args.cells) == 1 else args.cells
    result = anisodmp.converge(problem, cells=cells, **given(args, *OPTIONS), progress=True)
    by_grid = [sentences.fluxes(solution) for solution in result.solutions]
    rows = [("", *(f"{nx} × {ny}" for nx, ny in result.cells), "order", "limit")]
    rows += [
        _row(f"flux out, {name}", [q[name] for q in by_grid], e)
        for name, e in result.estimates.items()
    ]
    rows += [
        _row(FIGURES[name], [getattr(solution, name) for solution in result.solutions], estimate)
        for name, estimate in result.extremes.items()
    ]
    changes = ("–" if change is None else f"{change:.2%}" for change in (None, *result.phi_change))
    rows.append(("change in φ", *changes, "", ""))
    lines = [
        sentences.heading(finest := result.solutions[-1]),
        *sentences.choice(finest),
        sentences.table(rows),
    ]
    lines += sentences.warnings(result.warnings)
    lines += write_outputs(args, result, saved=result.solutions[-1])
    return Outcome(result.to_dict(), "\n".join(lines))


def _row(name: str, values: list[float], estimate: anisodmp.Estimate) -> tuple[str, ...]:
    figures = (number(value, 6) for value in values)
    return name, *figures, number(estimate.order, 3), sentences.band(estimate)
