"""Measure every scheme and write docs/schemes.md: python benchmarks/schemes.py."""

import math
from pathlib import Path
from string import Template

from anisodmp import compare, solve, threshold
from anisodmp.numeric.schemes.registry import SCHEMES

HERE = Path(__file__).parent
HALL = HERE.parent / "examples" / "hall-thruster.toml"

#: Outward fluxes from scikit-fem's bilinear elements on 320 × 320, which are not fully converged.
SIDE_FLUXES = {
    "fvca5-3": (-0.1932, 0.1932, -0.0987, 0.0987),
    "fvca5-4": (-42.16, 44.40, -2.24, 0.0008),
}


def solutions(problem, cells=None):
    return list(compare(problem, cells=cells).schemes.values())


def table(rows: dict[str, list]) -> str:
    lines = [["", *(f"`{name}`" for name in SCHEMES)], ["---"] * (len(SCHEMES) + 1)]
    lines += [
        [name, *(v if isinstance(v, str) else f"{v:.3g}" for v in row)]
        for name, row in rows.items()
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def bounds() -> str:
    names = *"ABCD", "fvca5-3", "fvca5-4", "fvca5-9"
    return table(
        {
            f"`{name}`": [s.violation if s.violation > 1e-12 else 0 for s in solutions(name)]
            for name in names
        }
    )


def orders() -> str:
    rows = {
        "Declared order, sides held / with flux sides": [
            f"{s.order} / {s.order_at_walls}" for s in SCHEMES.values()
        ]
    }
    problems = {name: (name, 1) for name in ("fvca5-1.1", "fvca5-1.2", "fvca5-5")}
    problems["heated-plate.toml"] = HALL.with_name("heated-plate.toml"), 2
    for name, (problem, aspect) in problems.items():
        pairs = zip(*(solutions(problem, (n, n // aspect)) for n in (100, 200)), strict=True)
        rows[f"`{name}`"] = [
            f"{fine.error:.1e} ({math.log2(coarse.error / fine.error):.2f})"
            for coarse, fine in pairs
        ]
    return table(rows)


def leakage() -> str:
    rows = {
        f"`sovinec` on {n}²: measured addition (k⊥ = 0.0001)": [
            s.measured_diffusion for s in solutions("sovinec", n)
        ]
        for n in (64, 200)
    }
    for n in (100, 200, 400):
        rows[f"`A` on {n}²: flux (exact: 0.01)"] = [s.through_flux for s in solutions("A", n)]
    for cells in ((160, 60), (640, 240)):
        rows[f"`hall-thruster.toml` on {cells[0]} × {cells[1]}: current in A"] = [
            s.through_flux for s in solutions(HALL, cells)
        ]
    for name, reference in SIDE_FLUXES.items():
        errors = (
            max(abs(q - r) for q, r in zip(s.flux.values(), reference, strict=True))
            for s in solutions(name, 320)
        )
        rows[f"`{name}` on 320²: worst side flux, % of the largest"] = [
            100 * e / max(reference) for e in errors
        ]
    return table(rows)


def strict() -> str:
    result = threshold("sovinec", cells=100, strict=True, progress=True)
    return f"α = {result.alpha:.0f}, where it adds {result.solution.measured_diffusion:.2f}"


def times() -> str:
    for scheme in SCHEMES:
        solve("D", cells=200, scheme=scheme)  # load the compiled code first
    seconds = {name: [s.seconds for s in solutions(name, 1000)] for name in "CD"}
    return table({f"`{name}`": [f"{t / row[0]:.1f}" for t in row] for name, row in seconds.items()})


if __name__ == "__main__":
    parts = {part.__name__: part() for part in (bounds, orders, leakage, strict, times)}
    page = Template((HERE / "schemes.md.in").read_text("utf-8")).substitute(parts)
    (HERE.parent / "docs" / "schemes.md").write_text(page, "utf-8")
