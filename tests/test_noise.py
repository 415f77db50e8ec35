"""noise=True: a lucky reading neither freezes the search nor reaches the result."""

import math

import numpy as np
import pytest

import trislot
from searches import Recorder, every_method, sphere

BOX = [(-3, 3)] * 3


def noisy(seed, deviation=0.5):
    random = np.random.default_rng(seed)
    return Recorder(lambda x: sphere(x) + random.normal(0, deviation))


@every_method
def test_one_lucky_reading_does_not_freeze_the_search(method):
    objective = Recorder(lambda x: -30 if len(objective.points) == 3 else sphere(x))
    result = trislot.minimize(objective, BOX, method=method, noise=True, target=-1, seed=0)
    assert result.status == "budget"
    assert result.fun == pytest.approx(sphere(result.x), abs=1e-12)
    assert result.fun < 1e-3


@every_method
def test_the_result_is_the_mean_of_fresh_readings(method):
    objective = noisy(0)
    result = trislot.minimize(objective, BOX, method=method, noise=True, max_evals=800, seed=0)
    fresh = np.array(objective.values[-50:])
    assert (np.array(objective.points[-50:]) == result.x).all()
    assert result.fun == pytest.approx(fresh.mean())
    assert result.details["standard_error"] == pytest.approx(fresh.std(ddof=1) / math.sqrt(50))


def test_the_estimate_is_unbiased_and_the_point_is_better_than_the_lowest_reading():
    def outcomes(noise):
        keywords = {"noise": noise, "max_evals": 1000, "options": {"regression": noise}}
        results = [trislot.minimize(noisy(s), BOX, seed=s, **keywords) for s in range(30)]
        true = np.array([sphere(result.x) for result in results])
        return np.median(true), np.mean([result.fun for result in results] - true)

    (true, bias), (plain_true, plain_bias) = outcomes(True), outcomes(False)
    assert abs(bias) < 3 * 0.5 / math.sqrt(30 * 62)
    assert plain_bias < -1
    assert true < plain_true / 2


def test_a_target_is_reached_only_once_it_is_confirmed():
    for seed in range(10):
        result = trislot.minimize(noisy(seed), BOX, noise=True, target=0.5, seed=seed)
        assert result.status == "target"
        assert sphere(result.x) < 0.5 + 4 * result.details["standard_error"]


def test_failed_readings_stay_out_of_the_mean():
    objective = Recorder(lambda x: math.nan if len(objective.points) % 7 == 0 else sphere(x))
    result = trislot.minimize(objective, BOX, noise=True, seed=0)
    assert result.fun == pytest.approx(sphere(result.x), abs=1e-12)
    assert result.fun < 1e-2


@pytest.mark.parametrize("outside", [math.inf, 3])
@pytest.mark.parametrize("seed", range(3))
def test_auto_improves_an_x0_in_a_narrow_basin(outside, seed):
    random = np.random.default_rng(seed)

    def measure(x):
        return (sphere(x) if sphere(x) < 3 else outside) + random.normal(0, 0.1)

    keywords = {"x0": [1, 1, 1], "noise": True, "max_evals": 600, "seed": seed}
    assert sphere(trislot.minimize(measure, [(-100, 100)] * 3, **keywords).x) < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_auto_sets_switches_though_they_show_little_noise(seed):
    wanted = np.arange(30) % 3 == 0
    keywords = {"integrality": True, "noise": True, "max_evals": 3000, "seed": seed}
    assert trislot.minimize(lambda x: np.abs(x - wanted).sum(), [(0, 1)] * 30, **keywords).fun == 0


def test_a_budget_of_less_than_a_generation_still_improves():
    result = trislot.minimize(noisy(0, 0.01), BOX, x0=[3, 3, 3], noise=True, max_evals=8, seed=0)
    assert sphere(result.x) < sphere([3, 3, 3]) - 1


def test_the_message_agrees_with_success_when_nothing_is_left_to_confirm_with():
    result = trislot.minimize(lambda x: 0, BOX, noise=True, target=1, max_evals=1)
    assert result.success
    assert "not reached" not in result.message
