"""Models as SciPy's and python-control's systems."""

import control
import numpy as np
import pytest
from scipy import signal

from trislot import Model, identify

U = np.random.default_rng(0).normal(size=60)
FILTERS = {
    "more delay than poles": ([0, 0, 0, 0.02], [1, -1.75, 0.76], 3),
    "more poles than taps": ([0, 0.5], [1, -0.9, 0.5, -0.1], 1),
    "no delay": ([2, 1], [1, -0.5], 0),
    "no poles": ([0, 0, 1, 2], [1], 2),
}


@pytest.mark.parametrize("sample_time", [None, 0.25])
@pytest.mark.parametrize(("b", "a", "delay"), FILTERS.values(), ids=FILTERS)
def test_a_system_answers_as_the_filter_does(b, a, delay, sample_time):
    model = Model(b=np.array(b, float), a=np.array(a, float), delay=delay, sample_time=sample_time)
    expected = signal.lfilter(b, a, U)
    time, y = signal.dlsim(model.to_scipy(), U)
    assert y.ravel() == pytest.approx(expected)
    assert time[1] == (sample_time or 1)
    response = control.forced_response(model.to_control(), inputs=U)
    assert response.outputs == pytest.approx(expected)
    assert response.time[1] == (sample_time or 1)


def test_a_tiny_gain_keeps_its_terms():
    model = Model(b=np.array([0, 1e-15, 3e-15]), a=np.array([1, -0.5]), delay=1)
    assert model.to_scipy().num.tolist() == [1e-15, 3e-15]


def test_a_delay_that_b_lacks_is_refused():
    with pytest.raises(ValueError, match="delay is 3, so b must start"):
        Model(b=[0.5], a=[1, -0.5], delay=3).to_scipy()


def test_each_input_keeps_its_own_delay():
    u = np.random.default_rng(1).normal(size=(200, 2))
    y = signal.lfilter([0, 0, 0, 1], [1, -0.5], u[:, 0]) + signal.lfilter(
        [0, 2], [1, -0.8], u[:, 1]
    )
    model = identify(u, y, nb=1, na=1, delay=[3, 1], offset="none", seed=0)
    assert signal.dlsim(model.to_scipy(), u)[1].ravel() == pytest.approx(y, abs=1e-6)
    by_input = [control.forced_response(model.to_control()[0, i], inputs=u[:, i]) for i in (0, 1)]
    assert sum(response.outputs for response in by_input) == pytest.approx(y, abs=1e-6)
