"""Run `identify` on a board: send the record, follow the fit, and fetch the model's very bits."""

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import Vector
from .._sysid.identify import CHOOSE, RawFit, Request, build_model, check_request, progress_bar
from .._sysid.model import Model
from . import BoardError
from .install import ensure_installed
from .link import Board, RemoteError, connect

_SILENCE = 60.0  # Seconds. A board that is fitting reports twice a second by its own clock.
_TAG = "progress "
_SCRIPT = f"""\
import time, trislot
shown = time.ticks_ms()
def report(percent):
    global shown
    if percent == 100 or time.ticks_diff(time.ticks_ms(), shown) >= 500:
        shown = time.ticks_ms()
        print({_TAG!r} + str(percent))
m = trislot.identify(u, y, offset=offset, progress=report, **keywords)
"""
_FIGURES = ("input_offset", "output_offset", "lead_in", "fit", "validation_fit")


def identify_on_port(
    port: str, u: ArrayLike, y: ArrayLike, *, progress: bool = False, **keywords: Any
) -> Model:
    """As `identify` in float32, on the board at `port`, which gets the module if it lacks it."""
    request = check_request(u, y, dtype="float32", **keywords)
    with connect(port) as board:
        ensure_installed(board)
        with progress_bar(progress) as report:
            raw = fit_on_board(board, request, report)
    return build_model(request, raw)


def fit_on_board(board: Board, request: Request, report: Callable[[int], object]) -> RawFit:
    """Fit on a board that has the module, calling `report` with the percentage done."""

    def follow(line: str) -> None:
        if line.startswith(_TAG):
            report(int(line.removeprefix(_TAG)))

    u, y = _compact(request.u), _compact(request.y)
    try:
        board.put_array("u", u)
        board.put_array("y", y)
        if request.offset == "given":
            board.put_array("offset", array("f", [request.input_offset, request.output_offset]))
        else:
            board.exec(f"offset = {request.offset!r}")
        board.exec(f"keywords = {_keywords(request)!r}")
        board.exec(_SCRIPT, timeout=None, silence=_SILENCE, on_line=follow)
    except RemoteError as error:
        if not error.last_line.startswith("MemoryError"):
            raise
        kilobytes = len(u) * (u.itemsize + y.itemsize) / 1024
        raise BoardError(
            f"{board.port} has too little RAM for this fit of {len(u)} samples "
            f"({kilobytes:.0f} KB); shorten the record, lower the orders, or leave out --port"
        ) from None

    delay, flags, nfev = board.eval("(m.delay, m._flags, m.nfev)")
    figures = board.get_array(f"(getattr(m, name) or 0.0 for name in {_FIGURES})")
    return RawFit(
        b=board.get_array("m.b[m.delay :]"),
        a=board.get_array("m.a"),
        transient=board.get_array("m.transient"),
        delay=delay,
        flags=flags,
        nfev=nfev,
        **dict(zip(_FIGURES, figures, strict=True)),
    )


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
    orders = {"nb": request.nb, "na": request.na, "delay": request.delay}
    return {name: order for name, order in orders.items() if order != CHOOSE} | {
        "method": request.method,
        "loss": request.loss,
        "max_evals": request.max_evals or None,
        "seed": request.seed,
        # Half a sample over, so that the board's float32 rounds down to the same count.
        "validation": request.held_back and (request.held_back + 0.5) / len(request.u),
    }
