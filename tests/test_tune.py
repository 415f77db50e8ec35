"""`tune`, against SciPy's optimum, the tuning rules and python-control's margins."""

from dataclasses import replace

import control
import numpy as np
import pytest

import _tuning
import trislot
import tuning

LAG = replace(_tuning.process(2, [20], 3).model(), sample_time=0.1)
each_family = pytest.mark.parametrize("family", _tuning.FAMILIES)
each_kind = pytest.mark.parametrize("kind", ["pi", "pid"])


def plant_of(family):
    return _tuning.draw(family, np.random.default_rng([99, _tuning.FAMILIES.index(family)]))


@each_kind
@each_family
def test_the_error_is_scipy_s_least_and_no_more_than_a_rule_s(family, kind):
    to_scipy, to_rule = tuning.ratios(plant_of(family), kind, 1.6, "float64")
    assert to_scipy < 1.02
    assert not to_rule > 1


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


@pytest.mark.parametrize(
    ("changes", "keywords", "words"),
    [
        ({}, {"kind": "pd"}, "kind"),
        ({}, {"ms": 1}, "ms must be"),
        ({}, {"ms": 0}, "ms must be"),
        ({}, {"ms": np.nan}, "ms must be"),
        ({"b": np.array([0, 0, 0, 0, 1, -1.0])}, {}, "DC gain is zero"),
        ({"a": np.array([1, np.nan])}, {}, "finite"),
        ({"a": np.poly([0.1] * 40)}, {}, "at most 32 poles"),
        ({"a": np.array([1, -1.9])}, {"kind": "pid"}, "no gains were found"),
    ],
)
def test_what_cannot_be_tuned_is_refused_with_the_reason(changes, keywords, words):
    with pytest.raises(ValueError, match=words):
        trislot.tune(replace(LAG, **changes), **keywords)
