"""Checkpoints that releases have written, each with the trace that it resumed to.

These are stored results, not derived ones. Never change or remove a file in checkpoints/: when a
method's state version rises, run this script to add the new one.
"""

import base64
import json
import struct
import zlib
from itertools import product
from pathlib import Path

import numpy as np

import trislot
from searches import DTYPES, METHODS, bumpy, finish

FOLDER = Path(__file__).parent / "checkpoints"


def limits(x):
    return [x[0], -x[2]]


# The evaluations made, and the keywords.
CASES = {
    "": (555, {}),
    "everything": (555, {"noise": True, "integrality": [0, 1, 0], "memory": None, "target": -1}),
    "noise": (555, {"noise": True}),
    "integers": (75, {"integrality": [0, 1, 0]}),
    "layers": (45, {"max_step": 0.7, "tol": 1e-4}),
    "capped-early": (17, {"memory": None}),
    "capped": (1700, {"memory": None}),
    "constraints": (21, {"constraints": limits}),
}
# In reals: so few that the cap sets the population, and leaves no room for one more.
TIGHT_CAPS = {"auto": 64, "rma": 200}


def paths():
    return sorted(FOLDER.glob("*.json"))


def read(path):
    stored = json.loads(path.read_text())
    return {**stored, "checkpoint": zlib.decompress(base64.b64decode(stored["checkpoint"]))}


def load(path, data):
    return trislot.Optimizer.load(data, constraints=limits if "constraints" in path.name else None)


def outcome(optimizer):
    """What the optimiser holds, and what it goes on to ask for."""
    held = optimizer.result
    rest = finish(optimizer, bumpy)
    return {"nfev": held.nfev, "x": held.x.tolist(), "fun": held.fun, "rest": zlib.crc32(rest)}


def next_points(optimizer):
    """The pending point and the few after it, which only the same search under way would ask."""
    points = []
    while len(points) < 8:
        points.append(optimizer.ask().tolist())
        optimizer.tell(bumpy(points[-1]))
    return points


def _midway(method, dtype, case):
    steps, keywords = CASES[case]
    if "memory" in keywords:
        reals = TIGHT_CAPS.get(method, 1000)
        keywords = {**keywords, "memory": reals * np.dtype(dtype).itemsize}
    optimizer = trislot.Optimizer(
        [(-2, 3)] * 3, method=method, dtype=dtype, max_evals=3000, seed=7, **keywords
    )
    for _ in range(steps):
        optimizer.tell(bumpy(optimizer.ask()))
    optimizer.ask()
    return optimizer


def path_for(method, dtype, case=""):
    file_format, _, state = struct.unpack_from("<3I", _midway(method, dtype, case).save(), 4)
    name = "-".join(filter(None, [method, dtype, case]))
    return FOLDER / f"{name}-format{file_format}-state{state}.json"


def wanted():
    """Each method and type with the cases that shape its state."""
    for method, dtype, case in product(METHODS, DTYPES, CASES):
        if case in ("", "everything") or method in TIGHT_CAPS:
            yield method, dtype, case


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for key in wanted():
        if not (path := path_for(*key)).exists():
            data = _midway(*key).save()
            stored = {
                "checkpoint": base64.b64encode(zlib.compress(data)).decode(),
                "outcome": outcome(load(path, data)),
                "next": next_points(load(path, data)),
            }
            path.write_text(json.dumps(stored) + "\n")
