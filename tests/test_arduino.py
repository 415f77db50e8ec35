"""The Arduino library, built as Arduino builds it, and its sketches on the emulated RP2040."""

import json
import math
import re
import runpy
import struct
import subprocess
import zipfile
from functools import cache
from itertools import product

import pytest

import _autotuning
import _cross
import _machines
import _problems
import trislot
from c_programs import ROOT, run
from trislot._emulator.chip import CLOCK_HZ, FLASH, Chip
from trislot._emulator.circuit import RcCircuit

STAND_IN = ROOT / "tests/arduino"
# The cores' own flags, among which there is none against fused multiply-add.
FLAGS = ("-Os", "-Wall", "-Wextra", "-Werror", "-ffunction-sections", "-fdata-sections")
CXX = ("-std=gnu++11", "-fno-exceptions", "-fno-rtti", "-include", "Arduino.h", "-x", "c++")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("libraries")
    with zipfile.ZipFile(runpy.run_path(str(ROOT / "make/arduino.py"))["pack"](folder)) as archive:
        archive.extractall(folder)
    return folder / "trislot"


def compiled(library, target, folder, *flags):
    """The library's objects. The sources of a directory have different names."""
    for number, directory in enumerate(sorted({path.parent for path in library.rglob("*.[cS]")})):
        (folder / str(number)).mkdir()
        command = "arm-none-eabi-gcc", *target.flags, *FLAGS, *flags, "-std=gnu11", "-c"
        run(*command, f"-I{library}/src", *directory.glob("*.[cS]"), cwd=folder / str(number))
    return sorted(folder.rglob("*.o"))


@pytest.fixture(scope="module")
def objects(library, tmp_path_factory):
    return compiled(library, _cross.ARMV6M, tmp_path_factory.mktemp("objects"))


@pytest.fixture(scope="module")
def optimised(library, tmp_path_factory):
    """Gives a target's objects as the most eager of the cores compile them."""
    flags = "-Ofast", "-flto", "-fno-jump-tables"
    return cache(lambda target: compiled(library, target, tmp_path_factory.mktemp("lto"), *flags))


def flashed(library, objects, sketch, folder, core="arduino.cpp"):
    board = _cross.FIRMWARE / "rp2040"
    compiler = "arm-none-eabi-gcc", *_cross.ARMV6M.flags, *FLAGS, f"-I{board}"
    sources = library / f"examples/{sketch}/{sketch}.ino", STAND_IN / core, STAND_IN / "serial.cpp"
    includes = f"-I{library}/src", f"-I{STAND_IN}"
    run(*compiler, *includes, "-ffreestanding", "-c", *CXX, *sources, cwd=folder)
    # With libgcc and newlib, as on a board, so that a clash of names would show.
    link = "-nostartfiles", f"-T{board}/memory.ld", "-Wl,--gc-sections", "-o", "sketch.elf"
    run(*compiler, *board.glob("*.[cS]"), *folder.glob("*.o"), *objects, *link, cwd=folder)
    chip = Chip()
    chip.load(folder / "sketch.elf")
    chip.reset(FLASH + 256)
    return chip


def printed(library, objects, sketch, folder):
    chip = flashed(library, objects, sketch, folder)
    chip.run(1_000_000_000)
    assert chip.asleep
    return numbers_from(chip)


def numbers_from(chip):
    """Those on each line that a sketch has printed, by the line's first word."""
    lines = [line.split() for line in chip.receive().decode().splitlines()]
    return {
        name: [struct.unpack(">f", bytes.fromhex(word))[0] for word in words]
        for name, *words in lines
    }


def test_the_identify_sketch_finds_the_circuit(library, objects, optimised, tmp_path):
    found, pole = printed(library, objects, "Identify", tmp_path), math.exp(-0.01 / 0.1)
    assert found["a"] == pytest.approx([1, -pole], abs=5e-4)
    assert found["b"] == pytest.approx([(1 - pole) * 4095 / 255], rel=5e-3)
    assert found["fit"][0] > 99
    (tmp_path / "lto").mkdir()
    assert printed(library, optimised(_cross.ARMV6M), "Identify", tmp_path / "lto") == found


def test_the_autotune_sketch_closes_the_loop_from_an_interrupt(library, objects, tmp_path):
    chip = flashed(library, objects, "Autotune", tmp_path, "pico.cpp")
    circuit = RcCircuit(chip, time_constant=0.15, gain=0.9)
    while chip.memory(chip.symbols["tuner"], 1)[0] <= 1 and chip.cycles < 20 * CLOCK_HZ:  # Running.
        chip.run(CLOCK_HZ // 10)
    chip.run(CLOCK_HZ // 2)
    kp, ki, kd, tf = numbers_from(chip)["kp,ki,kd,tf"]
    truth = _machines.Machine(0.9 * 4095 / 255, 15, 0, 2000, 2, 1, high=255)
    loop = _autotuning.Loop(truth, _autotuning.Pid(kp, ki / 100, kd * 100, tf * 100))
    # That plant leaves out the wait for the next period of the PWM.
    assert 1.3 < loop.ms() < 2 and math.isfinite(loop.iae())
    assert chip.mcu.adc.channel_values[0] == pytest.approx(2000, abs=20)

    circuit.gain = 1.5  # The reading jumps past its limit.
    chip.run(CLOCK_HZ // 20)
    assert b"passed one of its limits" in chip.receive() and circuit.seconds_off > 0.03


def test_the_minimize_sketch_finds_the_duty(library, objects, tmp_path):
    found = printed(library, objects, "Minimize", tmp_path)
    assert found["duty"] == pytest.approx([1500 / 4095 * 255], abs=1.5)


def test_on_a_cortex_m0_it_neither_uses_nor_replaces_the_programs_floats(objects):
    """Those of the Pico's cores flush subnormals to zero."""
    symbols = run("arm-none-eabi-nm", "--extern-only", *objects).split()
    assert "tsl_aeabi_fmul" in symbols
    floats = [name for name in symbols if name.startswith("__aeabi_") and "f" in name]
    assert floats == []


@pytest.mark.parametrize("target", [_cross.ARMV6M, _cross.ARMV7EMSP], ids=lambda chip: chip.name)
def test_with_ofast_and_lto_a_search_is_the_hosts(optimised, target, tmp_path):
    """The program has no floats but the library's, so a call that strays from those cannot link."""
    trace, runtime = ROOT / "tests/cross/trace.c", _cross.FIRMWARE / "runtime"
    own = [*_problems.FLAGS, f"-include{runtime}/private_floats.h"]
    parts = [
        _cross.compile_source(target, trace, own),
        _cross.compile_source(target, _cross.FIRMWARE / "harness/linux.c"),
        *(_cross.compile_source(target, runtime / name) for name in ("integer.c", "memory.c")),
        *optimised(target),
    ]
    link = "-Ofast", "-flto", "-nostdlib", "-Wl,--gc-sections,-Ttext-segment=0x100000"
    run("arm-none-eabi-gcc", *target.flags, *link, *parts, "-o", "trace", cwd=tmp_path)
    on_host = [_cross.compile_source(_cross.HOST, trace, _problems.FLAGS)]
    on_host += _cross.compile_core(_cross.HOST)
    for method, objective in product(_problems.METHODS, ["rosenbrock", "holes"]):
        problem = _problems.Problem(method, objective, 4, 500).pack()
        output = subprocess.check_output([*target.qemu, tmp_path / "trace"], input=problem)
        assert output == _cross.run_linux(_cross.HOST, on_host, problem), (method, objective)
    assert not re.search(r"\bvfn?m", run("arm-none-eabi-objdump", "-d", tmp_path / "trace"))


@pytest.mark.parametrize("standard", ["gnu++11", "gnu++20"])
def test_every_header_compiles_in_a_sketch(library, standard):
    headers = [*library.glob("src/*.h"), *library.glob("src/trislot/*.h")]
    assert len(headers) == len(list(_cross.CORE.glob("include/**/*.h")))
    flags = *FLAGS, f"-I{STAND_IN}", *CXX, f"-std={standard}", "-fsyntax-only"
    run("arm-none-eabi-gcc", *flags, *headers)


def test_both_manifests_give_the_version(library):
    properties = (library / "library.properties").read_text().splitlines()
    assert f"version={trislot.__version__}" in properties
    assert json.loads((library / "library.json").read_text())["version"] == trislot.__version__
