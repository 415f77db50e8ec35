"""`identify`, as in CPython: run the core's fit in short slices.

This module holds what the default call needs, and `_request` takes any other argument.
"""

from array import array

from micropython import const

from . import _load, _seed, _with_room, minimize
from ._slices import floats, keep, kept, reporter, room_for
from ._struct import Struct, warn

if False:
    from typing import Any

# Of trislot_iir_status.
_WORKING = const(1)
_SEARCH = const(2)

_SLICE = const(128)  # samples
_SMALL_BYTES = const(2560)  # for a model, and the like

_native = _load("fit")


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
    return path if len(paths) == 1 else _load("several").MultiInputModel(paths)


def fit(u: "Any", y: "Any", request: Struct, method: str, report: "Any") -> "Any":
    """A model for each input. `u` has the inputs one after another."""
    u, y = _signal("u", u), _signal("y", y)
    step = _load("process" if request.lags else "choose").step
    block = room_for(_native.start(None, u, y, request._bytes))
    status = _native.start(block, u, y, request._bytes) or _WORKING
    while status in (_WORKING, _SEARCH):
        if status == _SEARCH:
            _search(block, u, y, method, request.seed, report)
        status = step(block, u, y, _SLICE)
        report(_native.progress(block))
    if status:
        raise _load("request").error(status, u, y, request)
    inputs = range(len(request._input_offsets))
    return [_with_room(_path, block, u, len(y), request, method, i) for i in inputs]


def _search(block: "Any", u: "Any", y: "Any", method: str, seed: int, report: "Any") -> None:
    external = _load("external")

    def cost(x: "array[float]") -> "Any":
        report(_native.progress(block))
        return external.cost(block, u, y, x)

    n, budget = external.search(block)
    minimize(cost, [(-1, 1)] * n, method=method, max_evals=budget, seed=seed)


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


def _signal(name: str, values: "Any") -> "Any":
    try:
        is_readable = _native.digest(values, 0, 0) is not None
    except TypeError:
        is_readable = False
    return values if is_readable else floats(name, values, kept[name])


def preload(samples: int) -> None:
    """The block serves one input and one experiment, with any option."""
    largest = Struct("request", {"_orders": (-1, -1, -1), "allow_unstable": 1, "dead_band": 1})
    keep(_native.start(None, None, None, largest._bytes))
    for name in "uy":
        if samples > len(kept[name]):
            kept[name] = array("f", range(samples))
    _load("preload").set_aside("calls", _SMALL_BYTES + 4 * samples)  # for `simulate`
