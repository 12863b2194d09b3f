"""``table1`` and ``check``."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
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
    lines = [*_papers_theorem(result), "", *_theorem_for_real_meshes(result)]
    return Outcome(result.to_dict(), "\n".join(lines))


def _papers_theorem(result: anisodmp.TheoremCheck) -> Iterator[str]:
    def both(pair: tuple[float, float]) -> str:
        return ", ".join(number(end, 14) for end in pair)

    yield "The paper's theorem, for one step from u = v = 0 on the minimal mesh of 3 × 3 points:"
    yield table(
        [
            ("eigenvalues of K, λ∥ and λ⊥", both(result.eigenvalues)),
            ("pseudo-time step Δt, its bound", both((result.dt, result.dt_bound))),
            ("roots of the determinant |B|", both(result.det_roots)),
            ("roots of the quadratic f_C", both(result.fc_roots)),
            ("its interval of α, I_DMP", " ∪ ".join(f"[{both(ends)}]" for ends in result.interval)),
        ]
    )
    yield ""
    rows = [(c.name, number(c.value, 12), yes_no(c.holds)) for c in result.conditions]
    yield table([("condition", "value", "holds"), *rows])
    yield "  T is K's trace, G and G^∂ the responses to sources and boundary values, e all ones."
    yield ""
    if result.alpha is not None:
        place = "inside" if result.theorem else "outside"
        papers, usual = (
            "satisfied" if holds else "violated"
            for holds in (result.ciarlet, result.ciarlet_turned)
        )
        yield f"α = {number(result.alpha, 14)} lies {place} I_DMP."
        yield f"On that mesh, Ciarlet's whole criterion is {papers} for the paper's operator."
        yield f"For the operator of the opposite sign, that of −∇·(K∇φ), it is {usual}."
    if result.worst_violation:
        worst = number(result.worst_violation)
        yield f"Boundary data in [0, 1] can violate the bounds on that mesh by {worst}."
    yield (
        "I_DMP contains no positive α. The paper's positive threshold is "
        f"{number(result.alpha_threshold, 14)}, which we regard as a heuristic."
    )


def _theorem_for_real_meshes(result: anisodmp.TheoremCheck) -> Iterator[str]:
    proved = result.alpha_proved or 0.0
    yield "Our theorem, for the steady state that `anisodmp solve` computes, with our boundaries:"
    yield (
        f"For every α {f'≥ {number(proved, 12)}' if proved else '> 0'}, the scheme satisfies the "
        "discrete maximum principle on every rectangle of 2 × 2 cells or more with Dirichlet sides."
    )
    if result.alpha is not None:
        is_covered = result.alpha > 0 and result.alpha >= proved
        yield f"That {'covers' if is_covered else 'does not cover'} α = {number(result.alpha, 14)}."
