"""Score ``solve`` on seeded random problems: python benchmarks/campaign FIRST_SEED COUNT.

Each problem is solved in a process of its own, which is killed at a limit. docs/errors.md has the
method and the score.
"""

import argparse
import json
import logging.handlers
import multiprocessing
import statistics
import tempfile
import time
import traceback
from pathlib import Path

import numpy as np
from problems import Units, draw, stated
from references import Answer, error_of, reference_of

import anisodmp

#: The seconds after which a solve counts as hung.
LIMIT = 90

#: An error above the first should draw a warning, and one below the second none.
LARGE = 0.1
SMALL = 0.01

#: A solve is slow from so many times the median for its size.
SLOW = 10


def solve_one(seed, scheme, pipe):
    """Send a record of the outcome, and the answer in the drawn problem's units."""
    rng = np.random.default_rng(seed)
    drawn = draw(rng)
    units = Units(drawn, rng)
    said = logging.handlers.BufferingHandler(100)
    logging.getLogger("anisodmp").addHandler(said)
    try:
        with tempfile.TemporaryDirectory() as folder:
            problem = stated(drawn, units, rng, Path(folder))
        start = time.process_time()
        solution = anisodmp.solve(problem, scheme=scheme)
    except (anisodmp.InputError, anisodmp.ConvergenceError) as error:
        pipe.send(({"outcome": "refused", "cause": str(error)}, None))
    except Exception:
        pipe.send(({"outcome": "traceback", "cause": traceback.format_exc()}, None))
    else:
        record = {
            "outcome": "answered",
            "seconds": time.process_time() - start,
            "announced": bool(said.buffer),
            "scheme": solution.settings["scheme"],
            "cause": solution.settings.get("auto"),
            "nodes": solution.settings.get("nodes"),
            "warnings": solution.warnings,
        }
        pipe.send((record, _answer(solution, drawn, units)))


def _answer(solution, drawn, units):
    electrodes = iter(solution.electrode_flux)
    insulators = iter(solution.insulator_flux or ())
    fluxes = [solution.flux[name] for name in drawn.sides]
    fluxes += [next(insulators if p.kind == "neumann" else electrodes) for p in drawn.regions]
    phi = np.where(solution.electrode > 0, np.nan, solution.phi)
    return Answer(phi / units.phi, np.array(fluxes) / units.flux)


def record_of(seed, scheme, reference=reference_of):
    drawn = draw(np.random.default_rng(seed))
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(
        target=solve_one, args=(seed, scheme, sender)
    )
    process.start()
    sender.close()
    try:
        record, answer = receiver.recv() if receiver.poll(LIMIT) else ({"outcome": "hung"}, None)
    except EOFError:
        record, answer = {"outcome": "traceback", "cause": "the process died"}, None
    process.kill()
    process.join()
    true = None if answer is None else reference(drawn)
    return record | {
        "seed": seed,
        "family": drawn.family,
        "size": drawn.size,
        "ratio": drawn.ratio,
        "has_flux_function": drawn.medium.has_flux_function,
        "error": None if true is None else error_of(answer, true, drawn),
    }


def print_score(records):
    answered = [r for r in records if r["outcome"] == "answered"]
    print("| Field | Answers | By `tubes` | With a reference | Median error |", end="")
    print(" Above 10 % | Of those, no warning | Below 1 % | Of those, a warning |")
    print("|---" * 9 + "|")
    for family in sorted({r["family"] for r in answered}):
        _print_row(family.capitalize(), [r for r in answered if r["family"] == family])
    fell_back = [r for r in answered if r["scheme"] != "tubes"]
    _print_row("All", answered)
    _print_row("Not by `tubes`, at a ratio above 100", [r for r in fell_back if r["ratio"] > 100])

    print()
    for outcome in ("hung", "traceback", "refused"):
        _print_seeds(outcome, [r for r in records if r["outcome"] == outcome])
    meshable = sum(r["has_flux_function"] for r in answered)
    unmeshed = [r for r in fell_back if r["has_flux_function"]]
    _print_seeds(f"not meshed, of {meshable} with a flux function", unmeshed)
    silent = [r for r in answered if (r["error"] or 0) > LARGE and not r["warnings"]]
    _print_seeds("above 10 % without a warning", silent)
    for size in sorted({r["size"] for r in answered}):
        alike = [r for r in answered if r["size"] == size]
        median = statistics.median(r["seconds"] for r in alike)
        longest = max(r["seconds"] for r in alike)
        slow = [r for r in alike if r["seconds"] > SLOW * median and not r["announced"]]
        _print_seeds(f"{size} cells, median {median:.2f} s, most {longest:.1f} s; slow", slow)


def _print_row(name, records):
    known = [r for r in records if r["error"] is not None]
    large = [r for r in known if r["error"] > LARGE]
    small = [r for r in known if r["error"] < SMALL]
    median = statistics.median([r["error"] for r in known] or [np.nan])
    figures = (
        len(records),
        sum(r["scheme"] == "tubes" for r in records),
        len(known),
        f"{100 * median:.2g} %" if median < 1 else "Over 100 %",
        len(large),
        sum(not r["warnings"] for r in large),
        len(small),
        sum(bool(r["warnings"]) for r in small),
    )
    print(f"| {name} | {' | '.join(map(str, figures))} |")


def _print_seeds(what, records):
    print(f"{what}: {len(records)}", *([[r["seed"] for r in records]] if records else []))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--scheme", default="auto")
    parser.add_argument("--out", type=Path, help="a JSON file for each problem's record")
    args = parser.parse_args()
    for scheme in ("tubes", "aligned"):  # so that no problem's time includes imports
        anisodmp.solve("island", scheme=scheme, cells=16)
    seeds = range(args.first_seed, args.first_seed + args.count)
    records = [record_of(seed, args.scheme) for seed in seeds]
    if args.out:
        args.out.write_text(json.dumps(records, indent=1))
    print_score(records)


if __name__ == "__main__":
    main()
