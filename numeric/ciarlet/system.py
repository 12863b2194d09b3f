"""Schemes, matrices and stencils in the one form that the criterion is decided on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any

import numpy as np
from scipy import sparse

from ...symbolic.errors import InputError
from ..grid import Array, Grid
from ..schemes.base import Scheme, Sparse

EPS = float(np.finfo(float).eps)
MAX_ROWS = 20_000_000


@dataclass(frozen=True)
class System:
    """``matrix @ state = boundary @ g + sources @ f``, with φ = ``state[watched]``.

    G^∂ and G are φ's responses to the columns of ``boundary`` and ``sources``. ``slack`` holds the
    row sums of [A A^∂], so that e − G^∂e is the response to it.
    """

    matrix: Sparse
    boundary: Sparse
    sources: Sparse
    watched: Array
    slack: Array
    #: The scheme, if the entries were computed and so carry rounding. A user's are taken as given.
    scheme: Scheme | None = None
    #: Where the unknowns and the boundary values stand in the scheme's state or the user's rows.
    inside: Array = field(default_factory=lambda: np.arange(0))
    outside: Array = field(default_factory=lambda: np.arange(0))
    #: The rational value of each float, where the user gave fractions.
    fractions: Mapping[float, Fraction] | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def inputs(self) -> Sparse:
        """All right-hand sides: the boundary values, the sources, and last the slack."""
        slack = sparse.csc_array(self.slack[:, None])
        return sparse.hstack([self.boundary, self.sources, slack], format="csc")


def from_scheme(scheme: Scheme) -> System:
    """A scheme on its real mesh. A unit source is f = 1 in one cell, in the user's units."""
    domain, unknowns = scheme.domain, np.arange(scheme.load.size)
    cells, free = unknowns[scheme.potential], domain.free.ravel()
    inside = scheme.active
    watched = np.searchsorted(inside, cells[free])
    weights = (
        scheme.source_weight * domain.volume[domain.free] * domain.length**2 / domain.conductivity
    )
    sources = sparse.csc_array(
        (weights, (watched, np.arange(watched.size))), (inside.size, watched.size)
    )
    matrix, boundary = scheme.matrix[inside][:, inside], scheme.boundary.tocsr()[inside]
    matrix.eliminate_zeros()
    return System(matrix, boundary, sources, watched, np.zeros(inside.size), scheme, inside)


def from_matrix(matrix: Any, boundary_rows: Sequence[int] | Array | None = None) -> System:
    """A user's square matrix, whose boundary rows are named or have only a diagonal entry."""
    full, fractions = _checked(matrix)
    diagonal, n = full.diagonal(), full.shape[0]
    if boundary_rows is None:
        on_boundary = (np.diff(full.indptr) == 1) & (diagonal != 0)
    else:
        on_boundary = _named(boundary_rows, n)
    inside, outside = np.flatnonzero(~on_boundary), np.flatnonzero(on_boundary)
    rows, notes = full[inside], []
    if not outside.size:
        notes.append(
            "The matrix has no boundary rows, so it is the interior block: only G ≥ 0 is at stake."
        )
    if (diagonal[inside] < 0).any() and (diagonal[inside] <= 0).all():
        rows = -rows
        notes.append("The diagonal is negative, so the sign was turned to that of −∇·(K∇φ).")

    slack = rows.sum(axis=1)
    rounded = abs(slack) <= 2 * EPS * np.diff(rows.indptr) * abs(rows).sum(axis=1)
    if slack[rounded].any():
        notes.append("Rows that sum to zero within rounding were taken to sum to zero exactly.")
    slack[rounded] = 0
    return System(
        matrix=rows[:, inside],
        boundary=-rows[:, outside],
        sources=sparse.eye_array(inside.size, format="csc"),
        watched=np.arange(inside.size),
        slack=slack,
        inside=inside,
        outside=outside,
        fractions=fractions,
        notes=tuple(notes),
    )


def from_stencil(
    weights: Mapping[tuple[int, int], Any], grid: Grid
) -> tuple[System, tuple[int, int]]:
    """A constant stencil at every cell, in a frame of boundary values; also the framed shape."""
    (nx, ny), (ri, rj) = grid.shape, np.abs(list(weights)).max(axis=0).tolist()
    shape = nx + 2 * ri, ny + 2 * rj
    if shape[0] * shape[1] > MAX_ROWS or nx * ny * len(weights) > 10 * MAX_ROWS:
        raise InputError("the stencil on this grid is past the limit on a matrix's size")
    try:
        values = np.array([float(weight) for weight in weights.values()])
    except TypeError:
        raise InputError("the stencil still has symbols; give them values with subs()") from None
    nodes = np.arange(shape[0] * shape[1]).reshape(shape)
    inner = nodes[ri : ri + nx, rj : rj + ny].ravel()
    columns = np.concatenate([inner + i * shape[1] + j for i, j in weights])
    entries = np.repeat(values, inner.size), (np.tile(inner, values.size), columns)
    matrix = sparse.coo_array(entries, shape=(nodes.size, nodes.size))
    return from_matrix(matrix, np.setdiff1d(nodes, inner)), shape


def _checked(matrix: Any) -> tuple[Sparse, dict[float, Fraction] | None]:
    fractions = None
    if not sparse.issparse(matrix):
        try:
            given = np.asarray(matrix)
            matrix = given.astype(float) if given.dtype == object else given
        except (TypeError, ValueError, OverflowError):
            raise InputError("the matrix must be a rectangular table of real numbers") from None
        if given.dtype == object and all(isinstance(a, Rational) for a in given.flat):
            exact = {Fraction(int(a.numerator), int(a.denominator)) for a in given.flat}
            fractions = {float(a): a for a in exact}
            if len(fractions) < len(exact):
                raise InputError(
                    "two of the matrix's fractions differ by less than double precision"
                )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(
            f"the matrix must be square and not empty, but its shape is {matrix.shape}"
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix must hold real numbers, not {matrix.dtype}")
    if matrix.shape[0] > MAX_ROWS:
        raise InputError(f"the matrix is past the limit of {MAX_ROWS:,} rows")
    full = sparse.csr_array(matrix, dtype=float, copy=True)
    full.sum_duplicates()
    if not np.isfinite(full.data).all():
        entries, first = full.tocoo(), np.argmin(np.isfinite(full.data))
        place = f"row {entries.row[first] + 1}, column {entries.col[first] + 1}"
        raise InputError(
            f"the matrix is not finite: {place} (counted from 1) is {full.data[first]}"
        )
    full.eliminate_zeros()
    return full, fractions


def _named(rows: Sequence[int] | Array, n: int) -> Array:
    given = np.asarray(rows)
    if given.dtype == bool and given.shape == (n,):
        return given
    if given.size and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= n):
        raise InputError(f"the boundary rows must be among the matrix's {n} rows")
    return np.isin(np.arange(n), given)
