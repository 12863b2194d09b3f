"""All that a link may not cross, as short straight segments: the boundary, and jumps in K."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...boundary import FREE, NORMALS, Kind
from ...domain import Domain
from ...grid import Array
from ...tensor import Axes
from .field import Jumps, lower_envelope

#: What a field line that meets a segment ends on. It goes on through a jump in K's size alone.
#: UNKNOWN stands for an end that could call for k∥ or for k⊥.
HELD, WALL, UNKNOWN, PASSES = range(4)


class Outline(NamedTuple):
    """Segments that have the domain on their left. A jump has one for each of its sides."""

    start: Array
    end: Array
    #: The part that a segment lies on, or FREE for a jump; and what a line ends on there.
    part: Array
    ending: Array
    #: Like ``part``, but the same for all electrodes that have the same number as their value.
    body: Array
    #: (segments, 2): whether the start and the end are held corners where φ can be singular.
    singular: Array
    #: The free cell behind each segment. Those of cell c are ``first[c]`` to ``first[c + 1]``.
    cell: Array
    first: Array
    #: The segment on a jump's other side, or −1; and the outward flux through one, if given.
    twin: Array
    outflow: Array
    #: (nx, ny): the free cells, and |Δi| + |Δj| to the nearest cell that has a segment.
    free: Array
    clearance: Array


def outline_of(domain: Domain, jumps: Jumps) -> Outline:
    """The segments of a domain, one for each face of a cell."""
    groups: list[tuple[Array, ...]] = []
    for faces, outflow in (
        (domain.held_faces, np.zeros(domain.held_faces.i.size)),
        (domain.flux_faces, domain.flux * domain.flux_faces.area),
    ):
        ending = np.where(faces.kind == Kind.HELD, HELD, np.where(outflow == 0, WALL, UNKNOWN))
        groups.append((faces.cell, faces.direction, faces.part, ending, outflow))
    groups += [_jump_faces(domain, jumps, k) for k in range(len(NORMALS))]
    cell, direction, part, ending, outflow = map(np.concatenate, zip(*groups, strict=True))

    key = cell * len(NORMALS) + direction
    order = np.argsort(key)
    key, cell, direction, part = key[order], cell[order], direction[order], part[order]
    (i, j), (di, dj) = np.divmod(cell, domain.shape[1]), np.array(NORMALS)[direction].T
    opposite = np.array([NORMALS.index((-p, -q)) for p, q in NORMALS])[direction]
    twin = np.searchsorted(key, domain.neighbours(i, j, di, dj).cell * len(NORMALS) + opposite)

    singular = [_is_singular(domain, i, j, di, dj, turn) for turn in (-1, 1)]
    centre, normal = i + 1j * j, di + 1j * dj
    counts = np.bincount(cell, minlength=domain.size)
    far = np.where(counts.reshape(domain.shape) > 0, 0, sum(domain.shape)).astype(np.float32)
    return Outline(
        start=centre + normal * (1 - 1j) / 2,
        end=centre + normal * (1 + 1j) / 2,
        part=part.astype(np.int64),
        ending=ending[order].astype(np.int64),
        body=np.where(part == FREE, FREE, _bodies(domain)[part]),
        singular=np.column_stack(singular) & (ending[order] == HELD)[:, None],
        cell=cell,
        first=np.r_[0, np.cumsum(counts)],
        twin=np.where(part == FREE, twin, -1),
        outflow=outflow[order],
        free=np.ascontiguousarray(domain.free),
        clearance=lower_envelope(far, 1.0),
    )


def _bodies(domain: Domain) -> Array:
    first: dict[object, int] = {}
    keys = [
        ("value", part.value) if part.electrode and isinstance(part.value, int | float) else k
        for k, part in enumerate(domain.parts)
    ]
    return np.array([first.setdefault(key, k) for k, key in enumerate(keys)], dtype=np.int64)


def _is_singular(domain: Domain, i: Array, j: Array, di: Array, dj: Array, turn: int) -> Array:
    """Whether, at one end of the faces toward (di, dj), the part juts out or meets a flux side.

    The latter is singular if the corner is obtuse in the chart, that is, if the field runs into it.
    """
    beside = domain.neighbours(i, j, -turn * dj, turn * di).part
    diagonal = domain.neighbours(i, j, di - turn * dj, dj + turn * di).part
    there = Axes(*(np.broadcast_to(part, domain.shape)[i, j] for part in domain.axes))
    obtuse = there.entries()[2] * (di - turn * dj) * (dj + turn * di) > 1e-12 * there.parallel
    meets_flux = (domain.kinds[beside] == Kind.FLUX) & obtuse
    return np.asarray(np.where(beside == FREE, diagonal == FREE, meets_flux))


def _jump_faces(domain: Domain, jumps: Jumps, direction: int) -> tuple[Array, ...]:
    di, dj = NORMALS[direction]
    axis = abs(dj)
    low_i, low_j = np.nonzero(jumps.size[axis] | jumps.direction[axis])
    i, j = low_i + (di < 0), low_j + (dj < 0)
    between = domain.free[i, j] & (domain.neighbours(i, j, di, dj).part == FREE)
    ending = np.where(jumps.direction[axis][low_i, low_j], UNKNOWN, PASSES)[between]
    cell = (i * domain.shape[1] + j)[between]
    return (
        cell,
        np.full(cell.size, direction),
        np.full(cell.size, FREE),
        ending,
        np.zeros(cell.size),
    )
