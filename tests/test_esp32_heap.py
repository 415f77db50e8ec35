"""The ESP32's module under QEMU, in a heap that starts and grows as an ESP32's does."""

import ast

import pytest

import _cross
import _problems
import qemu_micropython
from trislot._board.build import build

TAKE_ALL = """
held, k = [], 0  # A new global would need room itself, once the heap is full.
try:
    while True: held.append(bytearray(512))
except MemoryError:
    for k in range(0, len(held), 2): held[k] = None
"""
RECORD = """
from array import array
u, y = (array("h", range(120)) for _ in "uy")
for k in range(119):
    u[k] = 1500 if k * k // 37 % 3 else 500
    y[k + 1] = (9 * y[k] + 2 * u[k] + 5) // 10 + k * k * k % 11 - 5
"""


@pytest.fixture(scope="module")
def esp32(tmp_path_factory):
    """Runs a script, and gives the value that it prints last."""
    library = tmp_path_factory.mktemp("xtensawin")
    build("xtensawin", library)

    def run(script):
        files = qemu_micropython.files_of(library)
        output = qemu_micropython.run(
            _cross.XTENSAWIN, f"import gc, system, trislot\n{script}", files
        )
        return ast.literal_eval(output.splitlines()[-1])

    return run


def test_the_heap_starts_at_56_kb_and_grows_until_no_code_can_load(esp32):
    first, held, text = esp32(
        "first = gc.mem_alloc() + gc.mem_free() - 112896\n"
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
    assert 53_000 < first < 56_000 and 165 < held < 193
    assert "trislot.preload" in text


@pytest.mark.parametrize("method", _problems.METHODS)
def test_a_preloaded_method_runs_after_the_heap_has_taken_all_there_is(esp32, method):
    count = esp32(
        f"trislot.preload({method!r}){TAKE_ALL}"
        f"print(trislot.minimize(sum, [(0, 1)] * 9, method={method!r}, max_evals=200, seed=0).nfev)"
    )
    assert count == 200


@pytest.fixture(params=[0, 3, 12, 25], ids="{} more functions".format)
def rest_of_script(request):
    """The compiler's garbage decides where in the heap the first imports come to lie."""
    return "".join(f"def f{i}(a): return a * {i} + len(str(a))\n" for i in range(request.param))


def test_a_preloaded_fit_and_its_tuning_run_in_a_full_heap(esp32, rest_of_script):
    found = esp32(
        f"{rest_of_script}trislot.preload('identify', 'tune', samples=120){RECORD}"
        f"u, y = list(u), list(y){TAKE_ALL}"
        "model = trislot.identify(u, y, lags=1, seed=0)\n"
        "print((round(100 * model.dc_gain), round(100 * trislot.tune(model).intervals['ms'][1])))"
    )
    assert found == (200, 160)


def test_the_default_fit_runs_with_no_preload(esp32, rest_of_script):
    gain = esp32(
        f"{rest_of_script}from trislot import identify, tune{RECORD}"
        "print(round(100 * identify(u, y, seed=0).dc_gain))"
    )
    assert gain == 200


WIFI = "assert all(system.take(1024) for _ in range(42))\n"
JOB = """
from array import array
u = array("h", trislot.excitation("prbs", samples=500, low=500, high=1500, hold=5, integer=True))
y = array("h", u)
for k in range(499):
    y[k + 1] = (9 * y[k] + 2 * u[k] + 5) // 10 + k * k * k % 11 - 5
model = trislot.identify(u, y, seed=0)
gains = trislot.tune(model, kind="pid")
gains.controller(0, 1).update(1, 0)
print((round(10 * model.dc_gain), gains.ms < 1.61, system.free()))
"""


@pytest.mark.parametrize("first", ["", "trislot.preload('excitation', 'identify', 'tune')"])
def test_the_whole_job_runs_beside_wifi_and_leaves_it_16_kb(esp32, rest_of_script, first):
    *found, left = esp32(WIFI + rest_of_script + first + JOB)
    assert found == [20, True] and left >= 16 * 1024
