"""`max_step` and `tol`, which hold for every method."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import rosen

import trislot
from searches import DTYPES, Recorder, both_dtypes, bumpy, every_method, sphere, trace

BOX = [(-2, 3)] * 3


@pytest.mark.slow
@every_method
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    offset=st.sampled_from([0, 1e-3, 7, -300]),
    steps=st.lists(st.floats(0.01, 6), min_size=2, max_size=2),
    whole_step=st.floats(1, 4, width=32),  # A setting is rounded to the run's type.
    dtype=st.sampled_from(DTYPES),
    noise=st.booleans(),
    budget=st.integers(1, 250),
)
def test_no_point_is_farther_from_the_last_than_max_step(
    method, offset, steps, whole_step, dtype, noise, budget
):
    bounds = [(offset - 2, offset + 3), (-1, 1), (-9, 9), (4, 4)]
    steps = [*steps, whole_step, 0]
    objective = Recorder(lambda x: math.nan if x[1] > 0.8 else bumpy(x))
    keywords = {"integrality": [0, 0, 1, 0], "dtype": dtype, "noise": noise, "seed": budget}
    result = trislot.minimize(
        objective, bounds, method=method, max_step=steps, max_evals=budget, **keywords
    )
    points = np.array(objective.points)
    exact = np.vectorize(Fraction)(points.astype(float))
    assert result.nfev == len(points) == budget
    assert (abs(np.diff(exact, axis=0)) <= steps).all()
    assert (points[:, 2] == points[:, 2].round()).all()
    assert (points == result.x).all(axis=1).any()
    if not noise and result.success:
        assert result.fun == np.nanmin(np.array(objective.values, dtype))


@every_method
def test_a_search_in_small_steps_still_arrives(method):
    keywords = {"method": method, "x0": [3, 3, -2], "target": 1e-4, "seed": 0}
    assert trislot.minimize(sphere, BOX, max_step=0.5, **keywords).success


@every_method
def test_a_step_as_wide_as_the_box_changes_nothing(method):
    keywords = {"method": method, "max_evals": 300, "seed": 0}
    expected = trace(bumpy, BOX, **keywords)
    assert (trace(bumpy, BOX, max_step=math.inf, **keywords) == expected).all()


@every_method
def test_the_walk_back_leaves_the_final_readings_whole(method):
    for seed in range(5):
        random = np.random.default_rng(seed)
        objective = Recorder(lambda x, r=random: sphere(x) + r.normal(0, 0.1))
        result = trislot.minimize(
            objective, BOX, method=method, noise=True, max_step=0.2, max_evals=160, seed=seed
        )
        assert (np.array(objective.points[-10:]) == result.x).all()
        assert result.details["standard_error"] < 0.1


@every_method
@both_dtypes
def test_tol_stops_early_at_the_minimum_and_a_finer_one_comes_closer(method, dtype):
    counts = []
    for tol in (1e-2, 1e-5):
        result = trislot.minimize(sphere, BOX, method=method, dtype=dtype, tol=tol, seed=0)
        assert (result.status, result.success) == ("converged", True)
        assert np.abs(result.x - 0.3).max() <= tol * 5
        counts.append(result.nfev)
    assert counts[0] < counts[1] < 7500


@every_method
def test_a_search_that_is_busy_elsewhere_has_not_converged(method):
    """No random point beats this x0 for thousands of evaluations."""
    keywords = {"method": method, "x0": [0.31] * 3, "seed": 0}
    result = trislot.minimize(sphere, BOX, tol=1e-5, **keywords)
    assert np.abs(result.x - 0.3).max() <= 5e-5


@both_dtypes
@pytest.mark.parametrize("tol", [1e-6, 1e-12, 0])
def test_auto_converges_at_the_end_of_a_curved_valley(dtype, tol):
    keywords = {"x0": [-1.2, 1, -1.2, 1], "dtype": dtype, "seed": 0}
    result = trislot.minimize(lambda x: rosen(x.astype(float)), [(-2, 2)] * 4, tol=tol, **keywords)
    assert result.status == "converged"
    assert result.nfev < 2000
    assert result.x == pytest.approx([1] * 4, abs=2e-3)


@every_method
def test_a_noisy_run_that_converges_ends_with_fresh_readings(method):
    random = np.random.default_rng(0)
    objective = Recorder(lambda x: sphere(x) + random.normal(0, 0.01))
    result = trislot.minimize(objective, BOX, method=method, noise=True, tol=0.05, seed=0)
    assert result.status == "converged"
    assert np.abs(result.x - 0.3).max() <= 0.25
    assert result.fun == pytest.approx(np.mean(objective.values[-100:]))


@every_method
def test_nothing_finite_is_no_convergence(method):
    result = trislot.minimize(lambda x: math.nan, BOX, method=method, tol=0.1, max_evals=300)
    assert result.status == "no_finite_value"


def test_convergence_short_of_the_target_is_no_success():
    result = trislot.minimize(sphere, BOX, tol=1e-3, target=-1, seed=0)
    assert (result.status, result.success) == ("converged", False)
    assert "target is not reached" in result.message


def test_the_layers_fit_inside_the_cap():
    for memory in range(400, 1200, 50):
        assert trislot.Optimizer(BOX, tol=0.1, max_step=1, memory=memory).nbytes <= memory


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_step": 0}, r"max_step\[0\] = 0.0, for bounds \(-2.0, 3.0\)"),
        ({"max_step": [1, -1, 1]}, r"max_step\[1\] = -1.0"),
        ({"max_step": [1, 1, math.nan]}, r"max_step\[2\] = nan"),
        ({"max_step": [1, None, 1]}, r"max_step\[1\] = None"),
        ({"max_step": 1e-9, "dtype": "float32"}, "above rounding"),
        ({"max_step": 0.5, "integrality": [0, 1, 0]}, r"max_step\[1\].*integer"),
        ({"max_step": [1, 1]}, "max_step must have 3 values"),
        ({"tol": -1, "max_step": 1}, "tol = -1.0: .* from 0 to 1"),
        ({"tol": math.nan}, "tol = nan"),
    ],
)
def test_bad_settings_are_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        trislot.Optimizer(BOX, **keywords)
