"""From records that mislead a fit to gains: each is right on the true plant, or says why not."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import _tuning
import trislot
from _batch import PROCESSES, Process
from test_tune_robust import true_ms


def fitted(u, y, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", trislot.IdentificationWarning)
        return trislot.identify(u, y, seed=0, **keywords)


def measured(plant, u, noise, seed=0):
    return signal.lfilter(plant.b, plant.a, u) + np.random.default_rng(seed).normal(
        0, noise, len(u)
    )


@pytest.mark.filterwarnings("ignore::trislot.TuningWarning")
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_gains_from_one_noisy_step_hold_on_the_true_plant(dtype):
    reached, inside = [], []
    for process in PROCESSES[::3]:
        model = fitted(
            *process.record("step", 20, 0.02, 7), integrator=process.integrates, dtype=dtype
        )
        gains = trislot.tune(model, kind="pid", dtype=dtype)
        reached.append(true_ms(gains, process.sampled(process.time / 20)))
        inside.append(reached[-1] <= gains.intervals["ms"][1])
    assert max(reached) < 2.5
    assert sum(inside) >= 42  # Of 50. Fewer has a chance under 0.1% at a coverage of 95%.


@pytest.mark.filterwarnings("ignore::trislot.TuningWarning")
def test_a_delay_of_0_that_the_record_does_not_support_is_covered_or_refused():
    plant, u = Process("", [30, 3], 1.5).sampled(1), np.append(np.zeros(30), np.ones(270))
    covered, alone = [], []
    for seed in range(10):
        y = measured(plant, u, 0.03, seed)
        model = fitted(u, y, delay=0)
        covered.append(true_ms(trislot.tune(model, kind="pid"), plant))
        without_rivals = trislot.tune(replace(model, rivals=()), kind="pid", force=True)
        alone.append(true_ms(without_rivals, plant))
        with pytest.raises(ValueError, match="Let identify choose the delay"):
            trislot.tune(fitted(u, y, nb=1, na=1, delay=0))
    assert max(covered) < 2 and max(alone) == np.inf


def test_a_delay_of_0_that_the_record_shows_is_tuned():
    u = np.asarray(trislot.excitation("prbs", samples=300, hold=10))
    y = measured(_tuning.Plant(np.array([0.1]), np.array([1, -0.9]), 0), u, 0.005)
    with pytest.warns(trislot.TuningWarning, match="delay of 1"):
        trislot.tune(fitted(u, y, nb=1, na=1, delay=0))


def test_gains_from_a_step_that_was_assumed_say_so():
    plant, u = _tuning.process(2, [30], 4), np.ones(300)
    with pytest.warns(trislot.TuningWarning):
        gains = trislot.tune(fitted(u, measured(plant, u, 0.005)))
    assert gains.warning_codes == ("ASSUMED_STEP",) and true_ms(gains, plant) < 1.7


def chirped(low):
    """A lag of 0.75 s with a light mode at 40 Hz, under a chirp up to 5 Hz, at 1 kHz."""
    mode = -1 / np.roots(_tuning.resonance(2 * np.pi * 40, 0.02))
    plant = Process("", [0.75, *mode]).sampled(1e-3)
    u = np.asarray(trislot.excitation("chirp", samples=20_000, band=(low, 5), sample_time=1e-3))
    return plant, fitted(u, measured(plant, u, 0.002), sample_time=1e-3)


@pytest.mark.filterwarnings("ignore::trislot.TuningWarning")
@pytest.mark.parametrize("low", [0.05, 0.5])
def test_a_mode_above_the_chirp_does_not_make_the_loop_oscillate(low):
    plant, model = chirped(low)
    gains = trislot.tune(model, force=True)
    assert gains.crossover < 5 and true_ms(gains, plant) < 2


def test_a_plant_that_changes_in_the_held_back_part_is_refused():
    u = np.asarray(trislot.excitation("prbs", samples=2000, hold=30))
    slow, fast = (measured(_tuning.process(1, [lag], 5), u, 0.01) for lag in (90, 20))
    model = fitted(u, np.append(slow[:1400], fast[1400:]), validation=0.3)
    with pytest.raises(ValueError, match=r"could not be trusted.*held"):
        trislot.tune(model)


def test_an_output_on_its_rail_is_refused():
    u = np.asarray(trislot.excitation("prbs", samples=1500, hold=60, low=0, high=1))
    y = np.minimum(np.round(measured(_tuning.process(2000, [20], 3), u, 5)), 1023)
    with pytest.raises(ValueError, match=r"could not be trusted.*(rail|limit)"):
        trislot.tune(fitted(u, y))


def test_an_exact_step_from_the_first_sample_is_tuned():
    plant, u = _tuning.process(400, [60], 4), np.ones(300)
    model = fitted(u, 20 + measured(plant, u, 0), offset=(0, 20), initial="rest")
    assert true_ms(trislot.tune(model), plant) == pytest.approx(1.6, abs=0.02)


def test_a_drive_that_would_chatter_is_warned_of_and_can_be_quietened():
    plant = _tuning.process(900, [300, 30], 6)
    u = np.asarray(trislot.excitation("prbs", samples=3000, hold=150, low=0, high=1))
    model = fitted(u, measured(plant, u, 2))
    with pytest.warns(trislot.TuningWarning, match="Limit it with drive_noise"):
        assert "drive noise" in str(trislot.tune(model, kind="pid"))

    update = trislot.tune(model, kind="pid", drive_noise=0.02).controller(0, 1, start=0.5).update
    state, y, drives = np.zeros(len(plant.b) - 2), 0.0, []
    for noise in np.random.default_rng(1).normal(0, 2, 4000):
        drives.append(update(0, y + noise))
        (y,), state = signal.lfilter(plant.b[1:], plant.a, [drives[-1] - 0.5], zi=state)
    assert np.std(drives) == pytest.approx(0.02, rel=0.1)
