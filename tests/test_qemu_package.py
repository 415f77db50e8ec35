"""What `trislot build` makes for the RP2350, the ESP32 and RISC-V, in MicroPython under QEMU."""

import pytest

import _problems
from qemu_micropython import IDENTIFY, SEARCH, TARGETS, outcomes
from trislot._board.build import build

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("arch", TARGETS)]


@pytest.fixture
def library(arch, tmp_path):
    build(arch, tmp_path)
    return tmp_path


@pytest.mark.parametrize("method", _problems.METHODS)
def test_a_search_is_cpythons(arch, library, method):
    there, here = outcomes(arch, library, SEARCH, method)
    assert len(here[0]) == 600 * 5 * 4
    assert there == here


@pytest.mark.parametrize("method", ["auto", "3some"])
def test_identification_is_cpythons(arch, library, method):
    there, here = outcomes(arch, library, IDENTIFY, method)
    assert here[1] > 90
    assert there == here
