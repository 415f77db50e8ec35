"""`trislot build`, and the same sources built into a firmware."""

import json
import shlex
import shutil
import subprocess
import uuid
from itertools import pairwise
from pathlib import Path

import contract
import pytest

from trislot._board import build
from trislot._board.link import Board
from trislot._cli import main
from trislot._emulator.board import Emulator
from trislot._emulator.firmware import firmware
from trislot._toolchain import pinned_micropython_tree

ROOT = Path(__file__).parents[2]
METHODS = sorted(path.stem for path in (ROOT / "core_c/src/methods").glob("*.c"))
# MicroPython's numbers for them.
ARCH_NUMBERS = {"x64": 2, "armv6m": 4, "armv7emsp": 7, "xtensawin": 10, "rv32imc": 11}


@pytest.mark.parametrize("arch", build.ARCHITECTURES)
def test_each_method_gets_a_module_for_the_architecture(arch, tmp_path, capsys):
    assert main(["build", "--arch", arch, "--out", str(tmp_path / "a folder")]) == 0
    package = tmp_path / "a folder" / "trislot"
    assert str(package / "__init__.mpy") in capsys.readouterr().out
    for method in METHODS:
        header = (package / f"_method_{method}.mpy").read_bytes()[:3]
        assert header == bytes([ord("M"), 6, ARCH_NUMBERS[arch] << 2 | 3])


def test_a_second_build_runs_no_tool_and_drops_stale_files(tmp_path, monkeypatch):
    files = build.build("x64", tmp_path)
    (tmp_path / "trislot" / "_method_old.mpy").touch()
    monkeypatch.delattr(subprocess, "run")
    assert build.build("x64", tmp_path) == files == sorted((tmp_path / "trislot").iterdir())


def test_an_edit_in_another_checkout_rebuilds_only_what_it_reaches(tmp_path, monkeypatch):
    before = {file.name: file.read_bytes() for file in build.package_files("x64")}
    for folder in ("core_c", "firmware", "micropython"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    method = tmp_path / "core_c/src/methods/mos.c"
    new_name = f'"{uuid.uuid4().hex}"'  # which no earlier run has left in the cache
    method.write_text(method.read_text().replace('"mos"', new_name))
    made, run = [], subprocess.run

    def record(command, **keywords):
        made.extend(Path(after).name for word, after in pairwise(command) if word == "-o")
        return run(command, **keywords)

    monkeypatch.setattr(build, "source_root", lambda: tmp_path)
    monkeypatch.setattr(subprocess, "run", record)
    after = {file.name: file.read_bytes() for file in build.package_files("x64")}
    changed = [name for name in before if after[name] != before[name]]
    assert "_method_mos.mpy" in changed and "_method_3some.mpy" not in changed
    assert [name for name in made if name.endswith(".o") and name != "gathered.o"] == ["mos.o"]
    assert made.count("module.elf") == 2 * len(changed)  # Each is linked twice.


@pytest.mark.parametrize("arch", build.ARCHITECTURES)
def test_a_missing_compiler_is_named_with_its_package(arch, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["build", "--arch", arch, "--out", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "no compiler" in line and "apt install" in line


def test_an_unknown_architecture_is_refused(tmp_path):
    with pytest.raises(ValueError, match="choose from armv6m"):
        build.build("avr", tmp_path)


def test_a_python_package_is_not_written_into(tmp_path):
    (tmp_path / "trislot").mkdir()
    (tmp_path / "trislot" / "__init__.py").touch()
    with pytest.raises(ValueError, match="would hide"):
        build.build("x64", tmp_path)


def test_the_built_in_module_keeps_the_contract_and_the_hosts_traces():
    with Emulator(firmware(user_c_modules=ROOT / "micropython")) as emulator:
        board = Board("sim", emulator)
        board.soft_reset()
        board.exec("import os; os.mkdir('trislot')")
        for script in (ROOT / "micropython" / "trislot").glob("*.py"):
            board.put_file(f"trislot/{script.name}", script.read_bytes())
        board.put_file("contract.py", Path(contract.__file__).read_bytes())
        board.exec("import contract")
        for method in METHODS:
            there = board.eval(f"contract.trace({method!r}, 4, 300)")
            assert there == contract.trace(method, 4, 300)
        board.exec("for check in contract.CHECKS: contract.run('3some', check, True)", timeout=300)
        board.close()


@pytest.mark.parametrize("chip", ["rp2040", "rp2350-arm-s"])
def test_cmake_compiles_the_glue_and_the_core_for_the_chosen_methods(tmp_path, chip):
    """The ports include usermod.cmake and link `usermod`, as this project does."""
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.13)\nproject(port C ASM)\n"
        f'include("{pinned_micropython_tree()}/py/usermod.cmake")\n'
        "add_library(firmware OBJECT)\ntarget_link_libraries(firmware usermod)\n"
    )
    options = [f"-DUSER_C_MODULES={ROOT}/micropython/micropython.cmake"]
    options += [f"-DPICO_PLATFORM={chip}"]
    options += ["-DTRISLOT_METHODS=3some;mos", "-DCMAKE_EXPORT_COMPILE_COMMANDS=1"]
    subprocess.run(["cmake", *options, "."], cwd=tmp_path, check=True, capture_output=True)
    entries = json.loads((tmp_path / "compile_commands.json").read_text())
    commands = {Path(entry["file"]): shlex.split(entry["command"]) for entry in entries}
    core, glue = set(ROOT.glob("core_c/src/**/*.c")), set(ROOT.glob("micropython/native/*.c"))
    floats = set(ROOT.glob("firmware/runtime/float*")) if chip == "rp2040" else set()
    assert set(commands) == core | glue | floats
    private = f"-include{ROOT}/firmware/runtime/private_floats.h"
    assert all((private in command) == bool(floats) for command in commands.values())
    assert all({"-ffp-contract=off", "-DTSL_OPTION_NAMES"} <= {*commands[file]} for file in core)
    assert all("-DTSL_METHODS=METHOD(3some)METHOD(mos)" in commands[file] for file in glue)
