"""What each seed and move of the search earns: the fit is built without it, and run again.

The records are of the kinds in _plants.py, _experiments.py and _batch.py, from seeds that were not
used while the search was written. A record's error is that of the plant's response, in dB.
To leave out only some rows, give their comments in select.c as arguments.
"""

import ctypes
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import default_rng
from scipy.signal import lfilter

import _batch
import _experiments
import _plants
from _experiments import Experiment
from trislot._native import core

SOURCE = Path(__file__).parents[1] / "core_c" / "src"
TABLE = SOURCE / "sysid" / "select.c"
ROW = re.compile(r"\{(?:tsl_)?try_[^}]*\},\s+/\* (.*?) \*/")
COMPILE = ["cc", "-O2", "-ffp-contract=off", "-fPIC"]
SEEDS = range(1000, 1005)
UNSETTLED = ("integrator", "allow_unstable")
MUCH = 5  # dB
NEVER = "{tsl_try_taps, TSL_IF_SIMULATING},"  # A row whose condition does not hold in that table.


def records() -> Iterator[Experiment]:
    for seed in SEEDS:
        for family in (*_plants.FAMILIES.values(), _plants.swept):
            record = family(default_rng(seed))
            yield Experiment(record.u, record.y, (list(record.b), list(record.a)))
        record = _plants.resonant(default_rng(seed), 6)
        yield Experiment(
            record.u, record.y, (list(record.b), list(record.a)), options=record.orders
        )
        for make in _experiments.EXPERIMENTS.values():
            if (each := make(default_rng(seed))).u.ndim == 1:
                yield each
        k, steady = np.arange(2000), _experiments.drifting(default_rng(seed), step=0)
        for disturbance in (k / 1000, 0.3 * np.sin(0.9 * k)):
            yield Experiment(steady.u, steady.y + disturbance, steady.plant)
        yield _experiments.drifting(default_rng(seed), step=0.1)
        inverse = ([0, 0, -0.012, 0.013], list(np.poly([0.9, 0.9, 0.9])))
        yield _experiments.drifting(default_rng(seed), inverse, step=0.005)
    for i, process in enumerate(_batch.PROCESSES[::3]):
        plant, kind = process.sampled(process.time / 20), ("step", "prbs")[i % 2]
        u, y = process.record(kind, 20, 0.01, SEEDS[0])
        options = {"integrator": process.integrates}
        yield Experiment(u, y, (list(plant.b), list(plant.a)), options=options)


def fit(library: ctypes.CDLL, each: Experiment) -> tuple[float, int]:
    """Return the error and the passes. The package declares the structs."""
    native = core("float32")
    ffi = native.ffi
    signature = "int(*)(void *, size_t, void *, void *, void *)"
    identify = ffi.cast(signature, ctypes.cast(library.trislot_iir_identify, ctypes.c_void_p).value)
    options = ffi.new("trislot_iir_options *", {"nb": -1, "na": -1, "delay": -1, **each.options})
    u, y = each.u.astype("f4"), each.y.astype("f4")
    record = ffi.new("trislot_iir_record *", [native.pointer(u), native.pointer(y), len(y)])
    block, model = ffi.new("float[]", 4096), ffi.new("trislot_iir_model *")
    if identify(block, ffi.sizeof(block), options, record, model):
        raise RuntimeError("the fit refused a record")
    found: Any = model.filter
    b, a = [0] * found.delay + ffi.unpack(found.b, found.nb), ffi.unpack(found.a, found.na + 1)
    # An unstable or integrating plant is judged by the start of its response.
    drive = (u - u[0])[: 100 if any(each.options.get(name) for name in UNSETTLED) else None]
    truth = lfilter(*each.plant, drive)
    error = np.linalg.norm(lfilter(b, a, drive) - truth) / np.linalg.norm(truth)
    return float(20 * np.log10(np.minimum(error, 1))), model.evaluations


def main() -> None:
    text, cases = TABLE.read_text(), list(records())
    names = sys.argv[1:]
    parts = [SOURCE.glob(f"{folder}/*.c") for folder in (".", "sysid", "linalg", "filter")]
    others = [path for part in parts for path in part if path != TABLE]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*COMPILE, "-c", *others], cwd=folder, check=True)

        def run(name: str, source: str) -> Any:
            output = Path(folder) / f"{name}.so"
            link = [*map(str, Path(folder).glob("*.o")), "-shared", "-Wl,-Bsymbolic", f"-o{output}"]
            command = [*COMPILE, f"-I{TABLE.parent}", *link, "-xc", "-"]
            subprocess.run(command, input=source, text=True, check=True)
            return np.transpose([fit(ctypes.CDLL(str(output)), each) for each in cases])

        errors, passes = run("all", text)
        print(f"{len(cases)} records, with a mean error of {errors.mean():.1f} dB")
        print(f"{'Without':36}mean change, dB  {MUCH} dB worse  better  passes")
        for row in ROW.finditer(text):
            if names and row[1] not in names:
                continue
            source = text[: row.start()] + NEVER + text[row.end() :]
            without, their_passes = run(str(row.start()), source)
            change = without - errors
            print(
                f"{row[1]:36}{change.mean():+15.2f}{np.sum(change > MUCH):12}"
                f"{np.sum(change < -MUCH):8}{their_passes.sum() / passes.sum() - 1:+8.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
