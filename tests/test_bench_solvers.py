"""Methods and peers keep the same rules, and the recorder tells the truth about them."""

import math

import numpy as np
import pytest

from trislot.bench._methods import Method
from trislot.bench._peers import PEERS
from trislot.bench._problem import Problem
from trislot.bench._recorder import Recorder
from trislot.bench._suites import problem

pytestmark = pytest.mark.slow

SOLVERS = [*PEERS, "3some", "3some:dtype=float32"]
BOUNDS = [(-1.0, 3.0), (100.0, 300.0)]


def watched(function, bounds=BOUNDS, optimum=None):
    seen = []

    def objective(x):
        seen.append(x.copy())
        return function(x)

    return Problem(objective, bounds, optimum), seen


def bowl(x):
    return (x[0] - 2) ** 2 + (x[1] / 100 - 1.5) ** 2


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("budget", [1, 7, 700])
@pytest.mark.parametrize(
    "function", [bowl, lambda x: 1.0, lambda x: math.nan], ids=["bowl", "flat", "nan"]
)
def test_a_solver_spends_its_budget_exactly_and_inside_the_box(name, budget, function):
    task, seen = watched(function)
    recorder = Method.parse(name).solve(task, budget, 0, seed=1)
    assert len(seen) == recorder.evaluations == budget
    assert np.all((np.array(seen) >= [-1, 100]) & (np.array(seen) <= [3, 300]))
    assert recorder.value == min([math.inf, *map(function, seen)])


@pytest.mark.parametrize("name", SOLVERS)
def test_a_solver_follows_its_seed_and_finds_a_bowl(name):
    def trace(seed):
        task, seen = watched(bowl)
        assert Method.parse(name).solve(task, 500, 0, seed).value < 0.05
        return np.array(seen).tolist()

    assert trace(0) == trace(0) != trace(1)


@pytest.mark.parametrize("name", SOLVERS)
def test_one_variable_works(name):
    task, _ = watched(lambda x: (x[0] - 2) ** 2, BOUNDS[:1])
    assert Method.parse(name).solve(task, 300, 0, seed=1).value < 0.01


@pytest.mark.parametrize("name", [*PEERS, "3some"])
def test_a_solver_stops_at_the_first_value_within_the_precision(name):
    task, seen = watched(lambda x: 5 + math.floor(bowl(x)), optimum=5)
    Method.parse(name).solve(task, 500, 1e-8, seed=2)
    assert [bowl(x) < 1 for x in seen] == [False] * (len(seen) - 1) + [True]


@pytest.mark.parametrize("name", SOLVERS)
def test_an_objectives_exception_gets_through(name):
    task, seen = watched(lambda x: 1 / (30 - len(seen)))
    with pytest.raises(ZeroDivisionError):
        Method.parse(name).solve(task, 100, 0, seed=1)
    assert len(seen) == 30


def test_the_recorder_notes_when_each_target_fell():
    values = iter([1010, math.nan, 110, 500, 10.99, 10])
    recorder = Recorder(Problem(lambda x: next(values), BOUNDS, 10), 6)
    for _ in range(6):
        recorder.evaluate(np.zeros(2))
    assert recorder.progress().hits == [3] + [5] * 10 + [6] * 40
    assert recorder.progress().curve == [(1, 1010), (3, 110), (5, 10.99), (6, 10)]


def test_a_run_in_c_is_recorded_as_one_in_python():
    task = problem("soco", "f4", 10)
    in_c, in_python = (
        Method.parse("3some").solve(version, 3000, 1e-8, seed=3)
        for version in (task, Problem(task, task.bounds, task.optimum))
    )
    assert (in_c.hits, in_c.curve) == (in_python.hits, in_python.curve)
    assert in_c.hits


def test_options_are_split_from_keywords():
    method = Method.parse("SPAM:memory=4096:dtype=float32:a=.5:b=False:c=LS")
    options = {"a": 0.5, "b": False, "c": "LS"}
    assert method == Method("spam", {"memory": 4096, "dtype": "float32", "options": options})
