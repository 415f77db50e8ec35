"""The time of `identify` on the emulated RP2040, and on the host beside SciPy and NumPy."""

import io
import struct
import tempfile
import time
import warnings
from array import array
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from numpy.random import default_rng
from scipy import signal

import _m0
import _plants
import trislot
from trislot._board.install import ensure_installed
from trislot._board.link import connect
from trislot._cli import main as command
from tuning_speed import ordinary_records

KERNELS = Path(__file__).parent / "c" / "iir_cycles.c"
ROWS = 10_000_000
TIMED = """
start = time.ticks_us()
trislot.identify(u, y, seed=0, **orders)
total = time.ticks_diff(time.ticks_us(), start)
"""


def on_the_chip() -> None:
    print("Ten ordinary plants from MicroPython, on the emulated RP2040, in seconds")
    chosen: list[float] = []
    given: list[float] = []
    with connect("sim") as board:
        ensure_installed(board)
        board.exec("import time, trislot\ntrislot.preload('identify')")
        for u, y in ordinary_records():
            board.put_array("u", array("f", u))
            board.put_array("y", array("f", y))
            model = trislot.identify(u, y, seed=0, dtype="float32")
            found = {"nb": model.nb, "na": model.na, "delay": model.delay}
            for orders, seconds in (({}, chosen), (found, given)):
                board.exec(f"orders = {orders}" + TIMED, timeout=600)
                seconds.append(board.eval("total") / 1e6)
    for name, seconds in (("chosen", chosen), ("given", given)):
        print(f"  orders {name}: median {median(seconds):.1f}, worst {max(seconds):.1f}")


def kernels() -> None:
    rng, length = default_rng(0), 500
    b, a = signal.butter(10, 0.4)
    record = _plants.record_of(b, a, rng.normal(size=length), rng, 30)
    arrays = {"B": b, "A": a, "U": record.u, "Y": record.y}
    flags = [f"-D{name}={','.join(f'{x:.8e}F' for x in each)}" for name, each in arrays.items()]
    run = _m0.run(KERNELS, flags)
    print("Mean squared error at order 10, in cycles for each coefficient and sample")
    errors = struct.unpack("<2f", run.output)
    for name, lap, error in zip(("integer kernel", "float32"), run.laps, errors, strict=True):
        print(f"  {name:15}{lap / (21 * length):6.1f}   error {error:.6g}")


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least of a few runs."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def beside_scipy() -> None:
    print("Butterworth plants, orders given: the time over that of least_squares from ARX's answer")
    for order, length in ((2, 1000), (4, 1000), (6, 1000), (2, 10**4), (2, 10**5), (2, 10**6)):
        record = _plants.butterworth(default_rng(0), order, length)
        nb, na, delay = record.orders.values()
        ours = partial(trislot.identify, record.u, record.y, nb=nb, na=na, delay=delay, seed=0)
        theirs = partial(_plants.least_squares, record, from_truth=False)
        repeats = 3 if length <= 10**4 else 1
        ratio = cpu_seconds(ours, repeats) / cpu_seconds(theirs, repeats)
        print(f"  order {order}, {length:9,} samples: {ratio:.2f}", flush=True)


def identify_file(arguments: list[str]) -> None:
    if command(arguments):
        raise RuntimeError("the command refused the file")


def long_file() -> None:
    rng, part = default_rng(0), ROWS // 100
    u = _plants.random_steps(rng, 2 * part, 20)
    u[:part] = u[part:]  # The second half is then periodic, and is written again and again.
    y = signal.lfilter([0, 0.06, 0.04], [1, -1.5, 0.7], u) + rng.normal(0, 0.01, 2 * part)
    tails = [f",{x:g},{z:.4f}\n" for x, z in zip(u[part:], y[part:], strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.csv"
        with path.open("w") as file:
            file.write("t,u,y\n")
            file.writelines(f"{k}{tails[k % part]}" for k in range(ROWS))
        peer = cpu_seconds(partial(np.loadtxt, path, delimiter=",", skiprows=1))
        arguments = ["identify", str(path), "--nb=2", "--na=2", "--delay=1"]
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            ours = cpu_seconds(partial(identify_file, arguments))
    print(
        f"trislot identify on {ROWS:,} rows: {ours:.1f} s, {ours / peer:.1f} times loadtxt's time"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", trislot.IdentificationWarning)
    on_the_chip()
    kernels()
    beside_scipy()
    long_file()
