"""An emulated RP2040 that counts cycles.

rp2040py supplies the boot ROM, the peripherals and the exceptions. The instructions that touch
only registers and memory, which are nearly all, run in thumb.c at the same cost in cycles.
"""

import math
import random
import struct
from array import array
from pathlib import Path
from typing import Any

from elftools.elf.elffile import ELFFile
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.rp2040 import RP2040

from .._toolchain import BoardError
from . import uf2
from ._thumb import ffi, lib

CLOCK_HZ = 125_000_000
FLASH = 0x1000_0000
SRAM = 0x2000_0000
_NANOS_PER_CYCLE = 1e9 / CLOCK_HZ
_SP, _PC = 13, 15
_ROSC, _RANDOMBIT = 0x40060, 0x1C  # the ring oscillator's page, and its register
_POLL_CYCLES = 100  # at most, between two reads of the timer in a busy wait

_FAULTS = {
    lib.THUMB_UNALIGNED: "unaligned access to",
    lib.THUMB_READ_ONLY: "write to read-only memory at",
    lib.THUMB_NOT_CODE: "no code at",
    lib.THUMB_ARM_STATE: "branch to the even address",
}


class ChipFault(BoardError):
    """The program would have a HardFault on the real chip, or wrote to read-only memory."""

    def __init__(self, cause: str, pc: int) -> None:
        super().__init__(f"the emulated RP2040 crashed: {cause} (pc {pc:#010x})")


class _Log:
    """rp2040py reports faults only to its log, among notes on registers that it does not model."""

    _FAULTS = ("invalid memory address", "undefined address", "Instruction at")

    def __init__(self, registers: "array[int]") -> None:
        self._registers = registers

    def error(self, _component: str, message: str) -> None:
        raise ChipFault(message, self._registers[_PC] - 2)

    def warning(self, component: str, message: str) -> None:
        if any(fault in message for fault in self._FAULTS):
            self.error(component, message)

    def info(self, _component: str, _message: str) -> None:
        pass

    debug = info


class Chip:
    """One core of an RP2040 at 125 MHz, with UART0 wired to `send` and `receive`.

        chip = Chip()
        chip.load(Path("program.uf2"))
        chip.reset()
        chip.run(10_000_000)
        print(chip.receive(), chip.cycles)

    `writable_flash` lets plain stores change the flash. `strict=False` ignores a store to the ROM,
    as silicon does: stock firmware makes one. `fast=False` leaves every instruction to rp2040py, as
    the reference for the fast path.
    """

    def __init__(
        self, *, writable_flash: bool = False, strict: bool = True, fast: bool = True
    ) -> None:
        self.mcu: Any = RP2040()
        self.mcu.load_bootrom(BOOTROM_B1)
        core: Any = self.mcu.core
        self.registers = core.registers = array("I", core.registers)  # shared with the fast path
        self.symbols: dict[str, int] = {}  # of the ELF files loaded
        self.cycles = 0  # spent running: sleep is not counted
        self.breakpoint: int | None = None  # the number of the BKPT or UDF that halted the core
        self._strict, self._fast = strict, fast
        self._vectors: int | None = None
        self._watchdog_fired = self._has_slept = False
        self._to_uart = bytearray()
        self._from_uart = bytearray()

        self.mcu.logger = _Log(self.registers)
        self.mcu.uart[0].on_byte = self._from_uart.append
        self.mcu.on_break = lambda number: setattr(self, "breakpoint", number)
        self.mcu.watchdog.on_watchdog_trigger = lambda: setattr(self, "_watchdog_fired", True)
        self._add_random_bit()

        rom = array("I", BOOTROM_B1)
        # The C structure does not keep these alive.
        self._buffers = [
            ffi.from_buffer("uint8_t[]", m) for m in (rom, self.mcu.flash, self.mcu.sram)
        ]
        self._register_buffer = ffi.from_buffer("uint32_t[]", self.registers)
        self._cpu = ffi.new("thumb_cpu *", {"registers": self._register_buffer})
        for index, writable in enumerate((False, writable_flash, True)):
            self._cpu.memory[index] = (self._buffers[index], len(self._buffers[index]), writable)

    def _add_random_bit(self) -> None:
        """rp2040py has no ring oscillator, from which stock firmware takes `os.urandom`."""
        oscillator, draw = self.mcu.peripherals[_ROSC], random.Random(0).getrandbits
        read = oscillator.read_uint32
        oscillator.read_uint32 = lambda offset: draw(1) if offset == _RANDOMBIT else read(offset)

    def load(self, path: Path) -> None:
        """Put NAME.elf, or else a UF2 file, into memory at its load addresses."""
        if path.suffix.lower() != ".elf":
            for address, data in uf2.pieces(path):
                self.memory(address, len(data))[:] = data
            return
        with path.open("rb") as file:
            elf: Any = ELFFile(file)
            for segment in elf.iter_segments("PT_LOAD"):
                if data := segment.data():
                    self.memory(segment["p_paddr"], len(data))[:] = data
            for table in elf.iter_sections("SHT_SYMTAB"):
                self.symbols |= {
                    symbol.name: symbol["st_value"]
                    for symbol in table.iter_symbols()
                    if symbol["st_info"]["bind"] != "STB_LOCAL"
                }

    def memory(self, address: int, size: int) -> memoryview:
        """A view of flash or SRAM, to read or to write."""
        for start, memory in ((FLASH, self.mcu.flash), (SRAM, self.mcu.sram)):
            if start <= address and address + size <= start + len(memory):
                return memoryview(memory)[address - start : address - start + size]
        raise ValueError(f"{size} bytes at {address:#010x} are in neither flash nor SRAM")

    def reset(self, vectors: int | None = None) -> None:
        """Restart from the boot ROM, or from the vector table at `vectors`. Memory is kept."""
        self._vectors = vectors
        self._restart(by_watchdog=False)

    def _restart(self, *, by_watchdog: bool) -> None:
        self.mcu.enter_reset(from_watchdog=by_watchdog)
        self._cpu.sio = (0, 0, 0, 0, 0, 0)
        self._cpu.uart_count = 0
        self.breakpoint = None
        self._watchdog_fired = False
        if self._vectors is not None:
            stack, entry = struct.unpack("<2I", self.memory(self._vectors, 8))
            self.mcu.core.vtor = self._vectors
            self.registers[_SP], self.registers[_PC] = stack, entry & ~1

    def send(self, data: bytes) -> None:
        """Queue bytes for UART0. They enter its FIFO as it has room, so none is lost."""
        self._to_uart.extend(data)

    def receive(self) -> bytes:
        """What UART0 has sent since the last call."""
        data = bytes(self._from_uart)
        self._from_uart.clear()
        return data

    @property
    def asleep(self) -> bool:
        """Whether the core is waiting for an interrupt or an event."""
        return bool(self.mcu.core.waiting)

    @property
    def next_alarm(self) -> float | None:
        """Seconds of the chip's time until a peripheral next acts by itself, if one will."""
        clock = self.mcu.clock
        return clock.nanos_to_next_alarm / 1e9 if clock.has_scheduled_alarm else None

    def pass_time(self, seconds: float) -> None:
        """Move the peripherals' clock on while the core is asleep."""
        self._has_slept = True
        self.mcu.clock.tick(math.ceil(seconds * 1e9))

    def skip_busy_waits(self) -> None:
        """Let time run ahead of the cycles in a loop that only reads the timer.

        Each read leaves the fast path, so such a wait would take a hundred times its length. This
        way it may last 1% too long.
        """
        read, clock = self.mcu.timer.read_uint32, self.mcu.clock
        last_cycle, start = 0, 0.0

        def read_and_skip(offset: int) -> Any:
            nonlocal last_cycle, start
            if self.cycles - last_cycle > _POLL_CYCLES or self._has_slept:
                start, self._has_slept = clock.nanos, False
            last_cycle = self.cycles
            clock.tick((clock.nanos - start) / 100)
            return read(offset)

        self.mcu.timer.read_uint32 = read_and_skip

    def run(self, cycles: int) -> None:
        """Run for `cycles`, or until the core halts or sleeps. Raises ChipFault if it crashes."""
        core, clock, uart = self.mcu.core, self.mcu.clock, self.mcu.uart[0]
        end = self.cycles + cycles
        while self.cycles < end and self.breakpoint is None:
            if self._watchdog_fired:
                self._restart(by_watchdog=True)
            if self._to_uart and uart.enabled and uart.rx_fifo.empty:
                self._feed_uart()
            if core.interrupts_updated and core.check_for_interrupts():
                core.waiting = False
            if core.waiting:
                return
            budget = end - self.cycles
            if clock.has_scheduled_alarm:
                budget = min(
                    budget, max(1, math.ceil(clock.nanos_to_next_alarm / _NANOS_PER_CYCLE))
                )
            if not self._fast or self._run_fast(budget):
                self._spend(core.execute_instruction())

    def _feed_uart(self) -> None:
        """The fast path serves all but the last byte, which keeps the interrupt raised."""
        count = len(self._to_uart) - 1 if self._fast else 0
        self._uart_ahead = ffi.new("uint8_t[]", bytes(self._to_uart[:count]))
        self._cpu.uart_next, self._cpu.uart_count = self._uart_ahead, count
        self.mcu.uart[0].feed_byte(self._to_uart[count])
        del self._to_uart[: count + 1]

    def _run_fast(self, budget: int) -> bool:
        """Run plain instructions, and return whether the next one is rp2040py's."""
        cpu, core = self._cpu, self.mcu.core
        cpu.apsr, cpu.primask = core.apsr, core.pm
        spent = lib.thumb_run(cpu, budget)
        core.apsr, core.pm = cpu.apsr, bool(cpu.primask)
        self._spend(spent)
        if cpu.stop == lib.THUMB_READ_ONLY and cpu.fault_address < FLASH and not self._strict:
            self.registers[_PC] += 2  # Every store is one halfword long.
        elif cpu.stop in _FAULTS:
            raise ChipFault(f"{_FAULTS[cpu.stop]} {cpu.fault_address:#010x}", self.registers[_PC])
        return bool(cpu.stop == lib.THUMB_HAND_OVER)

    def _spend(self, cycles: int) -> None:
        self.cycles += cycles
        self.mcu.clock.tick(cycles * _NANOS_PER_CYCLE)
