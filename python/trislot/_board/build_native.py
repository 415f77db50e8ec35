"""Compiling and linking C into a loadable MicroPython module, for each architecture."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._objects import cached_object, files_read, identity, symbols
from .._toolchain import cached, fingerprint, run_tool
from . import BoardError, mpy_link, xtensa

_FLAGS = (
    *("-std=c99", "-Os", "-Wall", "-DNDEBUG", "-DTSL_OPTION_NAMES", "-U_FORTIFY_SOURCE"),
    *("-ffp-contract=off", "-ffreestanding", "-fno-jump-tables", "-fno-common"),
    *("-fno-stack-protector", "-fno-asynchronous-unwind-tables"),
    *("-ffunction-sections", "-fdata-sections"),
)
# Espressif's, the Pico SDK's and Debian's.
_RISCV_PREFIXES = ("riscv32-esp-elf-", "riscv32-unknown-elf-", "riscv64-unknown-elf-")
_ARM = "apt install gcc-arm-none-eabi, or get the Arm GNU Toolchain"

# MicroPython's headers ask for these, of which a module needs next to nothing. Not every compiler
# comes with a C library.
_LIBC_HEADERS = {
    "assert.h": "#define assert(condition) ((void)0)\n",
    "setjmp.h": "typedef void *jmp_buf[32];\n",
    "errno.h": "",
    "stdio.h": "",
    "string.h": "",
}
_PORT_HEADER = """#include <stdint.h>
typedef uintptr_t mp_uint_t, mp_off_t;
typedef intptr_t mp_int_t;
extern const uint16_t mp_native_qstr_table[];
"""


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

    def link(self, name: str, objects: Sequence[Path], qstrs: Path) -> Path:
        """The module that holds mpy_init, from the cache. `qstrs` is from glue_header."""
        key = fingerprint(self.arch, self.version(), Path(mpy_link.__file__), qstrs, *objects)

        def fill(folder: Path) -> None:
            mpy_link.link_module(self.arch, objects, qstrs, folder / f"{name}.mpy", self.prefix)

        return cached(f"modules/{name}", key, fill) / f"{name}.mpy"

    def undefined(self, objects: Sequence[Path], roots: Sequence[str]) -> set[str]:
        """The symbols that `objects` lack, of those that the functions `roots` come to."""
        with tempfile.TemporaryDirectory() as scratch:
            kept, purpose = Path(scratch, "gathered.o"), f"link for {self.arch}"
            options = ["-r", "--gc-sections", *(f"-u{name}" for name in roots), "-o", str(kept)]
            run_tool([*mpy_link.linker(self.arch, self.prefix), *options, *objects], purpose)
            # A symbol that only dropped code needed would count as undefined.
            run_tool([f"{self.prefix}objcopy", "--strip-unneeded", kept], purpose)
            return symbols(f"{self.prefix}nm", [kept])[kept].needed


def glue_header(glue: Path, tree: Path) -> Path:
    """The header that numbers the strings (qstrs) of `glue`, with stand-ins for libc's beside it.

    It depends on the strings alone, so all architectures share it.
    """
    text = "".join(Path(file).read_text(encoding="utf-8") for file in files_read(glue, []))
    script: dict[str, Any] = {}
    exec((tree / "py" / "makeqstrdata.py").read_text(encoding="utf-8"), script)
    static = list(
        map(script["qstr_escape"], script["static_qstr_list"])
    )  # Every firmware has them.
    own = sorted(set(re.findall(r"MP_QSTR_(\w+)", text)).difference(static))
    lines = [f"#define MP_QSTR_{name} ({i})" for i, name in enumerate(static, 1)]
    lines += [
        f"#define MP_QSTR_{name} (mp_native_qstr_table[{i}])" for i, name in enumerate(own, 1)
    ]
    headers = {**_LIBC_HEADERS, "qstrs.h": _PORT_HEADER + "\n".join(lines)}

    def fill(folder: Path) -> None:
        for name, contents in headers.items():
            (folder / name).write_text(contents)

    return cached("modules/qstrs", fingerprint(str(headers)), fill) / "qstrs.h"


def _prefix(arch: str, prefixes: Sequence[str], advice: str) -> str:
    for prefix in prefixes:
        if shutil.which(f"{prefix}gcc"):
            return prefix
    raise BoardError(f"no compiler for {arch}: {prefixes[-1]}gcc is not on PATH ({advice})")


def toolchain(arch: str) -> Toolchain:
    """Raises BoardError, with advice, if the compiler is missing."""
    if arch == "armv6m":
        flags: tuple[str, ...] = ("-mthumb", "-mcpu=cortex-m0plus")
        return Toolchain(arch, _prefix(arch, ["arm-none-eabi-"], _ARM), flags)
    if arch == "armv7emsp":
        flags = ("-mthumb", "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard")
        flags += ("-mword-relocations",)  # The loader adjusts only whole words.
        return Toolchain(arch, _prefix(arch, ["arm-none-eabi-"], _ARM), flags)
    if arch == "xtensawin":
        return Toolchain(arch, xtensa.binutils_prefix(), ())
    if arch == "rv32imc":
        advice = "apt install gcc-riscv64-unknown-elf, or run ESP-IDF's export script"
        prefix = _prefix(arch, _RISCV_PREFIXES, advice)
        return Toolchain(arch, prefix, ("-march=rv32imc", "-mabi=ilp32", "-mno-relax", "-fpic"))
    is_native = sys.platform == "linux" and os.uname().machine == "x86_64"
    prefix, package = ("", "gcc") if is_native else ("x86_64-linux-gnu-", "gcc-x86-64-linux-gnu")
    flags = ("-fpic", "-fvisibility=hidden")
    return Toolchain(arch, _prefix(arch, [prefix], f"apt install {package}"), flags)
