"""From a path to a table, by the reader that the file's first bytes call for."""

import io
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._extras import require
from .._isolated import CrashError, call_isolated
from .arrays import ArrayTable, flatten, matlab_variables
from .table import Options, RecordError, Table
from .text import read_text
from .workbook import sheet_as_text

MAX_BYTES = 1 << 30
STANDARD_INPUT = "-"
_MOST_UNPACKED = 200  # Beyond MAX_BYTES, a library may take this many times a file's size.


def _read_workbook(data: bytes, options: Options) -> Table:
    require("python_calamine", "files")
    name, text = call_isolated(sheet_as_text, data, options.sheet, memory=_room_for(data))
    table = read_text(text, replace(options, encoding=None))
    table.facts = [f"on sheet {name!r}"]
    return table


def _read_matlab(data: bytes, options: Options) -> Table:
    return ArrayTable(call_isolated(matlab_variables, data, memory=_room_for(data)), options)


def _room_for(data: bytes) -> int:
    return MAX_BYTES + _MOST_UNPACKED * len(data)


def _read_numpy(data: bytes, options: Options) -> Table:
    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    arrays = {"": loaded} if isinstance(loaded, np.ndarray) else loaded
    return ArrayTable([each for pair in arrays.items() for each in flatten(*pair)], options)


def _read_sound(data: bytes, options: Options) -> Table:
    """Whole-numbered samples are scaled so that full scale is 1, as those in floats are."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Chunk .* not understood")
        rate, samples = require("scipy.io.wavfile", "files").read(io.BytesIO(data))
    if samples.dtype.kind != "f":
        full_scale = 2.0 ** (8 * samples.dtype.itemsize - 1)
        samples = samples / full_scale - (samples.dtype.kind == "u")
    table = ArrayTable(list(flatten("", samples)), options)
    table.stated_step = 1 / rate, f"a sample rate of {rate} Hz"
    return table


_REFUSALS = {
    rb"\x1f\x8b": "this is a gzip archive; unpack it, as in: zcat FILE | trislot identify -",
    rb"MATLAB 7\.3|.{124}(?:\0\x02IM|\x02\0MI)|(?:.{512})?\x89HDF": (
        "this is an HDF5 file, as MATLAB's of version 7.3 are; save it with save(..., '-v7')"
    ),
}
_MATLAB_5 = rb"MATLAB \d\.\d MAT|.{124}(?:\0\x01IM|\x01\0MI)"
_MATLAB_4 = (  # A variable's header, in each byte order.
    rb"(?:[\0-\x34]\0\0\0.{8}[\0\x01]\0\0\0.\0\0\0|\0\0[\x03\x04].{9}\0\0\0[\0\x01]\0\0\0.)[A-Za-z]"
)
_READERS: dict[bytes, tuple[str, Callable[[bytes, Options], Table]]] = {
    rb"\x93NUMPY|PK\x03\x04.{26}[^/\0]*?\.npy": ("a NumPy file", _read_numpy),
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": ("a workbook", _read_workbook),
    _MATLAB_5 + b"|" + _MATLAB_4: ("a MATLAB file", _read_matlab),
    rb"(?:RIF[FX]|RF64)....WAVE": ("a sound file", _read_sound),
}


def open_table(path: str | Path, options: Options) -> Table:
    data = _read_bytes(path)
    for magic, refusal in _REFUSALS.items():
        if re.match(magic, data, re.DOTALL):
            raise RecordError(refusal)
    for magic, (kind, reader) in _READERS.items():
        if re.match(magic, data[:300], re.DOTALL):
            try:
                return reader(data, options)
            except (RecordError, ImportError, MemoryError):
                raise
            except CrashError:
                cause = "it is damaged or too large"
                cause += ", as a stray cell far from the others makes it" * ("workbook" in kind)
                raise RecordError(f"this cannot be read as {kind}: {cause}") from None
            except Exception as error:  # Each library has many ways to say that a file is damaged.
                cause = " ".join(str(error).split())[:200] or type(error).__name__
                raise RecordError(f"this cannot be read as {kind}: {cause!r}") from error
    return read_text(data, options)


def _read_bytes(path: str | Path) -> bytes:
    """A pipe states no size, and may never end."""
    parts: list[bytes] = []
    try:
        total, size = 0, 0 if path == STANDARD_INPUT else Path(path).stat().st_size
        with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else open(path, "rb") as file:
            while max(size, total) <= MAX_BYTES:
                if not (part := file.read(max(size - total, 1 << 20))):
                    return b"".join(parts)
                parts.append(part)
                total += len(part)
    except OSError as error:
        raise RecordError(f"{error.strerror}; give the path of a file to read") from None
    raise RecordError(f"the file is over {MAX_BYTES >> 30} GiB; cut it to the part to fit")
