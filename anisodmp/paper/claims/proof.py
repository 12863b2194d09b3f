"""The paper's theorem, its proof, its example, and what they mean on a real mesh."""

from collections.abc import Iterator

import sympy as sp

from ...api.certify import certify
from ...display.sentences import yes_no
from ...numeric.problem import Held, Problem
from ...numeric.tensor import Tensor
from ...symbolic import printed, pseudo_time, theorem
from ...symbolic.exact import ExactTensor
from ...symbolic.symbols import C, alpha, dt, k_par, k_perp, kc, kx, ky
from ...symbolic.tensor import in_eigenvalues
from ..table1 import table1
from ..theorem_check import check
from .claim import SAMPLE_TEXT, Claim, at_sample, identity, plain
from .criterion import INSIDE, INSIDE_TEXT

_GAP = sp.Dummy(positive=True)


def claims() -> Iterator[Claim]:
    """Each formula and claim of the section."""
    yield from _theorem()
    yield from _existence()
    yield from _example()


def _ordered(expr: sp.Expr) -> sp.Expr:
    """A formula in the eigenvalues for λ∥ > λ⊥, in a form whose sign SymPy can see."""
    return sp.factor(sp.simplify(expr.subs(k_par, k_perp + _GAP)))


def _theorem() -> Iterator[Claim]:
    yield identity("f-c", "eq:thres2", "The quadratic f_C.", printed.F_C, theorem.f_c())
    yield identity(
        "discriminant",
        "proof of thm:dmp",
        "Its discriminant D(C).",
        printed.D,
        theorem.discriminant(),
    )
    yield identity(
        "f-c-roots",
        "proof of thm:dmp",
        "Its roots α̃⁻ and α̃⁺.",
        printed.F_C_ROOTS,
        list(theorem.f_c_roots()),
    )
    inside = check(**INSIDE)
    yield Claim(
        "theorem",
        "thm:dmp",
        "The scheme satisfies the DMP if and only if α is in I_DMP.",
        inside.ciarlet == inside.theorem,
        "no violation inside I_DMP",
        "G > 0 inside I_DMP, but G^∂ has a negative entry unless kc = 0",
        f"{INSIDE_TEXT} is in I_DMP, and boundary data in [0, 1] break the bounds by "
        f"{inside.worst_violation:.4f}.",
        "For α > 0 the worst violation on the minimal mesh is "
        f"{plain(theorem.worst_violation(positive_alpha=True))}.",
    )
    between = check(kx=2, ky=1, kc=0, h=1, dt=1, alpha="-1.9")
    green = next(c for c in between.conditions if c.name.startswith("G ≥ 0"))
    yield Claim(
        "negative-determinant",
        "proof of thm:dmp",
        "Only |B| > 0 needs to be considered for G ≥ 0.",
        green.holds == between.theorem,
        "G ≥ 0 only on I_DMP",
        "G > 0 on (α⁻, α̃⁻) too, where |B| < 0",
        f"K = diag(2, 1), Δt = h = 1, α = −1.9: G = {green.value:.4g}, outside I_DMP.",
        "The second condition had ruled this stretch out.",
    )
    lower, upper = (
        sp.factor(in_eigenvalues(theorem.f_c()).subs(alpha, root))
        for root in pseudo_time.determinant_roots()
    )
    yield Claim(
        "lower-branch",
        "thm:dmp",
        "I_DMP has a branch [α̃⁻, α⁻].",
        not _ordered(lower).is_positive,
        "f_C(α⁻) ≤ 0",
        lower,
        f"At {SAMPLE_TEXT}: α̃⁻ = {float(at_sample(theorem.f_c_roots()[0])):.5g} lies above α⁻ = "
        f"{at_sample(pseudo_time.determinant_roots()[0])}.",
        "The derived formula is f_C(α⁻). The branch is empty for every anisotropic tensor.",
    )
    yield Claim(
        "not-empty",
        "eq:thres3",
        "I_DMP is not empty when Δt is within the bound.",
        bool(_ordered(upper).is_negative),
        "f_C(α⁺) ≤ 0",
        upper,
        note=(
            "The derived formula is f_C(α⁺). It is negative for every Δt, so the bound is not "
            "needed."
        ),
    )
    end = check(**INSIDE | {"alpha": "-1"})
    yield Claim(
        "closed-ends",
        "thm:dmp",
        "The ends of I_DMP belong to it.",
        not (end.theorem and end.conditions[-1].value is None),
        "closed intervals",
        "B is singular at α⁺, and A at α̃⁺",
        "The example's tensor, Δt = 10⁻⁴, α = α⁺ = −1: |B| = 0, so the step is not defined.",
    )


def _existence() -> Iterator[Claim]:
    roots = theorem.f_c_roots()
    yield identity(
        "roots-at-zero",
        "remark after thm:dmp",
        "At C = 0 the roots of f_C are α⁻ and α⁺.",
        list(pseudo_time.determinant_roots()),
        [root.subs(C, 0) for root in roots],
    )
    at_zero = theorem.discriminant().subs(C, 0)
    yield identity(
        "discriminant-at-zero",
        "proof of thm:dmp",
        "D(0) and D′(0).",
        [4 * dt**2 * ((kx - ky) ** 2 + 4 * kc**2), 0],
        [at_zero, theorem.discriminant().diff(C).subs(C, 0)],
        "D(0) is positive for every anisotropic tensor, and zero for an isotropic one.",
    )
    lower, upper = (_ordered(root.diff(C).subs(C, 0)).subs(_GAP, k_par - k_perp) for root in roots)
    yield identity(
        "slope-formula",
        "before eq:num",
        "The slope dα̃⁺/dC, here at C = 0.",
        _ordered(in_eigenvalues(printed.UPPER_SLOPE.subs(C, 0))).subs(_GAP, k_par - k_perp),
        upper,
        "The second line has Δt where the first has Δ. The numerator eq:num, and with it the "
        "bound on Δt, follow from that.",
    )
    yield Claim(
        "upper-slope",
        "proof of thm:dmp",
        "α̃⁺ rises with C at C = 0.",
        bool(upper.is_positive),
        "positive",
        upper,
    )
    yield Claim(
        "lower-slope",
        "proof of thm:dmp",
        "α̃⁻ falls with C at C = 0.",
        bool(lower.is_negative),
        "negative",
        lower,
        f"At {SAMPLE_TEXT}, the slope is {at_sample(lower)}.",
    )
    yield identity(
        "time-step-bound",
        "eq:thres3",
        "The bound on Δt solves the proof's inequality.",
        printed.DT_BOUND,
        theorem.time_step_bound(),
    )
    mirrored = check(**INSIDE | {"alpha": "0.999"})
    yield Claim(
        "sign-of-alpha",
        "remark before exm:thres1",
        "Replacing α by −α loses no generality.",
        mirrored.theorem == check(**INSIDE).theorem,
        "f_C(α) − f_C(−α) = 0",
        sp.factor(theorem.f_c() - theorem.f_c().subs(alpha, -alpha)),
        f"{INSIDE_TEXT} is in I_DMP; α = +0.999 is not.",
        "f_C > 0 for all α > 0. The positive threshold, about λ⊥/Δt, is a heuristic, and the "
        "steady state does not depend on Δt.",
    )


def _example() -> Iterator[Claim]:
    values, rotation = ExactTensor.of(**printed.EXAMPLE).values, printed.rotation(sp.pi / 4)
    entries, turned = (
        [values[k] for k in (kx, ky, kc)],
        rotation.inv() * sp.diag(1, sp.Rational(1, 10**4)) * rotation,
    )
    by_angle = ExactTensor.of(angle=45, ratio=10**4).values
    yield identity(
        "example-tensor",
        "exm:thres1",
        "kx, ky and kc at 45° and the ratio 10⁴.",
        entries,
        [by_angle[k] for k in (kx, ky, kc)],
    )
    yield identity(
        "rotation",
        "exm:thres1",
        "The printed Θ gives the printed kc.",
        entries[2],
        turned[0, 1],
        "Θ and Θ⁻¹ have changed places. Table 1 does not depend on the sign of kc.",
    )
    for id, step, note in (
        ("table-1", printed.EXAMPLE_DT, "The table was evidently computed at the bound itself."),
        ("table-1-at-bound", None, "Cut off after four decimals."),
    ):
        table = table1(dt=step, digits=4)
        published, found = [row.published for row in table.rows], [row.digits for row in table.rows]
        wrong = [
            f"C = {row.C:g} gives {row.digits}, not {row.published}."
            for row in table.rows
            if row.digits != row.published
        ]
        yield Claim(
            id,
            "tab:thres",
            f"Table 1 at Δt = {table.dt:g}.",
            found == published,
            ", ".join(map(str, published)),
            ", ".join(found),
            "".join(wrong[:1]),
            note,
        )
    upper = theorem.f_c_roots()[1].subs(values | {dt: sp.Rational(printed.EXAMPLE_DT)})
    yield identity(
        "limits",
        "remark after tab:thres",
        "|α̃⁺| tends to 0 as C → ∞ and to 1 as C → 0.",
        [0, 1],
        [-sp.limit(upper, C, sp.oo), -upper.subs(C, 0)],
        "For the example; in general the second limit is λ⊥/Δt.",
    )
    held = Held(0)
    square = Problem(Tensor.from_angle(45, 1e4), left=held, right=held, bottom=held, top=held)
    small, large = (certify(square, cells=8, alpha=8 * product) for product in (0.25, 1.1))
    yield Claim(
        "threshold-near-one",
        "sec:num",
        "An α near the threshold, 2 in the tests, preserves the DMP.",
        bool(small.holds),
        "α ≈ 1 to 2",
        "on a real mesh the criterion needs αh ≈ 1",
        "The example's tensor on 8 × 8 cells, all sides held, α = 2: in exact arithmetic, "
        f"boundary data in [0, 1] break the bounds by {small.worst_violation:.4f}.",
        "The paper gives no boundary treatment, so this is with ours.",
    )
    yield Claim(
        "large-alpha",
        "sec:num",
        "The linear scheme can satisfy the DMP if α is large enough.",
        bool(large.holds),
        "the DMP holds for a large α",
        f"on the same mesh at αh = 1.1, the verdict is {yes_no(large.holds)}",
        note=f"Evidence: {large.proof}.",
    )
