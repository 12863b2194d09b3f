"""The two ways in which a request can fail. Every layer raises these."""


class InputError(ValueError):
    """The input is wrong; the message names the cause."""


class ConvergenceError(RuntimeError):
    """The input is valid, but no trustworthy answer was reached."""
