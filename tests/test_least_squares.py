"""`least_squares`: its fits, its standard errors and its warnings."""

import math
import warnings

import numpy as np
import pytest
from scipy import optimize

import trislot
from searches import both_dtypes

T = np.linspace(0, 4, 40)
TRUTH = np.array([2, 0.8, 0.3])
BOX = [(0, 5), (0, 3), (-2, 2)]
START = [1, 1.5, 0]

# From NIST's Statistical Reference Datasets: the model, x, y, the first start, and the certified
# parameters and standard deviations.
NIST = {
    "BoxBOD": (
        lambda b, x: b[0] * (1 - np.exp(-b[1] * x)),
        [1, 2, 3, 5, 7, 10],
        [109, 149, 149, 191, 213, 224],
        [[1, 1], [2.1380940889e02, 5.4723748542e-01], [1.2354515176e01, 1.0455993237e-01]],
    ),
    "DanWood": (
        lambda b, x: b[0] * x ** b[1],
        [1.309, 1.471, 1.490, 1.565, 1.611, 1.680],
        [2.138, 3.421, 3.597, 4.340, 4.882, 5.660],
        [[1, 5], [7.6886226176e-01, 3.8604055871], [1.8281973860e-02, 5.1726610913e-02]],
    ),
    "Rat42": (
        lambda b, x: b[0] / (1 + np.exp(b[1] - b[2] * x)),
        [9, 14, 21, 28, 42, 57, 63, 70, 79],
        [8.93, 10.8, 18.59, 22.33, 39.35, 56.11, 61.73, 64.62, 67.08],
        [
            [100, 1, 0.1],
            [7.2462237576e01, 2.6180768402, 6.7359200066e-02],
            [1.7340283401, 8.8295217536e-02, 3.4465663377e-03],
        ],
    ),
}


def decay(x):
    return x[0] * np.exp(-x[1] * T) + x[2]


def record(rng):
    y = decay(TRUTH) + rng.normal(0, 0.02, len(T))
    return lambda x: decay(x) - y


def record_with_spikes(rng):
    clean, spikes = record(rng), rng.permutation(np.pad(rng.normal(0, 5, 4), (0, 36)))
    return lambda x: clean(x) + spikes


def noisy_readings(rng):
    return lambda x: decay(x) - decay(TRUTH) + rng.normal(0, 0.02, len(T))


def quantised_readings(rng):
    step = 5 / 4096
    y = decay(TRUTH) + rng.normal(0, 2 * step, len(T))
    return lambda x: np.round(decay(x) / step) * step - y


def simulator_with_a_tolerance(rng):
    exact = record(rng)
    return lambda x: exact(x) + 1e-4 * np.sin(1e9 * (x @ [1, 2.3, 3.7]) * (1 + T))


def readings_that_fail(rng):
    exact = record(rng)
    return lambda x: exact(x) if rng.random() > 0.15 else np.full(len(T), np.nan)


def fit(residuals, box=BOX, x0=START, **keywords):
    return trislot.least_squares(residuals, box, x0=x0, **{"seed": 0} | keywords)


RESIDUALS = record(np.random.default_rng(0))


@both_dtypes
@pytest.mark.parametrize("name", NIST)
def test_the_parameters_and_errors_are_nist_s(name, dtype):
    model, x, y, (start, certified, errors) = NIST[name]
    box = [(0, 3 * high) for high in np.maximum(start, certified)]
    found = fit(lambda b: model(b, np.array(x)) - y, box, start, dtype=dtype)
    assert (found.status, found.success, found.warnings) == ("converged", True, ())
    assert np.abs((found.x - certified) / errors).max() < (0.01 if dtype == "float32" else 1e-4)
    assert found.standard_errors == pytest.approx(errors, rel=0.01 if dtype == "float32" else 1e-4)
    assert found.nfev < 30 * len(start)


@both_dtypes
@pytest.mark.parametrize(
    "make",
    [
        record,
        record_with_spikes,
        noisy_readings,
        quantised_readings,
        simulator_with_a_tolerance,
        readings_that_fail,
    ],
)
def test_95_per_cent_intervals_cover_the_truth(make, dtype):
    loss = "robust" if make is record_with_spikes else "mse"
    with warnings.catch_warnings(action="ignore"):
        fits = [fit(make(np.random.default_rng(i)), dtype=dtype, loss=loss) for i in range(60)]
    scores = [(found.x - TRUTH) / found.standard_errors for found in fits if not found.warnings]
    assert len(scores) >= 57
    assert np.mean(np.abs(scores) < 2.03) > 0.87  # Three deviations of a count of 60 below 95%.
    assert 0.7 < np.std(scores) < 1.3


def test_spikes_barely_move_a_robust_fit():
    residuals = record_with_spikes(np.random.default_rng(0))
    robust, plain = fit(residuals, loss="Robust"), fit(RESIDUALS)
    assert np.all(np.abs(robust.x - plain.x) < 1.5 * plain.standard_errors)
    assert np.all(robust.standard_errors < 1.5 * plain.standard_errors)


def test_a_robust_fit_of_a_short_record_does_not_pass_through_its_points():
    rng = np.random.default_rng(0)
    matrix, y = rng.normal(size=(11, 9)), rng.normal(0, 0.01, 11)
    plain, robust = (
        fit(lambda x: matrix @ x - y, [(-5, 5)] * 9, None, loss=loss) for loss in ("mse", "robust")
    )
    assert robust.standard_errors == pytest.approx(plain.standard_errors, rel=0.5)


def test_an_exact_fit_with_a_singular_jacobian_is_a_success():
    def powell(x):
        a, b, c, d = x
        return [a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2]

    with pytest.warns(trislot.FitWarning, match="not determined"):
        found = fit(powell, [(-5, 5)] * 4, [3, -1, 0, 1])
    assert found.success and found.status == "converged" and np.abs(found.x).max() < 1e-6


def test_the_robust_value_of_normal_residuals_is_their_sum_of_squares():
    noise = np.random.default_rng(0).normal(size=20000)
    assert fit(lambda x: noise + x, [(-1, 1)], [0], loss="robust").fun == pytest.approx(20000, 0.03)


@both_dtypes
@pytest.mark.parametrize(
    "make", [record, noisy_readings, lambda _: lambda x: decay(x) - decay(TRUTH)]
)
@pytest.mark.parametrize(
    ("merged", "vague"),
    [(lambda x: [x[0] * x[3], x[1], x[2]], [0, 3]), (lambda x: x, [3])],
    ids=["a product", "unused"],
)
def test_a_parameter_that_the_data_do_not_determine_is_named(make, merged, vague, dtype):
    residuals = make(np.random.default_rng(0))
    names = ", ".join(rf"x\[{i}\]" for i in vague)
    with pytest.warns(trislot.FitWarning, match=f"^{names}: not determined"):
        found = fit(lambda x: residuals(merged(x)), [*BOX, (0.5, 2)], [*START, 1.2], dtype=dtype)
    assert np.flatnonzero(np.isinf(found.standard_errors)).tolist() == vague


def test_a_bound_that_holds_is_named_and_the_rest_are_fitted():
    with pytest.warns(trislot.FitWarning, match=r"^x\[2\]: held by a bound"):
        held = fit(RESIDUALS, [*BOX[:2], (-2, 0.1)])
    fixed = fit(RESIDUALS, [*BOX[:2], (0.1, 0.1)], [1, 1, 0.1])
    expected = optimize.least_squares(lambda x: RESIDUALS([*x, 0.1]), [1, 1], ftol=1e-14).x
    assert held.x == pytest.approx([*expected, 0.1]) and fixed.x == pytest.approx(held.x)
    assert held.standard_errors[:2] == pytest.approx(fixed.standard_errors[:2], rel=1e-4)
    assert math.isnan(held.standard_errors[2]) and fixed.standard_errors[2] == 0


def test_equations_are_solved_with_no_error_bars():
    with pytest.warns(trislot.FitWarning, match="more residuals than parameters"):
        found = fit(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [(-2, 2)] * 2, [-1.2, 1])
    assert found.x == pytest.approx([1, 1]) and np.isnan(found.standard_errors).all()


def test_a_fit_that_is_cut_short_gives_no_error_bars():
    with pytest.warns(trislot.FitWarning, match="not reached a minimum"):
        found = fit(RESIDUALS, max_evals=8)
    assert found.status == "budget" and np.isnan(found.standard_errors).all()


def test_a_descent_that_stalls_is_no_success():
    with pytest.warns(trislot.FitWarning, match="not reached a minimum"):
        found = fit(lambda x: RESIDUALS(x) * (1 if x[0] < 1.2 else np.nan))
    assert (found.status, found.success) == ("stalled", False) and "stalled" in found.message


@both_dtypes
@pytest.mark.parametrize(("place", "width", "reach"), [(32768, 0.2, 2500), (1550, 0.02, 50)])
def test_a_narrow_peak_far_from_zero_is_fitted_as_scipy_fits_it(place, width, reach, dtype):
    t = place + width * np.linspace(-5, 5, 60)

    def peak(p):
        return p[0] * np.exp(-(((t - p[1]) / p[2]) ** 2) / 2) + p[3]

    y = peak([1, place, width, 0.1]) + np.random.default_rng(0).normal(0, 0.01, len(t))
    x0 = [0.8, place + 0.4 * width, 1.3 * width, 0]
    bounds = [(0, 10), (place - reach, place + reach), (width / 20, 50 * width), (-1, 1)]
    found = trislot.least_squares(lambda p: peak(p) - y, bounds, x0=x0, dtype=dtype)
    best = optimize.least_squares(lambda p: peak(p) - y, x0, x_scale="jac", xtol=1e-15)
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * 2 * best.cost / 56)
    assert found.status == "converged"
    assert np.all(np.abs(found.x - best.x) < 3 * errors)  # float32 steps by 5 errors at 32,768.
    assert found.standard_errors == pytest.approx(errors, rel=0.15)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e200])
@pytest.mark.parametrize("keywords", [{}, {"max_evals": 5000}, {"loss": "robust"}])
@pytest.mark.parametrize("k", [0, 17])
def test_a_datum_that_is_not_finite_is_named_early(k, bad, keywords):
    fault = np.where(np.arange(len(T)) == k, bad, 0)
    with pytest.warns(trislot.FitWarning, match=rf"remove any NaN.*residuals\[{k}\]"):
        found = fit(lambda x: RESIDUALS(x) + fault, **keywords)
    assert (found.status, found.success) == ("no_finite_value", False) and found.nfev < 40
    assert f"residuals[{k}]" in found.message and "max_evals" not in found.warnings[0]


def test_a_model_that_holds_in_a_small_part_of_the_box_is_sought_for_longer():
    def narrow(x):
        return [x[0] - 0.99, x[0] - 0.995] if x[0] > 0.98 else [np.nan, np.nan]

    assert all(trislot.least_squares(narrow, [(0, 1)], seed=s).success for s in range(5))
    with pytest.warns(trislot.FitWarning, match="no point gave finite"):
        assert trislot.least_squares(narrow, [(0, 0.9)]).nfev == 300


def test_a_budget_goes_to_restarts_which_leave_a_local_minimum():
    y = np.sin(7 * T) + np.random.default_rng(0).normal(0, 0.1, len(T))
    local, restarted = (
        fit(lambda x: np.sin(x[0] * T) - y, [(0, 10)], [2], max_evals=k) for k in (None, 1000)
    )
    assert abs(local.x[0] - 7) > 1 and local.status == "converged"
    assert restarted.nfev == 1000
    assert abs(restarted.x[0] - 7) < 3 * restarted.standard_errors[0] < 0.05


def test_restarts_keep_the_errors_with_their_own_minimum():
    y = 3 * np.exp(-0.4 * T) + np.exp(-4 * T) + np.random.default_rng(0).normal(0, 0.005, len(T))
    for seed in range(8):  # The two terms can swap places.
        found = fit(
            lambda x: x[::2] @ np.exp(-np.outer(x[1::2], T)) - y,
            [(0, 9)] * 4,
            None,
            max_evals=900,
            seed=seed,
        )
        assert np.argmax(found.standard_errors) == np.argmax(found.x)


@both_dtypes
@pytest.mark.parametrize(("units", "width"), [(1e-12, 1), (1e12, 1), (1, 1e6)])
def test_the_residuals_units_and_a_loose_box_change_nothing(units, width, dtype):
    found = fit(lambda x: units * RESIDUALS(x), np.multiply(BOX, width), dtype=dtype)
    plain = fit(RESIDUALS)
    assert np.abs((found.x - plain.x) / plain.standard_errors).max() < 0.05
    assert found.standard_errors == pytest.approx(plain.standard_errors, rel=0.02)


def test_tol_target_callback_and_max_step_do_as_in_minimize():
    points = []
    walked = fit(lambda x, log: log.append(x) or RESIDUALS(x), args=(points,), max_step=0.05)
    full = fit(RESIDUALS)
    assert np.abs(np.diff(points, axis=0)).max() <= 0.05 and walked.x == pytest.approx(full.x, 1e-5)
    coarse = fit(RESIDUALS, tol=0.01)
    assert coarse.nfev < full.nfev and coarse.x == pytest.approx(full.x, abs=0.03)
    with pytest.warns(trislot.FitWarning):
        assert fit(RESIDUALS, target=1).status == "target"
        assert fit(RESIDUALS, callback=lambda best: best.nfev == 5).nfev == 5


@pytest.mark.parametrize(
    ("residuals", "keywords", "error", "words"),
    [
        (RESIDUALS, {"loss": "huber"}, ValueError, "loss"),
        (RESIDUALS, {"tol": 2}, ValueError, "^tol must be"),
        (RESIDUALS, {"noise": -1}, ValueError, "^noise must be"),
        (RESIDUALS, {"memory": 900}, ValueError, r"least_squares needs \d+ bytes"),
        (RESIDUALS, {"x0": [9, 0, 0]}, ValueError, r"x0\[0\]"),
        (RESIDUALS, {"box": [(0, 1)] * 201, "x0": None}, ValueError, "is 200"),
        (lambda x: T[: 5 + (x[0] != 1)], {}, ValueError, "5 residuals each time, not 6"),
        (lambda x: None, {}, TypeError, "real numbers"),
        (lambda x: [], {}, TypeError, "real numbers"),
        (lambda x: T * 1j, {}, TypeError, "real numbers"),
        (None, {}, TypeError, "callable"),
    ],
)
def test_a_mistake_is_named(residuals, keywords, error, words):
    with pytest.raises(error, match=words):
        fit(residuals, **keywords)
