"""From a path to a table, by the reader that the file's first bytes call for."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from . import binary
from .table import Options, RecordError, Table
from .text import TextTable

MAX_BYTES = 1 << 30
STANDARD_INPUT = "-"

_MATLAB_4 = rb"(?s:[\0-\x34]\0\0\0.{8}[\0\1]\0\0\0.\0\0\0[A-Za-z])"  # A variable's header.
_READERS: dict[bytes, tuple[str, Callable[[bytes, Options], Table]]] = {
    rb"\x93NUMPY|(?s:PK\x03\x04.{26})[^/\0]*?\.npy": ("a NumPy file", binary.read_numpy),
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": ("a workbook", binary.read_workbook),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", binary.read_matlab),
    _MATLAB_4: ("a MATLAB file", binary.read_matlab),
    rb"(?s:(?:RIF[FX]|RF64)....WAVE)": ("a sound file", binary.read_sound),
}


def open_table(path: str | Path, options: Options) -> Table:
    data = _read_bytes(path)
    if data.startswith(b"\x1f\x8b"):
        raise RecordError(
            "this is a gzip archive; unpack it, as in: zcat FILE | trislot identify -"
        )
    for magic, (kind, reader) in _READERS.items():
        if re.match(magic, data[:300]):
            try:
                return reader(data, options)
            except (RecordError, ImportError, MemoryError):
                raise
            except Exception as error:  # Each library has many ways to say that a file is damaged.
                cause = " ".join(str(error).split())[:200] or type(error).__name__
                raise RecordError(f"this cannot be read as {kind}: {cause!r}") from error
    return TextTable(data, options)


def _read_bytes(path: str | Path) -> bytes:
    try:
        if path == STANDARD_INPUT:
            return _read_to_limit(sys.stdin.buffer, 0)
        with Path(path).open("rb") as file:
            return _read_to_limit(file, Path(path).stat().st_size)
    except OSError as error:
        raise RecordError(f"{error.strerror}; give the path of a file to read") from None


def _read_to_limit(file: BinaryIO, size: int) -> bytes:
    """A pipe states no `size`, and may never end."""
    parts: list[bytes] = []
    total = 0
    while max(size, total) <= MAX_BYTES:
        if not (part := file.read(max(size - total, 1 << 20))):
            return b"".join(parts)
        parts.append(part)
        total += len(part)
    raise RecordError(f"the file is over {MAX_BYTES >> 30} GiB; cut it to the part to fit")
