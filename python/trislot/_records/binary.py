"""The readers of workbooks, MATLAB's and NumPy's arrays, and sound files."""

import datetime
import io
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .settings import stated_step
from .table import (
    UNREADABLE,
    Column,
    Options,
    RecordError,
    Series,
    Table,
    Values,
    quote,
)
from .text import TextTable

_MAX_COLUMNS = 1000
_LEAST_ROWS = 10
_PREVIEW_ROWS = 100_000


def read_workbook(data: bytes, options: Options) -> Table:
    """A sheet has titles, headers and units as a text table does, so it is read as one."""
    book = require("python_calamine", "files").CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    filled = [name for name, sheet in sheets.items() if sheet.height > 2]
    filled = [name for name in filled if _holds_samples(sheets[name].iter_rows())] or filled
    wanted = (options.sheet or "").casefold()
    chosen = [name for name in sheets if name.casefold() == wanted] if wanted else filled
    if len(chosen) != 1:
        listed = ", ".join(map(quote, filled))
        raise RecordError(f"choose --sheet from: {listed}" if filled else "the file holds no data")
    rows = sheets[chosen[0]].to_python(skip_empty_area=False)
    text = "".join("\t".join(map(_cell_text, row)) + "\n" for row in rows)
    table = TextTable(text.encode(), replace(options, encoding=None))
    table.facts = [f"on sheet {quote(chosen[0])}"]
    return table


def _holds_samples(rows: Iterable[Sequence[object]]) -> bool:
    """A sheet of notes may have a few numbers too."""
    numeric = (row for row in rows if any(_cell_text(cell)[-1:].isdigit() for cell in row))
    return len(list(islice(numeric, _LEAST_ROWS))) == _LEAST_ROWS


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" * (text[-4:-3] == "." and "e" not in text)  # 1.234 might be thousands.
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(cell) is datetime.date:  # As a date and time comes at midnight.
        return f"{cell} 00:00:00"
    return " ".join(str(cell).split())


def read_matlab(data: bytes, options: Options) -> Table:
    if data.startswith(b"MATLAB 7.3"):
        raise RecordError("this is a MATLAB file of version 7.3; save it with save(..., '-v7')")
    variables = require("scipy.io", "files").loadmat(io.BytesIO(data), simplify_cells=True)
    return ArrayTable(variables, options)


def read_numpy(data: bytes, options: Options) -> Table:
    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    return ArrayTable({"": loaded} if isinstance(loaded, np.ndarray) else loaded, options)


def read_sound(data: bytes, options: Options) -> Table:
    """Whole-numbered samples are scaled so that full scale is 1, as those in floats are."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Chunk .* not understood")
        rate, samples = require("scipy.io.wavfile", "files").read(io.BytesIO(data))
    if samples.dtype.kind != "f":
        full_scale = 2.0 ** (8 * samples.dtype.itemsize - 1)
        samples = samples / full_scale - (samples.dtype.kind == "u")
    table = ArrayTable({"": samples}, options)
    table.stated_step = 1 / rate, f"a sample rate of {rate} Hz"
    return table


class ArrayTable(Table):
    """Named arrays. Those of one length are the columns, and single numbers are settings."""

    def __init__(self, variables: Mapping[str, Any], options: Options) -> None:
        arrays = dict(_flatten(variables, ""))
        vectors = [pair for name, array in arrays.items() for pair in _vectors(name, array)]
        if not vectors:
            raise RecordError("the file holds no vector or matrix of real numbers")
        asked = [len(vector) for name, vector in vectors if name in options.names]
        counts = Counter(len(vector) for _, vector in vectors)
        length = asked[0] if asked else max(counts, key=lambda length: length * counts[length])
        kept = [(name, vector) for name, vector in vectors if len(vector) == length]
        self._skip = max(0, options.skip)
        self._vectors = [vector[self._skip :] for _, vector in kept]
        scalars = {name.split(".")[-1]: a.item() for name, a in arrays.items() if a.size == 1}
        super().__init__(
            [Column(j, j + 1, "number", name) for j, (name, _) in enumerate(kept)],
            stated_step=stated_step(f"{name}={value}" for name, value in scalars.items()),
            why_no_names="the array has no names",
        )
        if others := [quote(name) for name, vector in vectors if len(vector) != length]:
            self.notes["other lengths"] = ", ".join(others[:20]) + ", which are not read"

    def preview(self, column: Column) -> Values:
        values: Values = self._vectors[column.index][:_PREVIEW_ROWS].astype(float)
        return values[np.isfinite(values)]

    def read(self, columns: Sequence[Column]) -> list[Series]:
        return [self._series(column, self._vectors[column.index]) for column in columns]

    def _series(self, column: Column, vector: NDArray[Any]) -> Series:
        values = vector.astype(float)
        values[~np.isfinite(values)] = UNREADABLE
        return Series(column, values, lambda i: (self._skip + i % len(vector) + 1, str(vector[i])))


def _flatten(variables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the real arrays, with those in structures named as in `log.time`."""
    for name, value in variables.items():
        path = f"{prefix}.{name}" if prefix else name
        if isinstance(value, np.ndarray) and value.dtype.names:
            value = {field: value[field] for field in value.dtype.names}
        if isinstance(value, Mapping):
            yield from _flatten(value, path)
        elif isinstance(value, np.ndarray | np.number | int | float):
            array = np.squeeze(value)
            if array.dtype.kind in "biuf" and array.size:
                yield path, array


def _vectors(name: str, array: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield a vector, or those of a matrix, whose longer side is the time."""
    if array.ndim == 1:
        yield name, array
    elif array.ndim == 2 and min(array.shape) <= _MAX_COLUMNS:
        for j, vector in enumerate(array.T if len(array) >= array.shape[1] else array, 1):
            yield f"{name}.{j}" if name else "", vector
