"""Models as SciPy's and python-control's systems."""

import control
import numpy as np
import pytest
from scipy import signal

from trislot import Model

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
