"""Every method asks for the host's points, bit for bit, as each chip's code under QEMU."""

import functools
from pathlib import Path

import numpy as np
import pytest

import _cross
import _problems
import trislot
from _problems import Problem

PROGRAM = Path(__file__).parent / "cross" / "trace.c"
AUTO = _cross.CORE / "src" / "methods" / "auto.c"


@functools.cache
def objects(target):
    return [_cross.compile_source(target, PROGRAM, _problems.FLAGS), *_cross.compile_core(target)]


@functools.cache
def trace(target, problem):
    """A row of words for each point and its value, and the final checkpoint."""
    output = _cross.run_linux(target, objects(target), problem.pack())
    rows = np.frombuffer(output, np.uint32, problem.max_evals * (problem.n + 1))
    return rows.reshape(problem.max_evals, -1), output[rows.nbytes :]


@pytest.mark.parametrize("target", [*_cross.CHIPS, _cross.AARCH64], ids=lambda target: target.name)
@pytest.mark.parametrize(
    ("method", "memory"), _problems.SETTINGS, ids=[_problems.label(*s) for s in _problems.SETTINGS]
)
def test_the_trace_and_the_checkpoint_are_the_hosts(method, memory, target):
    for problem in (
        Problem(method, "rosenbrock", 5, 3000, seed=1, memory=memory),
        Problem(method, "ripples", 2, 3000, seed=2, memory=memory),
        Problem(method, "readings", 4, 300, seed=5, memory=memory),
        Problem(method, "holes", 9, 800, seed=3, memory=memory),
        Problem(method, "ripples", 4, 1000, seed=4, memory=memory, remeasure=True, whole=True),
    ):
        expected, checkpoint = trace(_cross.HOST, problem)
        assert len(np.unique(expected, axis=0)) > problem.max_evals / 10, "the search stood still"
        got, got_checkpoint = trace(target, problem)
        differing_steps = np.flatnonzero((got != expected).any(axis=1))
        assert differing_steps[:1].tolist() == [], problem
        assert got_checkpoint == checkpoint != b"", problem


@pytest.mark.parametrize("method", _problems.METHODS)
def test_in_float64_an_arm_desktop_gives_the_hosts_trace(method):
    def output(target):
        flags = [*_problems.FLAGS, "-DTRISLOT_FLOAT64"]
        sources = [PROGRAM, *_cross.SEARCH_SOURCES]
        objects = [_cross.compile_source(target, source, flags) for source in sources]
        return _cross.run_linux(target, objects, Problem(method, "ripples", 5, 3000).pack())

    expected = output(_cross.HOST)
    assert len(expected) > 3000 * 6 * 8
    assert output(_cross.AARCH64) == expected


def test_a_build_without_regression_is_that_option_in_less_code():
    target, problem = _cross.ARMV6M, Problem("auto", "readings", 4, 300)
    lean = _cross.compile_source(target, AUTO, ["-DTRISLOT_NO_REGRESSION"])
    parts = [lean if part.name == lean.name else part for part in objects(target)]
    rows = np.frombuffer(_cross.run_linux(target, parts, problem.pack()), np.float32, 300 * 5)
    optimizer = trislot.Optimizer(
        [(-5, 5)] * 4, max_evals=300, seed=1, dtype="float32", options={"regression": 0}
    )
    for *x, value in rows.reshape(-1, 5).tolist():
        assert optimizer.ask().tolist() == x
        optimizer.tell(value)
    program = _cross.link(target, parts + _cross.compile_runtime(target), ["--entry=trislot_auto"])
    assert b"tsl_cma_step" in program.read_bytes()
    assert b"tsl_model_search_next" not in program.read_bytes()
