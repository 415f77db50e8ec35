"""The papers' figures, from published.csv, and the rule that says whether ours match them."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path

from scipy import stats

from trislot.bench._statistics import mean_and_deviation

LEVEL = 0.01
MATCHES, BETTER, WORSE = "matches", "better", "worse"


@dataclass(frozen=True)
class Figure:
    """As printed, since the number of digits matters."""

    mean: str
    deviation: str  # Empty where the paper gives none.

    def __str__(self) -> str:
        return f"{self.mean} ± {self.deviation}" if self.deviation else self.mean

    def nearest(self, value: float) -> float:
        """Of the means that would print as this one, the nearest to `value`."""
        mean = Decimal(self.mean)
        slack = 0.5 * 10.0 ** int(mean.as_tuple().exponent) if mean else 0.0
        return min(max(value, float(mean) - slack), float(mean) + slack)


@cache
def column(table: str, name: str) -> dict[str, Figure]:
    with Path(__file__).with_name("published.csv").open(encoding="utf-8") as file:
        rows = [
            row for row in csv.DictReader(file) if (row["table"], row["column"]) == (table, name)
        ]
    return {row["problem"]: Figure(row["mean"], row["deviation"]) for row in rows}


def verdict(ours: Sequence[float], figure: Figure, runs: int, *, floor: float | None) -> str:
    """Welch's t-test. Where one side has no deviation, the other's stands in for it.

    Errors at or under the `floor` are the same. It is None for figures that are not errors.
    Where the paper's mean is that low, so were its runs, and Fisher's test compares the counts.
    """
    mean, deviation = mean_and_deviation(ours)
    if not math.isfinite(mean):
        return WORSE
    published = figure.nearest(mean)
    if mean == published or (floor is not None and max(mean, float(figure.mean)) <= floor):
        return MATCHES
    if floor is not None and float(figure.mean) <= floor:
        solved = sum(error <= floor for error in ours)
        if not solved or stats.fisher_exact([[runs, 0], [solved, len(ours) - solved]])[1] < LEVEL:
            return WORSE
    # Errors are never negative, so they spread the most when one run has the whole sum.
    widest = math.inf if floor is None else abs(published) * math.sqrt(runs)
    theirs = float(figure.deviation) if figure.deviation else min(deviation, widest)
    deviation = deviation if len(ours) > 1 else theirs
    if theirs > 0 or deviation > 0:
        pooled = min(len(ours), runs) == 1  # Welch's form needs two runs on each side.
        test = stats.ttest_ind_from_stats(
            mean, deviation, len(ours), published, theirs, runs, equal_var=pooled
        )
        if test.pvalue >= LEVEL:
            return MATCHES
    return BETTER if mean < published else WORSE
