"""``example``."""

from __future__ import annotations

import shlex
from argparse import Namespace
from typing import Any

from .common import Outcome, command, given


def register(commands: Any) -> None:
    """Add this command."""
    parser = command(commands, "example", example)
    parser.add_argument(
        "name", metavar="NAME", nargs="?", help="which example (default: composite, a heated plate)"
    )
    parser.add_argument("--out", metavar="DIR", help="the folder (default: the current one)")
    parser.add_argument("--list", action="store_true", help="only list the examples' names")


def example(args: Namespace) -> Outcome:
    """Write an example problem file to start from."""
    from ..files import examples

    names = list(examples.examples())
    listing = f"The examples are {', '.join(names)}; the manual's gallery shows them."
    if args.list:
        return Outcome({"examples": names, "written": []}, listing)
    written = [str(path) for path in examples.example(**given(args, "name", "out"))]
    lines = [
        f"The example is in {' and '.join(written)}. To solve it, run",
        f"  anisodmp solve {shlex.quote(written[0])} --plot solution.png",
        *[listing] * (args.name is None),
    ]
    return Outcome({"examples": names, "written": written}, "\n".join(lines))
