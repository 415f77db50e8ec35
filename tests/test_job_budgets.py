"""`identify`, `tune` and the whole job stay within their budgets in benchmarks/_job.py."""

import pytest

import _job

each_part = pytest.mark.parametrize("part", _job.BUDGETS)


@pytest.fixture(scope="module")
def board():
    with _job.board() as emulated:
        yield emulated


@each_part
def test_code(part):
    assert 10_000 < _job.code(part) <= _job.BUDGETS[part].code


@pytest.mark.parametrize("record", ["two lags, with drift", "one step", "three resonances"])
def test_stack_and_longest_call(record):
    for part, calls in _job.calls(*_job.records()[record]).items():
        assert 200 < calls.stack <= _job.BUDGETS[part].stack
        assert 10_000 < calls.longest <= _job.LONGEST_CALL_BUDGET


@each_part
def test_heap_held_by_preload(board, part):
    assert 20_000 < _job.held_by_preload(board, part) <= _job.BUDGETS[part].heap


def test_heap_without_preload(board):
    assert _job.runs_in(board, _job.FREE_HEAP_BUDGET)
    assert not _job.runs_in(board, _job.FREE_HEAP_BUDGET // 2)
