"""The time to read a file, and the slices of MicroPython's `identify` on the emulated RP2040."""

import tempfile
import time
from array import array
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np
from scipy import signal

from trislot._board.install import ensure_installed
from trislot._board.link import connect
from trislot._records import Options, read_record

ROWS = 10_000_000
PLAIN, LABELLED = "{t:.3f},{u},{y:.4f}\n", "t:{t:.3f},u:{u},y:{y:.4f}\n"
CYCLES_PER_MICROSECOND = 125
TIMED_FIT = """
longest, last = 0, None
def note(percent):
    global longest, last
    now = time.ticks_us()
    if last is not None:
        longest = max(longest, time.ticks_diff(now, last))
    last = now
trislot.identify(u, y, progress=note, **orders)
start = time.ticks_us()
trislot.identify(u, y, **orders)
total = time.ticks_diff(time.ticks_us(), start)
"""


def reading() -> None:
    """The CPU time to read a record, beside that of `numpy.loadtxt` on the plain table."""
    samples = np.random.default_rng(0).integers(0, 100_000, (ROWS // 10, 2)).tolist()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.csv"

        def seconds_a_row(form: str, rows: int, read: Callable[[Path], object]) -> float:
            with path.open("w") as file:
                for k, (u, y) in zip(range(rows), cycle(samples)):
                    file.write(form.format(t=k / 1000, u=u % 5, y=y / 10_000))
            start = time.process_time()
            read(path)
            return (time.process_time() - start) / rows

        ours = partial(read_record, options=Options())
        peer = seconds_a_row(PLAIN, ROWS, partial(np.loadtxt, delimiter=","))
        for form, rows in ((PLAIN, ROWS), (LABELLED, ROWS // 10)):
            ratio = seconds_a_row(form, rows, ours) / peer
            print(f"{rows:,} rows of {form.strip()}: {ratio:.1f} times loadtxt's time a row")


def slices() -> None:
    generator = np.random.default_rng(0)
    u = generator.normal(size=500)
    with connect("sim") as board:
        ensure_installed(board)
        board.exec("import gc, time, trislot\ngc.collect()\nbefore = gc.mem_alloc()")
        board.exec("import trislot._identify\ngc.collect()\nloaded = gc.mem_alloc() - before")
        print(
            f"MicroPython's identify, emulated RP2040: {board.eval('loaded'):,} bytes once loaded"
        )
        board.put_array("u", array("f", u))
        for order, target in ((2, 125), (4, 500)):
            y = signal.lfilter(*signal.butter(order, 0.2), u)
            board.put_array("y", array("f", y + generator.normal(0, 0.03 * y.std(), len(u))))
            board.exec(f"orders = dict(nb={order + 1}, na={order}, delay=0, seed=0)")
            board.exec(TIMED_FIT, timeout=300)
            total, longest = board.eval("(total, longest)")
            print(
                f"order {order}, 500 samples: {total * CYCLES_PER_MICROSECOND / 1e6:.0f} million "
                f"cycles (target: {target}); longest slice {longest / 1000:.0f} ms at 125 MHz"
            )


if __name__ == "__main__":
    reading()
    slices()
