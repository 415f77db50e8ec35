"""What the user gets from a fit. Each export is tested by running it against SciPy."""

import json
import subprocess
from dataclasses import fields, replace
from pathlib import Path

import cmsisdsp
import numpy as np
import pytest
from scipy import signal

from trislot import Model

U = 3 + np.random.default_rng(0).normal(size=300)
AWKWARD_NAME = '*/ "a" \\ ??/ \'\'\' """ {x} $^$ °C\n#error 温\x00\\'


def model_of(b, a, delay=0, **keywords):
    b = np.concatenate([np.zeros(delay), b])
    return Model(b=b, a=np.array(a, float), delay=delay, **keywords)


def expected_output(model):
    return model.output_offset + signal.lfilter(model.b, model.a, U - model.input_offset)


def assert_runs_as(model, output, tolerance):
    expected = expected_output(model)
    assert np.abs(output - expected).max() <= tolerance * np.abs(expected).max()


FILTERS = {
    "first order": ([0.2], [1, -0.9], 1),
    "gain alone": ([-2.5], [1], 0),
    "delay alone": ([1.0], [1], 7),
    "no response": ([0.0], [1, -0.5], 2),
    "more zeros than poles": ([0.3, -1.2, 0.5, 0.7, 0.1], [1, -0.5], 4),
    "real poles": ([1e-3], np.poly([0.99, 0.9, 0.5, -0.3, 0.0]), 3),
    "negligible first tap": ([1e-12, 0.5, 0.25], [1, -1.2, 0.6], 1),
    "zero taps at both ends": ([0.0, 0.5, 0.0], [1, -1.2, 0.6], 1),
    "butterworth": (*signal.butter(6, 0.2), 0),
    "elliptic": (*signal.ellip(5, 1, 60, 0.1), 5),
    "long fir": (np.random.default_rng(1).normal(size=128), [1], 2),
}


@pytest.fixture(params=FILTERS)
def model(request):
    names = {"input_name": AWKWARD_NAME, "output_name": "y"}
    return model_of(*FILTERS[request.param], input_offset=3.0, output_offset=-0.5, **names)


def test_the_figures_are_those_of_the_sampled_plant():
    # 3 / ((5 s + 1) (s^2 + s + 4)): the pair has 2 rad/s and a damping of 0.25.
    denominator = np.polymul([5, 1], [1, 1, 4])
    b, a, _ = signal.cont2discrete(([3], denominator), 0.1)
    model = model_of(b[0, 1:], a, delay=4, sample_time=0.1)
    assert (model.nb, model.na) == (3, 3)
    assert model.dc_gain == pytest.approx(3 / 4)
    assert model.dead_time == pytest.approx(0.4)
    assert model.time_constants == pytest.approx([5, 2])
    assert model.poles == pytest.approx(np.exp(0.1 * np.array([-0.2, *np.roots([1, 1, 4])])))
    assert "5 s, 2 s" in str(model)
    assert "0.3183 Hz, damping 0.25" in str(model)


def test_no_seconds_are_given_without_a_sample_time():
    model = model_of([0.2], [1, -np.exp(-1 / 8)], 2)
    assert model.time_constants is None and model.dead_time is None
    assert "8 samples" in str(model)


def test_the_table_says_when_the_fit_rests_on_a_transient():
    assert "at rest" in str(model_of([1.0], [1, -0.5], 5))
    moving = str(model_of([1.0], [1, -0.5], 5, transient=np.array([8.0])))
    assert "includes that transient" in moving and "first 5 outputs" in moving


def test_simulate_restores_the_offsets(model):
    assert_runs_as(model, model.simulate(list(U)), 1e-9)
    assert model.simulate([]).tolist() == []


def test_the_records_transient_goes_with_the_record_alone():
    start = {"transient": np.array([8.0]), "lead_in": 5.0, "record_start": np.array([0, 0, 2])}
    model = model_of([1.0], [1, -0.5], 1, **start)
    assert model.simulate([0, 0, 2, 0]).tolist() == [5, 8, 4, 4]
    assert model.simulate([0, 0, 2, 0], at_rest=True).tolist() == [0, 0, 0, 2]
    assert model.simulate([1, 0, 0, 0]).tolist() == [0, 1, 0.5, 0.25]
    assert model.simulate([1, 0, 0, 0], at_rest=False).tolist() == [5, 9, 4.5, 2.25]


def test_a_stored_start_that_is_constant_does_not_mark_the_record():
    model = model_of([1.0], [1, -0.5], 1, transient=np.array([8.0]), record_start=np.ones(3))
    assert model.simulate([1, 1, 1, 1]).tolist() == [0, 1, 1.5, 1.75]


def test_the_sections_run_in_scipy(model):
    output = model.output_offset + signal.sosfilt(model.to_sos(), U - model.input_offset)
    assert_runs_as(model, output, 1e-8)


PRINT_HEADER = r"""
#include <stdio.h>
#include "rig.h"
#include "rig.h"
int main(void) {
    fwrite(RIG_INPUT_NAME, 1, sizeof RIG_INPUT_NAME - 1, stderr);
    printf("%d %a %a %a", RIG_NUM_STAGES, RIG_SAMPLE_TIME, RIG_INPUT_OFFSET, -RIG_OUTPUT_OFFSET);
    for (size_t i = 0; i < sizeof rig_coeffs / sizeof *rig_coeffs; i++)
        printf(" %a", rig_coeffs[i]);
}
"""


def test_the_header_compiles_and_runs_in_cmsis_dsp(model, tmp_path):
    (tmp_path / "rig.h").write_text(replace(model, sample_time=2).to_c_header("rig"), "ascii")
    (tmp_path / "main.c").write_text(PRINT_HEADER)
    flags = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"]
    subprocess.run(["cc", *flags, "main.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "main"], capture_output=True, check=True, text=True)
    stages, *numbers = printed.stdout.split()
    sample_time, input_offset, minus_output_offset, *coefficients = map(float.fromhex, numbers)
    assert (printed.stderr, sample_time) == (AWKWARD_NAME, 2)

    cascade = cmsisdsp.arm_biquad_casd_df1_inst_f32()
    state = np.zeros(4 * int(stages))
    cmsisdsp.arm_biquad_cascade_df1_init_f32(cascade, int(stages), coefficients, state)
    output = cmsisdsp.arm_biquad_cascade_df1_f32(cascade, U - input_offset) - minus_output_offset
    assert_runs_as(model, output, 1e-4)


def test_the_snippet_runs_in_micropython(model, tmp_path):
    (tmp_path / "rig.py").write_text(model.to_micropython(), "ascii")
    script = f"""
import json, rig
plant = rig.Plant()
print(json.dumps([list(rig.INPUT_NAME.encode()), [plant.step(u) for u in {U.tolist()}]]))
"""
    printed = subprocess.check_output(["micropython", "-c", script], cwd=tmp_path)
    name, output = json.loads(printed)
    assert bytes(name).decode() == AWKWARD_NAME
    assert_runs_as(model, np.array(output), 1e-4)


@pytest.mark.parametrize(
    ("model", "name", "message"),
    [
        (model_of([1.0], [1, -0.5]), "a-b", "letters, digits or underscores"),
        (model_of([1.0], [1, -0.5], 600), "plant", "CMSIS-DSP takes 255"),
        (model_of([1.0], [1, -1 + 1e-9]), "plant", "too near the unit circle"),
        (model_of([1e60], [1, -0.5]), "plant", "too large for float32"),
    ],
)
def test_a_header_that_would_not_work_is_refused(model, name, message):
    with pytest.raises(ValueError, match=message):
        model.to_c_header(name)


def test_a_model_written_with_lists_keeps_its_delay():
    sections = Model(b=[0, 0, 0, 0.1], a=[1, -0.95], delay=3).to_sos()
    assert signal.sosfilt(sections, [1, 0, 0, 0, 0]) == pytest.approx([0, 0, 0, 0.1, 0.095])


def test_slow_real_poles_keep_their_gain_in_float32():
    sos = model_of([2e-8], np.poly([0.9999, 0.9998])).to_sos().astype(np.float32).astype(float)
    assert np.prod(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1)) == pytest.approx(1, rel=1e-3)


def test_a_gain_that_float32_moves_is_warned_of():
    with pytest.warns(UserWarning, match="moves the DC gain"):
        model_of(*signal.butter(2, 2e-4)).to_c_header()


@pytest.mark.parametrize(
    "rates",
    [
        (1 / 1000, 1 / 700),
        (1e-3 + 2e-4j, 1e-3 - 2e-4j),
        (1e-4 + 1e-3j, 1e-4 - 1e-3j, 0.5),
        (1 / 30_000,),
        (0, 1 / 1000),
    ],
)
def test_the_module_follows_a_slow_plant_in_float32(rates):
    poles = np.exp(-np.array(rates))
    model = model_of([2 * abs(np.prod(1 - poles[poles != 1]))], np.poly(poles).real, 1)
    module = {}
    exec(model.to_micropython(), module)
    module["DELTA_SECTIONS"] = np.float32(module["DELTA_SECTIONS"])
    plant = module["Plant"]()
    output = np.array([plant.step(np.float32(1)) for _ in range(20_000)])
    expected = signal.lfilter(model.b, model.a, np.ones(20_000))
    assert output.dtype == np.float32
    np.testing.assert_allclose(output, expected, rtol=1e-5, atol=1e-5)


def test_json_keeps_every_bit_of_every_field(model):
    model = replace(model, transient=U[:2], record_start=U[:5], warnings=("Weak.",), seed=2**32 - 1)
    loaded = Model.from_json(model.to_json())
    for field in fields(Model):
        np.testing.assert_equal(getattr(loaded, field.name), getattr(model, field.name))


STORED = Path(__file__).parent / "fixtures" / "model-v1.json"


def test_a_model_stored_by_the_first_release_still_loads():
    model = Model.from_json(STORED.read_bytes())
    assert (model.b.tolist(), model.a.tolist(), model.delay) == ([0, 0, 0.5], [1, -0.75], 2)
    assert (model.fit, model.validation_fit, model.held_back) == (97.5, 96.25, 30)
    assert (model.dead_time, model.output_name) == (0.5, "Temp (°C)")
    assert model.simulate([50, 54, 54, 54, 54]).tolist() == [29, 29, 28, 28, 28]


def test_whole_numbers_may_be_written_with_a_point():
    text = json.dumps(json.loads(STORED.read_text(), parse_int=float))
    assert Model.from_json(text).to_json() == Model.from_json(STORED.read_text()).to_json()


def test_every_stored_key_is_still_written():
    stored = json.loads(STORED.read_text())
    written = json.loads(Model.from_json(STORED.read_text()).to_json())
    assert written.pop("time_constants") == pytest.approx(stored.pop("time_constants"))
    assert stored.items() <= written.items()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "version 3 .* upgrade"),
        ({"version": "1"}, '"version" is damaged'),
        ({"delay": 2.5}, '"delay" is damaged'),
        ({"format": "other"}, "not a trislot model"),
        ({"b": None}, '"b" is damaged'),
        ({"b": [0, 0, "1"]}, '"b" is damaged'),
        ({"b": [0, 1, 1]}, "2 zeros"),
        ({"a": [2, 1]}, "start with 1"),
        ({"delay": -1}, '"delay" is damaged'),
        ({"sample_time": 0}, "above 0"),
        ({"fit": 10**400}, '"fit" is damaged'),
    ],
)
def test_damaged_json_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        Model.from_json(json.dumps(json.loads(STORED.read_text()) | change))


@pytest.mark.slow
def test_the_plot_shows_the_models_own_numbers(tmp_path):
    model = model_of([0.2, 0.1], [1, -1.6, 0.8], 3, sample_time=0.01, output_name=r"$\oops$")
    y = expected_output(model) + 0.25
    figure = model.plot(U, y)
    figure.savefig(tmp_path / "fit.svg")
    panels = {axes.get_ylabel(): axes.lines for axes in figure.axes}

    measured, simulated = panels[r"$\oops$"]
    assert measured.get_xydata() == pytest.approx(np.c_[0.01 * np.arange(len(y)), y])
    assert simulated.get_ydata() == pytest.approx(y - 0.25)
    assert panels["residual"][-1].get_ydata() == pytest.approx(0.25)
    _, poles, zeros = panels["imaginary"]
    assert poles.get_xydata() == pytest.approx(np.array([[0.8, 0.4], [0.8, -0.4]]))
    assert zeros.get_xydata() == pytest.approx(np.array([[-0.5, 0]]))
    hertz, decibels = panels["gain (dB)"][0].get_data()
    drawn = 10 ** (decibels / 20) * np.exp(1j * np.radians(panels["phase (°)"][0].get_ydata()))
    assert drawn == pytest.approx(signal.freqz(model.b, model.a, hertz, fs=100)[1])


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_plot_s_measured_response_is_the_plant_s_whatever_the_model_says():
    rng = np.random.default_rng(0)
    u, b, a = rng.normal(size=20_000), [0, 0, 0, 0.2, 0.1], [1, -1.6, 0.8]
    y = signal.lfilter(b, a, u) + rng.normal(0, 0.1, len(u))
    panels = {axes.get_ylabel(): axes.lines for axes in model_of([1.0], [1], 2).plot(u, y).axes}
    frequency, decibels = panels["gain (dB)"][1].get_data()
    drawn = 10 ** (decibels / 20) * np.exp(1j * np.radians(panels["phase (°)"][1].get_ydata()))
    assert np.median(np.abs(drawn / signal.freqz(b, a, frequency, fs=1)[1] - 1)) < 0.03
    frequency, coherence = panels["coherence"][0].get_data()
    power = np.abs(signal.freqz(b, a, frequency, fs=1)[1]) ** 2
    assert np.mean(np.abs(coherence - power / (power + 0.01))) < 0.04


def test_the_plot_s_band_covers_a_rival():
    rival = (1, 1, 3, 0.2, 1, -0.9)  # Twice the gain, and a sample later.
    figure = model_of([0.1], [1, -0.9], 2, rivals=rival).plot(U, U)
    panels = {axes.get_ylabel(): axes for axes in figure.axes}
    gain, phase = (
        panels[name].collections[0].get_paths()[0] for name in ("gain (dB)", "phase (°)")
    )
    assert gain.vertices[:, 1].max() == pytest.approx(20 * np.log10(2), abs=0.02)
    assert phase.vertices[:, 1].min() == pytest.approx(-3 * 180, abs=10)


def test_a_long_plot_keeps_its_spikes():
    y = np.zeros(100_000)
    y[54_321] = 9
    measured = model_of([1.0], [1]).plot(0 * y, y).axes[0].lines[0].get_ydata()
    assert len(measured) <= 4000 and measured.max() == 9
