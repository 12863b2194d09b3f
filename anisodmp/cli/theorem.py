"""``table1`` and ``check``."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

import anisodmp

from ..display.sentences import number, table, yes_no
from .common import Outcome, command, given

_TENSOR = {
    "kx": "the first diagonal entry of K",
    "ky": "the second diagonal entry",
    "kc": "the entry off the diagonal",
    "angle": "the field's angle in degrees, counter-clockwise from x",
    "ratio": "the anisotropy ratio k∥/k⊥, with k∥ = 1",
}


def register(commands: Any) -> None:
    """Add these commands."""
    parser = command(commands, "table1", table1)
    _add_tensor(parser)
    parser.add_argument("--digits", type=int, metavar="N", help="significant digits (default: 10)")

    parser = command(commands, "check", check)
    _add_tensor(parser)
    parser.add_argument("--h", metavar="X", required=True, help="the grid spacing")
    parser.add_argument("--alpha", metavar="X", help="an α to test, of either sign")


def _add_tensor(parser: ArgumentParser) -> None:
    about = (
        "Give --kx, --ky and --kc; or --angle and --ratio. Numbers such as 0.50005 and 1/3 "
        "are taken exactly."
    )
    group = parser.add_argument_group("tensor", about)
    for name, meaning in _TENSOR.items():
        group.add_argument(f"--{name}", metavar="X", help=meaning)
    parser.add_argument(
        "--dt", metavar="X", help="the pseudo-time step Δt (default: the theorem's bound)"
    )


def table1(args: Namespace) -> Outcome:
    """Compute the paper's Table 1, for its tensor or for yours."""
    result = anisodmp.table1(**given(args, *_TENSOR, "dt", "digits"))
    published = result.rows[0].published is not None
    rows = [("C", "h", "|α̃⁺(C)|", "published")[: 3 + published]]
    rows += [
        (f"{r.C:g}", number(r.h, 6), r.digits, r.published or "")[: 3 + published]
        for r in result.rows
    ]
    lines = [
        f"Δt = {result.dt:.12g}" + (", the theorem's bound" if args.dt is None else ""),
        table(rows),
    ]
    if published:
        agree = sum(f"{row.alpha:.12f}"[:6] == row.published for row in result.rows)
        lines.append(
            f"Cut off after four decimals, {agree} of {len(result.rows)} values are the published "
            "ones."
        )
    return Outcome(result.to_dict(), "\n".join(lines))


def check(args: Namespace) -> Outcome:
    """Verify the conditions of the paper's theorem for a diffusion tensor."""
    result = anisodmp.check(**given(args, *_TENSOR, "h", "dt", "alpha"))

    def both(pair: tuple[float, float]) -> str:
        return ", ".join(number(end, 14) for end in pair)

    quantities = [
        ("λ∥, λ⊥", both(result.eigenvalues)),
        ("Δt, its bound", both((result.dt, result.dt_bound))),
        ("roots of |B|", both(result.det_roots)),
        ("roots of f_C", both(result.fc_roots)),
        ("I_DMP", " ∪ ".join(f"[{both(branch)}]" for branch in result.interval)),
    ]
    conditions = [
        ("condition", "value", "holds"),
        *((c.name, number(c.value, 12), yes_no(c.holds)) for c in result.conditions),
    ]
    lines = [
        table(quantities),
        "",
        table(conditions),
        "",
        f"The paper's positive threshold is {number(result.alpha_threshold, 14)}. It is a "
        "heuristic: I_DMP contains no positive α.",
        f"From α = {number(result.alpha_proved, 6)}, the steady scheme with our boundary "
        "treatment is proved to satisfy the discrete maximum principle on every rectangle of 2 × "
        "2 cells or more with Dirichlet sides.",
    ]
    if result.alpha is not None:
        lines += [
            f"α = {number(result.alpha, 14)} is in I_DMP: {yes_no(result.theorem)}.",
            f"Ciarlet's full criterion on the minimal mesh: {yes_no(result.ciarlet)} (with the "
            f"operator's sign reversed, to that of −∇·(K∇φ): {yes_no(result.ciarlet_turned)}).",
        ]
    if result.worst_violation:
        lines.append(
            "Boundary data in [0, 1] can violate the bounds there by "
            f"{number(result.worst_violation)}."
        )
    return Outcome(result.to_dict(), "\n".join(lines))
