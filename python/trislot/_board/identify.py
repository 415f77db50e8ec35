"""Run `identify` on a board: send the record, follow the fit, and fetch the model's very bits."""

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import Vector
from .._sysid.fit import Fit, Raw, build_model
from .._sysid.identify import issue_warnings, progress_bar
from .._sysid.model import Model
from .._sysid.request import CHOOSE, INITIALS, LOSSES, NOISE_MODELS, OFFSETS, Request, check_request
from . import BoardError
from .install import ensure_installed
from .link import Board, RemoteError, connect
from .watchdog import outlast

_SILENCE = 60.0  # Seconds. A board that is fitting reports twice a second by its own clock.
_TAG = "progress "
# The code is loaded before the record is sent, while the heap is in one piece.
_LOAD = """\
import time, trislot
trislot._load("identify").kept[3] = variant
for name in ("fit", "choose"):
    trislot._load("large").load(name, variant)
"""
_SCRIPT = f"""\
shown = time.ticks_ms()
def report(percent):
    global shown
    if percent == 100 or time.ticks_diff(time.ticks_ms(), shown) >= 500:
        shown = time.ticks_ms()
        print({_TAG!r} + str(percent))
m = trislot.identify(u, y, offset=offset, progress=report, _inputs=inputs, **keywords)
paths = m.paths if inputs > 1 else [m]
"""
# The parts of the result of micropython/native/fit.c, and the figures in its first part.
_ARRAYS = ("b", "a", "transient", "c", "d", "errors")
_COUNTS = ("delay", "warnings", "evaluations", "lead_length", "lag_count", "unstable", "feedback")
_FIGURES = ("input_offset", "output_offset", "lead_in", "fit", "validation_fit", "noise_deviation")
_EXTRAS = ("loss", "external_search", "integrator", "dead_band", "lags")


def identify_on_port(
    port: str, u: ArrayLike, y: ArrayLike, *, progress: bool = False, **keywords: Any
) -> Model:
    """As `identify` in float32, on the board at `port`, which gets the module if it lacks it."""
    request = check_request(u, y, dtype="float32", **keywords)
    Fit(request)  # Refuses here what the board would.

    def job(board: Board) -> list[list[Raw]]:
        ensure_installed(board)
        with progress_bar(progress) as report:
            return fit_on_board(board, request, report)

    with connect(port) as board:
        results = outlast(board, job)
    return issue_warnings(build_model(request, results))


def fit_on_board(
    board: Board, request: Request, report: Callable[[int], object]
) -> list[list[Raw]]:
    """Fit on a board that has the module, calling `report` with the percentage done."""

    def follow(line: str) -> None:
        if line.startswith(_TAG):
            report(int(line.removeprefix(_TAG)))

    u, y, options = _compact(request.u.ravel()), _compact(request.y), request.options
    inputs = len(request.u)
    extras = inputs > 1 or request.breaks or any(options[name] for name in _EXTRAS)
    try:
        board.exec(f"variant = {'_extras' if extras else ''!r}\n{_LOAD}")
        board.put_array("u", u)
        board.put_array("y", y)
        if OFFSETS[int(options["offset"])] == "none":
            board.put_array(
                "offset", array("f", [*request.input_offsets, options["output_offset"]])
            )
            board.exec("offset = offset[:-1], offset[-1]")
        else:
            board.exec(f"offset = {OFFSETS[int(options['offset'])]!r}")
        board.exec(f"inputs, keywords = {inputs}, {_keywords(request)!r}")
        board.exec(_SCRIPT, timeout=None, silence=_SILENCE, on_line=follow)
    except RemoteError as error:
        if not error.last_line.startswith("MemoryError"):
            raise
        kilobytes = (len(u) * u.itemsize + len(y) * y.itemsize) / 1024
        raise BoardError(
            f"{board.port} has too little RAM for this fit of {len(y)} samples "
            f"({kilobytes:.0f} KB); shorten the record, lower the orders, or leave out --port"
        ) from None
    experiments = range(len(request.breaks) + 1)
    return [
        [_fetch(board, f"paths[{i}]._results[{j}]") for j in experiments] for i in range(inputs)
    ]


def _fetch(board: Board, result: str) -> Raw:
    ends = np.cumsum(board.eval(f"[len(part) // 4 for part in {result}]"))
    floats = np.array(board.get_array(f"__import__('array').array('f', b''.join({result}))"))
    figures, *arrays = (part.tolist() for part in np.split(floats, ends[:-1]))
    raw: Raw = dict(zip(_ARRAYS, arrays, strict=True))
    raw |= dict(zip(_COUNTS, map(int, figures), strict=False))
    raw |= dict(zip(_FIGURES, figures[len(_COUNTS) :], strict=False))
    intervals = np.reshape(figures[len(_COUNTS) + len(_FIGURES) :], (-1, 3)).tolist()
    raw["gain"], raw["dead_band"], dead_time, *lags = intervals
    raw["process"] = [*lags[: raw["lag_count"]], dead_time] if raw["lag_count"] else []
    return raw


def _compact(samples: Vector) -> "array[Any]":
    """Return counts as 16-bit integers, which halves their RAM and their time on the wire."""
    for typecode in "hH":
        limits = np.iinfo(typecode)
        counts = np.clip(samples, limits.min, limits.max).astype(typecode)
        if np.array_equal(counts, samples):
            return array(typecode, counts.tobytes())
    return array("f", samples.tobytes())


def _keywords(request: Request) -> dict[str, object]:
    """Return the settings that survive as text. All were checked, and none is the user's text."""
    options = request.options
    orders = zip(("nb", "na", "delay"), zip(*request.orders, strict=True), strict=True)
    noise_model = NOISE_MODELS[int(options["noise_model"])]
    return {
        **{name: [None if each == CHOOSE else each for each in paths] for name, paths in orders},
        **{name: options[name] for name in ("integrator", "allow_unstable", "dead_band", "seed")},
        **{name: options[name] or None for name in ("max_evals", "lags")},
        "method": request.method,
        "loss": LOSSES[int(options["loss"])],
        "initial": INITIALS[int(options["initial"])],
        "noise_model": (options["nc"], options["nd"]) if noise_model == "given" else noise_model,
        "breaks": request.breaks,
        # Half a sample over, so that the board's float32 rounds down to the same count.
        "validation": request.held_back and (request.held_back + 0.5) / len(request.y),
    }
