"""MicroPython's `identify` on the unix port, against the host in float32."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import trislot

GENERATOR = np.random.default_rng(0)
DRIVE = np.repeat(GENERATOR.integers(1000, 3000, 120), 3)
RESPONSE = signal.lfilter([0, 0, 0.2, 0.1], [1, -1.5, 0.7], DRIVE) + GENERATOR.normal(0, 9, 360)
U, Y = DRIVE[60:], RESPONSE[60:].round().astype(int)  # Counts, from a plant that is not at rest.
ORDERS = {"nb": 2, "na": 2, "delay": 2, "seed": 5}
PRELUDE = f"from array import array\nu, y = {U.tolist()}, {Y.tolist()}\n"
FIELDS = (
    *("b", "a", "delay", "nb", "na", "fit", "validation_fit", "held_back", "warnings"),
    "warning_codes",
    *("input_offset", "output_offset", "method", "loss", "dtype", "seed", "nfev"),
)


@pytest.fixture
def run(unix):
    """As `unix`, with u and y."""
    return lambda script, expression: unix(PRELUDE + script, expression)


def refusal(run, statement):
    script = f"text = ''\ntry: {statement}\nexcept ValueError as error: text = str(error)"
    return run(script, "text")


def fields_on_the_port(run, script):
    plain = "list(v) if isinstance(v, array) else v"
    return run(script, f"[{plain} for v in (getattr(m, name) for name in {FIELDS})]")


def fields_on_the_host(u, y, **keywords):
    model = trislot.identify(u, y, dtype="float32", **keywords)
    values = (getattr(model, name) for name in FIELDS)
    return [value.tolist() if isinstance(value, np.ndarray) else value for value in values]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "keywords",
    [
        ORDERS,
        {"seed": 2**32 - 1},
        ORDERS | {"loss": "Robust", "validation": 0.7},
        ORDERS | {"loss": "mae", "offset": "mean"},
        ORDERS | {"offset": (2000.5, 3000)},
        ORDERS | {"offset": "none", "max_evals": 2},
        ORDERS | {"method": "3SOME", "max_evals": 300},
    ],
    ids=str,
)
def test_the_model_has_the_hosts_bits(run, keywords):
    on_the_port = fields_on_the_port(run, f"m = trislot.identify(u, y, **{keywords})")
    assert on_the_port == fields_on_the_host(U, Y, **keywords)


@pytest.mark.parametrize(
    ("form", "u"),
    [
        ("array('f', %s)", U / 7),
        ("array('h', %s)", -U),
        ("array('H', %s)", U + 60_000),
        ("array('i', %s)", U + 100_000),
        ("array('d', %s)", U / 7),
        ("memoryview(array('h', [0] + %s))[1:]", -U),
        ("bytearray(%s)", U // 16),
        ("tuple(%s)", U / 7),
    ],
)
def test_every_kind_of_sequence_is_read_by_value(run, form, u):
    script = f"m = trislot.identify({form % u.tolist()}, array('H', y), **{ORDERS})"
    assert fields_on_the_port(run, script) == fields_on_the_host(u, Y, **ORDERS)


@pytest.mark.parametrize("call", ["u", "u, at_rest=True", "u[9:]", "u[9:], at_rest=False", "[]"])
def test_simulate_agrees_with_the_host(run, call):
    model = trislot.identify(U, Y, dtype="float32", **ORDERS)
    assert len(model.transient)
    script = f"m = trislot.identify(u, y, **{ORDERS})"
    expected = eval(f"m.simulate({call})", {"m": model, "u": U})
    assert run(script, f"list(m.simulate({call}))") == pytest.approx(expected, rel=1e-4)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("nb", "na"), [(2, 2), (5, 5), (3, 0)])
def test_the_figures_agree_with_the_host(run, nb, na):
    keywords = ORDERS | {"nb": nb, "na": na, "sample_time": 0.02}
    model = trislot.identify(U, Y, dtype="float32", **keywords)
    figures = "[m.dc_gain, m.dead_time, *m.time_constants, *m.poles, *m.zeros]"
    on_the_port = "[m.dc_gain, m.dead_time] + m.time_constants + m.poles + m.zeros"
    script = f"m = trislot.identify(u, y, **{keywords})"
    assert run(script, on_the_port) == pytest.approx(eval(figures, {"m": model}))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("u, y[1:]", "u has 300 samples and y has 299"),
        ("u, y[:7] + [float('nan')] + y[8:]", r"y\[7\] is nan"),
        ("[], []", "samples"),
        ("u[:5], y[:5], nb=2, na=2, delay=1", "too few samples.* there are 5"),
        ("'text', y", "u must be a sequence of real numbers"),
        ("u, None", "y must be a sequence of real numbers"),
        ("u[:-1] + ['7'], y", "u must be a sequence of real numbers"),
        ("u, y, nb=0", "nb must be"),
        ("u, y, nb=[1, 2]", "nb has 2 values"),
        ("u, y, breaks=range(1, 10**9)", "limit is 32 experiments"),
        ("u, y, breaks=[300]", "from 0 to 299"),
        ("u, y, noise_model=(1, None)", r"noise_model\[1\] must be a whole number"),
        ("u, y, integrator='yes'", "integrator must be True or False"),
        ("u, y, na=-1", "na must be"),
        ("u, y, na=2**32 - 1", "na must be a whole number from 0 to 32"),
        ("u, y, delay=1.5", "delay must be a whole number"),
        ("u, y, loss='l3'", "loss: 'l3' is unknown"),
        ("u, y, method='newton'", "method: 'newton' is unknown"),
        ("u, y, offset=3", "offset: 3 is unknown"),
        ("u, y, offset=(0, float('inf'))", "offset must be finite"),
        ("u, y, validation=30", "share from 0 to below 1"),
        ("u, y, sample_time=0", "sample_time must be a positive number"),
        ("u, y, dtype='float64'", "float32 only"),
    ],
)
def test_a_mistake_is_named(run, arguments, message):
    assert re.search(message, refusal(run, f"trislot.identify({arguments})"))


@pytest.mark.parametrize("method", ["auto", "3some"])
def test_progress_is_called_throughout_and_may_collect_garbage(run, method):
    keywords = ORDERS | {"method": method, "max_evals": 200}
    script = f"""
import gc
seen = []
def feed(percent):
    seen.append(percent)
    gc.collect()
m = trislot.identify(u, y, progress=feed, **{keywords})
assert len(seen) > 50 and seen == sorted(seen) and seen[-1] == 100
"""
    assert fields_on_the_port(run, script) == fields_on_the_host(U, Y, **keywords)


@pytest.mark.parametrize("form", ["array('h', u)", "u"])
def test_a_record_that_is_resized_midway_is_refused(run, form):
    grow = f"u = {form}; trislot.identify(u, y, progress=u.append)"
    assert "changed length" in refusal(run, grow)


def test_a_callback_may_use_the_library_while_a_fit_has_the_preloaded_block(run):
    script = f"""
trislot.preload("identify", "tune")
other = trislot.identify(u, y, **{ORDERS})
def meddle(percent):
    if 20 < percent < 40:
        other.simulate(y)
        trislot.tune(other)
m = trislot.identify(u, y, progress=meddle, **{ORDERS})
"""
    assert fields_on_the_port(run, script) == fields_on_the_host(U, Y, **ORDERS)


def test_identification_is_loaded_only_when_used(run):
    loaded = "sorted(name for name in sys.modules if name.startswith('trislot.'))"
    assert run("import sys", loaded) == []
    used = run(f"import sys\ntrislot.identify(u, y, **{ORDERS})", loaded)
    needed = ("fields", "fit", "identify", "model", "slices", "struct")
    assert used == [f"trislot._{name}" for name in needed]


# A resistor and a capacitor between the two pins, on a clock that only sleeping advances.
MOCK_BOARD = """
import math, random, sys, time

class Rig:
    now, level, duty = 0, 0.0, 0
    ticks_add, ticks_diff = time.ticks_add, time.ticks_diff

    def ticks_us(self): return self.now
    def sleep_us(self, span):
        self.now += span
        self.level += (self.duty - self.level) * (1 - math.exp(-span / 100_000))

    def Pin(self, number): return number
    def PWM(self, pin, freq): return self
    def ADC(self, pin): return self
    def duty_u16(self, duty): self.duty = duty
    def read_u16(self): return max(0, int(self.level + random.uniform(-200, 200))) & 0xFFF0

lines = []
def print(*words): lines.append(" ".join(map(str, words)))

random.seed(1)
rig = sys.modules["machine"] = sys.modules["time"] = Rig()
"""


def test_the_pwm_example_finds_its_rc_circuit(run):
    example = (Path(__file__).parents[2] / "examples" / "identify_pwm_adc.py").read_text()
    printed, last_duty = run(MOCK_BOARD + example + "del print", "'\\n'.join(lines), rig.duty")
    assert last_duty == 0
    gain, time_constant = re.search(r"gain (\S+)\ntime constant (\S+) s", printed).groups()
    assert (float(gain), float(time_constant)) == pytest.approx((1, 0.1), rel=0.01)


def flat(figures):
    if isinstance(figures, dict):
        figures = [figures[name] for name in sorted(figures)]
    if isinstance(figures, list | tuple):
        return [number for part in figures for number in flat(part)]
    return [] if figures is None else [float(figures)]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("u", "keywords"),
    [
        ("u", {"noise_model": (1, 2), "initial": "rest", **ORDERS}),
        ("u", {"lags": 1, "seed": 0}),
        ("u", {"dead_band": True, "offset": (2000, 3000), **ORDERS}),
        ("list(zip(u, u[::-1]))", ORDERS | {"breaks": [100], "na": [2, 0]}),
    ],
    ids=["noise orders", "process", "dead band", "inputs and breaks"],
)
def test_other_structures_have_the_hosts_figures(run, u, keywords):
    script = f"x = {u}\nm = trislot.identify(x, y, sample_time=0.5, **{keywords})"
    figures = (
        "[(list(p.b), p.intervals, p.dead_band, p.process and tuple(p.process)) for p in m.paths]"
        "+ [list(m.noise_d), list(m.simulate(x))]"
    )
    host = {"trislot": trislot, "u": U.tolist(), "y": Y}
    exec(script.replace("x, y,", "x, y, dtype='float32',"), host)
    assert flat(run(script, figures)) == pytest.approx(flat(eval(figures, host)), rel=1e-4)
