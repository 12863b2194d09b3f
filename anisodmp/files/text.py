"""The one place where a user's file becomes text."""

from __future__ import annotations

import codecs
import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..symbolic.errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

#: How compressed files start.
_PACKERS = {
    b"\x1f\x8b": "gzip",
    b"BZh91AY": "bzip2",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
}

_WARNING_FILTERS = threading.RLock()

#: What word processors put in place of spaces and minus signs.
_TYPOGRAPHY = {"\xa0": " ", "\u202f": " ", "\u2212": "-", "\u2013": "-", "\u200b": "", "\ufeff": ""}


@contextmanager
def within(place: PathLike) -> Iterator[None]:
    """Put a file's name, or a place in it, before the complaints raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def quietly() -> Iterator[None]:
    """Hide a library's warnings. Two threads that did so at once would hide all, for good."""
    with _WARNING_FILTERS, warnings.catch_warnings(action="ignore"):
        yield


def checked(path: PathLike, limit: int) -> Path:
    """A file that exists and has at most ``limit`` bytes."""
    file = Path(path)
    try:
        if not file.is_file():
            raise InputError(f"{file}: {'not a file' if file.exists() else 'no such file'}")
        if file.stat().st_size > limit:
            raise InputError(f"{file} is larger than the limit of {limit // 10**6} MB")
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    return file


def plain(text: str) -> str:
    """Text with ordinary spaces and minus signs in place of typographic ones."""
    for typed, ordinary in _TYPOGRAPHY.items():
        text = text.replace(typed, ordinary)
    return text


def read_text(
    path: PathLike,
    limit: int,
    *,
    verbatim: bool = False,
    tail: bool = False,
    may_be_empty: bool = False,
) -> str:
    """Decode UTF-8, UTF-16 or a legacy code page, and end every line with a line feed.

    All that matters in our files is ASCII, so taking the wrong code page spoils only comments.
    Typographic spaces and dashes become plain ones, unless ``verbatim``. With ``tail``, the text
    may be followed by binary data, which is left out.
    """
    try:
        data = checked(path, limit).read_bytes()
        _check_start(path, data, may_be_empty)
        text = data.decode(_encoding(data))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        if error.encoding != "utf-8":
            raise InputError(f"{path} is damaged: it is not valid {error.encoding}") from None
        text = data.decode("cp1252", errors="replace")
    text = text.partition("\0")[0] if tail else text
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    text = text if verbatim else plain(text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_start(path: PathLike, limit: int, size: int = 4000) -> str:
    """The first whole lines of any file as text, from which to tell its format."""
    try:
        with checked(path, limit).open("rb") as file:
            data = file.read(size)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    _check_start(path, data)
    text = re.sub("\r+\n?", "\n", plain(data.decode(_encoding(data), errors="replace")))
    return text if len(data) < size else text.rpartition("\n")[0]


def _check_start(path: PathLike, data: bytes, may_be_empty: bool = False) -> None:
    """Name the faults that would otherwise look like a fault of some format."""
    if not (may_be_empty or data.removeprefix(codecs.BOM_UTF8).strip()):
        raise InputError(f"{path} is empty")
    for start, packer in _PACKERS.items():
        if data.startswith(start):
            raise InputError(f"{path} is compressed with {packer}; unpack it first")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[0::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return encoding
    return "utf-8"
