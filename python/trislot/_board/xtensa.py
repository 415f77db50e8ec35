"""Compile C for the ESP32's Xtensa cores, with Espressif's GCC or else with Debian's clang.

Debian has no GCC for the windowed ABI. Its clang 22 generates code for it but mishandles the
literals when it assembles, so they are fixed between the two steps. The linker that Debian ships
for the ESP8266 serves as it is, provided that it does not try to relax opcodes that it lacks.
"""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from .._objects import identity
from .._toolchain import fingerprint, run_tool
from . import BoardError

_VENDOR_PREFIXES = ("xtensa-esp32-elf-", "xtensa-esp32s3-elf-")
_CLANG = "clang-22"
_CLANG_FLAGS = (
    "-nostdlibinc",
    "-fno-pic",
    "-fno-jump-tables",
    "-fomit-frame-pointer",
    "-fno-crash-diagnostics",
)
_DEBIAN_PREFIX = "xtensa-lx106-elf-"
# What the ESP32, the ESP32-S3 and QEMU's de233_fpu core all have.
_FEATURES = ("windowed", "density", "fp", "bool", "mul32", "div32", "nsa", "sext", "minmax")

_WORD_OFFSETS = "|".join(map(str, range(0, 61, 4)))
# The two-byte forms of common instructions, which clang does not choose by itself.
_NARROW_FORMS = (
    (r"or\t(a\d+), (a\d+), \2", r"mov.n\t\1, \2"),
    (r"add\t(a\d+, a\d+, a\d+)", r"add.n\t\1"),
    (r"addi\t(a\d+, a\d+, (?:-1|[1-9]|1[0-5]))", r"addi.n\t\1"),
    (r"movi\t(a\d+, (?:-1|[1-8]?\d))", r"movi.n\t\1"),
    (rf"([ls]32i)\t(a\d+, a\d+, (?:{_WORD_OFFSETS}))", r"\1.n\t\2"),
)


def binutils_prefix() -> str:
    """The prefix of the `ld`, `nm` and `size` that go with the compiler in use."""
    for prefix in _VENDOR_PREFIXES:
        if shutil.which(f"{prefix}gcc"):
            return prefix
    if shutil.which(_CLANG) and shutil.which(f"{_DEBIAN_PREFIX}ld"):
        return _DEBIAN_PREFIX
    raise BoardError(
        "no compiler for the ESP32: put ESP-IDF's xtensa-esp32-elf-gcc on PATH, or on Debian 12 "
        f"or 13 run: apt install {_CLANG} binutils-xtensa-lx106"
    )


def compiler() -> str:
    """The command that compile_object uses."""
    prefix = binutils_prefix()
    return _CLANG if prefix == _DEBIAN_PREFIX else f"{prefix}gcc"


def version() -> str:
    """What tells this way of compiling from another, for a cache's key."""
    return f"{identity(compiler())} {fingerprint(Path(__file__))}"


def compile_object(source: Path, output: Path, flags: Sequence[str | Path]) -> None:
    """Compile one C file with `flags`, which GCC and clang must both take. Link with --no-relax."""
    purpose = f"compile {source.name} for the ESP32"
    if compiler() != _CLANG:
        run_tool([compiler(), *flags, "-c", source, "-o", output], purpose)
        return
    assembly = output.with_suffix(".s")
    generate = [*_clang("-Xclang"), *flags, *_CLANG_FLAGS, "-S", source, "-o", assembly]
    try:
        run_tool(generate, purpose)
    except BoardError:
        # clang's combiner turns a choice between two float constants into a load that its Xtensa
        # back end cannot compile. Code made without the combiner is half as large again.
        run_tool([*generate, "-mllvm", "-combiner-disabled"], purpose)
    assembly.write_text(_narrow(_place_literals(assembly.read_text())))
    run_tool([*_clang("-Xclangas"), "-c", assembly, "-o", output], purpose)
    assembly.unlink()


def _clang(pass_on: str) -> list[str]:
    features = [
        word for name in _FEATURES for word in (pass_on, "-target-feature", pass_on, f"+{name}")
    ]
    return [_CLANG, "--target=xtensa", "-fintegrated-as", *features]


def _place_literals(assembly: str) -> str:
    """Put each function's literals just before it, and spell out the loads that refer to them.

    clang leaves them unaligned in the section before, and some of its loads are a word out.
    """
    lines: list[str] = []
    waiting: list[str] = []
    for line in assembly.splitlines():
        if literal := re.fullmatch(r"\s*\.literal\s+([^,]+), (.+)", line):
            waiting.append(f"{literal[1]}:\t.long\t{literal[2]}")
        elif load := re.match(r"\s*l32r\s+a(\d+), (\S+)", line):
            lines.append(f"1:\t.byte\t{load[1]} << 4 | 1\n\t.short\t({load[2]} - 1b) >> 2 & 0xFFFF")
        elif line.strip() != ".literal_position":
            if re.match(r"\s*\.type\s.*,@function", line):
                lines += ["\t.p2align\t2", *waiting]
                waiting = []
            lines.append(line)
    return "\n".join([*lines, ""])


def _narrow(assembly: str) -> str:
    """Shorten instructions. Every branch stays in range, since no distance grows."""
    for wide, narrow in _NARROW_FORMS:
        assembly = re.sub(rf"^\t{wide}(?= *(?:#.*)?$)", rf"\t{narrow}", assembly, flags=re.M)
    return assembly
