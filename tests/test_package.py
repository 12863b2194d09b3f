"""What people expect of a package: its version, its citation, examples, and notebook summaries."""

import re
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement

import anisodmp
from anisodmp.cli import main
from anisodmp.paper.documents import formulas, markup


def test_the_version_and_the_citation(capsys, root):
    with pytest.raises(SystemExit) as done:
        main(["--version"])
    assert (done.value.code, capsys.readouterr().out) == (0, f"anisodmp {anisodmp.__version__}\n")
    citation = (root / "CITATION.cff").read_text("utf-8")
    assert f"\nversion: {anisodmp.__version__}\n" in citation
    assert "arXiv:2508.09509" in citation


def test_the_source_archive_has_what_the_tests_read(root):
    listed = (root / "MANIFEST.in").read_text().split()
    for file in (root / "tests").glob("*.py"):
        for name in re.findall(r'\broot / f?"([\w.-]+)', file.read_text("utf-8")):
            is_built_in = name in ("anisodmp", "examples", "numeric", "symbolic", "pyproject.toml")
            assert is_built_in or name in (*listed, "README.md", "MANIFEST.in"), file.name


@pytest.mark.parametrize(("machine", "takes_newer"), [("x86_64", False), ("arm64", True)])
def test_an_intel_mac_gets_a_numba_with_wheels(root, machine, takes_newer):
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    numba = [Requirement(line) for line in project["dependencies"] if line.startswith("numba")]
    bounds = [need.specifier for need in numba if need.marker is None or need.marker.evaluate(mac)]
    assert all("0.62.1" in bound for bound in bounds)
    assert all("0.63" in bound for bound in bounds) == takes_newer


def test_the_embedded_font_is_credited_as_it_says_itself():
    for fact in ("The STIX Fonts Project Authors", "SIL Open Font License"):
        assert fact.encode("utf-16-be") in formulas.font()
        assert fact in markup.page("", [])


def test_the_first_example_agrees_with_finite_elements(cli):
    """The reference is scikit-fem's biquadratic elements, graded toward the corner at (0, 0)."""
    (written,) = cli("example --json").json["written"]
    solution = anisodmp.solve(written)
    assert solution.warnings == []
    found = solution.phi[70, 30], solution.max, solution.flux["top"]
    assert found == pytest.approx((41.497, 44.927, 50.3685), abs=0.04)


def test_every_example_is_written_with_its_data(cli):
    names = cli("example --list --json").json["examples"]
    assert len(names) > 8
    assert not any(Path().iterdir())
    for name in names:
        written = cli(f"example {name} --out {name}/new --json").json["written"]
        assert anisodmp.load_problem(written[0]).files == tuple(
            str(Path(f).resolve()) for f in written
        )


def test_an_example_replaces_nothing(cli):
    Path("mirror-field.csv").write_text("mine")
    assert cli("example mirror").refused("will not be replaced")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [
        ("mirror-field.csv", "mine")
    ]
    assert [cli("example").status for _ in range(2)] == [0, 0]
    assert cli("example miror").refused("did you mean 'mirror'")
    assert cli("example ../pyproject").refused("unknown example")
    assert cli("example --out mirror-field.csv").refused("cannot make the folder")


def shown(result):
    return " ".join(ElementTree.fromstring(result._repr_html_()).itertext())


def test_a_summary_has_the_figures_and_the_warnings_and_keeps_text_as_text():
    name = "<script>$a$ & b"
    solution = anisodmp.solve(replace(anisodmp.load_problem("A", 20), name=name))
    html = solution._repr_html_()
    assert "<script" not in html
    assert "$a$" not in html
    assert name in unescape(re.sub("<.*?>", "", html))
    assert f"Violation {solution.violation:.6g}" in shown(solution)
    assert f"Outward flux, right {solution.flux['right']:.6g}" in shown(solution)
    assert solution.warnings[0] in shown(solution)


VIOLATED = [[1, 0, 0], [-3, 2, 1], [0, 0, 1]]


def swept():
    return anisodmp.sweep("A", alpha=range(1, 46), cells=3, executor=ThreadPoolExecutor(1))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: anisodmp.evolve("ring", cells=8, steps=2), "Steps 2"),
        (lambda: anisodmp.solve("fvca5-1.1", cells=6, scheme="tubes").mesh, "Triangles"),
        (lambda: anisodmp.threshold("A", cells=8, tolerance=0.01), "Violation allowed 0.01"),
        (lambda: anisodmp.compare("fvca5-1.1", cells=6), "monotone"),
        (lambda: anisodmp.converge("fvca5-1.1", cells=[4, 8, 16]), "Observed order"),
        (lambda: anisodmp.discretise("A", cells=4), "Unknowns 48"),
        (lambda: anisodmp.certify(VIOLATED), "criterion is violated"),
        (lambda: anisodmp.certify(VIOLATED).witness, "Violation 0.5"),
        (lambda: anisodmp.certify([[2, -1], [-1, 2]]), "the rest could not be tested"),
        (swept, "5 more rows are not shown"),
        (anisodmp.table1, "0.8768174866 0.8768"),
        (lambda: anisodmp.check(angle=45, ratio=1e4, h=0.01, alpha=2), "paper's interval no"),
        (lambda: anisodmp.Claim("a", "eq:1", "x < y.", False, "1", "2"), "Derived 2"),
    ],
)
def test_every_result_has_a_summary(make, words):
    assert words in shown(make())
