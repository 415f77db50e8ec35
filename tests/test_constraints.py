"""`constraints=`: feasibility comes first for every method, and auto models it."""

import math
import pickle

import numpy as np
import pytest
from scipy import optimize, sparse

import trislot
from _hock_schittkowski import PROBLEMS
from searches import Recorder, both_dtypes, every_method, sphere, trace

BOX = [(-2, 3)] * 3
ON_THE_PLANE = 3 * (1 - 0.3) ** 2  # The least of `sphere` where the sum is 3.


def above_the_plane(x):
    return float(np.sum(x, dtype=float)) - 3


@every_method
@both_dtypes
@pytest.mark.parametrize("extras", [{}, {"max_step": 1, "tol": 1e-3}, {"integrality": [1, 0, 0]}])
def test_the_result_is_the_best_feasible_point_or_the_least_infeasible(method, dtype, extras):
    for budget in (1, 2, 5, 12, 40, 400):
        objective = Recorder()
        keywords = {"method": method, "dtype": dtype, "max_evals": budget, "seed": budget, **extras}
        result = trislot.minimize(objective, BOX, constraints=above_the_plane, **keywords)
        violations = [max(-above_the_plane(x), 0) for x in objective.points]
        violation, value = min(zip(violations, objective.values, strict=True))
        assert result.violation == pytest.approx(violation, rel=1e-5)
        assert result.fun == pytest.approx(value, rel=1e-4) == sphere(result.x)
        assert result.success == (violation == 0)
        assert ("no feasible point" in result.message) == (violation > 0)


@every_method
def test_a_tiny_feasible_region_is_found_by_its_violation(method):
    keywords = {"method": method, "max_evals": 6000, "seed": 0}
    result = trislot.minimize(sphere, BOX, constraints=lambda x: 0.01 - abs(x - 2), **keywords)
    assert result.success
    assert result.x == pytest.approx([1.99] * 3, abs=0.02)


@every_method
@pytest.mark.parametrize("noise", [False, True])
def test_an_infeasible_point_reaches_no_target(method, noise):
    keywords = {"method": method, "noise": noise, "target": 99, "max_evals": 200, "seed": 0}
    result = trislot.minimize(sphere, BOX, constraints=lambda x: [1, -1 - x[0] ** 2], **keywords)
    assert (result.status, result.success) == ("budget", False)
    assert result.violation == pytest.approx(1 + result.x[0] ** 2)
    assert result.fun == pytest.approx(sphere(result.x))


@every_method
def test_nan_in_a_constraint_ranks_last_and_nan_in_an_infeasible_value_does_not(method):
    keywords = {"method": method, "max_evals": 1500, "x0": [-2, -2, -2], "seed": 0}
    result = trislot.minimize(
        lambda x: sphere(x) if above_the_plane(x) >= 0 else math.nan,
        BOX,
        constraints=[above_the_plane, lambda x: math.nan if x[0] < 1.5 and x[1] > 0 else 1],
        **keywords,
    )
    assert result.success
    assert result.x[0] >= 1.5 or result.x[1] <= 0
    never = trislot.minimize(sphere, BOX, constraints=lambda x: math.nan, **keywords)
    assert (never.status, never.success) == ("no_finite_value", False)


@pytest.mark.parametrize("number", PROBLEMS)
def test_auto_solves_hock_and_schittkowskis_problems_in_8_kb(number):
    problem = PROBLEMS[number]
    result = trislot.minimize(
        lambda x: problem.objective(*x.tolist()),
        problem.bounds,
        x0=problem.x0,
        constraints=lambda x: problem.constraints(*x.tolist()),
        max_evals=50 * len(problem.x0),
        dtype="float32",
        seed=0,
    )
    assert problem.is_solved(result.x)
    assert result.fun == pytest.approx(problem.optimum, rel=1e-3)


@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "ineq", "fun": lambda x, least: x.sum() - least, "args": (3,)},
        {"type": "EQ", "fun": above_the_plane},
        optimize.NonlinearConstraint(np.sum, 3, 5),
        optimize.NonlinearConstraint(lambda x: [-x.sum(), x[0]], [-np.inf, -np.inf], [-3, np.inf]),
        optimize.LinearConstraint(np.ones(3), 3, 3),
        [optimize.LinearConstraint(sparse.csr_array(np.ones((1, 3))), lb=3), lambda x: 1],
        optimize.Bounds(1, np.inf),
    ],
)
def test_scipys_forms_through_scipy(constraints):
    result = optimize.minimize(
        sphere,
        [0, 2, -1],
        bounds=BOX,
        constraints=constraints,
        method=trislot.scipy_method,
        options={"max_evals": 100, "seed": 0},
    )
    assert (result.success, result.maxcv) == (True, 0)
    assert result.fun == pytest.approx(ON_THE_PLANE, abs=1e-5)


def test_an_equality_that_is_curved():
    result = trislot.minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [(1, 5)] * 4,
        x0=[1, 5, 5, 1],
        constraints=[lambda x: x.prod() - 25, {"type": "eq", "fun": lambda x: x @ x - 40}],
        max_evals=100,
        seed=0,
    )
    assert result.success
    assert result.fun == pytest.approx(17.0140173, abs=1e-4)  # Hock and Schittkowski's 71.


@every_method
def test_told_values_functions_checkpoints_and_pickles_give_one_trace(method):
    keywords = {"method": method, "max_evals": 120, "seed": 0}
    told = trislot.Optimizer(BOX, **keywords)
    called = trislot.Optimizer(BOX, constraints=above_the_plane, **keywords)
    for expected in trace(sphere, BOX, constraints=above_the_plane, **keywords):
        told = trislot.Optimizer.load(told.save())
        called = pickle.loads(pickle.dumps(called))
        called = trislot.Optimizer.load(called.save(), constraints=above_the_plane)
        assert (told.ask() == expected).all()
        assert (called.ask() == expected).all()
        told.tell(sphere(expected), above_the_plane(expected))
        called.tell(sphere(expected))


def test_a_constraint_is_called_once_just_after_the_objective():
    calls = []
    trislot.minimize(
        lambda x: calls.append(("f", *x)) or 0,
        BOX,
        constraints=lambda x: calls.append(("c", *x)) or [1, 2],
        max_evals=9,
    )
    assert calls == [(name, *call[1:]) for call in calls[::2] for name in "fc"]
    assert len(calls) == 18


@pytest.mark.parametrize("noise", [False, True])
def test_a_noisy_limit_is_kept_on_average(noise):
    results = []
    for seed in range(12):
        random = np.random.default_rng(seed)
        optimizer = trislot.Optimizer(BOX, x0=[2, 2, 2], noise=noise, max_evals=200, seed=seed)
        while not optimizer.done:
            x = optimizer.ask()
            errors = random.normal(0, 0.03, 2)
            optimizer.tell(sphere(x) + errors[0], [above_the_plane(x) + errors[1]])
        results.append(optimizer.result)
    assert sum(result.success for result in results) >= 11
    assert np.median([above_the_plane(result.x) for result in results]) > 0
    assert min(above_the_plane(result.x) for result in results) > -0.05
    assert max(sphere(result.x) for result in results) < ON_THE_PLANE + 0.15


def test_a_mistake_leaves_the_run_as_it_was():
    optimizer = trislot.Optimizer(BOX, memory=1000, seed=0)
    with pytest.raises(RuntimeError, match="tell without ask"):
        optimizer.tell(1, [1])
    first = optimizer.ask()
    for bad, error, message in [
        ([1] * 1001, ValueError, "1001 values.*1 to 1000"),
        ([1] * 99, ValueError, r"memory: .* needs \d+ bytes"),
        ([True], TypeError, "real numbers"),
        (["1"], TypeError, "real numbers"),
        ([None], TypeError, "real numbers"),
        (1j, TypeError, "real numbers"),
    ]:
        with pytest.raises(error, match=message):
            optimizer.tell(1, bad)
    assert (optimizer.ask() == first).all()
    optimizer.tell(1, [1, -2])
    optimizer.ask()
    for bad in (None, [1]):
        with pytest.raises(ValueError, match="first evaluation had 2"):
            optimizer.tell(1, bad)
    assert (optimizer.result.nfev, optimizer.result.violation) == (1, 2)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ("x > 0", "constraints must be a function"),
        ([sum, 3], r"constraints\[1\] must be a function"),
        ({"type": "less", "fun": sum}, "'ineq' or 'eq'"),
        (optimize.LinearConstraint([1, 1], 0), "2 columns, for 3 variables"),
        (optimize.NonlinearConstraint(sum, 1, 0), "lower limit is above"),
    ],
)
def test_bad_constraints_are_refused_at_once(constraints, message):
    with pytest.raises((TypeError, ValueError), match=message):
        trislot.Optimizer(BOX, constraints=constraints)


@every_method
@pytest.mark.parametrize("wall", ["constraint", "nan"])
def test_tol_does_not_take_a_wall_for_a_minimum(method, wall):
    keywords = {"method": method, "tol": 1e-4, "max_evals": 1500, "dtype": "float32"}
    if wall == "constraint":
        keywords["constraints"] = above_the_plane
    objective = sphere if wall == "constraint" else lambda x: sphere(x) if sum(x) >= 3 else math.nan
    for seed in range(3):
        result = trislot.minimize(objective, BOX, seed=seed, **keywords)
        assert result.status == "budget" or result.fun == pytest.approx(ON_THE_PLANE, abs=1e-3)


@both_dtypes
def test_tol_ends_a_run_on_a_constraint_only_where_auto_has_a_model(dtype):
    keywords = {"constraints": above_the_plane, "tol": 1e-4, "max_evals": 1000, "dtype": dtype}
    result = trislot.minimize(sphere, BOX, seed=0, **keywords)
    assert result.status == "converged"
    assert result.x == pytest.approx([1, 1, 1], abs=1e-3)
    assert trislot.minimize(sphere, BOX, options={"regression": 0}, **keywords).status == "budget"


@every_method
def test_tol_ends_a_run_that_no_constraint_holds(method):
    keywords = {"method": method, "tol": 1e-3, "seed": 0}
    result = trislot.minimize(sphere, BOX, constraints=lambda x: 3 - x.sum(), **keywords)
    assert result.status == "converged"
    assert result.x == pytest.approx([0.3] * 3, abs=0.01)
