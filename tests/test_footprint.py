"""Every size stays within its budget in benchmarks/_sizes.py. `make footprint` shows them all."""

import pytest

import _autotuning
import _cross
import _problems
import _sizes

pytestmark = pytest.mark.slow

each_target = pytest.mark.parametrize("target", _cross.CHIPS, ids=lambda target: target.name)


@each_target
@pytest.mark.parametrize("method", _problems.METHODS)
def test_a_method_is_within_its_budget(method, target):
    sizes, runtime = _sizes.of_method(target, method)
    budget = _sizes.budget(target, method)
    assert 1000 < sizes.code <= budget.code
    assert 32 < sizes.stack <= budget.stack
    assert 3 * 4 * _sizes.N < sizes.block <= budget.block
    assert runtime <= _sizes.RUNTIME_BUDGET


@each_target
@pytest.mark.parametrize("part", _sizes.PARTS)
def test_a_part_is_within_its_budget(part, target):
    assert 0 < _sizes.of_part(target, part) <= _sizes.allowed(target, _sizes.PARTS[part][1])


@each_target
@pytest.mark.parametrize("part", _sizes.TRACKER)
def test_the_tracker_is_within_its_budget(part, target):
    symbols, budget = _sizes.TRACKER[part]
    assert 0 < _sizes.code_size(target, symbols)[0] <= _sizes.allowed(target, budget)


def test_importing_3some_takes_12_kb_at_most():
    assert 3000 < _sizes.import_ram(["3some"])["3some"] <= _sizes.IMPORT_BUDGET


def test_the_autotuner_is_within_its_budgets():
    cost = _autotuning.cost_on_m0()
    assert cost.update_ms < 0.1 and cost.work_ms < 10
    assert cost.ram <= 11 * 1024 and cost.stack <= 1000 and cost.flash <= 45 * 1024
    assert _autotuning.heap_on_m0() <= 94 * 1024
