"""Numbers and tensors taken exactly as they are written, and the theorem's roots for them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from . import symbols, theorem
from .codegen import to_function
from .errors import InputError
from .symbols import bx, by, det, k_par, k_perp, kc, kx, ky, trace
from .tensor import field_tensor

#: An integer, a float (read as the decimal it prints as), a fraction, or text like "1/3" or "1e-4".
Number = int | float | Fraction | str

_DECIMAL = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_LIMIT = 10**100
_RANGE = "{} must be finite, with a size between 1e-100 and 1e100"


def rational(value: Any, name: str, *, positive: bool = False) -> sp.Rational:
    """The exact value of a number."""
    text = str(value).replace("−", "-").replace(" ", "")
    if len(text) > 300 or not re.fullmatch(f"{_DECIMAL}(/{_DECIMAL})?", text):
        raise InputError(
            f"{name} must be a finite number such as 0.50005, 1e-4 or 1/3, not {text[:40]!r}"
        )
    if re.search(r"[eE][-+]?0*[1-9]\d{3}", text):  # too large to work out
        raise InputError(_RANGE.format(name))
    top, _, bottom = text.partition("/")
    if Fraction(bottom or 1) == 0:
        raise InputError(f"{name} must be finite, and {text} divides by zero")
    number = sp.Rational(Fraction(top) / Fraction(bottom or 1))
    if number != 0 and not sp.S.One / _LIMIT <= abs(number) <= _LIMIT:
        raise InputError(_RANGE.format(name))
    if positive and number <= 0:
        raise InputError(f"{name} must be positive, not {text}")
    return number


def sign(expr: sp.Expr) -> int:
    """The sign of a constant. Sums of surds expand to a literal zero when they are zero."""
    expanded = sp.expand(expr)
    return 0 if expanded == 0 else int(sp.sign(numeric(expanded)))


def numeric(expr: sp.Expr, digits: int = 30) -> sp.Float:
    """A constant to so many correct digits, however much of it cancels."""
    return sp.N(expr, digits, maxn=digits + 5000)


@dataclass(frozen=True)
class ExactTensor:
    """The exact values of K's entries, invariants and eigenvalues, by their symbols."""

    values: dict[sp.Symbol, sp.Expr]

    @classmethod
    def of(cls, **given: Number | None) -> ExactTensor:
        """From ``kx``, ``ky`` and ``kc``, or ``angle`` in degrees and ``ratio`` with k∥ = 1."""
        numbers = {
            name: rational(value, name) for name, value in given.items() if value is not None
        }
        if set(numbers) == {"kx", "ky", "kc"}:
            xx, yy, xy = numbers["kx"], numbers["ky"], numbers["kc"]
            if xx * yy <= xy**2 or xx < 0:
                kind = (
                    "indefinite"
                    if xx * yy < xy**2
                    else "singular"
                    if xx * yy == xy**2
                    else "negative definite"
                )
                raise InputError(f"the tensor is {kind}: it needs kx > 0 and kx·ky > kc²")
            radius = sp.sqrt((xx - yy) ** 2 / 4 + xy**2)
            larger, smaller = (xx + yy) / 2 + radius, (xx + yy) / 2 - radius
        elif set(numbers) == {"angle", "ratio"}:
            if numbers["ratio"] <= 0:
                raise InputError("the tensor is not positive definite: its ratio is ≤ 0")
            angle, across = sp.pi * (numbers["angle"] % 180) / 180, 1 / numbers["ratio"]
            xx, xy, _, yy = field_tensor().subs(
                {bx: sp.cos(angle), by: sp.sin(angle), k_par: 1, k_perp: across}
            )
            if across == 1:
                xx, yy = across, across
            larger, smaller = sp.Max(1, across), sp.Min(1, across)
        else:
            raise InputError("give the tensor as kx, ky and kc, or as angle and ratio")
        invariants = {trace: sp.expand(larger + smaller), det: sp.expand(larger * smaller)}
        return cls({kx: xx, ky: yy, kc: xy, k_par: larger, k_perp: smaller} | invariants)


def with_step(tensor: ExactTensor, dt: Number | None) -> dict[sp.Symbol, sp.Expr]:
    """The tensor's values and a pseudo-time step, which defaults to the theorem's bound."""
    bound = sp.expand(theorem.time_step_bound().xreplace(tensor.values))
    return tensor.values | {symbols.dt: bound if dt is None else rational(dt, "dt", positive=True)}


def roots(
    formulas: tuple[sp.Expr, sp.Expr], values: dict[sp.Symbol, sp.Expr], digits: int
) -> list[Any]:
    """A pair of roots in λ∥, λ⊥, Δt and C, by mpmath. Their formulas must cancel no digits."""
    arguments = k_par, k_perp, symbols.dt, symbols.C
    function = to_function(arguments, list(formulas), "mpmath")
    with mpmath.workdps(digits + 30):
        found = function(*(mpmath.mpf(numeric(values[s], digits + 30)) for s in arguments))
    if not all(1e-300 < abs(root) < 1e300 for root in found):
        raise InputError(
            "the roots exceed the range of floating point; give K, dt and h in other units"
        )
    return list(found)


def to_float(expr: sp.Expr) -> float:
    """A constant, correctly rounded."""
    return float(numeric(expr))
