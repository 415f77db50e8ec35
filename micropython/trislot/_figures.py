"""What a `Model` works out when asked: its response, modes and intervals, as in CPython."""

import math
from array import array
from collections import namedtuple

from micropython import const

from . import _load, _with_room
from ._identify import new_floats

if False:
    from typing import Any

Mode = namedtuple("Mode", ("frequency", "damping"))
Process = namedtuple("Process", ("gain", "lags", "dead_time", "integrator"))

# Places among the native result's figures. Each of the last four is (value, low, high).
_LEAD = const(3)
_LAG_COUNT = const(4)
_START = const(7)
_GAIN = const(13)
_DEAD_BAND = const(16)
_DEAD_TIME = const(19)
_LAGS = const(22)

_BUDGET_SPENT = const(16)  # Of trislot_iir_warning.
_MODE_FLOATS = const(11)  # In a trislot_iir_mode.
_INFINITY = float("inf")
_NUMBERS = {"unstable": 5, "feedback": 6, "noise_deviation": 12, "dead_band": _DEAD_BAND}
_ARRAYS = {"transient": 3, "noise_c": 4, "noise_d": 5}


def figure(model: "Any", name: str) -> "Any":
    if name in _NUMBERS:
        number = _part(model, 0)[_NUMBERS[name]]
        return bool(number) if _NUMBERS[name] < _START else number
    if name in _ARRAYS:
        return _part(model, _ARRAYS[name])
    if name in _METHODS:
        return lambda *args, **keywords: _with_room(_METHODS[name], model, *args, **keywords)
    if name in _PROPERTIES:
        return _PROPERTIES[name](model)
    raise AttributeError(f"'Model' object has no attribute '{name}'")


class MultiInputModel:
    """The output is the sum of several inputs' shares. `paths` has a `Model` for each."""

    def __init__(self, paths: "list[Any]") -> None:
        self.paths = tuple(paths)

    def simulate(self, u: "Any", *, at_rest: "bool | None" = None) -> "array[float]":
        columns = [[row[i] for row in u] for i in range(len(self.paths))]
        return _respond(self.paths, columns, at_rest)

    def __getattr__(self, name: str) -> "Any":
        if name in _SHARED:
            return getattr(self.paths[0], name)
        raise AttributeError(f"the model has {len(self.paths)} inputs: see its paths")


def _part(model: "Any", which: int, experiment: int = 0) -> "Any":
    return array("f", model._results[experiment][which])


def _step(model: "Any") -> "Any":
    return model.sample_time or 1.0


def _gain(model: "Any") -> "Any":
    """As (value, low, high). With an integrator it is the output's change a second."""
    unit = _step(model) if model.integrator else 1
    return [end / unit for end in _part(model, 0)[_GAIN : _GAIN + 3]]


def _native_modes(a: "Any", nb: int = 0, errors: "Any" = b"", integrator: bool = False) -> "Any":
    """Each is a trislot_iir_mode, as a list."""
    out, na = new_floats(_MODE_FLOATS * len(a)), len(a) - 1
    rows = len(errors) // (4 * (nb + na)) if errors else 0
    count = _load("filter").modes(bytes(4 * nb), a, errors, rows, integrator, out)
    return [list(out[i * _MODE_FLOATS : (i + 1) * _MODE_FLOATS]) for i in range(count)]


def _modes(model: "Any") -> "Any":
    return _native_modes(model.a, model.nb, model._results[0][6], model.integrator)


def _roots(modes: "Any") -> "list[complex]":
    return [
        complex(mode[0], sign * mode[1]) for mode in modes for sign in (1, -1)[: 1 + bool(mode[1])]
    ]


def _zeros(model: "Any") -> "list[complex]":
    terms = list(model.b)
    while terms and terms[0] == 0:
        del terms[0]
    return _roots(_native_modes(array("f", (term / terms[0] for term in terms)))) if terms else []


def _times(model: "Any") -> "Any":
    """A process model's dead time and lags, each as (value, low, high)."""
    figures, step = _part(model, 0), _step(model)
    count = int(figures[_LAG_COUNT])
    places = range(_DEAD_TIME, _LAGS + 3 * count, 3) if count else ()
    return [[end * step for end in figures[at : at + 3]] for at in places]


def _process(model: "Any") -> "Any":
    times = [time[0] for time in _times(model)]
    return Process(_gain(model)[0], tuple(times[1:]), times[0], model.integrator) if times else None


def _intervals(model: "Any") -> "dict[str, Any]":
    step, modes, gain, times = _step(model), _modes(model), tuple(_gain(model)[1:]), _times(model)
    found: dict[str, Any] = {"dc_gain": gain}
    if model.integrator:
        found = {"dc_gain": tuple(math.copysign(_INFINITY, end) for end in gain)}
        found["integrating_gain"] = gain
    found["time_constants"] = [(mode[3] * step, mode[4] * step) for mode in modes]
    found["modes"] = [
        {"frequency": (mode[6] / step, mode[7] / step), "damping": (mode[9], mode[10])}
        for mode in modes
        if mode[1]
    ]
    if (band := tuple(_part(model, 0)[_DEAD_BAND + 1 : _DEAD_BAND + 3]))[1]:
        found["dead_band"] = band
    if times:
        ends = [tuple(time[1:]) for time in times]
        found.update(gain=gain, dead_time=ends[0], lags=ends[1:])
    return found


def _variants(model: "Any") -> "Any":
    """Pairs of (b, a) at both ends of the 95% interval, one at a time."""
    errors, width = _part(model, 6), model.nb + model.na
    for at in range(0, len(errors), width):
        for reach in (1.96, -1.96) if any(errors[at : at + width]) else ():
            b, a = model.b[:], model.a[:]
            for i in range(model.nb):
                b[model.delay + i] += reach * errors[at + i]
            for i in range(model.na):
                a[i + 1] += reach * errors[at + model.nb + i]
            yield b, a


def _doubts(model: "Any") -> "tuple[str, ...]":
    spent = _load("fit_messages").warning(_BUDGET_SPENT) if model._flags & _BUDGET_SPENT else ""
    return tuple(text for text in model.warnings if text != spent)


def _floats(values: "Any") -> "array[float]":
    try:
        len(values)  # An iterator might never end.
        # Given bytes themselves, array would reinterpret them.
        return array("f", iter(values) if isinstance(values, (bytes, bytearray)) else values)
    except TypeError:
        raise ValueError("u must be a sequence of real numbers") from None


def _respond(paths: "Any", columns: "Any", at_rest: "bool | None") -> "array[float]":
    """From rest, unless the inputs begin with all that were fitted. `at_rest` overrides."""
    native, inputs = _load("filter"), [_floats(column) for column in columns]
    length = len(inputs[0])
    if at_rest is None:
        records = ((path._record, x) for path, x in zip(paths, inputs))
        at_rest = not all(len(x) >= n and native.digest(x, 0, n) == it for (n, it), x in records)
    begins = [0] + ([] if at_rest else [min(index, length) for index in paths[0].breaks])
    y = new_floats(length)
    for experiment, (begin, end) in enumerate(zip(begins, begins[1:] + [length])):
        for path, x in zip(paths, inputs):
            drive, part = memoryview(x)[begin:end], memoryview(y)[begin:end]
            _add_share(path, experiment, at_rest, drive, part, path is paths[0])
    return y


def _add_share(
    path: "Any", experiment: int, at_rest: bool, x: "Any", y: "Any", first: bool
) -> None:
    """It overwrites the inputs x. The first path also writes the offset."""
    figures, band = _part(path, 0, experiment), path.dead_band
    input_offset, output_offset, lead_in = figures[_START : _START + 3]
    transient = () if at_rest else _part(path, 3, experiment)
    lead = int(figures[_LEAD]) if transient else 0
    for k in range(len(x)):
        change = x[k] - input_offset if k >= lead - path.delay else 0
        x[k] = change - max(-band, min(change, band)) if band else change
    # The zeros, then the transient, then the poles.
    run, one = _load("filter").simulate, array("f", (1,))
    between = y if first else new_floats(len(x))
    run(_floats(path.b[path.delay :]), one, path.delay, x, between)
    for k, term in zip(range(lead, len(x)), transient):
        between[k] += term
    run(one, one + _floats(path.a[1:]), 0, between, x)
    for k in range(len(x)):
        y[k] = lead_in if k < lead else x[k] + (output_offset if first else y[k])


_METHODS: "dict[str, Any]" = {
    "simulate": lambda model, u, *, at_rest=None: _respond((model,), (u,), at_rest),
    "_variants": _variants,
    "_doubts": _doubts,
}
_PROPERTIES: "dict[str, Any]" = {
    "paths": lambda model: (model,),
    "integrating_gain": lambda model: _gain(model)[0] if model.integrator else None,
    "dead_time": lambda model: model.sample_time and model.delay * model.sample_time,
    "poles": lambda model: _roots(_modes(model)),
    "zeros": _zeros,
    "time_constants": lambda model: (
        model.sample_time and [mode[2] * model.sample_time for mode in _modes(model)]
    ),
    "modes": lambda model: [
        Mode(mode[5] / _step(model), mode[8]) for mode in _modes(model) if mode[1]
    ],
    "process": _process,
    "intervals": _intervals,
}
_SHARED = (
    ("fit", "validation_fit", "held_back", "output_offset", "sample_time", "warnings", "breaks")
    + ("method", "loss", "dtype", "seed", "nfev", "noise_c", "noise_d", "noise_deviation")
    + ("feedback", "_doubts")
)
