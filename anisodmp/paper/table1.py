"""The paper's Table 1, for its tensor or any other."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from ..numeric.machine.summary import Summarised, Summary
from ..numeric.model.checks import count
from ..symbolic import printed, theorem
from ..symbolic.exact import ExactTensor, Number, roots, to_float, with_step
from ..symbolic.symbols import C, k_par, k_perp
from ..symbolic.symbols import dt as dt_symbol

MAX_DIGITS = 10_000


class Row(NamedTuple):
    """A row of Table 1. ``digits`` is |α̃⁺| as text, cut off and not rounded."""

    C: float
    h: float
    alpha: float
    digits: str
    published: str | None


@dataclass(frozen=True)
class Table1(Summarised):
    """The result of ``table1``: |α̃⁺(C)| for the paper's six values of C = Δt/h.

    Attributes
    ----------
    dt
        The pseudo-time step Δt.
    rows
        Each has ``C``, ``h`` and ``alpha``; ``digits``, which is that α as text, cut off and not
        rounded; and the ``published`` value, or None for another tensor.

    Examples
    --------
    >>> [round(row.alpha, 3) for row in table1(angle=30, ratio=100).rows]
    [0.869, 0.929, 0.966, 0.978, 0.984, 0.988]
    """

    dt: float
    rows: list[Row]

    def to_dict(self) -> dict[str, Any]:
        """The table as JSON holds it."""
        return {"dt": self.dt, "rows": [row._asdict() for row in self.rows]}

    def _summary(self) -> Summary:
        rows = [(row.C, row.h, row.digits, row.published) for row in self.rows]
        return Summary(f"Table 1 at Δt = {self.dt:.12g}", rows, ("C", "h", "|α̃⁺(C)|", "Published"))


def table1(
    *,
    kx: Number | None = None,
    ky: Number | None = None,
    kc: Number | None = None,
    angle: Number | None = None,
    ratio: Number | None = None,
    dt: Number | None = None,
    digits: int = 10,
) -> Table1:
    """Compute the paper's Table 1, for its tensor or for another.

    Parameters
    ----------
    kx, ky, kc
        The tensor's entries. Text such as ``"1/3"`` or ``"0.50005"`` is taken exactly.
    angle, ratio
        Or the field's angle in degrees and the anisotropy ratio, with k∥ = 1.
    dt
        The pseudo-time step Δt; by default the theorem's bound.
    digits
        The number of significant digits.

    Examples
    --------
    >>> row = table1(digits=6).rows[0]
    >>> row.C, row.digits, row.published
    (0.5, '0.876817', '0.8768')
    """
    digits = count(digits, "digits", MAX_DIGITS)
    given = {"kx": kx, "ky": ky, "kc": kc, "angle": angle, "ratio": ratio}
    example = ExactTensor.of(**printed.EXAMPLE)
    tensor = ExactTensor.of(**given) if any(v is not None for v in given.values()) else example
    is_papers = all(tensor.values[k] == example.values[k] for k in (k_par, k_perp))
    values, rows = with_step(tensor, dt), []
    for text, published in printed.TABLE_1.items():
        values[C] = sp.Rational(text)
        root = roots(theorem.f_c_roots(), values, digits)[1]
        spacing = to_float(values[dt_symbol] / values[C])
        rows.append(
            Row(
                float(text),
                spacing,
                abs(float(root)),
                _cut(root, digits),
                published if is_papers else None,
            )
        )
    return Table1(to_float(values[dt_symbol]), rows)


def _cut(number: Any, digits: int) -> str:
    text = mpmath.nstr(number, digits + 15, strip_zeros=False).lstrip("-")
    mantissa, e, exponent = text.partition("e")
    return str(mantissa[: max(len(mantissa) - 15, mantissa.index("."))].rstrip(".") + e + exponent)
