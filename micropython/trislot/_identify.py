"""`identify`, as in CPython: run the core's fit in short slices.

This module holds what the default call needs, and `_request` takes any other argument.
"""

from array import array

from micropython import const

from . import _load, _seed, _with_room
from ._slices import reporter, room_for
from ._struct import Struct, warn

if False:
    from typing import Any

# Of trislot_iir_status, and what the native `step` adds to it.
_WORKING = const(1)
_SEARCH = const(2)
_WAITS_FOR_CHOICE = const(-1)

_SLICE = const(128)  # samples

_native = _load("fit")
_choose = _load("choose")
kept: "dict[str, Any]" = {"u": (), "y": ()}  # Floats for a copy of each, from `preload`.


def identify(
    u: "Any",
    y: "Any",
    *,
    seed: "int | None" = None,
    sample_time: "float | None" = None,
    progress: "Any" = False,
    **keywords: "Any",
) -> "Any":
    """Arrays of 'f', 'h' and 'H' are read in place, and other sequences are copied.

    `progress` is True for a line on the console, or a function to call with the percentage after
    every slice, which may feed a watchdog.
    """
    request = Struct("request", {"seed": _seed(seed), "sample_time": sample_time})
    request._set("_orders", (-1, -1, -1))  # TRISLOT_IIR_CHOOSE
    request._set("_input_offsets", (0,))
    try:
        is_plain = not keywords and type(u[0]) in (int, float)
    except (TypeError, IndexError):
        is_plain = False
    u, method = (u, "auto") if is_plain else _load("request").read(u, keywords, request)
    paths = fit(u, y, request, method, reporter(progress, "fitting"))
    for path in paths:
        path.sample_time = sample_time
    warn(path.warnings)
    return path if len(paths) == 1 else _load("figures").MultiInputModel(paths)


def fit(u: "Any", y: "Any", request: Struct, method: str, report: "Any") -> "Any":
    """A model for each input. `u` has the inputs one after another."""
    u, y = floats("u", u, True), floats("y", y, True)
    block = room_for(_native.start(None, u, y, request._bytes))
    status = _native.start(block, u, y, request._bytes) or _WORKING
    while status in (_WORKING, _SEARCH):
        if status == _SEARCH:
            _load("request").search(block, u, y, method, request.seed, report)
        status = _native.step(block, u, y, _SLICE)
        if status < 0:
            (_choose if status == _WAITS_FOR_CHOICE else _load("process")).step(block, u, y, _SLICE)
            status = _WORKING
        report(_native.progress(block))
    if status:
        raise _load("request").error(status, u, y, request)
    inputs = range(len(request._input_offsets))
    return [_with_room(_path, block, u, len(y), request, method, i) for i in inputs]


def _path(block: "Any", u: "Any", length: int, request: Struct, method: str, i: int) -> "Any":
    breaks, starts = list(request._breaks), []
    for experiment in range(len(breaks) + 1):
        start = Struct("model")
        _native.result(block, i, experiment, start._bytes)
        starts.append(start._detach())
    path = _load("model").Model(starts)
    path.method, path.loss, path.seed = method, request.loss, request.seed
    path.held_back, path.breaks = request._held_back, breaks
    fitted = length - path.held_back
    path._record = fitted, _native.digest(u, i * length, i * length + fitted)
    return path


def floats(name: str, values: "Any", in_place: bool = False) -> "Any":
    """The values as floats, in the room kept for `name` if they fit. Counts may stay `in_place`."""
    try:
        if in_place and _native.digest(values, 0, 0) is not None:
            return values
    except TypeError:
        pass
    try:
        count = len(values)  # An iterator might never end.
        room = kept[name] if 0 < count <= len(kept[name]) else _with_room(array, "f", range(count))
        for k, value in enumerate(values):
            room[k] = value
        return memoryview(room)[:count]
    except TypeError:
        raise ValueError(f"{name} must be a sequence of real numbers") from None


def preload(samples: int) -> None:
    _load("request").preload(samples)
