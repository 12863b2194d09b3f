"""``evolve``."""

from __future__ import annotations

from argparse import SUPPRESS, Namespace
from typing import Any

import anisodmp

from ..display import sentences
from ..display.sentences import number
from ..files.output import FILMS, SERIES
from ..symbolic.errors import InputError
from .common import PROBLEM, Outcome, add_options, check_outputs, command, given, real

OPTIONS = "alpha", "cells", "scheme", "closure", "theta"


def register(commands: Any) -> None:
    """Add this command."""
    parser = command(commands, "evolve", evolve)
    parser.add_argument("problem", metavar="PROBLEM", help=PROBLEM)
    add_options(parser, *OPTIONS)
    parser.add_argument("--method", help=SUPPRESS)  # only steady is allowed
    parser.add_argument(
        "--steps",
        type=int,
        metavar="N",
        help="the number of time steps (default: the problem's own)",
    )
    parser.add_argument(
        "--end", type=real, metavar="X", help="the time to stop at (default: the problem's own)"
    )
    parser.add_argument(
        "--initial", metavar="F.npz", help="start from a saved result on the same grid"
    )
    parser.add_argument(
        "--snapshots",
        type=int,
        metavar="N",
        help="the number of evenly spaced times to keep (default: 11)",
    )
    parser.add_argument(
        "--times",
        type=_times,
        metavar="LIST",
        help="the times to keep, as in 0,1,10; each goes to its nearest step",
    )
    parser.add_argument(
        "--out", metavar="F.npz", help="save the snapshots (.npz, or .pvd for ParaView)"
    )
    parser.add_argument(
        "--plot", metavar="F.png", help="draw the snapshots (.png, .svg, .pdf, or .gif)"
    )


def _times(text: str) -> list[float]:
    return [real(part) for part in text.split(",")]


def evolve(args: Namespace) -> Outcome:
    """Step a problem through time; report its extremes and any violation of its bounds."""
    if args.method not in (None, "steady"):
        raise InputError("each step of evolve solves a steady system; marching belongs to solve")
    problem = anisodmp.load_problem(args.problem)
    check_outputs(args, problem.files, SERIES, FILMS)
    options = given(args, *OPTIONS, "steps", "end", "initial", "snapshots", "times", "out")
    run = anisodmp.evolve(problem, **options, progress=True)
    end, steps, theta = (run.settings[key] for key in ("end", "steps", "theta"))
    lines = [
        f"{sentences.heading(run)}; {steps} steps to t = {end:g}, θ = {theta:g}",
        *problem.notes,
        *sentences.choice(run),
        f"Over all steps, {sentences.bounds(run)}",
    ]
    if (first := run.first_violation) is not None:
        lines.append(
            f"The bounds were first violated in step {first['step']}, at t = {first['t']:.6g}: φ "
            f"is {first['value']:.10g} at (x, y) = ({first['x']:g}, {first['y']:g}). --scheme "
            "auto with --theta 1 preserves them at any step."
        )
    if run.settings["scheme"] == "aligned":
        lines.append(sentences.carried_ratio(run))
    elif "nodes" in run.settings:
        lines.append(sentences.mesh(run))
    elif run.added_diffusion:
        lines.append(
            f"The scheme adds a numerical diffusion of {number(run.added_diffusion, 3)} k∥."
        )
    if run.error is not None:
        lines.append(
            f"At the end, the relative L2 error is {number(run.error)} and the mean absolute error "
            f"{number(run.mean_error)}."
        )
    if run.iterations is not None:
        lines.append(f"The steps took {run.iterations:,} iterations in all.")
    lines.append(f"The relative conservation error is {run.balance:.1e}.")
    lines += sentences.warnings(run.warnings)
    if args.plot is not None:
        anisodmp.plot(run, args.plot)
    lines += [f"Wrote {path}." for path in (args.out, args.plot) if path is not None]
    return Outcome(run.to_dict(), "\n".join(lines))
