"""MOS and its two techniques. tests/c/test_participation.c has the paper's equations."""

import itertools
import pickle

import numpy as np
import pytest

import trislot
from searches import Recorder, both_dtypes, sphere, trace
from trislot.bench._suites import problem

DE_ALONE = {"local_search": 0, "reset": 0}


def mos(fun, bounds, seed=0, **keywords):
    return trislot.minimize(fun, bounds, method="mos", seed=seed, **keywords)


def generations(n, size, count, **options):
    """Each trial of DE alone, with its target's index and the population that it came from."""
    recorder = Recorder()
    options = {**DE_ALONE, "population": size, **options}
    mos(recorder, [(-9, 9)] * n, max_evals=size * (count + 1), options=options)
    members = recorder.points[:size]
    for k, trial in enumerate(recorder.points[size:]):
        yield trial, k % size, list(members)
        if sphere(trial) <= sphere(members[k % size]):
            members[k % size] = trial


def test_de_trial_is_a_weighted_difference_of_three_other_members():
    for trial, target, members in generations(3, 5, 8, crossover=1, weight=0.7):
        others = itertools.permutations(members[:target] + members[target + 1 :], 3)
        assert any(np.array_equal(trial, np.clip(a + 0.7 * (b - c), -9, 9)) for a, b, c in others)


def test_de_changes_one_run_of_neighbours_of_geometric_length():
    changed = np.array([x != members[k] for x, k, members in generations(40, 50, 20)])
    run_starts = (changed & ~np.roll(changed, 1, axis=1)).sum(axis=1)
    assert np.mean(run_starts == 1) > 0.98  # a gene may by chance keep its value, at a bound
    assert changed.sum(axis=1).mean() == pytest.approx(1 / (1 - 0.5), abs=0.15)


def test_de_base_is_the_better_of_two():
    ranks = []
    for seed in range(100):
        options = {**DE_ALONE, "population": 41, "crossover": 1, "weight": 0}
        points = trace(sphere, [(-9, 9)], method="mos", max_evals=42, seed=seed, options=options)
        ranks.append(sum(sphere(x) < sphere(points[41]) for x in points[1:41]) / 40)
    assert np.mean(ranks) == pytest.approx(1 / 3, abs=0.07)  # the least of two uniform draws


def test_local_search_steps_half_the_width_down_then_a_quarter_up_and_halves():
    start = [5.0, 5.0]
    points = trace(
        lambda x: sphere(x - start + 0.3),
        [(0, 8)] * 2,
        method="mos",
        x0=start,
        max_evals=21,
        seed=0,
        options={"de": 0},
    )
    assert points[15:].tolist() == [[1, 5], [7, 5], [5, 1], [5, 7], [3, 5], [6, 5]]


@both_dtypes
@pytest.mark.parametrize("centre", [0.0, 1.0])
def test_local_search_renews_a_range_that_has_run_out(dtype, centre):
    keywords = {"x0": [centre], "max_evals": 150, "dtype": dtype, "options": {"de": 0}}
    points = trace(lambda x: abs(x[0] - centre), [(-5, 5)], method="mos", seed=0, **keywords)
    assert np.isclose(points[15:, 0], centre - 0.4 * 10).any()


@pytest.mark.parametrize(("left_out", "de_share"), [("de", 0), ("local_search", 1)])
def test_a_technique_alone_has_the_whole_budget(left_out, de_share):
    result = mos(sphere, [(-5, 5)] * 3, max_evals=2000, options={left_out: 0})
    assert result.fun < 1e-4
    assert result.details["de_participation"] == de_share
    assert result.details["local_search_participation"] == 1 - de_share


def test_leaving_out_both_techniques_is_refused():
    with pytest.raises(ValueError, match="option"):
        mos(sphere, [(0, 1)], options={"de": 0, "local_search": 0})


def test_evaluations_follow_the_shares():
    """Only DE's trials, which change every variable, ever improve: seldom, to stay spread."""
    optimizer = trislot.Optimizer(
        [(0, 1)] * 8,
        method="mos",
        max_evals=6000,
        seed=0,
        options={"steps": 6, "reduction": 0.5, "min_share": 0.1, "crossover": 1},
    )
    probes = {}
    while not optimizer.done:
        x, best = optimizer.ask(), optimizer.result
        is_probe = np.sum(x != best.x) <= 1
        share = best.details["local_search_participation"]
        probes[share] = probes.get(share, 0) + is_probe
        improves = best.nfev < 15 or (best.nfev % 100 == 0 and not is_probe)
        optimizer.tell(-best.nfev if improves else 1e9)
    shares = [share for share in probes if not np.isnan(share)]
    assert shares == pytest.approx([0.5, 0.25, 0.125, 0.1])
    assert [probes[share] for share in shares[:3]] == pytest.approx([500, 250, 125], abs=25)


@pytest.mark.parametrize("reset", [0, 1])
def test_reset_spreads_a_converged_population_again(reset):
    recorder = Recorder()
    options = {"local_search": 0, "reset": reset}
    result = mos(recorder, [(-5, 5)] * 2, max_evals=6000, options=options)
    assert (result.details["resets"] > 0) == reset
    assert (max(recorder.values[1500:]) > 1) == reset


@pytest.mark.parametrize("name", ["f1", "f4", "f7", "f9", "f12", "f15"])
def test_solves_functions_that_the_paper_solves_at_50_variables(name):
    soco = problem("soco", name, 50)
    assert mos(soco.objective, soco.bounds, target=soco.optimum + 1e-14).success


def test_reset_frees_most_runs_from_griewanks_nearest_local_minima():
    soco = problem("soco", "f5", 50)
    runs = [mos(soco.objective, soco.bounds, seed, target=1e-14) for seed in range(25)]
    assert sum(run.success for run in runs) >= 23


@pytest.mark.parametrize("rules", [0, 1])
def test_on_schwefel_1_2_the_local_search_dominates_under_the_authors_rules(rules):
    """The paper's figure 4. Its table 3 has a mean error of 1.54e-8 over 25 runs."""
    soco = problem("soco", "f8", 50)
    result = mos(soco.objective, soco.bounds, options={"authors_rules": rules})
    assert (result.details["local_search_participation"] > 0.75) == rules
    assert (result.fun < 25 * 1.54e-8) == rules


@pytest.mark.parametrize("steps", [20, 47, 48, 90])
def test_a_checkpoint_keeps_the_best_parent(steps):
    options = {"authors_rules": 1, "steps": 20}
    first = trislot.Optimizer([(-5, 5)] * 3, method="mos", max_evals=600, seed=0, options=options)
    for _ in range(steps):
        first.tell(sphere(first.ask()))
    second = pickle.loads(pickle.dumps(first))
    for optimizer in (first, second):
        while not optimizer.done:
            optimizer.tell(sphere(optimizer.ask()))
    assert first.result.details == second.result.details
    assert first.result.x.tolist() == second.result.x.tolist()


def test_memory_is_linear_in_n():
    sizes = [trislot.Optimizer([(0, 1)] * n, method="mos").nbytes for n in (10, 510, 1010)]
    assert np.diff(sizes).tolist() == [500 * 17 * 8] * 2
