"""Test signals, against their definitions."""

import numpy as np
import pytest
from scipy import signal

import trislot
from trislot._cli import main

KINDS = ("prbs", "chirp", "steps")


@pytest.mark.parametrize("bits", range(2, 17))
def test_a_prbs_of_one_period_has_a_flat_spectrum(bits):
    period = 2**bits - 1
    u = np.asarray(trislot.excitation("prbs", samples=period, seed=bits))
    assert np.abs(np.fft.fft(u)[1:]) ** 2 == pytest.approx(np.full(period - 1, period + 1))


def test_a_prbs_holds_each_bit():
    held = np.asarray(trislot.excitation("prbs", samples=300, hold=3))
    assert held.tolist() == np.repeat(trislot.excitation("prbs", samples=100), 3).tolist()


@pytest.mark.parametrize("band", [(0.5, 20), (20, 0.5), (5, 5)])
def test_a_chirp_is_scipy_s(band):
    u = trislot.excitation("chirp", samples=2000, band=band, sample_time=0.01)
    expected = signal.chirp(np.arange(2000) * 0.01, band[0], 20, band[1], "logarithmic", phi=-90)
    assert np.asarray(u) == pytest.approx(expected, abs=0.002)


def test_each_step_goes_to_another_of_the_levels():
    u = np.asarray(trislot.excitation("steps", samples=600, low=1, high=4, levels=4, hold=6))
    assert (u.reshape(-1, 6) == u[::6, None]).all() and np.diff(u[::6]).all()
    assert np.unique(u) == pytest.approx([1, 2, 3, 4])


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_sample_leaves_the_limits(kind, dtype):
    rng = np.random.default_rng(0)
    for seed in range(30):
        low, high = np.sort(rng.normal(size=2) * 10 ** rng.uniform(-9, 9)).astype(dtype)
        keywords = {"samples": int(rng.integers(4, 200)), "seed": seed, "dtype": dtype}
        u = np.asarray(trislot.excitation(kind, low=low, high=high, **keywords))
        assert len(u) == keywords["samples"] and low <= u.min() < u.max() <= high


def test_a_loop_starts_afresh_and_next_goes_on():
    u = trislot.excitation("chirp", samples=20, low=0, high=999, integer=True)
    stepped = [next(u) for _ in range(len(u))]
    assert stepped == list(u) == list(u) and {type(sample) for sample in stepped} == {int}
    assert next(u, None) is None


@pytest.mark.parametrize(
    ("kind", "keywords", "words"),
    [
        ("noise", {}, "kind"),
        ("prbs", {"low": 1, "high": 1}, "low below high"),
        ("prbs", {"high": np.inf}, "finite"),
        ("prbs", {"low": 0.5, "integer": True}, "whole"),
        ("prbs", {"high": 2**31, "integer": True}, "at most 16777216"),
        ("prbs", {"samples": 0}, "samples"),
        ("prbs", {"samples": 10, "hold": 10}, "hold"),
        ("prbs", {"levels": 3}, "levels is for steps"),
        ("chirp", {"band": (1, 50), "sample_time": 0.01}, "half the sample rate"),
        ("chirp", {"band": (0, 0)}, "above 0"),
        ("chirp", {"band": 0.1}, "pair"),
    ],
)
def test_bad_settings_are_refused_at_once(kind, keywords, words):
    with pytest.raises(ValueError, match=words):
        trislot.excitation(kind, **keywords)


def test_the_command_prints_the_signal_as_a_table(capsys):
    assert (
        main(["excitation", "steps", "--samples", "40", "--high", "3", "--sample-time", "0.1"]) == 0
    )
    time, u = np.loadtxt(capsys.readouterr().out.splitlines()[1:], delimiter=",").T
    assert time == pytest.approx(np.arange(40) * 0.1)
    assert u.tolist() == list(trislot.excitation("steps", samples=40, high=3))
