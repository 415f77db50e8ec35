"""`identify`, as in CPython: run the core's fit in short slices."""

from micropython import const

from . import _load, _seed, _with_room
from ._slices import borrow, floats, give_back, reporter
from ._struct import SEQUENCES, Struct, warn

if False:
    from typing import Any

# Of trislot_iir_status.
_WORKING = const(1)
_SEARCH = const(2)

_SLICE = const(128)  # samples

_native = _load("fit")


def identify(
    u: "Any", y: "Any", *, method: str = "auto", progress: "Any" = False, **keywords: "Any"
) -> "Any":
    """Lists, tuples and arrays of 'f', 'h' and 'H' are read in place. Other sequences are copied.

    `progress` is True for a line on the console, or a function to call with the percentage after
    every slice, which may feed a watchdog.
    """
    keywords["seed"], method = _seed(keywords.get("seed")), str(method).lower()
    request = Struct("request", keywords)
    if isinstance(u, SEQUENCES) and len(u) and isinstance(u[0], SEQUENCES):
        u = _load("several").joined(u, request)
    if method != "auto":
        _load("black_box").ask_for(method, request)
    paths = fit(u, y, request, method, reporter(progress, "fitting"))
    for path in paths:
        path.sample_time = keywords.get("sample_time")
    warn(path.warnings)
    return path if len(paths) == 1 else _load("several").MultiInputModel(paths)


def fit(u: "Any", y: "Any", request: Struct, method: str, report: "Any") -> "Any":
    """A model for each input. `u` has the inputs one after another."""
    u, y = _signal("u", u), _signal("y", y)
    parts = _load("process").parts() if request.lags else None
    size = _native.complete(request._bytes, len(y))
    block = borrow(size)
    try:
        status = -size if size < 0 else _native.start(block, u, y, request._bytes) or _WORKING
        while status in (_WORKING, _SEARCH):
            if status == _SEARCH:
                _load("black_box").search(block, u, y, method, request.seed, report)
            status = _native.step(block, u, y, _SLICE, parts)
            report(_native.progress(block))
        if status:
            raise _load("refusals").fit(status, u, y, request)
        return _with_room(_paths, block, u, len(y), request, method)
    finally:
        give_back(block)


def _paths(block: "Any", u: "Any", length: int, request: Struct, method: str) -> "Any":
    paths, breaks, fitted = [], list(request.breaks), length - request._held_back
    for i in range(request._inputs):
        starts = []
        for experiment in range(len(breaks) + 1):
            start = Struct("model")
            _native.result(block, i, experiment, start._bytes)
            starts.append(start._detach())
        path = _load("model").Model(starts)
        path.method, path.loss, path.seed = method, request.loss, request.seed
        path.held_back, path.breaks = length - fitted, breaks
        path._record = fitted, _native.digest(u, i * length, i * length + fitted)
        paths.append(path)
    return paths


def _signal(name: str, values: "Any") -> "Any":
    try:
        if _native.digest(values, 0, len(values)) is not None:
            return values
    except TypeError:
        pass
    return floats(name, values)
