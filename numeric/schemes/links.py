"""Straight links from cell to cell, and where they first meet a side or an electrode."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..domain import FREE, Domain
from ..grid import Array


class Links(NamedTuple):
    """Links from the cell (i, j) along (di, dj), which end after the fraction t on ``part``."""

    i: Array
    j: Array
    di: Array
    dj: Array
    rho: Array
    t: Array
    part: Array

    def where(self, mask: Array) -> Links:
        """Some of the links."""
        return Links(*(column[mask] for column in self))

    def ends(self) -> tuple[Array, Array]:
        """The fractional indices at which the links end."""
        return self.i + self.t * self.di, self.j + self.t * self.dj


def joined(*groups: Links) -> Links:
    """Several groups of links as one."""
    return Links(*map(np.concatenate, zip(*groups, strict=True)))


def trace(
    domain: Domain, cells: Array, di: Array | int, dj: Array | int, rho: Array | float
) -> Links:
    """Follow a link each way from the masked cells. Touching an electrode's corner ends it too."""
    cells = cells & (rho > 0)
    i, j = (np.tile(index.astype(np.int32), 2) for index in np.nonzero(cells))
    step_i, step_j, weight = (np.broadcast_to(part, domain.shape)[cells] for part in (di, dj, rho))
    step_i, step_j = np.r_[step_i, -step_i], np.r_[step_j, -step_j]
    whole = np.ones(i.size), np.full(i.size, FREE, dtype=np.int16)
    links = Links(i, j, step_i, step_j, np.tile(weight, 2), *whole)

    reach = max(abs(step_i).max(initial=0), abs(step_j).max(initial=0))
    for k, box in enumerate(domain.boxes):
        near = np.zeros(domain.shape, dtype=bool)
        near[tuple(slice(max(span.start - reach, 0), span.stop + reach) for span in box)] = True
        which = np.flatnonzero(near[i, j])
        enter, leave = _crossings(links.where(which), box)
        t = enter.max(axis=0)
        hit = (t > 0) & (t <= leave.min(axis=0)) & (t < links.t[which])
        links.t[which[hit]], links.part[which[hit]] = t[hit], 4 + k

    nx, ny = domain.shape
    far_i, far_j = i + step_i, j + step_j
    which = np.flatnonzero((far_i < 0) | (far_i >= nx) | (far_j < 0) | (far_j >= ny))
    which = which[links.part[which] == FREE]
    tx, ty = _crossings(links.where(which), (slice(0, nx), slice(0, ny)))[1]
    side_x, side_y = step_i[which] > 0, 2 + (step_j[which] > 0)
    links.t[which], links.part[which] = np.minimum(tx, ty), np.where(tx <= ty, side_x, side_y)
    # A link into a corner of the domain belongs half to each side.
    tie = tx == ty
    links.rho[which[tie]] /= 2
    return joined(links, links.where(which[tie])._replace(part=side_y[tie].astype(np.int16)))


def _crossings(links: Links, box: tuple[slice, slice]) -> tuple[Array, Array]:
    """For x and for y, the fractions at which the links' lines enter and leave a box's span."""
    start, step = np.array([links.i, links.j]), np.array([links.di, links.dj])
    edges = np.array([[span.start for span in box], [span.stop for span in box]]) - 0.5
    with np.errstate(divide="ignore"):
        fractions = (edges[..., None] - start) / step
    return fractions.min(axis=0), fractions.max(axis=0)
