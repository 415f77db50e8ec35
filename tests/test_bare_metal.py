"""The example's UF2 file on the emulated RP2040, booted from the boot ROM."""

import struct
import subprocess

import pytest

import _cross
from trislot._emulator.chip import FLASH, Chip

EXAMPLE = _cross.FIRMWARE / "example"
PLL_SYS, SSI, CLOCKS, UART0 = 0x40028000, 0x18000000, 0x40008000, 0x40034000
CRYSTAL_HZ = 12e6


@pytest.fixture(scope="module")
def uf2(tmp_path_factory):
    build = tmp_path_factory.mktemp("example")
    subprocess.run(["make", "-s", "-C", EXAMPLE, f"BUILD={build}"], check=True)
    return build / "identify.uf2"


def powered(uf2):
    chip = Chip()
    chip.load(uf2)
    chip.reset()
    return chip


@pytest.fixture(scope="module")
def finished(uf2):
    """The chip once the example has run, its output, and what was written to the PLL.

    The emulator has no PLL: it runs at 125 MHz whatever is written there.
    """
    chip, pll = powered(uf2), {}
    block = chip.mcu.find_peripheral(PLL_SYS)
    block.write_uint32 = pll.__setitem__
    chip.run(500_000_000)
    assert chip.asleep
    return chip, chip.receive(), pll


def test_it_finds_the_plant(finished):
    lines = [line.split() for line in finished[1].decode().splitlines()]
    printed = {name: [float(value) for value in values] for name, *values in lines}
    assert printed["b"] == pytest.approx([0.05, 0.04], abs=0.002)
    assert printed["a"] == pytest.approx([1, -1.6, 0.7], abs=0.005)
    assert printed["fit"][0] > 97


def test_it_prints_what_it_prints_on_the_host(finished):
    program = _cross.compile_source(
        _cross.HOST, EXAMPLE / "identify.c", ["-Dboard_write=harness_write"]
    )
    assert finished[1] == _cross.run_linux(
        _cross.HOST, [program, *_cross.compile_core(_cross.HOST)]
    )


def test_the_clocks_make_125_mhz_and_115200_baud(finished):
    chip, _, pll = finished
    read = chip.mcu.read_uint32
    vco_hz = CRYSTAL_HZ / (pll[0x0] & 0x3F) * pll[0x8]
    system_hz = vco_hz / (pll[0xC] >> 16 & 7) / (pll[0xC] >> 12 & 7) / (read(CLOCKS + 0x40) / 256)
    assert 750e6 <= vco_hz <= 1600e6
    assert system_hz == 125e6
    assert [read(CLOCKS + control) for control in (0x30, 0x3C, 0x48)] == [2, 1, 1 << 11]
    baud = system_hz / 16 / (read(UART0 + 0x24) + read(UART0 + 0x28) / 64)
    assert baud == pytest.approx(115200, rel=0.001)
    assert system_hz / read(SSI + 0x14) <= 33e6
    assert read(SSI + 0xF4) >> 24 == 0x03


def test_the_boot_rom_refuses_a_damaged_loader(uf2):
    def reaches_the_program(chip):
        chip.run(2_000_000)
        return chip.mcu.core.vtor == FLASH + 256

    damaged = powered(uf2)
    damaged.memory(FLASH + 250, 1)[0] ^= 1
    assert reaches_the_program(powered(uf2))
    assert not reaches_the_program(damaged)


def test_every_block_is_one_that_the_boot_drive_takes(uf2):
    blocks = list(struct.iter_unpack("<4s7I476xI", uf2.read_bytes()))
    assert blocks == [
        (b"UF2\n", 0x9E5D5157, 0x2000, FLASH + 256 * k, 256, k, len(blocks), 0xE48BFF56, 0x0AB16F30)
        for k in range(len(blocks))
    ]
