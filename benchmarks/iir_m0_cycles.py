"""The IIR kernels and the fit on the emulated RP2040: cycles and memory."""

import struct
from pathlib import Path
from statistics import median

from numpy.random import default_rng
from scipy import signal

import _m0
import _plants
from _cross import PLAIN
from _plants import Record

PROGRAM = Path(__file__).parent / "c" / "iir_cycles.c"
LENGTH, RECORDS = 500, 3
KERNELS, GIVEN, CHOSEN = range(3)  # The program's FIT.


def run(record: Record, job: int, *build: str) -> tuple[_m0.Run, tuple[float, ...]]:
    arrays = {"B": record.b, "A": record.a, "U": record.u, "Y": record.y}
    flags = [f"-D{name}={','.join(f'{x:.8e}F' for x in array)}" for name, array in arrays.items()]
    flags += [f"-DORDER={len(record.a) - 1}", f"-DFIT={job}", *build]
    result = _m0.run(PROGRAM, flags, core_flags=build)
    return result, struct.unpack(f"<{len(result.output) // 4}f", result.output)


def kernels() -> None:
    rng = default_rng(0)
    b, a = signal.butter(10, 0.4)
    record = _plants.record_of(b, a, rng.normal(size=LENGTH), rng, 30)
    result, errors = run(record, KERNELS)
    integer, soft = (lap / (21 * LENGTH) for lap in result.laps)
    print("Mean squared error at order 10, in cycles for each coefficient and sample")
    print(f"  integer kernel {integer:6.1f}  (target 30)   error {errors[0]:.6g}")
    print(f"  float32        {soft:6.1f}                error {errors[1]:.6g}")


def fits() -> None:
    print(f"A Butterworth plant from {LENGTH} samples, in C: the median of {RECORDS} records")
    print("  order  call           seconds at 125 MHz  longest slice, ms  block  stack")
    calls = {
        "plain build": (GIVEN, [PLAIN]),
        "orders given": (GIVEN, []),
        "orders chosen": (CHOSEN, []),
    }
    for order in (2, 4):
        records = [_plants.butterworth(default_rng(i), order, LENGTH) for i in range(RECORDS)]
        for name, (job, build) in calls.items():
            outcomes = [run(record, job, *build) for record in records]
            runs, figures = zip(*outcomes, strict=True)
            if min(fit for _, fit, _ in figures) < 85:
                raise RuntimeError(f"a fit failed: {figures}")
            seconds = median(sum(each.laps) for each in runs) / 125e6
            longest = max(max(each.laps) for each in runs) / 125e3
            print(
                f"  {order:5}  {name:15}{seconds:18.2f}{longest:19.0f}"
                f"{figures[0][0]:7.0f}{max(each.stack for each in runs):7}",
                flush=True,
            )


if __name__ == "__main__":
    kernels()
    fits()
