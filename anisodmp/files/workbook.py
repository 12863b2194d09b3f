"""A field table in an Excel workbook."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ..symbolic.errors import InputError
from .columns import Table
from .table import read_table
from .text import plain

MAX_UNPACKED = 500_000_000


def read_workbook(file: Path, columns: Sequence[str] | None) -> Table:
    """The first sheet that holds a field. A formula counts as the value saved with it."""
    tables, causes = {}, []
    for title, text in _sheets(file).items():
        try:
            tables[title] = read_table(text, columns)
        except InputError as error:
            causes.append(f"sheet {title!r}: {error}")
    if not tables:
        raise InputError("; ".join(causes) or "it has no sheets")
    title, table = next(iter(tables.items()))
    if len(tables) + len(causes) > 1:
        table.warnings.append(f"of its sheets, only {title!r} is read")
    return table


def _sheets(file: Path) -> dict[str, str]:
    """Each sheet that is not empty, as text with tabs."""
    import openpyxl

    texts = {}
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise ValueError(f"it unpacks to more than {MAX_UNPACKED // 10**6} MB")
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
        ):
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state them wrongly
                texts[sheet.title] = "\n".join(
                    "\t".join("" if cell is None else " ".join(str(cell).split()) for cell in row)
                    for row in sheet.values
                )
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise InputError(f"not a readable .xlsx workbook: {error}") from None
    return {title: plain(text) for title, text in texts.items() if text.strip()}
