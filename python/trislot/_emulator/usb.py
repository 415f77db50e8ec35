"""The serial port over USB on which stock firmware has its console."""

from typing import Any

from rp2040py.usb.cdc import USBCDC


class UsbConsole:
    """The host's end of the cable, with `send` and `receive` as a Chip has for its UART."""

    def __init__(self, mcu: Any) -> None:
        self._controller = mcu.usb_ctrl
        self._to_chip, self._from_chip = bytearray(), bytearray()
        self._reads: list[tuple[int, int]] = []  # the endpoint and size of each that waits

        # rp2040py enumerates the device. It would answer a read at once, with no bytes if need
        # be, and so never let the chip sleep.
        host = USBCDC(self._controller)
        host.on_serial_data = self._from_chip.extend
        self._control_read, self._forget_device = (
            self._controller.on_endpoint_read,
            self._controller.on_reset,
        )
        self._controller.on_endpoint_read = self._on_read
        self._controller.on_reset = self._on_reset

    def send(self, data: bytes) -> None:
        """Queue bytes. The firmware takes them as it has room, so none is lost."""
        self._to_chip += data
        self._deliver()

    def receive(self) -> bytes:
        """What the firmware has sent since the last call."""
        data = bytes(self._from_chip)
        self._from_chip.clear()
        return data

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == 0:
            self._control_read(endpoint, size)
        else:
            self._reads.append((endpoint, size))
            self._deliver()

    def _deliver(self) -> None:
        while self._reads and self._to_chip:
            endpoint, size = self._reads.pop(0)
            self._controller.endpoint_read_done(endpoint, self._to_chip[:size])
            del self._to_chip[:size]

    def _on_reset(self) -> None:
        self._forget_device()
        self._reads.clear()
        self._to_chip.clear()
