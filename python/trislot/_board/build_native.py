"""Compiling and linking C into a loadable MicroPython module, for each architecture."""

import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .._toolchain import run_tool
from . import BoardError, mpy_link, xtensa

_FLAGS = (
    *("-std=c99", "-Os", "-Wall", "-DNDEBUG", "-DTSL_OPTION_NAMES", "-U_FORTIFY_SOURCE"),
    *("-ffp-contract=off", "-ffreestanding", "-fno-jump-tables", "-fno-common"),
    *("-fno-stack-protector", "-fno-asynchronous-unwind-tables"),
    *("-ffunction-sections", "-fdata-sections"),
)
_PIC = ("-fpic", "-fvisibility=hidden")
# Espressif's, the Pico SDK's and Debian's.
_RISCV_PREFIXES = ("riscv32-esp-elf-", "riscv32-unknown-elf-", "riscv64-unknown-elf-")
_ARM = "apt install gcc-arm-none-eabi, or get the Arm GNU Toolchain"

# mpy_ld.py keeps all that it is given and, on Arm, reaches only 2 KB for the entry.
_GATHER_SCRIPT = """
SECTIONS {
    .text 0 : { *(.text.mpy_init) *(.text .text.*) }
    .rodata 0 : { *(.rodata .rodata.*) }
    .data.rel.ro 0 : { *(.data.rel.ro .data.rel.ro.*) }
}
"""


@dataclass(frozen=True)
class Toolchain:
    """The tools for an architecture, which is named as MicroPython names it."""

    arch: str
    prefix: str
    flags: tuple[str, ...]

    def version(self) -> str:
        """What tells this compiler from another, without running it."""
        compiler = xtensa.compiler() if self.arch == "xtensawin" else f"{self.prefix}gcc"
        path = Path(shutil.which(compiler) or "").resolve()
        return f"{path} {path.stat().st_mtime_ns}"

    def compile(self, source: Path, output: Path, flags: Sequence[str] = ()) -> Path:
        flags = [*_FLAGS, *self.flags, *flags]
        if self.arch == "xtensawin":
            xtensa.compile_object(source, output, flags)
        else:
            command = [f"{self.prefix}gcc", *flags, "-c", str(source), "-o", str(output)]
            run_tool(command, f"compile {source.name} for {self.arch}")
        return output

    def link(self, objects: Sequence[Path], qstrs: Path, tree: Path, output: Path) -> None:
        """Writes the module that holds mpy_init and what it needs. `tree` is MicroPython's."""
        if self.arch in ("xtensawin", "rv32imc"):
            mpy_link.link_module(self.arch, objects, qstrs, output, self.prefix)
            return
        purpose = f"link {output.name} for {self.arch}"
        script, gathered = qstrs.with_suffix(".ld"), qstrs.with_suffix(".gathered.o")
        script.write_text(_GATHER_SCRIPT)
        gather = [f"{self.prefix}ld", "-r", "--gc-sections", "-u", "mpy_init", "-T", str(script)]
        run_tool([*gather, *objects, "-o", gathered], purpose)
        # A symbol that only dropped code needed would count as undefined.
        run_tool([f"{self.prefix}objcopy", "--strip-unneeded", gathered], purpose)
        # The output's name is stored in it, so it is given without its directory.
        linker = [*mpy_ld(tree), "--arch", self.arch, "--qstrs", str(qstrs)]
        run_tool([*linker, "-o", output.name, gathered], purpose, cwd=output.parent)


def mpy_ld(tree: Path) -> list[str]:
    return [sys.executable, "-B", str(tree / "tools" / "mpy_ld.py")]


def _prefix(arch: str, prefixes: Sequence[str], advice: str) -> str:
    for prefix in prefixes:
        if shutil.which(f"{prefix}gcc"):
            return prefix
    raise BoardError(f"no compiler for {arch}: {prefixes[-1]}gcc is not on PATH ({advice})")


def toolchain(arch: str) -> Toolchain:
    """Raises BoardError, with advice, if the compiler is missing."""
    if arch == "armv6m":
        flags: tuple[str, ...] = ("-mthumb", "-mcpu=cortex-m0plus", *_PIC)
        return Toolchain(arch, _prefix(arch, ["arm-none-eabi-"], _ARM), flags)
    if arch == "armv7emsp":
        flags = ("-mthumb", "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard", *_PIC)
        return Toolchain(arch, _prefix(arch, ["arm-none-eabi-"], _ARM), flags)
    if arch == "xtensawin":
        return Toolchain(arch, xtensa.binutils_prefix(), ())
    if arch == "rv32imc":
        advice = "apt install gcc-riscv64-unknown-elf, or run ESP-IDF's export script"
        prefix = _prefix(arch, _RISCV_PREFIXES, advice)
        return Toolchain(arch, prefix, ("-march=rv32imc", "-mabi=ilp32", "-mno-relax", "-fpic"))
    is_native = sys.platform == "linux" and os.uname().machine == "x86_64"
    prefix, package = ("", "gcc") if is_native else ("x86_64-linux-gnu-", "gcc-x86-64-linux-gnu")
    return Toolchain(arch, _prefix(arch, [prefix], f"apt install {package}"), _PIC)
