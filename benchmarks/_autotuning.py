"""Runs the autotuner and the relay rules on a machine, and judges their gains on the true plant."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, signal

import _cross
import _job
import _m0
import _sizes
import trislot
from _machines import Machine, Rig
from _tuning import Reals
from trislot._toolchain import run_tool

MS, DRIVE_NOISE = 1.6, 0.02
PROGRAM = Path(__file__).parent / "c" / "autotune_cycles.c"
LONGEST = 200_000  # ticks
_SCRIPT = """
import gc
gc.collect()
before = gc.mem_alloc()
import trislot
trislot.preload("autotuner")
tuner, level, k = trislot.Autotuner(2000, 0, 4095, sample_time=0.01, integer=True), 0, 0
while not tuner.done:
    level, k = level + (tuner.update(level + k**3 % 1009 % 5) - level) // 10, k + 1
    while tuner.work():
        pass
"""


def autotune(
    machine: Machine, seed: int = 0, dtype: str = "float32"
) -> tuple[trislot.Autotuner, Rig]:
    where = machine.setpoint, machine.low, machine.high
    tuner = trislot.Autotuner(
        *where, sample_time=1, start=machine.start, timeout=LONGEST, dtype=dtype
    )
    rig = Rig(machine, seed)
    while not tuner.done:
        rig.drive(tuner.update(rig.read()))
        while tuner.work():
            pass
    return tuner, rig


def relay_test(machine: Machine, seed: int = 0) -> tuple[float, float, Rig]:
    """The ultimate gain and period, from five cycles over the whole range, as printers do it.

    It is told the plant's sign, and its hysteresis is three deviations of the noise.
    """
    rig, side, switches = Rig(machine, seed), math.copysign(1, machine.move), list[int]()
    while len(switches) <= 2 * 5 and len(rig.truth) < LONGEST:
        if side * (rig.read() - machine.setpoint) > 3 * machine.deviation:
            side = -side
            switches.append(len(rig.truth))
        rig.drive(machine.high if side * machine.gain > 0 else machine.low)
    swing = np.ptp(rig.truth[switches[-5] :])
    gain = math.copysign(4 * (machine.high - machine.low) / (math.pi * swing), machine.gain)
    return gain, (switches[-1] - switches[-5]) / 2, rig


@dataclass(frozen=True)
class Pid:
    kp: float
    ki: float
    kd: float
    tf: float
    weight: float = 1

    @classmethod
    def of(cls, gains: trislot.Gains) -> "Pid":
        return cls(gains.kp, gains.ki, gains.kd, gains.tf, gains.setpoint_weight)

    @classmethod
    def standard(cls, gain: float, ti: float, td: float) -> "Pid":
        return cls(gain, gain / ti, gain * td, td / 10)


def ziegler_nichols(gain: float, period: float) -> Pid:
    return Pid.standard(0.6 * gain, period / 2, period / 8)


def tyreus_luyben(gain: float, period: float) -> Pid:
    return Pid.standard(gain / 2.2, 2.2 * period, period / 6.3)


class Loop:
    """A controller on the machine's linear plant, by SciPy alone."""

    def __init__(self, machine: Machine, pid: Pid) -> None:
        self.machine, self.pid = machine, pid

    def _at(self) -> tuple[Reals, Any, Any]:
        """The frequencies, the controller and the sensitivity."""
        (w, plant), pid = self.machine.plant._response, self.pid
        controller = pid.kp + pid.ki / w + pid.kd * w / (1 + pid.tf * w)
        return -np.angle(1 - w) % (2 * np.pi), controller, 1 / (1 + controller * plant)

    def ms(self) -> float:
        return float(np.abs(self._at()[2]).max())

    def drive_noise(self) -> float:
        """As a share of the range."""
        omega, controller, sensitivity = self._at()
        power = np.trapezoid(np.abs(controller * sensitivity) ** 2, omega) / np.pi
        return math.sqrt(power) * self.machine.deviation / (self.machine.high - self.machine.low)

    def iae(self) -> float:
        """After a unit step of load. Infinite if the loop does not settle."""
        plant, pid, add = self.machine.plant, self.pid, np.polynomial.polynomial.polyadd
        w, lag = np.array([1.0, -1]), np.array([1 + pid.tf, -pid.tf])
        a = np.convolve(w, lag)
        b = pid.kp * a + pid.ki * np.append(lag, 0) + pid.kd * np.convolve(w, w)
        closed = add(np.convolve(plant.a, a), np.convolve(plant.b, b))
        pulse = np.zeros(int(min(30 * abs(pid.kp / pid.ki), LONGEST)) + 40 * plant.delay + 200)
        pulse[0] = 1
        with np.errstate(all="ignore"):
            error = np.abs(signal.lfilter(np.convolve(plant.b, lag), closed, pulse))
        total = float(error.sum())
        return total if error[-len(error) // 5 :].sum() < 0.02 * total < math.inf else math.inf


def least_iae(machine: Machine) -> float:
    """Of any PID within MS and DRIVE_NOISE: SciPy's SLSQP, from `tune`'s gains for the truth."""
    plant, best = machine.plant, math.inf
    model = trislot.Model(
        b=plant.b, a=plant.a, delay=plant.delay, noise_deviation=machine.deviation
    )
    tuned = trislot.tune(model, kind="pid", drive_noise=DRIVE_NOISE * (machine.high - machine.low))
    time = abs(tuned.kp / tuned.ki) / 20
    scale = np.array([tuned.kp, tuned.ki, tuned.kd or tuned.kp * time, tuned.tf or time])

    def room(x: Reals) -> list[float]:
        loop = Loop(machine, Pid(*x * scale))
        return [1 / loop.ms() - 1 / MS, 1 - loop.drive_noise() / DRIVE_NOISE]

    def cost(x: Reals) -> float:
        nonlocal best
        error = Loop(machine, Pid(*x * scale)).iae()
        best = min(best, error) if min(room(x)) > -0.002 else best
        return math.log(min(error, 1e30))

    start = np.array([tuned.kp, tuned.ki, tuned.kd, tuned.tf]) / scale
    bounds = [(0.2, 5), (0.2, 5), (0, 30), (0, 30)]
    constraints, options = {"type": "ineq", "fun": room}, {"maxiter": 25, "eps": 1e-4}
    optimize.minimize(cost, start, bounds=bounds, constraints=constraints, options=options)
    return best


def cold_start(machine: Machine, pid: Pid, ticks: int) -> float:
    """The overshoot, with trislot's controller."""
    unused = "ms", "gain_margin", "lower_gain_margin", "phase_margin", "crossover", "iae"
    figures: dict[str, Any] = dict.fromkeys(unused, 1.0)
    gains = trislot.Gains(
        kind="pid",
        kp=pid.kp,
        ki=pid.ki,
        kd=pid.kd,
        tf=pid.tf,
        sample_time=1,
        **figures,
    )
    controller = gains.controller(
        machine.low, machine.high, setpoint_weight=pid.weight, start=machine.start
    )
    rig = Rig(machine, 1)
    for _ in range(ticks):
        rig.drive(controller.update(machine.setpoint, rig.read()))
    return rig.overshoot


class Cost(NamedTuple):
    update_ms: float  # the longest
    work_ms: float  # the longest
    all_work_s: float  # for a plant, on average
    flash: int  # with firmware/runtime, and without the messages
    ram: int  # the tuner and its block
    stack: int


def cost_on_m0() -> Cost:
    run = _m0.run(PROGRAM)
    milliseconds = np.array(run.laps) / 125e3
    is_update = np.frombuffer(run.output, "u1")[::5] == ord("u")
    updates, works = milliseconds[is_update], milliseconds[~is_update]
    calls = [f"trislot_autotune_{name}" for name in ("start", "update", "work")]
    compiled = _cross.compile_source(_cross.ARMV6M, PROGRAM)
    variables = run_tool([_cross.ARMV6M.tool("nm"), "--print-size", compiled], "list symbols")
    ram = sum(int(size, 16) for size in re.findall(r"(\w+) b (?:tuner|block)\b", variables))
    update, work, total = np.round([updates.max(), works.max(), works.sum() / 3e3], 3).tolist()
    flash = sum(_sizes.code_size(_cross.ARMV6M, calls))
    return Cost(update, work, total, flash, ram, run.stack)


def heap_on_m0() -> int:
    """What MicroPython holds after `preload` and a run, with the gains, model and controller."""
    with _job.board() as board:
        board.soft_reset()
        board.exec(_SCRIPT, timeout=None)
        if not board.eval("tuner.controller is not None"):
            raise RuntimeError(board.eval("tuner.message"))
        return int(board.eval("gc.collect() or gc.mem_alloc() - before"))
