"""MicroPython's `excitation` and `tune` on the unix port, against the host in float32."""

from dataclasses import replace

import numpy as np
import pytest

import _tuning
import trislot

FIGURES = ("kp", "ki", "kd", "tf", "ms", "gain_margin", "phase_margin", "crossover", "iae")
MODEL = replace(_tuning.process(-2, [20, 6], 3).model(), sample_time=0.125)
PLANT = f"""
class model:
    b, a, sample_time = {MODEL.b.tolist()}, {MODEL.a.tolist()}, 0.125
"""


@pytest.mark.parametrize(
    ("kind", "keywords"),
    [
        ("prbs", {"hold": 3, "seed": 2**32 - 1, "low": 0, "high": 65535, "integer": True}),
        ("chirp", {"band": (0.25, 3), "sample_time": 0.125}),
        ("steps", {"levels": 7, "low": -0.5}),
    ],
)
def test_a_signal_is_the_host_s(unix, kind, keywords):
    script = f"u = trislot.excitation({kind!r}, samples=200, **{keywords})"
    expected = list(trislot.excitation(kind, samples=200, dtype="float32", **keywords))
    looped, stepped = unix(script, "list(u), [next(u) for _ in range(len(u))]")
    assert np.float32(looped).tolist() == np.float32(stepped).tolist() == expected


def test_whole_samples_need_no_heap(unix):
    script = """
import micropython
def last(u):
    micropython.heap_lock()
    for _ in range(100):
        sample = next(u)
    micropython.heap_unlock()
    return sample
"""
    call = "trislot.excitation('chirp', high=999, integer=True, dtype='float32')"
    assert unix(script, f"last({call})") == list(eval(call))[99]


@pytest.mark.parametrize("kind", ["pi", "pid"])
def test_the_gains_and_the_controller_are_the_host_s(unix, kind):
    script = f"g = trislot.tune(model, kind={kind!r}, ms=1.5)\nc = g.controller(-1, 1, start=0.5)"
    outputs = "[c.update(1, k / 8) for k in range(16)]"
    figures = f"[getattr(g, name) for name in {FIGURES}] + list(g.b) + list(g.a) + {outputs}"
    g = trislot.tune(MODEL, kind=kind, ms=1.5, dtype="float32")
    scope = {"g": g, "c": g.controller(-1, 1, start=0.5)}
    assert np.float32(unix(PLANT + script, figures)).tolist() == eval(figures, scope)


def test_a_whole_controller_needs_no_heap_and_follows_its_changes(unix):
    script = """
g = trislot.tune(model, kind="pid", dtype="float32")
c = g.controller(-999, 999, setpoint_weight=g.setpoint_weight, integer=True)
def run(c, out, lock, unlock):
    lock()
    for k in range(20):
        if k == 10:
            c.low = -20
        out[k] = c.update(30, k, feedforward=k)
    unlock()
    c.retune(trislot.tune(model, dtype="float32"))
    return out + [c.update(0, 20), c.low]
"""
    scope = {"trislot": trislot, "model": MODEL}
    exec(script, scope)
    call = "run(c, [0] * 20, micropython.heap_lock, micropython.heap_unlock)"
    expected = scope["run"](scope["c"], [0] * 20, int, int)
    assert unix("import micropython" + PLANT + script, call) == expected


@pytest.mark.parametrize("keywords", [{}, {"lags": 1}, {"integrator": True}], ids=str)
def test_the_margins_over_a_fitted_model_s_intervals_are_the_host_s(unix, keywords):
    pole = 16 if "integrator" in keywords else 14
    script = f"""
u, y = [500 if k * k // 37 % 2 else -500 for k in range(200)], [0, 0]
for k in range(2, 200):
    y.append(({pole} * y[k - 1] + 3 * u[k - 2]) // 16)
y = [y[k] + k * k * k % 1009 % 11 for k in range(200)]
g = trislot.tune(trislot.identify(u, y, seed=0, dtype="float32", **{keywords}), dtype="float32")
"""
    figures = "[g.kp, g.ki] + list(g.intervals['ms'] + g.intervals['phase_margin'])"
    scope = {"trislot": trislot}
    exec(script, scope)
    assert unix(script, figures) == pytest.approx(eval(figures, scope), rel=1e-5)


def test_the_limit_on_noise_and_another_sample_time_give_the_host_s_gains(unix):
    keywords = {"kind": "pid", "drive_noise": 0.25, "sample_time": 0.3125, "dtype": "float32"}
    script = f"model.noise_deviation = 0.125\ng = trislot.tune(model, **{keywords})"
    figures = f"[getattr(g, name) for name in {(*FIGURES, 'drive_noise', 'sample_time')}]"
    g = trislot.tune(replace(MODEL, noise_deviation=0.125), **keywords)
    assert np.float32(unix(PLANT + script, figures)).tolist() == eval(figures, {"g": g})


def test_progress_gets_the_percentage_if_it_needs_an_argument(unix):
    script = """
percents, calls = [], []
trislot.tune(model, progress=percents.append)
trislot.tune(model, progress=lambda log=calls: log.append(0))
"""
    percents, calls = unix(PLANT + script, "percents, calls")
    assert percents == sorted(percents) and percents.index(100) == len(percents) - 1 > 20
    assert len(calls) == len(percents) + 1  # The first call finds what the function takes.


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("trislot.excitation('prbs', low=2)", "low below high"),
        ("trislot.excitation('chirp', band=(0, 0))", "above 0"),
        ("trislot.tune(model, ms=0)", "ms must be"),
        ("trislot.tune(model, kind='pd')", "kind"),
        ("model.delay = 9; trislot.tune(model)", "delay is 9"),
        ("model.a = []; trislot.tune(model)", "a[0] not 0"),
        ("model.b = []; trislot.tune(model)", "1 to 128 coefficients"),
        ("trislot.tune(model).controller(1, 0)", "low limit"),
        ("trislot.tune(model).controller(0, 1).high = -1", "low limit"),
        (
            "u = list(trislot.excitation('prbs')); trislot.tune(trislot.identify(u, u[::-1], "
            "nb=1, na=1, delay=1))",
            "could not be trusted",
        ),
    ],
)
def test_a_refusal_names_its_cause(unix, statement, words):
    script = f"text = ''\ntry: {statement}\nexcept ValueError as error: text = str(error)"
    assert words in unix(PLANT + script, "text")
