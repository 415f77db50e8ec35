"""The time that `tune` takes on the emulated RP2040, and its longest slice."""

import warnings
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

import _m0
import _tuning
import trislot
from _batch import Process
from _tuning import Reals
from trislot._board.install import ensure_installed
from trislot._board.link import connect

PROGRAM = Path(__file__).parent / "c" / "tune_cycles.c"
CLOCK_HZ = 125e6
LENGTH = 500
TIMED = """
model = trislot.identify(u, y, seed=0)
start = time.ticks_us()
trislot.tune(model, kind="pid", force=True)
total = time.ticks_diff(time.ticks_us(), start)
"""


def ordinary_records() -> Iterator[tuple[Reals, Reals]]:
    """Lags with delay, modes, drift, an encoder, hum, a single step and a PI loop."""
    rng, k = np.random.default_rng(0), np.arange(LENGTH)
    prbs = np.asarray(trislot.excitation("prbs", samples=LENGTH, hold=8))
    mode = list(-1 / np.roots(_tuning.resonance(0.3, 0.1)))

    def answer(lags: list[complex], dead_time: float, u: Reals = prbs) -> Reals:
        plant = Process("", lags, dead_time).sampled(1)
        return np.array(signal.lfilter(plant.b, plant.a, u) + rng.normal(0, 0.01, LENGTH))

    yield prbs, answer([12], 4)
    yield prbs, answer([20, 5], 2.5)
    yield prbs, answer([6, 6, 6], 12)
    yield prbs, answer(mode, 1)
    yield prbs, answer([10, *mode], 1)
    yield prbs, answer([60, 8], 3) + np.cumsum(rng.normal(0, 0.003, LENGTH))
    yield prbs, np.round(20 * answer([5], 0.5))
    yield prbs, answer([15, 3], 2) + 0.05 * np.sin(0.8 * k)
    step = np.where(k >= 40, 1.0, 0.0)
    yield step, answer([30, 10], 6, step)
    plant = Process("", [15, 4], 2).sampled(1)
    b, a = _tuning.controller((1, 0.08, 0))
    closed = np.polynomial.polynomial.polyadd(np.convolve(plant.a, a), np.convolve(plant.b, b))
    noise = rng.normal(0, 0.01, LENGTH)
    u = signal.lfilter(np.convolve(plant.a, b), closed, prbs[k // 4] - noise)
    yield u, signal.lfilter(plant.b, plant.a, u) + noise


def _floats(values: ArrayLike) -> str:
    return "(const float[]){" + ",".join(f"{x:.8e}F" for x in [*np.ravel(values), 0]) + "}"


def from_c(model: trislot.Model, options: str, profile: bool = False) -> _m0.Run:
    """`options` are fields of trislot_tune_options."""
    c, d = model.noise_c, model.noise_d
    fields = {
        "filter": f"{{{_floats(model.b[model.delay :])},{_floats(model.a)},"
        f"{model.nb},{model.na},{model.delay}}}",
        "noise": f"{{{_floats(c)},{_floats(d)},{len(c)},{len(d) - 1},0}}",
        "noise_deviation": f"{np.nan_to_num(model.noise_deviation):e}F",
        "errors": _floats(model.errors),
        "error_rows": len(model.errors),
        "rivals": _floats(model.rivals),
        "rivals_length": len(model.rivals),
    }
    text = ",".join(f".{name}={value}" for name, value in fields.items())
    flags = [f"-DMODEL={text}", f"-DOPTIONS=.force=true,.sample_time=1,{options}"]
    run = _m0.run(PROGRAM, flags, profile=profile)
    if any(run.output):
        raise RuntimeError(f"tuning ended with the status {run.output[0]} for {model!r}")
    return run


def row(label: str, runs: Iterable[_m0.Run]) -> None:
    found = [(sum(run.laps), max(run.laps), run.stack) for run in runs]
    totals, slices, stacks = np.transpose(found)
    print(
        f"  {label:44}{median(totals) / CLOCK_HZ:7.2f}{max(totals) / CLOCK_HZ:7.2f}"
        f"{1000 * max(slices) / CLOCK_HZ:19.1f}{max(stacks):8}",
        flush=True,
    )


def from_micropython() -> list[float]:
    seconds = []
    with connect("sim") as board:
        ensure_installed(board)
        board.exec("import time, trislot\ntrislot.preload('identify', 'tune')")
        for u, y in ordinary_records():
            board.put_array("u", array("f", u))
            board.put_array("y", array("f", y))
            board.exec(TIMED, timeout=600)
            seconds.append(board.eval("total") / 1e6)
    return seconds


def main() -> None:
    warnings.simplefilter("ignore")
    fitted = [trislot.identify(u, y, seed=0, dtype="float32") for u, y in ordinary_records()]
    exact = [_tuning.draw(name, np.random.default_rng(0)).model() for name in _tuning.FAMILIES]
    pid = ".kind=TRISLOT_TUNE_PID"
    print(f"{'Seconds on the emulated RP2040, from C':46} median  worst  longest slice, ms   stack")
    row("nine exact plants, PID", (from_c(model, pid) for model in exact))
    row("ten fitted plants, PI", (from_c(model, "") for model in fitted))
    row("the same, PID", (from_c(model, pid) for model in fitted))
    noisy = [replace(model, noise_deviation=1.0) for model in fitted]
    row("the same, under a limit on noise", (from_c(m, pid + ",.drive_noise=1") for m in noisy))
    slower = pid + ",.loop_sample_time=5"
    row("the same, for a loop five times slower", (from_c(model, slower) for model in fitted))
    u, y = list(ordinary_records())[4]
    large = trislot.identify(u, y, nb=10, na=8, delay=2, seed=0, dtype="float32")
    loops = (f",.loop_sample_time={step}" for step in (0.5, 1, 30))
    row("order (10, 8), for loops at three rates", (from_c(large, pid + loop) for loop in loops))
    seconds = from_micropython()
    print(f"  {'the same ten from MicroPython, PID':44}{median(seconds):7.2f}{max(seconds):7.2f}")


if __name__ == "__main__":
    main()
