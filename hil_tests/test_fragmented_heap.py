"""A beginner's script logs readings into lists, and their boxed floats leave the heap in crumbs."""

import pytest

from trislot._board.link import RemoteError

# Keeps one float in every `stride` over the whole heap, as such a script does, during one call.
FRAGMENT = """
import gc, os, trislot
readings = [None] * 6000
def fragmented(call, stride=24):
    gc.collect()
    gc.disable()
    try:
        for k in range(len(readings)):
            for _ in range(stride):
                readings[k] = k * 0.5
    except MemoryError:
        gc.enable()
    try:
        try:
            bytearray(1000)
        except MemoryError:
            return call()
        raise AssertionError("the heap is not fragmented")
    finally:
        gc.enable()
        for k in range(len(readings)):
            readings[k] = None
def cost(x):
    return sum(abs(value - 0.25) for value in x)
box = [(0, 1)] * 5
"""
SAVED = "optimizer = trislot.Optimizer(box, seed=1)\noptimizer.tell(cost(optimizer.ask()))\n"
PLANT = "class Plant: b, a, sample_time = [0, 0, 0.1], [1, -0.9], 0.01"
RECORD = """
u = [1.5 if k * k // 7 % 3 else 0.5 for k in range(200)]
y = [0.0] * 200
for k in range(2, 200):
    y[k] = 0.8 * y[k - 1] + 0.3 * u[k - 2] + (k * k * k % 11 - 5) / 999
"""
# What is preloaded, what is made before the heap is fragmented, and a use that prints.
USES = {
    "keywords": (
        "'3some'",
        "",
        "print(trislot.minimize(cost, box, method='3some', x0=[0] * 5, integrality=[1, 0, 0, 0, 0],"
        " options={'long_stage': 0}, noise=True, max_step=1, max_evals=99, seed=1).x)",
    ),
    "least_squares": (
        "'least_squares', samples=10",
        "",
        "print(trislot.least_squares(lambda x: [v - 0.5 for v in x] + [x[0]], box, seed=1).x)",
    ),
    "preload again": ("'auto', 'checkpoints'", "", "print(trislot.preload('auto', 'checkpoints'))"),
    "a file's cache": ("'3some'", "", "print(trislot._with_room(lambda: len(bytearray(1100))))"),
    "excitation": (
        "'excitation'",
        "",
        "print(list(trislot.excitation('prbs', samples=9, seed=1)))",
    ),
    "identify": (
        "'identify', samples=200",
        RECORD,
        "model = trislot.identify(u, y, nb=1, na=1, delay=2, seed=1)\n"
        "print(model, model.intervals['dc_gain'], sum(model.simulate(u)))",
    ),
    "tune": ("'tune'", PLANT, "print(trislot.tune(Plant).kp)"),
    "error": (
        "'auto'",
        "",
        "try: trislot.minimize(cost, [(1, 0)])\nexcept ValueError as error: print(error)",
    ),
    "save_to": (
        "'auto', 'checkpoints'",
        SAVED,
        "optimizer.save_to('hil.tsl')\nprint(os.stat('hil.tsl')[6])\nos.remove('hil.tsl')",
    ),
}
ONCE = {
    "a process model, tuned": (
        "'identify', 'tune', samples=200",
        RECORD,
        "model = trislot.identify(u, y, lags=1, sample_time=0.1, seed=1)\n"
        "print(model.process, trislot.tune(model).intervals['ms'])",
    ),
    "a chosen model, tuned and run": (
        "'identify', 'tune', samples=200",
        RECORD,
        "model = trislot.identify(u, y, max_evals=30, seed=1)\n"
        "gains = trislot.tune(model, kind='pid')\n"
        "print(gains.controller(0, 1).update(1, 0), model.poles, sum(model.simulate(u)))",
    ),
    "an unstable fit": (
        "'identify', samples=200",
        RECORD,
        "print(trislot.identify(u, y, allow_unstable=True, max_evals=30, seed=1))",
    ),
    "Optimizer": ("'auto'", "", SAVED + "print(optimizer.result.x)"),
    "save": ("'auto', 'checkpoints'", SAVED, "print(sum(optimizer.save()))"),
    "load_from": (
        "'auto', 'checkpoints'",
        SAVED + "optimizer.save_to('hil.tsl')\noptimizer = None",
        "print(trislot.Optimizer.load_from('hil.tsl').ask())\nos.remove('hil.tsl')",
    ),
}


def prepare(board, before, use):
    board.soft_reset()
    if board.eval("__import__('gc').mem_free()") > 1 << 20:
        pytest.skip("this heap is too large to fill")
    board.exec(f"{FRAGMENT}\n{before}\ndef use():\n " + use.replace("\n", "\n "))


def check(board, parts, before, use, rounds):
    """With `preload`, each round prints what it prints on a fresh heap."""
    prepare(board, before, use)
    expected = board.exec("use()", timeout=300)
    prepare(board, f"trislot.preload({parts})\n{before}", use)
    for _ in range(rounds):
        assert board.exec("fragmented(use)", timeout=300) == expected != ""


def test_a_preloaded_method_runs_again_and_again(board, method):
    use = f"print(trislot.minimize(cost, box, method={method!r}, max_evals=200, seed=1).x)"
    check(board, repr(method), "", use, rounds=3)


@pytest.mark.parametrize("name", USES | ONCE)
def test_a_preloaded_part_works(board, name):
    check(board, *(USES | ONCE)[name], rounds=3 if name in USES else 1)


@pytest.mark.parametrize(
    ("before", "use"),
    [
        ("", "trislot.minimize(cost, box)"),
        ("", "trislot.identify(readings, readings)"),
        ("", "trislot.preload('auto')"),
        (
            "trislot.minimize(cost, box, memory=500, max_evals=1)",
            "trislot.Optimizer(box, method='rma')",
        ),
        (SAVED, "optimizer.save()"),
    ],
    ids=["minimize", "identify", "late preload", "Optimizer", "save"],
)
@pytest.mark.parametrize("stride", [24, 8], ids=["crumbs", "no room for a message"])
def test_without_preload_the_error_names_it(board, before, use, stride):
    prepare(board, before, use)
    with pytest.raises(RemoteError, match=r"MemoryError: .*fragmented.*trislot\.preload"):
        board.exec(f"fragmented(use, {stride})")


BEGINNER = """
import trislot
trislot.preload("identify", samples=500)
u, y, level = [], [], 0.0
for k in range(500):
    duty = 0.75 if k * k // 37 % 3 else 0.25
    volts = (level * 4095 + k * k * k % 11 - 5) * 3.3 / 4095
    u.append(duty * 100)
    y.append((volts - 0.5) * 100 / 3.3 + 0.01 * volts * volts)
    level += 0.1 * (duty - level)
model = trislot.identify(u, y, nb=1, na=1, sample_time=0.01)
print(model, model.intervals)
"""


def test_a_beginners_script_works_with_preload(board):
    board.exec(BEGINNER, timeout=300)
    found = board.eval("model.dc_gain, model.time_constants[0], len(model.simulate(u))")
    assert found == pytest.approx((1, 0.095, 500), rel=0.01)


AVERAGING = """
import trislot
trislot.preload("excitation", "identify", "tune", samples=500)
def read(k):
    return (level * 4095 + k * k * k % 11 - 5) * 3.3 / 4095
u, y, level = [], [], 0.0
for k, duty in enumerate(trislot.excitation("prbs", samples=500, low=0.25, high=0.75, hold=9)):
    u.append(sum([duty * 3.3 for _ in range(4)]) / 4)
    y.append(sum([read(k + i) for i in range(4)]) / 4)
    level += 0.1 * (duty - level)
model = trislot.identify(u, y, sample_time=0.01, seed=0)
gains = trislot.tune(model)
print(model, model.intervals, gains, gains.controller(0, 1).update(1, 0))
"""
EVERY_OPTION = (
    "lags=2, integrator=True",
    "nb=2, na=2, delay=1, loss='robust', validation=0.3, noise_model=(1, 1)",
    "nb=1, na=1, dead_band=True, offset=(0, 0), initial='rest', progress=True",
    "allow_unstable=True",
    "nb=1, na=1, delay=1, breaks=[250]",
)


def test_a_script_that_logs_averages_into_lists_has_every_option(board):
    board.exec(AVERAGING, timeout=300)
    assert board.eval("model.dc_gain, gains.ms < 1.61") == pytest.approx((1, True), rel=0.01)
    for options in EVERY_OPTION:
        board.exec(f"model = trislot.identify(u, y, max_evals=20, {options})", timeout=300)
        assert board.eval("len(model.a) > 1 and model.nfev > 0")


def test_a_preloaded_job_adds_no_name_to_the_interpreters_table(board):
    use = (
        "model = trislot.identify([1] * 200, y, offset='auto', validation=0.2, max_evals=9)\n"
        "model = trislot.identify(u, y, lags=1, progress=True)\n"
        "print(model, model.intervals, model.poles, len(model.simulate(u)))\n"
        "gains = trislot.tune(model, kind='pid')\n"
        "print(gains, gains.controller(0, 1).update(1, 0))"
    )
    prepare(board, f"import micropython\ntrislot.preload('identify', 'tune')\n{RECORD}", use)
    before = board.exec("micropython.qstr_info()")
    board.exec("use()", timeout=300)
    assert board.exec("micropython.qstr_info()") == before != ""


def test_a_preload_that_does_not_fit_says_what_it_needs_and_what_is_free(board):
    prepare(board, "gc.collect()\nballast = bytearray(gc.mem_free() - 50_000)", "pass")
    with pytest.raises(RemoteError, match=r"needs about \d{5,6} bytes.* [34]\d{4} were free"):
        board.exec("trislot.preload('identify', 'tune')")
