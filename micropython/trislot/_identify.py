"""`identify`, as in CPython: check the arguments, then run the core's fit in short slices.

Between two slices the interpreter sees Ctrl-C, runs timers' callbacks and calls `progress`. This
module holds what the default call needs, and `_request` takes any other keyword.
"""

import sys
from array import array

from micropython import const

from . import _load, _seed, _with_room
from ._large import load
from ._model import Model

if False:
    from typing import Any

# Of trislot_iir_status, and what the native `step` adds to it.
_WORKING = const(1)
_SEARCH = const(2)
_WAITS_FOR_CHOICE = const(-1)

_SLICE = const(128)  # samples

# What `preload` has set aside: a block, and floats for u and for y. Then the variant of the native
# modules: once a call needs the one with the extras, it serves all. Last, room that the first fit
# frees for good, so that the script can go on to print, and the REPL to compile.
kept: "list[Any]" = [b"", (), (), "", []]


def identify(
    u: "Any",
    y: "Any",
    *,
    nb: "Any" = None,
    na: "Any" = None,
    delay: "Any" = None,
    seed: "int | None" = None,
    sample_time: "float | None" = None,
    progress: "Any" = False,
    **keywords: "Any",
) -> "Any":
    """Arrays of 'f', 'h' and 'H' are read in place, and other sequences are copied.

    `progress` is True for a line on the console, or a function to call with the percentage after
    every slice, which may feed a watchdog.
    """
    seed = _seed(seed)
    # In the order of native/fit.c.
    words, offsets = array("I", bytes(56)), array("f", bytes(8))
    words[4] = seed
    orders, names = (nb, na, delay), ("auto", "mse")
    if keywords or _is_unusual(u, orders, sample_time, progress):
        request = _load("request")
        u, names = request.read(u, orders, sample_time, keywords, words, offsets)
        progress = request.console() if progress is True else progress
    else:
        words.extend(array("i", (-1 if order is None else order for order in orders)))
    fit, choose = load("fit", kept[3]), load("choose", kept[3])
    u, y = _signal(fit, u, 1), _signal(fit, y, 2)
    size = fit.start(None, u, y, words, offsets)
    block = kept[0] if size <= len(kept[0]) else _with_room(bytearray, size)

    status = fit.start(block, u, y, words, offsets) or _WORKING
    while status == _WORKING:
        status = fit.step(block, u, y, _SLICE)
        if status < 0:
            (choose if status == _WAITS_FOR_CHOICE else load("process")).step(block, u, y, _SLICE)
        if progress:
            progress(fit.progress(block))
        if status == _SEARCH:
            _load("request").search(fit, block, u, y, names[0], seed, progress)
        status = _WORKING if status < 0 or status == _SEARCH else status
    if status:
        raise _load("request").error(status, u, y, len(offsets) - 1, words[2])
    model = _with_room(_model, fit, block, u, len(y), words, len(offsets) - 1, names, sample_time)
    kept[4].clear()
    return model


def _is_unusual(u: "Any", orders: "Any", sample_time: "Any", progress: "Any") -> bool:
    try:
        return not (
            type(u[0]) in (int, float)
            and all(order is None or (type(order) is int and 0 <= order < 99) for order in orders)
            and (sample_time is None or 0 < sample_time < 3e38)
            and progress is not True
        )
    except (TypeError, IndexError):
        return True


def _signal(fit: "Any", values: "Any", which: int) -> "Any":
    try:
        if fit.digest(values, 0, 0) is not None:
            return values
    except TypeError:
        pass
    try:
        count = len(values)  # An iterator might never end.
        floats = kept[which] if 0 < count <= len(kept[which]) else new_floats(count)
        for k, value in enumerate(values):
            floats[k] = value
        return memoryview(floats)[:count]
    except TypeError:
        raise ValueError(f"{' uy'[which]} must be a sequence of real numbers") from None


def new_floats(count: int) -> "Any":
    return _with_room(array, "f", range(count))


def _model(
    fit: "Any",
    block: "Any",
    u: "Any",
    length: int,
    words: "Any",
    inputs: int,
    names: "tuple[str, str]",
    sample_time: "float | None",
) -> Model:
    breaks, paths = list(words[14 + 3 * inputs :]), []
    for i in range(inputs):
        path = Model([fit.result(block, i, j) for j in range(len(breaks) + 1)], words[2])
        path.method, path.loss = names
        path.seed, path.sample_time, path.breaks = words[4], sample_time, breaks
        fitted = length - words[2]
        path._record = fitted, fit.digest(u, i * length, i * length + fitted)
        paths.append(path)
    for sentence in path.warnings:
        print("warning:", sentence, file=sys.stderr)
    return path if inputs == 1 else _load("figures").MultiInputModel(paths)


def preload(samples: int) -> None:
    _load("request").preload(samples)
