"""What every method promises, as it applies to a fit of residuals."""

import base64
import json
import pickle
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trislot
from searches import DTYPES, both_dtypes
from test_contract import VALUES, boxes

pytestmark = pytest.mark.filterwarnings("ignore::trislot.FitWarning")

BOX = [(-2.0, 3.0)] * 3
# Written in the middle of a fit. They are stored results: never change them.
STORED = Path(__file__).parent / "checkpoints" / "least_squares"


def residuals(x, count=0):
    """In plain arithmetic. They are noisy, by way of `count`."""
    a, b, c = map(float, x)
    jitter = (count * 7919 % 101 - 50) * 1e-5
    return [10 * (b - a * a) + jitter, 1 - a, c * a - 0.5 - jitter, b + c - 1.5, a - b * c - 0.65]


def advance(fit, steps=10**6):
    points = []
    while not fit.done and len(points) < steps:
        points.append(fit.ask().tolist())
        fit.tell(residuals(points[-1], fit.result.nfev))
    return points


@pytest.mark.slow
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    bounds=boxes(),
    dtype=st.sampled_from(DTYPES),
    budget=st.integers(1, 150),
    values=st.lists(VALUES | st.floats(-3, 3), min_size=1, max_size=23),
    loss=st.sampled_from(["mse", "robust"]),
    is_steady=st.booleans(),
)
def test_any_residuals_keep_points_in_the_box_and_the_count_true(
    bounds, dtype, budget, values, loss, is_steady
):
    lower, upper = np.array(bounds, dtype).T
    points = []

    def wild(x):
        points.append(x.copy())
        k = zlib.crc32(x) if is_steady else len(points)
        x[:] = np.nan
        return [values[(k + i) % len(values)] for i in range(2)]

    found = trislot.least_squares(wild, bounds, max_evals=budget, dtype=dtype, loss=loss, seed=0)
    assert found.nfev == len(points) == (budget if (lower < upper).any() else 1)
    assert all(np.all((lower <= x) & (x <= upper)) for x in points)
    assert any(np.array_equal(found.x, x) for x in points)
    assert found.warnings or np.isfinite(found.standard_errors).all()


@pytest.mark.parametrize("budget", range(1, 30))
@pytest.mark.parametrize("failures", [0, 3])
def test_the_result_is_a_pair_that_was_evaluated(budget, failures):
    pairs = {}

    def read(x):
        values = np.array(residuals(x, len(pairs))) * (1 if len(pairs) >= failures else np.nan)
        pairs[len(pairs)] = (x.tolist(), pytest.approx(values @ values, nan_ok=True))
        return values

    found = trislot.least_squares(read, BOX, x0=[0, 1, 2], max_evals=budget, seed=0)
    assert pairs[0][0] == [0, 1, 2] and (found.x.tolist(), found.fun) in pairs.values()
    assert found.success == (budget > failures) == (found.status != "no_finite_value")


@both_dtypes
@pytest.mark.parametrize("keywords", [{}, {"loss": "robust", "max_step": 0.7}])
def test_a_checkpoint_at_any_step_resumes_to_the_same_fit(dtype, keywords):
    whole, cut = (
        trislot.LeastSquares(BOX, 5, max_evals=150, seed=1, dtype=dtype, **keywords)
        for _ in range(2)
    )
    for point in advance(whole):
        cut.ask()
        cut = pickle.loads(pickle.dumps(trislot.LeastSquares.load(cut.save())))
        assert advance(cut, 1) == [point]
    assert cut.result.standard_errors.tobytes() == whole.result.standard_errors.tobytes()
    assert not whole.result.warnings


@both_dtypes
def test_a_stored_checkpoint_resumes(dtype):
    stored = json.loads((STORED / f"{dtype}-state1.json").read_text())
    fit = trislot.LeastSquares.load(base64.b64decode(stored["checkpoint"]))
    assert advance(fit)[:3] == stored["next"]
    assert fit.result.standard_errors.tolist() == stored["standard_errors"]


def test_a_checkpoint_opens_only_as_what_it_is():
    with pytest.raises(ValueError, match=r"load it with trislot\.LeastSquares"):
        trislot.Optimizer.load(trislot.LeastSquares(BOX, 5).save())
    with pytest.raises(ValueError, match=r"load it with trislot\.Optimizer"):
        trislot.LeastSquares.load(trislot.Optimizer(BOX).save())


def test_a_bad_tell_loses_nothing():
    fit = trislot.LeastSquares(BOX, 5, seed=1)
    with pytest.raises(RuntimeError):
        fit.tell(range(5))
    fit.ask()
    with pytest.raises(ValueError, match="5 residuals"):
        fit.tell([1, 2])
    assert advance(fit) == advance(trislot.LeastSquares(BOX, 5, seed=1))


def test_an_exception_reaches_the_caller_and_the_best_point_is_kept():
    calls = iter(range(20))
    with pytest.raises(StopIteration):
        trislot.least_squares(lambda x: residuals(x, next(calls)), BOX, seed=0)
    assert trislot.last_result().nfev == 20
