"""The library's controller and the two exported ones, each in the loop with a plant."""

import ctypes
import functools
import json
import subprocess
import tempfile
import types
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import _tuning
import c_programs
import trislot
from trislot._cli import main

NAME = 'a "name" */ \\ """\n°C'
MODEL = replace(_tuning.process(-2, [20, 6], 3).model(), sample_time=0.1, input_name=NAME)
GAINS = trislot.tune(MODEL, kind="pid", dtype="float32")
GLUE = """
#include "loop.h"
static loop_state state;
int start(float low, float high, float level);
void change(float low, float high, float weight);
void retune(float kp, float ki, float kd, float tf);
float update(float setpoint, float y, float feedforward);
void round_outputs(void);
void round_outputs(void)
{
    state.integer = 1;
}
int start(float low, float high, float level)
{
    const int status = loop_start(&state, low, high);
    state.integral = level;
    return status;
}
void change(float low, float high, float weight)
{
    state.low = low;
    state.high = high;
    state.setpoint_weight = weight;
}
void retune(float kp, float ki, float kd, float tf)
{
    const loop_gains gains = {kp, ki, kd, tf, LOOP_SAMPLE_TIME};
    loop_retune(&state, &gains);
}
float update(float setpoint, float y, float feedforward)
{
    return loop_update_feedforward(&state, setpoint, y, feedforward);
}
"""


@functools.cache
def compiled(header, compiler):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "loop.h").write_text(header)
        flags = [*c_programs.WARNINGS.split(), "-fPIC", "-I.", "-c", "-o", "loop.o"]
        c_programs.run(*compiler.split(), *flags, "-xc", "-", input=GLUE, cwd=folder)
        c_programs.run("gcc", "-shared", "loop.o", "-o", "loop.so", cwd=folder)
        built = ctypes.CDLL(Path(folder, "loop.so"))
    built.update.restype = ctypes.c_float
    return built


class Exported:
    """The C header, with the others' interface. Those of the same gains share one state."""

    def __init__(self, compiler, gains, low, high, *, setpoint_weight, start):
        self.low, self.high, self.setpoint_weight = low, high, setpoint_weight
        self.built = compiled(gains.to_c_header("loop"), compiler)
        if self.call("start", low, high, start):
            raise ValueError("low")

    def call(self, name, *numbers):
        return getattr(self.built, name)(*map(ctypes.c_float, numbers))

    def update(self, setpoint, measurement, feedforward=0):
        self.call("change", self.low, self.high, self.setpoint_weight)
        return self.call("update", setpoint, measurement, feedforward)

    def retune(self, gains):
        self.call("retune", gains.kp, gains.ki, gains.kd, gains.tf)


def exported_module(gains):
    module = types.ModuleType("pid")
    exec(gains.to_micropython(), vars(module))
    assert module.INPUT_NAME == NAME
    return module


@pytest.fixture(params=["library", "python", "gcc", "gcc -O2 -ffast-math"])
def new(request):
    """Gives a new controller."""

    def controller(gains, low, high, weight=1, start=0):
        if request.param == "library":
            make = gains.controller
        elif request.param == "python":
            make = exported_module(gains).Controller
        else:
            make = functools.partial(Exported, request.param, gains)
        return make(low, high, setpoint_weight=weight, start=start)

    return controller


@pytest.fixture
def make(new):
    """Gives the `update` of a new controller."""
    return lambda *arguments, **keywords: new(*arguments, **keywords).update


def loop(update, setpoints, load=0.0):
    y, u = np.zeros((2, len(setpoints) + 1))
    state = np.zeros(len(MODEL.b) - 2)
    for k, setpoint in enumerate(setpoints):
        u[k] = update(setpoint, y[k])
        (y[k + 1],), state = signal.lfilter(MODEL.b[1:], MODEL.a, [u[k] + load], zi=state)
    return y[:-1], u[:-1]


def test_the_error_after_a_load_is_the_one_promised(make):
    y, u = loop(make(GAINS, -np.inf, np.inf), np.zeros(500), load=1)
    assert 0.1 * np.abs(y).sum() == pytest.approx(GAINS.iae, rel=0.002)
    assert u == pytest.approx(signal.lfilter(GAINS.b, GAINS.a, -y), abs=1e-3)


@pytest.mark.parametrize("weight", [0, 1])
def test_the_setpoint_response_is_the_one_plotted(make, weight):
    panels = GAINS.plot(MODEL).axes
    drawn_y, drawn_u = (panels[i].lines[1 - weight].get_ydata() for i in (0, 2))
    y, u = loop(make(GAINS, -np.inf, np.inf, weight), np.ones(len(drawn_y)))
    assert y == pytest.approx(drawn_y, abs=1e-3) and u == pytest.approx(drawn_u, abs=1e-3)
    assert y[-1] == pytest.approx(1, abs=0.01)


def test_a_long_time_at_a_limit_winds_nothing_up(make):
    y, u = loop(make(GAINS, -1, 0), np.repeat([3.0, 1.0], [2000, 200]))
    assert u.min() == -1 and u.max() <= 0
    assert u[1999] == -1 < u[2000]
    assert y[2120:] == pytest.approx(1, abs=0.01)


def test_a_failed_reading_turns_the_output_off_and_changes_no_state(make):
    update = make(GAINS, -5, 5, start=2)
    outputs = [update(1, y) for y in (1, np.nan, np.inf, 1)]
    assert outputs == [2, 0, 0, 2]


def test_steps_too_small_for_float32_still_add_up(make):
    update = make(replace(GAINS, kp=0, ki=1e-3, kd=0), 0, 65535, start=40000)
    assert [update(1, 0) for _ in range(10000)][-1] == pytest.approx(40001, abs=0.01)


@pytest.mark.parametrize("wild", [1e3, -1e30, 3e38])
@pytest.mark.parametrize("when", [0, 1, 20])
@pytest.mark.parametrize("kp", [GAINS.kp, -GAINS.kp / 4])
def test_no_single_reading_winds_it_up(make, wild, when, kp):
    update = make(replace(GAINS, kp=kp), -1, 1, weight=0.5, start=0.25)
    outputs = [update(1, wild if k == when else 1) for k in range(when + 12)]
    assert outputs[-1] == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize("high", [0.6, 0.75])
def test_a_cold_start_that_saturates_does_not_overshoot(make, high):
    y, u = loop(make(GAINS, -high, 0, GAINS.setpoint_weight), np.ones(300))
    assert u.min() == pytest.approx(-high)
    assert y.max() < 1.01 and y[100:] == pytest.approx(1, abs=0.01)


def test_the_suggested_weight_overshoots_little_more_than_none(make):
    none, suggested, whole = (
        loop(make(GAINS, -np.inf, np.inf, weight), np.ones(200))[0].max() - 1
        for weight in (0, GAINS.setpoint_weight, 1)
    )
    assert 0 < GAINS.setpoint_weight < 1 and suggested < 1.15 * none < whole / 3


def test_feed_forward_is_inside_the_limits_and_winds_nothing_up(make):
    update = make(GAINS, -1, 1)
    assert update(0, 0, 0.25) == 0.25
    assert {update(0.01, 0, -5) for _ in range(500)} == {-1}
    assert update(0, 0, 0.25) == pytest.approx(0.25)


def test_a_new_limit_holds_at_once_and_leaves_no_wind_up(new):
    controller = new(GAINS, -1, 1, start=0.8)
    assert controller.update(0, 0) == pytest.approx(0.8)
    controller.high = 0.3
    assert controller.update(0, 0) == pytest.approx(0.3)
    assert controller.update(0.001, 0) < 0.299


def test_a_new_weight_or_new_gains_give_no_bump(new):
    controller = new(GAINS, -9, 9)
    before = [controller.update(0.1, 0) for _ in range(5)][-1]
    controller.setpoint_weight = 0.2
    controller.retune(replace(GAINS, kp=3 * GAINS.kp, ki=2 * GAINS.ki, kd=0))
    assert controller.update(0.1, 0) - before == pytest.approx(2 * GAINS.ki * 0.1 * 0.1, rel=1e-3)


def test_gentler_gains_at_a_limit_wind_nothing_up(new):
    controller = new(GAINS, -1, 1)
    assert controller.update(50, 0) == -1
    controller.retune(replace(GAINS, kp=GAINS.kp / 4))
    assert controller.update(0, 0) == 0


def test_reversed_limits_are_refused(new):
    with pytest.raises(ValueError, match="low"):
        new(GAINS, 1, -1)


def test_a_header_that_refused_its_limits_gives_zero():
    header = Exported("gcc", GAINS, -1, 1, setpoint_weight=1, start=0)
    assert header.call("start", 5, 2, 0) != 0 == header.call("update", 1, 0, 0)


def test_two_headers_compile_together_as_c_plus_plus():
    source = GAINS.to_c_header("pid") + GAINS.to_c_header("real")
    c_programs.run(
        "g++", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-xc++", "-", input=source
    )


def test_the_two_laws_agree_through_any_changes():
    rng, gains = np.random.default_rng(0), replace(GAINS, dtype="float64")
    others = replace(gains, kp=gains.kp / 2, kd=0)
    pair = [
        make(-1, 1, setpoint_weight=0.3)
        for make in (gains.controller, exported_module(gains).Controller)
    ]
    for k in range(2000):
        arguments = k // 50 % 3 / 9, rng.normal(0, 30 if k % 37 == 0 else 0.02), k // 70 % 2 / 2
        assert pair[0].update(*arguments) == pytest.approx(pair[1].update(*arguments), abs=1e-5)
        for controller in pair if k % 41 == 40 else ():
            controller.high, controller.setpoint_weight = k % 5 / 4, k % 3 / 2
            controller.retune(others if k % 2 else gains)


def test_whole_outputs_are_the_nearest():
    for make in (GAINS.controller, exported_module(GAINS).Controller):
        whole, plain = make(-99, 99, integer=True), make(-99, 99)
        outputs = [(whole.update(0, y), plain.update(0, y)) for y in (1, 2, -3, -2, 500)]
        assert all(type(one) is int and one == round(other) for one, other in outputs)
        with pytest.raises(ValueError, match="whole numbers"):
            make(0, 0.5, integer=True)


def test_the_header_gives_whole_outputs():
    header = Exported("gcc", GAINS, -99, 99, setpoint_weight=1, start=0)
    header.built.round_outputs()
    library = GAINS.controller(-99, 99, integer=True)
    assert all(header.update(0, y) == library.update(0, y) for y in (1, 2, -3, -2, 500))


# A loop in whole numbers, through changes of every kind and some wild readings.
WHOLE_LOOP = """
def drives(controller, full, lock=lambda: None, unlock=lambda: None):
    found = []
    for k in range(3000):
        setpoint, wild = 2000 + k // 300 % 3 * 400, 10**7 * (k % 701 == 0)
        reading, extra = setpoint + (k * 7 % 23 - 9) * (1 - k // 150 % 2 * 2) + wild, k // 70 % 2
        if k % 500 == 499:
            controller.high, controller.setpoint_weight = full >> k // 500 % 2, k % 3 / 2
            controller.retune(Others if k // 1000 == 1 else Same)
        lock()
        drive = controller.update(setpoint, reading, extra * (full // 9))
        unlock()
        found.append(drive)
    return found
"""


@pytest.mark.parametrize(("full", "size"), [(255, 0.1), (65535, 30), (65535, 0.01), (1, 1e-3)])
def test_the_exported_integer_form_needs_no_heap_and_follows_the_library(tmp_path, full, size):
    scaled = {name: size * getattr(GAINS, name) for name in ("kp", "ki", "kd")}
    gains = replace(GAINS, **scaled, dtype="float64")
    others = replace(gains, kp=gains.kp / 2, kd=0)
    script = f"""
import micropython
class Same: KP, KI, KD, TF, SAMPLE_TIME = KP, KI, KD, TF, SAMPLE_TIME
class Others(Same): KP, KD = KP / 2, 0
controller = Controller(-{full}, {full}, setpoint_weight=0.5, start={full // 3}, integer=True)
largest = 0
def unlock():
    global largest
    micropython.heap_unlock()
    largest = max([largest] + [abs(x) for x in controller.__dict__.values() if type(x) is int])
print([drives(controller, {full}, micropython.heap_lock, unlock), largest])
"""
    (tmp_path / "pid.py").write_text(gains.to_micropython() + WHOLE_LOOP + script)
    found, largest = json.loads(subprocess.check_output(["micropython", tmp_path / "pid.py"]))
    scope = {"Same": gains, "Others": others}
    exec(WHOLE_LOOP, scope)
    library = gains.controller(-full, full, setpoint_weight=0.5, start=full // 3, integer=True)
    assert found == pytest.approx(scope["drives"](library, full), abs=1 + full / 5000)
    assert len(set(found)) > 1 and largest < 2**29  # A board's small integers have 31 bits.


def test_whole_steps_too_small_for_the_exported_form_still_add_up():
    gains = replace(GAINS, kp=0, ki=1e-2, kd=0)
    update = exported_module(gains).Controller(0, 65535, start=40000, integer=True).update
    assert [update(1, 0) for _ in range(10000)][-1] == 40010


@pytest.mark.parametrize(("name", "value"), [("high", -2), ("low", np.nan), ("setpoint_weight", 2)])
def test_a_bad_setting_is_refused_and_the_old_one_stays(name, value):
    controller = GAINS.controller(-1, 1)
    with pytest.raises(ValueError, match=name):
        setattr(controller, name, value)
    assert (controller.low, controller.high, controller.setpoint_weight) == (-1, 1, 1)


def test_the_exported_module_runs_on_micropython(tmp_path):
    trial = "c = Controller(-1, 0)\nprint([c.update(0.2, k / 100) for k in range(20)])"
    (tmp_path / "pid.py").write_text(GAINS.to_micropython() + trial)
    printed = subprocess.check_output(["micropython", tmp_path / "pid.py"])
    update = GAINS.controller(-1, 0).update
    assert json.loads(printed) == pytest.approx([update(0.2, k / 100) for k in range(20)], abs=1e-5)


@pytest.fixture
def model_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.json").write_text(MODEL.to_json())
    return tmp_path / "model.json"


@pytest.mark.slow
def test_the_command_prints_plots_and_exports(model_file, capsys):
    outputs = ["--plot", "loop.png", *(f"--export=pid.{kind}" for kind in ("h", "py", "json"))]
    for _ in range(2):  # It replaces its own files.
        assert main(["tune", "model.json", "--kind", "PID", "--ms", "1.4", *outputs]) == 0
    gains = trislot.tune(MODEL, kind="pid", ms=1.4)
    assert capsys.readouterr().out == 2 * f"{gains}\n"
    assert model_file.with_name("pid.h").read_text() == gains.to_c_header("pid")
    assert json.loads(model_file.with_name("pid.json").read_text())["ki"] == gains.ki
    assert model_file.with_name("loop.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["none.json"], "cannot read none.json"),
        (["plant.py"], "A model comes from"),
        (["model.json", "--ms", "fast"], "ms must be"),
        (["model.json", "--input", "2"], "--input"),
        (["model.json", "--export", "model.json", "--force"], "the file being read"),
        (["model.json", "--export", "plant.py"], "would replace a model"),
    ],
)
def test_the_command_names_a_mistake_and_loses_no_file(model_file, capsys, arguments, words):
    model_file.with_name("plant.py").write_text(MODEL.to_micropython())
    assert main(["tune", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert model_file.read_text() == MODEL.to_json()
    assert model_file.with_name("plant.py").read_text() == MODEL.to_micropython()
