"""Compiling and linking C into a loadable MicroPython module, for each architecture."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .._objects import cached_object, files_read, identity, symbols
from .._toolchain import cached, fingerprint, run_tool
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

# MicroPython's headers ask for these, of which a module needs next to nothing. Not every compiler
# comes with a C library.
_LIBC_HEADERS = {
    "assert.h": "#define assert(condition) ((void)0)\n",
    "setjmp.h": "typedef void *jmp_buf[32];\n",
    "errno.h": "",
    "stdio.h": "",
    "string.h": "",
}


@dataclass(frozen=True)
class Toolchain:
    """The tools for an architecture, which is named as MicroPython names it."""

    arch: str
    prefix: str
    flags: tuple[str, ...]

    def version(self) -> str:
        """What tells this compiler from another, without running it."""
        return xtensa.version() if self.arch == "xtensawin" else identity(f"{self.prefix}gcc")

    def compile(self, source: Path, flags: Sequence[str]) -> Path:
        """The object of one file, from the cache."""
        flags = [*_FLAGS, *self.flags, *flags]

        def compile_to(output: Path) -> None:
            if self.arch == "xtensawin":
                xtensa.compile_object(source, output, flags)
            else:
                command = [f"{self.prefix}gcc", *flags, "-c", str(source), "-o", str(output)]
                run_tool(command, f"compile {source.name} for {self.arch}")

        return cached_object(source, flags, self.version(), compile_to)

    def link(self, name: str, objects: Sequence[Path], qstrs: Path, tree: Path) -> Path:
        """The module that holds mpy_init and what it needs, from the cache.

        `qstrs` is from glue_header, and `tree` is MicroPython's.
        """
        linkers = (Path(__file__), Path(mpy_link.__file__), tree / "tools" / "mpy_ld.py")
        key = fingerprint(self.arch, self.version(), *linkers, qstrs, *objects)
        file = f"{name}.mpy"
        return (
            cached(f"modules/{name}", key, lambda out: self._link(objects, qstrs, tree, out / file))
            / file
        )

    def undefined(self, objects: Sequence[Path], roots: Sequence[str]) -> set[str]:
        """The symbols that `objects` lack, of those that the functions `roots` come to."""
        with tempfile.TemporaryDirectory() as scratch:
            gathered = self._gather(objects, roots, Path(scratch), f"link for {self.arch}")
            return symbols(f"{self.prefix}nm", [gathered])[gathered].needed

    def _gather(
        self, objects: Sequence[Path], roots: Sequence[str], folder: Path, purpose: str
    ) -> Path:
        script, gathered = folder / "gather.ld", folder / "gathered.o"
        script.write_text(_GATHER_SCRIPT)
        gather = [f"{self.prefix}ld", "-r", "--gc-sections", *(f"-u{name}" for name in roots)]
        gather += ["-m", "elf32lriscv"] * (self.arch == "rv32imc")
        run_tool([*gather, "-T", script, *objects, "-o", gathered], purpose)
        # A symbol that only dropped code needed would count as undefined.
        run_tool([f"{self.prefix}objcopy", "--strip-unneeded", gathered], purpose)
        return gathered

    def _link(self, objects: Sequence[Path], qstrs: Path, tree: Path, output: Path) -> None:
        if self.arch in ("xtensawin", "rv32imc"):
            mpy_link.link_module(self.arch, objects, qstrs, output, self.prefix)
            return
        purpose = f"link {output.name} for {self.arch}"
        with tempfile.TemporaryDirectory() as scratch:
            gathered = self._gather(objects, ["mpy_init"], Path(scratch), purpose)
            # The output's name is stored in it, so it is given without its directory.
            linker = [*_mpy_ld(tree), "--arch", self.arch, "--qstrs", str(qstrs)]
            run_tool([*linker, "-o", output.name, gathered], purpose, cwd=output.parent)


def _mpy_ld(tree: Path) -> list[str]:
    return [sys.executable, "-B", str(tree / "tools" / "mpy_ld.py")]


def glue_header(glue: Path, tree: Path) -> Path:
    """The header that numbers the strings (qstrs) of `glue`, with stand-ins for libc's beside it.

    It depends on the strings alone, so all architectures share it.
    """
    text = "".join(Path(file).read_text(encoding="utf-8") for file in files_read(glue, []))
    names = "\n".join(sorted(set(re.findall(r"MP_QSTR_\w+", text))))

    def fill(folder: Path) -> None:
        for header, contents in {**_LIBC_HEADERS, "names.txt": names}.items():
            (folder / header).write_text(contents)
        listing = [*_mpy_ld(tree), "--preprocess", "-o", "qstrs.h", "names.txt"]
        run_tool(listing, f"list the names of {glue.name}", cwd=folder)

    tools = (tree / "tools" / "mpy_ld.py", tree / "py" / "makeqstrdata.py")
    return cached("modules/qstrs", fingerprint(names, str(_LIBC_HEADERS), *tools), fill) / "qstrs.h"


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
