"""What every method promises. A new method inherits these tests."""

import math
from array import array
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trislot
from searches import DTYPES, Recorder, both_dtypes, bumpy, every_method, finish, sphere, trace

BOX = [(-2.0, 3.0)] * 3

pytestmark = every_method


@st.composite
def boxes(draw):
    number = st.floats(-1e36, 1e36) | st.floats(-10, 10) | st.sampled_from([0.0, 1e-42, 5e-324])
    pair = st.tuples(number, number) | number.map(lambda x: (x, x + abs(x) * 1e-6))
    return [sorted(ends) for ends in draw(st.lists(pair, min_size=1, max_size=6))]


VALUES = st.floats(allow_infinity=False) | st.sampled_from([math.nan, math.inf, 0.0, 1.0, 1e38])


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    bounds=boxes(),
    dtype=st.sampled_from(DTYPES),
    budget=st.integers(1, 600),
    seed=st.integers(0, 2**32 - 1),
    values=st.lists(VALUES, min_size=1, max_size=23),
    noise=st.booleans(),
)
def test_any_told_values_keep_points_in_the_box_and_the_count_true(
    method, bounds, dtype, budget, seed, values, noise
):
    objective = Recorder(lambda x: values[len(objective.points) % len(values)])
    result = trislot.minimize(
        objective, bounds, method=method, dtype=dtype, max_evals=budget, seed=seed, noise=noise
    )
    points = np.array(objective.points)
    lower, upper = np.array(bounds, dtype).T
    assert result.nfev == len(points) <= budget
    assert result.nfev == budget or result.fun == -math.inf or (lower == upper).all()
    assert ((lower <= points) & (points <= upper)).all()
    here = (points == result.x).all(axis=1)
    assert here.any()
    if not noise:
        with np.errstate(over="ignore"):
            told = np.array(objective.values).astype(dtype)
        if (told < np.inf).any():
            # auto sees that these values do not repeat, and then trusts no lowest one.
            assert result.fun == np.nanmin(told) or method == "auto"
            assert result.fun in told[here]


def test_every_small_budget_is_spent_exactly(method):
    for budget in range(1, 70):
        assert len(trace(sphere, BOX, method=method, max_evals=budget, seed=budget)) == budget


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_no_finite_value_is_no_success(method, value):
    objective = Recorder(lambda x: value)
    result = trislot.minimize(objective, BOX, method=method, max_evals=2000, seed=0)
    assert (result.success, result.status, result.nfev) == (False, "no_finite_value", 2000)
    np.testing.assert_equal((result.x, result.fun), (objective.points[0], value))


@both_dtypes
def test_a_region_of_nan_does_not_stop_the_search(method, dtype):
    def objective(x):
        return math.nan if x[0] > 1 else math.inf if x[1] < -1 else sphere(x)

    result = trislot.minimize(objective, BOX, method=method, dtype=dtype, x0=[2, 2, 2], seed=0)
    assert result.fun < 1e-6


@both_dtypes
@pytest.mark.parametrize("kind", ["flat", "stepped", "noisy"])
def test_awkward_objectives_end_at_the_budget(method, dtype, kind):
    random = np.random.default_rng(0)
    objective = {
        "flat": lambda x: 7,
        "stepped": lambda x: np.floor(x).sum(),
        "noisy": lambda x: random.normal(),
    }[kind]
    result = trislot.minimize(objective, BOX, method=method, dtype=dtype, max_evals=3000, seed=0)
    assert (result.status, result.nfev, result.success) == ("budget", 3000, True)


@both_dtypes
def test_one_variable_works(method, dtype):
    assert trislot.minimize(sphere, [(-2, 3)], method=method, dtype=dtype, seed=0).fun < 1e-8


def test_a_fixed_variable_stays_fixed_while_the_others_are_solved(method):
    objective = Recorder()
    result = trislot.minimize(objective, [(-2, 3), (1.3, 1.3), (-2, 3)], method=method, seed=0)
    assert {point[1] for point in objective.points} == {1.3}
    assert result.fun == pytest.approx(1, abs=1e-8)


def test_a_box_of_one_point_takes_one_evaluation(method):
    result = trislot.minimize(sphere, [(1, 1), (2, 2)], method=method)
    assert (result.status, result.nfev, list(result.x)) == ("fixed", 1, [1, 2])


def test_integer_variables_are_whole_and_get_solved(method):
    objective = Recorder(lambda x: sphere(x - [3.4, 1, 0.5]))
    bounds = [(-7.5, 9.5), (0, 1), (-2, 3)]
    result = trislot.minimize(objective, bounds, method=method, integrality=[1, 1, 0], seed=0)
    whole = np.array(objective.points)[:, :2]
    assert (whole == np.round(whole)).all()
    assert np.abs(whole[:, 0] - 1).max() <= 8
    assert result.x == pytest.approx([4, 1, 0.8], abs=1e-3)


@both_dtypes
def test_x0_is_the_first_point(method, dtype):
    points = trace(sphere, BOX, method=method, dtype=dtype, x0=[0.1, -2, 3], max_evals=5)
    assert (points[0] == np.array([0.1, -2, 3], dtype)).all()


def test_the_seed_alone_decides_the_trace(method):
    def run(seed):
        return trace(bumpy, BOX, method=method, max_evals=200, seed=seed)

    assert (run(0) == run(0)).all()
    assert (run(0) != run(1)).any()
    drawn = trislot.minimize(bumpy, BOX, method=method, max_evals=200)
    again = trislot.minimize(bumpy, BOX, method=method, max_evals=200, seed=drawn.seed)
    assert (drawn.x == again.x).all()


def test_interleaved_optimizers_each_follow_minimize(method):
    keywords = {"method": method.upper(), "max_evals": 400, "seed": 5}
    first, second = trislot.Optimizer(BOX, **keywords), trislot.Optimizer(BOX, **keywords)
    for expected in trace(bumpy, BOX, **keywords):
        assert (first.ask() == expected).all()
        second.tell(sphere(second.ask()))
        first.tell(bumpy(expected))
    assert first.done


def test_an_objective_may_change_or_keep_x(method):
    kept = []

    def vandal(x):
        value = bumpy(x)
        kept.append(x)
        x[:] = len(kept)
        return value

    keywords = {"method": method, "max_evals": 300, "seed": 0}
    assert (trace(vandal, BOX, **keywords) == trace(bumpy, BOX, **keywords)).all()
    assert [x[0] for x in kept] == list(range(1, 301))


def test_any_real_scalar_is_a_value(method):
    kinds = [int, np.float32, np.int8, Fraction, Decimal, np.array]
    wrappers = [lambda v: np.array([[v]]), lambda v: array("f", [v]), lambda v: [v]]
    for kind in kinds + wrappers:
        result = trislot.minimize(lambda x, f=kind: f(3), BOX, method=method, max_evals=3)
        assert result.fun == 3


@pytest.mark.parametrize("error", [KeyboardInterrupt(), StopIteration(), ValueError("mine")])
def test_an_exception_reaches_the_caller_unchanged(method, error):
    def objective(x):
        raise error

    with pytest.raises(type(error)) as caught:
        trislot.minimize(objective, BOX, method=method)
    assert caught.value is error


def test_a_pending_point_survives_mistakes(method):
    optimizer = trislot.Optimizer(BOX, method=method, max_evals=50, seed=0)
    with pytest.raises(RuntimeError, match="tell without ask"):
        optimizer.tell(1)
    optimizer.ask()[:] = 99
    for bad in (None, "1", 1j, np.zeros(2), np.complex128(1)):
        with pytest.raises(TypeError, match="one real number"):
            optimizer.tell(bad)
    expected = trace(bumpy, BOX, method=method, max_evals=50, seed=0)
    assert (finish(optimizer, bumpy) == expected).all()
    with pytest.raises(RuntimeError, match="tell without ask"):
        optimizer.tell(1)
    with pytest.raises(RuntimeError, match="end of the run"):
        optimizer.ask()


def test_the_run_stops_at_the_first_value_that_meets_the_target(method):
    objective = Recorder()
    result = trislot.minimize(objective, BOX, method=method, target=1e-3, seed=0)
    assert (result.status, result.success) == ("target", True)
    assert min(objective.values[:-1]) > 1e-3 >= objective.values[-1]
    assert not trislot.minimize(sphere, BOX, method=method, target=-1, max_evals=9).success


def test_a_refusal_for_memory_names_a_size_that_works(method):
    with pytest.raises(ValueError, match=r"memory: .* needs \d+ bytes") as caught:
        trislot.Optimizer(BOX, method=method, memory=16)
    needed = int(str(caught.value).split("needs ")[1].split()[0])
    assert trislot.Optimizer(BOX, method=method, memory=needed).nbytes == needed


def test_the_search_has_no_units(method):
    """Scaling by powers of two is exact, so the trace must scale with the box."""
    scale = np.array([2.0**-30, 1, 2.0**40])
    keywords = {"method": method, "max_evals": 1000, "seed": 0}
    scaled = trace(lambda x: bumpy(x / scale), np.array(BOX) * scale[:, None], **keywords)
    assert (scaled / scale == trace(bumpy, BOX, **keywords)).all()


@pytest.mark.parametrize("noise", [False, True])
def test_a_small_island_in_a_sea_of_nan_is_found_and_survives_a_checkpoint(method, noise):
    def island(x):
        return sphere(x) if np.abs(x - 0.3).max() < 2 else math.nan  # 0.3% of the box

    bounds = [(-2.5, 10)] * 5
    for seed in range(3):
        keywords = {"x0": [10] * 5, "max_evals": 4000, "target": 20, "seed": seed, "noise": noise}
        optimizer = trislot.Optimizer(bounds, method=method, **keywords)
        optimizer.tell(island(optimizer.ask()))
        optimizer = trislot.Optimizer.load(optimizer.save())
        finish(optimizer, island)
        assert optimizer.result.success


def test_a_masked_value_ranks_last(method):
    for masked in (np.ma.masked, np.ma.array([-1.0], mask=True), [np.ma.masked]):
        result = trislot.minimize(lambda x, v=masked: v, BOX, method=method, max_evals=3)
        assert result.status == "no_finite_value"
