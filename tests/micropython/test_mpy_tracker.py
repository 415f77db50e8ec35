"""MicroPython's `Tracker` on the unix port. hil_tests/ compares its bits with the host's."""

import pytest

import trislot

FED = """
trislot.preload("tracker")
tracker, y = trislot.Tracker(nb=1, na=1, delay=1, sample_time=0.5), 0.0
for u in trislot.excitation("prbs", samples=600, hold=4, seed=1):
    tracker.update(u, y)
    y = 0.875 * y + 0.25 * u
"""


def test_the_model_is_tuned_and_the_host_opens_the_saved_file(unix, tmp_path):
    script = FED + "tracker.save_to('state')\nmodel = trislot.Tracker.load_from('state').model"
    gain, step, kp = unix(script, "model.dc_gain, model.sample_time, trislot.tune(model).kp")
    host = trislot.Tracker.load_from(tmp_path / "state").model
    assert (gain, step) == (pytest.approx(2, rel=1e-4), 0.5)
    assert kp == pytest.approx(trislot.tune(host, dtype="float32").kp, rel=1e-7)


def test_a_save_that_was_cut_leaves_the_spare_to_load(unix):
    script = FED + (
        "for name, end in ('state.new', None), ('state', 100):\n"
        "    with open(name, 'wb') as file:\n"
        "        file.write(tracker.save()[:end])"
    )
    assert unix(script, "trislot.Tracker.load_from('state').save() == tracker.save()")


@pytest.mark.parametrize(
    "call",
    [
        "Tracker(nb=1, na=1)",
        "Tracker(nb=0, na=1, delay=1)",
        "Tracker(nb=1, na=9, delay=1)",
        "Tracker(nb=1, na=1, delay=1, window=5)",
        "Tracker(nb=1, na=1, delay=1, sample_time=-1)",
        "Tracker.load(b'TSLK')",
        "Tracker.load('text')",
    ],
)
def test_a_refusal_has_the_host_s_words(unix, call):
    with pytest.raises((TypeError, ValueError)) as host:
        eval(f"trislot.{call}")
    script = f"try:\n    trislot.{call}\nexcept Exception as error:\n    text = str(error)"
    assert unix(script, "text") == str(host.value)
