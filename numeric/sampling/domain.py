"""A problem sampled on its cells, checked and scaled: what every scheme starts from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...symbolic.errors import InputError
from ..model.grid import Array, Field, Grid, require, sample
from ..model.laws import given
from ..model.problem import Problem
from ..model.tensor import SIZES, Axes
from ..model.timing import Time, uses_time
from .boundary import Boundary
from .cells import Cells
from .connectivity import pieces
from .contours import Contour
from .forcing import Forcing, balanced, forcing_of
from .owners import owners_of
from .parts import Part, parts_of
from .units import Units

MAX_RATIO = 1e15

#: A conductivity has a step if it changes by this share between neighbours on a lattice of so many
#: points a side.
STEP_IN_K = 0.3
FINE_SIDE = 512

#: That lattice begins this share of a side from the boundary, so that it meets a skin there.
BESIDE = 1e-5

UNANCHORED = (
    "nothing fixes the additive constant in phi, on which the data depend; give a side or an "
    "electrode a Dirichlet or a Robin condition, or add a sink that grows with phi"
)


@dataclass(frozen=True, eq=False)
class Domain:
    """Cells, boundary, coefficients and data of a problem, in scaled units."""

    problem: Problem
    units: Units
    cells: Cells
    boundary: Boundary
    axes: Axes
    #: c and the capacity in each cell; a 0-d zero for a problem that has none.
    absorption: Array
    capacity: Array
    #: That of t = 0.
    forcing: Forcing
    #: The span of a run in time; None for a steady problem.
    time: Time | None
    #: Nothing is held, so φ is fixed only up to a constant.
    floating: bool
    #: Doubts about what these cells make of the problem.
    doubts: tuple[str, ...]
    #: The cells for which a scheme with a mesh of its own spaces that; by default the grid's.
    spaced_for: tuple[int, int] | None = None
    #: The most nodes that such a mesh may have, where it only serves to estimate an error.
    most_nodes: float = np.inf
    #: The nonlinear problem of which ``problem`` is a linearisation; None for a linear one.
    stated: Problem | None = None
    #: The uniform φ at which the first linearisation reads that problem; None for later ones.
    guess: float | None = None
    #: K as that problem's solution is expected to have it, for which a mesh is graded.
    expected: Axes | None = None
    #: Shape (2, nx, ny): the faces ahead along x and along y at which k∥ or k⊥ is taken to jump.
    #: By default the aligned scheme finds them from ``axes``.
    jumps: Array | None = None

    @property
    def grid(self) -> Grid:
        """The grid in the user's units."""
        return self.problem.grid

    @property
    def absorbs(self) -> bool:
        """Whether c is positive anywhere."""
        return bool(self.absorption.ndim)

    @property
    def graded_for(self) -> Axes:
        """K for the purpose of making a mesh."""
        return self.expected or self.axes

    @property
    def ratio(self) -> float:
        """The largest anisotropy k∥/k⊥."""
        return float((self.graded_for.parallel / self.graded_for.perpendicular).max())

    @cached_property
    def has_steps_in_k(self) -> bool:
        """Whether a formula for a conductivity changes abruptly anywhere on a fine lattice."""
        tensor = (self.stated or self.problem).tensor
        places = np.linspace(BESIDE, 1 - BESIDE, FINE_SIDE)
        i, j = (places * n - 0.5 for n in self.cells.shape)
        x, y = self.grid.position(i[:, None], j)
        for key in SIZES:
            if key == "kc" or not callable(tensor.data.get(key)):
                continue
            k = sample(given(tensor.data[key], phi=self.guess), x, y, f"the tensor's {key}", False)
            for along in (k, k.T) if k.ndim else ():
                if (abs(np.diff(along)) > STEP_IN_K * along[:, 1:]).any():
                    return True
        return False

    @property
    def contour(self) -> Contour:
        """The boundary's faces as a chain, on the true outline of each region that has one."""
        return self.boundary.contour

    def forcing_at(self, t: float) -> Forcing:
        """The source and the given fluxes of any time."""
        return forcing_of(self.problem, self.boundary, self.units, t) if t else self.forcing


def domain_of(problem: Problem, time: Time | None = None) -> Domain:
    """Sample a problem, for its steady state or for steps in ``time``, and refuse bad data."""
    if problem.is_nonlinear:
        raise InputError(
            "this needs a linear problem, and this one's data depend on phi; solve, evolve, "
            "converge, compare and sweep take such problems"
        )
    require_steady(problem, time)
    return domain_with(problem, parts_of(problem), time)


def require_steady(problem: Problem, time: Time | None) -> None:
    """Refuse data that depend on t, unless there is a run in ``time``."""
    if time is None and (problem.is_timed or uses_time(problem.exact)):
        raise InputError("the problem's data depend on t, so it has no steady state; use evolve")


def domain_with(
    problem: Problem, parts: list[Part], time: Time | None, stated: Problem | None = None
) -> Domain:
    """The same with ``parts`` for the walls' data, as a linearisation of the ``stated`` problem."""
    units, axes = _scaled_tensor(problem)
    owner, doubts = owners_of(problem, parts)
    cells = Cells(problem.grid, owner, problem.periodic)
    if hasattr(problem.tensor.data.get("bx"), "equilibrium"):
        problem.tensor.data["bx"].equilibrium.check_has_field(cells)  # type: ignore[union-attr]

    absorption = _in_free_cells(problem.absorption, "the absorption", cells)
    require(absorption >= 0, cells.x, cells.y, "the absorption is negative")
    absorption = units.per_volume(absorption) if absorption.any() else np.zeros(())
    capacity = np.zeros(())
    if time is not None:
        capacity = units.per_volume(_in_free_cells(time.capacity, "the capacity", cells))
        require((capacity > 0) | ~cells.free, cells.x, cells.y, "the capacity is not positive")

    boundary = Boundary(problem, parts, cells, units)
    forcing = forcing_of(problem, boundary, units, 0.0)
    anchors = np.r_[
        boundary.held_faces.cell, boundary.transfer_faces.cell, np.flatnonzero(absorption)
    ]
    floating = time is None and not anchors.size
    if problem.insulators and time is None:
        _check_connected(cells, anchors)
    if floating and stated is not None:
        raise InputError(UNANCHORED)
    if floating:
        forcing, more = balanced(problem, forcing, boundary, units)
        doubts += more
    return Domain(
        problem,
        units,
        cells,
        boundary,
        axes,
        absorption,
        capacity,
        forcing,
        time,
        floating,
        tuple(doubts),
        stated=stated,
    )


def _scaled_tensor(problem: Problem) -> tuple[Units, Axes]:
    grid = problem.grid
    i, j = np.arange(grid.shape[0])[:, None], np.arange(grid.shape[1])
    axes = problem.tensor.at(grid, i, j)
    units = Units(grid.length, float(axes.parallel.max()), grid.axisymmetric)
    axes = axes.scaled(units.conductivity)
    complaint = f"the tensor is singular to working precision: its ratio exceeds {MAX_RATIO:g}"
    require(axes.perpendicular * MAX_RATIO >= axes.parallel, *grid.position(i, j), complaint)
    return units, axes


def _in_free_cells(field: Field, name: str, cells: Cells) -> Array:
    return np.where(cells.free, sample(field, cells.x, cells.y, name, cells.free), 0.0)


def _check_connected(cells: Cells, anchors: Array) -> None:
    """Every piece needs one of the cells that fix φ; with none at all, there must be one piece."""
    numbers = pieces(cells.free, cells.periodic)
    anchored = (
        numbers.flat[anchors] if anchors.size else [np.bincount(numbers[cells.free]).argmax()]
    )
    complaint = "insulators cut a part of the domain off from every Dirichlet or Robin condition"
    require(np.isin(numbers, anchored) | ~cells.free, cells.x, cells.y, complaint)
