"""The reproduction of the paper, as one HTML page that needs no network."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

import sympy as sp

from ...api.plot import plot
from ...api.solve import compare, solve
from ...display.progress_bar import progress_bar
from ...display.sentences import figures as compared
from ...display.sentences import number, scheme
from ...files.output import make_folder, write_bytes
from ...files.text import PathLike
from ...numeric.built_in_problems import PAPER_CASES, RATIO
from ...symbolic import printed, pseudo_time, steady, theorem
from .. import audit
from ..claims.claim import renamed
from ..table1 import table1
from . import report_figures
from .four_cases import ALPHAS, Study, claims_beside_measurements

_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>anisodmp: reproduction report</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff }
body { max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: 100% } figure { margin: 1.5rem 0 } figcaption, small { color: #555 }
table { border-collapse: collapse; margin: 1rem 0 }
th, td { border-bottom: 1px solid #ddd; padding: .3rem .8rem; text-align: left }
.claim { border-left: 4px solid #3a9a5c; padding: .1rem 1rem; margin: 1rem 0; background: #f8f8f6 }
.differs { border-color: #d9962b }
.sides { display: flex; flex-wrap: wrap; gap: 1rem }
.sides div { flex: 1 1 20rem; overflow-x: auto; padding-bottom: .5rem }
math { math-style: normal; padding: .2rem }
</style></head><body>"""
_CASES = {
    "A": "Field at 45°; φ = 1 on the left and 0 on the right; walls above and below.",
    "B": "Field at 45°; φ = 0 outside and 1 on the central square.",
    "C": "As B, with the field at 30°.",
    "D": "As B, with a cusp field along (y − ½, x − ½).",
}


def reproduce(out: PathLike = "report", *, progress: bool = False) -> Path:
    """Derive the scheme, compute Table 1, solve the four cases, and write ``out``/index.html.

    The page holds its figures, and they are written beside it as well.
    """
    folder, images, studies = make_folder(out), dict[str, bytes](), {}
    with progress_bar(progress) as report:
        for done, case in enumerate(PAPER_CASES, 1):
            studies[case] = Study.of(case)
            report("solving", done / len(PAPER_CASES))
        body = []
        for part in _body(studies):
            if isinstance(part, str):
                body.append(part)
                continue
            name, figure, caption = part
            images[f"{name}.png"] = image = figure.rendered()
            source = f"data:image/png;base64,{base64.b64encode(image).decode()}"
            body.append(
                f'<figure><img alt="{escape(caption)}" src="{source}">'
                f"{_tag('figcaption', caption)}</figure>"
            )
            report("drawing", len(images) / (2 * len(studies) + 5))
    page = "\n".join([_HEAD, *body, "</body></html>", ""])
    for name, data in (images | {"index.html": page.encode()}).items():
        write_bytes(folder / name, data)
    return folder / "index.html"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        "".join(_tag("th", cell) for cell in header),
        *("".join(_tag("td", cell) for cell in row) for row in rows),
    ]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _math(form: Any) -> str:
    return (
        escape(form)
        if isinstance(form, str)
        else f"<math>{sp.mathml(renamed(form), printer='presentation')}</math>"
    )


def _body(studies: dict[str, Study]) -> Iterator[str | tuple[str, Any, str]]:
    """HTML, and figures as (file name, figure, caption)."""
    central = solve("A", scheme="central", cells=50)
    yield _tag("h1", "The hyperbolic scheme and the discrete maximum principle")
    yield _tag(
        "p",
        "A reproduction of Eto and Kawashima, arXiv:2508.09509, by anisodmp. All that is not "
        "marked as the paper's was computed for this page.",
    )
    yield _tag("h2", "The paper's claims and our measurements")
    yield _table(
        ("The paper", "Measured"),
        claims_beside_measurements(studies, central, math.sqrt(1 / RATIO)),
    )
    yield _tag(
        "p",
        (
            "The violation is max(0, −min φ, max φ − 1) at steady state, on 100 × 100 cells, at "
            "the ratio 10⁴. The paper states neither its boundary treatment, nor the size of the "
            "central square, nor case D's boundaries. We assume a characteristic closure, the "
            "square [0.4, 0.6]², and B's boundaries for D."
        ),
    )
    yield _tag("h2", "The derivation in brief")
    for name, form in {
        "|B|": pseudo_time.source_determinant(),
        "f_C(α)": theorem.f_c(),
        "The bound on Δt": theorem.time_step_bound(),
        "The added diffusion": steady.added_diffusion(),
    }.items():
        yield f"<p>{escape(name)} = {_math(form)}</p>"
    yield _tag("h2", "Table 1")
    at_bound, stated = table1(), table1(dt=printed.EXAMPLE_DT)
    yield _tag(
        "p",
        "The published values of |α̃⁺(C)| are those at the theorem's bound on Δt, cut off after "
        "four decimals.",
    )
    rows = (
        (f"{a.C:g}", str(a.published), a.digits, b.digits)
        for a, b in zip(at_bound.rows, stated.rows, strict=True)
    )
    yield _table(
        ("C", "published", f"Δt = {at_bound.dt:g} (the bound)", f"Δt = {stated.dt:g} (as stated)"),
        rows,
    )
    yield _tag("h2", "Why bounds are a question")
    yield (
        "central",
        plot(central),
        "Standard central differences on case A: φ passes its bounds, and the flux circulates.",
    )
    yield _tag("h2", "The four cases")
    violations = (
        (case, *(number(s.violation, 7) for s in study.solutions.values()))
        for case, study in studies.items()
    )
    yield _table(("violation", *(f"α = {alpha:g}" for alpha in ALPHAS)), violations)
    yield (
        "violation",
        report_figures.violations(studies),
        "The violation need not fall steadily with α.",
    )
    for case, study in studies.items():
        yield _tag("h3", f"Case {case}")
        yield (
            f"case-{case}",
            report_figures.maps(case, study),
            f"{_CASES[case]} Overshoot is red and undershoot blue, on a logarithmic scale.",
        )
        yield (
            f"profile-{case}",
            report_figures.profiles(case, study),
            f"Case {case}: φ along y = 0.5.",
        )
    yield _tag("h3", "The velocities")
    yield (
        "speed",
        report_figures.speeds(studies),
        "The theorem takes u and v as zero; in the solutions they are large, and vary sharply.",
    )
    yield _tag("h2", "What the bounds cost")
    yield from _compared("A", "compare", f"The exact flux is √Δ = {math.sqrt(1 / RATIO):g}.")
    yield from _compared(
        "D", "compare-D", "On a curved field, only the aligned scheme is both bounded and sharp."
    )
    yield from _audit()


def _compared(case: str, name: str, remark: str) -> Iterator[str | tuple[str, Any, str]]:
    comparison = compare(case)
    columns = {scheme(solution): compared(solution) for solution in comparison.schemes.values()}
    header = f"case {case}", *next(iter(columns.values()))
    yield _table(header, ((label, *column.values()) for label, column in columns.items()))
    yield name, plot(comparison), f"Case {case} with each scheme. {remark}"


def _audit() -> Iterator[str]:
    yield _tag("h2", "The paper, claim by claim")
    yield _tag("p", audit.INTRODUCTION)
    for heading, claims in audit.by_section().items():
        yield _tag("h3", heading)
        for claim in claims:
            verdict = "holds" if claim.holds else "differs"
            sides = "".join(
                f"<div><small>{side}</small><br>{_math(getattr(claim, side))}</div>"
                for side in ("printed", "derived")
            )
            remarks = "".join(
                _tag("p", text)
                for text in (
                    claim.counterexample and f"Counterexample: {claim.counterexample}",
                    claim.note,
                )
                if text
            )
            title = (
                f"<p><b>{verdict.capitalize()}.</b> {escape(claim.statement)} "
                f"{_tag('small', claim.place)}</p>"
            )
            yield f'<section class="claim {verdict}" id="{claim.id}">{title}'
            yield f'<div class="sides">{sides}</div>{remarks}</section>'
