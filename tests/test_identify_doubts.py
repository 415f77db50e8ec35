"""Records that invite a wrong model that looks right. Each must end right, or with a warning."""

import numpy as np
import pytest
from numpy.random import default_rng
from scipy import signal

import _experiments
import _plants
import trislot
from _plants import random_steps

pytestmark = pytest.mark.filterwarnings("ignore::trislot.IdentificationWarning")
seeds = pytest.mark.parametrize("seed", range(4))


def identify(u, y, **keywords):
    return trislot.identify(u, y, **{"seed": 0, "dtype": "float32", **keywords})


def lags(u, times, delay=1):
    """The response of unit gain."""
    a = np.poly(np.exp(-1 / np.array(times, float)))
    return signal.lfilter([0] * delay + [a.sum()], a, u)


def rivals(model):
    """Each rival's b, with its delay, and a."""
    rest = list(model.rivals)
    while rest:
        nb, na, delay = map(int, rest[:3])
        yield np.r_[np.zeros(delay), rest[3 : 3 + nb]], np.array(rest[3 + nb : 4 + nb + na])
        del rest[: 4 + nb + na]


@seeds
def test_a_long_delay_cannot_hide_a_step_by_starting_in_motion(seed):
    u = np.r_[np.linspace(0, 3, 2000), np.zeros(20), np.full(600, 4.0)]
    drive = np.split(np.maximum(u - 0.5, 0), [2000])
    y = 6 * np.concatenate([lags(part, [10], delay=18) for part in drive])
    y = np.round(y + default_rng(seed).normal(0, 0.1, len(y)) * (y > 0), 2)
    model = identify(u, y, dead_band=True, breaks=[2000], sample_time=1)
    assert model.delay == pytest.approx(18, abs=1)
    assert model.time_constants[0] == pytest.approx(10, rel=0.15)
    assert (model.dc_gain, model.dead_band) == pytest.approx((6, 0.5), rel=0.03)


@pytest.mark.parametrize("count", [1, 2])
@seeds
def test_a_relay_test_gives_the_dead_time_and_not_one_a_period_later(seed, count):
    delay = 4 + 3 * seed
    u, y = _experiments.relay_test(default_rng(seed), [60, 4][:count], delay)
    assert identify(u, y, lags=count).process.dead_time == pytest.approx(delay - 1, abs=1.5)


@pytest.mark.parametrize("hold", [25, 400])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_output_on_its_rail_is_reported(sign, hold):
    rng = default_rng(0)
    u = np.r_[np.zeros(20), 1, 1 + 0.5 * random_steps(rng, 399, hold)]
    y = np.round(300 + 900 * lags(u, [15]) + rng.normal(0, 2, len(u)))
    rail = round(0.7 * y.max())
    assert "SATURATED" in identify(u, sign * np.minimum(y, rail)).warning_codes
    assert identify(u, sign * y).warning_codes == ()


@pytest.mark.parametrize("noise", [0, 0.2])
def test_an_output_that_rests_or_settles_on_one_count_is_not_on_a_rail(noise):
    u = np.repeat([0, 1, 0, 1, 0.0], 120)
    y = 200 * lags(u, [8, 3])
    y = np.round(y + default_rng(0).normal(0, noise, len(y)))
    assert identify(u, y).warning_codes == ()
    assert identify(u, y, lags=1).warning_codes == ()


@seeds
def test_a_plant_that_changes_in_the_held_back_part_is_reported(seed):
    rng = default_rng(seed)
    u = random_steps(rng, 1500, 30)
    y = np.r_[lags(u, [90])[:1000], lags(u, [20])[1000:]] + rng.normal(0, 0.01, 1500)
    assert "POOR_VALIDATION" in identify(u, y, validation=1 / 3).warning_codes


def test_the_right_model_under_a_long_drift_draws_no_warning():
    right = 0
    for seed in range(15):
        each = _experiments.drifting(default_rng(seed), step=0.06)
        model = identify(each.u, each.y, validation=0.3)
        right += not model.warnings and each.error(model.b, model.a) < 0.1
    assert right >= 14


def test_a_level_that_the_noise_model_hides_does_not_run_away():
    for each in map(_experiments.integrating, map(default_rng, range(12))):
        model = identify(each.u, each.y, **each.options)
        assert model.nfev < 500
        assert each.error(model.b, model.a) < 0.1


@pytest.mark.parametrize("levels", [(0, 2), (-2, 2)])
def test_steps_of_one_size_do_not_show_a_dead_band(levels):
    rng = default_rng(0)
    u = np.r_[np.zeros(20), np.where(random_steps(rng, 580, 15) > 0, *levels)]
    y = lags(u - np.clip(u, -0.8, 0.8), [10]) + rng.normal(0, 0.002, 600)
    assert "DEAD_BAND_UNCERTAIN" in identify(u, y, dead_band=True).warning_codes


@pytest.mark.slow
@pytest.mark.parametrize("orders", [{}, {"nb": 1, "na": 2, "delay": 1}, {"lags": 2}], ids=str)
def test_lags_too_slow_for_float32_are_right_or_reported(orders):
    rng = default_rng(0)
    u = random_steps(rng, 24_000, 4000)
    y = 2 * lags(u, [10_000, 3333]) + rng.normal(0, 0.002, len(u))
    model = identify(u, y, **orders)
    assert "ROUNDING" in model.warning_codes or model.dc_gain == pytest.approx(2, rel=0.05)


def test_a_constant_input_is_read_as_a_step_and_that_is_said_unless_the_offset_is_given():
    y = np.round(22 + 80 * lags(np.ones(300), [60]) + default_rng(0).normal(0, 0.1, 300), 2)
    model = identify(np.full(300, 0.2), y, sample_time=1)
    assert (model.dc_gain, model.time_constants[0]) == pytest.approx((400, 60), rel=0.01)
    assert (model.warning_codes, model.input_range) == (("ASSUMED_STEP",), pytest.approx(0.2))
    told = identify(np.full(300, 0.2), y, offset=(0, 22))
    assert (told.dc_gain, told.warnings) == (pytest.approx(400, rel=0.01), ())


@pytest.mark.parametrize("orders", [{}, {"nb": 1, "na": 1, "delay": 1}, {"lags": 1}], ids=str)
def test_a_plant_that_is_only_cooling_under_a_constant_drive_is_reported(orders):
    y = 60 + 40 * np.exp(-np.arange(300) / 60) + default_rng(0).normal(0, 0.1, 300)
    assert "ASSUMED_STEP" in identify(np.full(300, 0.1), y, **orders).warning_codes


@pytest.mark.parametrize("times", [[10], [25, 6]], ids=str)
@pytest.mark.parametrize("skip", [0, 200])
@seeds
def test_noise_of_several_tones_does_not_pass_for_modes_unsaid(seed, skip, times):
    rng, k = default_rng(seed), np.arange(500)
    u = np.r_[0, random_steps(rng, 499 + skip, 5)]
    tones = (k**3 % 11 - 5) / 999 if seed % 2 else 0.01 * np.sin(np.outer(k, [0.5, 1, 1.5])).sum(1)
    model = identify(u[skip:], lags(u, times, 3)[skip:] + tones + rng.normal(0, 1e-3, 500))
    assert model.dc_gain == pytest.approx(1, rel=0.02)
    assert not model.modes or "POLE_AT_LIMIT" in model.warning_codes


@pytest.mark.parametrize("hold", [2, 3, 4, 5])
def test_a_reading_that_is_held_between_updates_brings_no_modes(hold):
    u = np.repeat([0, 1, 0.4], [2 * hold, 50 * hold, 50 * hold])
    y = lags(u, [12], 5) + default_rng(0).normal(0, 0.002, len(u))
    model = identify(u, np.repeat(y[::hold], hold), sample_time=1)
    assert min(model.poles.real) > 0
    assert (model.dc_gain, model.time_constants[0]) == pytest.approx((1, 12), rel=0.1)


@pytest.mark.parametrize("top", [0.003, 0.005, 0.02, 0.06])
def test_the_band_of_a_sweep_ends_within_an_octave_of_its_top(top):
    u = np.round(signal.chirp(np.arange(6000), top / 10, 6000, top, phi=-90), 2)
    y = lags(u, [200]) + default_rng(0).normal(0, 1e-4, 6000)
    assert top / 2 <= identify(u, y, nb=1, na=1, delay=1).excited_band[1] <= 2.1 * top


def test_steps_excite_every_frequency():
    for rng in map(default_rng, range(40)):
        hold = int(rng.integers(1, 100))
        u = random_steps(rng, 500, hold) if hold < 60 else 1.0 * (np.arange(500) > 4 * hold - 230)
        y = lags(u, [10]) + rng.normal(0, 0.01, 500)
        assert identify(u, y, nb=1, na=1, delay=1).excited_band == (0, 0.5)


def test_a_gain_is_uncertain_if_the_input_has_no_low_frequencies():
    k = np.arange(2000)
    u = signal.chirp(k, 0.05, 2000, 0.1) * np.sin(np.pi * k / 2000)
    model = identify(u, signal.lfilter([0, 0.1], [1, -1.7, 0.9], u) + 0.01 * np.sin(k**2))
    assert 0 < model.excited_band[0] < 0.05
    assert "GAIN_UNCERTAIN" in model.warning_codes


@seeds
def test_a_sum_of_sines_is_not_taken_for_feedback(seed):
    rng = default_rng(seed)
    u = sum(np.sin(w * np.arange(1300) + rng.uniform(0, 7)) for w in np.arange(0.02, 1, 0.02))
    plant = _plants.structure(rng, 6)
    record = _plants.record_of(plant.b, plant.a, u, rng, 50, skip=300)
    assert "FEEDBACK" not in identify(record.u, record.y).warning_codes


@seeds
def test_rivals_fit_about_as_well_as_the_model_and_differ_from_it(seed):
    record = _plants.step_test(default_rng(seed))
    model = identify(record.u, record.y, offset="none", dtype="float64")
    own = np.sum((record.y - model.simulate(record.u)) ** 2)
    chi_squares = [
        len(record.y) * (np.sum((record.y - signal.lfilter(b, a, record.u)) ** 2) / own - 1)
        for b, a in rivals(model)
    ]
    assert len(chi_squares) >= 4
    assert np.median(chi_squares) == pytest.approx(2, abs=3)


def test_the_intervals_of_a_noisy_step_cover_a_lag_that_was_taken_for_delay():
    u, covered = 1.0 * (np.arange(400) >= 40), []
    for rng in map(default_rng, range(60)):
        y = lags(u, [40, 4], delay=3) + rng.normal(0, 0.03, 400)
        intervals = identify(u, y, sample_time=1).intervals
        (low, high), (shortest, longest) = intervals["dc_gain"], intervals["time_constants"][0]
        covered.append([low <= 1 <= high, shortest <= 40 <= longest])
    assert min(np.mean(covered, axis=0)) >= 0.9


def test_rivals_can_reach_a_dead_time_that_a_zero_has_hidden():
    u, reached = 1.0 * (np.arange(550) >= 50), 0
    for rng in map(default_rng, range(10)):
        y = 0.9 * lags(u, [50], 7) + 0.1 * lags(u, [1], 7) + rng.normal(0, 0.05, 550)
        model = identify(u, y)
        reached += model.delay < 7 <= max(np.argmax(b != 0) for b, _ in rivals(model))
    assert reached >= 2


@pytest.mark.parametrize("order", [4, 6])
def test_a_mode_of_a_plant_whose_orders_are_given_does_not_go_into_the_noise_model(order):
    for rng in map(default_rng, range(20)):
        record = _plants.structure(rng, order)
        assert identify(record.u, record.y, **record.orders).fit > 89


def test_an_inverse_response_under_drift_is_seldom_taken_for_dead_time():
    plant = ([0, 0, -0.012, 0.013], np.poly([0.9] * 3))
    draws = (_experiments.drifting(default_rng(seed), plant, step=0.005) for seed in range(8))
    models = ((each, identify(each.u, each.y)) for each in draws)
    assert sum(each.error(model.b, model.a) < 0.05 for each, model in models) >= 7


def test_a_record_with_no_noise_does_not_blame_rounding():
    for rng in map(default_rng, range(8)):
        u = np.r_[0, random_steps(rng, 599, 12)]
        assert identify(u, lags(u, rng.uniform(3, 20, 3))).warning_codes == ()
