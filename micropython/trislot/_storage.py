"""Checkpoints, in memory and in files.

FAT cannot replace a file in one step, and a cut while it renames can leave two names on one chain
of clusters. So nothing is renamed. A checkpoint is written twice, first as PATH.new, which stands
in for PATH while that is being overwritten.
"""

import os
from array import array

from micropython import const

from . import _load

if False:
    from typing import Any

_DAMAGED = const(17)  # of trislot_error
_OPTIONS_SIZE = const(32 * 8)  # TRISLOT_MAX_OPTIONS of trislot_option
_ENOENT = const(2)
_ENOSPC = const(28)

_native = _load("checkpoint")
scratch = bytearray()  # `preload` makes it large enough for a checkpoint.


def _raise_on(error: int) -> None:
    if error:
        raise ValueError(_load("messages").message(error))


def save(optimizer: "Any") -> "Any":
    """Bytes that last until the next call of this module."""
    size = _native.size(optimizer._run)
    data = memoryview(scratch)[:size] if size <= len(scratch) else bytearray(size)
    _raise_on(_native.save(optimizer._run, data))
    return data


def _inspect(data: "Any") -> "tuple[str, int, int, bool]":
    """The method, the size of a real, n and whether it has layers, of a whole checkpoint."""
    if not isinstance(data, (bytes, bytearray, memoryview)):
        raise TypeError(f"a checkpoint is bytes, not {type(data).__name__}")
    error, excess, name, real_size, n, has_layers = _native.inspect(data)
    _raise_on(error)
    if excess:
        raise ValueError(f"the checkpoint is damaged: {excess} bytes follow its end")
    return "".join(chr(c) for c in name).split("\0")[0], real_size, n, has_layers


def load(cls: "Any", data: "Any", constraints: "Any") -> "Any":
    name, real_size, n, has_layers = _inspect(data)
    if real_size != 4:
        raise ValueError("the checkpoint is of a float64 run; a board needs dtype='float32'")
    self = object.__new__(cls)
    try:
        self._open(name)
    except ValueError:
        raise ValueError(f"the checkpoint's method {name!r} is unknown; upgrade trislot") from None
    run, lower = self._run, array("f", range(n))
    layers: tuple[Any, ...] = None, None, None
    if has_layers:
        kinds = _load("layers").kinds()
        layers = kinds, bytearray(2 * len(kinds)), bytearray(4 * n + len(kinds))
    arrays = (lower, lower[:], bytearray(_OPTIONS_SIZE), bytearray(n)) + layers
    error, noise = _native.describe(run, data, *arrays)
    _raise_on(error)
    _raise_on(_load("search").prepare(self, arrays, noise)[0] and _DAMAGED)
    _raise_on(_native.load(run, self._block, data))
    if constraints is not None or (has_layers and _load("layers").constraints(run)[0]):
        _load("constraints").Core(self, constraints or ())
    return self


def _read(path: str) -> "Any":
    with open(path, "rb") as file:
        if scratch:
            size = file.readinto(scratch)
            if size < len(scratch):
                return memoryview(scratch)[:size]
            file.seek(0)
        return file.read()


def _write(path: str, data: bytearray) -> None:
    with open(path, "wb") as file:
        if file.write(data) != len(data):  # FAT's way to say that it is full.
            raise OSError(_ENOSPC)
        file.flush()
    if hasattr(os, "sync"):
        os.sync()


def _is_cut(path: str) -> bool:
    """Whether a save was cut while it overwrote the file, so that the spare is the only copy."""
    try:
        os.stat(path + ".new")
    except OSError:
        return False
    try:
        _inspect(_read(path))
    except ValueError:
        return True
    except OSError as error:  # On FAT, a half-written directory entry reads as EIO.
        return error.errno != _ENOENT
    return False


def _discard(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass  # It was never made.


def save_to(optimizer: "Any", path: str) -> None:
    spare = path + ".new"
    has_spare = _is_cut(path)
    data = save(optimizer)
    if not has_spare:
        try:
            _write(spare, data)
        except OSError:
            _discard(spare)
            raise
    _write(path, data)
    os.remove(spare)


def load_from(cls: "Any", path: str, constraints: "Any") -> "Any":
    try:
        return load(cls, _read(path + ".new" if _is_cut(path) else path), constraints)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
