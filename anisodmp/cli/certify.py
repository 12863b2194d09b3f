"""``certify``."""

from __future__ import annotations

import re
from argparse import ArgumentTypeError, BooleanOptionalAction, Namespace
from typing import Any

import anisodmp

from ..display.sentences import number
from ..symbolic.errors import InputError
from .common import (
    NO_ANSWER,
    PROBLEM,
    SAID_NO,
    Outcome,
    add_options,
    check_outputs,
    command,
    given,
    write_outputs,
)


def register(commands: Any) -> None:
    """Add this command."""
    parser = command(commands, "certify", certify)
    subject = parser.add_mutually_exclusive_group(required=True)
    subject.add_argument("problem", metavar="PROBLEM", nargs="?", help=PROBLEM)
    subject.add_argument("--matrix", metavar="F.mtx", help="a Matrix Market file")
    subject.add_argument(
        "--stencil",
        metavar="W",
        help="weights [i, j], as in '0,-1,0; -1,4,-1; 0,-1,0', on --cells points (20)",
    )
    parser.add_argument(
        "--boundary-rows",
        type=_rows,
        metavar="LIST",
        help="counted from 1, as in 1,5,91-100 (the rows with only a diagonal entry)",
    )
    add_options(parser, "alpha", "cells", "scheme", "closure", "method", "plot")
    parser.add_argument("--worst", action="store_true", help="go on past the first witness")
    parser.add_argument(
        "--exact", action=BooleanOptionalAction, help="force or forbid rational arithmetic"
    )
    parser.add_argument("--out", metavar="F.npz", help="save the witness")


def _rows(text: str) -> list[int]:
    spans = [re.fullmatch(r"\s*(\d{1,8})(?:-(\d{1,8}))?\s*", part) for part in text.split(",")]
    ranges = [range(int(span[1]) - 1, int(span[2] or span[1])) for span in spans if span]
    if len(ranges) < len(spans) or not all(ranges) or sum(map(len, ranges)) > 20_000_000:
        raise ArgumentTypeError(f"{text!r} is not a list of rows such as 1,5,91-100")
    return [row for rows in ranges for row in rows]


def certify(args: Namespace) -> Outcome:
    """Decide Ciarlet's criterion for a problem, a matrix or a stencil."""
    options = given(
        args, "matrix", "boundary_rows", "alpha", "cells", "scheme", "closure", "worst", "exact"
    )
    subject: Any = None
    inputs: tuple[str, ...] = (args.matrix,) if args.matrix else ()
    if args.problem is not None:
        from ..numeric.checks import one_of
        from ..numeric.solvers.methods import METHODS

        one_of(args.method or METHODS[0], METHODS, "method")  # all reach the same steady operator
        subject = anisodmp.load_problem(args.problem)
        inputs = subject.files
    elif stray := given(args, "alpha", "scheme", "closure", "method", *["cells"] * len(inputs)):
        raise InputError(
            f"--{next(iter(stray))} belongs to a problem, not to a matrix or a stencil"
        )
    elif args.stencil is not None:
        from ..symbolic.exact import rational

        rows = [row.replace(",", " ").split() for row in args.stencil.split(";")]
        subject = anisodmp.Stencil.from_array(
            [[rational(w, "a weight") for w in row] for row in rows]
        )
    check_outputs(args, inputs, (".npz",))
    result = anisodmp.certify(subject, **options, progress=True)

    verdict = {True: "holds", False: "fails", None: "is undecided"}[result.holds]
    lines = [f"Ciarlet's criterion {verdict}.", f"Evidence: {result.proof}.", *result.notes]
    if (witness := result.witness) is not None:
        if witness.x is not None and witness.y is not None:
            place = f"(x, y) = ({witness.x[witness.index[0]]:g}, {witness.y[witness.index[1]]:g})"
        else:
            place = (
                f"row {witness.index[0] + 1} (counted from 1)"
                if args.matrix
                else f"point {witness.index}"
            )
        count = int((witness.data == 1).sum())
        data = (
            "a unit source at one place"
            if witness.kind == "source"
            else f"1 at {count} boundary value(s) and 0 at the rest"
        )
        lines.append(
            f"Witness: with {data}, the solution is {number(witness.value, 7)} at {place}."
        )
    if result.worst_violation is not None:
        lines.append(
            "The worst violation that boundary data in [0, 1] can cause is "
            f"{number(result.worst_violation, 7)}."
        )
    if result.smallest_entry is not None:
        lines.append(f"The smallest entry of G is {number(result.smallest_entry)}.")
    if witness is not None:
        lines += write_outputs(args, witness)
    elif args.out or args.plot:
        lines.append("There is no witness, so no file was written.")
    return Outcome(
        result.to_dict(), "\n".join(lines), {True: 0, False: SAID_NO, None: NO_ANSWER}[result.holds]
    )
