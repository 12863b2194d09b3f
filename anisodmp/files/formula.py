"""Formulas in x and y. They are parsed, checked against a list, and never run as code."""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ..numeric.model.checks import one_of
from ..symbolic.errors import InputError
from .text import quietly

MAX_LENGTH, MAX_NESTING = 10_000, 100

#: A + or - between two operands, and not in an exponent such as 1e-3.
_SIGN = re.compile(r"(?<=[\w.)])(?<![\d.][eE]) ?([-+])")

#: What other languages and word processors write for Python's own signs.
_SPELLINGS = {"^": "**", "π": "pi", "&&": " and ", "||": " or ", "≤": "<=", "≥": ">=", "≠": "!="}

_NEEDS = {
    "B": "it needs a field from bx and by, psi or a file, and cannot help to define that",
    "psi_n": "it needs a G-EQDSK file under [tensor]",
}

#: What other texts call the unknown.
_UNKNOWN = re.compile(r"T(_?[ei])?|[Tt]emp(erature)?|[uUVφΦ]|potential")

VARIABLES = ("t", "phi", "b_n")
CONSTANTS = {"pi": math.pi, "e": math.e}
_SAME_NAME = (
    "sin cos tan arcsin arccos arctan arctan2 sinh cosh tanh arcsinh arccosh arctanh exp log "
    "log10 log2 sqrt abs sign floor ceil hypot mod minimum maximum degrees radians"
)
FUNCTIONS: dict[str, Any] = {name: getattr(np, name) for name in _SAME_NAME.split()}
FUNCTIONS |= {
    name.replace("arc", "a"): f for name, f in FUNCTIONS.items() if name.startswith("arc")
}
FUNCTIONS |= {
    "ln": np.log,
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "where": np.where,
}

_ARITHMETIC: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_COMPARISONS: dict[type, Any] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_LOGIC: dict[type, Any] = {
    ast.And: np.logical_and,
    ast.BitAnd: np.logical_and,
    ast.Or: np.logical_or,
    ast.BitOr: np.logical_or,
    ast.Not: np.logical_not,
    ast.Invert: np.logical_not,
}

#: A number, a coordinate's name, or an operation with the number of its operands.
Step = float | str | tuple[Callable[..., Any], int]


class Formula:
    """A function of (x, y) from text. With ``axisymmetric``, z and r name x and y too.

    ``known`` holds further names, each for a number or a function of (x, y). The names t, phi and
    b_n are given when it is called.

    >>> from anisodmp.files.formula import Formula
    >>> float(Formula("where(x < 1/2, 2^3, sin(pi*y))")(0.25, 0.0))
    8.0
    """

    def __init__(
        self, text: str, axisymmetric: bool = False, known: Mapping[str, Any] | None = None
    ) -> None:
        self.text, self.axisymmetric, self.known = text, axisymmetric, dict(known or {})
        self._names = {"x": "x", "y": "y"} | ({"z": "x", "r": "y"} if axisymmetric else {})
        self._names |= {name: name for name in (*self.known, *VARIABLES)}
        # Postfix order, built without recursion: a long sum is a deep tree.
        steps, pending = [], [parse(text)[0]]
        while pending:
            step, operands = self._step(pending.pop())
            steps.append(step)
            pending += operands
        self._steps = steps[::-1]
        self._used = {step for step in self._steps if isinstance(step, str)}
        self.known = {name: self.known[name] for name in self._used & self.known.keys()}
        growth = (1 - step[1] if isinstance(step, tuple) else 1 for step in self._steps)
        if max(accumulate(growth)) > 2 * MAX_NESTING:
            raise InputError(f"the formula nests deeper than the limit of {MAX_NESTING}")

    @property
    def constant(self) -> bool:
        """Whether it names no coordinate."""
        return all(name in self.known and not callable(self.known[name]) for name in self._used)

    @property
    def needs(self) -> set[str]:
        """Which of t, phi and b_n it names."""
        return self._used.intersection(VARIABLES)

    @property
    def statement(self) -> str:
        """Its text, and the constants that it uses."""
        used = sorted(name for name in self.known if not callable(self.known[name]))
        return "".join([self.text, *(f"; {name} = {self.known[name]!r}" for name in used)])

    def __call__(self, x: Any, y: Any, t: float = 0.0, **others: Any) -> Any:
        return self.at_points(x, y)(t=t, **others)

    def at_points(self, x: Any, y: Any) -> Callable[..., Any]:
        """The formula at fixed points, as a function of t, phi and b_n by their names."""
        fixed = {name: data(x, y) if callable(data) else data for name, data in self.known.items()}
        return lambda **variables: self._value({"x": x, "y": y, "t": 0.0} | fixed | variables)

    def _value(self, values: Mapping[str, Any]) -> Any:
        stack: list[Any] = []
        with np.errstate(all="ignore"):  # all is floating point, so 9**9**9**9 is quickly infinite
            for step in self._steps:
                if isinstance(step, tuple):
                    function, count = step
                    stack[-count:] = [np.asarray(function(*stack[-count:]), dtype=float)]
                else:
                    stack.append(values[step] if isinstance(step, str) else step)
        return stack[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text, self.axisymmetric, self.known)

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def _check_name(self, name: str) -> None:
        if name in self._names:
            return
        if name in _NEEDS:
            raise InputError(f"unknown name {name!r}; {_NEEDS[name]}")
        if _UNKNOWN.fullmatch(name) and name.lower() not in map(str.lower, self.known):
            raise InputError(
                f"unknown name {name!r}; the solution is called phi, whatever it stands for, and "
                "t is the time"
            )
        one_of(name, [*self._names, *CONSTANTS], "name")

    def _step(self, node: ast.expr) -> tuple[Step, list[ast.expr]]:
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return (float(value) if abs(value) < 1e308 else math.inf), []
            case ast.Name(id=name):
                self._check_name(name)
                return self._names.get(name) or CONSTANTS[name], []
            case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
                function = FUNCTIONS[one_of(name, FUNCTIONS, "function")]
                count = getattr(function, "nin", 3)
                if len(operands) != count:
                    raise InputError(f"{name} takes {count} argument(s), not {len(operands)}")
                return (function, count), operands
            case ast.Compare(left=first, ops=ops, comparators=rest) if all(
                type(op) in _COMPARISONS for op in ops
            ):
                return (_chain([_COMPARISONS[type(op)] for op in ops]), len(ops) + 1), [
                    first,
                    *rest,
                ]
            case ast.BoolOp(op=joint, values=operands):
                return (lambda *parts: reduce(_LOGIC[type(joint)], parts), len(operands)), operands
            case ast.BinOp() | ast.UnaryOp() if type(node.op) in _ARITHMETIC | _LOGIC:
                operands = (
                    [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
                )
                if type(node.op) in _LOGIC and not all(map(_is_condition, operands)):
                    raise InputError("&, |, ~ and not join comparisons, each in its own brackets")
                return ((_ARITHMETIC | _LOGIC)[type(node.op)], len(operands)), operands
            case ast.Tuple():
                raise InputError(
                    "a comma outside a function's brackets; write decimals with a point"
                )
        raise InputError(
            "a formula may hold only numbers, x, y, arithmetic, comparisons and the listed "
            f"functions, not {type(node).__name__.lower()}"
        )


def parse(text: str) -> tuple[ast.expr, str]:
    """A formula's syntax tree, and the text in Python's spelling to which the tree refers."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters")
    if max(accumulate((c == "(") - (c == ")") for c in text), default=0) > MAX_NESTING:
        raise InputError(f"the formula nests deeper than the limit of {MAX_NESTING}")
    if "#" in text:
        raise InputError("a formula cannot hold #")
    for typed, meant in _SPELLINGS.items():
        text = text.replace(typed, meant)
    if re.search(r"(?<![<>=!])=(?!=)|=[<>]", text):
        raise InputError("a formula has no =; compare with ==, <= or >=")
    source = " ".join(text.split())
    try:
        with quietly():
            return _tree(source), source
    except (SyntaxError, ValueError) as error:
        near = source[max((getattr(error, "offset", 0) or 0) - 10, 0) :][:30]
        raise InputError(f"cannot read the formula near {near!r}; write products with *") from None
    except (RecursionError, MemoryError):
        raise InputError(
            f"the formula nests deeper than the limit of {MAX_NESTING}, or chains thousands of "
            "operations inside one term; group them in brackets"
        ) from None


def _tree(source: str) -> ast.expr:
    """Python's parser takes a long sum for deep nesting, so such a sum is parsed term by term."""
    try:
        return ast.parse(source, mode="eval").body
    except RecursionError:
        depths = list(accumulate((c == "(") - (c == ")") for c in source))
        cuts = [sign.start(1) for sign in _SIGN.finditer(source) if depths[sign.start(1)] == 0]
        if not cuts or re.search(r"[<>=&|,]|\b(and|or|not|if)\b", _outside(source, depths)):
            raise
    first, *terms = (
        ast.parse(source[start + 1 : end].strip(), mode="eval").body
        for start, end in pairwise([-1, *cuts, len(source)])
    )
    for cut, term in zip(cuts, terms, strict=True):
        first = ast.BinOp(first, ast.Add() if source[cut] == "+" else ast.Sub(), term)
    return first


def _outside(source: str, depths: list[int]) -> str:
    return "".join(c for c, depth in zip(source, depths, strict=True) if depth == 0)


def _chain(tests: list[Any]) -> Callable[..., Any]:
    def compare(*values: Any) -> Any:
        return reduce(
            np.logical_and, (test(*two) for test, two in zip(tests, pairwise(values), strict=True))
        )

    return compare


def _is_condition(node: ast.expr) -> bool:
    return isinstance(node, ast.Compare) or type(getattr(node, "op", None)) in _LOGIC
