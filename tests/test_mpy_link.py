"""Modules linked for Xtensa and RISC-V, in MicroPython's own loader under QEMU."""

from pathlib import Path

import pytest

import _cross
import qemu_micropython
from trislot._board import BoardError, xtensa
from trislot._board.build_native import glue_header
from trislot._board.mpy_link import link_module
from trislot._toolchain import pinned_micropython_tree

SOURCE = Path(__file__).parent / "cross" / "linked.c"
each_target = pytest.mark.parametrize(
    "target", [_cross.XTENSAWIN, _cross.RV32IMC], ids=lambda target: target.name
)


def build(target, folder, text, flags=("-fpic",)):
    source, module = folder / "linked.c", folder / "linked.mpy"
    source.write_text(text)
    tree = pinned_micropython_tree()
    header = glue_header(source, tree)
    flags = [*flags, f"-I{tree}", f"-I{qemu_micropython.PORT}", *qemu_micropython.LIBC_HEADERS]
    flags += ["-DNDEBUG", "-DNO_QSTR", "-DMICROPY_ENABLE_DYNRUNTIME", f"-DMP_CONFIGFILE=<{header}>"]
    objects = [_cross.compile_source(target, source, flags)]
    link_module(target.name, objects, header, module, target.tool(""))
    return module.read_bytes()


@each_target
def test_code_constants_variables_and_names_are_relocated(target, tmp_path):
    module = build(target, tmp_path, SOURCE.read_text())
    script = """
from linked import apply
print(apply(0, 21), apply(1, 4))
try:
    apply(2, 0)
except ValueError as error:
    print(repr(error))
"""
    output = qemu_micropython.run(target, script, {"linked.mpy": module})
    assert output == "(42, 1) (11, 2)\nValueError('no such function',)\n"
    assert module[:3] == bytes(
        [ord("M"), 6, {"xtensawin": 10, "rv32imc": 11}[target.name] << 2 | 3]
    )
    assert b"dropped by the linker" not in module


@each_target
def test_an_initialised_variable_is_refused(target, tmp_path):
    with pytest.raises(BoardError, match="cannot hold initialised variables"):
        build(
            target, tmp_path, SOURCE.read_text().replace("mp_int_t calls;", "mp_int_t calls = 1;")
        )


def test_code_with_absolute_addresses_in_its_instructions_is_refused(tmp_path):
    with pytest.raises(BoardError, match="not relocatable"):
        build(_cross.RV32IMC, tmp_path, SOURCE.read_text(), flags=["-mcmodel=medlow"])


def test_a_missing_xtensa_compiler_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BoardError, match=r"xtensa-esp32-elf-gcc .* apt install clang-22"):
        xtensa.compile_object(SOURCE, tmp_path / "linked.o", [])
