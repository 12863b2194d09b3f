"""The paper's use of Ciarlet's criterion, up to its two conditions."""

from collections.abc import Iterator

import sympy as sp

from ...display.sentences import yes_no
from ...symbolic import printed, pseudo_time, theorem
from ...symbolic.symbols import det, kc, kx, ky, trace
from ..theorem_check import check
from .claim import Claim, identity

#: The paper's example, at an α inside its interval.
INSIDE = {**printed.EXAMPLE, "dt": printed.EXAMPLE_DT, "h": "0.01", "alpha": "-0.999"}
INSIDE_TEXT = "The example's tensor, Δt = 10⁻⁴, h = 0.01, α = −0.999"


def claims() -> Iterator[Claim]:
    """Each formula and claim of the section."""
    nx, ny = sp.symbols("N_x N_y", positive=True)
    reach = max(abs(i) for i, _ in pseudo_time.modified_stencil().weights)
    inner = (nx - 2 * reach) * (ny - 2 * reach)
    yield identity(
        "point-counts",
        "before eq:fdm",
        "The numbers N and N^∂ of interior and boundary points.",
        list(printed.point_counts(nx, ny)),
        [inner, nx * ny - inner],
        "They count a boundary two points deep, as the 13-point stencil needs.",
    )
    yield identity(
        "minimal-mesh",
        "after prop:dmp",
        "The least number of points a side that leaves one interior point.",
        3,
        2 * reach + 1,
        "The printed count gives N = 1 for both. On 3 × 3 points the weights at ±2 are moved "
        "onto ±1; we follow that.",
    )
    a, b = sp.MatrixSymbol("A", 2, 2), sp.MatrixSymbol("A_b", 2, 2)
    bottom = [sp.ZeroMatrix(2, 2), sp.Identity(2)]
    product = sp.block_collapse(
        sp.BlockMatrix([[a, b], bottom]) * sp.BlockMatrix([[a.I, -a.I * b], bottom])
    )
    yield identity(
        "block-inverse",
        "before prop:dmp",
        "G̃ is the inverse of Ã: their product is I.",
        sp.eye(4),
        sp.Matrix(product.doit()),
    )

    plain = check(kx=2, ky=1, kc=0, h="0.1", dt="0.01", alpha=1)
    yield Claim(
        "operator-sign",
        "second eq:ade_st6",
        "The criterion applies to φⁿ⁺¹ − φⁿ with the sign that it has.",
        plain.ciarlet == plain.ciarlet_turned,
        "L = φⁿ⁺¹ − φⁿ, which is like +∇·(K∇φ)",
        "Ciarlet's definition is for operators like −∇·(K∇φ), so for −L",
        f"K = diag(2, 1), Δt = 0.01, h = 0.1, α = 1: the verdict is {yes_no(plain.ciarlet)} for L "
        f"and {yes_no(plain.ciarlet_turned)} for −L.",
        "This is why the interval comes out at negative α. The claims below keep the paper's sign.",
    )
    interior, boundary = theorem.minimal_mesh()
    yield identity(
        "interior-matrix", "before eq:dg", "A on the minimal mesh.", printed.A, interior[0]
    )
    yield identity(
        "boundary-matrix",
        "before eq:dg",
        "A^∂ on the minimal mesh.",
        printed.A_BOUNDARY,
        boundary.T,
        "Two entries have βc in place of βy and βx.",
    )
    yield identity(
        "first-condition",
        "eq:dg",
        "The first condition is −A ≤ 0, which is G ≥ 0.",
        printed.FIRST_CONDITION,
        -interior[0],
    )
    inside = check(**INSIDE)
    yield Claim(
        "first-condition-suffices",
        "eq:dg",
        "The first condition is equivalent to G̃ ≥ 0.",
        bool(inside.ciarlet),
        "G̃ ≥ 0",
        theorem.green_matrices()[1][:, 0:3:2].T,
        f"{INSIDE_TEXT}: G ≥ 0, but G^∂'s negative entries sum to −{inside.worst_violation:.4f}.",
        "G̃ also holds G^∂. Two of its corner entries are shown; their signs are opposite "
        "whenever kc·α ≠ 0.",
    )
    row_sum, positive = theorem.boundary_row_sum(), check(**INSIDE | {"alpha": "1"})
    second = next(c for c in positive.conditions if "second" in c.name)
    yield Claim(
        "second-condition",
        "eq:dg2",
        "G^∂e ≤ e is equivalent to the second condition.",
        second.holds == bool(row_sum <= 1),
        printed.SECOND_CONDITION <= 0,
        f"G^∂e = {row_sum} for every α",
        f"The example's tensor, Δt = 10⁻⁴, α = 1: the left side is {second.value:.4g}, and G^∂e = "
        "e.",
        "The condition comes from the two entries of A^∂ above; with them mended it is no "
        "condition.",
    )
    yield identity(
        "trace-identity",
        "after eq:dg2",
        "T² − 4kc² = (kx − ky)² + 4Δ.",
        (kx - ky) ** 2 + 4 * det,
        trace**2 - 4 * kc**2,
    )
