"""`keep_feasible=True`: trials stay inside the constraints, or the run is refused by name."""

import math
import re
from itertools import product

import numpy as np
import pytest
from scipy import optimize

import trislot
from searches import Recorder, both_dtypes, sphere, trace
from trislot.bench._suites import problem

BOX = [(-2, 3)] * 3
START = [2.5, 2, 1.5]
LEAST = 3 * (1 - 0.3) ** 2  # Of `sphere`, where the sum is 3.


def above_the_plane(x):
    return float(np.sum(x, dtype=float)) - 3


KEPT = {"x0": START, "constraints": above_the_plane, "keep_feasible": True, "seed": 0}


@pytest.mark.parametrize("extras", [{}, {"noise": True}, {"max_step": 0.03}])
def test_the_fenced_rigs_are_solved_from_inside_their_noisy_limits(extras):
    solved, passed, excess = [], [], []
    for number, seed in product(range(1, 10), range(2)):
        rig = problem("fenced-rigs", f"f{number}", seed=seed)
        keywords = {"x0": rig.x0, "max_evals": 50 * len(rig.x0), "seed": seed, **extras}
        result = trislot.minimize(
            rig, rig.bounds, constraints=rig.limit, keep_feasible=True, dtype="float32", **keywords
        )
        gap = rig.truth(rig.x0) - rig.optimum
        solved.append(rig.truth(result.x.astype(float)) - rig.optimum < 0.1 * gap)
        passed += map(rig.limit.is_passed, rig.limit.margins)
        excess.append(-min(rig.limit.margins))
    assert np.mean(solved) >= 0.8
    assert np.mean(passed) <= 0.01
    assert np.quantile(excess, 0.9) <= 0.25


@both_dtypes
def test_a_long_run_on_exact_values_never_looks_elsewhere(dtype):
    objective = Recorder()
    result = trislot.minimize(objective, BOX, max_evals=3000, dtype=dtype, **KEPT)
    assert result.status == "budget"
    assert result.fun == pytest.approx(LEAST, abs=1e-3)
    margins = np.array([above_the_plane(x) for x in objective.points])
    assert np.mean(margins < 0) < 0.01 and margins.min() > -1e-3


def test_a_tolerance_ends_it_with_no_poll():
    objective = Recorder()
    result = trislot.minimize(objective, BOX, tol=1e-3, **KEPT)
    assert result.status == "converged"
    assert result.x == pytest.approx([1, 1, 1], abs=5e-3)
    assert min(map(above_the_plane, objective.points)) >= 0


def test_a_start_that_is_close_to_one_limit_is_probed_gently():
    points = trace(sphere, BOX, max_evals=300, **{**KEPT, "x0": [2.5, 0.3, 0.3]})
    assert min(map(above_the_plane, points)) >= 0
    assert sphere(points[-1]) < LEAST + 0.05


def test_a_limit_that_closes_in_is_followed():
    random = np.random.default_rng(0)
    optimizer = trislot.Optimizer(BOX, x0=START, keep_feasible=True, max_evals=300, seed=0)
    margins = []
    while not optimizer.done:
        x = optimizer.ask()
        margins.append(above_the_plane(x) - len(margins) / 600)
        optimizer.tell(sphere(x) + random.normal(0, 0.02), margins[-1] + random.normal(0, 0.02))
    assert np.mean(np.array(margins) < -0.04) < 0.05
    assert min(margins) > -0.25


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e30, -1e30])
@pytest.mark.parametrize("output", [0, 1])
def test_one_bad_reading_at_any_time_sends_no_trial_far_out(bad, output):
    for time in (1, 2, 5, 12, 20, 25, 30, 45, 60):
        random = np.random.default_rng(time)
        optimizer = trislot.Optimizer(BOX, x0=START, keep_feasible=True, max_evals=120, seed=0)
        for count in range(120):
            x = optimizer.ask()
            assert above_the_plane(x) > -0.75
            readings = random.normal([sphere(x), above_the_plane(x)], 0.02)
            readings[output] = bad if count == time else readings[output]
            optimizer.tell(*readings)


def test_it_resumes_from_any_step():
    def limits(x):
        return [above_the_plane(x), 9 - x[0]]

    keywords = {**KEPT, "constraints": limits, "max_evals": 90, "max_step": 0.5}
    optimizer = trislot.Optimizer(BOX, **keywords)
    for expected in trace(sphere, BOX, **keywords):
        optimizer = trislot.Optimizer.load(optimizer.save(), constraints=limits)
        assert (optimizer.ask() == expected).all()
        optimizer.tell(sphere(expected))


@pytest.mark.parametrize("kind", [optimize.LinearConstraint, optimize.NonlinearConstraint])
def test_scipys_own_flag_sets_it(kind):
    function = np.ones(3) if kind is optimize.LinearConstraint else np.sum
    objective = Recorder()
    result = optimize.minimize(
        objective,
        START,
        bounds=BOX,
        constraints=kind(function, 3, np.inf, keep_feasible=True),
        method=trislot.scipy_method,
        options={"max_evals": 150, "seed": 0},
    )
    assert result.fun == pytest.approx(LEAST, abs=1e-3)
    assert min(map(above_the_plane, objective.points)) >= 0


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"x0": None}, "an x0"),
        ({"constraints": None}, "needs constraints"),
        ({"method": "3some"}, "method auto"),
        ({"options": {"regression": 0}}, "regression model"),
        ({"integrality": [0, 1, 0]}, "no integers"),
        ({"memory": 600}, "give memory="),
        ({"constraints": {"type": "eq", "fun": sum}}, "equality"),
    ],
)
def test_it_is_refused_by_name_before_any_evaluation(keywords, words):
    objective = Recorder()
    with pytest.raises(ValueError, match=f"keep_feasible.*{words}"):
        trislot.minimize(objective, BOX, **{**KEPT, **keywords})
    assert not objective.points


@pytest.mark.parametrize("memory", [None, 100])
def test_the_memory_that_it_asks_for_is_the_least_that_will_do(memory):
    keywords = {**KEPT, "bounds": [(0, 1)] * 20, "x0": [0.9] * 20, "dtype": "float32"}
    with pytest.raises(ValueError, match="keep_feasible needs more memory") as refusal:
        trislot.Optimizer(memory=memory and 4 * memory, **keywords)
    needed = int(re.findall(r"memory=(\d+)", str(refusal.value))[0])
    assert trislot.Optimizer(memory=needed, **keywords).nbytes == needed
    with pytest.raises(ValueError, match="more memory"):
        trislot.Optimizer(memory=needed - 1, **keywords)


@pytest.mark.parametrize(("value", "limit"), [(1, -0.5), (1, 0), (1, math.nan), (math.nan, 1)])
def test_a_start_that_is_not_strictly_inside_ends_the_run(value, limit):
    optimizer = trislot.Optimizer(BOX, x0=START, keep_feasible=True)
    optimizer.ask()
    with pytest.raises(ValueError, match="keep_feasible needs constraints"):
        optimizer.tell(value)
    with pytest.raises(ValueError, match=f"keep_feasible.*constraint 1 is {limit}"):
        optimizer.tell(value, [2, limit])
    result = trislot.Optimizer.load(optimizer.save()).result
    assert (result.status, result.success, result.nfev) == ("infeasible_start", False, 1)
