"""What a `Model` works out when asked: its response, modes and intervals, as in CPython."""

from collections import namedtuple

from . import _load, _with_room
from ._model import core_of
from ._slices import borrow, floats, give_back
from ._struct import Struct

if False:
    from typing import Any

Mode = namedtuple("Mode", ("frequency", "damping"))
Process = namedtuple("Process", ("gain", "lags", "dead_time", "integrator"))

_native = _load("filter")


def figure(model: "Any", name: str) -> "Any":
    """Times are in seconds, or in samples if the sample time is not known."""
    step = model.sample_time or 1.0
    gain = model._gain / (step if model.integrator else 1)
    if name == "simulate":
        return lambda u, *, at_rest=None: _with_room(respond, model, u, at_rest)
    if name == "integrating_gain":
        return gain if model.integrator else None
    if name == "dead_time":
        return model.sample_time and model.delay * step
    if name == "process":
        times = [time[0] * step for time in _times(model)]
        return Process(gain, tuple(times[1:]), times[0], model.integrator) if times else None
    if name == "intervals":
        return _intervals(model, step)
    if name not in ("zeros", "poles", "time_constants", "modes"):
        raise AttributeError(name)
    core, found = core_of(model), []
    if name == "zeros":
        taps = list(core._taps)
        while taps and not taps[0]:
            del taps[0]
        core = Struct("model", {"a": [tap / taps[0] for tap in taps]})
    for mode in _modes(core):
        real, imag = mode.pole
        if name == "time_constants":
            found.append(mode.time_constant[0] * step)
        elif name != "modes":
            found += (complex(real, imag), complex(real, -imag))[: 1 + bool(imag)]
        elif imag:
            found.append(Mode(mode.frequency[0] / step, mode.damping[0]))
    return None if name == "time_constants" and not model.sample_time else found


def _modes(core: Struct) -> "Any":
    """Yields one struct, with each mode in it in turn."""
    mode = Struct("mode")
    size = len(mode._bytes)
    room = bytearray(size * len(core.a))
    for i in range(_native.modes(core._bytes, room)):
        mode._bytes = room[i * size : (i + 1) * size]
        yield mode


def _times(model: "Any") -> "Any":
    """A process model's dead time and lags, each as (value, low, high) in samples."""
    count = model._lag_count
    return (model._dead_time, model._lags[:3], model._lags[3:])[: count and count + 1]


def _ends(interval: "Any", unit: float = 1) -> "tuple[float, float]":
    return interval[-2] * unit, interval[-1] * unit


def _intervals(model: "Any", step: float) -> "dict[str, Any]":
    gain = _ends(model.gain_interval)
    found: dict[str, Any] = {"dc_gain": gain, "time_constants": [], "modes": []}
    if model.integrator:
        found["dc_gain"] = _ends((gain[0] or 1, gain[1] or 1), float("inf"))
        found["integrating_gain"] = gain = _ends(gain, 1 / step)
    for mode in _modes(core_of(model)):
        found["time_constants"].append(_ends(mode.time_constant, step))
        if mode.pole[1]:
            pair = {"frequency": _ends(mode.frequency, 1 / step), "damping": _ends(mode.damping)}
            found["modes"].append(pair)
    if model.dead_band_interval[1]:
        found["dead_band"] = _ends(model.dead_band_interval)
    if times := [_ends(time, step) for time in _times(model)]:
        found.update(gain=gain, dead_time=times[0], lags=times[1:])
    return found


def is_the_record(model: "Any", u: "Any") -> bool:
    """Whether the inputs begin with all that were fitted."""
    count, named = model._record
    return 0 < count <= len(u) and _load("fit").digest(u, 0, count) == named


def respond(model: "Any", u: "Any", at_rest: "bool | None", total: "Any" = None) -> "Any":
    """The output. If `total` has that of the first input, this one's share is added to it."""
    y, begin = floats("u", u), 0
    if at_rest is None:
        at_rest = not is_the_record(model, y)
    u = borrow(4 * len(y))
    try:
        u[: len(y)] = y
        for experiment, end in enumerate(([] if at_rest else list(model.breaks)) + [len(y)]):
            core = core_of(model, experiment)
            out = memoryview(total or y)[begin:end]
            _native.respond(core._bytes, at_rest, memoryview(u)[begin:], out, total and y)
            begin = end
    finally:
        give_back(u)
    return total or y
