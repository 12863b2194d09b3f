"""The chapter on the maximum principle on real meshes."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from ...symbolic import local_theorem, scattering
from ...symbolic.scattering import SQUARE, a
from .pages import Block, Formula

_PATTERNS = {
    "no held face": (),
    "the left face held": ("left",),
    "the left and bottom faces held": ("left", "bottom"),
    "the left and right faces held": ("left", "right"),
    "all but the top face held": ("left", "right", "bottom"),
}


def local_theorem_chapter() -> Iterator[Block]:
    """The local theorem, its two corollaries, and what is only conjectured."""
    yield "# A maximum principle on real meshes"
    yield (
        "This chapter concerns the steady state of all three equations, with the face values of "
        "chapter 4 and the closure `characteristic`. The mesh is any set of equal rectangular "
        "cells, K may differ from cell to cell, and each boundary face is held or a wall."
    )
    yield from _scattering()
    yield from _theorem()
    yield from _other_conditions()
    yield from _corollaries()


def _scattering() -> Iterator[Block]:
    yield "## A cell as a scatterer"
    yield (
        "Through each face the wave φ + wₙ leaves a cell and another enters. The entering wave is "
        "the neighbour's leaving one, and at a wall the cell's own. At a held face the held value "
        "takes its place. The cell's three balances are linear, so they give φ and the waves that "
        "leave through faces that are not held, in terms of the four inputs and the source. Call "
        "that map the cell's *scattering matrix* S. Without the source's column its rows sum to "
        "one. On a square cell it depends on α and h only through a = αh. With no face held, the "
        "wave that leaves on the left is, from the left, right, bottom and top and from hf/α,"
    )
    yield Formula("scattering", {r"S_{\mathrm{left}}^T": scattering.scattering_matrix()[1, :].T})


def _theorem() -> Iterator[Block]:
    yield "## The theorem"
    yield (
        "**Lemma.** If every connected set of cells has a held face, the steady system has exactly "
        "one solution, for every α > 0."
    )
    yield (
        "*Proof.* Take zero data, multiply each cell's balances by its own state, and sum. Each "
        "cell gives its volume times α(u, v)·K⁻¹(u, v), and each face its area times one of"
    )
    kinds = {"interior": "interior", "held": "characteristic", "flux": "flux"}
    yield Formula(
        "dissipation",
        {
            rf"D_{{\mathrm{{{name}}}}}": scattering.face_dissipation(kind)
            for name, kind in kinds.items()
        },
    )
    yield (
        "No term is negative and their sum is zero. So u = v = 0, and φ is the same on both sides "
        "of every face and zero beside a held one. ∎"
    )
    yield (
        "**Theorem.** If, moreover, no cell's scattering matrix has a negative entry, Ciarlet's "
        "criterion holds: G and the boundary's Green matrix have no negative entry, and each row "
        "of the latter sums to one."
    )
    yield (
        "*Proof.* Collect the leaving waves in a vector W. Then W = PW + Qg + Rf with P, Q, R ≥ 0, "
        "and no row of P sums to more than one. If the spectral radius of P were one, one would be "
        "an eigenvalue, by Perron and Frobenius, and its eigenvector would be a second solution "
        "for zero data. So it is less, and W = (I + P + P² + …)(Qg + Rf). Each φ is in turn a "
        "non-negative combination of waves, held values and its source. Constants are solutions, "
        "which gives the row sums. ∎"
    )
    yield "## The test"
    yield (
        "Each entry of S is a ratio of polynomials of at most the second degree in α. On square "
        "cells, the factors below are those that some K makes negative. Mirror images and x ↔ y "
        "give the other patterns."
    )
    for name, held in _PATTERNS.items():
        factors = {sp.primitive(p.subs(SQUARE))[1] for p in scattering.conditions(held)}
        critical = sorted(filter(_can_be_negative, _split(factors)), key=sp.default_sort_key)
        yield f"With {name}:"
        yield Formula(
            "local-" + "-".join(("held", *held)),
            {f"p_{{{k}}}": p for k, p in enumerate(critical, 1)},
        )
    yield (
        "Nothing in the proof needs square cells. With Δx ≠ Δy, and in r-z, where the top and "
        "bottom faces are larger and smaller than their mean by the part ε = Δy/2r, the solver "
        "tests the same entries. With no face held, the wave that enters on the left returns there "
        "with the sign of"
    )
    reflected = sp.factor_list(scattering.scattering_fraction(())[0][1, 0].subs(scattering.sink, 0))
    general = sp.sign(reflected[0]) * max((f for f, _ in reflected[1]), key=sp.count_ops)
    yield Formula("local-general", {"p": general})
    yield "`alpha_proved` is the largest root of any such factor in any cell."


def _other_conditions() -> Iterator[Block]:
    yield "## Other conditions"
    yield (
        "A periodic face is an interior one, and an insulator's face is a wall. On a face with the "
        "transfer coefficient τ, the entering wave is θg plus η times the leaving one, with"
    )
    yield Formula(
        "transfer-shares",
        dict(zip((r"\theta", r"\eta"), scattering.transfer_shares(), strict=True)),
    )
    yield (
        "For τ ≤ α this is a weighted mean, and the face counts as one that is not held. Beyond, "
        "it runs from the entering wave g, at η = 0, to the held face at η = −1. It changes the "
        "balances by a matrix of rank one, so each entry's numerator and denominator are affine in "
        "η, and keep their signs between those ends. The test therefore tries each transfer face "
        "both as held and as not held. Corollary 1 below stands."
    )
    yield (
        "An absorption c adds s = c/α to φ's balance, which is a fifth input with the value zero. "
        "Its weight is that of the source, so the rows of S sum to at most one and the proof "
        "stands. The entries are affine in s in the same way. So it is enough to test s = 0 and "
        "s = c/α₀ for all α ≥ α₀. Corollary 1 does not cover absorption."
    )


def _split(polynomials: set[sp.Expr]) -> set[sp.Expr]:
    """Their factors, each with a positive leading term in a."""
    factors = {f for p in polynomials for f, _ in sp.factor_list(p)[1] if f.has(a)}
    return {sp.expand(f * sp.sign(sp.Poly(f, a).LC())) for f in factors}


def _can_be_negative(polynomial: sp.Expr) -> bool:
    """Whether some coefficient in a is negative for some K."""
    coefficients = sp.Poly(polynomial, a).coeffs()
    return not all(map(local_theorem.is_never_negative, coefficients))


def _corollaries() -> Iterator[Block]:
    if not (local_theorem.always_suffices(4) and local_theorem.two_by_two_holds_from(4)):
        yield "The scheme has changed, and the two corollaries of the theorem no longer hold."
        return
    yield "## Two corollaries"
    yield (
        "**Corollary 1.** On square cells, with K scaled so that no eigenvalue passes one, αh ≥ 4 "
        "suffices for every tensor field and every mesh."
    )
    yield (
        "*Proof.* Put a = 4 + t in every numerator and denominator of all 16 patterns. Each "
        "coefficient in t is affine in kx, ky, kc and Δ, and so in each eigenvalue of K. It is "
        "therefore least at K = 0, at K = I, or at a projector, where it has the form m + p cos 2θ "
        "+ q sin 2θ. In every case both values and m are non-negative and m² ≥ p² + q², which "
        "`local_theorem.always_suffices` checks in rational arithmetic. ∎"
    )
    yield "The factor a − 4ky shows that the local test needs all of it."
    yield (
        "**Corollary 2.** On 2 × 2 held cells with a constant K, the criterion holds exactly for "
        "αh ≥ 4|kc|."
    )
    yield (
        "*Proof.* Solve the twelve equations for the response of one cell to each held face and "
        "each source. Put |kc| = c, a = 4c + t and kx = (c² + Δ)/ky. For either sign of kc, all "
        "terms of every numerator and denominator are then positive "
        "(`local_theorem.two_by_two_holds_from`). One of the responses is"
    )
    yield Formula("two-by-two", {r"G^\partial": local_theorem.two_by_two_witness()})
    yield (
        "For kc < 0 all its factors but a + 4kc are positive at every a > 0, so it is negative "
        "below the threshold. Its mirror image serves for kc > 0. ∎"
    )
    yield "## A conjecture"
    yield (
        "**Conjecture.** For a constant tensor on square cells, αh ≥ 4|kc| suffices on every mesh. "
        "It is not proved. The property tests search random meshes with walls and electrodes for a "
        "counterexample, and have found none."
    )
