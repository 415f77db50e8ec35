"""Stored objects: the fixture was pickled by release 0.1.0, with what each then gave."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import trislot

FIXTURE = Path(__file__).parent / "fixtures/objects-0.1.0.pickle"


@pytest.fixture
def stored():
    return pickle.loads(FIXTURE.read_bytes())


def test_a_released_model_still_simulates_its_record(stored):
    for model in (stored["model"], trislot.Model.from_json(stored["json"])):
        assert len(model.transient) > 0
        np.testing.assert_allclose(model.simulate(stored["u"]), stored["response"], rtol=1e-12)
        assert "DC gain" in str(model)
        assert trislot.Model.from_json(model.to_json()).b.tolist() == model.b.tolist()


def test_a_released_search_goes_on(stored):
    assert stored["optimizer"].ask().tolist() == stored["next"]
    assert isinstance(stored["result"], trislot.Result)
    assert (stored["result"].nfev, stored["result"].fun) == (10, stored["optimizer"].result.fun)
    assert "nfev" in repr(stored["result"])


def test_the_other_public_names_are_found(stored):
    assert isinstance(stored["separability"], trislot.Separability)
    assert isinstance(stored["warning"], trislot.IdentificationWarning)
    names = ("minimize", "identify", "scipy_method", "separability")
    assert stored["functions"] == [getattr(trislot, name) for name in names]


def test_a_pickle_opens_before_trislot_is_imported():
    script = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)['model']).__name__)"
    done = subprocess.check_output([sys.executable, "-c", script], input=FIXTURE.read_bytes())
    assert done.split() == [b"Model"]


def test_released_gains_keep_their_figures_and_run():
    stored = pickle.loads(FIXTURE.with_name("gains-0.1.0.pickle").read_bytes())
    gains = stored["gains"]
    assert json.loads(stored["json"]).items() <= json.loads(gains.to_json()).items()
    assert "gain margin" in str(gains) and "_update" in gains.to_c_header()
    controller = gains.controller(-1, 1)
    outputs = [controller.update(0.01, k / 2000) for k in range(8)]
    assert outputs == pytest.approx(stored["outputs"], rel=1e-12)
