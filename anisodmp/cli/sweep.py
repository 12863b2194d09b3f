"""``sweep``."""

from __future__ import annotations

import re
from argparse import ArgumentTypeError, Namespace
from typing import Any

import anisodmp

from .common import (
    NO_ANSWER,
    PROBLEM,
    Outcome,
    add_options,
    check_outputs,
    command,
    given,
    grids,
    real,
)

_SWEPT = {
    "angle": "angles in degrees of a straight field, which replaces the problem's",
    "ratio": "anisotropy ratios k∥/k⊥",
    "alpha": "values of the hyperbolic scheme's parameter",
}


def register(commands: Any) -> None:
    """Add this command."""
    parser = command(commands, "sweep", sweep)
    parser.epilog = "A LIST is 1,2,4; or 0:90:7 for 7 evenly spaced values; or 1e2:1e6:5:log."
    parser.add_argument("problem", metavar="PROBLEM", help=PROBLEM)
    for name, about in _SWEPT.items():
        parser.add_argument(f"--{name}", type=_values, metavar="LIST", help=about)
    parser.add_argument("--cells", type=grids, metavar="LIST", help="grids, as in 50,100,200x100")
    add_options(parser, "tolerance", "scheme", "closure", "plot")
    parser.add_argument(
        "--out",
        metavar="F.csv",
        default="sweep.csv",
        help="the table, which a second run resumes (default: sweep.csv)",
    )
    parser.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="the number of processes (default: one for each core)",
    )


def _values(text: str) -> list[float]:
    if ":" not in text:
        return [real(part) for part in text.split(",")]
    match = re.fullmatch(r"([^:]+):([^:]+):([1-9]\d{0,17})(:log)?", text)
    if not match or (match[4] and min(real(match[1]), real(match[2])) <= 0):
        raise ArgumentTypeError(f"{text!r} is not a range such as 0:90:7 or 1e2:1e6:5:log")
    low, high, n = real(match[1]), real(match[2]), int(match[3])
    from ..api.sweep import MAX_POINTS

    if n > MAX_POINTS:
        raise ArgumentTypeError(f"{n:,} values are past the limit of {MAX_POINTS:,} points")
    steps = (k / max(n - 1, 1) for k in range(n))
    return [
        float(f"{low * (high / low) ** t if match[4] else low + (high - low) * t:.12g}")
        for t in steps
    ]


def sweep(args: Namespace) -> Outcome:
    """Solve for every combination of field angle, anisotropy ratio, α and grid."""
    problem = anisodmp.load_problem(args.problem)
    check_outputs(args, problem.files, (".csv",))
    options = given(
        args, "angle", "ratio", "alpha", "cells", "tolerance", "scheme", "closure", "out", "workers"
    )
    result = anisodmp.sweep(problem, **options, progress=True)
    lines = [
        f"Wrote {args.out}: {len(result.rows)} point(s), {result.resumed} resumed, "
        f"{len(result.failures)} failed."
    ]
    if (args.scheme or problem.scheme) == "auto":
        lines.append(f"auto chose {result.rows[0]['scheme']} for all points.")
    for row in result.failures[:5]:
        point = ", ".join(
            f"{name} {row[name]:g}"
            for name in ("angle", "ratio", "nx", "alpha")
            if row[name] is not None
        )
        lines.append(
            f"  {point}: {row['status'] if row['status'] != 'ok' else row['threshold_status']}"
        )
    if args.plot:
        anisodmp.plot(result, args.plot)
        lines.append(f"Wrote {args.plot}.")
    return Outcome(result.to_dict(), "\n".join(lines), NO_ANSWER * bool(result.failures))
