"""`Tracker` beside recursive least squares, NLMS and a batch fit, and its cost on the RP2040.

Name parts to run only those: changing, fixed, alarms, chip.
"""

import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.signal import lfilter

import _m0
import _plants
import trislot
from _changing import STREAMS, Filter, Stream
from _plants import Reals

SEEDS = 3
WINDOW, REFIT = 300, 500
LOOKS = range(1399, 9000, 400)  # The samples at which models are judged.
MEMORIES = np.array([30, 100, 300, 1000, 3000])  # of recursive least squares
STEP_SIZES = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1])  # of NLMS


def tracked(stream: Stream, u: Reals, y: Reals) -> Iterator[Filter]:
    tracker = trislot.Tracker(window=WINDOW * stream.scale, dtype="float32", **stream.orders)  # type: ignore[arg-type]
    for k, sample in enumerate(zip(u.tolist(), y.tolist(), strict=True)):
        tracker.update(*sample)
        if k % stream.scale == 0 and k // stream.scale in LOOKS:
            model = tracker.model
            yield model.b, model.a


def refitted(stream: Stream, u: Reals, y: Reals) -> Iterator[Filter]:
    for look in LOOKS:
        last = slice((look - REFIT) * stream.scale, look * stream.scale)
        model = trislot.identify(u[last], y[last], seed=0, **stream.orders)  # type: ignore[arg-type]
        yield model.b, model.a


def adapted(stream: Stream, u: Reals, y: Reals, peer: str) -> Iterator[list[Filter]]:
    """A peer's model at each setting. It is spared the level, and the scale of the signals."""
    nb, na, delay = stream.orders.values()
    if peer == "FIR":
        nb, na = 100 * stream.scale, 0
    settings = MEMORIES * stream.scale if peer == "RLS" else STEP_SIZES
    lead = delay + nb + na
    u, y = (np.pad((x - x.mean()) / u.std(), (lead, 0)) for x in (u, y))
    theta = np.zeros((len(settings), nb + na))
    covariance = np.tile(1e4 * np.eye(nb + na), (len(settings), 1, 1)) if peer == "RLS" else theta
    kept = (1 - 1 / settings)[:, None]
    for k in range(lead, len(y)):
        x = np.concatenate([u[k - delay : k - delay - nb : -1], -y[k - 1 : k - 1 - na : -1]])
        if peer == "RLS":
            along = covariance @ x
            total = kept + (along @ x)[:, None]
            lost = along[:, :, None] * along[:, None] / total[:, None]
            gain, covariance = along / total, (covariance - lost) / kept[:, None]
        else:
            gain = settings[:, None] * x / (x @ x + 1e-6)
        theta += gain * (y[k] - theta @ x)[:, None]
        if (k - lead) % stream.scale == 0 and (k - lead) // stream.scale in LOOKS:
            yield [(np.pad(row[:nb], (delay, 0)), np.array([1, *row[nb:]])) for row in theta]


def errors(stream: Stream, models: Sequence[Filter]) -> list[float]:
    return [stream.error(*each, k * stream.scale) for each, k in zip(models, LOOKS, strict=True)]


def changing() -> None:
    print(f"Error of the present step response in percent: median (90th centile) of {SEEDS} runs.")
    print("The peers have their best setting, chosen in hindsight; NLMS is FIR or ARX.")
    print(f"{'':36}" + "".join(f"{name:>15}" for name in ("Tracker", "refit", "RLS", "NLMS")))
    for name, stream in STREAMS.items():
        records = [stream.record(seed) for seed in range(SEEDS)]
        columns = [
            np.ravel([errors(stream, list(method(stream, *record))) for record in records])
            for method in (tracked, refitted)
        ]
        for peers in (["RLS"], ["FIR", "ARX"]):
            by_setting = [
                np.ravel([errors(stream, models) for models in runs])
                for peer in peers
                for runs in zip(
                    *(zip(*adapted(stream, *each, peer), strict=True) for each in records),
                    strict=True,
                )
            ]
            columns.append(min(by_setting, key=lambda found: float(np.median(found))))
        cells = (f"{np.median(x):.2f} ({np.percentile(x, 90):.1f})" for x in columns)
        print(f"{name:36}" + "".join(f"{cell:>15}" for cell in cells), flush=True)


def fixed_record(family: str, order: int, rng: np.random.Generator, length: int) -> _plants.Record:
    """One of the families of _plants.py, under an input of this length, at 26 dB."""
    known = getattr(_plants, family)(rng, order)
    hold = int(np.diff(np.flatnonzero(np.diff(known.u))).min())
    return _plants.record_of(known.b, known.a, _plants.random_steps(rng, length, hold), rng, 26)


FIXED = [
    *(("slow", order) for order in (1, 2, 3)),
    *((family, order) for family in ("butterworth", "resonant", "structure") for order in (2, 4)),
]


def fed(tracker: trislot.Tracker, u: Reals, y: Reals) -> trislot.Tracker:
    for sample in zip(u.tolist(), y.tolist(), strict=True):
        tracker.update(*sample)
    return tracker


def fixed() -> None:
    print("\nFrom orders alone, after 5,000 samples: dB of error above identify's, over 20 plants")
    print(f"{'':24}{'white: median':>15}{'worst':>7}{'coloured: median':>18}{'worst':>7}")
    for family, order in FIXED:
        line = f"{f'{family}, order {order}':24}"
        for width, coloured in ((15, False), (18, True)):
            excess = []
            for seed in range(20):
                record = fixed_record(family, order, rng := np.random.default_rng(seed), 5000)
                record = _plants.with_drift(record, rng, 0.05) if coloured else record
                tracker = trislot.Tracker(window=None, **record.orders)  # type: ignore[arg-type]
                ours = fed(tracker, record.u, record.y).model
                batch = trislot.identify(record.u, record.y, seed=0, **record.orders)  # type: ignore[arg-type]
                above = [record.error_db(lfilter(m.b, m.a, record.u)) for m in (ours, batch)]
                excess.append(above[0] - above[1])
            line += f"{np.median(excess):{width}.1f}{max(excess):7.1f}"
        print(line, flush=True)


def alarms(runs: int = 180, length: int = 20_000) -> None:
    print(f"\nOver {runs} runs of {length:,} samples on those plants, half with coloured noise")
    for start in ("orders", "a model"):
        raised = covered = seen = 0
        for seed in range(runs):
            family, order = FIXED[seed // 2 % len(FIXED)]
            rng = np.random.default_rng([1, seed])
            record = fixed_record(family, order, rng, length + 10_000)
            record = _plants.with_drift(record, rng, 0.05) if seed % 2 else record
            u, y, window = record.u, record.y, 2000 if family == "slow" else WINDOW
            tracker = trislot.Tracker(window=window, **record.orders)  # type: ignore[arg-type]
            if start == "a model":
                model = trislot.identify(u[:4000], y[:4000], seed=0, **record.orders)  # type: ignore[arg-type]
                tracker = trislot.Tracker(model, window)
            raised += fed(tracker, u[4000:-6000], y[4000:-6000]).changed
            low, high = tracker.model.intervals["dc_gain"]
            covered += low <= record.b.sum() / record.a.sum() <= high
            seen += fed(tracker, u[-6000:], (y - 0.2 * record.clean)[-6000:]).changed
        print(
            f"from {start}: {raised} false alarms; the gain's interval held it in {covered};",
            f"a fall of the gain by a fifth was seen in {seen}",
            flush=True,
        )


def chip() -> None:
    print("\nCycles of an update on the emulated RP2040. The mean leaves out the first 1,000.")
    for name, flags in {
        "order 1": ["-DORDER=1"],
        "order 2": [],
        "order 2, with drift": ["-DNOISE_POLE=0.99F"],
        "order 2, drift, feedback": ["-DNOISE_POLE=0.99F", "-DFEEDBACK=0.25F"],
        "order 4": ["-DORDER=4"],
    }.items():
        run = _m0.run(Path(__file__).parent / "c" / "tracker_cycles.c", flags)
        mean, worst = fmean(run.laps[1000:]), max(run.laps)
        print(f"{name:24} mean {mean:7,.0f}, worst {worst:7,}; stack {run.stack} bytes")


if __name__ == "__main__":
    warnings.simplefilter("ignore", trislot.IdentificationWarning)
    parts = {part.__name__: part for part in (changing, fixed, alarms, chip)}
    for name in sys.argv[1:] or parts:
        parts[name]()
