"""`identify` on experiments as they are measured, in a board's float32, with the orders chosen."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.random import default_rng
from scipy import signal

import _experiments
import _plants
import trislot
from _experiments import EXPERIMENTS, TWO_LAGS, Experiment

pytestmark = pytest.mark.filterwarnings("ignore::trislot.IdentificationWarning")
K = np.arange(1000)


def identify(experiment, **changes):
    keywords = {"seed": 0, "dtype": "float32", **experiment.options, **changes}
    return trislot.identify(experiment.u, experiment.y, **keywords)


def draws(make, count):
    return [make(default_rng(seed)) for seed in range(100, 100 + count)]


def says(model, words):
    return any(words in text for text in model.warnings)


def disturbed(rng, disturbance=0.0, plant=TWO_LAGS):
    u = _plants.random_steps(rng, 1000, 20)
    return Experiment(u, signal.lfilter(*plant, u) + disturbance + rng.normal(0, 0.03, 1000), plant)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_error_is_near_that_of_scipy_given_the_structure(name):
    ours, theirs = [], []
    for experiment in draws(EXPERIMENTS[name], 9):
        path = identify(experiment).paths[0]
        ours.append(experiment.error(path.b, path.a))
        theirs.append(experiment.error(*_experiments.reference(experiment)))
    assert np.median(ours) < 2 * np.median(theirs)


DISTURBANCES = {
    "steady drift": 0.002 * K,
    "warm-up": 2 * np.exp(-K / 400),
    "hum": 0.3 * np.sin(0.9 * K),
}


@pytest.mark.parametrize("name", DISTURBANCES)
def test_a_disturbance_that_is_not_random_stays_out_of_the_plant(name):
    models = [identify(each) for each in draws(lambda rng: disturbed(rng, DISTURBANCES[name]), 7)]
    right = [m.na == 2 and abs(m.dc_gain - 2) < 0.02 and not m.warnings for m in models]
    assert sum(right) >= 6


def test_a_slow_mode_that_the_input_drives_stays_in_the_plant():
    plant = ([0, 0.104, -0.1], np.poly([0.995, 0.8]))
    whole = disturbed(default_rng(0), plant=plant)
    model = identify(replace(whole, u=whole.u[300:], y=whole.y[300:]), sample_time=1)
    assert model.time_constants == pytest.approx(-1 / np.log([0.995, 0.8]), rel=0.2)


def test_the_noise_model_is_found():
    model = identify(_experiments.coloured_noise(default_rng(0)))
    assert model.noise_c == (1,)
    assert model.noise_d == pytest.approx([1, -0.9], abs=0.03)
    assert model.noise_deviation == pytest.approx(0.1 * np.sqrt(1 - 0.81), rel=0.05)


def test_given_noise_orders_are_kept():
    model = identify(_experiments.coloured_noise(default_rng(0)), noise_model=(1, 2))
    assert (len(model.noise_c), len(model.noise_d)) == (2, 3)


def test_no_noise_model_is_plain_output_error():
    each = _experiments.coloured_noise(default_rng(0))
    record = _plants.Record(*map(np.array, TWO_LAGS), each.u, each.y, each.y)
    model = identify(each, noise_model="none", offset="none", initial="rest", **record.orders)
    assert (model.noise_c, model.noise_d) == ((1,), (1,))
    expected = _plants.least_squares(record, from_truth=True)
    np.testing.assert_allclose(model.simulate(each.u), expected, atol=2e-3)


def test_the_gains_interval_covers_the_truth_and_is_no_wider_than_it_need_be():
    models = [identify(each) for each in draws(_experiments.coloured_noise, 60)]
    low, high = np.transpose([model.intervals["dc_gain"] for model in models])
    scatter = np.sqrt(np.mean([(model.dc_gain - 2) ** 2 for model in models]))
    assert np.mean((low <= 2) & (high >= 2)) >= 0.9
    assert np.mean(high - low) < 1.5 * 2 * 1.96 * scatter


def test_the_intervals_of_a_mode_cover_the_truth():
    frequency, damping = 0.03, 0.2
    exponent = 2 * np.pi * frequency * complex(-damping, np.sqrt(1 - damping**2))
    plant = ([0, 0.03], np.poly(np.exp([exponent, exponent.conjugate()])))
    truth = [-1 / exponent.real, frequency, damping]
    ends = []
    for each in draws(lambda rng: disturbed(rng, plant=plant), 40):
        intervals = identify(each, nb=1, na=2, delay=1).intervals
        ends.append([*intervals["time_constants"], *intervals["modes"][0].values()])
    low, high = np.moveaxis(ends, 2, 0)
    assert all(np.mean((low <= truth) & (high >= truth), axis=0) >= 0.85)
    assert all(np.mean(high - low, axis=0) < 1.5 * 2 * 1.96 * np.std(low + high, axis=0) / 2)


@pytest.mark.parametrize("controller", [_experiments.PI, ([0.8], [1]), ([0, 0.42, -0.4], [1, -1])])
def test_a_loop_with_a_steady_setpoint_is_reported(controller):
    steady = draws(lambda rng: _experiments.under_feedback(rng, 0, controller=controller), 7)
    assert all(says(identify(each), "Step the setpoint") for each in steady)


@pytest.mark.parametrize("steps", [0, 1])
def test_spikes_do_not_hide_a_loop_from_the_robust_loss(steps):
    rng = default_rng(0)
    each = _experiments.under_feedback(rng, steps)
    model = identify(replace(each, y=each.y + 8 * (rng.random(2000) < 0.02)), loss="robust")
    assert model.feedback
    assert each.error(model.b, model.a) < 0.1 if steps else says(model, "Step the setpoint")


def test_plain_output_error_under_feedback_is_reported():
    model = identify(_experiments.under_feedback(default_rng(0), 0.3), noise_model="none")
    assert says(model, "leave noise_model on")


INPUTS = {
    "white": lambda rng: rng.normal(size=1000),
    "filtered": lambda rng: signal.lfilter([1], [1, -0.9], rng.normal(size=1000)),
    "chirp": lambda rng: signal.chirp(K, 0.001, 1000, rng.uniform(0.05, 0.3)),
    "levels": lambda rng: np.repeat(rng.uniform(0, 1, 20), 50),
    "step": lambda rng: 1.0 * (rng.integers(1, 100) <= K),
}


@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize("plant", [TWO_LAGS, ([0.3, 0.1], [1, -0.7])], ids=["late", "instant"])
def test_clean_open_loop_records_draw_no_warning(plant, name):
    for seed in range(4):
        rng = default_rng(seed)
        record = _plants.record_of(*plant, INPUTS[name](rng), rng, 30)
        assert identify(Experiment(record.u, record.y, plant)).warnings == ()


def test_a_step_test_that_stops_too_soon_is_reported():
    u = 1.0 * (K[:60] >= 10)
    for seed in range(5):
        y = signal.lfilter([0, 0.005], [1, -0.995], u) + default_rng(seed).normal(0, 0.01, 60)
        assert says(identify(Experiment(u, y, TWO_LAGS)), "integrator")


def test_an_integrator_is_named_and_then_fitted():
    each = _experiments.integrating(default_rng(0))
    plain, model = identify(each, integrator=False), identify(each, sample_time=0.5)
    assert says(plain, "integrator")
    assert max(abs(plain.poles)) < 1
    assert (sum(model.a), model.dc_gain) == (0, np.inf)
    low, high = model.intervals["integrating_gain"]
    assert 1.8 < low < model.integrating_gain < high < 2.2


def test_an_unstable_plant_is_named_and_then_fitted():
    each = _experiments.unstable(default_rng(0))
    plain, model = identify(each, allow_unstable=False), identify(each)
    assert says(plain, "allow_unstable")
    assert max(abs(plain.poles)) < 1
    assert (model.unstable, model.warnings) == (True, ())
    assert model.poles == pytest.approx([1.05], abs=0.002)


def test_allow_unstable_leaves_a_stable_plant_as_it_is():
    model = identify(disturbed(default_rng(0)), allow_unstable=True)
    assert not model.unstable
    assert model.dc_gain == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(("initial", "moving"), [("rest", False), ("estimate", True)])
@pytest.mark.parametrize("skip", [0, 130])
def test_the_initial_conditions_are_as_asked(skip, initial, moving):
    whole = disturbed(default_rng(0))
    model = identify(replace(whole, u=whole.u[skip:], y=whole.y[skip:]), initial=initial)
    assert bool(len(model.transient)) == moving


def test_a_step_at_the_second_sample_is_not_taken_for_initial_conditions():
    for seed in range(15):
        y = 10 * (1 - np.exp(-np.maximum(K[:150] - 4.4, 0) / 20))
        each = Experiment(5.0 * (K[:150] > 0), y + default_rng(seed).normal(0, 0.1, 150), TWO_LAGS)
        assert identify(each).dc_gain == pytest.approx(2, rel=0.03)


def test_a_fresh_step_starts_from_rest_though_the_record_began_alike():
    u = np.r_[np.ones(100), _plants.random_steps(default_rng(0), 400, 10)]
    y = signal.lfilter([0, 0.1], [1, -0.9], u, zi=[5])[0]
    model = trislot.identify(u, y, offset="none", seed=0)
    assert model.simulate(u)[1:] == pytest.approx(y[1:], abs=1e-6)
    assert model.simulate(np.ones(100))[:3] == pytest.approx([0, 0.1, 0.19], abs=1e-6)


@pytest.mark.parametrize("orders", [{}, {"nb": 1, "na": 1}], ids=str)
def test_a_given_delay_of_0_does_not_hide_a_loop(orders):
    steady = draws(lambda rng: _experiments.under_feedback(rng, 0), 3)
    assert all(says(identify(each, delay=0, **orders), "Step the setpoint") for each in steady)


NOT_LAGS = {
    "resonant": ([0, 0.06, 0.04], [1, -1.7, 0.9]),
    "resonant, late": ([0] * 12 + [0.06, 0.04], [1, -1.5, 0.7]),
    "inverse response": ([0, -0.3, 0.35], [1, -1.6, 0.64]),
}


@pytest.mark.parametrize("name", NOT_LAGS)
@pytest.mark.parametrize("structure", [{"lags": 1}, {"nb": 1, "na": 1}], ids=str)
def test_a_structure_that_misses_the_plant_is_reported(structure, name):
    gain = np.divide(*map(sum, NOT_LAGS[name]))
    for seed in range(4):
        rng = default_rng(seed)
        u = _plants.random_steps(rng, 600, 10)
        record = _plants.record_of(*NOT_LAGS[name], u, rng, 30)
        model = identify(Experiment(u, record.y, NOT_LAGS[name]), **structure)
        assert model.warnings or (model.fit > 50 and model.dc_gain == pytest.approx(gain, rel=0.1))


def test_a_fair_approximation_is_not_reported_nor_the_right_structure_under_drift():
    assert identify(disturbed(default_rng(0)), lags=1).warnings == ()
    assert identify(_experiments.drifting(default_rng(0)), lags=2).warnings == ()


@pytest.mark.parametrize(
    ("skip", "centre", "seen"), [(0, 0, True), (100, 0, False), (0, 2048, False)]
)
def test_a_dead_band_is_seen_from_one_side_only_by_a_start_from_rest(skip, centre, seen):
    bands = []
    for rng in map(default_rng, range(4)):
        u = np.repeat(rng.uniform(1, 3, 40), 15)
        y = 20 + signal.lfilter([0, 0, 0.2], [1, -0.9], u - 0.2) + rng.normal(0, 0.02, 600)
        model = identify(Experiment(u[skip:] + centre, y[skip:], TWO_LAGS), dead_band=True)
        bands += [] if says(model, "one side") else [model.dead_band]
    assert len(bands) >= 3 if seen else not bands
    assert bands == pytest.approx([0.2] * len(bands), abs=0.02)


def test_an_unstable_plant_under_brisk_steps_has_a_delay_and_no_warning():
    plant = ([0, 0.1], [1, -1.05])
    for rng in map(default_rng, range(8)):
        setpoint, noise = _plants.random_steps(rng, 600, 10), rng.normal(0, 0.02, 600)
        u, y = _experiments.close_loop(plant, ([2], [1]), setpoint, noise)
        model = identify(Experiment(u, y, plant), allow_unstable=True)
        assert (model.unstable, model.delay, model.warnings) == (True, 1, ())
