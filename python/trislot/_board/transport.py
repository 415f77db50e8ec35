"""mpremote's serial transport, held to deadlines. Its unstable interface is used only here."""

import errno
import math
import re
import time
from collections.abc import Callable
from typing import Any, NoReturn

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial import rfc2217
from serial.tools import list_ports

from . import BoardError

_POLL_SECONDS = 0.05
_WRITE_SECONDS = 10.0
_SHORTCUTS = {"a": "/dev/ttyACM", "u": "/dev/ttyUSB", "c": "COM"}  # mpremote's a0, u0, c3


class BoardTimeout(BoardError):
    """The board did not answer in time."""


class _Wire:
    """A serial port on which every wait ends at a deadline. It keeps the last bytes heard."""

    def __init__(self, port: Any, fail: Callable[[Exception], NoReturn]) -> None:
        self.port, self.heard, self._fail = port, bytearray(), fail
        port.timeout = _POLL_SECONDS
        if not isinstance(port, rfc2217.Serial):  # That kind has none, but its socket has its own.
            port.write_timeout = _WRITE_SECONDS
        self.limit(None)

    def limit(self, total: float | None, silence: float | None = None) -> None:
        """Allow `total` seconds from now, and `silence` seconds between bytes."""
        self._start = self._last_byte = time.monotonic()
        self._total, self._silence = (math.inf if s is None else s for s in (total, silence))

    def _check_deadline(self) -> None:
        if time.monotonic() - self._start > self._total:
            self._fail(BoardTimeout(f"did not finish within {self._total:g} s"))
        if time.monotonic() - self._last_byte > self._silence:
            self._fail(BoardTimeout(f"stopped answering for {self._silence:g} s"))

    def _use(self, action: Callable[..., Any], *arguments: object) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            self._fail(error)

    def read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            if more := self._use(self.port.read, count - len(data)):
                self._last_byte = time.monotonic()
                self.heard += more
                del self.heard[:-400]
                data += more
            self._check_deadline()
        return data

    def inWaiting(self) -> int:
        self._check_deadline()
        return int(self._use(lambda: self.port.in_waiting))

    def write(self, data: bytes) -> None:
        self._use(self.port.write, data)


class Transport(SerialTransport):  # type: ignore[misc]
    """The raw REPL on an open port. It never hangs, and passes each failure to `fail` to raise."""

    def __init__(self, port: str, fail: Callable[[Exception], NoReturn]) -> None:
        device, self._fail = _device(port), fail
        try:
            super().__init__(device)
            self.serial = self.wire = _Wire(self.serial, fail)  # type: ignore[has-type]
        except TransportError:
            raise BoardError(f"cannot open {device}: {_why_closed(device)}") from None
        except Exception as error:  # Each of pyserial's kinds of URL has its own ways to fail.
            raise BoardError(f"cannot open {device}: {error}") from None

    def read_until(self, _count: int, ending: Any, *_args: Any, **_options: Any) -> bytes:
        data = bytearray()
        while not data.endswith(ending):
            data += self.wire.read(1)
        return bytes(data)

    def submit(self, code: str) -> None:
        """Send code and start it."""
        try:
            self.exec_raw_no_follow(code)
        except TransportError as error:
            self._fail(OSError(f"unexpected answer ({error})"))

    def close(self) -> None:
        self.serial = self.wire.port
        try:
            super().close()
        except OSError:  # A port that has gone refuses to drop its control lines.
            self.wire.port.close()


def _device(port: str) -> str:
    """What pyserial should open for one of mpremote's names."""
    if port == "auto" or port.startswith("id:"):
        for found in sorted(list_ports.comports()):
            if found.vid is not None if port == "auto" else found.serial_number == port[3:]:
                return str(found.device)
        raise BoardError(f"no USB serial port matches {port!r}: `mpremote devs` lists them")
    if shortcut := re.fullmatch(r"([auc])(\d+)", port):
        return _SHORTCUTS[shortcut[1]] + shortcut[2]
    return port.removeprefix("port:")


def _why_closed(device: str) -> str:
    """mpremote drops the cause of a failure to open, so this opens the port again to learn it."""
    try:
        serial.serial_for_url(device, exclusive=True).close()
    except OSError as error:
        # On Windows pyserial gives no number, and a port in use is "denied".
        if error.errno in (errno.EBUSY, errno.EAGAIN) or "Access is denied" in str(error):
            return "the port is busy; close the program that has it, such as Thonny or mpremote"
        if error.errno == errno.EACCES:
            return "permission denied; on Linux, join the group that owns the port (dialout)"
        if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
            return "no such port; `mpremote devs` lists them, and `--port sim` needs no board"
        return str(error)
    return "the port was busy a moment ago; try again"
