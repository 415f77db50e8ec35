"""Runs or resumes the studies, and writes the page's counts and its appendix."""

import argparse
import csv
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import TextIO

from . import outcomes
from .outcomes import Row
from .published import BETTER, MATCHES, WORSE
from .studies import FLOORS, STUDIES, Study

UNCOUNTED = {"SPAM 1": outcomes.separability, "MOS 5.4": outcomes.participation}
"""The figures that are neither better nor worse for being lower."""

Measured = Sequence[tuple[Study, list[Row]]]


def counts(measured: Measured) -> str:
    """Each paper's count of rows, and that of each table that was run again with an option."""
    repeated = {study.table for study, _ in measured if study.option}
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for study, rows in measured:
        if not study.option:
            groups[study.paper, "All"] += rows
        if study.table in repeated:
            option = f"with `{study.option}`" if study.option else "alone"
            groups[study.paper, f"Table {study.table.split()[1]} {option}"] = rows
    lines = [["Paper", "Tables", "Floor", "Match", "Better", "Worse"], ["---"] * 6]
    for (paper, tables), rows in groups.items():
        found = Counter(row.outcome for row in rows)
        figures = [str(found[outcome]) for outcome in (MATCHES, BETTER, WORSE)]
        lines.append([paper, tables, f"{FLOORS[paper]:.0e}".replace("e-0", "e-"), *figures])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def write_rows(file: TextIO, rows: Iterable[Row]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(field.name for field in fields(Row))
    writer.writerows(map(astuple, rows))


def write(page: Path, table: str, rows: Iterable[Row]) -> None:
    text = page.read_text(encoding="utf-8")
    marked = re.search("<!-- counts -->\n(.*?)<!-- end -->", text, re.DOTALL)
    if not marked:
        raise SystemExit(f"{page} has no place marked <!-- counts -->")
    page.write_text(text[: marked.start(1)] + table + text[marked.end(1) :], encoding="utf-8")
    appendix = page.parent / "appendix" / f"{page.stem}.csv"
    appendix.parent.mkdir(exist_ok=True)
    with appendix.open("w", encoding="utf-8", newline="") as file:
        write_rows(file, rows)


def main() -> None:
    tables = [study.name for study in STUDIES] + list(UNCOUNTED)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="where the runs are kept")
    parser.add_argument("--page", type=Path, help="the page to rewrite, if every table is run")
    parser.add_argument("--only", nargs="+", choices=tables, default=tables, metavar="TABLE")
    parser.add_argument(
        "--full", action="store_true", help="every row, with the papers' run counts"
    )
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()

    studies = [study.in_full() if args.full else study for study in STUDIES]
    measured = [
        (study, outcomes.measure(study, args.results, args.workers))
        for study in studies
        if study.name in args.only
    ]
    rows = [row for _, rows in measured for row in rows]
    rows += [row for name, measure in UNCOUNTED.items() if name in args.only for row in measure()]
    if args.page and args.only == tables:
        write(args.page, counts(measured), rows)
        print(counts(measured))
    else:
        write_rows(sys.stdout, rows)


if __name__ == "__main__":
    main()
