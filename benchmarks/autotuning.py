"""`Autotuner` beside the relay rules on simulated machines, and its cost on the emulated RP2040.

python benchmarks/autotuning.py [--list] [--random COUNT]
"""

import argparse
import math

import numpy as np

import _autotuning
import _machines
from _autotuning import Loop, Pid
from _machines import Machine, Rig

RULES = {"Ziegler-Nichols": _autotuning.ziegler_nichols, "Tyreus-Luyben": _autotuning.tyreus_luyben}
# Each column's heading and format.
COLUMNS = {
    "passed by": ".0%",
    "length": ".2f",
    "Ms": ".2f",
    "IAE": ".2f",
    "from cold": ".1%",
    "drive noise": ".1%",
}
FIRST_RANDOM_SEED = 2000  # Those below it were used in development.


def judge(machine: Machine) -> dict[str, list[float]]:
    """The columns for each method. A run that gives no gains has an infinite Ms and IAE."""
    gain, period, relay = _autotuning.relay_test(machine)
    tuner, own = _autotuning.autotune(machine)
    least = _autotuning.least_iae(machine)

    def columns(rig: Rig, pid: Pid | None) -> list[float]:
        test = [rig.overshoot, len(rig.drives) / len(relay.drives)]
        if pid is None:
            return test + [math.inf] * 4
        loop = Loop(machine, pid)
        error, cold = loop.iae(), _autotuning.cold_start(machine, pid, 2 * len(relay.drives) + 200)
        ms = loop.ms() if math.isfinite(error) else math.inf
        return [*test, ms, error / least, cold, loop.drive_noise()]

    found = {"Autotuner": columns(own, Pid.of(tuner.gains) if tuner.gains else None)}
    return found | {name: columns(relay, rule(gain, period)) for name, rule in RULES.items()}


def compare(title: str, machines: dict[str, Machine], lists: bool) -> None:
    print(f"\n{title}: median / worst of {len(machines)}")
    print(f"{'':18}{'tuned within 1/4':>17}" + "".join(f"{name:>16}" for name in COLUMNS))
    results = {name: judge(machine) for name, machine in machines.items()}
    for method in ("Autotuner", *RULES):
        table = np.array([result[method] for result in results.values()])
        good = np.sum((table[:, 0] < 0.25) & np.isfinite(table[:, 2]))
        cells = zip(np.median(table, 0), table.max(0), COLUMNS.values(), strict=True)
        print(f"{method:18}{good:17}" + "".join(f"{f'{a:{f}} / {b:{f}}':>16}" for a, b, f in cells))
    for name, result in results.items() if lists else ():
        row = zip(result["Autotuner"], COLUMNS.values(), strict=True)
        print(f"  {name:33}" + "".join(f"{value:16{form}}" for value, form in row))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--list", action="store_true", help="print a row for each machine")
    parser.add_argument("--random", type=int, default=100, help="how many to draw at random")
    arguments = parser.parse_args()
    print("passed by: how far the experiment passed the setpoint, as a share of the move")
    print("length: to the relay test's; IAE: to the best PID's within Ms 1.6 and 2% of drive noise")
    known = _machines.DEVELOPMENT | _machines.MORE
    compare("Machines that it was developed on", known, arguments.list)
    compare("Machines that were held out", _machines.HELD_OUT, arguments.list)
    if seeds := range(FIRST_RANDOM_SEED, FIRST_RANDOM_SEED + arguments.random):
        compare("At random", {str(seed): _machines.draw(seed) for seed in seeds}, arguments.list)

    cost = _autotuning.cost_on_m0()
    print(f"\nFrom C on the emulated RP2040, over three plants: {cost}")
    print(f"From MicroPython: {_autotuning.heap_on_m0():,} bytes of heap")


if __name__ == "__main__":
    main()
