"""The page derivations/audit.md."""

from __future__ import annotations

from collections.abc import Iterator

from ...symbolic.symbols import latex
from ..audit import audit
from ..claims.claim import Claim
from ..claims.outline import CAVEATS, INTRODUCTION, LEGEND, Entry, outline, remarks, summary
from .pages import Block, display


def audit_page() -> Iterator[Block]:
    """The page's blocks."""
    parts = outline(audit())
    header, *rows = summary(parts)
    linked = [(f"[{name}](#{name.lower().replace(' ', '-')})", *rest) for name, *rest in rows]
    yield "# The paper, claim by claim"
    yield f"An audit of Eto and Kawashima, arXiv:2508.09509. {INTRODUCTION}"
    yield CAVEATS
    yield "\n".join(
        f"| {' | '.join(row)} |" for row in (header, ("---", "--:", "--:", "---"), *linked)
    )
    yield LEGEND
    for part in parts:
        yield f"## {part.heading}"
        if part.preface:
            yield part.preface
        if part.kind:
            for entry in part.entries:
                yield from _finding(entry)
        else:
            yield "`anisodmp audit --json` gives both sides of each."
            yield "\n".join(f"- {_stated(e.claim)} {e.claim.note}".rstrip() for e in part.entries)


def _finding(entry: Entry) -> Iterator[str]:
    yield f"### {entry.title}"
    if entry.explanation:
        yield entry.explanation
        yield _stated(entry.claim)
    else:
        yield f"{entry.claim.statement} (`{entry.claim.place}`)"
    yield from _evidence(entry.claim)
    for claim in entry.consequences:
        yield f"#### {claim.id}, which fails because of {claim.follows_from}"
        yield f"{claim.statement} (`{claim.place}`)"
        yield from _evidence(claim)


def _stated(claim: Claim) -> str:
    return f"**{claim.id}** (`{claim.place}`): {claim.statement}"


def _evidence(claim: Claim) -> Iterator[str]:
    for side, form in (("Printed", claim.printed), ("Derived", claim.derived)):
        yield f"{side}: {form}" if isinstance(form, str) else f"{side}:\n\n{display(latex(form))}"
    yield from remarks(claim)
