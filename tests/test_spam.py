import math

import numpy as np
import pytest

import trislot
from trislot import separability
from trislot.bench._suites import problem

both_types = pytest.mark.parametrize("dtype", ["float32", "float64"])


def box(n):
    return [(-5, 5)] * n


def sphere(x):
    return float((x - 1) @ (x - 1))


def quadratic(covariance):
    """CMA-ES learns a covariance in proportion to the inverse of the Hessian."""
    hessian = np.linalg.inv(covariance)
    return lambda x: float((x - 1) @ hessian @ (x - 1))


def ridge(n):
    return quadratic(0.999 + 0.001 * np.eye(n))


def spam(fun, bounds, seed=0, **keywords):
    return trislot.minimize(fun, bounds, method="spam", seed=seed, **keywords)


def trace(fun, bounds, **keywords):
    points = []
    spam(lambda x: points.append(x) or fun(x), bounds, **keywords)
    return np.array(points)


def cec2005(name):
    task = problem("cec2005", name, 30)
    results = [spam(task.objective, task.bounds, seed) for seed in range(3)]
    errors = [result.fun - task.optimum for result in results]
    return np.median(errors), np.mean([result.details["index"] for result in results])


@pytest.mark.slow
def test_cec2005_errors_are_within_table_3_and_the_index_ranks_as_table_1():
    published = {"f1": 1e-12, "f2": 1e-12, "f3": 1870, "f6": 46.9, "f9": 2.13e-10, "f10": 68.3}
    index = {}
    for name, limit in published.items():
        error, index[name] = cec2005(name)
        assert error <= limit, name
    assert max(index["f1"], index["f9"]) < min(index["f2"], index["f6"])
    assert max(index["f2"], index["f6"]) < index["f3"]


@pytest.mark.parametrize("linked", [1, 4, 8])
def test_the_chance_of_rosenbrock_is_twice_the_index_up_to_one(linked):
    valley = ridge(linked)
    details = spam(lambda x: valley(x[:linked]) + sphere(x[linked:]), box(8), target=1e-9).details
    assert details["rosenbrock_probability"] == min(1, 2 * details["index"])
    assert details["axis_probability"] == 1 - details["rosenbrock_probability"]


def test_a_fixed_probability_keeps_the_analysis():
    details = spam(ridge(4), box(4), options={"rosenbrock_probability": 0.25}).details
    assert details == pytest.approx(
        {
            "index": 1,
            "mean_correlation": 1,
            "axis_probability": 0.75,
            "rosenbrock_probability": 0.25,
        },
        abs=0.01,
    )


def test_a_probability_between_its_default_and_zero_is_refused():
    with pytest.raises(ValueError, match="options"):
        spam(sphere, box(2), options={"rosenbrock_probability": -0.5})


def test_without_the_analysis_the_odds_are_even_and_there_is_no_index():
    details = spam(sphere, box(3), max_evals=50, options={"analysis": 0}).details
    assert math.isnan(details["index"])
    assert details["rosenbrock_probability"] == details["axis_probability"] == 0.5


def test_the_analysis_spends_its_share_and_the_search_starts_from_the_elite():
    points = trace(sphere, box(10), max_evals=1000, options={"rosenbrock_probability": 0})
    elite = min(points[:200], key=sphere)
    assert np.all(points[199] != points[198])
    assert np.flatnonzero(points[200] != elite).tolist() == [0]


def test_the_index_is_unknown_during_the_analysis_and_reported_if_the_run_ends_in_it():
    seen = []
    result = spam(ridge(4), box(4), target=1e-6, callback=lambda r: seen.append(r.details["index"]))
    assert result.nfev < 4000
    assert np.isnan(seen[:-1]).all()
    assert result.details["index"] == 1


@pytest.mark.parametrize(("chance", "second"), [(0, [-4, 0]), (1, [1, 0])])
def test_the_probability_chooses_the_operator(chance, second):
    options = {"analysis": 0, "rosenbrock_probability": chance}
    assert trace(sphere, box(2), x0=[0, 0], max_evals=2, options=options)[1].tolist() == second


def test_an_operator_that_failed_restarts_from_a_perturbed_elite():
    n = 6
    options = {"analysis": 0, "rosenbrock_probability": 0, "sweeps": 1, "inheritance": 0}
    points = trace(sphere, box(n), x0=np.ones(n), max_evals=2 * n + 3, options=options)
    perturbed, probe = points[-2:]
    assert np.count_nonzero(perturbed != 1) == 1
    assert not set(perturbed) <= set(points[:-2].flat)
    assert np.flatnonzero(probe != perturbed).tolist() == [0]


def test_the_search_has_no_units():
    scales = 2.0 ** np.array([-30, 0, 20])
    plain = trace(ridge(3), box(3), max_evals=1500)
    scaled = trace(lambda x: ridge(3)(x / scales), np.outer(scales, [-5, 5]), max_evals=1500)
    assert np.array_equal(scaled / scales, plain)


@both_types
@pytest.mark.parametrize("n", [1, 2, 5, 30, 1000])
def test_the_block_is_one_matrix_and_a_few_vectors(n, dtype):
    def size(**options):
        return trislot.Optimizer(box(n), method="spam", dtype=dtype, options=options).nbytes

    real = np.dtype(dtype).itemsize
    assert size() <= (n * n + 32 * n) * real + 256
    assert size(rosenbrock_probability=0) <= (n * n / 2 + 8 * n) * real + 256
    assert size(rosenbrock_probability=0, analysis=0) <= 4 * n * real + 128


@both_types
def test_the_correlations_of_a_quadratic_are_those_of_its_inverse_hessian(dtype):
    expected = np.eye(12)
    expected[0, 1] = expected[1, 0] = 0.95
    expected[2, 7] = expected[7, 2] = -0.7
    runs = [separability(quadratic(expected), box(12), seed=s, dtype=dtype) for s in range(4)]
    assert np.mean([run.correlation for run in runs], axis=0) == pytest.approx(expected, abs=0.2)


def test_the_index_is_the_mean_of_the_rounded_correlations_of_free_variables():
    covariance = 0.85 ** np.abs(np.subtract.outer(range(12), range(12)))
    found = separability(lambda x: quadratic(covariance)(x[1:]), [(2, 2), *box(12)], seed=0)
    assert found.correlation[0].tolist() == [1] + [0] * 12
    assert np.array_equal(found.correlation, found.correlation.T)
    sizes = np.abs(found.correlation[1:, 1:][np.triu_indices(12, 1)])
    bins = np.digitize(sizes, [0.2, 0.4, 0.6, 0.8])
    assert set(bins) == set(range(5))
    assert found.index == pytest.approx(np.array([0, 0.3, 0.5, 0.7, 1])[bins].mean())
    assert found.mean_correlation == pytest.approx(sizes.mean())


def test_a_covariance_past_the_reach_of_float32_gives_no_nan():
    def needle(x):
        x = x.astype(float)
        return 1e16 * np.var(x) + x.sum() ** 2

    found = separability(needle, box(5), seed=0, dtype="float32", max_evals=20000)
    assert np.all(np.abs(found.correlation) <= 1)
    assert found.index == 1


def test_one_variable_is_separable():
    found = separability(sphere, box(1), seed=0)
    assert (found.index, found.correlation.tolist()) == (0, [[1]])


def test_separability_counts_its_evaluations_and_stops_once_converged():
    calls = []

    def counted(x, offset):
        calls.append(x)
        return sphere(x) + offset

    assert separability(counted, iter(box(3)), args=(7,), seed=0).nfev == len(calls) < 2000
    assert separability(counted, box(3), args=(7,), max_evals=100).nfev <= 100


@pytest.mark.parametrize(
    ("fun", "bounds", "max_evals", "message"),
    [
        (lambda x: math.nan, box(2), None, "no finite value"),
        (sphere, [(1, 1)] * 2, None, "fixed"),
        (sphere, box(2), 1, "max_evals"),
        (sphere, box(2), 5, "max_evals"),
        (sphere, [], None, "bounds is empty"),
    ],
)
def test_separability_refuses_to_make_up_an_index(fun, bounds, max_evals, message):
    with pytest.raises(ValueError, match=message):
        separability(fun, bounds, max_evals=max_evals, seed=0)
