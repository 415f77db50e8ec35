"""`tune`, against SciPy's optimum, the tuning rules and python-control's margins."""

from dataclasses import replace

import control
import numpy as np
import pytest
from scipy import signal

import _tuning
import trislot
import tuning

LAG = replace(_tuning.process(2, [20], 3).model(), sample_time=0.1)
each_family = pytest.mark.parametrize("family", _tuning.FAMILIES)
each_kind = pytest.mark.parametrize("kind", ["pi", "pid"])


def plant_of(family):
    return _tuning.draw(family, np.random.default_rng([99, _tuning.FAMILIES.index(family)]))


@pytest.mark.slow
@each_kind
@each_family
def test_the_error_is_scipy_s_least_and_no_more_than_a_rule_s(family, kind):
    to_scipy, to_rule = tuning.ratios(plant_of(family), kind, 1.6, "float64")
    assert to_scipy < 1.02
    assert not to_rule > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plant", "kind", "ms"),
    [
        (_tuning.process(1, [14], 90), "pid", 1.6),
        (_tuning.sampled([1], [1, 0, 0], 2), "pid", 2),
        (_tuning.sampled([1], [*_tuning.resonance(0.2, 0.1), 0], 1), "pi", 2),
    ],
    ids=["a derivative that matters little", "two basins", "an integrator and a resonance"],
)
def test_an_optimum_that_is_hard_to_find_is_found(plant, kind, ms):
    assert tuning.ratios(plant, kind, ms, "float32")[0] < 1.02


@pytest.mark.slow
def resonances(*exponents):
    poles = np.exp([*exponents, *np.conj(exponents)])
    return np.poly(poles).real


@each_kind
@pytest.mark.parametrize(
    ("b", "a"),
    [
        ([0.084, -0.034, 0.01], resonances(-0.0175 + 1.652j, -0.0086 + 0.499j, -0.0035 + 0.343j)),
        (0.953 ** np.arange(66), [1.0]),
        ([1.0], resonances(*(np.linspace(0.3, 2.9, 16) * (1j - 0.004)))),
    ],
    ids=["two close resonances", "the ripple of a long numerator", "sixteen resonances"],
)
def test_no_peak_of_the_sensitivity_is_missed(b, a, kind):
    plant = _tuning.Plant(np.append(0, b), np.array(a), 1)
    gains = trislot.tune(plant.model(), kind=kind, ms=1.4)
    assert true_ms(gains, plant) == pytest.approx(gains.ms, rel=1e-3) and gains.ms <= 1.4


@each_kind
@each_family
def test_the_figures_are_python_control_s(family, kind):
    plant = plant_of(family)
    model = replace(plant.model(), sample_time=0.5)
    gains = trislot.tune(model, kind=kind, ms=1.8)
    loop = gains.to_control() * model.to_control()
    assert np.abs(np.roots(control.feedback(loop).den[0][0])).max() < 1
    omega = np.union1d(np.geomspace(1e-4, 6.28, 3000), np.linspace(1e-4, 6.28, 3000))
    response = gains.to_control()(np.exp(0.5j * omega)) * model.to_control()(np.exp(0.5j * omega))
    near = np.abs(response) > 0.1  # Beyond, a dead time has hundreds of crossings to locate.
    end = np.flatnonzero(near)[-1] + 1
    factors, degrees, _, _, crossovers, _ = control.stability_margins(
        control.frd(response[:end], omega[:end]), returnall=True
    )
    if loop(-1).real < 0:  # A crossing at the Nyquist frequency, where the table ends.
        factors = np.append(factors, -1 / loop(-1).real)
    assert gains.ms <= 1.8
    assert gains.ms == pytest.approx(1 / np.abs(1 + response).min(), rel=2e-3)
    assert min(gains.gain_margin, 10) == pytest.approx(factors[factors > 1].min(initial=10), 2e-3)
    assert gains.lower_gain_margin == pytest.approx(factors[factors < 1].max(initial=0), abs=1e-3)
    assert gains.phase_margin == pytest.approx(np.abs(degrees).min(), abs=0.05)
    assert gains.crossover * 2 * np.pi == pytest.approx(crossovers[np.abs(degrees).argmin()], 1e-3)
    in_samples = (gains.kp, gains.ki * 0.5, gains.kd / 0.5)
    assert gains.iae == pytest.approx(0.5 * plant.iae(in_samples), rel=0.01)


@pytest.mark.parametrize("factor", [-1, 1e-9, -1e9])
def test_the_plant_s_units_and_sign_only_scale_the_gains(factor):
    gains, scaled = (trislot.tune(replace(LAG, b=LAG.b * k), kind="pid") for k in (1, factor))
    assert scaled.b * factor == pytest.approx(gains.b, rel=1e-3)


def test_a_hand_written_model_may_be_lists():
    gains = trislot.tune(trislot.Model(b=list(LAG.b), a=list(LAG.a), delay=4, sample_time=0.1))
    assert gains == trislot.tune(LAG)


def test_a_model_with_no_delay_is_tuned_for_one_sample():
    with pytest.warns(trislot.TuningWarning, match="delay of 1"):
        gains = trislot.tune(trislot.Model(b=[0.1], a=[1, -0.9], delay=0))
    assert gains.kp == trislot.tune(trislot.Model(b=[0, 0.1], a=[1, -0.9], delay=1)).kp


def test_a_model_of_unrelated_signals_is_refused_unless_forced():
    u, y = np.random.default_rng(0).normal(size=(2, 300))
    with pytest.warns(trislot.IdentificationWarning):
        model = trislot.identify(u, y, nb=1, na=1, delay=1, seed=0)
    with pytest.raises(ValueError, match=r"could not be trusted.*force=True"):
        trislot.tune(model)
    with pytest.warns(trislot.TuningWarning):
        gains = trislot.tune(model, force=True)
    assert set(gains.warnings) & set(model.warnings)
    assert "WARNINGS" in gains.to_c_header() and "WARNINGS" in gains.to_micropython()


TRUTH = _tuning.process(2, [20, 5], 2)
U = np.asarray(trislot.excitation("steps", samples=600, levels=9, hold=20))


def measured(u, seed=0, plant=TRUTH, noise=0.05):
    return signal.lfilter(plant.b, plant.a, u) + np.random.default_rng(seed).normal(0, noise, 600)


def true_ms(gains, plant=TRUTH):
    return plant.ms((gains.kp, gains.ki, gains.kd))


def test_the_range_of_ms_holds_the_true_plant_s_nineteen_times_in_twenty():
    inside = 0
    for seed in range(60):
        model = trislot.identify(U, measured(U, seed), lags=2, seed=0)
        gains = trislot.tune(model)
        low, high = gains.intervals["ms"]
        assert high - low < 0.15
        inside += low < true_ms(gains) < high
    assert inside >= 52  # Fewer has a chance of 1% at a coverage of 95%.


@pytest.mark.parametrize("keywords", [{}, {"lags": 1}], ids=["filter", "process model"])
def test_gains_for_a_fitted_integrator_suit_the_true_one(keywords):
    plant = _tuning.process(-0.1, [np.inf, 8], 2)
    model = trislot.identify(U, measured(U, plant=plant), integrator=True, seed=0, **keywords)
    assert true_ms(trislot.tune(model), plant) == pytest.approx(1.6, rel=0.03)


def test_of_several_inputs_one_is_tuned_for():
    other = np.asarray(trislot.excitation("prbs", samples=600, hold=7))
    y = measured(U) + signal.lfilter([0, 0.1], [1, -0.9], other)
    model = trislot.identify(np.column_stack([other, U]), y, seed=0)
    with pytest.raises(ValueError, match=r"2 inputs; tune for one of model\.paths"):
        trislot.tune(model)
    assert true_ms(trislot.tune(model.paths[1])) == pytest.approx(1.6, rel=0.03)


def test_a_dead_band_is_named_beside_the_gains():
    model = trislot.identify(U, measured(U - np.clip(U, -0.3, 0.3)), dead_band=True, seed=0)
    with pytest.warns(trislot.TuningWarning, match="dead band"):
        assert true_ms(trislot.tune(model)) == pytest.approx(1.6, rel=0.05)


def test_a_loop_that_may_be_unstable_is_refused():
    with pytest.raises(ValueError, match=r"sign of the gain.*unstable for some plants"):
        trislot.tune(replace(LAG, errors=((0.9 * LAG.b[-1], 0.0),)))


@pytest.mark.parametrize(
    ("changes", "keywords", "words"),
    [
        ({}, {"kind": "pd"}, "kind"),
        ({}, {"ms": 1}, "ms must be"),
        ({}, {"ms": 0}, "ms must be"),
        ({}, {"ms": np.nan}, "ms must be"),
        ({"b": np.array([0, 0, 0, 0, 1, -1.0])}, {}, "DC gain is zero"),
        ({"b": np.array([0.1])}, {}, "delay is 4, so b must start"),
        ({"a": np.array([1, np.nan])}, {}, "finite"),
        ({"a": np.poly([0.1] * 40)}, {}, "at most 32 poles"),
        ({"a": np.array([1, -1.9])}, {"kind": "pid"}, "no gains were found"),
    ],
)
def test_what_cannot_be_tuned_is_refused_with_the_reason(changes, keywords, words):
    with pytest.raises(ValueError, match=words):
        trislot.tune(replace(LAG, **changes), **keywords)
