"""The papers' statistics, on SciPy. Lower values are better throughout."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

ALPHA = 0.05


def mean_and_deviation(values: ArrayLike) -> tuple[float, float]:
    """The sample deviation is NaN for one value, and where a value is infinite."""
    sample = np.asarray(values, dtype=float)
    if sample.size > 1 and np.all(sample == sample[0]) and np.isfinite(sample[0]):
        return float(sample[0]), 0.0  # A rounded sum would break ties between unequal counts.
    with np.errstate(invalid="ignore", over="ignore"):
        return float(sample.mean()), float(sample.std(ddof=1)) if sample.size > 1 else math.nan


def rank_sum(reference: Sequence[float], other: Sequence[float]) -> tuple[str, float]:
    """Wilcoxon's rank-sum test: "+" if the reference is better, "-" if worse, else "=", and p.

    There is no sign where the runs are so few that no outcome could be significant.
    """
    if math.comb(len(reference) + len(other), len(other)) <= 2 / ALPHA:
        return "", math.nan
    if len({*reference, *other}) == 1:
        return "=", 1.0
    test = stats.mannwhitneyu(reference, other)
    if test.pvalue >= ALPHA:
        return "=", float(test.pvalue)
    return "+" if test.statistic < len(reference) * len(other) / 2 else "-", float(test.pvalue)


@dataclass(frozen=True)
class SignedRank:
    wins: float  # R+, the ranks of the problems on which the reference is better.
    losses: float  # R-
    p: float


def signed_rank(reference: ArrayLike, other: ArrayLike) -> SignedRank:
    """Wilcoxon's signed-rank test over problems. Ties are shared out, as in Demšar (2006)."""
    first, second = np.asarray(reference, dtype=float), np.asarray(other, dtype=float)
    gains = np.subtract(second, first, out=np.zeros_like(first), where=first != second)
    ranks = stats.rankdata(np.abs(gains))
    wins = float(ranks[gains > 0].sum() + ranks[gains == 0].sum() / 2)
    method = "exact" if len(ranks) <= 50 else "auto"
    p = 1.0
    if gains.any():
        p = stats.wilcoxon(np.sign(gains) * ranks, zero_method="zsplit", method=method).pvalue
    return SignedRank(wins, float(ranks.sum()) - wins, float(p))


@dataclass(frozen=True)
class Friedman:
    chi_squared: float
    p: float
    iman_davenport: float
    iman_davenport_p: float


def friedman(ranks: Sequence[float], problems: int) -> Friedman:
    """From mean ranks. As in the papers, and unlike SciPy's own, it has no correction for ties."""
    n, k = problems, len(ranks)
    chi_squared = 12 * n / (k * (k + 1)) * sum((rank - (k + 1) / 2) ** 2 for rank in ranks)
    disagreement = n * (k - 1) - chi_squared
    f = (n - 1) * chi_squared / disagreement if disagreement > 1e-9 else math.inf
    return Friedman(
        chi_squared,
        float(stats.chi2.sf(chi_squared, k - 1)),
        f,
        float(stats.f.sf(f, k - 1, (k - 1) * (n - 1))),
    )


def holm(ranks: pd.Series, problems: int, control: Hashable) -> pd.DataFrame:
    """Holm's procedure on mean ranks, two-sided against the control, from the least p upwards."""
    k = len(ranks)
    z = (ranks.drop(control) - ranks[control]) / math.sqrt(k * (k + 1) / (6 * problems))
    z = z.sort_values(key=abs, ascending=False, kind="stable")
    p, left = 2 * stats.norm.sf(abs(z)), np.arange(k - 1, 0, -1)
    adjusted = np.maximum.accumulate(np.minimum(left * p, 1))
    verdict = np.select([adjusted >= ALPHA, z > 0], ["no difference found", "worse"], "better")
    return pd.DataFrame(
        {"z": z, "p": p, "threshold": ALPHA / left, "adjusted p": adjusted, "verdict": verdict}
    )
