"""The ESP32's module under QEMU, in a heap that starts and grows as an ESP32's does."""

import ast

import pytest

import _cross
import _problems
import qemu_micropython
from trislot._board.build import build


@pytest.fixture(scope="module")
def esp32(tmp_path_factory):
    """Runs a script, and gives the value that it prints last."""
    library = tmp_path_factory.mktemp("xtensawin")
    build("xtensawin", library)

    def run(script):
        files = qemu_micropython.files_of(library)
        output = qemu_micropython.run(_cross.XTENSAWIN, f"import gc, trislot\n{script}", files)
        return ast.literal_eval(output.splitlines()[-1])

    return run


def test_the_heap_starts_at_56_kb_and_grows_until_no_code_can_load(esp32):
    first, held, text = esp32(
        "first = gc.mem_alloc() + gc.mem_free() - 108 * 1024\n"
        "held = []\n"
        "try:\n"
        "    while True: held.append(bytearray(1024))\n"
        "except MemoryError:\n"
        "    count = len(held)\n"
        "for k in range(1, count - 1):\n"
        "    if k % 40: held[k] = None\n"
        "try:\n"
        "    trislot.Optimizer([(0, 1)], method='imma', seed=0)\n"
        "except MemoryError as error:\n"
        "    print((first, count, str(error)))"
    )
    assert 53 * 1024 < first < 56 * 1024 and 150 < held < 178
    assert "trislot.preload" in text


@pytest.mark.parametrize("method", _problems.METHODS)
def test_a_preloaded_method_runs_after_the_heap_has_taken_all_there_is(esp32, method):
    count = esp32(
        f"trislot.preload({method!r})\n"
        "held = []\n"
        "try:\n"
        "    while True: held.append(bytearray(512))\n"
        "except MemoryError:\n"
        "    for k in range(0, len(held), 2): held[k] = None\n"
        f"print(trislot.minimize(sum, [(0, 1)] * 9, method={method!r}, max_evals=200, seed=0).nfev)"
    )
    assert count == 200
