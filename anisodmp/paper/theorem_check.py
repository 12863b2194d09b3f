"""The paper's theorem for one tensor, from exact input."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import sympy as sp

from ..numeric.ciarlet.local import alpha_for_rectangles
from ..numeric.machine.summary import Summarised, Summary
from ..numeric.model.tensor import Axes
from ..symbolic import printed, pseudo_time, theorem
from ..symbolic.exact import (
    ExactTensor,
    Number,
    numeric,
    rational,
    roots,
    sign,
    to_float,
    with_step,
)
from ..symbolic.symbols import C, det_b, k_par, k_perp
from ..symbolic.symbols import alpha as alpha_symbol
from ..symbolic.symbols import dt as dt_symbol
from ..symbolic.symbols import kc as kc_symbol
from ..symbolic.symbols import kx as kx_symbol
from ..symbolic.symbols import ky as ky_symbol


@dataclass(frozen=True)
class Condition:
    """An inequality, the value of its left side (None if undefined), and the verdict."""

    name: str
    value: float | None
    holds: bool


@dataclass(frozen=True)
class TheoremCheck(Summarised):
    """The result of ``check``. Verdicts are exact, and values correct to double precision.

    Attributes
    ----------
    eigenvalues, dt, h, dt_bound
        λ∥ and λ⊥; Δt and h; and the theorem's bound on Δt.
    det_roots, fc_roots
        The roots α⁻ and α⁺ of |B|, and α̃⁻ and α̃⁺ of f_C.
    interval
        The branches of I_DMP that are not empty.
    conditions
        Each inequality's ``name``, the ``value`` of its left side, and whether it ``holds``.
    alpha_threshold
        |α̃⁺|, which the paper takes as a positive threshold. It is a heuristic: f_C > 0 for α >
        0.
    alpha_proved
        From this α the steady scheme, with our boundary treatment, satisfies the discrete
        maximum principle on every rectangle of 2 × 2 cells or more with Dirichlet sides. This
        bound is ours, and not the paper's. It is rounded up by one part in 10⁹.
    alpha, theorem
        The α that was tested, and whether it lies in I_DMP, ends included. These and what
        follows are None without an α.
    ciarlet, ciarlet_turned
        Ciarlet's whole criterion on the minimal mesh: for the paper's operator φⁿ⁺¹ − φⁿ, and
        for its negative, which has the sign of −∇·(K∇φ) that ``certify`` uses. They are False
        where a matrix is singular.
    worst_violation
        The largest violation that boundary data in [0, 1] cause there.

    Examples
    --------
    >>> result = check(kx=2, ky=1, kc="1/2", h="0.1")
    >>> round(result.alpha_proved, 3)
    20.0
    """

    eigenvalues: tuple[float, float]
    dt: float
    h: float
    dt_bound: float
    det_roots: tuple[float, float]
    fc_roots: tuple[float, float]
    interval: list[tuple[float, float]]
    alpha_threshold: float
    conditions: list[Condition]
    alpha: float | None = None
    theorem: bool | None = None
    ciarlet: bool | None = None
    ciarlet_turned: bool | None = None
    worst_violation: float | None = None
    alpha_proved: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON holds it; the keys that need an α are there only with one."""
        return {
            key: v for key, v in asdict(self).items() if v is not None or self.alpha is not None
        }

    def _summary(self) -> Summary:
        rows = [
            ("Eigenvalues of K", self.eigenvalues),
            ("Roots of |B|", self.det_roots),
            ("Roots of f_C", self.fc_roots),
            *(("Its interval of α, from and to", branch) for branch in self.interval),
            *(
                (f"Is it true that {condition.name}?", condition.holds)
                for condition in self.conditions
            ),
            ("The paper's threshold (not proved)", self.alpha_threshold),
            ("α that our theorem proves for real meshes", self.alpha_proved),
            ("α tested", self.alpha),
            ("It lies in the paper's interval", self.theorem),
            ("Ciarlet's whole criterion is satisfied on the minimal mesh", self.ciarlet),
            ("The same, with the sign of −∇·(K∇φ)", self.ciarlet_turned),
            ("Worst violation there, for data in [0, 1]", self.worst_violation),
        ]
        return Summary(f"The paper's theorem at h = {self.h:g}, Δt = {self.dt:.12g}", rows)


def check(
    *,
    h: Number,
    kx: Number | None = None,
    ky: Number | None = None,
    kc: Number | None = None,
    angle: Number | None = None,
    ratio: Number | None = None,
    dt: Number | None = None,
    alpha: Number | None = None,
) -> TheoremCheck:
    """Verify the conditions of the paper's theorem for a tensor. K, Δt and h are not scaled.

    Parameters
    ----------
    h
        The grid spacing.
    kx, ky, kc
        The tensor's entries. Text such as ``"1/3"`` or ``"0.50005"`` is taken exactly.
    angle, ratio
        Or the field's angle in degrees and the anisotropy ratio, with k∥ = 1.
    dt
        The pseudo-time step Δt; by default the theorem's bound.
    alpha
        An α to test, of either sign.

    Examples
    --------
    >>> result = check(angle=45, ratio="1e4", h="0.01", alpha="-0.999")
    >>> result.theorem, result.ciarlet
    (True, False)
    """
    values = with_step(ExactTensor.of(kx=kx, ky=ky, kc=kc, angle=angle, ratio=ratio), dt)
    spacing = rational(h, "h", positive=True)
    values[C] = values[dt_symbol] / spacing
    lower, upper = map(float, roots(pseudo_time.determinant_roots(), values, 20))
    outer, inner = map(float, roots(theorem.f_c_roots(), values, 20))
    bound = theorem.time_step_bound().xreplace(values)
    conditions = [_condition("Δt − T·λ⊥ ≤ 0", values[dt_symbol] - bound)]
    # The lower branch [α̃⁻, α⁻] has a point only if f_C(α⁻) ≤ 0.
    at_lower = theorem.f_c().subs(alpha_symbol, pseudo_time.determinant_roots()[0])
    has_lower = sign((at_lower * dt_symbol).expand().xreplace(values)) <= 0
    verdicts = (
        {}
        if alpha is None
        else _verdicts(values | {alpha_symbol: rational(alpha, "alpha")}, conditions)
    )
    return TheoremCheck(
        eigenvalues=(to_float(values[k_par]), to_float(values[k_perp])),
        dt=to_float(values[dt_symbol]),
        h=float(spacing),
        dt_bound=to_float(bound),
        det_roots=(lower, upper),
        fc_roots=(outer, inner),
        interval=[(outer, lower)] * has_lower + [(upper, inner)],
        alpha_threshold=abs(inner),
        conditions=conditions,
        alpha_proved=alpha_for_rectangles(_axes(values), float(spacing)),
        **verdicts,
    )


def _axes(values: dict[sp.Symbol, sp.Expr]) -> Axes:
    """The tensor in floating point, with its exact eigenvalues."""
    angle = (
        math.atan2(to_float(2 * values[kc_symbol]), to_float(values[kx_symbol] - values[ky_symbol]))
        / 2
    )
    parts = to_float(values[k_par]), to_float(values[k_perp]), math.cos(angle), math.sin(angle)
    return Axes(*map(np.asarray, parts))


def _verdicts(values: dict[sp.Symbol, sp.Expr], conditions: list[Condition]) -> dict[str, Any]:
    """Append the conditions on α, and sum them up."""
    f_c, determinant = (
        sp.expand(e.xreplace(values)) for e in (theorem.f_c(), pseudo_time.source_determinant())
    )
    in_interval = [_condition("f_C(α) ≤ 0", f_c), _condition("|B| ≥ 0", determinant, at_least=True)]
    conditions += in_interval
    verdicts = {"alpha": float(values[alpha_symbol]), "theorem": all(c.holds for c in in_interval)}
    if f_c == 0 or determinant == 0:
        conditions.append(
            Condition(f"{'B' if determinant == 0 else 'A'} is invertible", None, False)
        )
        return verdicts | {"ciarlet": False, "ciarlet_turned": False}

    green, boundary = theorem.green_matrices()
    entries = [
        sp.expand(top) / bottom
        for top, bottom in (
            [part.xreplace(values) for part in sp.fraction(entry)] for entry in boundary
        )
    ]
    second = printed.SECOND_CONDITION.xreplace(values | {det_b: determinant})
    criterion = [
        _condition("G ≥ 0 (the paper's first condition)", green.xreplace(values), at_least=True),
        _condition("smallest entry of G^∂ ≥ 0", min(entries, key=numeric), at_least=True),
        _condition("G^∂e − 1 ≤ 0", theorem.boundary_row_sum() - 1),
    ]
    conditions += [
        _condition("(T − 2kc)α/|B| ≤ 0 (the paper's second condition)", second),
        *criterion,
    ]
    positive, *rest = (condition.holds for condition in criterion)
    return verdicts | {
        "ciarlet": positive and all(rest),
        "ciarlet_turned": not positive and all(rest),
        "worst_violation": sum(max(0.0, -to_float(entry)) for entry in entries),
    }


def _condition(name: str, value: sp.Expr, *, at_least: bool = False) -> Condition:
    top, bottom = sp.fraction(value)
    direction = sign(top) * sign(bottom)
    return Condition(
        name, to_float(value) if direction else 0.0, direction >= 0 if at_least else direction <= 0
    )
