"""A watchdog that a board's own script has started runs on after the script is interrupted.

An RP2's is stopped at each prompt. An ESP32's can be neither seen nor stopped, only started again
with a longer timeout, so that is done once it has struck.
"""

import contextlib
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from . import BoardError

if TYPE_CHECKING:
    from .link import Board

T = TypeVar("T")

# Clears CTRL.ENABLE, through the register's alias for clearing bits, and prints if it could.
STOP = """\
def _f():
 import machine,sys
 for c,a in('RP2040',0x4005B000),('RP2350',0x400DB000):
  if c in sys.implementation._machine:machine.mem32[a]=1<<30;print(1)
_f();del _f
"""
_POSTPONE = "__import__('machine').WDT(timeout=3600000)"
_RECONNECT_SECONDS = 3.0


def outlast(board: "Board", job: Callable[["Board"], T]) -> T:
    """The result of a job that is safe to repeat, whatever watchdog the board has running."""
    start = time.monotonic()
    try:
        return job(board)
    except BoardError:
        if board.at_prompt or board.watchdog_is_stopped or not _has_struck(board, start):
            raise
    board.against_watchdog = _POSTPONE
    start = time.monotonic()
    try:
        board.soft_reset()
        return job(board)
    except BoardError:
        if board.at_prompt or not _has_struck(board, start):
            raise
    raise BoardError(
        f"a watchdog keeps restarting {board.port}: take it out of boot.py and main.py for now"
    )


def _has_struck(board: "Board", start: float) -> bool:
    """Whether a watchdog has restarted the board since `start`."""
    with contextlib.suppress(BoardError):
        board.reconnect(_RECONNECT_SECONDS)
        board.exec("import machine, time")
        struck, uptime = board.eval("machine.reset_cause() == machine.WDT_RESET, time.ticks_ms()")
        return bool(struck and uptime < 1000 * (time.monotonic() - start))
    return False
