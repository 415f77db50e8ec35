"""Checkpoints, in memory and in files."""

from array import array

from micropython import const

from . import _load

if False:
    from typing import Any

_DAMAGED = const(17)  # of trislot_error
_KEEP_FEASIBLE = const(8)  # of tsl_stored_layers

_native = _load("checkpoint")
files = _load("files")


def _raise_on(error: int) -> None:
    if error:
        raise ValueError(_load("messages").message(error))


def save(optimizer: "Any") -> "Any":
    """Bytes that last until the next call of this module."""
    size = _native.size(optimizer._run)
    scratch = files.scratch
    data = memoryview(scratch)[:size] if size <= len(scratch) else bytearray(size)
    _raise_on(_native.save(optimizer._run, data))
    return data


def _inspect(data: "Any") -> "list[Any]":
    """The method, the size of a real, n, the size of the arrays, and a bit for each layer."""
    if not isinstance(data, (bytes, bytearray, memoryview)):
        raise TypeError(f"a checkpoint is bytes, not {type(data).__name__}")
    error, excess, name, *figures = _native.inspect(data)
    _raise_on(error)
    if excess:
        raise ValueError(f"the checkpoint is damaged: {excess} bytes follow its end")
    return ["".join(chr(c) for c in name).split("\0")[0]] + figures


def load(cls: "Any", data: "Any", constraints: "Any") -> "Any":
    name, real_size, n, size, layer_bits = _inspect(data)
    if real_size != 4:
        raise ValueError("the checkpoint is of a float64 run; a board needs dtype='float32'")
    if (name == "lsq") != hasattr(cls, "_value"):
        error_type, owner = (
            (ValueError, "LeastSquares") if name == "lsq" else (TypeError, "Optimizer")
        )
        raise error_type(f"the checkpoint's method is {name!r}; load it with trislot.{owner}")
    self = object.__new__(cls)
    try:
        _load("search").open_method(self, name)
    except ValueError:
        raise ValueError(f"the checkpoint's method {name!r} is unknown; upgrade trislot") from None
    run, arrays = self._run, bytearray(size)
    kinds = _load("keywords").layer_kinds(layer_bits & _KEEP_FEASIBLE) if layer_bits else None
    error, noise = _native.describe(run, data, arrays, kinds)
    _raise_on(error)
    _raise_on(_load("search").prepare(self, (array("f", range(n)), arrays), noise)[0] and _DAMAGED)
    _raise_on(_native.load(run, self._block, data))
    if constraints is not None or (layer_bits and _load("layers").constraints(run)[0]):
        _load("constraints").Core(self, constraints or (), layer_bits & _KEEP_FEASIBLE)
    return self


def save_to(optimizer: "Any", path: str) -> None:
    files.save_to(path, lambda: save(optimizer), _inspect)


def load_from(cls: "Any", path: str, constraints: "Any") -> "Any":
    return files.load_from(path, lambda data: load(cls, data, constraints), _inspect)
