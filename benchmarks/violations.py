"""How surely and how soon find_violation finds a violation: python benchmarks/violations.py.

The public codes are the functions of docs/testing.md.
"""

import re
import statistics
import time
from pathlib import Path

import anisodmp
from anisodmp import testing

GUIDE = Path(__file__).resolve().parent.parent / "docs/testing.md"
CODES = ("linear_elements", "bilinear_elements", "finite_differences", "finite_volumes")
SCHEMES = ("central", "symmetric", "monotone")
SEEDS = range(20)


def public_codes() -> dict:
    """The guide's blocks that import a library and define its solvers."""
    names = {}
    section = GUIDE.read_text("utf-8").partition("## Four public codes")[2]
    for block in re.findall(r"```python\n(.*?)```", section, re.DOTALL)[:-1]:
        exec(block, names)
    return {name: names[name] for name in CODES}


def our_scheme(name: str):
    return lambda case: anisodmp.solve(case.problem, scheme=name).phi


def main() -> None:
    print("\n| Solver | Seeds with a violation | Of those, on 3 × 3 cells | Median seconds |")
    print("|---|---|---|---|")
    for name, solver in (public_codes() | {name: our_scheme(name) for name in SCHEMES}).items():
        results = []
        seconds = []
        for seed in SEEDS:
            start = time.perf_counter()
            results.append(testing.find_violation(solver, seed=seed))
            seconds.append(time.perf_counter() - start)
        found = [result for result in results if result is not None]
        if any(result.kind != "bounds" for result in found):
            raise SystemExit(f"{name} failed otherwise: {found}")
        smallest = sum(result.case.cells == (3, 3) for result in found)
        median = statistics.median(seconds)
        print(f"| {name} | {len(found)} of {len(SEEDS)} | {smallest} | {median:.1f} |", flush=True)


if __name__ == "__main__":
    main()
