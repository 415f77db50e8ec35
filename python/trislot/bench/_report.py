"""Writes a campaign's report: one HTML page that needs no other file, and CSV beside it."""

import base64
import io
from collections.abc import Iterator
from html import escape
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from tqdm import tqdm

from . import _plots, _results, _statistics
from ._summary import Summary, show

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
_SIGNS = {"better": "+", "equal": "=", "worse": "−", "": ""}


def write_report(directory: Path, reference: str | None = None) -> Path:
    """`reference` is the method that the tests compare the others with; by default the best."""
    settings, runs = _results.read(directory)
    if not runs:
        raise ValueError(f"{directory} has no finished run yet; resume it with `trislot bench run`")
    summary = Summary(settings, runs)
    reference = reference or summary.methods[0]
    if reference not in summary.methods:
        raise ValueError(f"--reference must be one of {', '.join(summary.methods)}")
    cells = summary.by_problem(reference)
    tables = {"ranking": summary.ranking(), "problems": cells, "runs": summary.every_run()}
    if summary.is_measured:
        tables["solved"] = summary.solved()
    for name, table in tables.items():
        # A spreadsheet would run a name that starts like a formula.
        safe = table.replace(r"^(?=\s*[=+@-])", "'", regex=True)
        safe.to_csv(directory / f"{name}.csv", index=False, errors="replace")
    path = directory / "report.html"
    path.write_text("\n".join(_page(summary, reference, cells)), encoding="utf-8", errors="replace")
    return path


def _page(summary: Summary, reference: str, cells: pd.DataFrame) -> Iterator[str]:
    settings = summary.settings
    title = escape(settings.suite + (f", n = {settings.dim}" if settings.dim else ""))
    yield f"{_HEAD}<title>trislot bench: {title}</title><h1>{title}</h1>"
    yield from _ranking(summary)
    if summary.scored:
        yield f'<section><h2>Score</h2>{_legend(summary)}<div class="figures large">'
        yield _image(_plots.targets_reached(summary), "Targets reached")
        yield _image(_plots.score_against_memory(summary), "Score against memory")
        yield "</div></section>"
    if len(summary.methods) > 1 and len(summary.means) > 1:
        yield from _tests(summary, reference, cells[cells.problem.isin(summary.means.index)])
    yield from _errors(summary, reference, cells)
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
    if len(summary.means) < len(summary.problems):
        yield _paragraph(
            f"The campaign is incomplete. Scores, ranks and tests use the {len(summary.means)} "
            "problems that every method has run."
        )
    if summary.is_measured:
        yield "<h2>Solved</h2>" + _table(summary.solved())
        yield _paragraph(
            "A run is solved if the true value at the point that it returns is within "
            "tau (f(x0) − f*) of f*. Every figure below is of those true values too."
        )
    yield "<h2>Ranking</h2>" + _table(summary.ranking())
    yield _paragraph(
        "The score is the share of 51 target errors, from 1e2 to 1e-8, that a run reaches, "
        f"averaged over the problems with a known optimum (here {len(summary.scored)}). Rank 1 is "
        "best. Bytes are trislot's block of memory. For a peer (dashed, hollow) they are a lower "
        "bound: its main arrays alone."
    )


def _tests(summary: Summary, reference: str, cells: pd.DataFrame) -> Iterator[str]:
    yield f"<h2>Tests against {escape(reference)}</h2>"
    yield _paragraph(
        f"On how many problems {reference} is better (+), no different (=) or worse (−) by "
        "Wilcoxon's rank-sum test at 5%, which needs four runs or more. R+ and R− are from "
        f"Wilcoxon's signed-rank test on the mean errors, where R+ favours {reference}."
    )
    rows = []
    for method in (method for method in summary.methods if method != reference):
        signs = list(cells["reference is"][cells.method == method].map(_SIGNS))
        ranked = _statistics.signed_rank(summary.means[reference], summary.means[method])
        counts = [signs.count(sign) if any(signs) else "" for sign in "+=−"]
        rows.append([method, *counts, f"{ranked.wins:.1f}", f"{ranked.losses:.1f}", ranked.p])
    yield _table(pd.DataFrame(rows, columns=["method", *"+=−", "R+", "R−", "signed-rank p"]))
    test = _statistics.friedman(list(summary.ranks), len(summary.means))
    yield _paragraph(
        f"Friedman: χ² = {show(test.chi_squared)}, p = {show(test.p)}. Iman-Davenport: "
        f"F = {show(test.iman_davenport)}, p = {show(test.iman_davenport_p)}. "
        "Holm's procedure on the mean ranks, two-sided at 5%:"
    )
    steps = _statistics.holm(summary.ranks[summary.methods], len(summary.means), reference)
    yield _table(steps.reset_index(names="method"))


def _errors(summary: Summary, reference: str, cells: pd.DataFrame) -> Iterator[str]:
    yield "<h2>Final error</h2>" + _paragraph(
        f"Mean ± deviation, with the best mean in bold. The sign is that of {reference} against "
        f"the column. Errors below {summary.settings.precision:g} count as that. Where the optimum "
        "is not known (*), the row holds values."
    )
    deviations = cells.deviation.map(" ± {:.1e}".format).replace(" ± nan", "")
    text = cells["mean"].map("{:.3e}".format) + deviations
    is_best = cells["mean"] == cells.groupby("problem")["mean"].transform("min")
    text = text.mask(is_best, "<b>" + text + "</b>")
    text += '<span class="sign">' + cells["reference is"].map(_SIGNS) + "</span>"
    table = cells.assign(text=text).pivot(index="problem", columns="method", values="text")
    table = table.loc[summary.problems, summary.methods].rename(columns=escape)
    table = table.rename(index=lambda name: escape(name) + "*" * (not summary.has_optimum[name]))
    yield _table(table.rename_axis(columns=None).reset_index(), is_markup=True)


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _table(table: pd.DataFrame, is_markup: bool = False) -> str:
    html = table.to_html(index=False, border=0, escape=not is_markup, float_format=show, na_rep="")
    return f'<div class="scroll">{html}</div>'


def _legend(summary: Summary) -> str:
    keys = []
    for method, colour in _plots.colours(summary).items():
        line = "dashed" if summary.is_peer[method] else "solid"
        keys.append(f'<span><i style="border-top: 3px {line} {colour}"></i>{escape(method)}</span>')
    return f'<div class="legend">{"".join(keys)}</div>'


def _image(figure: Figure, caption: str) -> str:
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "trislot"}):  # The same runs give the same page.
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    text = escape(caption)
    return f'<figure><figcaption>{text}</figcaption><img alt="{text}" src="{source}"></figure>'
