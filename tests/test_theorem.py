"""``table1`` and ``check``."""

from fractions import Fraction

import mpmath
import pytest

from anisodmp import check, table1

AT_BOUND = [0.8768174866, 0.9376543239, 0.9749205492, 0.9874044461, 0.9936515000, 0.9974005249]
AS_STATED = [0.8768932263, 0.9377419121, 0.9750155462, 0.9875019373, 0.9937502403, 0.9975000150]


@pytest.mark.parametrize(
    ("option", "dt", "reference"), [("", 1.0001e-4, AT_BOUND), ("--dt 1e-4", 1e-4, AS_STATED)]
)
def test_table1(cli, option, dt, reference):
    table = cli(f"table1 --json {option}").json
    assert table["dt"] == dt
    assert [row["alpha"] for row in table["rows"]] == pytest.approx(reference, abs=1e-9)
    assert [row["C"] * row["h"] for row in table["rows"]] == pytest.approx([dt] * 6)


def test_cut_to_four_decimals_it_is_the_published_table(cli):
    assert all(row.digits == row.published for row in table1(digits=4).rows)
    assert "6 of 6" in cli("table1").out
    assert table1(angle=10, ratio=50).rows[0].published is None


@pytest.mark.parametrize("power", [0, 4, 9, 12, 30])
def test_digits_survive_any_ratio(power):
    across = Fraction(1, 10**power)
    tensor = {"kx": (1 + across) / 2, "ky": (1 + across) / 2, "kc": (across - 1) / 2}
    with mpmath.workdps(200):
        small = mpmath.mpf(10) ** -power
        trace, c = 1 + small, mpmath.mpf("0.5")
        dt = trace * small
        a, b = 4 * dt**2 + c * trace * dt, 2 * trace * dt + c * small
        root = (b - mpmath.sqrt(b**2 - 4 * a * small)) / a
        assert abs(mpmath.mpf(table1(**tensor, digits=60).rows[0].digits) / root - 1) < 1e-58
    result = check(**tensor, h=2 * (1 + across) * across)
    assert result.alpha_threshold == pytest.approx(float(root), rel=1e-14)
    assert result.dt_bound == pytest.approx(float(dt), rel=1e-14, abs=0)


def test_the_ends_of_the_interval_are_exact():
    # K = I, Δt = 1 and C = 1 make f_C = 2(α + 1)(3α + 2).
    def at(alpha):
        return check(kx=1, ky=1, kc=0, h=1, dt=1, alpha=alpha)

    tiny = Fraction(1, 10**40)
    for end, outward in ((Fraction(-1), -tiny), (Fraction(-2, 3), tiny)):
        assert (at(end).theorem, at(end).ciarlet) == (True, False)
        assert (at(end - outward).theorem, at(end + outward).theorem) == (True, False)
    assert at("-0.8").ciarlet


def test_an_end_that_hides_behind_surds(cli):
    # At the bound α⁺ = −1/T, though λ⊥ and Δt are irrational.
    result = cli("check --kx 1/3 --ky 2 --kc -1/7 --h 1e-2 --alpha -3/7 --json").json
    assert (result["theorem"], result["ciarlet"]) == (True, False)
    assert len(result["interval"]) == 1


def test_inside_the_interval_the_full_criterion_fails(cli):
    line = "check --kx 0.50005 --ky 0.50005 --kc -0.49995 --h 0.01 --dt 1e-4"
    result = cli(f"{line} --alpha -0.999 --json").json
    assert (result["theorem"], result["ciarlet"]) == (True, False)
    assert result["det_roots"] == [-1e4, -1]
    assert result["alpha_threshold"] == pytest.approx(AS_STATED[-1], abs=1e-9)
    assert "theorem" not in cli(f"{line} --json").json
    assert "heuristic" in cli(f"{line} --alpha 2").out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--kx 1 --ky 1 --kc 2", "indefinite"),
        ("--kx 1/3 --ky 3 --kc 1", "singular"),
        ("--kx -1 --ky -1 --kc 0", "negative definite"),
        ("--kx nan --ky 1 --kc 0", "finite"),
        ("--kx 1e999999999 --ky 1 --kc 0", "finite"),
        ("--kx 1/0 --ky 1 --kc 0", "zero"),
        ("--kx 1 --ky 1", "give the tensor"),
        ("--angle 3 --ratio 0", "ratio"),
        ("--angle 3 --ratio 9 --dt 0", "dt must be positive"),
        ("--angle exit() --ratio 9", "number"),
    ],
)
def test_bad_input(cli, options, cause):
    assert cli(f"check --h 0.1 {options}").refused(cause)
