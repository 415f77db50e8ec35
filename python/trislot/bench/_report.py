"""Writes a campaign's report: one HTML page that needs no other file, and CSV beside it."""

import base64
import csv
import io
import math
from collections.abc import Iterator
from html import escape
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from tqdm import tqdm

from . import _plots, _results, _statistics, _tables
from ._summary import Summary
from ._tables import Cell, Table, show

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 78rem; margin: 0 auto; padding: 1rem 1.5rem 3rem; }
h2 { margin-top: 2.2rem; }
p { max-width: 50rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid; }
tr > :first-child { text-align: left; position: sticky; left: 0; background: inherit; }
tr { background: white; }
tbody tr:nth-child(even) { background: #f3f4f6; }
.sign { display: inline-block; width: 1.1em; }
.legend { position: sticky; top: 0; background: white; padding: .4rem 0; }
.legend span { margin-right: 1.2rem; display: inline-block; }
.legend i { display: inline-block; width: 1.7em; margin-right: .4em; vertical-align: middle; }
.figures { display: grid; gap: 1rem;
           grid-template-columns: repeat(auto-fill, minmax(min(100%, 17rem), 1fr)); }
.figures.large { grid-template-columns: repeat(auto-fill, minmax(min(100%, 28rem), 1fr)); }
figure { margin: 0; }
figcaption { font-weight: 600; text-align: center; }
img { width: 100%; }
</style>
"""


def write_report(directory: Path, reference: str | None = None) -> Path:
    """`reference` is the method that the tests compare the others with; by default the best."""
    summary = Summary(*_results.read(directory))
    if not summary.runs:
        raise ValueError(f"{directory} has no finished run yet; resume it with `trislot bench run`")
    reference = reference or summary.methods[0]
    if reference not in summary.methods:
        raise ValueError(f"--reference must be one of {', '.join(summary.methods)}")
    _write_csv(directory / "ranking.csv", _tables.ranking(summary))
    _write_csv(directory / "problems.csv", _tables.by_problem(summary, reference))
    _write_csv(directory / "runs.csv", _tables.every_run(summary))
    if summary.is_measured:
        _write_csv(directory / "solved.csv", _tables.solved(summary))
    path = directory / "report.html"
    path.write_text("\n".join(_page(summary, reference)), encoding="utf-8", errors="replace")
    return path


def _write_csv(path: Path, table: Table) -> None:
    def as_text(cell: Cell) -> Cell:
        """A spreadsheet would run a name that starts like a formula."""
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        csv.writer(file).writerows([table.columns, *(map(as_text, row) for row in table.rows)])


def _page(summary: Summary, reference: str) -> Iterator[str]:
    settings = summary.settings
    title = escape(settings.suite + (f", n = {settings.dim}" if settings.dim else ""))
    yield f"{_HEAD}<title>trislot bench: {title}</title><h1>{title}</h1>"
    yield from _ranking(summary)
    if summary.scored:
        yield f'<section><h2>Score</h2>{_legend(summary)}<div class="figures large">'
        yield _image(_plots.targets_reached(summary), "Targets reached")
        yield _image(_plots.score_against_memory(summary), "Score against memory")
        yield "</div></section>"
    if len(summary.methods) > 1 and len(summary.shared) > 1:
        yield from _tests(summary, reference)
    yield from _errors(summary, reference)
    yield "<section><h2>Convergence</h2>" + _paragraph("The median of the best so far, over runs.")
    yield f'{_legend(summary)}<div class="figures">'
    for problem in tqdm(summary.problems, unit="plot", leave=False, disable=None):
        yield _image(_plots.convergence(summary, problem), problem)
    yield "</div></section></html>\n"


def _ranking(summary: Summary) -> Iterator[str]:
    settings = summary.settings
    counts = sorted({len(runs) for runs in summary.cells.values()})
    runs = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
    yield _paragraph(
        f"Problems: {len(summary.problems)}. Runs of each method on each: {runs}. Budget: "
        f"{settings.budget} evaluations per variable. Seed: {settings.seed}."
    )
    if len(summary.shared) < len(summary.problems):
        yield _paragraph(
            f"The campaign is incomplete. Scores, ranks and tests use the {len(summary.shared)} "
            "problems that every method has run."
        )
    if summary.is_measured:
        yield "<h2>Solved</h2>" + _table(_tables.solved(summary))
        yield _paragraph(
            "A run is solved if the true value at the point that it returns is within "
            "tau (f(x0) − f*) of f*. Every figure below is of those true values too."
        )
    yield "<h2>Ranking</h2>" + _table(_tables.ranking(summary))
    yield _paragraph(
        "The score is the share of 51 target errors, from 1e2 to 1e-8, that a run reaches, "
        f"averaged over the problems with a known optimum (here {len(summary.scored)}). Rank 1 is "
        "best. Bytes are trislot's block of memory. For a peer (dashed, hollow) they are a lower "
        "bound: its main arrays alone."
    )


def _tests(summary: Summary, reference: str) -> Iterator[str]:
    yield f"<h2>Tests against {escape(reference)}</h2>"
    yield _paragraph(
        f"On how many problems {reference} is better (+), no different (=) or worse (−) by "
        "Wilcoxon's rank-sum test at 5%, which needs four runs or more. Then his signed-rank test "
        f"on the mean errors, where R+ favours {reference}."
    )
    yield _table(_tables.pairwise(summary, reference))
    test = _statistics.friedman(list(summary.mean_ranks().values()), len(summary.shared))
    yield _paragraph(
        f"Friedman: χ² = {show(test.chi_squared)}, p = {show(test.p)}. Iman-Davenport: "
        f"F = {show(test.iman_davenport)}, p = {show(test.iman_davenport_p)}. "
        "Holm's procedure on the mean ranks, two-sided at 5%:"
    )
    yield _table(_tables.holm(summary, reference))


def _errors(summary: Summary, reference: str) -> Iterator[str]:
    yield "<h2>Final error</h2>" + _paragraph(
        f"Mean ± deviation, with the best mean in bold. The sign is that of {reference} against "
        f"the column. Errors below {summary.settings.precision:g} count as that. Where the optimum "
        "is not known (*), the row holds values."
    )
    rows = []
    for problem in summary.problems:
        results = {
            method: _statistics.mean_and_deviation(summary.errors(method, problem))
            for method in summary.methods
            if (method, problem) in summary.cells
        }
        cells = dict.fromkeys(summary.methods, "")
        for method, (mean, deviation) in results.items():
            text = f"{mean:.3e}" + ("" if math.isnan(deviation) else f" ± {deviation:.1e}")
            if mean == min(best for best, _ in results.values()):
                text = f"<b>{text}</b>"
            sign = ""
            if method != reference and reference in results:
                sign = _tables.rank_sum(summary, reference, method, problem)[0].replace("-", "−")
            cells[method] = f'{text}<span class="sign">{sign}</span>'
        rows.append([escape(problem) + "*" * (not summary.has_optimum(problem)), *cells.values()])
    yield _markup_table(["problem", *summary.methods], rows)


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _table(table: Table) -> str:
    return _markup_table(table.columns, [[escape(show(c)) for c in row] for row in table.rows])


def _markup_table(columns: list[str], rows: list[list[str]]) -> str:
    """The column names are text, and the cells are markup."""
    head = "".join(f"<th>{escape(column)}</th>" for column in columns)
    body = "\n".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead>\n{body}</table></div>'


def _legend(summary: Summary) -> str:
    keys = []
    for method, colour in _plots.colours(summary).items():
        line = "dashed" if summary.is_peer(method) else "solid"
        keys.append(f'<span><i style="border-top: 3px {line} {colour}"></i>{escape(method)}</span>')
    return f'<div class="legend">{"".join(keys)}</div>'


def _image(figure: Figure, caption: str) -> str:
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "trislot"}):  # The same runs give the same page.
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    text = escape(caption)
    return f'<figure><figcaption>{text}</figcaption><img alt="{text}" src="{source}"></figure>'
