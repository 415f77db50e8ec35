"""`trislot bench`, run as a user runs it."""

import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

from trislot._cli import main
from trislot.bench import _results
from trislot.bench._campaign import Campaign
from trislot.bench._results import Settings
from trislot.bench._summary import Summary

pytestmark = pytest.mark.slow

# Written by release 0.1.0. Every later release must read it.
FORMAT_1 = Path(__file__).parent / "fixtures" / "bench" / "format-1"
SMOKE = "--suite cec2005 --dim 2 --problems f1,f4,f9 --methods 3some,cma-ipop --runs 4 --budget 60"

# It waits while a file named "hold" is beside it, and says so, so that a test can cut a run short.
HELD_FUNCTION = """
import os, pathlib, time
here = pathlib.Path(__file__).parent
calls = 0

def bowl(x):
    global calls
    calls += 1
    while calls > 250 and (here / "hold").exists():
        (here / f"held-{os.getpid()}").touch()
        time.sleep(0.02)
    return (x - 0.3) @ (x - 0.3)
"""


def bench(*words):
    return main(["bench", *map(str, words)])


def stored(directory):
    return Summary(*_results.read(directory)).runs


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return outcome


def held_workers(directory):
    return [psutil.Process(int(path.name[5:])) for path in directory.glob("held-*")]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def in_background(*words):
    program = "import sys; from trislot._cli import main; sys.exit(main(sys.argv[1:]))"
    command = [sys.executable, "-c", program, "bench", *map(str, words)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def smoke(tmp_path_factory):
    directory = tmp_path_factory.mktemp("smoke")
    assert bench("run", *SMOKE.split(), "--workers", 2, "--out", directory) == 0
    return directory


@pytest.fixture
def held(tmp_path):
    """The words of a campaign of eight runs, which stalls in each worker's third."""
    (tmp_path / "mine.py").write_text(HELD_FUNCTION)
    (tmp_path / "hold").touch()
    options = "--bounds=-1:1 --dim 2 --methods 3some,scipy-de --runs 4 --budget 50"
    return ["run", "--function", f"{tmp_path / 'mine.py'}:bowl", *options.split()]


def undisturbed(words, directory):
    assert bench(*words, "--workers", 1, "--out", directory) == 0
    runs = stored(directory)
    assert len(runs) == 8
    return runs


def test_results_do_not_depend_on_workers_or_order(smoke):
    campaign = Campaign(Settings("cec2005", 2, 60), [], [], 4)
    runs = stored(smoke)[::-1]
    assert len(runs) == 3 * 2 * 4
    assert runs == [campaign.run_once(run.method, run.problem, run.run) for run in runs]
    assert len({run.seed for run in runs}) == 3 * 4


@pytest.mark.parametrize("cut", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_campaign_keeps_its_runs_and_leaves_no_worker(held, tmp_path, cut):
    out = tmp_path / "out"
    with in_background(*held, "--workers", 1, "--out", out) as process:
        (worker,) = wait_for(lambda: held_workers(tmp_path))
        wait_for(lambda: len(stored(out)) == 2)
        process.send_signal(cut)
        assert "Traceback" not in process.communicate(timeout=120)[1]
    wait_for(lambda: has_ended(worker))
    kept = (out / "runs.jsonl").read_bytes()

    (tmp_path / "hold").unlink()
    assert undisturbed(held, out) == undisturbed(held, tmp_path / "again")
    resumed = (out / "runs.jsonl").read_bytes()
    assert resumed.startswith(kept)
    assert resumed.count(b"\n") == 1 + 8


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_runs(held, tmp_path):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path / "dask",
    )
    out = tmp_path / "out"
    with (
        cluster,
        in_background(*held, "--scheduler", cluster.scheduler_address, "--out", out) as run,
    ):
        worker = wait_for(lambda: held_workers(tmp_path))[0]
        assert worker in psutil.Process().children(recursive=True)
        worker.kill()
        (tmp_path / "hold").unlink()
        assert run.wait(timeout=120) == 0
    assert stored(out) == undisturbed(held, tmp_path / "local")


def test_a_file_cut_at_any_byte_resumes_with_its_whole_lines(tmp_path):
    settings, runs = _results.read(FORMAT_1)
    with _results.appending(tmp_path, settings) as (_, store):
        store(replace(runs[0], hits=[], curve=[]))
    path = tmp_path / "runs.jsonl"
    whole = path.read_bytes()
    for length in range(len(whole) + 1):
        path.write_bytes(whole[:length])
        with _results.appending(tmp_path, settings) as (kept, store):
            store(runs[1])
        assert len(kept) == (length == len(whole))
        assert _results.read(tmp_path) == (settings, [*kept, runs[1]])


def test_two_campaigns_cannot_write_to_one_directory(tmp_path):
    settings = Settings("soco", 10, 5)
    with (
        _results.appending(tmp_path, settings),
        pytest.raises(ValueError, match="another campaign"),
        _results.appending(tmp_path, settings),
    ):
        pass


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_report_stands_alone_and_its_figures_follow_from_the_runs(smoke, capsys):
    assert bench("report", smoke, "--reference", "3some") == 0
    assert capsys.readouterr() == (f"{smoke / 'report.html'}\n", "")
    page = Page(smoke / "report.html")
    assert len(page.links) == 2 + 3
    assert all(link.startswith("data:image/svg+xml") for link in page.links)
    assert "Tests against 3some" in page.texts

    runs = [run for run in read_csv(smoke / "runs.csv") if run["method"] == "cma-ipop"]
    errors = [float(run["value"]) - float(run["optimum"]) for run in runs]
    score = sum(error <= 10 ** (2 - k / 5) for error in errors for k in range(51)) / (51 * 12)
    ranking = {row["method"]: row for row in read_csv(smoke / "ranking.csv")}
    assert float(ranking["cma-ipop"]["score"]) == pytest.approx(score)
    assert f"{score:.3f}" in page.texts
    rows = {(row["problem"], row["method"]): row for row in read_csv(smoke / "problems.csv")}
    assert float(rows["f9", "cma-ipop"]["mean"]) == pytest.approx(sum(errors[8:]) / 4)


def test_format_1_is_read_and_reported(tmp_path):
    settings, runs = _results.read(FORMAT_1)
    assert settings == Settings("soco", 8, 20)
    assert [(run.problem, run.evaluations) for run in runs[::2]] == [("f1", 160), ("f4", 160)] * 2
    assert all(run.curve[-1][1] == run.value for run in runs)
    shutil.copy(FORMAT_1 / "runs.jsonl", tmp_path)
    assert bench("report", tmp_path) == 0


def test_names_stay_text_in_an_incomplete_campaign(tmp_path):
    name = '=<script>"$\\frac{$"</script>,\n_x'
    settings, runs = _results.read(FORMAT_1)
    with _results.appending(tmp_path, replace(settings, suite=name)) as (_, store):
        for run in runs:
            store(replace(run, method=name + run.method, problem=name + run.problem, release=name))
        lost = {"value": float("inf"), "optimum": None, "hits": [], "curve": []}
        store(replace(runs[0], method=name + runs[0].method, problem=name, **lost))
    assert bench("report", tmp_path) == 0
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert {name + "3some", name + "f1"} <= set(page.texts)
    assert any("incomplete" in text for text in page.texts)
    for table in ("ranking", "problems", "runs"):
        assert all(
            row["method"].startswith("'" + name) for row in read_csv(tmp_path / f"{table}.csv")
        )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--suite soco --dim 10 --methods cma", "cma-ipop"),
        ("--suite soco --dim 10 --methods 3some:colour=1", "colour"),
        ("--suite soco --dim 10 --methods 3some:memory=8", "bytes"),
        ("--suite soco --dim 10 --methods 3some:memory", "auto:memory=4096"),
        ("--suite soco --dim 10 --methods scipy-de:a=1", "no options"),
        ("--suite soco --dim 10 --methods ,", "empty"),
        ("--suite soco --dim 10 --runs 0", "--runs"),
        ("--suite soco --dim 1000000000", "--dim"),
        ("--suite soco --dim 10 --precision nan", "--precision"),
        ("--suite soco --dim 10 --optimum 0", "--function"),
        ("--function mine.py --bounds=0:1", "FILE.py:NAME"),
        ("--function mine.py:f --dim 2", "--bounds=-5:5"),
        ("--function mine.py:f --bounds=0:1", "--dim"),
        ("--function mine.py:f --bounds=0:1,3:2", "pair 2"),
        ("--function mine.py:f --bounds=0:1,0:1 --dim 3", "2 pairs"),
        ("--function mine.py:g --bounds=0:1,0:1", "no function g"),
        ("--function absent.py:f --bounds=0:1,0:1", "absent.py"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text("def f(x): return 0")
    assert bench("run", *words.split(), "--out", "out") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("body", "message"), [("1 / 0", "ZeroDivisionError"), ("os._exit(1)", "worker process died")]
)
def test_a_failing_function_ends_the_campaign_with_its_cause(body, message, tmp_path, capsys):
    (tmp_path / "mine.py").write_text(f"import os\ndef f(x): return {body}")
    words = ["--function", f"{tmp_path}/mine.py:f", "--bounds=0:1,0:1", "--methods=3some"]
    assert bench("run", *words, "--runs", 1, "--out", tmp_path) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"budget":20', '"budget":21', "another budget (21)"),
        ('"version":1', '"version":2', "upgrade trislot"),
        ('"hits":', '"hit":', "line 2"),
        ("trislot-bench", "other", "not a file of trislot"),
    ],
)
def test_results_that_do_not_fit_are_refused_and_left_alone(old, new, message, tmp_path, capsys):
    text = (FORMAT_1 / "runs.jsonl").read_text().replace(old, new) + '{"cut'
    (tmp_path / "runs.jsonl").write_text(text)
    words = "--suite soco --dim 8 --budget 20 --methods 3some"
    assert bench("run", *words.split(), "--out", tmp_path) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "runs.jsonl").read_text() == text


def test_the_optimiser_and_its_command_line_do_not_import_the_bench():
    program = (
        "import json, sys, trislot, trislot._cli.bench;"
        "trislot.minimize(sum, [(0, 1)], method='3some', max_evals=9);"
        "print(json.dumps(list(sys.modules)))"
    )
    modules = json.loads(subprocess.check_output([sys.executable, "-c", program]))
    assert not {"trislot.bench", "scipy", "matplotlib"} & set(modules)
