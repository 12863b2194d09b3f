"""The files in derivations/."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from ...files.output import make_folder, write_bytes
from ...files.text import PathLike
from ...symbolic.errors import InputError
from ...symbolic.symbols import latex
from .. import audit
from . import chapters
from .pages import STAMP, Block, display, markdown, tex

CHAPTERS = {
    "1-system.md": chapters.hyperbolic_system,
    "2-schemes.md": chapters.schemes,
    "3-maximum-principle.md": chapters.maximum_principle,
    "4-steady-state.md": chapters.steady_state,
    "5-other-schemes.md": chapters.other_schemes,
}


def derive(out: PathLike = "derivations", *, check: bool = False) -> list[Path]:
    """Bring a folder of derivations up to date, and return the files that were not.

    With ``check`` nothing is written. Someone else's README.md is never replaced.
    """
    files = {Path(out) / name: text for name, text in _contents().items()}
    old = {path: path.read_text("utf-8", "replace") for path in files if path.is_file()}
    stale = [path for path, text in files.items() if old.get(path) != text]
    if not check:
        if foreign := [
            path for path, text in old.items() if STAMP not in text and path.name == "README.md"
        ]:
            raise InputError(
                f"{foreign[0]} was not written by derive and will not be replaced; choose another "
                "folder"
            )
        make_folder(out)
        for path in stale:
            write_bytes(path, files[path].encode())
    return stale


def _contents() -> dict[str, str]:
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
