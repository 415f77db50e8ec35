"""`identify` beside SciPy on published records, which are not part of this project.

    python benchmarks/iir_records.py FILE...

Files are known by their names. docs/identification.md says where each comes from.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal

import trislot
from _plants import Reals
from trislot._records import Options, read_record

STARTS = 100


class Source(NamedTuple):
    inputs: list[str]
    output: str
    held_back: float
    orders: tuple[int, int, int] | None  # Of the reference. Without them it is a process model.
    from_rest: bool  # With no input. If not, the reference removes the means.


SOURCES = {
    "dryer.dat": Source(["1"], "2", 0.5, (2, 2, 3), False),
    "gas_furnace.csv": Source(["InputGasRate"], "CO2", 0.5, (3, 2, 3), False),
    "tclab_sine_test_5min_period.csv": Source(["Q1"], "T1", 0.5, (1, 2, 1), True),
    "tclab_steps.csv": Source(["2"], "3", 0.3, None, True),
    "tclab_mimo3s.csv": Source(["Heater 1", "Heater 2"], "Temperature 1", 0, None, True),
}


def output_error(x: Reals, u: Reals, orders: tuple[int, int, int]) -> Reals:
    """x is b, and then what tanh makes the reflection coefficients, so the filter is stable."""
    nb, _, delay = orders
    a = np.ones(1)
    for k in np.tanh(x[nb:]):
        a = np.r_[a, 0] + k * np.r_[0, a[::-1]]
    return np.asarray(signal.lfilter(np.r_[np.zeros(delay), x[:nb]], a, u[0]))


def process(x: Reals, u: Reals) -> Reals:
    """For each input, x has a gain and the logarithms of two lags and of a dead time."""
    k, total = np.arange(u.shape[1]), np.zeros(u.shape[1])
    for (gain, *times), drive in zip(x.reshape(-1, 4), u, strict=True):
        *lags, dead_time = np.exp(np.clip(times, -5, 10))
        a = np.poly(np.exp(-1 / np.array(lags)))
        total += signal.lfilter([0, gain * a.sum()], a, np.interp(k - dead_time, k, drive, left=0))
    return total


def best_response(respond: Callable[[Reals], Reals], starts: Reals, y: Reals) -> Reals:
    fits = (optimize.least_squares(lambda x: respond(x)[: len(y)] - y, start) for start in starts)
    return respond(min(fits, key=lambda found: found.cost).x)


def reference(source: Source, u: Reals, y: Reals, fitted: int) -> Reals:
    """The best simulation from many starts of least_squares."""
    rng, level = np.random.default_rng(0), y[0]
    if not source.from_rest:
        u, level = u - u[:, :fitted].mean(), y[:fitted].mean()
    known = y[:fitted] - level
    if orders := source.orders:
        starts = rng.normal(size=(STARTS, orders[0] + orders[1]))
        return np.asarray(
            level + best_response(lambda x: output_error(x, u, orders), starts, known)
        )
    starts = rng.normal([0, 4, 2, 1] * len(u), size=(STARTS // 5, 4 * len(u)))
    return np.asarray(level + best_response(lambda x: process(x, u), starts, known))


def fit(y: Reals, response: Reals) -> str:
    if not len(y):
        return "-"
    return f"{100 * (1 - np.linalg.norm(y - response) / np.linalg.norm(y - y.mean())):.1f}"


def compare(path: Path) -> None:
    source = SOURCES[path.name]
    record = read_record(path, Options(input=source.inputs, output=source.output))
    u, y = record.u, record.y
    model = trislot.identify(u, y, validation=source.held_back, dtype="float32", seed=0)
    split = len(y) - model.held_back
    print(path.name)
    responses = {
        "trislot": model.simulate(u),
        "SciPy": reference(source, np.atleast_2d(u.T), y, split),
    }
    for name, response in responses.items():
        halves = (fit(y[part], response[part]) for part in (slice(split), slice(split, None)))
        print(f"  {name:8} fit and validation: {', '.join(halves)}")
    print("  trislot's orders:", *((each.nb, each.na, each.delay) for each in model.paths))


if __name__ == "__main__":
    warnings.simplefilter("ignore", trislot.IdentificationWarning)
    paths = [Path(name) for name in sys.argv[1:]]
    if unknown := [path.name for path in paths if path.name not in SOURCES]:
        sys.exit(f"{unknown[0]} is not known; give any of {', '.join(SOURCES)}")
    if not paths:
        print(f"Nothing measured: give the paths of any of {', '.join(SOURCES)}")
    for each in paths:
        compare(each)
