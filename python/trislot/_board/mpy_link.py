"""Link objects into a native .mpy file (ABI 6.3).

MicroPython's mpy_ld.py cannot drop unused functions, needs position-independent code on Arm, leaves
calls between sections unresolved on Xtensa, and before 1.25 knows no RISC-V. So the toolchain's own
linker does the work, twice, with everything that the loader places moved by a different amount the
second time. The words that change are the ones that the loader must adjust, and the change says by
which address. Any other difference means that the code is not relocatable, and it is refused.
"""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._toolchain import run_tool
from . import BoardError

_ARCH_NUMBERS = {"x64": 2, "armv6m": 4, "armv7emsp": 7, "xtensawin": 10, "rv32imc": 11}
_VERSION, _SUB_VERSION, _SMALL_INT_BITS = 6, 3, 31
_KIND_VIPER = 2
_HAS_RELOCATIONS, _HAS_RODATA, _HAS_BSS = 0x10, 0x20, 0x40

# What a word can point into, by the number that mp_native_relocate knows it by. The last ones are
# the objects that entries 73 and up of mp_fun_table point to.
_FIRMWARE_OBJECTS = (
    *("mp_type_type", "mp_type_str", "mp_type_list", "mp_type_dict"),
    *(f"mp_type_fun_builtin_{arity}" for arity in (0, 1, 2, 3, "var")),
    "mp_type_Exception",
)
_BASES = {
    "module_text": 0,
    "module_rodata": 2,
    "module_bss": 4,
    "mp_native_qstr_table": 6,
    "mp_native_obj_table": 7,
    "mp_fun_table": 8,
    **{name: 9 + 73 + index for index, name in enumerate(_FIRMWARE_OBJECTS)},
}
_SPACING = 0x100_0000  # between the bases in the first link
_STEP = 0x1040  # the k-th base moves by k steps in the second; no instruction changes like that

_CONSTANTS = "*(.rodata .rodata.* .srodata .srodata.* .data.rel.ro .data.rel.ro.*)"
_SCRIPT = """
ENTRY(mpy_init)
SECTIONS {{
    .text module_text : {{ {start} *(.text .text.*) {in_text} }}
    .got : {{ *(.got.plt) *(.got) }}
    .rodata module_rodata : {{ {apart} }}
    .bss module_bss (NOLOAD) : {{ *(.bss .bss.* .sbss .sbss.* COMMON) }}
    .data : {{ *(.data .data.* .sdata .sdata.*) }}
    /DISCARD/ : {{ *(.eh_frame .note.* .ARM.exidx*) }}
}}
ASSERT(SIZEOF(.data) == 0, "a native module cannot hold initialised variables")
"""


def link_module(
    arch: str, objects: Sequence[Path], qstr_header: Path, output: Path, prefix: str
) -> None:
    """Write the module that starts at mpy_init, with the tools whose names start with `prefix`."""
    first = {name: _SPACING * k for k, name in enumerate(_BASES, 1)}
    moves = {_STEP * k: name for k, name in enumerate(_BASES, 1)}
    second = {name: first[name] + move for move, name in moves.items()}
    entry, bss_size, images = _link(arch, prefix, objects, first)
    _, _, moved_images = _link(arch, prefix, objects, second)

    relocations, word = bytearray(), "<i8" if arch == "x64" else "<i4"
    for in_rodata, pair in enumerate(zip(images, moved_images, strict=True)):
        words, moved = (np.frombuffer(image, word) for image in pair)
        changed = np.flatnonzero(words != moved).tolist()
        for previous, index in zip([None, *changed], changed, strict=False):
            if not (base := moves.get(int(moved[index]) - int(words[index]))):
                raise BoardError(f"could not link {output.name}: its code is not relocatable")
            words[index] -= first[base]
            follows = previous == index - 1
            relocations.append(_BASES[base] << 1 | (not follows))
            relocations += b"" if follows else _varint(index << 1 | in_rodata)
    text, rodata = images
    if arch == "xtensawin":  # The loader calls the first byte, which becomes a `j`.
        text[:4] = ((entry - first["module_text"] - 4) << 6 | 0x06).to_bytes(4, "little")
    elif entry & ~1 != first["module_text"]:
        raise BoardError(f"could not link {output.name}: it needs -ffunction-sections")

    qstrs = [output.stem, *re.findall(r"MP_QSTR_(\w*) \(mp_native_", qstr_header.read_text())]
    parts: list[bytes | bytearray] = [
        bytes([ord("M"), _VERSION, _ARCH_NUMBERS[arch] << 2 | _SUB_VERSION, _SMALL_INT_BITS]),
        _varint(len(qstrs)),
        _varint(0),  # constant objects
        *(_varint(len(name) << 1) + name + b"\0" for name in map(str.encode, qstrs)),
        _varint(len(text) << 3 | _KIND_VIPER),
        text,
        _varint(_HAS_RELOCATIONS | _HAS_RODATA * bool(rodata) | _HAS_BSS * bool(bss_size)),
        *(_varint(size) for size in (len(rodata), bss_size) if size),
        rodata,
        relocations,
        b"\xff",
    ]
    output.write_bytes(b"".join(parts))


def linker(arch: str, prefix: str) -> list[str]:
    """RISC-V's is for 64 bits unless it is told otherwise."""
    return [f"{prefix}ld", *["-m", "elf32lriscv"] * (arch == "rv32imc")]


def _link(
    arch: str, prefix: str, objects: Sequence[Path], bases: dict[str, int]
) -> tuple[int, int, tuple[bytearray, bytearray]]:
    """The entry's address, the size of the zeroed data, and the images of code and constants."""
    from elftools.elf.elffile import ELFFile

    layout = _SCRIPT.format(start="*(.text.mpy_init)", in_text=_CONSTANTS, apart="")
    if arch == "xtensawin":  # Its literals come first, and its code cannot be read by the byte.
        layout = _SCRIPT.format(
            start="LONG(0) *(.literal .literal.*)", in_text="", apart=_CONSTANTS
        )
    symbols = "".join(f"{name} = {address:#x};\n" for name, address in bases.items())
    with tempfile.TemporaryDirectory() as scratch:
        script, program = Path(scratch, "module.ld"), Path(scratch, "module.elf")
        script.write_text(symbols + layout)
        options = ["--gc-sections", "--no-relax", "--require-defined=mpy_init"]
        options += ["-T", str(script), "-o", str(program)]
        run_tool([*linker(arch, prefix), *options, *objects], f"link for {arch}")
        with program.open("rb") as file:
            elf = ELFFile(file)
            images = {name: bytearray() for name in ("module_text", "module_rodata", "module_bss")}
            for section in elf.iter_sections():
                if section["sh_addr"] != 0:
                    name = [name for name in images if bases[name] <= section["sh_addr"]][-1]
                    padding = section["sh_addr"] - bases[name] - len(images[name])
                    images[name] += bytes(padding) + section.data()
            word = elf.elfclass // 8
            text, rodata, bss = (image + bytes(-len(image) % word) for image in images.values())
            return elf["e_entry"], len(bss), (text, rodata)


def _varint(value: int) -> bytes:
    """Seven bits a byte, high ones first; every byte but the last has its top bit set."""
    groups = [value & 0x7F]
    while value := value >> 7:
        groups.insert(0, value & 0x7F | 0x80)
    return bytes(groups)
