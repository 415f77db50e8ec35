"""The emulator's fast path, against rp2040py's own core and against integer arithmetic."""

import itertools
import random
import struct
from array import array

import pytest

from trislot._emulator.chip import FLASH, SRAM, Chip, ChipFault
from trislot._emulator.firmware import firmware

EDGES = [0, 1, 2, 31, 32, 33, 64, 255, 256, 0x7FFF_FFFF, 0x8000_0000, 0x9234_5679, 0xFFFF_FFFF]
MASK = 0xFFFF_FFFF
LSLS, LSRS, ASRS, ADCS, SBCS, RORS = 0x4080, 0x40C0, 0x4100, 0x4140, 0x4180, 0x41C0


def step(chip, code, registers, flags=0, memory=b""):
    """Run one instruction, and return its cycles and all that it may have changed."""
    chip.mcu.core.reset()
    chip.breakpoint = None
    chip.memory(SRAM, len(memory))[:] = memory
    chip.memory(registers[15], len(code))[:] = code
    chip.registers[:] = array("I", registers)
    chip.mcu.core.apsr = flags << 28
    before = chip.cycles
    chip.run(1)
    changed = bytes(chip.memory(SRAM, len(memory)))
    return chip.cycles - before, chip.mcu.core.apsr >> 28, list(chip.registers), changed


def comparable(op):
    unpredictable = (op >> 8 == 0x47 and op & 7) or (op >> 11 == 0x18 and op >> (op >> 8 & 7) & 1)
    # rp2040py has wrong flags for these in corner cases, so they have a test of their own.
    return not unpredictable and op & 0xFFC0 not in (LSLS, LSRS, ASRS, ADCS, SBCS, RORS)


@pytest.mark.slow
def test_every_opcode_has_the_effect_and_the_cycles_that_it_has_in_rp2040py():
    fast, reference = Chip(), Chip(fast=False)
    draw = random.Random(1)
    memory = draw.randbytes(4096)
    compared = 0
    for op in filter(comparable, range(0xF800)):
        if 0x5000 <= op < 0x6000:  # a base plus an offset
            registers = [4 * draw.randrange(64) for _ in range(13)]
            registers[op >> 3 & 7] += SRAM + 1024
        elif 0x6000 <= op < 0x9000 or 0xC000 <= op < 0xD000:
            registers = [SRAM + 1024 + 4 * draw.randrange(256) for _ in range(13)]
        else:
            registers = [draw.choice([draw.getrandbits(32), draw.choice(EDGES)]) for _ in range(13)]
        registers += [SRAM + 2048, draw.getrandbits(32), SRAM + draw.choice([0, 2])]
        case = struct.pack("<2H", op, draw.getrandbits(16) | 0xD000), registers, draw.randrange(16)
        try:
            outcome = step(fast, *case, memory)
        except ChipFault:
            continue
        assert outcome == step(reference, *case, memory), f"{op:#06x}"
        compared += 1
    assert compared > 56_000  # The rest are undefined, or branch to an even address.


def by_arithmetic(op, a, b, carry, overflow):
    """The result, the carry and the overflow, in unbounded integers."""

    def signed(word):
        return word - (word >> 31 << 32)

    count = b & 0xFF
    if op in (ADCS, SBCS):
        b = b if op == ADCS else MASK - b
        total = a + b + carry
        return total & MASK, total >> 32, signed(total & MASK) != signed(a) + signed(b) + carry
    if count == 0:
        return a, carry, overflow
    if op == LSLS:
        return a << count & MASK, a << count >> 32 & 1, overflow
    wide = {LSRS: a, ASRS: signed(a), RORS: sum(a << 32 * k for k in range(9))}[op]
    return wide >> count & MASK, wide >> (count - 1) & 1, overflow


@pytest.mark.parametrize("op", [LSLS, LSRS, ASRS, RORS, ADCS, SBCS], ids=hex)
def test_shifts_and_carries_follow_integer_arithmetic(op):
    chip = Chip()
    for a, b, flags in itertools.product(EDGES, EDGES, range(4)):
        result, carry, overflow = by_arithmetic(op, a, b, flags >> 1, flags & 1)
        expected = result >> 31 << 3 | (result == 0) << 2 | carry << 1 | overflow
        got = step(chip, struct.pack("<H", op | 1 << 3), [a, b, *[0] * 13, SRAM], flags)
        assert (got[0], got[1], got[2][0]) == (1, expected, result), (a, b, flags)


def program(fast, code, registers):
    """The registers, the cycles and PRIMASK after straight code."""
    chip = Chip(fast=fast)
    chip.memory(SRAM, 2 * len(code) + 2)[:] = struct.pack(f"<{len(code) + 1}H", *code, 0xBE00)
    chip.registers[:] = array("I", [*registers, *[0] * (15 - len(registers)), SRAM])
    chip.run(1000)
    return list(chip.registers), chip.cycles, chip.mcu.core.pm


@pytest.mark.parametrize("offset", [0x60, 0x68], ids=["unsigned", "signed"])
@pytest.mark.parametrize(("a", "b"), [(100, 7), (MASK - 99, 7), (100, MASK - 6), (1 << 31, MASK)])
def test_the_divider_is_rp2040pys(offset, a, b):
    def word(op, register, at):
        return op | at // 4 << 6 | 2 << 3 | register  # at r2 + `at`

    code = [word(0x6000, 0, offset), word(0x6000, 1, offset + 4)]
    code += [word(0x6800, 3 + k, at) for k, at in enumerate([0x78, 0x74, 0x70, 0x78])]
    registers, cycles, _ = outcome = program(True, code, [a, b, 0xD000_0000])
    assert (registers[5] * b + registers[4]) & MASK == a and cycles < 10
    assert outcome == program(False, code, [a, b, 0xD000_0000])


def test_a_critical_section_is_rp2040pys():
    enter = [0xF3EF, 0x8110, 0xB672, 0x6802, 0x6803, 0xF3BF, 0x8F5F]  # mrs, cpsid, lock twice, dmb
    leave = [0xF3EF, 0x8410, 0x6000, 0xF381, 0x8810, 0x6805]  # mrs, unlock, msr, lock
    for code, masked in ((enter, True), (enter + leave, False)):
        outcome = program(True, code, [0xD000_0108])
        assert outcome[0][1:4] == [0, 4, 0] and outcome[2] == masked
        assert outcome == program(False, code, [0xD000_0108])


@pytest.mark.parametrize(
    ("op", "r0", "cause"),
    [
        (0x6801, SRAM + 2, "unaligned access to 0x20000002"),  # ldr r1, [r0]
        (0x6001, 0, "read-only memory at 0x00000000"),  # str r1, [r0]
        (0x6001, FLASH, "read-only memory at 0x10000000"),
        (0x6801, SRAM + 264 * 1024, "invalid memory address: 20042000"),
        (0x4700, SRAM, "even address 0x20000000"),  # bx r0
        (0xB100, 0, "not implemented"),  # cbz, which only larger cores have
    ],
)
def test_a_wild_access_or_jump_is_reported(op, r0, cause):
    with pytest.raises(ChipFault, match=cause):
        step(Chip(), struct.pack("<H", op), [r0, *[0] * 14, SRAM])


def test_a_micropython_session_takes_the_same_cycles_as_in_rp2040py():
    def session(fast):
        chip = Chip(writable_flash=True, fast=fast)
        chip.load(firmware())
        chip.reset(FLASH)
        chip.run(10**8)
        chip.send(b"\x01print(sum(1 / k for k in range(1, 50)), 3**90 // 7)\x04")
        chip.run(10**8)
        assert chip.asleep
        return chip.receive(), chip.cycles

    output, cycles = session(fast=True)
    assert f"4.479206 {3**90 // 7}".encode() in output
    assert (output, cycles) == session(fast=False)
