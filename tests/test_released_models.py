"""Models that release 0.1.0 fitted and stored, with warnings as sentences alone."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import trislot

STORED = Path(__file__).parent / "fixtures/models-0.1.0.pickle"


@pytest.fixture(params=["pickle", "json"])
def load(request):
    def of(name):
        stored = pickle.loads(STORED.read_bytes())[name]
        is_pickle = request.param == "pickle"
        return stored["model"] if is_pickle else trislot.Model.from_json(stored["json"]), stored

    return of


def test_several_inputs_and_experiments_with_a_dead_band_respond_as_they_did(load):
    model, stored = load("several")
    assert model.breaks == [50] and model.paths[0].dead_band > 0.1
    np.testing.assert_allclose(model.simulate(stored["u"]), stored["response"], rtol=1e-12)
    at_rest = model.simulate(stored["u"], at_rest=True)
    np.testing.assert_allclose(at_rest, stored["at_rest"], rtol=1e-12)


def test_a_stored_warning_gets_its_code_and_is_judged_by_it(load):
    harmless, doubtful = load("budget")[0], load("unrelated")[0]
    assert harmless.warning_codes == ("BUDGET_SPENT", "GAIN_UNCERTAIN")
    assert doubtful.warning_codes == ("POOR_FIT", "GAIN_UNCERTAIN")
    assert trislot.tune(harmless).ms < 1.61
    with pytest.raises(ValueError, match="does not follow the input"):
        trislot.tune(doubtful)


def test_a_warning_of_the_users_own_is_a_doubt_until_it_is_removed(load):
    model = replace(load("budget")[0], warnings=("The sensor was loose.", "So was the lid."))
    with pytest.raises(ValueError, match="The sensor was loose"):
        trislot.tune(model)
    assert trislot.tune(replace(model, warnings=())).ms < 1.61
