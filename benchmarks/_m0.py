"""Run a C program on the emulated RP2040, and count its cycles and its stack.

    run = _m0.run(Path("kernel.c"), flags=["-DORDER=10"])
    print(run.laps, run.stack, run.output)

The program includes harness.h, defines `int main(void)` and puts HARNESS_START_LAP() and
HARNESS_END_LAP() around what is to be measured. It is linked with the whole core. Cycles follow
the emulator's model of the Cortex-M0+, in which flash has no wait states.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from _cross import ARMV6M, FIRMWARE, compile_core, compile_runtime, compile_source, link
from trislot._emulator.chip import Chip
from trislot._toolchain import run_tool

_START_LAP, _END_LAP = 1, 2
_SP, _PC = 13, 15
_PAINT, _PAINTED_BYTES = b"\xa5", 4096
_SAMPLING_PERIOD = 997  # cycles; a prime, so that it keeps step with no loop


@dataclass
class Run:
    """What a program did."""

    output: bytes = b""
    cycles: int = 0  # from reset to the end of main
    laps: list[int] = field(default_factory=list)  # the cycles of each
    stacks: list[int] = field(default_factory=list)  # the bytes that each wrote below its start
    samples: Counter[str] = field(default_factory=Counter)  # where the laps were, by function

    @property
    def stack(self) -> int:
        return max(self.stacks, default=0)

    def profile(self, count: int = 8) -> str:
        """The functions that took most of the laps' cycles."""
        total = self.samples.total()
        return ", ".join(f"{name} {n / total:.0%}" for name, n in self.samples.most_common(count))


def run(
    source: Path,
    flags: Sequence[str] = (),
    *,
    core_flags: Sequence[str] = (),
    libgcc: bool = False,
    profile: bool = False,
    max_cycles: int = 20_000_000_000,
) -> Run:
    """Build `source` with `flags` and the core with `core_flags`, both after -Os, and run them.

    With `libgcc`, the compiler's own helpers and newlib take the place of firmware/runtime.
    """
    board = FIRMWARE / "rp2040"
    start_up = (board / "boot2.S", board / "board.c", FIRMWARE / "harness" / "rp2040.c")
    objects = [
        compile_source(ARMV6M, source, flags),
        *compile_core(ARMV6M, *core_flags),
        *(compile_source(ARMV6M, path) for path in start_up),
        *(() if libgcc else compile_runtime(ARMV6M)),
    ]
    libraries = ["-lc", "-lgcc"] if libgcc else []
    program = link(ARMV6M, objects, [f"-T{board / 'memory.ld'}", *libraries])
    return _execute(program, profile, max_cycles)


def _execute(program: Path, profile: bool, max_cycles: int) -> Run:
    chip = Chip()
    chip.load(program)
    chip.reset(chip.symbols["board_vectors"])
    symbols = [
        line.split()
        for line in run_tool([ARMV6M.tool("nm"), "-n", program], "list symbols").splitlines()
    ]
    addresses = [int(address, 16) for address, _, _ in symbols]
    result, lap_start = Run(), None
    while not chip.asleep:
        if chip.cycles >= max_cycles:
            raise TimeoutError(f"the program was still running after {max_cycles:,} cycles")
        # The sampling grid is fixed in time, so that short laps get their share.
        until_sample = _SAMPLING_PERIOD - chip.cycles % _SAMPLING_PERIOD
        chip.run(until_sample if profile else max_cycles - chip.cycles)
        if chip.breakpoint == _START_LAP:
            stack = chip.memory(chip.registers[_SP] - _PAINTED_BYTES, _PAINTED_BYTES)
            stack[:] = _PAINT * _PAINTED_BYTES
            lap_start = chip.cycles
        elif chip.breakpoint == _END_LAP and lap_start is not None:
            result.laps.append(chip.cycles - lap_start - 1)  # less the breakpoint's own cycle
            result.stacks.append(len(bytes(stack).lstrip(_PAINT)))
            lap_start = None
        elif chip.breakpoint is not None:
            raise RuntimeError(f"the program stopped at breakpoint {chip.breakpoint}")
        elif lap_start is not None:
            result.samples[symbols[bisect_right(addresses, chip.registers[_PC]) - 1][2]] += 1
        chip.breakpoint = None
    result.output, result.cycles = chip.receive(), chip.cycles
    return result
