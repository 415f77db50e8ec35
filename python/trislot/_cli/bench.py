"""`trislot bench run` and `trislot bench report`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from .._extras import require

_MAX_RUNS = 10_000
_MAX_WORKERS = 1024
_MAX_BUDGET = 10**9


def add_parser(commands: Any) -> None:
    bench = commands.add_parser("bench", help="compare methods and peers on test problems")
    actions = bench.add_subparsers(dest="action", required=True)

    run = actions.add_parser(
        "run",
        help="run or resume a campaign",
        description="Run each method on each problem. Repeat the command to resume, or to add "
        "methods, problems or runs. A stored run is never redone, so use a new directory after "
        "changing a method.",
    )
    source = run.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--suite",
        help="3some, 3some-scrambled, bbob, cec2005, cec2008, cec2010, cec2013, drifting-rigs, "
        "fenced-rigs, fits, iir, lennard-jones, noisy-fits, rigs or soco",
    )
    source.add_argument("--function", metavar="FILE:NAME", help="your own Python function")
    add = run.add_argument
    add("--dim", type=int, metavar="N", help="the number of variables")
    add(
        "--methods",
        default="auto",
        metavar="M,M",
        help="trislot's methods, with options as in auto:memory=4096, and peers such as cma-ipop "
        "or scipy-de; 'peers' names them all. An option is one of the method's, or memory, dtype, "
        "noise, tol, keep_feasible or max_step (as a share of the width) (default: auto)",
    )
    add("--runs", type=int, default=5, metavar="R", help="runs on each problem (default: 5)")
    add(
        "--budget",
        type=int,
        help="evaluations per variable (default: 2000; 100 for rigs and fits, or 50 if they drift "
        "or are fenced)",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="where the results are kept")
    add(
        "--problems",
        default="",
        metavar="P,P",
        help="part of the suite, as in f1,f9; in bbob, f7i2 is one instance and i4 that of all",
    )
    add("--seed", type=int, default=0, metavar="S", help="the campaign's seed (default: 0)")
    add("--precision", type=float, default=1e-8, help="a run stops at this error (default: 1e-8)")
    add("--bounds", metavar="LOW:HIGH", help="for --function, as in --bounds=-5:5 or 0:1,0:9")
    add("--optimum", type=float, help="for --function: its least value, which scores need")
    place = run.add_mutually_exclusive_group()
    place.add_argument("--workers", type=int, metavar="W", help="processes (default: all cores)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    run.set_defaults(run=_run)

    report = actions.add_parser(
        "report",
        help="write DIR/report.html, and CSV beside it",
        description="Rank the methods of a campaign, even an unfinished one, in report.html, "
        "ranking.csv, problems.csv and runs.csv. In the CSV files a name that starts with =, +, - "
        "or @ gets a leading ', so that a spreadsheet does not run it.",
    )
    report.add_argument("directory", type=Path, metavar="DIR")
    report.add_argument(
        "--reference", metavar="M", help="test the others against this method (default: the best)"
    )
    report.set_defaults(run=_report)


def _run(args: argparse.Namespace) -> int:
    require("scipy", "bench")
    require("pandas", "bench")
    from ..bench import _suites
    from ..bench._campaign import Campaign
    from ..bench._function import UserFunction
    from ..bench._peers import PEERS
    from ..bench._results import Settings
    from ..bench._summary import Summary, as_text

    limits = {
        "dim": _suites.MAX_DIMENSION,
        "runs": _MAX_RUNS,
        "budget": _MAX_BUDGET,
        "workers": _MAX_WORKERS,
    }
    for name, limit in limits.items():
        if (value := getattr(args, name)) is not None and not 1 <= value <= limit:
            raise ValueError(f"--{name} must be from 1 to {limit}, not {value}")
    if not 0 <= args.precision <= 1e-8:
        raise ValueError(f"--precision must be from 0 to 1e-8, not {args.precision}")
    methods = [m for name in _split(args.methods) for m in (PEERS if name == "peers" else [name])]
    if not methods:
        raise ValueError("--methods is empty; name one, such as auto")

    known = _suites.SUITES.get((args.suite or "").lower())
    budget = args.budget or (known.budget if known else _suites.DEFAULT_BUDGET)
    shared = (budget, args.seed, args.precision)
    function = None
    if args.function is not None:
        if args.problems:
            raise ValueError("--problems goes with --suite, not with --function")
        function = UserFunction.parse(args.function, args.bounds, args.dim, args.optimum)
        settings = Settings(function.name, len(function.bounds), *shared, function.digest)
        problems = [function.name]
    else:
        if args.bounds is not None or args.optimum is not None:
            raise ValueError("--bounds and --optimum go with --function, not with --suite")
        suite = args.suite.lower()
        dim, problems = _suites.select(suite, args.dim, _split(args.problems))
        settings = Settings(suite, dim, *shared)

    campaign = Campaign(settings, list(dict.fromkeys(methods)), problems, args.runs, function)
    runs = campaign.run(args.out, workers=args.workers, scheduler=args.scheduler)
    summary = Summary(settings, runs)
    print(as_text(summary.solved() if summary.is_measured else summary.ranking()))
    print(f"For tables and plots: trislot bench report {args.out}", file=sys.stderr)
    return 0


def _report(args: argparse.Namespace) -> int:
    for package in ("scipy", "pandas", "matplotlib"):
        require(package, "bench")
    from ..bench._report import write_report

    print(write_report(args.directory, args.reference))
    return 0


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",") if name.strip()]
