"""auto finds out by itself that its values are readings, and searches on a model of them."""

import base64
import json
import math
import zlib
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen

import trislot
from searches import Recorder, both_dtypes, sphere, trace
from trislot.bench._suites import problem

N = 4
BOX = [(-1, 1)] * N
START = [0.7, -0.1, 0.6, 0.0]
MIX = np.random.default_rng(0).normal(size=(N, N)) / 3 + np.eye(N)
SEEDS = range(9)


def loss(x):
    """A coupled Gaussian peak, upside down."""
    z = MIX @ (np.asarray(x, float) - 0.3)
    return 1 - math.exp(-z @ z)


def meter(seed, noise=0.003, step=0.0, wild=None):
    """`wild` is the number of a reading, and what that one is."""
    random = np.random.default_rng(seed)

    def read(x):
        if wild and len(recorder.points) == wild[0]:
            return wild[1]
        value = loss(x) + noise * random.normal()
        return step * round(value / step) if step else value

    recorder = Recorder(read)
    return recorder


def shares_left(meters, **keywords):
    """Of the start's loss, at each result."""
    keywords = {"x0": START, "max_evals": 25 * N, "dtype": "float32", **keywords}
    results = [trislot.minimize(m, BOX, seed=s, **keywords) for s, m in enumerate(meters)]
    return np.array([loss(result.x) for result in results]) / loss(START)


@both_dtypes
@pytest.mark.parametrize(
    ("noise", "step"), [(0.003, 0), (1e-5, 0), (0, 1e-3), (5e-4, 1e-3), (0.003, 1e-3), (0, 3e-5)]
)
def test_noise_and_steps_need_no_flag(noise, step, dtype):
    assert shares_left([meter(s, noise, step) for s in SEEDS], dtype=dtype).max() < 0.01


@both_dtypes
@pytest.mark.parametrize("size", [1e-2, 1e-3])
def test_an_error_that_repeats_needs_no_flag_either(size, dtype):
    def simulator(seed):
        return lambda x: loss(x) + size * (zlib.crc32(x.tobytes(), seed) / 2**32 - 0.5)

    shares = shares_left([simulator(s) for s in SEEDS], dtype=dtype, max_evals=40 * N)
    assert shares.max() < 0.02


def test_a_model_that_crawls_on_a_rough_function_leaves_the_others_a_turn():
    steps = problem("bbob", "f7i2", 20)
    for seed in range(5, 11):
        result = trislot.minimize(steps.objective, steps.bounds, max_evals=2000, seed=seed)
        assert result.fun - steps.optimum < 200  # A random point is about 5,000 above it.


def test_the_result_gets_nearer_than_one_reading_could_tell():
    noise = 0.01
    shares = shares_left([meter(s, noise) for s in SEEDS], max_evals=200 * N)
    assert np.median(shares) * loss(START) < noise / 20


def test_the_result_is_a_pair_that_was_read_at_every_step():
    read = meter(0)
    optimizer = trislot.Optimizer(BOX, x0=START, seed=0)
    for _ in range(200):
        optimizer.tell(read(optimizer.ask()))
        best = optimizer.result
        assert best.fun in np.array(read.values)[(np.array(read.points) == best.x).all(axis=1)]
    assert loss(best.x) < 0.003


@pytest.mark.parametrize("value", [-5, 0, 9, 1e30, math.nan])
def test_one_wild_reading_at_any_time_does_not_derail_it(value):
    times = [1, 2, 3, 4, 7, 10, 11, 12, 15, 20, 40, 80, 150]
    meters = [meter(0, wild=(time, value)) for time in times]
    assert shares_left(meters, max_evals=50 * N).max() < 0.02


def test_the_flag_costs_little_more_than_its_readings():
    assert shares_left([meter(s) for s in SEEDS], noise=True).max() < 0.01


def test_small_steps_still_get_there():
    assert shares_left([meter(s) for s in SEEDS], max_step=0.2, max_evals=50 * N).max() < 0.01


def test_a_tolerance_ends_a_noisy_run_near_the_minimum():
    for seed in SEEDS:
        result = trislot.minimize(meter(seed), BOX, x0=START, tol=0.01, seed=seed)
        assert (result.status, result.nfev < 400) == ("converged", True)
        assert np.abs(result.x - 0.3).max() < 0.04


@pytest.mark.parametrize(("memory", "most"), [(2000, 0.003), (1100, 0.01), (400, 0.1)])
def test_it_scales_down_with_memory(memory, most):
    shares = shares_left([meter(s) for s in SEEDS], memory=memory, max_evals=60 * N)
    assert np.median(shares) < most


def test_the_codes_of_a_dac_are_modelled_too():
    for seed in SEEDS:
        read = meter(seed)
        keywords = {"x0": np.multiply(START, 100), "integrality": True, "max_evals": 25 * N}
        result = trislot.minimize(
            lambda x, r=read: r(x / 100), [(-100, 100)] * N, seed=seed, **keywords
        )
        assert loss(result.x / 100) < 0.005


def test_a_minimum_on_a_bound_beside_a_fixed_variable():
    random = np.random.default_rng(0)
    bounds = [(0.5, 2), (1, 1), (-1, 1)]
    result = trislot.minimize(
        lambda x: sphere(x) + random.normal(0, 0.01), bounds, max_evals=150, seed=0
    )
    assert result.x == pytest.approx([0.5, 1, 0.3], abs=0.03)


def test_a_large_budget_also_finds_a_better_basin():
    def two_basins(x):
        return min(0.5 + 4 * np.sum((x + 0.6) ** 2), sphere(x))

    for seed in range(3):
        random = np.random.default_rng(seed)
        result = trislot.minimize(
            lambda x, r=random: two_basins(x) + r.normal(0, 0.01),
            BOX,
            x0=[-0.6] * N,
            max_evals=1000 * N,
            seed=seed,
        )
        assert two_basins(result.x) < 0.002


def test_the_bench_rigs_are_solved_in_25_readings_a_setting():
    for number, seed in product(range(1, 13), range(2)):
        rig = problem("rigs", f"f{number}", seed=seed)
        keywords = {"x0": rig.x0, "max_evals": 25 * len(rig.x0), "dtype": "float32", "seed": seed}
        found = rig.truth(trislot.minimize(rig, rig.bounds, **keywords).x.astype(float))
        assert found - rig.optimum < 0.03 * (rig.truth(rig.x0) - rig.optimum)


def test_a_noisy_run_resumes_from_any_step():
    keywords = {"x0": START, "max_evals": 1300, "dtype": "float32", "seed": 0}
    optimizer, read = trislot.Optimizer(BOX, **keywords), meter(0)
    for expected in trace(meter(0), BOX, **keywords):
        assert (optimizer.ask() == expected).all()
        optimizer.tell(read(expected))
        optimizer = trislot.Optimizer.load(optimizer.save())


@both_dtypes
@pytest.mark.parametrize("seed", range(4))
def test_an_exact_minimum_is_not_taken_for_a_step_of_an_adc(seed, dtype):
    def points(regression):
        keywords = {"options": {"regression": regression}, "dtype": dtype, "seed": seed}
        found = trace(lambda x: sphere(x - 0.7), [(-5, 5)] * 10, max_evals=600, **keywords)
        return [tuple(x) for x in found]

    assert set(points(0)[:590]) <= set(points(1))


def test_a_high_reading_with_more_noise_is_confirmed_once():
    random = np.random.default_rng(0)
    keywords = {"x0": [-1.2, 1], "max_evals": 20, "seed": 0}
    points = trace(lambda x: rosen(x) * random.normal(1, 0.01), [(-4.5, 4), (0, 1.3)], **keywords)
    highest = max(points, key=rosen)
    assert (points == highest).all(axis=1).sum() == 2


def test_without_regression_the_lowest_reading_is_the_result():
    read = meter(0)
    result = trislot.minimize(read, BOX, options={"regression": 0}, max_evals=300, seed=0)
    assert result.fun == min(read.values)


@both_dtypes
def test_on_a_grid_only_the_check_for_noise_repeats_a_point(dtype):
    keywords = {"integrality": True, "max_evals": 200, "dtype": dtype, "seed": 0}
    points = trace(lambda x: sphere(x - 4), [(-10, 10)] * 3, **keywords)
    assert len(np.unique(points, axis=0)) == 199
    assert (points == 4).all(axis=1).any()


@both_dtypes
@pytest.mark.parametrize(
    "bounds", [[(0, 1)], [(0, 1)] * 7, [(-3, 4), (2, 2), (0, 9)], [(0, 4)] * 3]
)
def test_a_small_grid_is_exhausted(bounds, dtype):
    random = np.random.default_rng(0)
    table = {x: random.normal() for x in product(*(range(a, b + 1) for a, b in bounds))}
    result = trislot.minimize(lambda x: table[tuple(x)], bounds, integrality=True, dtype=dtype)
    assert (result.status, result.success, result.nfev) == ("exhausted", True, len(table) + 1)
    assert result.fun == pytest.approx(min(table.values()))


def test_a_grid_with_noise_or_a_real_variable_is_not():
    random = np.random.default_rng(0)
    keywords = {"bounds": [(0, 2)] * 2, "max_evals": 300, "seed": 0}
    assert trislot.minimize(lambda x: random.normal(), integrality=True, **keywords).nfev == 300
    assert trislot.minimize(sphere, integrality=[1, 0], **keywords).nfev == 300
    nothing = trislot.minimize(lambda x: math.nan, integrality=True, **keywords)
    assert (nothing.status, nothing.nfev <= 10) == ("no_finite_value", True)


def drifting(seed, drift, **keywords):
    """A meter whose zero moves by `drift` of the count of readings."""
    read = meter(seed, **keywords)
    return lambda x: read(x) + drift(len(read.points))


HALF_THE_GAP = loss(START) / 2
DRIFTS = {
    "steady": lambda count: HALF_THE_GAP * count / (50 * N),
    "warm-up": lambda count: -HALF_THE_GAP * math.expm1(-count / (10 * N)),
}


@pytest.mark.parametrize("shape", DRIFTS)
@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("extras", [{}, {"noise": True}, {"max_evals": 400 * N}])
def test_drift_needs_no_flag_and_is_reported(shape, sign, extras):
    keywords = {"x0": START, "max_evals": 50 * N, "dtype": "float32", **extras}
    shares = []
    for seed in SEEDS:
        read = drifting(seed, lambda count: sign * DRIFTS[shape](count))
        result = trislot.minimize(read, BOX, seed=seed, **keywords)
        assert loss(result.x) < 0.01 * loss(START)
        shares.append(result.details["drift"] / (sign * DRIFTS[shape](result.nfev)))
    assert np.median(shares) == pytest.approx(1, abs=0.15)


def test_drift_is_found_though_the_first_two_readings_agree():
    for seed in SEEDS:
        read = drifting(seed, lambda count: -DRIFTS["steady"](count), noise=0.001)
        optimizer = trislot.Optimizer(BOX, x0=START, max_evals=50 * N, dtype="float32", seed=seed)
        for _ in range(2):
            optimizer.tell(loss(optimizer.ask()))
        while not optimizer.done:
            optimizer.tell(read(optimizer.ask()))
        assert loss(optimizer.result.x) < 0.01 * loss(START)


def test_a_steady_rig_reports_no_drift_or_next_to_none():
    keywords = {"x0": START, "max_evals": 50 * N}
    results = [trislot.minimize(meter(s), BOX, seed=s, **keywords) for s in range(30)]
    drifts = np.abs([result.details["drift"] for result in results])
    assert np.mean(drifts == 0) >= 0.8
    assert drifts.max() < 0.05 * loss(START)
    assert trislot.minimize(loss, BOX, **keywords).details == {"drift": 0}


def test_a_wild_reading_of_the_anchor_is_no_drift():
    keywords = {"x0": START, "max_evals": 25 * N, "seed": 0}
    points = trace(meter(0), BOX, **keywords)
    time = 1 + np.flatnonzero((points == START).all(axis=1))[2]
    result = trislot.minimize(meter(0, wild=(time, 1e6)), BOX, **keywords)
    assert abs(result.details["drift"]) < 0.02
    assert loss(result.x) < 0.01 * loss(START)


STORED = json.loads((Path(__file__).parent / "checkpoints/readings/auto-state2.json").read_text())


@pytest.mark.parametrize("stored", STORED, ids=range(len(STORED)))
def test_a_model_search_stored_by_0_1_0_goes_on_from_what_it_has_learnt(stored):
    """Each is of a noisy `sphere`, from a start with the value 8.7, with 30 readings left."""
    optimizer = trislot.Optimizer.load(zlib.decompress(base64.b64decode(stored["checkpoint"])))
    held = optimizer.result
    assert [held.nfev, held.fun, held.x.tolist()] == stored["best"]
    assert optimizer.ask().tolist() == stored["pending"]
    random = np.random.default_rng(0)
    least, values = 0.7**2 if stored["constrained"] else 0, []
    while not optimizer.done:
        x = optimizer.ask()
        values.append(sphere(x))
        limits = [x[0] - 1 + random.normal(0, 0.005)] if stored["constrained"] else None
        optimizer.tell(values[-1] + random.normal(0, 0.02), limits)
    assert sphere(optimizer.result.x) < least + 0.04
    assert held.nfev < 9 or max(values) < least + 1.5  # It has not begun again.
