"""Tables of random tensors for speed.py, and a test of the results against the exact check."""

import csv
import math
import random
from pathlib import Path

KINDS = {"entries": ("kx", "ky", "kc"), "angle": ("angle", "ratio")}

#: The anisotropy ratios reach this power of ten, and k∥ spans so many decades.
DECADES = 12

SAMPLED_ROWS = 200
VALUES = ("alpha_proved", "solve_alpha_proved", "alpha_threshold", "worst_violation")
VERDICTS = ("covered", "theorem", "ciarlet", "ciarlet_turned")


def write(path: str, kind: str, rows: int) -> None:
    """A row at a time, since a child's peak memory starts from that of this process."""
    rng = random.Random(0)
    with Path(path).open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(KINDS[kind])
        for _ in range(rows):
            angle = rng.uniform(0, 180)
            ratio = 10 ** rng.uniform(0, DECADES)
            parallel = 10 ** (DECADES * rng.uniform(-0.5, 0.5))
            table.writerow((angle, ratio) if kind == "angle" else entries(angle, ratio, parallel))


def entries(angle: float, ratio: float, parallel: float) -> tuple[float, float, float]:
    cosine = math.cos(math.radians(angle))
    sine = math.sin(math.radians(angle))
    across = parallel / ratio
    excess = parallel - across
    return across + excess * cosine**2, across + excess * sine**2, excess * cosine * sine


def share_that_agrees(path: str, **settings: object) -> float:
    import anisodmp

    with Path(path).open(encoding="utf-8", newline="") as file:
        rng = random.Random(0)
        sample = [row for row in csv.DictReader(file) if rng.random() < SAMPLED_ROWS / 100_000]
    agreeing = 0
    for row in sample:
        tensor = {name: row[name] for names in KINDS.values() for name in names if name in row}
        exact = anisodmp.check(**tensor, **settings).to_dict()
        has_values = all(math.isclose(float(row[n]), exact[n], rel_tol=1e-10) for n in VALUES)
        has_verdicts = all((row[name] == "true") == exact[name] for name in VERDICTS)
        agreeing += has_values and has_verdicts
    return agreeing / len(sample)
