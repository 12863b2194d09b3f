"""Write files whole or not at all, and never over an input."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..symbolic.errors import InputError
from .text import PathLike

#: The endings of the files that can be written.
RESULTS, IMAGES = (".npz", ".csv", ".vtk"), (".png", ".svg", ".pdf")


def check_target(
    path: PathLike, suffixes: Collection[str], inputs: Iterable[PathLike] = ()
) -> Path:
    """Refuse a path that cannot or must not be written. Call it before the work, not after."""
    target = Path(path)
    if target.exists() and any(Path(file).exists() and target.samefile(file) for file in inputs):
        raise InputError(f"{target} is an input of this run and will not be replaced")
    if target.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {target}: its name must end in {' or '.join(suffixes)}")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {target}: it is not a file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    return target


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` only once it is complete."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write a whole file."""
    with writing(path) as file:
        file.write(data)


def make_folder(path: PathLike) -> Path:
    """A folder to write into."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
    return Path(path)
