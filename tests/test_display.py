"""Progress bars, and the figure of an equilibrium."""

import io
import sys
from dataclasses import replace

import numpy as np
import pytest
from ipykernel.iostream import OutStream
from matplotlib.colors import LogNorm

from anisodmp import load_problem, solve
from anisodmp.display import progress_bar
from anisodmp.display.figures import solution_maps


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Cell(io.StringIO):
    """Jupyter's stream is no terminal."""


@pytest.mark.parametrize(
    ("kind", "is_shown"), [(io.StringIO, False), (Terminal, True), (Cell, True)]
)
def test_a_bar_is_only_for_those_who_watch(monkeypatch, kind, is_shown):
    monkeypatch.setattr(sys.modules[OutStream.__module__], "OutStream", Cell)
    monkeypatch.setattr(progress_bar, "DELAY", 0)
    monkeypatch.setattr(sys, "stderr", kind())
    with progress_bar.progress_bar(True) as report:
        report("working", 0.5)
    assert ("working" in sys.stderr.getvalue()) == is_shown


MIRROR = """source = "where(r < 0.04, 1, 0)"
[solver]
scheme = "tubes"
[grid]
geometry = "axisymmetric"
x = [-2.5, 2.5]
y = [0, 0.25]
cells = [40, 16]
[tensor]
psi = "r^2"
ratio = {ratio}
[[electrode]]
polygon = [[-2.4, -1], [2.4, -1], [2.4, 0.2], [-2.4, 0.2]]
outside = true
value = 0
"""


@pytest.mark.parametrize("ratio", [3e4, 1e8])
def test_a_tall_mirror_shows_its_core_and_keeps_its_marks_in_the_frame(tmp_path, ratio):
    (tmp_path / "p.toml").write_text(MIRROR.format(ratio=ratio))
    solution = solve(tmp_path / "p.toml")
    psi_n = np.broadcast_to((solution.y / 0.1) ** 2, solution.phi.shape)
    figure = solution_maps(replace(solution, psi_n=psi_n))
    figure.draw_without_rendering()
    section = figure.axes[0]
    assert section.collections[0].norm.vmax == pytest.approx(solution.max, rel=0.01)
    assert len(section.texts) > 3
    for mark in section.texts:
        assert all(section.bbox.contains(*corner) for corner in mark.get_window_extent().corners())


def test_a_tokamaks_scale_shows_its_edge(root):
    solution = solve(load_problem(root / "benchmarks/tokamak-linear.toml", (40, 26)))
    scale = solution_maps(solution).axes[0].collections[0].norm
    assert isinstance(scale, LogNorm)
    assert solution.separatrix < scale.vmax < solution.max / 2
