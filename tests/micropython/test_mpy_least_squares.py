"""MicroPython's `least_squares` on the unix port, against the host in float32."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import trislot

pytestmark = pytest.mark.filterwarnings("ignore::trislot.FitWarning")

# Each residual is one operation, which rounds alike in both Pythons.
SCRIPT = """
box = [(-2, 3)] * 3
def residuals(x):
    a, b, c = (float(value) for value in x)
    return [a * b, a - 1, b - 2, c * a, c - 0.5, b + c]
"""
exec(SCRIPT, SCOPE := {"trislot": trislot})
FIGURES = "list(f.x) + list(f.standard_errors) + [f.fun]"
WORDS = "f.nfev, f.status, f.message, f.warnings"


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"loss": "robust", "x0": [1, 1, 1]},
        {"max_evals": 200, "max_step": 0.5},
        {"max_evals": 9},
    ],
    ids=str,
)
def test_the_fit_is_the_host_s(unix, keywords):
    call = f"trislot.least_squares(residuals, box, seed=3, dtype='float32', **{keywords})"
    figures, words = unix(f"{SCRIPT}f = {call}", f"[str(v) for v in {FIGURES}], ({WORDS})")
    scope = {"f": eval(call, SCOPE)}
    np.testing.assert_array_equal(np.float32(figures), eval(FIGURES, scope))
    assert words == eval(WORDS, scope)
    assert ("warning" in unix.stderr) == bool(words[-1])


def test_a_board_s_checkpoint_resumes_on_the_host(unix):
    script = """
fit = trislot.LeastSquares(box, 6, loss="robust", seed=3)
for _ in range(9):
    fit.tell(residuals(fit.ask()))
    fit = trislot.LeastSquares.load(fit.save())
"""
    fit = trislot.LeastSquares.load(unix(SCRIPT + script, "fit.save()"))
    while not fit.done:
        fit.tell(SCOPE["residuals"](fit.ask()))
    whole = trislot.least_squares(
        SCOPE["residuals"], SCOPE["box"], loss="robust", seed=3, dtype="float32"
    )
    assert (fit.result.nfev, fit.result.x.tolist()) == (whole.nfev, whole.x.tolist())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("residuals, box, loss='huber'", "loss"),
        ("residuals, box, method='auto'", "method"),
        ("residuals, [(1, 0)]", "bounds[0]"),
        ("lambda x: None, box", "real numbers"),
        ("lambda x: [0] * (2 + (x[0] != 1)), box, x0=[1] * 3", "2 residuals each time, not 3"),
    ],
)
def test_a_mistake_is_named(unix, arguments, words):
    attempt = f"try: trislot.least_squares({arguments})\nexcept Exception as e: text = str(e)"
    assert words in unix(SCRIPT + attempt, "text")


def test_the_calibration_example_runs_unchanged(library):
    example = Path(__file__).parents[2] / "examples" / "sensor_calibration.py"
    code = f"import sys; sys.path.append({str(library)!r}); exec(open({str(example)!r}).read())"
    printed = subprocess.check_output(["micropython", "-c", code], text=True)
    found, margin, true = np.float64(re.findall(r"(\S+) \+/- (\S+) +\(true (\S+)\)", printed)).T
    assert len(found) == 9 and np.all(np.abs(found - true) < 2 * margin) and margin.max() < 0.1


def test_a_nan_datum_is_named_as_on_the_host(unix):
    call = (
        "trislot.least_squares(lambda x: [x[0], float('nan')], [(0, 1)], seed=0, dtype='float32')"
    )
    with pytest.warns(trislot.FitWarning):
        here = eval(call)
    there = unix(f"found = {call}", "found.status, found.nfev, found.message, found.warnings")
    assert there == (here.status, here.nfev, here.message, here.warnings)


@pytest.mark.parametrize(
    ("maker", "loader"), [("LeastSquares(box, 6)", "Optimizer"), ("Optimizer(box)", "LeastSquares")]
)
def test_a_checkpoint_is_refused_by_the_other_class(unix, maker, loader):
    script = f"""
try:
    trislot.{loader}.load(trislot.{maker}.save())
except (TypeError, ValueError) as error:
    text = str(error)
"""
    assert f"load it with trislot.{maker.split('(')[0]}" in unix(SCRIPT + script, "text")
