"""Tables of plain values, which the page, the CSV files and the terminal show."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean

from . import _statistics
from ._results import measured_budgets
from ._summary import Summary

Cell = str | int | float | None
TAUS = (0.1, 0.01, 0.001)


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[list[Cell]]

    def as_text(self) -> str:
        lines = [self.columns, *([show(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
            for line in lines
        )


def show(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        return f"{cell:.3f}" if cell == 0 or 0.001 <= abs(cell) < 1000 else f"{cell:.2e}"
    return str(cell)


def ranking(summary: Summary) -> Table:
    ranks = summary.mean_ranks() if summary.shared else {}
    rows: list[list[Cell]] = []
    for method in summary.methods:
        runs = summary.runs_of(method)
        score = summary.score(method) if summary.scored else None
        releases = ", ".join(sorted({run.release for run in runs}))
        rows.append([method, score, ranks.get(method), summary.bytes(method), len(runs), releases])
    return Table(["method", "score", "mean rank", "bytes", "runs", "package"], rows)


def solved(summary: Summary) -> Table:
    """Of a measured suite: the per cent solved at each tolerance, for each budget."""
    budgets = measured_budgets(summary.settings.budget)
    rows: list[list[Cell]] = []
    for method in summary.methods:
        shares = [[summary.solved(method, budget, tau) for budget in budgets] for tau in TAUS]
        rows.append([method, *(" / ".join(f"{100 * s:3.0f}" for s in cell) for cell in shares)])
    title = "% solved at " + " / ".join(f"{budget} n" for budget in budgets)
    heads = [title, *(f"tau = {tau:g}" for tau in TAUS)]
    if any(run.passed is not None for run in summary.runs):
        heads += ["% of trials past the limit", "% of runs past it by a quarter of the margin"]
        for row, method in zip(rows, summary.methods, strict=True):
            runs = summary.runs_of(method)
            row.append(f"{100 * fmean(run.passed or 0 for run in runs):.2f}")
            row.append(f"{100 * fmean((run.excess or 0) > 0.25 for run in runs):.0f}")
    return Table(heads, rows)


def rank_sum(summary: Summary, reference: str, method: str, problem: str) -> tuple[str, float]:
    return _statistics.rank_sum(summary.errors(reference, problem), summary.errors(method, problem))


def by_problem(summary: Summary, reference: str) -> Table:
    words = {"+": "better", "=": "equal", "-": "worse"}
    rows: list[list[Cell]] = []
    for problem in summary.problems:
        for method in summary.methods:
            if (method, problem) not in summary.cells:
                continue
            errors = summary.errors(method, problem)
            test: list[Cell] = [None, None, None]
            if method != reference and (reference, problem) in summary.cells:
                sign, p = rank_sum(summary, reference, method, problem)
                test = [reference, words[sign], p] if sign else test
            rows.append(
                [problem, method, len(errors), *_statistics.mean_and_deviation(errors), *test]
            )
    columns = ["problem", "method", "runs", "mean", "deviation", "reference", "reference is", "p"]
    return Table(columns, rows)


def pairwise(summary: Summary, reference: str) -> Table:
    rows: list[list[Cell]] = []
    for method in summary.methods:
        if method != reference:
            signs = Counter(rank_sum(summary, reference, method, p)[0] for p in summary.shared)
            test = _statistics.signed_rank(summary.means(reference), summary.means(method))
            ranks = [f"{test.wins:.1f}", f"{test.losses:.1f}"]
            counts = [None if signs[""] == len(summary.shared) else signs[sign] for sign in "+=-"]
            rows.append([method, *counts, *ranks, test.p])
    return Table(["method", "+", "=", "−", "R+", "R−", "signed-rank p"], rows)


def holm(summary: Summary, reference: str) -> Table:
    ranks = list(summary.mean_ranks().values())
    steps = _statistics.holm(ranks, len(summary.shared), summary.methods.index(reference))
    rows: list[list[Cell]] = []
    for step in steps:
        verdict = ("worse" if step.z > 0 else "better") if step.differs else "no difference found"
        method = summary.methods[step.method]
        rows.append([method, step.z, step.p, step.threshold, step.adjusted_p, verdict])
    return Table(["method", "z", "p", "threshold", "adjusted p", "verdict"], rows)


def every_run(summary: Summary) -> Table:
    columns = ["problem", "method", "run", "dim", "seed", "evaluations", "value", "optimum"]
    rows = [
        [*(getattr(run, name) for name in columns), len(run.hits), run.bytes]
        for run in summary.runs
    ]
    return Table([*columns, "targets reached", "bytes"], rows)
