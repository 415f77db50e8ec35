"""The link to a board that runs MicroPython, real or emulated.

with connect("sim") as board:
    board.put_array("u", array("f", [0.1, 0.2]))
    board.exec("print(sum(u))", on_line=print)
"""

import ast
import base64
import contextlib
import time
import zlib
from array import array
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NoReturn

from . import BoardError, watchdog
from .transport import BoardTimeout, Transport

if TYPE_CHECKING:
    from .._emulator.board import Emulator

PROMPT_TRIES = (2.0, 3.0, 10.0)  # Seconds for each try at a prompt.
# Seconds that boot.py may take before it is interrupted: at first, and once it has needed that.
BOOT_SECONDS = (3.0, 0.5)
# Seconds of silence after which a board that is taking in code, or writing a file, is given up.
SILENCE = 15.0
_RECONNECT_SECONDS = 15.0
_CHUNK_BYTES = 1536  # A multiple of every item size, and small beside any board's heap.
_END = "\x04"


class RemoteError(BoardError):
    """Code raised an exception on the board. The message is the last line of `traceback`."""

    def __init__(self, traceback: str) -> None:
        self.traceback = traceback
        self.last_line = traceback.strip().splitlines()[-1] if traceback.strip() else ""
        super().__init__(f"the board raised {self.last_line}")


class Board:
    """One connection to a board's raw REPL. Variables last from one call to the next.

    Every method ends within a deadline, and raises BoardError if the board fails.
    """

    def __init__(self, port: str, emulator: "Emulator | None" = None) -> None:
        self.port = port
        self.emulator = emulator
        self._address = emulator.address if emulator else port
        self._transport = Transport(self._address, self._fail)
        self.at_prompt = False  # True while the board is known to be waiting for code.
        self.against_watchdog = watchdog.STOP  # Run before and after each soft reset.
        self.watchdog_is_stopped = False
        self._boot_is_slow = False

    def exec(
        self,
        code: str,
        *,
        timeout: float | None = 60.0,
        silence: float | None = None,
        on_line: Callable[[str], object] | None = None,
    ) -> str:
        """Run code and return what it printed, or raise RemoteError with its traceback.

        `timeout` bounds the whole run and `silence` each gap in its output, in seconds; None is no
        bound. `on_line` gets each line as it comes. If anything cuts the wait short, Ctrl-C on the
        host included, the code on the board is interrupted and the link stays usable.
        """
        self.start(code)
        transport, lines = self._transport, [""]
        transport.wire.limit(timeout, silence)
        try:
            while not lines[-1].endswith(_END):
                lines.append(_text(transport.read_until(1, (b"\n", _END.encode()))))
                if on_line and lines[-1] != _END:
                    on_line(lines[-1][:-1])
            transport.wire.limit(SILENCE)
            traceback = _text(transport.read_until(1, _END.encode())[:-1])
        except BaseException:
            with contextlib.suppress(OSError):
                self.interrupt()
            raise
        self.at_prompt = True
        if traceback:
            raise RemoteError(traceback)
        return "".join(lines)[:-1]

    def start(self, code: str) -> None:
        """Set code running, and return at once."""
        if not self.at_prompt:
            self._reach_prompt()
        self.at_prompt = False
        self._transport.wire.limit(None, SILENCE)
        self._transport.submit(code or "pass")

    def interrupt(self) -> None:
        """Press Ctrl-C on the board."""
        self.write(b"\x03")

    def write(self, data: bytes) -> None:
        """Send bytes to the standard input of the code that is running."""
        self._transport.wire.write(data)

    def eval(self, expression: str, *, timeout: float | None = 60.0) -> Any:
        """The value of an expression whose `repr` is a literal. For floats, see `get_array`."""
        text = self.exec(f"print(repr(({expression})))", timeout=timeout)
        try:
            return ast.literal_eval(text.strip())
        except (ValueError, SyntaxError):
            raise BoardError(f"{self.port} printed {text[-200:]!r} in place of a value") from None

    def put_array(self, name: str, values: "array[Any]") -> None:
        """Make the variable `name` an array with the typecode and the very bits of `values`."""
        code = values.typecode
        self._quick(f"import array as _a, binascii as _b\n{name} = None")
        self._quick(f"{name} = _a.array({code!r}, range({len(values)}))")
        step = _CHUNK_BYTES // values.itemsize
        for first in range(0, len(values), step):
            part = values[first : first + step]
            place = f"{name}[{first}:{first + len(part)}]"
            self._quick(f"{place} = _a.array({code!r}, {_packed(part.tobytes())})")

    def get_array(self, expression: str, typecode: str = "f") -> "array[Any]":
        """The very bits of the numbers that an expression yields, as an array."""
        text = self.exec(
            "import array as _a, binascii as _b\n"
            f"_v = memoryview(_a.array({typecode!r}, (_x for _x in {expression})))\n"
            "for _i in range(0, len(_v), 128): print(_b.hexlify(_v[_i : _i + 128]).decode())\n"
            "_v = None"
        )
        return array(typecode, bytes.fromhex(text))

    def put_file(self, path: str, data: bytes) -> None:
        """Write a file, and check its CRC as read back. A failure may leave a part of it."""
        self._quick(f"import binascii as _b\n_f = open({path!r}, 'wb')")
        try:
            for first in range(0, len(data), _CHUNK_BYTES):
                part = data[first : first + _CHUNK_BYTES]
                # A full FAT volume cuts a write short, where littlefs raises ENOSPC.
                self._quick(f"if _f.write({_packed(part)}) != {len(part)}: raise OSError(28)")
        except RemoteError:
            with contextlib.suppress(RemoteError):
                self._quick("_f.close()")
            raise
        self._quick("_f.close()")
        if self.checksum(path) != zlib.crc32(data):
            raise BoardError(f"{path} was damaged on its way to {self.port}: check the cable")

    def checksum(self, path: str) -> int:
        """The CRC-32 of a file on the board."""
        self._quick(
            f"import binascii as _b\n_c = 0\nwith open({path!r}, 'rb') as _f:\n"
            " for _i in range(1 << 20):\n  _v = _f.read(512)\n  if not _v: break\n"
            "  _c = _b.crc32(_v, _c)"
        )
        return int(self.eval("_c", timeout=SILENCE))

    def soft_reset(self) -> None:
        """Restart the interpreter, without running main.py."""
        self._reach_prompt(soft_reset=True)
        self._finish_booting()
        with contextlib.suppress(RemoteError):
            self.watchdog_is_stopped = bool(self.exec(self.against_watchdog, timeout=SILENCE))

    def hard_reset(self) -> None:
        """Reset the chip, and connect again: a USB port goes away and comes back."""
        self.start("import machine, time\ntime.sleep_ms(50)\nmachine.reset()")
        self._transport.close()
        time.sleep(0 if self.emulator else 1)
        self.reconnect(_RECONNECT_SECONDS)
        self.soft_reset()

    def reconnect(self, seconds: float) -> None:
        """Open the port anew, waiting up to `seconds` for it to come back."""
        self._transport.close()
        self.at_prompt = False
        give_up = time.monotonic() + seconds
        while True:
            try:
                self._transport = Transport(self._address, self._fail)
                return
            except BoardError:
                if time.monotonic() > give_up:
                    raise
                time.sleep(0.25)

    def close(self) -> None:
        """Stop what is running, leave the board at its ordinary prompt, and free the port."""
        with contextlib.suppress(OSError):
            self.interrupt()
            self._transport.exit_raw_repl()
        self._transport.close()

    def _quick(self, code: str) -> None:
        self.exec(code, timeout=SILENCE)

    def _reach_prompt(self, *, soft_reset: bool = False) -> None:
        transport = self._transport
        transport.wire.heard.clear()
        for seconds in PROMPT_TRIES:
            transport.wire.limit(seconds)
            with contextlib.suppress(BoardTimeout):
                self.interrupt()  # With mpremote's, two: a program may catch the first.
                transport.enter_raw_repl(soft_reset=False)
                if soft_reset:  # After a few lines, whatever comes of them.
                    self.write((self.against_watchdog + 2 * _END).encode())
                    transport.read_until(1, b"soft reboot\r\n")
                self.at_prompt = not soft_reset
                return
        raise BoardTimeout(
            f"{self.port} gave no MicroPython prompt in {sum(PROMPT_TRIES):g} s ({self._heard()}): "
            "fix a boot.py or main.py that ignores Ctrl-C, or flash MicroPython if it has none"
        )

    def _finish_booting(self) -> None:
        """Wait for boot.py, and interrupt one that waits itself, as for a network."""
        wire = self._transport.wire
        wire.heard.clear()
        for seconds in (BOOT_SECONDS[self._boot_is_slow], *PROMPT_TRIES):
            wire.limit(seconds)
            with contextlib.suppress(BoardTimeout):
                while not wire.heard.endswith(b"raw REPL; CTRL-B to exit\r\n"):
                    wire.read(1)
                self.at_prompt = True
                return
            self._boot_is_slow = True
            self.interrupt()
        raise BoardTimeout(
            f"boot.py on {self.port} does not finish, and ignores Ctrl-C ({self._heard()}): "
            "give it what it waits for, or let it give up after a while"
        )

    def _heard(self) -> str:
        heard = self._transport.wire.heard
        return f"it printed {_text(heard[-200:])!r}" if heard else "it printed nothing"

    def _fail(self, error: Exception) -> NoReturn:
        """Turn a failure of the port into a message that names the board."""
        if self.emulator and self.emulator.failure:
            raise self.emulator.failure from None
        if isinstance(error, BoardTimeout):
            raise BoardTimeout(f"{self.port} {error}: reset the board and try again") from None
        raise BoardError(
            f"lost the connection to {self.port} ({error}): check its cable and its power"
        ) from None


@contextlib.contextmanager
def connect(port: str) -> Iterator[Board]:
    """A board just after a soft reset. `port` is what mpremote takes, or `sim`."""
    with contextlib.ExitStack() as stack:
        emulator = None
        if port == "sim":
            from .._emulator.board import Emulator

            emulator = stack.enter_context(Emulator())
        board = stack.enter_context(contextlib.closing(Board(port, emulator)))
        board.soft_reset()
        yield board


def _packed(data: bytes) -> str:
    """An expression for `data`, on a board that has imported binascii as _b."""
    return f"_b.a2b_base64({base64.b64encode(data)!r})"


def _text(data: bytes | bytearray) -> str:
    return data.decode(errors="replace").replace("\r\n", "\n")
