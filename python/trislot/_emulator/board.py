"""The board behind `--port sim`: MicroPython on an emulated RP2040, its console on loopback."""

import select
import socket
import threading
import time
from pathlib import Path
from typing import Self

from .._toolchain import BoardError
from .chip import FLASH, Chip
from .firmware import firmware
from .usb import UsbConsole

_SLICE_CYCLES = 500_000  # between looks at the socket: 4 ms of the chip's time


class Emulator:
    """Runs the chip in a thread, so it ends with the process, and serves one client at a time.

    `image` is an ELF file of firmware/emulator, whose console is a UART, or else a UF2 file of
    stock firmware, whose console is on USB. While the firmware sleeps, so does the thread, and the
    chip's clock follows the host's. With `real_time=False` it jumps to the next alarm instead.
    """

    def __init__(self, image: Path | None = None, *, real_time: bool = True) -> None:
        image = image or firmware()
        is_stock = image.suffix != ".elf"
        self.chip = Chip(writable_flash=not is_stock, strict=not is_stock)
        self.chip.load(image)
        self.chip.reset(None if is_stock else FLASH)
        self._console: Chip | UsbConsole = self.chip
        if is_stock:
            self._console = UsbConsole(self.chip.mcu)
            self.chip.skip_busy_waits()
        self._real_time = real_time
        self.failure: Exception | None = None  # why the chip stopped, if it did
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._client: socket.socket | None = None
        self._stop_sender, self._stop_signal = socket.socketpair()
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._stop_sender.close()
        self._thread.join()
        self._stop_signal.close()

    def wait(self) -> None:
        """Block until the chip fails, and raise the reason."""
        while self._thread.is_alive():
            self._thread.join(0.25)  # On Windows, Ctrl-C cannot end a wait that has no limit.
        if self.failure:
            raise self.failure

    def _serve(self) -> None:
        try:
            while self._exchange():
                self.chip.run(_SLICE_CYCLES)
                if self.chip.breakpoint is not None:
                    last_words = self._console.receive()[-200:]
                    raise BoardError(f"the emulated RP2040 halted: {last_words!r}")
        except Exception as failure:
            self.failure = failure
        finally:
            self._hang_up()
            self._listener.close()

    def _exchange(self) -> bool:
        """Pass bytes both ways, waiting while the chip sleeps. Returns false once told to stop."""
        self._send(self._console.receive())
        peer = self._client or self._listener
        patience = self.chip.next_alarm if self.chip.asleep else 0.0
        if patience and not self._real_time:
            self.chip.pass_time(patience)
            patience = 0.0
        start = time.monotonic()
        ready, _, _ = select.select([peer, self._stop_signal], [], [], patience)
        if self.chip.asleep:
            slept = time.monotonic() - start
            self.chip.pass_time(slept if patience is None else min(slept, patience))
        if self._listener in ready:
            self._client, _ = self._listener.accept()
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif peer in ready:
            self._receive(peer)
        return self._stop_signal not in ready

    def _send(self, data: bytes) -> None:
        """Like a UART's, output that nobody listens to is lost."""
        try:
            if data and self._client:
                self._client.sendall(data)
        except OSError:
            self._hang_up()

    def _receive(self, client: socket.socket) -> None:
        try:
            data = client.recv(4096)
            if hasattr(socket, "TCP_QUICKACK"):  # A late ACK would hold the client up by 40 ms.
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        except OSError:
            data = b""
        if data:
            self._console.send(data)
        else:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None
