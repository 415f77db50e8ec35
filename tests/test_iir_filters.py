"""Filters, stability test, integer kernel and paper task, against SciPy and exact fractions."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

import trislot
from trislot._native import core

MSE, MAE = 0, 1


@pytest.fixture(params=["float32", "float64"])
def native(request):
    return core(request.param)


def reals(native, values):
    return native.ffi.new("trislot_real[]", list(values))


def errors(native, b, a, delay, u, y, loss):
    """By the float kernel and by the integer one, with the latter's status."""
    ffi, lib = native.ffi, native.lib
    b, a, u, y = (reals(native, values) for values in (b, a, u, y))
    c_filter = ffi.new("trislot_iir_filter *", (b, a, len(b), len(a) - 1, delay))
    fixed, error = ffi.new("trislot_iir_fixed_record *"), ffi.new("trislot_real *")
    assert (
        lib.trislot_iir_fixed_prepare(fixed, ffi.new("trislot_iir_record *", (u, y, len(u)))) == 0
    )
    status = lib.trislot_iir_fixed_error(c_filter, fixed, loss, error)
    return lib.trislot_iir_error(c_filter, u, y, len(u), loss), error[0], status


def exactly_stable(a):
    a = [Fraction(float(x)) for x in a]
    while len(a) > 1 and abs(k := a[-1]) < 1:
        a = [(x - k * mirror) / (1 - k * k) for x, mirror in zip(a[:-1], a[:0:-1], strict=True)]
    return len(a) == 1


@pytest.mark.parametrize("length", [0, 1, 4, 100])
@pytest.mark.parametrize("b", [[0.5], [0, 0, 0, 0, 0, 1, 0, -2], [0.0]])
def test_the_response_is_scipys(b, length):
    a, u = [1, -1.2, 0.5], np.random.default_rng(0).normal(size=100)
    expected = signal.lfilter(b, a, u)[:length]
    native, taps = core("float64"), np.trim_zeros(np.array(b, float), "f")
    top, bottom, y = reals(native, taps), reals(native, a), np.empty(length)
    fields = (top, bottom, len(taps), len(a) - 1, len(b) - len(taps))
    c_filter = native.ffi.new("trislot_iir_filter *", fields)
    native.lib.trislot_iir_simulate(c_filter, native.pointer(u), native.pointer(y), length)
    np.testing.assert_allclose(y, expected, atol=1e-13)


@pytest.mark.parametrize(("loss", "power"), [(MSE, 2), (MAE, 1)])
@pytest.mark.parametrize(("u_size", "y_size"), [(1, 1), (1e-9, 1e6), (4095, 1e-5)])
@pytest.mark.parametrize("order", [1, 10])
def test_both_kernels_give_scipys_error_at_any_scale(native, order, u_size, y_size, loss, power):
    rng = np.random.default_rng(order)
    b, a = signal.butter(order, 0.4)
    b, u = b * y_size / u_size, u_size * rng.normal(size=333)
    residuals = 0.01 * y_size * rng.normal(size=333)
    y = signal.lfilter([0, 0, *b], a, u) + residuals
    expected = pytest.approx(np.mean(np.abs(residuals) ** power), rel=2e-3, abs=0)
    assert errors(native, b, a, 2, u, y, loss) == (expected, expected, 0)


@pytest.mark.parametrize(("b", "a"), [([1], [1, -9]), ([20], [1]), ([1e30], [1]), ([np.nan], [1])])
def test_the_integer_kernel_reports_overflow(native, b, a):
    _, error, status = errors(native, b, a, 0, np.ones(50), np.ones(50), MSE)
    assert (error, status) == (np.inf, native.lib.TRISLOT_IIR_ERROR_OVERFLOW)


def test_a_diverging_response_has_an_infinite_error(native):
    assert errors(native, [1], [1, 3, 9], 0, np.ones(999), np.ones(999), MAE)[0] == np.inf


def test_stability_is_judged_exactly_where_rounding_decides_it(native):
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(300):
        poles = 1 - 10 ** rng.uniform(-3, -1) * rng.uniform(0.5, 2, rng.integers(2, 7))
        a = np.poly(poles).astype(np.float32)
        verdicts.append(exactly_stable(a))
        assert native.lib.trislot_iir_is_stable(reals(native, a), len(a) - 1) == verdicts[-1]
    assert 50 < sum(verdicts) < 250


@pytest.mark.parametrize(
    "a", [[1, -1], [1, 0.3, 1, 0.3], [1, np.nan], [1, np.inf, 0], [1] + [0] * 33]
)
def test_marginal_and_unusable_filters_are_not_stable(native, a):
    assert not native.lib.trislot_iir_is_stable(reals(native, a), len(a) - 1)


@pytest.mark.parametrize("order", range(9))
def test_reflection_coefficients_give_a_stable_filter_and_come_back(native, order):
    k = np.random.default_rng(order).uniform(-0.9, 0.9, order)
    a, back = reals(native, np.zeros(order + 1)), reals(native, np.zeros(order))
    native.lib.trislot_iir_from_reflection(reals(native, k), order, a)
    assert np.all(np.abs(np.roots(list(a))) < 1)
    assert native.lib.trislot_iir_to_reflection(a, order, back)
    np.testing.assert_allclose(list(back), k, atol=1e-4)


def paper_task(native, seed):
    task = native.ffi.new("trislot_iir_paper_task *")
    native.lib.trislot_iir_paper_start(task, seed)
    return task, lambda x: native.lib.trislot_iir_paper_cost(task, reals(native, x))


def test_the_paper_task_follows_equations_7_to_10(native):
    task, cost = paper_task(native, 0)
    u, y, t = np.array(list(task.u)), np.array(list(task.y)), np.arange(1, 1001) / 1000
    noise = u - 1 - 5 * np.sin(np.pi * t / 2) - np.sin(4 * np.pi * t + np.pi / 3) / 4
    assert (noise.min(), noise.max()) == pytest.approx((0, 0.01), abs=1e-4)
    alpha = [0, 1, -0.4, 0.08, -0.032, 0.0816, 0.0326, 0.0288, -0.0115, 0.1296, -0.0518]
    beta = [1, 0, 1.08, 0, 0.8726, 0, 0.6227, 0, 0.4694, 0, 0.1266]
    np.testing.assert_allclose(y, signal.lfilter(alpha, beta, u), atol=1e-5)
    x = np.linspace(0.9, 0.1, 21)
    assert cost(x) == pytest.approx(np.mean(abs(y - signal.lfilter(x[:11], [1, *x[11:]], u))), 1e-5)
    assert cost(np.eye(21)[20]) == np.inf


@pytest.mark.slow
def test_3some_reaches_a_hundredth_on_the_paper_task():
    def best(seed):
        _, cost = paper_task(core("float64"), seed)
        return trislot.minimize(cost, [(0, 1)] * 21, method="3some", max_evals=10000, seed=seed).fun

    assert np.mean([best(seed) for seed in range(6)]) <= 1e-2
