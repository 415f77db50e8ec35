"""Identification gives the host's model, bit for bit, as each chip's code under QEMU."""

import functools
import struct
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import _cross

PROGRAM = Path(__file__).parent / "cross" / "identify.c"
LENGTH, CHOOSE = 200, -1
MSE, MAE, ROBUST = range(3)
# In the order in which the program reads them.
GIVEN = {"nb": 2, "na": 2, "delay": 2, "loss": MSE, "external_search": 0}
GIVEN |= dict.fromkeys(["inputs", "break", "lags", "integrator", "allow_unstable", "dead_band"], 0)
CHOSEN = dict.fromkeys(["nb", "na", "delay"], CHOOSE)
CASES = {
    "squared": {},
    "absolute": {"loss": MAE},
    "robust": {"nb": 3, "na": 3, "loss": ROBUST},
    "orders chosen": CHOSEN,
    "3some": {"external_search": 1},
    "two inputs and experiments": CHOSEN | {"inputs": 2, "break": 70},
    "process model": CHOSEN | {"lags": 2},
    "integrator and dead band": {"na": 3, "nb": 3, "integrator": 1, "dead_band": 1},
    "may be unstable": CHOSEN | {"allow_unstable": 1},
}


@functools.cache
def identify(target, case, *flags):
    rng = np.random.default_rng(5)
    u = rng.normal(size=2 * LENGTH)
    a = [1, -1.5, 0.55 if case == "process model" else 0.7]
    y = 2000 + signal.lfilter([0, 0, 60, 40], a, u[:LENGTH]) + rng.normal(0, 5, LENGTH)
    y += signal.lfilter([1], [1, -0.9], rng.normal(0, 3, LENGTH))
    words = struct.pack("<11i", *(GIVEN | CASES[case]).values())
    stdin = words + u.astype("<f4").tobytes() + y.astype("<i2").tobytes()
    objects = [_cross.compile_source(target, PROGRAM, flags), *_cross.compile_core(target, *flags)]
    return np.frombuffer(_cross.run_linux(target, objects, stdin), np.uint32)


@pytest.mark.parametrize("target", [*_cross.CHIPS, _cross.AARCH64], ids=lambda target: target.name)
@pytest.mark.parametrize("case", CASES)
def test_the_model_is_the_hosts(case, target):
    expected = identify(_cross.HOST, case)
    fit = expected.view(np.float32)[5]
    assert fit > 80
    assert identify(target, case).tolist() == expected.tolist()


@pytest.mark.parametrize("case", ["squared", "3some"])
def test_the_plain_build_finds_the_plant(case):
    b_and_a = identify(_cross.ARMV6M, case, _cross.PLAIN).view(np.float32)[9:]
    assert b_and_a == pytest.approx([60, 40, 1, -1.5, 0.7], rel=0.03)


def test_the_plain_build_refuses_to_choose():
    with pytest.raises(RuntimeError, match="status 2"):
        identify(_cross.ARMV6M, "orders chosen", _cross.PLAIN)
