"""`Tracker` on plants whose truth is known."""

import functools
import json
import math
import pickle
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import trislot
from _changing import STREAMS, lags, resonance
from _plants import random_steps

B, A = lags(20, 5)
ORDERS = {"nb": 2, "na": 2, "delay": 1}


def record(length, seed=0, b=B, a=A, hold=10, noise=0.03):
    rng = np.random.default_rng(seed)
    u = random_steps(rng, length, hold)
    return u, signal.lfilter(b, a, u) + noise * rng.normal(size=length)


def fed(tracker, u, y):
    for sample in zip(np.asarray(u).tolist(), np.asarray(y).tolist(), strict=True):
        tracker.update(*sample)
    return tracker


def fresh(**keywords):
    return trislot.Tracker(**ORDERS | {"dtype": "float32"} | keywords)


def error(model, b=B, a=A):
    """Of the step response, as a share."""
    ours, true = (signal.lfilter(*each, np.ones(600)) for each in ((model.b, model.a), (b, a)))
    return np.linalg.norm(ours - true) / np.linalg.norm(true)


@functools.cache
def fitted():
    return trislot.identify(*record(1000, seed=9), **ORDERS, sample_time=0.5, seed=0)


@pytest.mark.parametrize("name", list(STREAMS)[:3])
def test_a_changing_plant_is_followed_about_as_well_as_by_refitting(name):
    stream, ours, refits = STREAMS[name], [], []
    u, y = stream.record(seed=7)
    tracker = fed(fresh(**stream.orders), u[:1000], y[:1000])
    for k in range(1400, 9001, 400):
        model = fed(tracker, u[k - 400 : k], y[k - 400 : k]).model
        refit = trislot.identify(u[k - 500 : k], y[k - 500 : k], **stream.orders, seed=0)
        ours.append(stream.error(model.b, model.a, k))
        refits.append(stream.error(refit.b, refit.a, k))
    assert np.median(ours) < max(1.5 * np.median(refits), 0.8)
    assert tracker.changed and not model.warnings


@pytest.mark.parametrize(
    ("plant", "hold"),
    [
        (lags(150, 30), 60),
        (lags(6, delay=300), 4),
        (resonance(0.3, 1.1, damping=0.03), 1),
        (signal.butter(4, 0.2), 1),
        (([0, 0.5, 1, -0.3, 0.2], [1, -0.6]), 1),
        (([0.3, 0.5, 0.2], [1]), 1),
    ],
    ids=["slow", "long delay", "two modes", "no delay", "more zeros than poles", "no poles"],
)
def test_a_fixed_plant_is_found_from_its_orders_in_raw_counts(plant, hold):
    b, a = map(np.array, plant)
    u, y = (x[500:] for x in record(6500, 1, b, a, hold))
    nb = len(np.trim_zeros(b))
    tracker = fresh(nb=nb, na=len(a) - 1, delay=len(b) - nb, window=None)
    model = fed(tracker, np.round(30000 + 400 * u), np.round(9000 + 400 * y)).model
    assert error(model, b, a) < 0.01
    low, high = model.intervals["dc_gain"]
    assert low < b.sum() / a.sum() < high < low + 0.03 * abs(model.dc_gain)
    level = model.output_offset + model.dc_gain * (30000 - model.input_offset)
    assert level == pytest.approx(9000, abs=3)
    assert not model.warnings and not tracker.changed


@pytest.mark.parametrize("hold", [1, 8, 20])
def test_first_samples_that_cannot_tell_the_unknowns_apart_do_no_harm(hold):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        b, a = [0, *np.poly(rng.uniform(-0.5, 1, 2))], np.poly(rng.uniform(0.3, 0.95, 2))
        u, y = (x[500:] for x in record(2500, seed, b, a, hold, noise=0))
        model = fed(fresh(nb=3), u, y + 0.05 * y.std() * rng.normal(size=len(y))).model
        assert model.noise_deviation < 0.06 * y.std()


def test_intervals_hold_the_truth_under_coloured_noise_and_nothing_seems_to_change():
    held = 0
    for seed in range(40):
        u, y = record(4000, seed, noise=0)
        rng = np.random.default_rng([1, seed])
        y += signal.lfilter([0.01], [1, -0.9], rng.normal(size=len(y)))
        tracker = fed(trislot.Tracker(fitted()) if seed % 2 else fresh(), u, y)
        intervals = tracker.model.intervals
        lag = 10 if seed % 2 else 20  # The fitted model has a sample time.
        pairs = ((intervals["dc_gain"], 1), (intervals["time_constants"][0], lag))
        held += all(low < truth < high for (low, high), truth in pairs)
        assert not tracker.changed
    assert held >= 36


@pytest.mark.parametrize("plant", [lags(20, 5, gain=0.85), lags(26, 5)], ids=["gain", "lag"])
@pytest.mark.parametrize("start", ["orders", "a fit", "a model by hand"])
def test_a_change_is_seen_within_three_windows(start, plant):
    by_hand = trislot.Model(b=B, a=A, delay=1)
    model = {"orders": None, "a fit": fitted(), "a model by hand": by_hand}[start]
    u, y = record(3900)
    tracker = fed(trislot.Tracker(model) if model else fresh(), u[:3000], y[:3000])
    assert not tracker.changed
    assert fed(tracker, u[3000:], record(3900, 0, *plant)[1][3000:]).changed


@pytest.mark.slow
def test_a_million_samples_of_rest_change_nothing_though_the_input_is_noisy_and_the_level_drifts():
    rng = np.random.default_rng(0)
    u = np.concatenate([record(3000)[0], np.ones(1_001_000), record(100, 1)[0]])
    y = signal.lfilter(B, A, u) + 0.03 * rng.normal(size=len(u))
    y[4000:] += np.linspace(0, 5, len(u) - 4000)
    u += 0.01 * rng.normal(size=len(u))
    tracker = fed(fresh(), u[:4000], y[:4000])
    before, after = tracker.model, fed(tracker, u[4000:-100], y[4000:-100]).model
    assert (after.b.tolist(), after.a.tolist()) == (before.b.tolist(), before.a.tolist())
    assert after.intervals == before.intervals
    assert after.output_offset - before.output_offset == pytest.approx(5, abs=0.02)
    assert error(fed(tracker, u[-100:], y[-100:]).model) < 0.015 and not tracker.changed


@pytest.mark.parametrize("middle", ["sinusoid", "slow sinusoid", "ramp", "rest on one count"])
def test_what_the_input_leaves_unexcited_does_not_wind_up(middle):
    k = np.arange(60_000)
    shapes = {"sinusoid": np.sin(k / 10), "slow sinusoid": np.sin(k / 500), "ramp": k / 1000}
    u = np.concatenate([record(3000)[0], shapes.get(middle, np.ones(len(k)))])
    u = np.concatenate([u, u[-1] + record(100, 1)[0]])
    y = signal.lfilter(B, A, u)
    noise = 0.03 * np.random.default_rng(0).normal(size=len(y))
    y = y + noise if middle in shapes else np.round(y * 20) / 20
    tracker = fresh()
    for part in (slice(-100), slice(-100, None)):
        assert error(fed(tracker, u[part], y[part]).model) < 0.03
    assert not tracker.changed


def test_a_rest_that_comes_during_the_start_erases_nothing():
    rng = np.random.default_rng(0)
    u = np.concatenate([record(250)[0], np.ones(20_000)])
    y = signal.lfilter(B, A, u) + 0.01 * rng.normal(size=len(u))
    assert error(fed(fresh(), u + 0.005 * rng.normal(size=len(u)), y).model) < 0.02


def test_many_gaps_do_not_make_the_noise_seem_smaller():
    u, y = record(10_000)
    y[np.random.default_rng(1).random(len(y)) < 0.8] = math.nan
    assert fed(fresh(window=2000), u, y).model.noise_deviation == pytest.approx(0.03, rel=0.25)


def test_small_steps_after_a_huge_one_are_still_followed():
    u, y = record(8000, 0, *lags(20, 5, gain=0.7))
    y[:4000] = record(8000)[1][:4000]
    warm_up = np.where(np.arange(8000) < 100, 0, 100)
    tracker = fed(fresh(), u + warm_up, y + signal.lfilter(B, A, warm_up))
    assert error(tracker.model, 0.7 * B) < 0.015 and tracker.changed


FAULTS = {
    "a spike": (1, 3000, 1e6),
    "an infinity": (1, 3000, math.inf),
    "the first reading": (1, 0, 1e9),
    "an early reading": (1, 30, 1e9),
    "a burst": (1, slice(3000, 3010), 100),
    "a gap": (1, slice(3000, 3500), math.nan),
    "every twentieth reading": (1, slice(7, None, 20), 30),
    "the first input": (0, 0, 1e9),
    "a spike of the input": (0, 3000, 100),
    "a gap in the input": (0, slice(3000, 3100), math.nan),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wild_or_missing_sample_does_no_lasting_harm_even_with_no_forgetting(fault):
    which, place, value = FAULTS[fault]
    samples = record(4000)
    samples[which][place] = value
    tracker = fed(fresh(window=None), *samples)
    assert error(tracker.model) < 0.005 and not tracker.changed


def test_a_step_of_the_level_is_no_change_of_the_plant():
    u, y = record(3200)
    y[3000:] += 3
    tracker = fed(fresh(), u, y)
    assert error(tracker.model) < 0.02 and not tracker.changed


def test_too_few_poles_still_give_the_output_error_fit():
    u, y = record(5000)
    best = trislot.identify(u, y, nb=1, na=1, delay=1, noise_model="none", seed=0)
    assert error(fed(fresh(nb=1, na=1, window=None), u, y).model, best.b, best.a) < 0.03


@pytest.mark.parametrize("window", [300, None])
@pytest.mark.parametrize(
    ("plant", "orders"),
    [
        (lags(20, 5), (1, 1, 1)),
        (lags(30, delay=3), (1, 1, 1)),
        (lags(12, delay=2), (1, 1, 5)),
        (lags(20, 5, delay=9), (2, 2, 1)),
        (resonance(0.2, 0.5), (2, 2, 1)),
    ],
    ids=["a lag short", "too early", "too late", "too early for a zero to mend", "a mode short"],
)
def test_a_wrong_structure_is_warned_of_and_not_tuned(plant, orders, window):
    tracker = fresh(**dict(zip(ORDERS, orders, strict=True)), window=window)
    model = fed(tracker, *record(4000, 2, *plant)).model
    assert "MISFIT" in model.warning_codes and not tracker.changed
    with pytest.raises(ValueError, match="correlated with the input"):
        trislot.tune(model)


@pytest.mark.parametrize("plant", [lags(15), resonance(0.08, damping=0.5)], ids=["lag", "mode"])
def test_a_mode_that_the_orders_leave_out_is_warned_of_whatever_its_frequency(plant):
    order, unwarned = len(plant[1]) - 1, []
    for seed, angle in enumerate(np.geomspace(0.15, 0.6, 30)):
        b, a = map(np.convolve, plant, resonance(angle, damping=0.05))
        tracker = fresh(nb=order, na=order, delay=2, window=None if seed % 2 else 300)
        model = fed(tracker, *record(4000, seed, b, a, noise=0.01)).model
        unwarned += [angle] * ("MISFIT" not in model.warning_codes)
    assert not unwarned


@pytest.mark.parametrize("seed", range(4))
def test_a_plant_that_changes_slowly_draws_no_warning(seed):
    stream = STREAMS["a lag that grows threefold"]
    u, y = stream.record(seed)
    tracker = fed(fresh(**stream.orders), u[:1000], y[:1000])
    for k in range(1000, 9000, 200):
        assert not fed(tracker, u[k : k + 200], y[k : k + 200]).model.warnings


@pytest.mark.parametrize("noise", [0.01, 0.3])
@pytest.mark.parametrize("shape", [lambda k: np.round(500 * np.sin(k / 15)), lambda k: k / 3])
def test_a_sinusoid_or_a_ramp_alone_is_too_weak_an_input(shape, noise):
    u = 2000 + shape(np.arange(4000))
    y = signal.lfilter(B, A, u) + 500 * noise * np.random.default_rng(0).normal(size=len(u))
    assert "WEAK_INPUT" in fed(fresh(), u, y).model.warning_codes


def loop(setpoint_steps, pole=0.9):
    """A PI loop under a coloured disturbance."""
    rng = np.random.default_rng(3)
    disturbance = signal.lfilter([0.01], [1, -pole], rng.normal(size=8000))
    controller = [2.6, -2.5]
    closed = np.convolve(A, [1, -1]) + np.convolve(B, controller)
    wanted = setpoint_steps * random_steps(rng, 8000, 60)
    u = signal.lfilter(np.convolve(controller, A), closed, wanted - disturbance)
    return u, signal.lfilter(B, A, u) + disturbance


def test_under_feedback_steps_of_the_setpoint_show_the_plant():
    model = fed(fresh(window=1000), *loop(0.5)).model
    assert model.feedback and not model.warnings and error(model) < 0.02


def test_a_loop_that_then_holds_its_setpoint_against_drift_keeps_the_model():
    tracker = fed(fresh(), *loop(1.0 * (np.arange(8000) < 3000), pole=0.99))
    assert error(tracker.model) < 0.05 and not tracker.changed


def test_feedback_with_nothing_from_outside_is_warned_of_and_not_tuned():
    tracker = fed(fresh(), *loop(0))
    assert "FEEDBACK" in tracker.model.warning_codes and not tracker.changed
    with pytest.raises(ValueError, match="feedback"):
        trislot.tune(tracker.model)


@pytest.mark.parametrize("seed", range(4))
def test_a_relay_that_a_disturbance_drives_is_not_tuned(seed):
    b, a = lags(15, 4, delay=2)
    rng = np.random.default_rng(seed)
    tracker, u, clean = fresh(delay=2, window=None), [0.0] * 3, [0.0] * 2
    for disturbance in signal.lfilter([0.02], [1, -0.9], rng.normal(size=5000)):
        clean = [b[2:] @ u[1:] - a[1:] @ clean, clean[0]]
        u = [-np.sign(clean[0] + disturbance), *u[:2]]
        tracker.update(u[0], clean[0] + disturbance)
    assert not tracker.changed
    with pytest.raises(ValueError, match="force"):
        trislot.tune(tracker.model)


@pytest.mark.parametrize("noise", [0, 0.03])
def test_the_model_is_an_ordinary_one_that_tunes_as_the_plant_does(noise):
    model = fed(fresh(sample_time=0.5, window=None), *record(4000, noise=noise)).model
    assert (model.sample_time, model.dtype, model.feedback) == (0.5, "float32", False)
    assert trislot.Model.from_json(model.to_json()).intervals == model.intervals
    true = trislot.tune(trislot.Model(b=B, a=A, delay=1, sample_time=0.5))
    assert trislot.tune(model).ki == pytest.approx(true.ki, rel=0.15)


def test_with_no_sign_of_a_plant_the_model_says_so_and_is_not_tuned():
    unrelated = fed(fresh(), record(2000)[0], np.random.default_rng(1).normal(size=2000))
    for model in (fresh().model, unrelated.model):
        assert "POOR_FIT" in model.warning_codes
        assert trislot.Model.from_json(model.to_json()).warnings == model.warnings
        with pytest.raises(ValueError, match=r"does not follow|gain is zero"):
            trislot.tune(model)


def test_a_model_from_a_long_record_still_gives_way():
    model = trislot.identify(*record(30_000, 3, noise=0.1), **ORDERS, seed=0)
    plant = lags(20, 9, gain=1.1)
    now = fed(trislot.Tracker(model, 100), *record(3000, 1, *plant, noise=0.1)).model
    assert error(now, *plant) < 0.06 and not now.warnings


def test_a_tracker_begins_with_its_model_s_figures_intervals_and_warnings():
    model = trislot.Tracker(fitted()).model
    assert np.concatenate([model.b, model.a]) == pytest.approx([*fitted().b, *fitted().a])
    assert model.intervals["time_constants"][0] == pytest.approx(
        fitted().intervals["time_constants"][0], rel=0.002
    )
    with pytest.warns(trislot.IdentificationWarning):
        spent = trislot.identify(*record(1000), max_evals=3, seed=0)
    assert set(spent.warning_codes) <= set(trislot.Tracker(spent).model.warning_codes)


@pytest.mark.parametrize("option", ["integrator", "dead_band", "lags"])
def test_a_model_of_another_kind_is_followed(option):
    def run(gain):
        rng = np.random.default_rng(4)
        u = np.repeat(rng.uniform(-1, 1, 500), 10)
        drive = u - np.clip(u, -0.2, 0.2) if option == "dead_band" else u
        y = signal.lfilter(*lags(8, delay=3), drive * gain)
        y = np.cumsum(y + 0.1) / 20 if option == "integrator" else y
        return u, y + 0.01 * rng.normal(size=len(u))

    u, y = run(np.where(np.arange(5000) < 3000, 1, 1.5))
    model = trislot.identify(u[:1000], y[:1000], seed=0, dtype="float32", **{option: 1})
    tracker = fed(trislot.Tracker(model), u[1000:3000], y[1000:3000])
    assert not tracker.changed
    now = fed(tracker, u[3000:], y[3000:]).model
    gain = now.integrating_gain * 20 if option == "integrator" else now.dc_gain
    assert gain == pytest.approx(1.5, rel=0.02) and tracker.changed
    assert (now.integrator, now.dead_band) == (model.integrator, model.dead_band)


def test_the_error_has_the_reading_s_type():
    u, y = record(1000)
    tracker = fed(fresh(), 1000 * u, 1000 * y)
    copies = [trislot.Tracker.load(tracker.save()) for _ in range(4)]
    whole, real, missing, absent = map(
        trislot.Tracker.update, copies, [0] * 4, [7, 7.0, np.nan, None]
    )
    assert (type(whole), whole, absent) == (int, round(real), None) and math.isnan(missing)
    assert 7 - real == pytest.approx(1000 * signal.lfilter(B, A, [*u, 0])[-1], abs=30)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"nb": 1, "na": 1}, "either a model, or all"),
        ({"model": trislot.Model(b=B, a=A, delay=1), "na": 1}, "either a model, or all"),
        ({"model": "plant.json"}, "must be a trislot.Model"),
        ({"model": trislot.Model(b=[0, 1], a=[1, -1.1], delay=1)}, "stable"),
        ({"model": trislot.Model(b=[0, math.nan], a=[1, -0.5], delay=1)}, "finite"),
        (ORDERS | {"nb": 33}, "nb must be from 1 to 32"),
        (ORDERS | {"na": 9}, "na must be from 0 to 8"),
        (ORDERS | {"delay": 10**9}, "delay must be from 0 to 65535"),
        (ORDERS | {"window": 0}, "window must"),
        (ORDERS | {"window": 19}, "window must be from 20"),
        (ORDERS | {"sample_time": 0}, "sample_time must be a positive"),
    ],
)
def test_a_bad_start_is_refused_with_its_cause(keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        trislot.Tracker(**keywords)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_saving_and_loading_at_every_sample_changes_no_bit(dtype, tmp_path):
    u, y = record(1000)
    straight, cut = fed(fresh(dtype=dtype), u, y), fresh(dtype=dtype)
    for sample in zip(u, y, strict=True):
        cut = trislot.Tracker.load(cut.save())
        cut.update(*sample)
    cut.save_to(tmp_path / "state")
    restored = (trislot.Tracker.load_from(tmp_path / "state"), pickle.loads(pickle.dumps(cut)))
    assert [each.save() for each in restored] == [straight.save()] * 2


def test_saved_bytes_that_cannot_be_used_are_refused_with_the_cause():
    saved = fresh().save()
    later = saved[:4] + b"\2" + saved[5:-4]
    for data, message in [
        (saved[:-1], "damaged or cut"),
        (trislot.Optimizer([(0, 1)]).save(), "not a saved tracker"),
        (later + zlib.crc32(later).to_bytes(4, "little"), "later release"),
    ]:
        with pytest.raises(ValueError, match=message):
            trislot.Tracker.load(data)


@pytest.mark.parametrize("name", ["float32-version1", "float64-version1"])
def test_a_stored_tracker_opens_whole_and_goes_on(name):
    """Each file was saved after 2,000 samples of `record`, with the figures that it then gave."""
    stored = json.loads((Path(__file__).parent / f"checkpoints/tracker/{name}.json").read_text())
    tracker = trislot.Tracker.load(bytes.fromhex(stored["saved"]))
    model = tracker.model
    assert [model.b.tolist(), model.a.tolist(), model.sample_time] == stored["model"]
    assert list(model.intervals["dc_gain"]) == stored["gain_interval"]
    u, y = record(3000)
    errors = [tracker.update(*sample) for sample in zip(u[2000:2050], y[2000:2050], strict=True)]
    assert np.std(errors) < 0.04 and not tracker.changed
    assert fed(tracker, u[2050:], 0.7 * y[2050:]).changed
