"""The time to read a file."""

import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np

from trislot._records import Options, read_record

ROWS = 10_000_000
PLAIN, LABELLED = "{t:.3f},{u},{y:.4f}\n", "t:{t:.3f},u:{u},y:{y:.4f}\n"
STAMPED = "{t_of_day} -> u:{u}V, y:{y:.4f}A\n"


def reading() -> None:
    """The least of three CPU times to read a record, beside `numpy.loadtxt`'s on a plain table."""
    samples = np.random.default_rng(0).integers(0, 100_000, (ROWS // 10, 2)).tolist()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.csv"

        def seconds_a_row(form: str, rows: int, read: Callable[[Path], object]) -> float:
            with path.open("w") as file:
                for k, (u, y) in zip(range(rows), cycle(samples)):
                    stamp = f"12:{k // 60_000:02}:{k % 60_000 / 1000:06.3f}"
                    file.write(form.format(t=k / 1000, t_of_day=stamp, u=u % 5, y=y / 10_000))
            times = timeit.repeat(partial(read, path), timer=time.process_time, repeat=3, number=1)
            return min(times) / rows

        ours = partial(read_record, options=Options())
        peer = seconds_a_row(PLAIN, ROWS, partial(np.loadtxt, delimiter=","))
        for form, rows in ((PLAIN, ROWS), (LABELLED, ROWS // 50), (STAMPED, ROWS // 50)):
            ratio = seconds_a_row(form, rows, ours) / peer
            print(
                f"{rows:,} rows of {form.strip()}: {ratio:.1f} times loadtxt's time a row, "
                f"or {ratio * peer * ROWS:.1f} s for {ROWS:,}"
            )


if __name__ == "__main__":
    reading()
