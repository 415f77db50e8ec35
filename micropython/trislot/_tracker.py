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
            core = _load("tracker_parts").core_of(model)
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
        if status:
            raise _load("tracker_parts").error(status)

    def update(self, u: "Any", y: "Any") -> "Any":
        """The output less its prediction. For an integer `y` it is one, and takes no heap."""
        return _native.update(self._block, u, y)

    @property
    def changed(self) -> "Any":
        return _native.changed(self._block)

    @property
    def model(self) -> "Any":
        return _load("tracker_parts").model(self)

    def save(self) -> "Any":
        return _load("tracker_parts").save(self)

    @classmethod
    def load(cls, data: bytes) -> "Any":
        return _load("tracker_parts").load(cls, data)

    def save_to(self, path: str) -> None:
        _load("tracker_parts").save_to(self, path)

    @classmethod
    def load_from(cls, path: str) -> "Any":
        return _load("tracker_parts").load_from(cls, path)
