"""From a scheme and its converged state to a ``Solution``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..model.built_in_problems import measured_diffusion
from ..model.grid import Array, sample
from ..model.problem import is_zero
from ..sampling.domain import Domain
from ..sampling.parts import Kind
from ..sampling.wall_load import outlines
from ..schemes.base import Scheme
from .solution import MESH_ARRAYS, Solution
from .targets import about_divertor


def solution_of(
    scheme: Scheme,
    state: Array,
    history: Sequence[tuple[int, float]],
    seconds: float,
    method: str = "steady",
    **options: float,
) -> Solution:
    """Evaluate a converged state."""
    lower, upper = (
        side * np.inf if bound is None else bound - scheme.offset
        for side, bound in zip((-1, 1), scheme.bounds, strict=True)
    )
    state = scheme.tidied(state, lower, upper)
    domain, phi, outflow = scheme.domain, scheme.phi(state), scheme.outflow(state).tolist()
    problem, unit = domain.problem, domain.units.conductivity / domain.units.length
    flux, mesh = scheme.flux_field(state), scheme.mesh(state)
    flux_x, flux_y = (part * unit for part in flux)
    by_part = list(zip(domain.boundary.parts, outflow, strict=True))
    cells, has_flux = domain.cells, not all(is_zero(region.flux) for region in problem.insulators)
    shapes = _shapes(scheme, state)
    solution = Solution(
        x=cells.x.ravel(),
        y=cells.y,
        phi=phi,
        flux_x=flux_x,
        flux_y=flux_y,
        field_x=np.broadcast_to(domain.axes.bx, cells.shape),
        field_y=np.broadcast_to(domain.axes.by, cells.shape),
        electrode=domain.boundary.electrode_numbers(),
        history=np.array(history, dtype=float),
        flux={part.name: q for part, q in by_part if part.direction is not None},
        electrode_flux=[q for part, q in by_part if part.electrode],
        insulator_flux=[q for part, q in by_part if part.is_insulator] if has_flux else None,
        bounds=scheme.bounds,
        violation=scheme.violation(phi, None if mesh is None else mesh.phi),
        residual=history[-1][1],
        added_diffusion=scheme.added_diffusion,
        added_over_perpendicular=scheme.added_diffusion / float(domain.axes.perpendicular.min()),
        measured_diffusion=measured_diffusion(problem, phi),
        error=_error(scheme, phi),
        seconds=seconds,
        settings=settings_of(scheme) | {"method": method, **options} | _outline_range(scheme, phi),
        warnings=[*scheme.doubts, *scheme.warnings(state, flux)],
        absorbed=scheme.absorbed(state),
        **shapes,
        **about_divertor(domain, phi, mesh, shapes.get("wall_load")),
        files=problem.files,
        **{f"mesh_{name}": getattr(mesh, name, None) for name in MESH_ARRAYS},
    )
    if problem.psi_n is not None:  # the wall load is what such a problem is solved for
        solution.warnings.extend(solution.left_out_of_wall_load())
    return solution


def _outline_range(scheme: Scheme, phi: Array) -> dict[str, list[float]]:
    """The range of the Dirichlet values on the electrodes' outlines, if their cells' differs."""
    cells, parts = scheme.domain.cells, scheme.domain.boundary.parts
    held = [k for k, part in enumerate(parts) if part.electrode and part.kind == Kind.HELD]
    if not (on_outlines := scheme.values[np.isin(scheme.points.part, held)]).size:
        return {}
    inside = phi[np.isin(cells.owner, held)]
    reached = [float(on_outlines.min()), float(on_outlines.max())]
    return {} if [inside.min(), inside.max()] == reached else {"outline_range": reached}


def settings_of(scheme: Scheme) -> dict[str, Any]:
    """The problem's name and grid, and the scheme's own settings."""
    domain, grid = scheme.domain, scheme.domain.grid
    settings = {
        "problem": domain.problem.name,
        "x": list(grid.x),
        "y": list(grid.y),
        "cells": list(grid.shape),
        "geometry": grid.geometry,
        "ratio": domain.ratio,
        **scheme.settings,
    }
    if periodic := [part.name for part in domain.boundary.parts if part.kind == Kind.PERIODIC]:
        settings["periodic"] = periodic
    parts = domain.boundary.parts
    if names := {p.name: p.region.name for p in parts if p.region and p.region.name}:
        settings["names"] = names
    if robin := [part.electrode for part in parts if part.electrode and part.transfer is not None]:
        settings["robin"] = robin
    return settings


def region_arrays(domain: Domain) -> dict[str, Any]:
    """``insulator`` and ``outlines``, for a problem with an insulator or a shaped electrode."""
    problem, found = domain.problem, {}
    if problem.insulators:
        found["insulator"] = domain.boundary.insulated()
    if problem.insulators or any(electrode.x is None for electrode in problem.electrodes):
        found["outlines"] = outlines(domain)
    return found


def _shapes(scheme: Scheme, state: Array) -> dict[str, Any]:
    """The arrays that only some problems have."""
    domain, problem = scheme.domain, scheme.domain.problem
    found = region_arrays(domain)
    if problem.psi_n is not None:
        found["psi_n"] = sample(problem.psi_n, domain.cells.x, domain.cells.y, "psi_n")
    if "outlines" in found and problem.electrodes:
        load = scheme.wall_load(state)
        found["wall_load"], found["side_load"] = load[load[:, 0] > 0], load[load[:, 0] < 0]
    return found


def _error(scheme: Scheme, phi: Array) -> float | None:
    domain = scheme.domain
    if domain.problem.exact is None:
        return None
    cells = domain.cells
    exact = sample(domain.problem.exact, cells.x, cells.y, "the exact solution", cells.free)
    return relative_error(domain, phi, exact)


def relative_error(domain: Domain, phi: Array, exact: Array) -> float:
    """In the L2 norm, over the free cells."""
    cells = domain.cells
    exact = np.where(cells.free, exact, 0.0)
    if domain.floating:
        exact -= np.average(exact, weights=cells.volume)
    miss = np.where(cells.free, phi - exact, 0.0)
    wrong, size = (np.sqrt(np.average(e**2, weights=cells.volume)) for e in (miss, exact))
    return float(wrong / (size or 1.0))
