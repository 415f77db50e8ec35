"""Tunes a PID controller by ask and tell, one noisy trial of a synthetic heater at a time.

Each trial gives both the error to lower and the overshoot, which has a limit.
"""

import random
from statistics import fmean

import pid_plant

import trislot

SENSOR_NOISE = 0.1  # K
MAX_OVERSHOOT = 0.25  # K
TRIALS = 150


def tune(seed: int = 0) -> trislot.Result:
    rng = random.Random(seed)
    optimizer = trislot.Optimizer(
        pid_plant.BOUNDS, x0=pid_plant.ZIEGLER_NICHOLS, max_evals=TRIALS, noise=True, seed=seed
    )
    while not optimizer.done:
        readings = pid_plant.step_response(optimizer.ask(), SENSOR_NOISE, rng)
        room = MAX_OVERSHOOT - pid_plant.overshoot(readings)  # It must not be negative.
        optimizer.tell(pid_plant.mean_error(readings), constraints=[room])
        # Where a trial takes minutes, call optimizer.save_to(path) here.
    return optimizer.result


if __name__ == "__main__":
    result = tune()
    kp, ki, kd = result.x
    print(f"Synthetic heater, after {result.nfev} trials: kp {kp:.3f}, ki {ki:.4f}, kd {kd:.3f}")
    print(f"Mean error {result.fun:.3f} ± {result.details['standard_error']:.3f} K")
    print(f"The limit of {MAX_OVERSHOOT} K on overshoot is {'met' if result.success else 'MISSED'}")
    for name, gains in ("These", result.x), ("Ziegler and Nichols's", pid_plant.ZIEGLER_NICHOLS):
        trials = [pid_plant.step_response(gains, SENSOR_NOISE) for _ in range(25)]
        error, peak = (fmean(map(f, trials)) for f in (pid_plant.mean_error, pid_plant.overshoot))
        print(f"{name} gains, in 25 more trials: error {error:.3f} K, overshoot {peak:.2f} K")
