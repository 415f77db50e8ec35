"""The reader of named arrays, as MATLAB and NumPy save them."""

import io
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .resample import as_numbers
from .settings import stated_step
from .table import (
    LEAST_ROWS,
    MAX_COLUMNS,
    UNREADABLE,
    Column,
    Options,
    RecordError,
    Series,
    Table,
    Values,
    quote,
)

_PREVIEW_ROWS = 100_000
_LABEL_FIELDS, _LABELLED_FIELDS = ("label", "name"), ("values", "value", "data")
_OBJECT = (
    "{} is a MATLAB object of class {}, which cannot be read: save its arrays, as in "
    "t = out.tout; u = out.u.Data; y = out.y.Data; save('log.mat', 't', 'u', 'y')"
)


class Variable(NamedTuple):
    path: str
    """As in `log.signals.2.values`."""
    array: NDArray[Any]
    label: str = ""
    """What its structure calls it."""
    fault: str = ""
    """Why it cannot be read."""


def matlab_variables(data: bytes) -> list[Variable]:
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Unreadable variable")
        loaded = require("scipy.io", "files").loadmat(io.BytesIO(data), squeeze_me=True)
    names = [name for name in loaded if not name.startswith("__")]  # The others are SciPy's own.
    return [variable for name in names for variable in flatten(name, loaded[name])]


def flatten(path: str, value: Any, label: str = "") -> Iterator[Variable]:
    """Yield the arrays in a value, which may be of structures or of cells."""
    array, kind = np.asarray(value).squeeze(), type(value).__name__
    fields = array.dtype.names or ()
    if kind == "MatlabOpaque":
        name, _, class_name = (part.decode("latin-1") for part in array.item()[:3])
        yield Variable(path, array, fault=_OBJECT.format(quote(name or path), quote(class_name)))
    elif kind == "MatlabFunction" or hasattr(value, "nnz"):
        yield Variable(path, np.zeros(0), fault=f"{quote(path)} is a function or a sparse matrix")
    elif fields and (array.ndim == 0 or not array.dtype.hasobject or _are_single(array.flat[0])):
        texts = (array[field][()] for field in fields if field.lower() in _LABEL_FIELDS)
        label = str(next((text for text in texts if isinstance(text, str)), ""))
        for field in fields:
            own = label if field.lower() in _LABELLED_FIELDS else ""
            yield from flatten(f"{path}.{field}".lstrip("."), array[field][()], own)
    elif not array.dtype.hasobject:
        yield Variable(path, array, label)
    elif array.ndim == 2 and all(isinstance(cell, str) for cell in array[0]):  # A row of names.
        for name, cells in zip(array[0], array[1:].T, strict=True):
            yield from flatten(f"{path}.{name}", cells)
    elif _are_single(array.flat) and any(isinstance(cell, Real) for cell in array.flat):
        numbers = [cell if isinstance(cell, Real) else np.nan for cell in array.flat]
        yield Variable(path, np.array(numbers, float).reshape(array.shape), label)
    else:
        for j, cell in enumerate(array.flat, 1):
            yield from flatten(f"{path}.{j}", cell) if cell is not None else ()


def _are_single(cells: Any) -> bool:
    return all(np.size(cell) <= 1 and not np.asarray(cell).dtype.names for cell in cells)


class ArrayTable(Table):
    """Vectors of one length are the columns, and single numbers are settings."""

    def __init__(self, variables: list[Variable], options: Options) -> None:
        split = [part for variable in variables for part in _vectors(variable)]
        unread = [variable.fault for variable in split if variable.fault]
        vectors = [variable for variable in split if not variable.fault]
        if not vectors:
            unread.insert(0, "the file holds no vector or matrix of real numbers")
            raise RecordError("; ".join(unread[:4]))
        counts = Counter(len(vector.array) for vector in vectors)
        asked = (len(v.array) for v in vectors if {v.path, v.label} & set(options.names))
        length = next(asked, 0) or max(counts, key=lambda length: length * counts[length])
        kept = [vector for vector in vectors if len(vector.array) == length]
        others = [vector for vector in vectors if len(vector.array) != length]
        unread += [f"{quote(v.path)} has {len(v.array)} rows, not {length}" for v in others]
        self._skip = max(0, options.skip)
        self._vectors = [vector.array[self._skip :] for vector in kept]
        scalars = [v for v in variables if v.array.size == 1 and v.array.dtype.kind in "iuf"]
        super().__init__(
            [_column(j, vector) for j, vector in enumerate(kept)],
            unread=unread,
            stated_step=stated_step(f"{v.path.split('.')[-1]}={v.array}" for v in scalars),
            why_no_names="the array has no names",
            has_other_signals=any(length != n >= LEAST_ROWS and counts[n] > 1 for n in counts),
        )

    def preview(self, column: Column, beside: Column | None = None) -> Values:
        values = as_numbers(self._vectors[column.index][:_PREVIEW_ROWS])
        return values[np.isfinite(values)]

    def read(self, columns: Sequence[Column]) -> list[Series]:
        return [self._series(column, self._vectors[column.index]) for column in columns]

    def _series(self, column: Column, vector: NDArray[Any]) -> Series:
        values = as_numbers(vector)
        values[~np.isfinite(values)] = UNREADABLE
        return Series(column, values, lambda i: (self._skip + i % len(vector) + 1, str(vector[i])))


def _vectors(variable: Variable) -> Iterator[Variable]:
    """Yield a vector, or those of a matrix, whose longer side is the time; or else the fault."""
    path, array, label, fault = variable
    if fault or (array.ndim == 1 and array.size and array.dtype.kind in "biufmM"):
        yield variable
    elif array.ndim == 2 and 0 < min(array.shape) <= MAX_COLUMNS and array.dtype.kind in "biufmM":
        for j, vector in enumerate(array.T if len(array) >= array.shape[1] else array, 1):
            yield Variable(path and f"{path}.{j}", vector, label and f"{label}.{j}")
    elif array.size > 1:
        yield Variable(path, array, fault=f"{quote(path)} has type {array.dtype}{array.shape}")


def _column(index: int, vector: Variable) -> Column:
    name, others = (vector.label, (vector.path,)) if vector.label else (vector.path, ())
    is_stamp = vector.array.dtype.kind in "mM"
    return Column(index, index + 1, "stamp" if is_stamp else "number", name, others)
