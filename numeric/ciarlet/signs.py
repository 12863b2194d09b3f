"""What the signs of the entries prove, in time linear in their number."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from .system import System


def has_m_signs(system: System) -> bool:
    """Whether no entry off the diagonal of [A A^∂] is positive."""
    matrix = system.matrix
    positive_elsewhere = (matrix.data > 0).sum() > (matrix.diagonal() > 0).sum()
    scalar = system.scheme is None or system.scheme.per_cell == 1
    return bool(scalar and not positive_elsewhere and (system.boundary.data >= 0).all())


def is_anchored(system: System) -> bool:
    """Whether every row leads, by a chain of entries, to one that is not a pure difference.

    Rows that do not are closed among themselves and sum to zero, so the matrix is singular. With
    the signs of an M-matrix and no negative row sum, rows that do make it a non-singular one.
    """
    n = system.slack.size
    anchors = (system.slack != 0) | (abs(system.boundary).sum(axis=1) > 0)
    backward = sparse.vstack(
        [system.matrix.T.tocsr(), sparse.csr_array(anchors[None].astype(float))]
    )
    backward.resize((n + 1, n + 1))
    return bool(np.size(breadth_first_order(backward, n, return_predecessors=False)) == n + 1)
