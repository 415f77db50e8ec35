"""3SOME's stages, against what the paper's definitions give by hand."""

import numpy as np
import pytest

import trislot
from searches import sphere, trace

STAGES = {"L": "long_stage", "M": "middle_stage", "S": "short_stage"}


def run(stages, fun, x0, evaluations, **options):
    options |= {name: letter in stages for letter, name in STAGES.items()}
    keywords = {"method": "3some", "x0": x0, "max_evals": evaluations + 1, "seed": 0}
    return trace(fun, [(0, 10)] * len(x0), options=options, **keywords)[1:]


@pytest.mark.parametrize(("stage", "share"), [("L", 0.95), ("M", 0.05)])
def test_a_mutation_changes_one_cyclic_block_of_geometric_length(stage, share):
    n = 40
    changed = run(stage, lambda x: 0, [5] * n, 4000) != 5
    assert ((changed != np.roll(changed, 1, axis=1)).sum(axis=1) <= 2).all()
    crossover_rate = 0.5 ** (1 / (n * share))
    expected = (1 - crossover_rate**n) / (1 - crossover_rate)
    assert changed.sum(axis=1).mean() == pytest.approx(expected, rel=0.03)


def test_the_middle_stage_draws_within_its_cube_and_wraps():
    x = run("M", lambda x: 0, [9.5], 500)[:, 0]
    offsets = (x - 9.5 + 5) % 10 - 5
    assert 0.98 < -offsets.min() <= 1
    assert 0.98 < offsets.max() <= 1


def test_the_short_stage_steps_down_then_half_up_and_halves_after_a_failed_sweep():
    points = run("S", lambda x: abs(x - 5).sum(), [5, 5], 8)
    assert points.tolist() == [[1, 5], [7, 5], [5, 1], [5, 7], [3, 5], [6, 5], [5, 3], [5, 6]]


def test_probes_are_judged_against_the_start_of_the_sweep():
    values = {(5, 5, 5): 9, (1, 5, 5): 1, (1, 1, 5): 5, (1, 1, 1): 7}
    points = run("S", lambda x: values.get(tuple(x), 99), [5, 5, 5], 4)
    # The worse second move is kept, but the next sweep starts from the elite, and wraps.
    assert points.tolist() == [[1, 5, 5], [1, 1, 5], [1, 1, 1], [7, 5, 5]]


def test_an_equal_probe_puts_the_whole_point_back():
    values = {(5, 5, 5): 9, (1, 5, 5): 1, (1, 1, 5): 9}
    assert run("S", lambda x: values.get(tuple(x), 99), [5, 5, 5], 3)[2].tolist() == [5, 5, 1]


def test_the_stages_follow_each_other_as_in_figure_5():
    values = iter([9, 9, 9, 8] + [9] * 500)  # Only the third long trial improves.
    points = run("LMS", lambda x: next(values), [5] * 6, 200, sweeps=2, trials=3)
    distance = np.abs((points[3:] - points[2] + 5) % 10 - 5).max(axis=1)
    middle, short, long = np.split(distance, [3 * 6, 3 * 6 + 2 * 12])
    assert middle.max() <= 1
    assert short == pytest.approx([4, 2] * 6 + [2, 1] * 6)
    assert np.median(long) > 3


@pytest.mark.parametrize("all_sweeps", [0, 1])
def test_sweeps_that_cannot_move_the_point_are_spent_only_on_request(all_sweeps):
    """At the optimum a sweep is two probes, until the radius is below the spacing of numbers."""
    x = run("S", lambda x: abs(x[0] - 5), [5], 500, all_sweeps=all_sweeps)[:, 0]
    first_stage = x[: np.flatnonzero(x == 1)[1]]  # Each stage starts 40% of the width down.
    sweeps = np.sum(first_stage < 5)
    in_place = np.sum(first_stage == 5)
    assert sweeps == 53
    assert sweeps + in_place == pytest.approx(150 if all_sweeps else 53, abs=1)


def test_a_run_with_no_stage_is_refused():
    with pytest.raises(ValueError, match="nothing to run"):
        run("", sphere, [5], 1)


@pytest.mark.parametrize(("dtype", "size"), [("float32", 4), ("float64", 8)])
def test_the_block_is_three_vectors_and_96_bytes(dtype, size):
    assert trislot.Optimizer([(0, 1)] * 50, method="3some", dtype=dtype).nbytes <= 150 * size + 96
