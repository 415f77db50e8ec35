"""The BBOB score of `auto` against the peers, and the plot of score against memory: `make score`.

The peers' runs are kept in the results directory and resumed. trislot's are made afresh each time,
so that they never describe older code.
"""

import argparse
import shutil
from pathlib import Path

from pandas import DataFrame

from trislot.bench import _plots
from trislot.bench._campaign import Campaign
from trislot.bench._peers import PEERS
from trislot.bench._results import Run, Settings
from trislot.bench._suites import problem_names
from trislot.bench._summary import Summary, as_text

LONG, SHORT = 2000, 100  # Evaluations per variable.
CASES = [(n, budget) for budget in (LONG, SHORT) for n in (5, 10, 20)]
HEADLINE = (10, LONG)
RUNS = 3

RIVAL = "cma-ipop"
SLOW_PEERS = {"cma-lq", "py-bobyqa", "cobyqa"}  # Each takes milliseconds an evaluation.
CAPPED = {"auto:memory=4096": 0.74, "auto:memory=1280": 0.56}  # With their targets at n = 10.
ONLY_AT_HEADLINE = ["auto:memory=512", "3some", "spam", "mos", "rma", "imma"]
ABLATION = [f"auto:{part}=0" for part in ("descent", "axes", "evolution", "regression")]  # n = 10


def peer_plan(case: tuple[int, int]) -> list[tuple[list[str], int]]:
    """The peers are slow, so at the long budget only the best one runs in every dimension."""
    quick = [peer for peer in PEERS if peer not in SLOW_PEERS]
    if case[1] == SHORT:
        return [(quick, RUNS)] + ([(["cma-lq"], 1)] if case[0] == 10 else [])
    others = [peer for peer in quick if peer != RIVAL]
    return [([RIVAL], RUNS if case[0] <= 10 else 1)] + ([(others, 1)] if case == HEADLINE else [])


def measure(case: tuple[int, int], args: argparse.Namespace) -> Summary:
    settings = Settings("bbob", *case)
    name = "n{}-{}".format(*case)

    def campaign(methods: list[str], runs: int, directory: Path) -> list[Run]:
        plan = Campaign(settings, methods, problem_names("bbob"), runs)
        return plan.run(directory, workers=args.workers)

    runs = []
    for methods, count in peer_plan(case):
        runs += campaign(methods, count, args.results / "peers" / name)
    if not args.peers_only:
        directory = args.results / "trislot" / name
        shutil.rmtree(directory, ignore_errors=True)
        methods = ["auto", *CAPPED, *(ONLY_AT_HEADLINE if case == HEADLINE else [])]
        runs += campaign(methods + (ABLATION if case[0] == 10 else []), RUNS, directory)
    return Summary(settings, runs)


def scores(summaries: dict[tuple[int, int], Summary]) -> DataFrame:
    headline = summaries[HEADLINE]
    rows: list[list[object]] = [
        [
            method,
            headline.bytes[method],
            *(s.scores.get(method) for s in summaries.values()),
        ]
        for method in headline.methods
    ]
    return DataFrame(
        rows, columns=["method", "bytes, n=10", *(f"n={n}, {budget}n" for n, budget in summaries)]
    )


def targets(summaries: dict[tuple[int, int], Summary]) -> DataFrame:
    goals = [(method, HEADLINE, target) for method, target in CAPPED.items()]
    for case, summary in summaries.items():
        best_peer = max(summary.scores[m] for m in summary.methods if m in PEERS)
        goals.append(
            ("auto", case, best_peer if case[1] == SHORT else summary.scores[RIVAL] + 0.05)
        )
    rows: list[list[object]] = []
    for method, case, target in goals:
        score = summaries[case].scores[method]
        rows.append([method, *case, score, target, "met" if score > target else "MISSED"])
    return DataFrame(rows, columns=["method", "n", "budget / n", "score", "target", ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="where the runs are kept")
    parser.add_argument("--plot", type=Path, help="the picture to write")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--peers-only", action="store_true")
    args = parser.parse_args()

    summaries = {case: measure(case, args) for case in CASES}
    print(as_text(scores(summaries)))
    if not args.peers_only:
        print("\n" + as_text(targets(summaries)))
    if args.plot:
        whole = [run for run in summaries[HEADLINE].runs if run.method not in ABLATION]
        figure = _plots.score_against_memory(Summary(summaries[HEADLINE].settings, whole))
        title = "BBOB, 10 variables, 20,000 evaluations\nHollow: peers, at a lower bound on memory"
        figure.axes[0].set_title(title, fontsize=10)
        args.plot.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(args.plot, dpi=120, bbox_inches="tight")


if __name__ == "__main__":
    main()
