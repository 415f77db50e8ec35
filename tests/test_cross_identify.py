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
# nb, na, delay, loss, and whether 3SOME searches
CASES = {
    "squared": (2, 2, 2, MSE, False),
    "absolute": (2, 2, 2, MAE, False),
    "robust": (3, 3, 2, ROBUST, False),
    "orders chosen": (CHOOSE, CHOOSE, CHOOSE, MSE, False),
    "3some": (2, 2, 2, MSE, True),
}


@functools.cache
def identify(target, case):
    rng = np.random.default_rng(5)
    u = rng.normal(size=LENGTH)
    y = 2000 + signal.lfilter([0, 0, 60, 40], [1, -1.5, 0.7], u) + rng.normal(0, 5, LENGTH)
    stdin = struct.pack("<5i", *case) + u.astype("<f4").tobytes() + y.astype("<i2").tobytes()
    objects = [_cross.compile_source(target, PROGRAM), *_cross.compile_core(target)]
    return np.frombuffer(_cross.run_linux(target, objects, stdin), np.uint32)


@pytest.mark.parametrize("target", [*_cross.CHIPS, _cross.AARCH64], ids=lambda target: target.name)
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_model_is_the_hosts(case, target):
    expected = identify(_cross.HOST, case)
    fit = expected.view(np.float32)[5]
    assert fit > 80
    assert identify(target, case).tolist() == expected.tolist()
