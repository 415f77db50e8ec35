"""The portable script passes on both Pythons, and the two agree to the bit."""

import contract
import pytest

import searches
import stored_checkpoints
import trislot


def test_the_contract_holds_on_the_unix_port(unix, method):
    unix(f"for check in contract.CHECKS: contract.run({method!r}, check)")


def test_the_same_script_runs_on_cpython(method, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for check in contract.CHECKS:
        contract.run(method, check, cheap=True)


def test_the_trace_is_the_hosts(unix, method):
    for n, evals, keywords in [
        (1, 300, {}),
        (5, 4000, {}),
        (12, 1500, {"memory": 60000, "target": 1e-3}),
        (2, 700, {"noise": True}),
        (4, 200, {"readings": True}),
        (3, 200, {"limited": True, "max_step": 2}),
        (3, 500, {"max_step": [0.1, 1, 2], "tol": 1e-3}),
        (3, 500, {"integrality": [1, 0, 1], "x0": [1, 0.1, -2]}),
    ]:
        there = unix("", f"contract.trace({method!r}, {n}, {evals}, **{keywords})")
        assert there == contract.trace(method, n, evals, **keywords)


def test_every_option_means_what_it_does_on_the_host(unix, method):
    rules = trislot._native.core("float32").method(method).options
    settings = [{name: rule.low} for name, rule in rules.items()]
    code = f"""
def attempt(options):
    try:
        return contract.trace({method!r}, 3, 150, options=options)
    except ValueError as error:
        return str(error)
"""
    here = {"contract": contract}
    exec(code, here)
    assert unix(code, f"[attempt(s) for s in {settings}]") == list(map(here["attempt"], settings))


def test_a_run_moves_from_host_to_board_and_back(unix, method):
    def start():
        return trislot.Optimizer(
            contract.BOX, method=method, dtype="float32", max_evals=900, seed=3
        )

    optimizer = start()
    crc = contract.follow(optimizer, 300)
    optimizer.ask()
    crc, data = unix(
        f"optimizer = trislot.Optimizer.load({optimizer.save()})",
        f"contract.follow(optimizer, 300, crc={crc}), optimizer.save()",
    )
    assert contract.follow(trislot.Optimizer.load(data), crc=crc) == contract.follow(start())


def test_a_noisy_run_that_fills_its_cap_resumes(unix):
    assert unix(
        "runs = (trislot.Optimizer([(0, 1)] * 12, noise=True, memory=m) for m in range(280, 900))",
        "all(trislot.Optimizer.load(run.save()).nbytes == run.nbytes for run in runs)",
    )


@pytest.mark.parametrize(
    "path",
    [path for path in stored_checkpoints.paths() if "float32" in path.name],
    ids=lambda path: path.stem,
)
def test_a_stored_checkpoint_resumes_to_its_stored_trace(unix, path):
    stored = stored_checkpoints.read(path)
    values = []  # The objective is not portable, so its values are played back.
    here = contract.follow(
        stored_checkpoints.load(path, stored["checkpoint"]),
        fun=lambda x: values.append(searches.bumpy(x)) or values[-1],
    )
    limits = "lambda x: [x[0], -x[2]]" if "constraints" in path.name else None
    nfev, rest, fun, x = unix(
        f"from array import array\nvalues = iter(array('f', {contract.bits(values)}))\n"
        f"run = trislot.Optimizer.load({stored['checkpoint']}, constraints={limits})\n"
        "held = run.result",
        "held.nfev, contract.follow(run, fun=lambda x: next(values)), held.fun, list(held.x)",
    )
    outcome = stored["outcome"]
    assert (nfev, rest) == (outcome["nfev"], here)  # The host's own test pins `here`.
    assert contract.bits([fun, *x]) == contract.bits([outcome["fun"], *outcome["x"]])


@pytest.mark.parametrize(
    "call",
    [
        "Optimizer([])",
        "Optimizer([(0, 1), (2, 1)])",
        "Optimizer([(0, float('inf'))])",
        "Optimizer(((0, 1) for _ in range(10**9)))",
        "Optimizer([(0, 1)], x0=[2])",
        "Optimizer([(0.25, 0.5)], integrality=True)",
        "Optimizer([(0, 1)], max_evals=0)",
        "Optimizer([(0, 1)], seed=-1)",
        "Optimizer([(0, 1)], memory=8)",
        "Optimizer([(0, 1)], target=float('nan'))",
        "Optimizer([(0, 1)], options={'colour': 1})",
        "Optimizer([(0, 1)], options={'sweeps': 0.5})",
        "Optimizer([(0, 1)], options={'radius': 'wide'})",
        "Optimizer([(0, 1)], options={'long_stage': 0, 'middle_stage': 0, 'short_stage': 0})",
        "trislot.Optimizer([(0, 1)], method='simplex')",
        "Optimizer([(0, 1)]).tell(1)",
        "trislot.Optimizer.load(b'TSLT')",
        "trislot.Optimizer.load(None)",
        "trislot.minimize(lambda x: None, [(0, 1)], method='3some')",
    ],
)
def test_a_refusal_is_in_the_hosts_words(unix, call):
    code = f"""
def Optimizer(bounds, **keywords):
    return trislot.Optimizer(bounds, method="3SOME", dtype="float32", **keywords)
try:
    {call}
except Exception as error:
    outcome = type(error).__name__, str(error)
"""
    here = {"trislot": trislot}
    exec(code, here)
    assert unix(code, "outcome") == here["outcome"]


def test_each_status_has_the_hosts_fields(unix):
    code = """
inf = float("inf")
outcomes = [
    (r.status, r.message, r.success, r.nfev, r.seed, r.details)
    for value in (1, inf, -inf)
    for bounds in ([(0, 1)], [(1, 1)])
    for more in ({}, {"target": 0}, {"target": 1}, {"callback": lambda result: True})
    for r in [trislot.minimize(lambda x: value, bounds, method="3some", seed=2**32 - 1,
                               max_evals=3, dtype="float32", **more)]
]
"""
    here = {"trislot": trislot}
    exec(code, here)
    assert unix(code, "outcomes") == here["outcomes"]
