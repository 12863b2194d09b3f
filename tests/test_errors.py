"""Warnings, measured flux errors and error bands."""

import math
from dataclasses import replace

import numpy as np
import pytest
from strategies import SCHEMES, held_square

from anisodmp import (
    Electrode,
    Flux,
    Grid,
    Held,
    Periodic,
    Problem,
    Tensor,
    Time,
    converge,
    evolve,
    load_problem,
    solve,
    threshold,
)
from anisodmp.numeric.schemes.registry import build_scheme
from anisodmp.numeric.solvers.steady import solve_steady
from anisodmp.numeric.studies.extrapolation import extrapolate

ISOTROPIC = Tensor.from_angle(0, 1)
WIRE = Problem(
    ISOTROPIC, Grid(y=(0.02, 1), cells=60, geometry="axisymmetric"), bottom=Held(1), top=Held(0)
)
WIRE_FLUX = 2 * math.pi / math.log(50)
WELL = held_square(
    Tensor.from_angle(30, 2), 60, electrodes=[Electrode((0.45, 0.55), (0.45, 0.55), 1)]
)
MODE = Problem(
    ISOTROPIC, Grid(cells=60), source=lambda x, y: np.cos(3 * np.pi * x) * np.cos(4 * np.pi * y)
)
# φ varies along the lines, and every total flux is right by conservation.
ARCS = held_square(
    Tensor.from_field(lambda x, y: -y, lambda x, y: x, 1e5),
    60,
    source=lambda x, y: np.exp(
        -100 * (np.hypot(x, y) - 0.6) ** 2 - 150 * (np.arctan2(y, x) - 0.2) ** 2
    ),
)
SPIRAL = held_square(
    Tensor.from_field(
        lambda x, y: 0.5 - y + (x - 0.5) / 30, lambda x, y: x - 0.5 + (y - 0.5) / 30, 1e9
    ),
    30,
    source=lambda x, y: np.exp(-200 * ((x - 0.7) ** 2 + (y - 0.5) ** 2)),
)
RIPPLES = held_square(ISOTROPIC, 16, source=lambda x, y: np.sin(20 * x) * np.sin(25 * y))


def in_tape(x, y):
    return np.where(abs(y - 0.5 - math.tan(math.radians(20)) * (x - 0.5)) < 0.05, 1e4, 1)


TAPE = Problem(Tensor.from_angle(20, in_tape, parallel=in_tape), left=Held(1), right=Held(0))
DISC = Problem(
    Tensor.from_field(lambda x, y: 0.021 - y, lambda x, y: x - 0.013, 1e6, parallel=1e6),
    Grid((-1, 1), (-1, 1), 120),
    electrodes=[Electrode(where=lambda x, y: np.hypot(x - 0.013, y - 0.021) > 0.873, value=0)],
    source=4,
)


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (WIRE, {}, "as numerical resistance"),
        (MODE, {}, "as numerical resistance"),
        (WELL, {"alpha": 0.15}, "as numerical resistance"),
        ("A", {}, "as numerical diffusion"),
        ("A", {"scheme": "central"}, "a total flux differs from the tubes scheme"),
        ("sovinec", {"scheme": "monotone"}, "φ differs from the tubes scheme"),
        (ARCS, {"scheme": "aligned"}, "φ differs from the tubes scheme"),
        (TAPE, {"scheme": "aligned"}, "a total flux differs from the tubes scheme's by 1"),
        (DISC, {"scheme": "central"}, "differs from the tubes scheme"),
        (SPIRAL, {"scheme": "auto"}, "on 15 × 15 cells"),
        ("C", {"cells": 320}, "on 80 × 80 cells"),
        (RIPPLES, {"scheme": "tubes"}, "on 8 × 8 cells"),
    ],
)
def test_a_far_off_answer_gets_a_warning(problem, options, words):
    assert words in solve(problem, **options).warnings[-1]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_resolved_answer_gets_none(scheme):
    constant = Problem(Tensor.from_angle(30, 1e4), Grid(cells=20), left=Held(3))
    plain = Problem(ISOTROPIC, left=Held(1), right=Held(0), source=np.ones((100, 100)))
    for problem in (
        "fvca5-1.1",
        "fvca5-1.2",
        constant,
        plain,
        *["fvca5-3"] * (scheme != "hyperbolic"),
    ):
        assert solve(problem, scheme=scheme).warnings == []


def test_the_shares_of_upwinding_are_the_slope_of_the_flux():
    """A larger α adds diffusion and takes away resistance, and both raise the flux."""
    problem = replace(load_problem("D", (30, 20)), top=Flux(0))
    scheme = build_scheme(problem)
    shares = scheme.upwinding(solve_steady(scheme)[0])
    low, high = (solve(problem, alpha=2 * factor).through_flux for factor in (1 / 1.001, 1.001))
    slope = math.log(high / low) / (2 * math.log(1.001))
    assert slope == pytest.approx(sum(shares), abs=1e-5)


def test_threshold_measures_the_flux_error(cli):
    result = threshold(WELL, tolerance=0.01)
    true = solve(WELL, scheme="symmetric", cells=240).through_flux
    assert result.flux_error == pytest.approx(1 - result.solution.through_flux / true, abs=0.01)
    assert result.flux_error > 0.3
    assert "differs from the aligned" in result.warnings[0]
    assert "flux differs from" in cli("threshold A --cells 20 --tolerance 0.01").out


def test_compare_names_the_schemes_that_are_off(cli):
    warnings = cli("compare A --cells 40 --json").json["warnings"]
    assert any(w.startswith("central: Its flux differs") for w in warnings)


@pytest.mark.parametrize("spacings", [(4, 2, 1), (9, 6, 3, 2)])
def test_a_power_law_is_extrapolated_exactly(spacings):
    value, error, order = extrapolate(spacings, [5 + 0.01 * h**1.5 for h in spacings], 2, 5)
    assert (value, order) == pytest.approx((5, 1.5))
    assert error == pytest.approx((3 if len(spacings) == 3 else 1.25) * 0.01 * spacings[-1] ** 1.5)


@pytest.mark.parametrize("values", [(1, 2, 3), (1, 1.1, 2), (1, 1.01, 0.9)])
def test_values_that_do_not_settle_get_no_band(values):
    assert extrapolate((4, 2, 1), values, 2, 3)[:2] == (values[-1], None)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_band_holds_the_true_flux(scheme):
    value, error, _ = converge(
        WIRE, scheme=scheme, alpha=8, cells=[(4, 100), (4, 200), (4, 400)]
    ).flux["top"]
    assert abs(value - WIRE_FLUX) < error < 0.5


def test_the_command(cli, tmp_path):
    result = cli("converge D --scheme aligned --cells 80 --json --plot c.png --out c.npz").json
    assert result["cells"] == [[20, 20], [40, 40], [80, 80]]
    (electrode,) = result["electrode_flux"]
    assert abs(electrode["value"] + 0.2025) < electrode["error"]
    assert sorted(file.name for file in tmp_path.iterdir()) == ["c.npz", "c.png"]
    endless = converge(Problem(ISOTROPIC, left=Held(1), bottom=Held(0)), scheme="central", cells=40)
    assert endless.flux["left"].error is None
    assert "too coarse to support" in endless.warnings[0]
    assert cli("converge A --cells 10,20").refused("from 3 to")
    assert cli("converge A --cells 50,51,52").refused("no refinement")


def test_an_offset_hides_no_error():
    shifted = replace(ARCS, **dict.fromkeys(("left", "right", "bottom", "top"), Held(300)))
    assert solve(shifted, scheme="aligned").warnings == solve(ARCS, scheme="aligned").warnings


@pytest.mark.parametrize("scheme", ["central", "tubes"])
def test_an_infinite_flux_at_a_corner_is_no_alarm(scheme):
    assert solve(Problem(ISOTROPIC, left=Held(1), bottom=Held(0)), scheme=scheme).warnings == []


def decay(steps):
    def mode(x, y, t=0):
        return np.sin(np.pi * x) * np.sin(np.pi * y) * np.exp(-2 * np.pi**2 * t)

    return held_square(ISOTROPIC, 30, time=Time(mode, 0.1, steps))


@pytest.mark.parametrize("scheme", ["central", "tubes"])
def test_evolve_measures_the_error_of_its_steps(scheme):
    (warning,) = evolve(decay(4), scheme=scheme).warnings
    assert "steps are too long" in warning
    for steps, theta in ((100, 1), (10, 0.5), (1003, 1)):
        assert evolve(decay(steps), scheme=scheme, theta=theta).warnings == []


def test_evolve_measures_the_error_of_its_grid():
    problem = replace(ARCS, time=Time(0, 100, 30))
    assert "tubes scheme" in evolve(problem, scheme="aligned", snapshots=1).warnings[0]
    assert evolve(problem, scheme="tubes", snapshots=1).warnings == []


def test_converge_judges_phi(cli):
    result = converge(DISC, scheme="tubes", cells=[20, 40, 80])
    assert abs(result.max.value - 0.873**2) < result.max.error < 0.01
    assert result.peak_load.value == pytest.approx(2 * 0.873, rel=0.01)
    assert result.phi_change[1] < result.phi_change[0] / 3
    assert result.warnings == []
    found = converge(ARCS, scheme="aligned", cells=[25, 50, 100]).to_dict()
    assert set(found["min"]) == set(found["max"]) == {"value", "error", "order"}
    assert any("φ has not settled" in sentence for sentence in found["warnings"])


@pytest.mark.parametrize("ratio", [10, 1e6])
def test_the_aligned_load_on_a_wall_along_the_lines_has_no_spikes(ratio):
    tensor = Tensor(DISC.tensor.data | {"ratio": ratio, "parallel": ratio})
    solution = solve(replace(DISC, tensor=tensor), scheme="aligned")
    assert solution.wall_load[:, -1] == pytest.approx(2 * 0.873, rel=0.06)
    assert solution.wall_load[:, -1] @ solution.wall_load[:, -2] == pytest.approx(
        solution.electrode_flux[0]
    )
    x, y = np.meshgrid(solution.x - 0.013, solution.y - 0.021, indexing="ij")
    miss = np.hypot(solution.flux_x - 2 * x, solution.flux_y - 2 * y) / np.hypot(2 * x, 2 * y)
    assert np.median(miss[solution.electrode == 0]) < 0.15


def test_the_aligned_scheme_says_when_it_runs_out_of_room(monkeypatch):
    monkeypatch.setattr("anisodmp.numeric.schemes.aligned.voronoi.NEARBY", 4)
    assert "ran out of room" in solve("D", scheme="aligned", cells=20).warnings[0]


def test_the_aligned_scheme_says_when_it_gives_a_line_up():
    sides = dict.fromkeys(("left", "right", "bottom", "top"), Periodic())
    problem = Problem(
        Tensor.from_angle(31.3, 1e9), Grid(cells=(200, 100)), **sides, absorption=1e-9, source=1
    )
    assert any("neither closed nor ended" in w for w in solve(problem, scheme="aligned").warnings)


def rod(**parts):
    held = {"left": Held(0), "right": Held(0)}
    return Problem(
        parts.pop("tensor", Tensor.from_angle(0, 1)), Grid(cells=(24, 6)), **held | parts
    )


def test_the_early_snapshots_of_a_long_run_are_checked():
    run = evolve(
        rod(),
        initial=lambda x, y: np.sin(np.pi * x),
        end=80,
        steps=800,
        times=[0.2, 80],
        scheme="tubes",
    )
    assert "steps are too long" in run.warnings[0]


@pytest.mark.parametrize(("steps", "is_missed"), [(10, True), (500, False)])
def test_pulses_between_the_steps(steps, is_missed):
    pulsed = rod(
        left=Flux(), right=Flux(), source=lambda x, y, t: 1 + 0 * x + 20.0 * (0.401 < t < 0.449)
    )
    run = evolve(pulsed, initial=0, end=1, steps=steps, scheme="tubes")
    assert (abs(run.max - 1.96) > 0.05) == is_missed == bool(run.warnings)


@pytest.mark.parametrize("scheme", ["tubes", "central"])
@pytest.mark.parametrize(
    "parts",
    [
        {"source": lambda x, y: 1 + 564 * np.exp(-(((x - 0.4137) / 0.001) ** 2))},
        {
            "left": Held(1),
            "tensor": Tensor.from_angle(
                0, 1, parallel=lambda x, y: np.where(abs(x - 0.4167) < 0.002, 1e-3, 1)
            ),
        },
    ],
)
def test_detail_between_the_cells_is_warned_of(scheme, parts):
    assert "far off" in solve(rod(**parts), scheme=scheme).warnings[0]
