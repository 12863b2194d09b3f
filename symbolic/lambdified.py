"""The one way across from SymPy to numbers: ``lambdify``."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

Function = Callable[..., Any]


def to_function(arguments: Sequence[Any], expr: Any, backend: str = "numpy") -> Function:
    """Turn SymPy expressions into a numerical function, with ``lambdify``.

    Parameters
    ----------
    arguments
        The symbols that become the function's parameters, in order.
    expr
        A SymPy expression, or nested lists of them.
    backend
        ``"numpy"`` or ``"mpmath"``.

    Examples
    --------
    >>> from anisodmp.symbolic.symbols import alpha, dx
    >>> symbolic.to_function([alpha, dx], symbolic.added_diffusion()[0, 0])(2.0, 0.01)
    0.01
    """
    function: Function = sp.lambdify(arguments, expr, backend, cse=True, docstring_limit=0)
    return function
