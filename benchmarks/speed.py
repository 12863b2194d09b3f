"""Time and peak memory of whole processes, beside scikit-fem: python benchmarks/speed.py.

Each round runs every command once, so that a busy spell on the machine hits them alike. The
figures are medians, after a first run that fills the caches of generated and compiled code.
"""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import time
from pathlib import Path

#: SciPy's direct solver, and conjugate gradients with each of PyAMG's two main methods.
PEERS = ("direct", "classical", "aggregation")


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--cells", type=int, default=1000, help="the large grid's side")
    args = parser.parse_args()
    large, tenth = args.cells, round(args.cells / 10**0.5)

    solve = {n: f"solve C --cells {n}" for n in (100, tenth, large)}
    search, march = "threshold C --tolerance 0.01", "solve C --method march --dt 1e-4"
    large_search = f"{search} --cells {large}"
    commands = {
        text: ["-m", "anisodmp", *text.split()]
        for text in (*solve.values(), search, large_search, march)
    }
    for command in commands.values():
        measure(command)
    peer = str(Path(__file__).with_name("peer.py"))
    peers = {
        n: {f"scikit-fem, {m}, {n} cells": [peer, str(n), m] for m in PEERS} for n in (100, large)
    }
    commands |= peers[100] | peers[large]

    rounds = [
        {name: measure(command) for name, command in commands.items()} for _ in range(args.rounds)
    ]
    seconds, memory = (
        {name: statistics.median(r[name][k] for r in rounds) for name in commands} for k in (0, 1)
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Process | Seconds | Peak MB |\n|---|---|---|")
    for name in commands:
        print(f"| {name} | {seconds[name]:.2f} | {memory[name]:.0f} |")

    def best(figures: dict[str, float], n: int) -> float:
        return min(figures[name] for name in peers[n])

    ratios = {
        f"Faster peer's time / ours, {large} cells": best(seconds, large) / seconds[solve[large]],
        f"Our memory / leaner peer's, {large} cells": memory[solve[large]] / best(memory, large),
        f"Our time, {large} / {tenth} cells": seconds[solve[large]] / seconds[solve[tenth]],
        f"Our memory, {large} / {tenth} cells": memory[solve[large]] / memory[solve[tenth]],
        "Our time / faster peer's, 100 cells": seconds[solve[100]] / best(seconds, 100),
        "Threshold search / one solve, 100 cells": seconds[search] / seconds[solve[100]],
        f"Threshold search / one solve, {large} cells": seconds[large_search]
        / seconds[solve[large]],
        "Marching / steady solve, 100 cells": seconds[march] / seconds[solve[100]],
    }
    print("\n| Ratio | Value |\n|---|---|")
    for name, ratio in ratios.items():
        print(f"| {name} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
