"""The statistics, against the papers' own tables and against arithmetic."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from trislot.bench import _statistics as statistics

# Mean errors on CEC2005's F1 to F25, from Lacroix, Molina and Herrera (2014).
RMA_50 = (  # Table B.16
    "1e-08 1e-08 1e-08 473 492 5.01 1e-08 21.1 0.00107 45.8 12.2 15100 3.66 22.3 290 69.6 122 "
    "845 872 870 524 863 539 200 214 "
)
IPOP_50 = (  # Table B.16
    "1e-08 1e-08 1e-08 468000 2.85 1e-08 1e-08 20.1 1.39 1.72 11.7 227000 4.59 22.9 204 30.9 "
    "234 913 912 912 1000 805 1010 955 215 "
)
MDE_50 = (  # Table B.16
    "1e-08 1e-08 83700 29.7 2310 9.55 6200 20.2 52.4 60.7 37.5 947000 9.11 22.4 345 97.8 138 "
    "933 932 935 567 900 587 361 1230 "
)
THREESOME_50 = (  # Table B.16
    "1e-08 1e-08 151000 33700 19000 101 6200 20 1e-08 861 62.3 6010 3.01 23.5 272 513 518 "
    "1120 1100 1130 850 1170 858 1160 1780 "
)
DIVISIONS_10 = (  # Table A.12
    "1e-08 1e-08 1e-08 24.3 92.7 28.3 0.00069 21 6.7 24.6 4.04 1880 3.46 12.8 332 96.9 90.5 "
    "907 903 903 500 895 550 200 210 "
)
DIVISIONS_50 = (  # Table A.12
    "1e-08 1e-08 1.06e-08 0.402 37.7 14.9 1e-08 20.9 0.0273 17.9 12.4 1640 2.5 12.6 315 85.7 "
    "71.8 902 902 906 500 867 534 200 211 "
)
DIVISIONS_100 = (  # Table A.12
    "1e-08 1e-08 1e-08 0.298 5.7 15.7 1e-08 20.9 0.000569 17.1 16 2260 2.17 12.7 314 75.5 "
    "73.6 902 902 906 500 876 557 200 213 "
)


def numbers(text):
    return [float(word) for word in text.split()]


@pytest.mark.parametrize(
    ("rival", "wins", "losses", "p"),
    [
        (THREESOME_50, 282.5, 42.5, 6.73e-4),
        (MDE_50, 299.5, 25.5, 5.88e-5),
        (IPOP_50, 212, 113, 0.191),
    ],
    ids=["3SOME", "MDE_pBX", "IPOP-CMA-ES"],
)
def test_signed_rank_gives_table_9_of_the_rma_paper(rival, wins, losses, p):
    test = statistics.signed_rank(numbers(RMA_50), numbers(rival))
    # The printed means tie once where the authors' own did not, which moves half a rank.
    assert (test.wins, test.losses) == pytest.approx((wins, losses), abs=0.5)
    assert test.p == pytest.approx(p, rel=0.1)


def test_iman_davenport_gives_table_3_of_the_rma_paper():
    table = np.transpose(
        [numbers(column) for column in (DIVISIONS_10, DIVISIONS_50, DIVISIONS_100)]
    )
    test = statistics.friedman(stats.rankdata(table, axis=1).mean(axis=0), 25)
    assert test.iman_davenport_p == pytest.approx(0.014, abs=0.002)  # From rounded means.


def test_friedman_agrees_with_scipy_where_nothing_ties():
    table = np.random.default_rng(1).normal([0, 0.2, 0.5, 1], size=(20, 4))
    test = statistics.friedman(stats.rankdata(table, axis=1).mean(axis=0), 20)
    assert (test.chi_squared, test.p) == pytest.approx(tuple(stats.friedmanchisquare(*table.T)))


def test_friedman_copes_with_perfect_agreement_and_with_none():
    assert statistics.friedman([1, 2, 3], 10).iman_davenport_p == 0
    assert statistics.friedman([2, 2, 2], 10).iman_davenport_p == 1


def test_holm_gives_table_11_of_the_mos_paper_from_its_table_8():
    steps = statistics.holm(pd.Series([1.56, 2.09, 3.05, 3.31]), problems=5 * 19, control=0)
    assert list(steps.z) == pytest.approx([9.33, 7.95, 2.84], abs=0.02)
    assert list(steps.p)[1:] == pytest.approx([1.78e-15, 4.54e-3], rel=0.05, abs=0)
    assert list(steps["adjusted p"])[1:] == pytest.approx([3.55e-15, 4.54e-3], rel=0.05, abs=0)


def test_holm_makes_the_decisions_in_table_7_of_the_3some_paper():
    scores = [6.95, 5.12, 4.95, 3.92, 3.11, 3.07, 1.66, 0.640, -0.213]
    steps = statistics.holm(pd.Series([0, *scores]) * math.sqrt(110 / 180), 30, control=0)
    assert list(steps.verdict) == ["worse"] * 6 + ["no difference found"] * 3
    assert steps.threshold.iloc[0] == pytest.approx(5.56e-3, rel=1e-3)
    assert steps.p.iloc[4] / 2 == pytest.approx(9.27e-4, rel=0.02)  # That paper's p is one-sided.


def test_holm_stops_at_the_first_hypothesis_that_it_keeps():
    steps = statistics.holm(pd.Series([0, 2.1, 2.0]), problems=2, control=0)
    assert steps.p.iloc[1] < steps.threshold.iloc[1]
    assert steps.verdict.iloc[1] == "no difference found"


def test_rank_sum_signs_favour_the_reference():
    low, high = [1, 2, 3, 4], [5, 6, 7, math.inf]
    assert statistics.rank_sum(low, high) == ("+", pytest.approx(2 / math.comb(8, 4)))
    assert statistics.rank_sum(high, low)[0] == "-"
    assert statistics.rank_sum([1, 2, 3, 5.5], high) == ("=", pytest.approx(4 / math.comb(8, 4)))
    assert statistics.rank_sum(low[:3], high[:3])[0] == ""
    assert statistics.rank_sum([1e-8] * 5, [1e-8] * 5) == ("=", 1)


def test_signed_rank_takes_ties_and_infinities():
    assert statistics.signed_rank([1, math.inf], [1, math.inf]) == statistics.SignedRank(
        1.5, 1.5, 1
    )
    assert statistics.signed_rank([1, 2, 3], [math.inf, 1, 5]).wins == 5


def test_the_deviation_is_the_samples():
    assert statistics.mean_and_deviation([1, 2, 6]) == pytest.approx((3, math.sqrt(7)))
    assert statistics.mean_and_deviation([0.1] * 3) == (0.1, 0)
    assert math.isnan(statistics.mean_and_deviation([4])[1])
