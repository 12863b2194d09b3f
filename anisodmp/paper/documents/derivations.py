"""The files in derivations/."""

from __future__ import annotations

from collections.abc import Iterator

from ...symbolic.symbols import latex
from .. import audit
from . import chapters
from .aligned_chapter import aligned_scheme
from .pages import Block, display, markdown, tex

CHAPTERS = {
    "1-system.md": chapters.hyperbolic_system,
    "2-schemes.md": chapters.schemes,
    "3-maximum-principle.md": chapters.maximum_principle,
    "4-steady-state.md": chapters.steady_state,
    "5-other-schemes.md": chapters.other_schemes,
    "6-aligned-scheme.md": aligned_scheme,
}


def contents() -> dict[str, str]:
    """The text of each file, by its name."""
    pages = {name: list(chapter()) for name, chapter in CHAPTERS.items()}
    latex_file = tex(block for page in pages.values() for block in page)
    pages["audit.md"] = list(_audit())
    index = [
        "# Derivations",
        "The hyperbolic scheme of Eto and Kawashima (arXiv:2508.09509), derived by SymPy from "
        "its system and its preconditioner.",
        "\n".join(f"- [{str(page[0])[2:]}]({name})" for name, page in pages.items()),
        "[derivations.tex](derivations.tex) has the formulas of the numbered pages, ready to "
        "paste.",
    ]
    return {name: markdown(page) for name, page in (pages | {"README.md": index}).items()} | {
        "derivations.tex": latex_file
    }


def _audit() -> Iterator[Block]:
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
