import inspect
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, Phase, settings

from anisodmp.cli import main

# The tests run on every core already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_COMMON = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=60, derandomize=True, database=None, **_COMMON)
settings.register_profile("thorough", max_examples=1500, derandomize=False, **_COMMON)
settings.register_profile("unshrunk", settings.get_profile("quick"), phases=[Phase.generate])
settings.load_profile("quick")

SOLVE_MANY = {
    f"test_{name}.py"
    for name in (
        "aligned",
        "awkward",
        "cases",
        "nonlinear",
        "robin_walls",
        "schemes",
        "shapes",
        "testing",
        "time",
    )
}


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def refused(self, cause, status=2):
        """One line on standard error that names the cause, and nothing else."""
        return (self.status, self.out, self.err.count("\n")) == (
            status,
            "",
            1,
        ) and cause in self.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(autouse=True)
def second_opinions_where_they_are_read(request, monkeypatch):
    """They would take most of the time of the tests that solve many small problems."""
    function = getattr(request.node, "function", None)
    source = "" if function is None else inspect.getsource(inspect.unwrap(function))
    is_quick = settings().max_examples <= settings.get_profile("quick").max_examples
    solves_many = (
        request.node.get_closest_marker("hypothesis")
        or "@given" in source
        or request.path.name in SOLVE_MANY
    )
    if is_quick and solves_many and "warn" not in source.lower():
        monkeypatch.setattr("anisodmp.numeric.solvers.methods._evidence", lambda *_: [])
        monkeypatch.setattr("anisodmp.api.evolve.run_warnings", lambda *_: [])
