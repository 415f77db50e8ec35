"""What a `Model` works out when asked: its response, modes and intervals, as in CPython."""

from array import array
from collections import namedtuple

from . import _load, _with_room
from ._model import core_of
from ._slices import floats, kept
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
        return lambda u, *, at_rest=None: _with_room(respond, (model,), (u,), at_rest)
    if name == "integrating_gain":
        return gain if model.integrator else None
    if name == "dead_time":
        return model.sample_time and model.delay * step
    if name == "process":
        times = [time[0] * step for time in _times(model)]
        return Process(gain, tuple(times[1:]), times[0], model.integrator) if times else None
    if name == "zeros":
        terms = list(model.b)
        while terms and terms[0] == 0:
            del terms[0]
        return _roots(Struct("model", {"a": [term / terms[0] for term in terms]}))
    if name == "poles":
        return _roots(core_of(model))
    if name == "time_constants":
        return model.sample_time and [m.time_constant[0] * step for m in _modes(core_of(model))]
    if name == "modes":
        pairs = (mode for mode in _modes(core_of(model)) if mode.pole[1])
        return [Mode(mode.frequency[0] / step, mode.damping[0]) for mode in pairs]
    if name == "intervals":
        return _intervals(model, step)
    raise AttributeError(f"'Model' object has no attribute '{name}'")


def _modes(core: Struct) -> "list[Struct]":
    modes = [Struct("mode") for _ in core.a[1:]]
    out = bytearray(b"".join(bytes(mode._bytes) for mode in modes))
    size = len(out) // (len(modes) or 1)
    for i, mode in enumerate(modes := modes[: _native.modes(core._bytes, out)]):
        mode._bytes = out[i * size : (i + 1) * size]
    return modes


def _roots(core: Struct) -> "list[complex]":
    poles = (mode.pole for mode in _modes(core))
    return [complex(re, sign * im) for re, im in poles for sign in (1, -1)[: 1 + bool(im)]]


def _times(model: "Any") -> "Any":
    """A process model's dead time and lags, each as (value, low, high) in samples."""
    lags = [model._lags[3 * i : 3 * i + 3] for i in range(model._lag_count)]
    return lags and [model._dead_time] + lags


def _ends(interval: "Any", unit: float = 1) -> "tuple[float, float]":
    return interval[-2] * unit, interval[-1] * unit


def _intervals(model: "Any", step: float) -> "dict[str, Any]":
    modes, gain = _modes(core_of(model)), _ends(model.gain_interval)
    found: dict[str, Any] = {"dc_gain": gain}
    if model.integrator:
        found["dc_gain"] = tuple(float("-inf" if end < 0 else "inf") for end in gain)
        found["integrating_gain"] = gain = _ends(gain, 1 / step)
    found["time_constants"] = [_ends(mode.time_constant, step) for mode in modes]
    found["modes"] = [
        {"frequency": _ends(mode.frequency, 1 / step), "damping": _ends(mode.damping)}
        for mode in modes
        if mode.pole[1]
    ]
    if model.dead_band_interval[1]:
        found["dead_band"] = _ends(model.dead_band_interval)
    if times := [_ends(time, step) for time in _times(model)]:
        found.update(gain=gain, dead_time=times[0], lags=times[1:])
    return found


def respond(paths: "Any", columns: "Any", at_rest: "bool | None") -> "array[float]":
    """From rest, unless the inputs begin with all that were fitted. `at_rest` overrides."""
    inputs = [floats("u", x, () if i else kept["u"]) for i, x in enumerate(columns)]
    y = _with_room(array, "f", range(len(inputs[0])))
    if at_rest is None:
        records = ((path._record, x) for path, x in zip(paths, inputs))
        at_rest = not all(len(x) >= n and _native.digest(x, 0, n) == it for (n, it), x in records)
    begins = [0] + ([] if at_rest else [min(index, len(y)) for index in paths[0].breaks])
    for i, (path, x) in enumerate(zip(paths, inputs)):
        for experiment, (begin, end) in enumerate(zip(begins, begins[1:] + [len(y)])):
            core, drive = core_of(path, experiment), x[begin:end]
            scratch = y[begin:end] if i else None
            _native.respond(core._bytes, at_rest, drive, memoryview(y)[begin:end], scratch)
    return y
