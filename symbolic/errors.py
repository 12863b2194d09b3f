"""The two ways in which a request can fail. Every layer raises these."""


class InputError(ValueError):
    """The input is wrong; the message names the cause. Commands exit with status 2.

    Examples
    --------
    >>> Grid(cells=0)
    Traceback (most recent call last):
    anisodmp.symbolic.errors.InputError: the number of cells must be a whole number ...
    """


class ConvergenceError(RuntimeError):
    """The input is valid, but no trustworthy answer was reached. Commands exit with status 3.

    Examples
    --------
    >>> solve("A", cells=10, method="march", max_steps=5)
    Traceback (most recent call last):
    anisodmp.symbolic.errors.ConvergenceError: marching did not converge in 5 steps ...
    """
