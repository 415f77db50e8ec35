"""Build freestanding C for each chip's instruction set, and run it under QEMU's user mode.

Tests and benchmarks share this. Each object is cached by the files that it is made from.
"""

import functools
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from trislot._board import xtensa
from trislot._objects import cached_object, identity
from trislot._toolchain import cached, fingerprint, run_tool

ROOT = Path(__file__).resolve().parent.parent
CORE = ROOT / "core_c"
FIRMWARE = ROOT / "firmware"
PLAIN = "-DTRISLOT_IIR_PLAIN"  # Only core_c/src/sysid need be compiled again for it.
# All that a search links, which is half of the core.
SEARCH_SOURCES = [
    path
    for folder in (".", "linalg", "methods", "operators", "run")
    for path in sorted((CORE / "src" / folder).glob("*.c"))
]

_INCLUDES = (CORE / "include", FIRMWARE / "harness", FIRMWARE / "rp2040")
_FLAGS = ("-std=c99", "-ffp-contract=off", "-ffunction-sections", "-fdata-sections", "-Wall")
_BARE_FLAGS = ("-ffreestanding", "-fno-jump-tables")


@dataclass(frozen=True)
class Target:
    """An instruction set, named as MicroPython names it."""

    name: str
    prefix: str = ""
    flags: tuple[str, ...] = ()
    qemu: tuple[str, ...] = ()
    has_libc: bool = False

    def tool(self, name: str) -> str:
        """The command for one of the target's binutils."""
        return (xtensa.binutils_prefix() if self is XTENSAWIN else self.prefix) + name


HOST = Target("host", has_libc=True)
# A desktop that has fused multiply-add, at the optimisation of the CPython extension.
AARCH64 = Target("aarch64", "aarch64-linux-gnu-", ("-O3", "-static"), ("qemu-aarch64",), True)
ARMV6M = Target("armv6m", "arm-none-eabi-", ("-mthumb", "-mcpu=cortex-m0plus"), ("qemu-arm",))
ARMV7EMSP = Target(
    "armv7emsp",
    "arm-none-eabi-",
    ("-mthumb", "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"),
    ("qemu-arm",),
)
RV32IMC = Target(
    "rv32imc",
    "riscv64-unknown-elf-",
    ("-march=rv32imc", "-mabi=ilp32", "-msmall-data-limit=0"),
    ("qemu-riscv32",),
)
XTENSAWIN = Target("xtensawin", qemu=("qemu-xtensa", "-cpu", "de233_fpu"))
CHIPS = (ARMV6M, ARMV7EMSP, RV32IMC, XTENSAWIN)


def compile_source(target: Target, source: Path, flags: Sequence[str] = ()) -> Path:
    """The object of one file, at -Os unless `flags` say otherwise."""
    options = [*_FLAGS, *(() if target.has_libc else _BARE_FLAGS), "-Os", *target.flags, *flags]
    options += [f"-I{path}" for path in _INCLUDES]

    def compile_to(output: Path) -> None:
        if target is XTENSAWIN:
            xtensa.compile_object(source, output, options)
        else:
            command = [target.tool("gcc"), *options, "-c", source, "-o", output]
            run_tool(command, f"compile {source.name} for {target.name}")

    tools = xtensa.version() if target is XTENSAWIN else identity(target.tool("gcc"))
    return cached_object(source, options, tools, compile_to)


@functools.cache
def compile_core(target: Target, *flags: str) -> list[Path]:
    """The core's objects, one for each file as in its CMake build."""
    return [
        compile_source(
            target, path, () if flags == (PLAIN,) and path.parent.name != "sysid" else flags
        )
        for path in sorted((CORE / "src").rglob("*.c"))
    ]


@functools.cache
def compile_runtime(target: Target) -> list[Path]:
    """The objects of firmware/runtime, which stands in for libc and libgcc."""
    patterns = ("*.c", "*.S") if target is ARMV6M else ("*.c",)
    sources = [path for pattern in patterns for path in (FIRMWARE / "runtime").glob(pattern)]
    return [compile_source(target, path) for path in sorted(sources)]


def link(target: Target, objects: Sequence[Path], flags: Sequence[str] = ()) -> Path:
    """An ELF program, linked with ld's `flags`. On a chip no library is added unasked."""
    options = ["--gc-sections", *flags]
    scripts = [Path(flag[2:]) for flag in flags if flag.startswith("-T")]
    if target in (ARMV6M, ARMV7EMSP) and not scripts:
        options.append("-Ttext-segment=0x100000")  # Linux will not map the lowest addresses.
    if target is XTENSAWIN:
        driver, options = [target.tool("ld")], ["--no-relax", *options]
    else:
        driver = [target.tool("gcc"), *target.flags, *([] if target.has_libc else ["-nostdlib"])]
        options = [f"-Wl,{option}" for option in options]

    def fill(folder: Path) -> None:
        run_tool([*driver, *objects, *options, "-o", "program.elf"], "link a program", cwd=folder)

    key = fingerprint(*objects, *driver, *options, *scripts)
    return cached("programs/cross", key, fill) / "program.elf"


def run_linux(
    target: Target, objects: Sequence[Path], stdin: bytes = b"", flags: Sequence[str] = ()
) -> bytes:
    """Link a program for harness.h, run it under QEMU or on the host, and return its output."""
    harness = compile_source(target, FIRMWARE / "harness" / "linux.c")
    runtime = [] if target.has_libc else compile_runtime(target)
    program = link(target, [harness, *objects, *runtime], flags)
    done = subprocess.run([*target.qemu, program], input=stdin, capture_output=True, timeout=600)
    if done.returncode != 0:
        raise RuntimeError(
            f"status {done.returncode} on {target.name}: {done.stdout[-500:]!r} {done.stderr!r}"
        )
    return done.stdout
