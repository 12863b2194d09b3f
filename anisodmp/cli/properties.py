"""``properties``."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import anisodmp

from .common import SAID_NO, Outcome, command, given

_OUTCOMES = {True: "holds", False: "is false", None: "could not be tried"}


def register(commands: Any) -> None:
    """Add this command."""
    parser = command(commands, "properties", properties)
    parser.add_argument("--examples", type=int, metavar="N", help="for each claim (default: 40)")
    parser.add_argument("--seed", type=int, metavar="S", help="repeat a run (default: a fresh one)")


def properties(args: Namespace) -> Outcome:
    """Try the theorems and Ciarlet's criterion against the numerics, on random examples."""
    result = anisodmp.properties(**given(args, "examples", "seed"), progress=True)
    lines = []
    for each in result.properties:
        remark = "as expected" if each.holds == each.expected else "WHICH WAS NOT EXPECTED"
        examples = f"{each.examples:,} example{'' if each.examples == 1 else 's'}"
        lines.append(f"{each.name}: {_OUTCOMES[each.holds]}, {remark} ({examples})")
        lines.append(f"  {each.statement}")
        if each.counterexample is not None:
            lines.append(f"  Counterexample: {each.counterexample}")
            lines.append(f"  Result: {each.reason}.")
    agree = sum(each.holds == each.expected for each in result.properties)
    lines.append(
        f"\n{agree} of {len(result.properties)} properties came out as expected. "
        f"--seed {result.seed} repeats this run."
    )
    return Outcome(result.to_dict(), "\n".join(lines), 0 if result.as_expected else SAID_NO)
