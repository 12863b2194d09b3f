"""Matrix Market files."""

from __future__ import annotations

import io
import re
import warnings

import numpy as np
from scipy.io import mminfo, mmread

from ..numeric.ciarlet.system import MAX_ROWS
from ..numeric.schemes.base import Sparse
from ..symbolic.errors import InputError
from .text import PathLike, read_text

MAX_BYTES = 2_000_000_000


def read_matrix(path: PathLike) -> Sparse:
    """A real matrix, sparse or dense as the file has it."""
    text = read_text(path, MAX_BYTES).strip()
    header = re.match(r"%%MatrixMarket(.*)\n(?:[ \t]*(?:%.*)?\n)*(.*)\n?", text, re.IGNORECASE)
    if header is None:
        raise InputError(f"{path} is not a Matrix Market file: it must begin with %%MatrixMarket")
    top, body = (
        f"%%MatrixMarket {header[1].strip().lower()}\n{header[2].strip()}\n",
        text[header.end() :],
    )
    body = body.replace("D", "e").replace("d", "e")  # Fortran's exponents
    try:
        rows, columns, entries, layout, kind, symmetry = mminfo(io.BytesIO(top.encode()))
        if kind in ("pattern", "complex"):
            raise InputError(f"it holds a {kind} matrix, and the criterion needs real values")
        if max(rows, columns) > MAX_ROWS:
            raise InputError(f"it is past the limit of {MAX_ROWS:,} rows")
        if layout == "array" and symmetry != "general":
            entries = rows * (rows + (1 if symmetry == "symmetric" else -1)) // 2
        # SciPy's reader stops quietly inside a damaged number, so the numbers are checked first.
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(io.BytesIO(body.encode()), comments="%", ndmin=2)
        if len(table) != entries or (entries and table.shape[1] != (1 if layout == "array" else 3)):
            raise InputError(
                f"it is damaged: it promises {entries} entries, and has {len(table)} lines of "
                f"{table.shape[1]} numbers"
            )
        if "%" in body:
            body = re.sub("%.*", "", body)
        return mmread(io.BytesIO(f"{top.replace('integer', 'real')}{body}\n".encode()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"{path} is damaged: {str(error).split(';')[0]}") from None
