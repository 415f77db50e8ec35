"""`Tracker`, as in CPython. A native call is never interrupted, so `update` may run in a timer."""

from micropython import const

from . import _load, _whole

if False:
    from typing import Any

_MAX_WINDOW = const(1000000)  # TRISLOT_TRACKER_MAX_WINDOW

_native = _load("tracking")


class Tracker:
    def __init__(
        self,
        model: "Any" = None,
        window: "int | None" = 300,
        *,
        nb: "Any" = None,
        na: "Any" = None,
        delay: "Any" = None,
        sample_time: "float | None" = None,
        dtype: "Any" = "float32",
    ) -> None:
        if dtype != "float32":
            _load("keywords").dtype(dtype)
        if (nb, na, delay).count(None) != (0 if model is None else 3):
            raise TypeError("give a Tracker either a model, or all of nb, na and delay")
        if model is not None:
            core = _load("model").core_of(model)
            nb, na, delay = len(core._taps), len(core.a) - 1, core.delay
            if sample_time is None:
                sample_time = getattr(model, "sample_time", None)
        options = (
            _whole("nb", nb, 0),
            _whole("na", na, 0),
            _whole("delay", delay, 0),
            _MAX_WINDOW if window is None else _whole("window", window, 1),
            0 if sample_time is None else sample_time or -1,  # To the core, zero is an unknown one.
        )
        self._block, self._sample_time = bytearray(_native.start(None, *options)), sample_time
        status = _native.start(self._block, *options)
        if not (status or model is None):
            status = _load("tracked").start_from(self._block, core._bytes, *options[3:])
        _check(status)

    def update(self, u: "Any", y: "Any") -> "Any":
        """The output less its prediction. For an integer `y` it is one, and takes no heap."""
        return _native.update(self._block, u, y)

    @property
    def changed(self) -> "Any":
        return _native.changed(self._block)

    @property
    def model(self) -> "Any":
        core, describe = _load("struct").Struct("model"), _load("tracked").describe
        core._arrays = [bytearray(describe(self._block, None, None))]
        describe(self._block, core._arrays[0], core._bytes)
        found = _load("model").Model([core])
        found.method, found.sample_time = "tracker", self._sample_time
        return found

    def save(self) -> bytes:
        data = bytearray(_native.save(self._block, None))
        _native.save(self._block, data)
        return bytes(data)

    @classmethod
    def load(cls, data: bytes) -> "Any":
        if not isinstance(data, (bytes, bytearray, memoryview)):
            raise TypeError("a saved tracker is bytes, not " + type(data).__name__)
        status, size, sample_time = _native.load(None, data)
        _check(status)
        self = object.__new__(cls)
        self._block, self._sample_time = bytearray(size), sample_time or None
        _native.load(self._block, data)
        return self

    def save_to(self, path: str) -> None:
        _load("files").save_to(path, self.save, self.load)

    @classmethod
    def load_from(cls, path: str) -> "Any":
        return _load("files").load_from(path, cls.load, cls.load)


def _check(status: int) -> None:
    if status:
        raise ValueError(_load("struct").sentence("tracker_error", status))
