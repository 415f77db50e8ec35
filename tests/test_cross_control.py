"""Control, least squares and the tracker give the host's bits as each chip's code under QEMU."""

from pathlib import Path

import pytest

import _autotuning
import _cross


def output(target, name):
    program = _cross.compile_source(target, Path(__file__).parent / "cross" / f"{name}.c")
    return _cross.run_linux(target, [program, *_cross.compile_core(target)])


@pytest.mark.parametrize("target", _cross.CHIPS, ids=lambda target: target.name)
@pytest.mark.parametrize("name", ["control", "least_squares", "tracker"])
def test_the_bits_are_the_host_s(name, target):
    assert output(target, name) == output(_cross.HOST, name) != b""


@pytest.mark.parametrize("target", _cross.CHIPS, ids=lambda target: target.name)
def test_every_drive_of_the_autotuner_is_the_host_s(target):
    def drives(machine):
        program = _cross.compile_source(machine, _autotuning.PROGRAM, ["-DWITHOUT_LAPS"])
        return _cross.run_linux(machine, [program, *_cross.compile_core(machine)])

    assert drives(target) == drives(_cross.HOST) != b""
