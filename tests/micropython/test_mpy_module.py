"""What is MicroPython's own: the heap, lazy loading and its file systems."""

import errno
import re
import shutil
from pathlib import Path

import pytest

import trislot
from trislot._board.build import build

SYSTEMS = ["VfsFat", "VfsLfs2"]


def test_the_manuals_scripts_run(unix):
    manual = (Path(__file__).parents[2] / "docs" / "micropython.md").read_text()
    search, resume = re.findall(r"```python\n(.*?)```", manual, re.S)
    assert unix(search, "result.fun") < 1e-3
    assert unix(resume, "optimizer.result.nfev") == 40


def test_a_board_without_urandom_draws_fresh_seeds(unix):
    code = """
import sys
trislot.os = sys.modules["os"] = object()
u = [k * k // 7 % 3 for k in range(60)]
seeds = [trislot.minimize(sum, [(0, 1)], max_evals=20).seed for _ in range(3)]
gain = trislot.identify(u, [0] + u[:-1], nb=1, na=0, delay=1).b[-1]
"""
    seeds, gain = unix(code, "seeds, gain")
    assert len(set(seeds)) == 3 and gain == pytest.approx(1)


def test_ask_tell_and_done_allocate_nothing(unix, method):
    code = """
import micropython
def drive(optimizer):
    first = optimizer.ask()
    micropython.heap_lock()
    while not optimizer.done:
        assert optimizer.ask() is first
        optimizer.tell(1.5)
    micropython.heap_unlock()
    return optimizer.result.nfev
"""
    call = f"drive(trislot.Optimizer(contract.BOX, method={method!r}, max_evals=500))"
    assert unix(code, call) == 500


def test_a_search_loads_its_method_and_nothing_else(unix, method):
    code = f"import sys\ntrislot.minimize(sum, [(0, 1)], method={method!r}, max_evals=50)"
    loaded = unix(code, "sorted(name for name in sys.modules if 'trislot' in name)")
    assert loaded == ["trislot", f"trislot._method_{method}", "trislot._search"]


def test_a_run_outlives_the_collector_and_its_modules(unix, method):
    code = f"""
import gc, sys
def start():
    return trislot.Optimizer([[-2, 2]] * 4, method={method!r}, seed=1, max_evals=200, noise=True,
                             x0=[1] * 4, integrality=[0, 1, 0, 0], options={{}})
expected, crc = contract.follow(start()), 0
optimizer = trislot.Optimizer.load(start().save())
for name in list(sys.modules):
    del sys.modules[name]
for name in dir(trislot):
    if type(getattr(trislot, name)) is type(sys) and name != "os":
        delattr(trislot, name)
while not optimizer.done:
    gc.collect()
    litter = [bytearray(b"\\xff" * size) for size in range(1, 300, 7)]
    crc = contract.follow(optimizer, 1, crc=crc)
"""
    assert unix(code, "crc == expected")


def test_resizing_the_asked_array_harms_nothing(unix):
    code = """
from array import array
optimizer = trislot.Optimizer(contract.BOX, method="3some")
points = [list(optimizer.ask())]
optimizer.ask().extend(array("f", range(100)))
points.append(list(optimizer.ask()))
optimizer.ask()[:] = array("f")
points.append(list(optimizer.ask()))
"""
    first, *later = unix(code, "points")
    assert later == [first, first]


def test_float64_is_refused(unix):
    data = trislot.Optimizer([(0, 1)], method="3some").save()
    for call in (f"Optimizer.load, {data}", "Optimizer, [(0, 1)], dtype='float64'"):
        assert "float32" in unix("", f"contract.refusal(ValueError, trislot.{call})")


def test_a_method_that_was_left_off_the_board_is_named(unix, library, tmp_path):
    shutil.copytree(library, tmp_path / "lib", ignore=shutil.ignore_patterns("_method_3some.mpy"))
    call = "contract.refusal(ImportError, trislot.Optimizer, [(0, 1)], method='3some')"
    assert "'3some' is missing" in unix("", call, library=tmp_path / "lib")


def test_progress_goes_to_standard_error_and_the_callback_still_stops(unix):
    keywords = "method='3some', progress=True, callback=lambda result: result.nfev == 70"
    assert unix("", f"trislot.minimize(lambda x: 2, [(0, 1)], {keywords}).nfev") == 70
    assert unix.stderr.split("\r")[-1].split() == ["70/5000", "evals,", "best", "2"]


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_cut_at_any_byte_leaves_the_old_checkpoint_or_the_new(unix, system):
    assert unix("import power_cut_script as s", f"s.single_cuts(s.vfs.{system})") > 2000


@pytest.mark.parametrize("system", SYSTEMS)
def test_so_does_a_cut_in_the_save_after_a_cut(unix, system):
    assert unix("import power_cut_script as s", f"s.repeated_cuts(s.vfs.{system})") > 200


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_full_disk_is_reported_and_keeps_the_old_checkpoint(unix, system):
    outcome = unix("import power_cut_script as s", f"s.on_a_full_disk(s.vfs.{system})")
    assert outcome == (errno.ENOSPC, True, ["run"])


@pytest.mark.parametrize("call", ["minimize(sum, [(0, 1)])", "identify([0] * 50, [0] * 50)"])
def test_another_chips_files_are_named_with_the_right_architecture(unix, tmp_path, call):
    build("armv6m", tmp_path / "pico")
    code = f"try: trislot.{call}\nexcept ValueError as error: text = str(error)"
    assert unix(code, "text", library=tmp_path / "pico") == (
        "trislot's files were built for another chip or MicroPython version (incompatible .mpy "
        "arch): run trislot install, or copy the files of trislot build --arch x64"
    )


def test_a_star_import_gives_an_optimizer_that_can_be_subclassed_before_any_search(unix):
    script = """
from trislot import *
class Counting(Optimizer):
    told = 0
    def tell(self, value):
        self.told += 1
        super().tell(value)
optimizer = Counting([(0, 1)], max_evals=5, seed=0)
while not optimizer.done:
    optimizer.tell(optimizer.ask()[0])
"""
    figures = "optimizer.told, optimizer.result.nfev, isinstance(optimizer.result, Result)"
    assert unix(script, figures) == (5, 5, True)
