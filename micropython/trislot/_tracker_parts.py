"""What a `Tracker` does seldom, and so loads only when asked: models, saving and errors."""

from . import _load

if False:
    from typing import Any

_native = _load("tracked")


def error(status: int) -> ValueError:
    return ValueError(_load("struct").sentence("tracker_error", status))


def core_of(model: "Any") -> "Any":
    if len(getattr(model, "paths", ())) > 1:
        raise ValueError(f"the model has {len(model.paths)} inputs; a Tracker follows one")
    if not (hasattr(model, "b") and hasattr(model, "a")):
        raise TypeError(f"model must have b and a, unlike {repr(model)[:40]}")
    return _load("model").core_of(model)


def model(tracker: "Any") -> "Any":
    core = _load("struct").Struct("model")
    core._arrays = [bytearray(_native.describe(tracker._block, None, None))]
    _native.describe(tracker._block, core._arrays[0], core._bytes)
    found = _load("model").Model([core])
    found.method, found.sample_time = "tracker", tracker._sample_time
    return found


def save(tracker: "Any") -> bytes:
    data = bytearray(_native.save(tracker._block, None))
    _native.save(tracker._block, data)
    return bytes(data)


def _inspect(data: bytes) -> "tuple[int, float]":
    """The size of its block, and its sample time."""
    if not isinstance(data, (bytes, bytearray, memoryview)):
        raise TypeError(f"a saved tracker is bytes, not {type(data).__name__}")
    status, size, sample_time = _native.load(None, data)
    if status:
        raise error(status)
    return size, sample_time


def load(cls: "Any", data: bytes) -> "Any":
    size, sample_time = _inspect(data)
    self = object.__new__(cls)
    self._block, self._sample_time = bytearray(size), sample_time or None
    _native.load(self._block, data)
    return self


def save_to(tracker: "Any", path: str) -> None:
    _load("files").save_to(path, lambda: save(tracker), _inspect)


def load_from(cls: "Any", path: str) -> "Any":
    return _load("files").load_from(path, lambda data: load(cls, data), _inspect)
