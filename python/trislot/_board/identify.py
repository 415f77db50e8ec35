"""Run `identify` on a board: send the record, follow the fit, and fetch the model's very bits."""

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import Vector
from .._structs import fields_of
from .._sysid.fit import Fit, Values, build_model
from .._sysid.identify import issue_warnings, progress_bar
from .._sysid.model import Model
from .._sysid.request import Request, check_request
from . import BoardError
from .install import ensure_installed
from .link import Board, RemoteError, connect
from .watchdog import outlast

_SILENCE = 60.0  # Seconds. A board that is fitting reports twice a second by its own clock.
_TAG = "progress "
# The code is loaded before the record is sent, while the heap is in one piece.
_LOAD = """\
import time, trislot
from array import array
fit = trislot._load("identify").fit
request = trislot._load("struct").Struct("request")
"""
_SCRIPT = f"""\
shown = time.ticks_ms()
def report(percent):
    global shown
    if percent == 100 or time.ticks_diff(time.ticks_ms(), shown) >= 500:
        shown = time.ticks_ms()
        print({_TAG!r} + str(percent))
paths = fit(u, y, request, method, report)
def exactly(value):
    return bytes(array("f", [value] if type(value) is float else value))
"""


def identify_on_port(
    port: str, u: ArrayLike, y: ArrayLike, *, progress: bool = False, **keywords: Any
) -> Model:
    """As `identify` in float32, on the board at `port`, which gets the module if it lacks it."""
    request = check_request(u, y, dtype="float32", **keywords)
    Fit(request)  # Refuses here what the board would.

    def job(board: Board) -> list[list[Values]]:
        ensure_installed(board)
        with progress_bar(progress) as report:
            return fit_on_board(board, request, report)

    with connect(port) as board:
        results = outlast(board, job)
    return issue_warnings(build_model(request, results))


def fit_on_board(
    board: Board, request: Request, report: Callable[[int], object]
) -> list[list[Values]]:
    """Fit on a board that has the module, calling `report` with the percentage done."""

    def follow(line: str) -> None:
        if line.startswith(_TAG):
            report(int(line.removeprefix(_TAG)))

    u, y = _compact(request.u.ravel()), _compact(request.y)
    try:
        board.exec(_LOAD + _settings(request))
        board.put_array("u", u)
        board.put_array("y", y)
        board.exec(_SCRIPT, timeout=None, silence=_SILENCE, on_line=follow)
    except RemoteError as error:
        if not error.last_line.startswith("MemoryError"):
            raise
        kilobytes = (len(u) * u.itemsize + len(y) * y.itemsize) / 1024
        raise BoardError(
            f"{board.port} has too little RAM for this fit of {len(y)} samples "
            f"({kilobytes:.0f} KB); shorten the record, lower the orders, or leave out --port"
        ) from None
    experiments = range(len(request.fields["breaks"]) + 1)
    return [
        [_fetch(board, request, f"paths[{i}]._starts[{j}]") for j in experiments]
        for i in range(len(request.u))
    ]


def _settings(request: Request) -> str:
    """Lines that fill the board's request. All is checked, and none of it is the user's text."""
    lines = [f"method = {request.method!r}"]
    for name, field in fields_of(request.native, "request").items():
        # Reals go as bytes, since a board reads decimals inexactly.
        if (value := request.fields[name]) and field.is_items and field.kind != "WORDS":
            reals = f"array('f', {array('f', np.ravel(value)).tobytes()!r})"
            lines.append(f"request._set({name!r}, {reals}{'[0]' * field.is_one_real})")
        elif value:
            lines.append(f"request._set({name!r}, {value!r})")
    return "\n".join(lines)


def _fetch(board: Board, request: Request, struct: str) -> Values:
    fields = fields_of(request.native, "model")
    forms = (("exactly(m.{})" if field.is_items else "m.{}") for field in fields.values())
    listing = ", ".join(form.format(name) for form, name in zip(forms, fields, strict=True))
    found = board.eval(f"(lambda m: [{listing}])({struct})")
    return {
        name: field.shaped(array("f", value)) if field.is_items else value
        for (name, field), value in zip(fields.items(), found, strict=True)
    }


def _compact(samples: Vector) -> "array[Any]":
    """Return counts as 16-bit integers, which halves their RAM and their time on the wire."""
    for typecode in "hH":
        limits = np.iinfo(typecode)
        counts = np.clip(samples, limits.min, limits.max).astype(typecode)
        if np.array_equal(counts, samples):
            return array(typecode, counts.tobytes())
    return array("f", samples.tobytes())
