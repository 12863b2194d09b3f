"""A page of prose and formulas, and its Markdown and LaTeX forms."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy as sp

from ...symbolic.symbols import latex


class Formula(NamedTuple):
    """One display: each row is a left side in LaTeX and the SymPy object that it equals."""

    label: str
    rows: dict[str, Any]

    def typeset(self) -> str:
        """The rows in LaTeX, aligned at their equals signs."""
        rows = [f"{left} &= {latex(sp.S(right))}" for left, right in self.rows.items()]
        if len(rows) == 1:
            return rows[0].replace(" &= ", " = ", 1)
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


#: A paragraph or heading in Markdown, or a formula.
Block = str | Formula

STAMP = "Written by `anisodmp derive`; do not edit."


def display(source: str) -> str:
    """A formula as git hosts render it."""
    return f"```math\n{source}\n```"


def markdown(blocks: Iterable[Block]) -> str:
    """A whole page."""
    parts = [block if isinstance(block, str) else display(block.typeset()) for block in blocks]
    return "\n\n".join([f"<!-- {STAMP} -->", *parts]) + "\n"


def tex(blocks: Iterable[Block]) -> str:
    """A document that compiles as it is, and whose equations can be pasted one by one."""
    parts = [f"% {STAMP}", r"\documentclass{article}", r"\usepackage{amsmath,amssymb}"]
    parts += [r"\usepackage[a4paper,landscape,margin=15mm]{geometry}", r"\begin{document}"]
    for block in blocks:
        if isinstance(block, Formula):
            parts.append(
                f"\n\\begin{{equation}}\\label{{eq:{block.label}}}\n{block.typeset()}\n\\end{{equation}}"
            )
        elif block.startswith("# "):
            parts.append(f"\n\\section{{{block[2:]}}}")
    return "\n".join([*parts, "", r"\end{document}"]) + "\n"
