"""`identify` on synthetic plants, whose truth is known. A warning that is not expected fails."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from numpy.random import default_rng
from scipy import signal

import _plants
import trislot

pytestmark = pytest.mark.filterwarnings("error")
both_types = pytest.mark.parametrize("dtype", ["float64", "float32"])

B, A = [0, 0.1, 0.05], [1, -1.5, 0.7]
ORDERS = {"nb": 2, "na": 2, "delay": 1}
K = np.arange(1000)
WHITE, NOISE = default_rng(0).normal(size=(2, 1000))


def plant(u):
    return signal.lfilter(B, A, u) + 0.01 * NOISE[: len(u)]


def identify(u, y, **keywords):
    return trislot.identify(u, y, **{"seed": 0, **keywords})


def error_db(record, **keywords):
    return record.error_db(identify(record.u, record.y, **keywords).simulate(record.u))


def fit(y, response):
    return 100 * (1 - np.linalg.norm(y - response) / np.linalg.norm(y - y.mean()))


def assert_is_the_plant(model, tolerance=0.01):
    np.testing.assert_allclose(model.b, B, atol=tolerance)
    np.testing.assert_allclose(model.a, A, atol=tolerance)


@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-9), ("float32", 1e-5)])
@pytest.mark.parametrize("orders", [ORDERS, {}, {"nb": 2}, {"na": 2}, {"delay": 1}], ids=str)
def test_a_clean_record_gives_back_the_plant(orders, dtype, tolerance):
    model = identify(WHITE, signal.lfilter(B, A, WHITE), dtype=dtype, **orders)
    assert_is_the_plant(model, tolerance)
    assert (model.delay, model.input_offset, model.output_offset) == (1, 0, 0)


@pytest.mark.parametrize(("dtype", "margin"), [("float64", 1), ("float32", 3)])
@pytest.mark.parametrize("order", [2, 4, 6])
def test_butterworth_plants_are_as_accurate_as_by_least_squares(order, dtype, margin):
    records = [_plants.butterworth(default_rng(seed), order) for seed in range(100, 107)]
    ours = [error_db(record, dtype=dtype, **record.orders) for record in records]
    theirs = [each.error_db(_plants.least_squares(each, from_truth=True)) for each in records]
    assert np.median(ours) < np.median(theirs) + margin


@pytest.mark.parametrize("family", _plants.FAMILIES)
def test_the_fit_is_that_of_least_squares_started_at_the_truth(family):
    for seed in range(100, 105):
        record = _plants.FAMILIES[family](default_rng(seed))
        reference = fit(record.y, _plants.least_squares(record, from_truth=True))
        for dtype, margin in (("float64", 0.01), ("float32", 0.2)):
            assert (
                identify(record.u, record.y, dtype=dtype, **record.orders).fit > reference - margin
            )


@both_types
@pytest.mark.parametrize("family", _plants.FAMILIES)
def test_chosen_orders_leave_little_but_the_noise(family, dtype):
    for seed in range(200, 203):
        record = _plants.FAMILIES[family](default_rng(seed))
        model = identify(record.u, record.y, dtype=dtype)
        known = slice(max(model.delay, record.orders["delay"]), None)
        error = (model.simulate(record.u) - record.clean)[known]
        assert np.mean(error**2) < 0.2 * np.var(record.y - record.clean)


def test_long_delays_are_found_exactly():
    for seed in range(5):
        record = _plants.delayed(default_rng(seed))
        model = identify(record.u, record.y)
        assert {"nb": model.nb, "na": model.na, "delay": model.delay} == record.orders


@pytest.mark.parametrize("skip", [0, 300])
def test_resonances_under_a_sweep_are_not_taken_for_delay(skip):
    for seed in range(8):
        record = _plants.swept(default_rng(seed), skip)
        with warnings.catch_warnings(action="ignore", category=trislot.IdentificationWarning):
            assert identify(record.u, record.y).fit > fit(record.y, record.clean) - 3


def test_a_slow_plant_is_found_behind_a_dead_time_of_a_quarter_of_the_record():
    a = np.poly([0.96, 0.9])
    for seed in range(12):
        rng = default_rng(seed)
        u = np.repeat(rng.uniform(-1, 1, 80), 10)
        record = _plants.record_of([0] * 120 + [a.sum()], a, u, rng, 30, skip=300)
        with warnings.catch_warnings(action="ignore", category=trislot.IdentificationWarning):
            assert identify(record.u, record.y).delay == pytest.approx(120, abs=4)


@pytest.mark.parametrize("orders", [{"nb": 1, "na": 1, "delay": 1}, {}], ids=str)
def test_a_slight_nonlinearity_is_not_taken_for_motion_at_the_start(orders):
    u = 50 + 40 * np.sin(K[:500] / 50)
    y = 22 + signal.lfilter([0, 0.005], [1, -0.99], u - 0.0002 * u**2) + 0.02 * NOISE[:500]
    model = identify(u, y, **orders)
    response = model.output_offset + signal.lfilter(model.b, model.a, u - model.input_offset)
    assert fit(y, response) == pytest.approx(model.fit)
    assert model.fit > 99


def test_drift_is_seldom_taken_for_dynamics():
    def poles(rng):
        record = _plants.record_of(B, A, _plants.random_steps(rng, 1000, 3), rng, 30)
        return identify(record.u, _plants.with_drift(record, rng, 0.1).y).na

    assert [poles(default_rng(seed)) for seed in range(10)].count(2) >= 9


@both_types
@pytest.mark.parametrize("size", [3, 10, 1000])
@pytest.mark.parametrize("loss", ["robust", "mae"])
def test_spikes_hardly_move_the_other_losses(loss, size, dtype):
    rng = default_rng(size)
    record = _plants.with_spikes(_plants.butterworth(rng, 2), rng, size)
    robust = error_db(record, loss=loss, dtype=dtype, **record.orders)
    with warnings.catch_warnings(action="ignore", category=trislot.IdentificationWarning):
        assert robust < min(-40, error_db(record, dtype=dtype, **record.orders) - 10)


def test_each_loss_is_least_by_its_own_measure():
    y = plant(WHITE) + 0.05 * default_rng(1).standard_t(2, 1000)
    mse, mae = (
        y - identify(WHITE, y, loss=loss, offset="none", **ORDERS).simulate(WHITE)
        for loss in ("mse", "mae")
    )
    assert np.mean(mse**2) < np.mean(mae**2)
    assert np.mean(abs(mae)) < np.mean(abs(mse))


@both_types
@pytest.mark.parametrize(("rest", "first"), [(0, 50), (20, 20)])
def test_a_record_from_rest_gives_its_rest_as_the_operating_point(rest, first, dtype):
    u = first + np.cumsum(np.sign(np.sin(K / 40))) / 4
    y = 22 + signal.lfilter([0, 0.005], [1, -0.99], u - rest) + 0.02 * WHITE
    model = identify(u, y, nb=1, na=1, delay=1, dtype=dtype)
    assert (model.input_offset, len(model.transient)) == (rest, 0)
    assert (model.output_offset, model.dc_gain) == pytest.approx((22, 0.5), rel=1e-3)


@both_types
def test_raw_counts_work_as_they_are(dtype):
    u = np.round(30000 + 100 * WHITE).astype(np.uint16)
    y = np.round(-9000 + signal.lfilter(B, A, u - 30000.0)).astype(np.int16)
    model = identify(u, y, dtype=dtype)
    assert_is_the_plant(model, 0.002)
    assert model.simulate(np.full(50, 30000))[-1] == pytest.approx(-9000, abs=0.1)


@both_types
def test_motion_at_the_start_is_fitted_and_stays_with_the_record(dtype):
    y = signal.lfilter(B, A, WHITE, zi=[30, -10])[0] + 0.01 * NOISE
    model = identify(WHITE, y, dtype=dtype, **ORDERS)
    assert_is_the_plant(model)
    assert model.fit > 99
    np.testing.assert_allclose(
        model.simulate(NOISE)[50:], signal.lfilter(B, A, NOISE)[50:], atol=0.01
    )
    assert abs(model.simulate(NOISE)[1]) < 1


@pytest.mark.parametrize("offset", ["mean", "none", (3, 7)])
def test_offsets_that_are_asked_for_are_kept(offset):
    shift = (0, 0) if offset == "none" else (3, 7)
    u, y = WHITE + shift[0], plant(WHITE) + shift[1]
    model = identify(u, y, offset=offset, **ORDERS)
    expected = (u.mean(), y.mean()) if offset == "mean" else shift
    assert (model.input_offset, model.output_offset) == pytest.approx(expected)
    assert_is_the_plant(model)


@both_types
@pytest.mark.parametrize("family", ["long delay, moving", "slow, order 3", "step test"])
def test_the_figures_are_those_of_the_model_returned(family, dtype):
    record = _plants.FAMILIES[family](default_rng(0))
    model = identify(record.u, record.y, validation=0.25, dtype=dtype, **record.orders)
    response, split = model.simulate(record.u), len(record.y) * 3 // 4
    assert model.fit == pytest.approx(fit(record.y[:split], response[:split]), abs=1e-3)
    assert model.validation_fit == pytest.approx(fit(record.y[split:], response[split:]), abs=0.01)


def test_held_back_samples_do_not_touch_the_model():
    y = plant(WHITE)
    with pytest.warns(trislot.IdentificationWarning, match="held-back"):
        held = identify(WHITE, np.where(K < 500, y, 1e6 * NOISE), validation=0.5)
    alone = identify(WHITE[:500], y[:500])
    assert (held.b.tolist(), held.a.tolist()) == (alone.b.tolist(), alone.a.tolist())
    assert alone.validation_fit is None


@both_types
@pytest.mark.parametrize("start", ["quiet input", "dead sensor", "active"])
def test_a_long_record_is_used_to_its_end(start, dtype):
    rng = default_rng(0)
    u, early = rng.normal(size=60_000), np.arange(60_000) < 17_000
    u[early] *= start != "quiet input"
    record = _plants.record_of([0] * 20 + B, A, u, rng, 20)
    y = np.where(early, 0, record.y) if start == "dead sensor" else record.y
    model = identify(u, y, nb=2, na=2, delay=21, dtype=dtype)
    np.testing.assert_allclose(model.a, A, atol=0.01 if start == "dead sensor" else 0.002)


@both_types
def test_poles_too_close_for_float32_are_made_stable_with_a_warning(dtype):
    rng, a = default_rng(0), np.poly([0.997] * 4)
    record = _plants.record_of([a.sum()], a, _plants.random_steps(rng, 9000, 600), rng, 40)
    with pytest.warns(trislot.IdentificationWarning):
        model = identify(record.u, record.y, dtype=dtype, **record.orders)
    assert any("float32" in text for text in model.warnings)
    assert model.na == 4
    assert max(abs(np.roots(model.a.astype(np.float32).astype(float)))) < 1


@both_types
@pytest.mark.parametrize("a", [[1, -1], [1, -1.8, 1], [1, -1.001]], ids=str)
def test_a_pole_at_the_limit_is_reported(a, dtype):
    y = signal.lfilter([0, 1], a, WHITE) + 0.01 * NOISE
    with pytest.warns(trislot.IdentificationWarning) as caught:
        model = identify(WHITE, y, nb=1, na=len(a) - 1, delay=1, dtype=dtype)
    assert "stability limit" in model.warnings[0]
    assert model.warnings == tuple(str(warning.message) for warning in caught)
    assert 0.9999 < max(abs(np.roots(model.a.astype(np.float32).astype(float)))) < 1
    assert caught[0].filename == __file__


@both_types
@pytest.mark.parametrize("u", [np.sin(K / 5), np.round(np.sin(K / 50), 2)])
def test_a_weak_input_is_reported(u, dtype):
    with pytest.warns(trislot.IdentificationWarning, match="excites too little"):
        identify(u, plant(u), dtype=dtype, **ORDERS)


@pytest.mark.parametrize("level", [0, 1])
def test_a_constant_input_that_shows_no_step_is_reported(level):
    with pytest.warns(trislot.IdentificationWarning):
        model = identify(np.full(1000, level), 5 + 0.01 * NOISE, **ORDERS)
    assert "POOR_FIT" in model.warning_codes
    assert level or "WEAK_INPUT" in model.warning_codes


@both_types
@pytest.mark.parametrize("u", [K == 0, K >= 1, K >= 500, signal.chirp(K, 0, 1000, 0.1)])
def test_a_pulse_a_step_or_a_sweep_is_enough(u, dtype):
    assert_is_the_plant(identify(10.0 * u, plant(10.0 * u), dtype=dtype, **ORDERS))


@both_types
@pytest.mark.parametrize("orders", [ORDERS, {}], ids=str)
@pytest.mark.parametrize("y", [NOISE, np.cumsum(NOISE), np.full(1000, 5.0)])
def test_an_output_that_ignores_the_input_is_reported(y, orders, dtype):
    with pytest.warns(trislot.IdentificationWarning) as caught:
        identify(WHITE, y, dtype=dtype, **orders)
    assert any("does not follow" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("orders", [ORDERS, {}], ids=str)
def test_unrelated_random_walks_are_reported(orders):
    def is_reported(seed):
        u, y = default_rng(seed).normal(size=(2, 500)).cumsum(axis=1)
        with warnings.catch_warnings(action="ignore", category=trislot.IdentificationWarning):
            return any("does not follow" in text for text in identify(u, y, **orders).warnings)

    assert sum(map(is_reported, range(100, 120))) >= 18


@pytest.mark.parametrize("max_evals", [1, 2, 5, 15])
def test_the_budget_is_kept_and_its_end_reported(max_evals):
    with pytest.warns(trislot.IdentificationWarning) as caught:
        assert identify(WHITE, plant(WHITE), max_evals=max_evals).nfev == max_evals
    assert any("max_evals" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("seed", range(8))
def test_3some_fits_two_lags_from_any_seed(seed):
    rng = default_rng(0)
    u = _plants.random_steps(rng, 400, 4)
    record = _plants.record_of([0, 0, 0, 0.07, 0.04], [1, -1.3, 0.4], u, rng, 20, skip=50)
    record = replace(record, u=record.u + 5, y=record.y + 4)
    model = identify(
        record.u, record.y, method="3SOME", seed=seed, dtype="float32", **record.orders
    )
    assert model.fit > identify(record.u, record.y, **record.orders).fit - 0.5


@pytest.mark.parametrize("loss", ["mse", "mae", "robust"])
def test_a_search_method_takes_chosen_orders_any_loss_and_a_budget(loss):
    model = identify(WHITE[:300], plant(WHITE[:300]), method="3some", loss=loss, max_evals=900)
    assert_is_the_plant(model)
    assert (model.nfev, model.method) == (900, "3some")


def test_a_search_method_needs_no_poles():
    model = identify(WHITE, 2 * WHITE, nb=1, na=0, delay=0, method="3some", offset="none")
    assert model.b == pytest.approx([2])


def test_the_reported_seed_repeats_the_fit():
    y = plant(WHITE) + 0.1 * np.sin(K / 20)
    first = trislot.identify(WHITE, y, method="3some", max_evals=500, **ORDERS)
    again = identify(WHITE, y, method="3some", max_evals=500, seed=first.seed, **ORDERS)
    assert first.a.tolist() == again.a.tolist()


def test_progress_climbs_to_100_and_can_interrupt():
    seen = []
    identify(WHITE, plant(WHITE), progress=seen.append)
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 100)

    def interrupt(percent):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        identify(WHITE, plant(WHITE), progress=interrupt)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"u": WHITE[:-1]}, "u has 999 samples and y has 1000"),
        ({"u": [], "y": []}, "too few samples"),
        ({"y": np.where(K == 7, np.nan, 0)}, r"y\[7\] is nan"),
        ({"y": np.ma.masked_equal(K, 7)}, "y .* masked"),
        ({"u": WHITE * 1e20, "dtype": "float32"}, r"u\[0\] .* rescale"),
        ({"u": WHITE * 1j}, "u .* complex"),
        ({"u": "input.csv"}, "u must be a sequence of real numbers"),
        ({"u": np.ones((1000, 5))}, r"up to 4 inputs, not of shape \(1000, 5\)"),
        ({"u": range(10**9)}, "the limit is 16777216"),
        ({"nb": 0}, "nb must be a whole number from 1 to 128"),
        ({"na": 2.5}, "na must be a whole number"),
        ({"delay": -1}, "delay must be a whole number from 0"),
        ({"nb": 2, "na": 2, "delay": 995}, "too few samples.* 1000"),
        ({"nb": 40, "na": 20, "method": "3some"}, "at most 48"),
        ({"method": "arx"}, "method: 'arx' is unknown"),
        ({"loss": "huber"}, "choose from mse, mae, robust"),
        ({"offset": 3}, "or a pair"),
        ({"offset": (0, np.inf)}, "offset must be finite"),
        ({"max_evals": 0}, "max_evals"),
        ({"validation": 30}, "validation must be a share"),
        ({"validation": 0.001}, "fewer than 2"),
        ({"sample_time": 0}, "sample_time"),
        ({"dtype": "int16"}, "dtype"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_argument_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        trislot.identify(**{"u": WHITE, "y": NOISE, **changes})


@pytest.mark.parametrize("wild", [65535, -1e6])
@pytest.mark.parametrize("orders", [{}, {"nb": 1, "na": 1, "delay": 1}], ids=["chosen", "given"])
def test_a_wild_first_reading_does_no_harm(wild, orders):
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([60, 180], 50), 8)
    y = signal.lfilter([0, 1.6], [1, -0.9], u) + rng.normal(size=len(u))
    y[0] = wild
    model = trislot.identify(u, y, dtype="float32", seed=0, **orders)
    assert model.a == pytest.approx([1, -0.9], abs=5e-4) and not model.warnings
