"""Tokamak equilibria, on the Solov'ev example."""

import runpy
import shutil

import numpy as np
import pytest
from freeqdsk import geqdsk

from anisodmp import Grid, Held, Problem, Tensor, load, load_equilibrium, solve


@pytest.fixture(scope="module")
def solovev(root):
    return runpy.run_path(str(root / "examples/solovev.py"))


def written(folder, data, edit=lambda text: text):
    with (folder / "solovev.geqdsk").open("w") as file:
        geqdsk.write(data, file)
    (folder / "solovev.geqdsk").write_text(edit((folder / "solovev.geqdsk").read_text()))
    return folder / "solovev.geqdsk"


@pytest.mark.parametrize("form", ["plain", "swapped", "whole turn", "falling"])
def test_the_field_is_that_of_the_formula(solovev, tmp_path, form):
    data, factor = solovev["equilibrium"](), {"whole turn": 2 * np.pi, "falling": -1}.get(form, 1)
    data |= {key: factor * data[key] for key in ("psi", "simagx", "sibdry")}
    if form == "swapped":
        data["simagx"], data["sibdry"] = data["sibdry"], data["simagx"]
    found, (z, r) = load_equilibrium(written(tmp_path, data)), (0.21, 1.07)
    a, b = solovev["A"], solovev["B"]
    assert found.psi_n(z, r) == pytest.approx(
        (a * (r**2 - 1) ** 2 + b * (r**2 - 0.49) * z**2) / solovev["EDGE"]
    )
    assert np.sign(factor) * found.bz(z, r) == pytest.approx(4 * a * (r**2 - 1) + 2 * b * z**2)
    assert np.sign(factor) * found.br(z, r) == pytest.approx(-2 * b * (r**2 - 0.49) * z / r)
    assert found.b_phi(0.0, 1.35) == pytest.approx(2 / 1.35)


def test_a_manufactured_temperature(root):
    found, step = load_equilibrium(root / "examples/solovev.geqdsk"), 1e-4

    def exact(z, r):
        return np.exp(-3 * found.psi_n(z, r))

    def source(z, r):
        around = exact(z + step, r) + exact(z - step, r) - 4 * exact(z, r)
        radial = (1 + step / (2 * r)) * exact(z, r + step) + (1 - step / (2 * r)) * exact(
            z, r - step
        )
        return -1e-6 * (around + radial) / step**2

    grid = Grid((-0.5, 0.5), (0.65, 1.3), (144, 80), "axisymmetric")
    sides = dict.fromkeys(("left", "right", "bottom", "top"), Held(exact))
    problem = Problem(
        Tensor.from_field(found.bz, found.br, 1e6), grid, **sides, source=source, exact=exact
    )
    assert solve(problem, scheme="aligned").error < 0.015


def test_from_an_equilibrium_to_the_wall_load(cli, root, tmp_path):
    run = cli(
        "solve --cells 100x65 --json --plot t.png --wall-load w.csv --out t.npz",
        root / "examples/tokamak.toml",
    )
    assert (run.json["violation"], run.json["min"]) == (0, 0)
    rows = np.genfromtxt("w.csv", delimiter=",", names=True)
    assert (rows["load"] * rows["area"]).sum() == pytest.approx(run.json["electrode_flux"][0])
    assert (np.diff(rows["s"]) > 0).all()
    peak = rows[rows["load"].argmax()]
    assert peak["y"] == pytest.approx(0.7, abs=0.04)  # where the separatrix meets the wall
    assert load("t.npz").psi_n.shape == (100, 65)
    assert (tmp_path / "t.png").stat().st_size > 20_000


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text[:300],
        lambda text: text[:5000] + text[5000:].replace("E", "X", 1),
        lambda text: text.replace("  33  41", "9999 999", 1),
        lambda text: "",
    ],
)
def test_a_damaged_equilibrium(cli, root, solovev, tmp_path, edit):
    written(tmp_path, solovev["equilibrium"](), edit)
    assert cli("solve", shutil.copy(root / "examples/tokamak.toml", tmp_path)).refused(
        "damaged G-EQDSK"
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('geometry = "planar"', "axisymmetric"),
        ("x = [-1, 1]", "reaches outside"),
        ('unit = "mm"', "metres"),
    ],
)
def test_a_grid_that_does_not_fit(cli, root, tmp_path, line, cause):
    shutil.copy(root / "examples/solovev.geqdsk", tmp_path)
    text = (root / "examples/tokamak.toml").read_text().replace("[grid]", f"[grid]\n{line}")
    (tmp_path / "t.toml").write_text(text)
    assert cli("solve t.toml").refused(cause)
