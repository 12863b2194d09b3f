"""Test a solver of your own against the maximum principle, with Hypothesis.

Nothing outside this folder imports Hypothesis.
"""

from .case import Case, Step
from .search import Violation, assert_bounded, find_violation
from .strategies import cases, problems, tensors

__all__ = [
    "Case",
    "Step",
    "Violation",
    "assert_bounded",
    "cases",
    "find_violation",
    "problems",
    "tensors",
]
