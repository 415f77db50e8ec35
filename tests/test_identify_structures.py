"""Process models, several inputs, several experiments and a dead band, and their exports."""

import json
import subprocess
from dataclasses import fields

import numpy as np
import pytest
from numpy.random import default_rng
from scipy import signal

import _experiments
import _plants
import trislot
from _experiments import ONE_LAG, TWO_LAGS
from trislot import Model

pytestmark = pytest.mark.filterwarnings("error::trislot.IdentificationWarning")
both_types = pytest.mark.parametrize("dtype", ["float64", "float32"])


def identify(experiment, **changes):
    keywords = {"seed": 0, **experiment.options, **changes}
    return trislot.identify(experiment.u, experiment.y, **keywords)


def process_response(u, gain, lags, tenths, integrator):
    """By SciPy, at ten times the rate, with a dead time of so many tenths of a sample."""
    denominator = np.poly([-1 / lag for lag in lags] + [0] * integrator) * np.prod(lags)
    fine = np.r_[np.zeros(tenths), np.repeat(u, 10)][: 10 * len(u)]
    time = np.arange(len(fine)) / 10
    return signal.lsim(([gain], denominator), fine, time, interp=False)[1][::10]


@both_types
@pytest.mark.parametrize("integrator", [False, True])
@pytest.mark.parametrize(("lags", "tenths"), [([12], 34), ([6], 3), ([25, 5], 127)])
def test_a_process_model_has_the_plants_figures(lags, tenths, integrator, dtype):
    rng = default_rng(0)
    u = np.r_[0, _plants.random_steps(rng, 499, 25)]
    y = 7 + process_response(u, -3, lags, tenths, integrator) + rng.normal(0, 0.01, 500)
    keywords = {"lags": len(lags), "integrator": integrator, "sample_time": 0.5, "dtype": dtype}
    model = trislot.identify(u, y, seed=0, **keywords)
    gain, found, dead_time, integrates = model.process
    assert (gain, integrates) == (pytest.approx(-6 if integrator else -3, rel=0.01), integrator)
    assert found == pytest.approx(np.array(lags) / 2, rel=0.02)
    assert dead_time == pytest.approx(tenths / 20, abs=0.03)
    low, high = model.intervals["dead_time"]
    assert low < dead_time < high < low + 0.1
    assert len(model.intervals["lags"]) == len(lags)


def test_one_noisy_step_gives_a_fractional_dead_time():
    models = [identify(_experiments.process_step(default_rng(seed))) for seed in range(100, 120)]
    errors = [(m.process.dead_time / 3.4 - 1, m.process.lags[0] / 20 - 1) for m in models]
    assert all(np.median(np.abs(errors), axis=0) < [0.04, 0.03])
    assert sum(low < 3.4 < high for low, high in (m.intervals["dead_time"] for m in models)) >= 17


@both_types
def test_each_input_has_its_own_orders_and_delay(dtype):
    each = _experiments.two_inputs(default_rng(0))
    model = identify(each, dtype=dtype)
    for path, (b, a) in zip(model.paths, [TWO_LAGS, ONE_LAG], strict=True):
        assert (path.b, path.a) == (pytest.approx(b, abs=1e-3), pytest.approx(a, abs=0.01))
    error = np.linalg.norm(each.y - model.simulate(each.u)) / np.linalg.norm(each.y - each.y.mean())
    assert model.fit == pytest.approx(100 * (1 - error), abs=1e-3)
    with pytest.raises(AttributeError, match="see its paths"):
        _ = model.dc_gain


def test_four_inputs_take_orders_of_their_own():
    rng = default_rng(0)
    u, poles = rng.normal(size=(600, 4)), [0.9, 0.5, -0.3, 0.7]
    y = sum(signal.lfilter([0] * i + [1], [1, -poles[i]], u[:, i]) for i in range(4))
    y += rng.normal(0, 0.01, 600)
    model = trislot.identify(u, y, nb=1, na=[1, None, 1, 1], delay=[0, 1, None, 3], seed=0)
    assert [path.delay for path in model.paths] == [0, 1, 2, 3]
    assert [path.poles[0].real for path in model.paths] == pytest.approx(poles, abs=0.002)


def test_inputs_that_move_together_are_reported():
    with pytest.warns(trislot.IdentificationWarning) as caught:
        identify(_experiments.two_inputs(default_rng(0), likeness=0.999))
    assert any("move together" in str(warning.message) for warning in caught)


def experiments():
    """Three cuts from a longer run, each on a level of its own."""
    rng = default_rng(0)
    u = _plants.random_steps(rng, 2000, 15)
    y = signal.lfilter(*TWO_LAGS, u) + rng.normal(0, 0.01, 2000)
    kept = np.r_[100:400, 900:1100, 1500:1800]
    y = y[kept] + np.repeat([0, 5, -3], [300, 200, 300])
    return _experiments.Experiment(u[kept], y, TWO_LAGS, options={"breaks": [300, 500]})


@both_types
def test_experiments_share_the_plant_and_not_their_starts(dtype):
    each = experiments()
    model = identify(each, dtype=dtype)
    assert each.error(model.b, model.a) < 0.003
    known = np.r_[3:300, 303:500, 503:800]
    assert np.std((each.y - model.simulate(each.u))[known]) < 0.011


@both_types
def test_a_dead_band_is_not_taken_for_dead_time(dtype):
    model = identify(_experiments.with_friction(default_rng(0)), validation=0.5, dtype=dtype)
    low, high = model.intervals["dead_band"]
    assert 0.195 < low < model.dead_band < high < 0.205
    assert model.delay == 3
    assert model.validation_fit > 95


KINDS = {
    "process": lambda: _experiments.process_step(default_rng(0)),
    "inputs": lambda: _experiments.two_inputs(default_rng(0)),
    "experiments": experiments,
    "dead band": lambda: _experiments.with_friction(default_rng(0)),
    "integrator": lambda: _experiments.integrating(default_rng(0)),
    "unstable": lambda: _experiments.unstable(default_rng(0)),
}


@pytest.fixture(params=KINDS, scope="module")
def fitted(request):
    each = KINDS[request.param]()
    return each, identify(each, sample_time=0.1)


def test_json_keeps_every_field_and_its_version_says_who_can_read_it(fitted):
    each, model = fitted
    loaded = Model.from_json(model.to_json())
    for one, other in zip(loaded.paths, model.paths, strict=True):
        for field in fields(Model):
            np.testing.assert_equal(getattr(one, field.name), getattr(other, field.name))
        assert one.intervals == other.intervals
    assert str(loaded) == str(model)
    needs_more = each.u.ndim > 1 or "dead_band" in each.options
    assert json.loads(model.to_json())["version"] == 1 + needs_more


@pytest.mark.slow
def test_the_table_and_the_plot_show_the_intervals(fitted, tmp_path):
    each, model = fitted
    intervals = model.paths[0].intervals
    low, high = intervals.get("integrating_gain", intervals["dc_gain"])
    assert f"[{low:.5g}, {high:.5g}]" in str(model)
    figure = model.plot(each.u, each.y)
    figure.savefig(tmp_path / "fit.svg")
    panels = {axes.get_ylabel(): axes for axes in figure.axes}
    assert len(panels["gain (dB)"].collections) == len(model.paths)
    correlations = [line[1, 1] for line in panels["autocorrelation"].collections[0].get_segments()]
    assert max(map(abs, correlations)) < 4 / np.sqrt(len(each.y))


def test_the_micropython_export_runs_as_the_model_or_names_what_it_lacks(fitted, tmp_path):
    each, model = fitted
    if len(model.paths) > 1:
        with pytest.raises(ValueError, match="holds one input"):
            model.to_micropython()
        return
    (tmp_path / "rig.py").write_text(model.to_micropython(), "ascii")
    u = each.u[:80]
    script = f"import rig\nplant = rig.Plant()\nprint([plant.step(u) for u in {u.tolist()}])"
    output = json.loads(subprocess.check_output(["micropython", "-c", script], cwd=tmp_path))
    assert output == pytest.approx(model.simulate(u, at_rest=True), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lags": 3}, "lags"),
        ({"lags": 1, "na": 2}, "no nb, na or delay"),
        ({"breaks": [500, 200]}, "rising indexes"),
        ({"breaks": [5000]}, "from 0 to 999"),
        ({"breaks": range(1, 100)}, "limit is 32 experiments"),
        ({"breaks": [900], "validation": 0.5}, "last experiment"),
        ({"noise_model": "arma"}, "choose from auto, none"),
        ({"noise_model": (0, 5)}, "0 to 4"),
        ({"initial": "zero"}, "choose from auto, rest, estimate"),
        ({"integrator": True, "na": 0}, "counts in na"),
        ({"integrator": "yes"}, "True or False"),
        ({"integrator": True, "allow_unstable": True}, "allow_unstable takes"),
        ({"dead_band": True, "method": "3some"}, "a search method takes"),
        ({"nb": [1, 2]}, "nb has 2 values"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_option_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        identify(_experiments.coloured_noise(default_rng(0)), **changes)
