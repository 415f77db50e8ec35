"""The emulator's speed with its fast path and without, on one MicroPython loop."""

import time

from trislot._emulator.chip import CLOCK_HZ, FLASH, Chip
from trislot._emulator.firmware import firmware


def cycles_per_second(*, fast: bool, cycles: int) -> float:
    chip = Chip(writable_flash=True, fast=fast)
    chip.load(firmware())
    chip.reset(FLASH)
    chip.send(b"\x01x = 0.5\nwhile True: x = 3.9 * x * (1 - x)\x04")
    chip.run(2_000_000)
    before, start = chip.cycles, time.process_time()
    chip.run(cycles)
    return (chip.cycles - before) / (time.process_time() - start)


if __name__ == "__main__":
    ours = cycles_per_second(fast=True, cycles=500_000_000)
    alone = cycles_per_second(fast=False, cycles=5_000_000)
    print(f"with the fast path {ours / 1e6:6.1f} million cycles a CPU-second", end=" ")
    print(f"({ours / CLOCK_HZ:.1f} times the real chip, {ours / alone:.0f} times rp2040py alone)")
