"""The page derivations/audit.md."""

from __future__ import annotations

from collections.abc import Iterator

from ...symbolic.symbols import latex
from .. import audit
from .pages import Block, display


def audit_page() -> Iterator[Block]:
    """The page's blocks."""
    claims = audit.audit()
    yield "# The paper, claim by claim"
    yield (
        "Each verdict on Eto and Kawashima's paper (arXiv:2508.09509) is computed. Places are "
        "the labels in its LaTeX source."
    )
    yield audit.INTRODUCTION
    yield f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold as printed."
    for heading, section in audit.by_section().items():
        yield f"## {heading}"
        for claim in section:
            yield f"### {claim.id}: {'holds' if claim.holds else 'differs'}"
            yield f"{claim.statement} (`{claim.place}`)"
            for side in ("printed", "derived"):
                form = getattr(claim, side)
                yield (
                    f"{side.capitalize()}: {form}"
                    if isinstance(form, str)
                    else f"{side.capitalize()}:\n\n{display(latex(form))}"
                )
            yield from filter(
                None,
                [claim.counterexample and f"Counterexample: {claim.counterexample}", claim.note],
            )
