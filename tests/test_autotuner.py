"""The autotuner on simulated machines: what it reaches, and every way in which it fails safe."""

import math
from dataclasses import replace

import numpy as np
import pytest

import _autotuning
import _machines
import trislot
from _autotuning import Loop, Pid
from _machines import DEVELOPMENT, Machine, Rig

BED, PIPE, MOTOR = (DEVELOPMENT[name] for name in ("heated bed", "pipe", "motor speed"))


def make(machine, **keywords):
    keywords = {"sample_time": 1, "start": machine.start, "timeout": 30_000} | keywords
    return trislot.Autotuner(machine.setpoint, machine.low, machine.high, **keywords)


def run(tuner, rig, sensor=lambda tick, reading: reading, slices=10**6):
    while not tuner.done:
        rig.drive(tuner.update(sensor(len(rig.drives), rig.read())))
        for _ in range(slices):
            if not tuner.work():
                break
    return tuner


def assert_tuned(tuner, machine, most_ms=2):
    assert tuner.status == "tuned", tuner.message
    loop = Loop(machine, Pid.of(tuner.gains))
    assert 1.2 < loop.ms() < most_ms and math.isfinite(loop.iae())


def assert_failed(tuner, status, words, start=0):
    assert (tuner.status, tuner.done) == (status, True) and words in tuner.message
    assert [tuner.update(30), tuner.work(), tuner.status] == [start, False, status]
    assert tuner.gains is tuner.controller is tuner.model is None


@pytest.mark.parametrize("name", DEVELOPMENT)
def test_a_machine_is_tuned_within_every_limit(name):
    machine = DEVELOPMENT[name]
    tuner, rig = _autotuning.autotune(machine)
    assert_tuned(tuner, machine)
    assert rig.overshoot < 0.25
    assert machine.low <= min(rig.drives) and max(rig.drives) <= machine.high
    assert Loop(machine, Pid.of(tuner.gains)).drive_noise() < 0.026
    assert _autotuning.cold_start(machine, Pid.of(tuner.gains), len(rig.drives)) < 0.1


@pytest.mark.parametrize(
    "machine",
    [
        Machine(3, 0.5, 5, 1, 0.003, 0.001, mode=(0.06, 0.25), low=-1),
        Machine(1000, 0.5, 0, 550, 2, 1),
        Machine(150, 400, 10, 8, 0.05, 0.1, lags=(30,)),
    ],
    ids=["resonant", "static", "a twentieth of the range"],
)
def test_a_plant_that_a_large_step_would_throw_is_tuned(machine):
    tuner, rig = _autotuning.autotune(machine)
    assert_tuned(tuner, machine)
    assert rig.overshoot < 0.25


SERVO = Machine(0.02, 20, 2, 1, 3e-4, 1e-3, lags=(math.inf,), low=-1)


def servo_with(kind, share):
    if kind == "dead band":
        return replace(SERVO, curve=_machines.dead_band(share))
    return replace(SERVO, friction=SERVO.gain * share)


@pytest.mark.parametrize("kind", ["Coulomb", "dead band"])
@pytest.mark.parametrize("share", [0.15, 0.3, 0.45])
@pytest.mark.parametrize("setpoint", [1, -3])
def test_friction_does_not_hide_a_servo_s_gain(kind, share, setpoint):
    machine = replace(servo_with(kind, share), setpoint=setpoint)
    tuner, rig = _autotuning.autotune(machine)
    assert_tuned(tuner, machine, most_ms=1.8)
    assert rig.overshoot < 0.25


@pytest.mark.parametrize("kind", ["Coulomb", "dead band"])
def test_a_servo_that_loses_most_of_its_drive_is_refused(kind):
    assert_failed(_autotuning.autotune(servo_with(kind, 0.7))[0], "refused", "friction")


def test_a_servo_with_friction_is_refused_if_it_is_given_no_move():
    machine = replace(servo_with("Coulomb", 0.3), origin=SERVO.setpoint)
    assert_failed(_autotuning.autotune(machine)[0], "refused", "friction")


@pytest.mark.parametrize(("speed", "lag", "share"), [(0.16, 8, 0.35), (0.11, 12, 0.3)])
def test_a_fast_servo_is_braked_beyond_its_dead_band(speed, lag, share):
    machine = replace(servo_with("dead band", share), gain=speed, lag=lag, dead_time=1, noise=0)
    tuner, rig = _autotuning.autotune(machine)
    assert_tuned(tuner, machine)
    assert rig.overshoot < 0.25


@pytest.mark.parametrize(("speed", "lag", "share"), [(0.027, 8, 0.44), (0.18, 7, 0.38)])
@pytest.mark.parametrize("seed", range(3))
def test_a_fast_servo_s_friction_is_not_taken_for_a_dead_band(speed, lag, share, seed):
    machine = replace(SERVO, gain=speed, lag=lag, dead_time=1, friction=speed * share)
    assert_tuned(_autotuning.autotune(machine, seed)[0], machine)


class LooseRig(Rig):
    """Its actuator has backlash of 3% of the range each way."""

    position = 0

    def drive(self, level):
        play = 0.03 * (self.machine.high - self.machine.low)
        self.position = min(max(self.position, level - play), level + play)
        super().drive(self.position)


@pytest.mark.parametrize(
    "machine",
    [
        Machine(5, 20, 60, 1, 0.002, 0.002, lags=(5,)),
        Machine(-4, 60, 2, -1, 0.001, 0.001, lags=(25,), inverse=35),
        Machine(3, 0.5, 5, 1, 0.003, 0.001, mode=(0.06, 0.25)),
        servo_with("Coulomb", 0.25),
        servo_with("dead band", 0.25),
    ],
    ids=["dead time", "inverse", "resonant", "Coulomb", "dead band"],
)
@pytest.mark.parametrize("seed", range(2))
def test_backlash_does_not_hide_the_gain(machine, seed):
    assert_tuned(run(make(machine), LooseRig(machine, seed)), machine)


@pytest.mark.parametrize(("lag", "dead_time"), [(30, 20), (60, 40)])
@pytest.mark.parametrize("seed", range(3))
def test_a_sensor_that_cuts_off_the_relay_s_peaks_is_refused(lag, dead_time, seed):
    machine = Machine(4.5, lag, dead_time, 1, 0.004, 0.003, lags=(8,))
    tuner = run(make(machine), Rig(machine, seed), lambda _, y: min(y, 1.05))
    assert_failed(tuner, "refused", "sensor's range")


@pytest.mark.parametrize("seed", [0, 3, 9])
def test_equal_lags_are_not_taken_for_a_resonance(seed):
    machine = Machine(3, 10, 0, 1.5, 0.01, 0.01, lags=(10, 10, 10))
    tuner, rig = _autotuning.autotune(machine, seed)
    assert _autotuning.cold_start(machine, Pid.of(tuner.gains), len(rig.drives)) < 0.1


@pytest.mark.parametrize(("lag", "inverse"), [(253, 117), (204, 77)])
def test_an_inverse_response_is_not_taken_for_friction(lag, inverse):
    machine = Machine(3.6, lag, 3, 1, 5e-4, 7e-4, lags=(0.4 * lag,), inverse=inverse)
    tuner, rig = _autotuning.autotune(machine)
    assert_tuned(tuner, machine)
    assert rig.overshoot < 0.25


def test_a_slow_plant_that_goes_the_wrong_way_is_reversed():
    machine = Machine(-1.4, 2900, 11, 1, 0.003, 0.001, lags=(130,), leak=_machines.sealed)
    machine = replace(machine, start=0.75)
    assert_tuned(_autotuning.autotune(machine)[0], machine)


@pytest.mark.parametrize(("moves", "dead_time"), [(2, 400), (4, 200), (8, 60)])
def test_the_dead_time_that_the_manual_allows_is_guarded(moves, dead_time):
    machine = Machine(moves, 20, dead_time, 1, 0.002, 0.002, lags=(5,))
    tuner, rig = _autotuning.autotune(machine)
    assert_tuned(tuner, machine)
    assert rig.overshoot < 0.25


@pytest.mark.parametrize("moves", [2.5, 3.5, 5])
def test_a_curved_actuator_is_recorded_about_its_true_level(moves):
    machine = Machine(moves, 600, 40, 1, 4e-4, 3e-4, lags=(15,), curve=_machines.power(2))
    assert_tuned(_autotuning.autotune(machine)[0], machine, most_ms=1.9)


def test_a_quiet_sensor_that_starts_between_two_steps_is_not_stuck():
    machine = Machine(60, 250, 7, 50, 0.02, 0.5, 20.25, (50,))
    assert {_autotuning.autotune(machine, seed)[0].status for seed in range(12)} == {"tuned"}


@pytest.mark.parametrize("gain", [110, -110])
@pytest.mark.parametrize("seed", range(3))
def test_either_sign_is_found_from_the_setpoint(gain, seed):
    machine = replace(BED, gain=gain, origin=BED.setpoint, start=0.4)
    assert_tuned(run(make(machine), Rig(machine, seed)), machine)


@pytest.mark.parametrize("seed", range(8))
def test_a_machine_at_random_is_tuned(seed):
    machine = _machines.draw(seed)
    assert_tuned(_autotuning.autotune(machine, dtype="float64")[0], machine)


@pytest.mark.parametrize("machine", [BED, PIPE, MOTOR], ids=["bed", "pipe", "motor"])
@pytest.mark.parametrize("sensor", ["exact", "coarse", "spiky"])
def test_any_kind_of_sensor_serves(machine, sensor):
    if sensor != "spiky":
        machine = replace(machine, noise=0, quantum=machine.move / 100 * (sensor == "coarse"))
    spike = machine.move * 0.7 * (sensor == "spiky")
    rig = Rig(machine)
    tuner = run(make(machine), rig, lambda k, y: y + (k % 97 == 0) * (-1) ** k * spike)
    assert_tuned(tuner, machine)
    assert rig.overshoot < 0.25


@pytest.mark.parametrize(
    ("level", "start"), [(BED.level, BED.level), (0.2, 0), (0.7, 0)], ids=["there", "warm", "hot"]
)
def test_it_may_start_at_the_setpoint_or_with_a_heater_that_is_cooling(level, start):
    rig = Rig(BED)
    for k in range(5000):
        rig.drive(level if k < 4970 else start)
    assert_tuned(run(make(BED, start=start), rig), BED)
    assert max(rig.truth[5000:]) <= max(rig.truth[5000], BED.setpoint + BED.move / 4)


@pytest.mark.parametrize("machine", [BED, PIPE, MOTOR, DEVELOPMENT["RC circuit"]])
def test_an_exact_simulation_may_rest_at_the_setpoint(machine):
    machine = replace(machine, noise=0, quantum=0, origin=machine.setpoint, start=0.5, friction=0)
    assert_tuned(run(make(machine), Rig(machine)), machine)


def test_a_near_limit_makes_the_experiment_smaller():
    rig = Rig(MOTOR)
    assert_tuned(run(make(MOTOR, limits=(None, 1640)), rig), MOTOR)
    assert max(rig.truth) < 1620


def test_the_options_reach_the_gains():
    keywords = {"sample_time": 0.25, "kind": "pi", "ms": 1.3, "drive_noise": 0.004}
    tuner = run(make(BED, **keywords), Rig(BED))
    gains, (u, y, step) = tuner.gains, tuner.record
    assert (gains.kind, gains.kd, gains.sample_time) == ("pi", 0, 0.25)
    loop = Loop(BED, Pid(gains.kp, gains.ki * 0.25, 0, 0))
    assert loop.ms() < 1.35 and loop.drive_noise() < 0.005
    assert len(u) == len(y) <= 256 and step == tuner.model.sample_time and step % 0.25 == 0
    assert np.std(tuner.model.simulate(u) - y) < 0.1 * np.std(y)


def test_whole_drives():
    machine = replace(BED, gain=BED.gain / 255, high=255)
    rig = Rig(machine)
    tuner = run(make(machine, integer=True), rig)
    assert_tuned(tuner, machine)
    assert {type(u) for u in (*rig.drives, tuner.controller.update(60, 60))} == {int}


@pytest.mark.parametrize("machine", [BED, PIPE, MOTOR], ids=["bed", "pipe", "motor"])
def test_the_controller_takes_over_with_no_bump(machine):
    machine = replace(machine, noise=0, quantum=0)
    rig = Rig(machine)
    controller = run(make(machine), rig).controller
    end = len(rig.drives)
    for _ in range(1000):
        rig.drive(controller.update(machine.setpoint, rig.read()))
    steps = np.abs(np.diff(rig.drives[end - 3 : end + 1]))
    assert steps[-1] < 2 * steps[:-1].max() + 1e-3
    assert np.array(rig.truth[end:]) == pytest.approx(machine.setpoint, abs=0.1 * machine.move)
    assert rig.truth[-1] == pytest.approx(machine.setpoint, rel=1e-3)


def test_the_plant_is_held_while_the_work_takes_its_time():
    rig = Rig(BED)
    slow = run(make(BED), rig, slices=1)
    prompt, its_rig = _autotuning.autotune(BED, dtype="float64")
    assert slow.gains == prompt.gains
    held = rig.truth[len(its_rig.truth) :]
    assert len(held) > 200 and np.array(held) == pytest.approx(60, abs=0.1 * BED.move)


@pytest.mark.parametrize("tick", [0, 300, 600])
@pytest.mark.parametrize(
    ("reading", "status", "words"),
    [
        (101, "limit", "passed one of its limits"),
        (4, "limit", "passed one of its limits"),
        (math.nan, "sensor_lost", "not a finite"),
        (-math.inf, "sensor_lost", "not a finite"),
        (None, "sensor_lost", "not a finite"),
    ],
)
def test_one_bad_reading_ends_the_run_at_once(tick, reading, status, words):
    rig, tuner = Rig(BED), make(BED, limits=(5, 100), start=0.01)
    run(tuner, rig, lambda k, y: reading if k == tick else y)
    assert rig.drives[tick:] == [0.01]
    assert_failed(tuner, status, words, 0.01)


def test_a_limit_still_holds_once_it_is_tuned():
    tuner = run(make(BED, limits=(None, 100)), Rig(BED))
    assert tuner.update(55) > 0 and tuner.gains
    assert tuner.update(101) == 0
    assert_failed(tuner, "limit", "limits")


@pytest.mark.parametrize("tick", [40, 300, 500, 650])
def test_a_sensor_that_sticks_is_soon_found(tick):
    rig = Rig(BED)
    tuner = run(make(BED), rig, lambda k, y: y if k < tick else rig.truth[tick])
    assert_failed(tuner, "sensor_stuck", "does not change")
    assert len(rig.drives) < tick + 100


@pytest.mark.parametrize("share", [0.4, 0.55, 0.6, 0.7, 0.85, 0.98])
def test_a_sensor_that_falls_off_is_soon_found(share):
    rig, tick = Rig(BED), share * len(_autotuning.autotune(BED, dtype="float64")[1].drives)
    tuner = run(make(BED), rig, lambda k, y: y if k < tick else y - rig.truth[-1] + BED.origin)
    assert (tuner.status, rig.drives[-1]) == ("runaway", 0)
    assert rig.overshoot < 0.4  # Most in the first cycle, in which a plant may swing far.
    assert_failed(tuner, "runaway", "come loose")


@pytest.mark.parametrize(("noise", "status"), [(0, "sensor_stuck"), (0.1, "no_response")])
def test_a_dead_actuator(noise, status):
    rig = Rig(replace(BED, gain=0, noise=noise))
    assert_failed(run(make(BED), rig), status, "actuator")
    assert len(rig.drives) < 2100


@pytest.mark.parametrize("name", ["heated bed", "Peltier cooler", "pipe", "fan"])
@pytest.mark.parametrize("moves", [9, -0.4], ids=["far", "behind"])
def test_a_setpoint_out_of_reach(name, moves):
    machine = DEVELOPMENT[name]
    machine = replace(machine, setpoint=machine.origin + moves * machine.move)
    assert_failed(run(make(machine), Rig(machine)), "unreachable", "out of reach")


@pytest.mark.parametrize("timeout", [1, 150, 2000])
def test_the_timeout_ends_it_even_if_no_work_is_done(timeout):
    rig, tuner = Rig(BED), make(BED, sample_time=0.5, timeout=timeout)
    assert_failed(run(tuner, rig, slices=0), "timeout", "timeout")
    assert len(rig.drives) == 2 * timeout + 1 and rig.overshoot < 0.25


def test_a_plant_that_no_model_explains_is_refused():
    rng = np.random.default_rng(0)
    tuner = make(replace(BED, setpoint=1))
    for k in range(100):
        tuner.update(max(k - 30, 0) / 72 + rng.normal(0, 0.001))
    wander = 0
    while not tuner.done:  # From here on the reading wanders, whatever the drive.
        wander = 0.9 * wander + rng.normal(0, 0.02)
        tuner.update(1 + wander)
        while tuner.work():
            pass
    assert_failed(tuner, "refused", "model was refused")


@pytest.mark.parametrize("seed", range(12))
def test_a_reading_that_rises_and_swings_by_itself_is_never_tuned(seed):
    rng, ticks = np.random.default_rng(seed), np.arange(15_001)
    lag = rng.uniform(30, 400)
    swing = rng.uniform(1, 4) * np.sin(ticks / lag * rng.uniform(1, 8)) * (ticks > 2 * lag)
    readings = 50 - 30 * np.exp(-np.maximum(ticks - 60, 0) / lag) + swing
    readings = (readings + rng.normal(0, 0.03, len(ticks))).tolist()
    tuner = make(replace(BED, setpoint=50), timeout=15_000)
    assert run(tuner, Rig(BED), lambda k, _: readings[k]).gains is None


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"low": 1}, "low below high"),
        ({"high": math.inf}, "finite"),
        ({"setpoint": math.nan}, "setpoint"),
        ({"limits": (0, 50)}, "inside limits"),
        ({"limits": (0, 0)}, "inside limits"),
        ({"limits": (90, 5)}, "inside limits"),
        ({"limits": 90}, "limits must be"),
        ({"start": 2}, "start must be within"),
        ({"low": 0.5, "start": 0}, "start must be within"),
        ({"sample_time": 0}, "sample_time"),
        ({"timeout": 0}, "timeout"),
        ({"ms": 1}, "ms must be"),
        ({"kind": "pd"}, "kind"),
        ({"drive_noise": -1}, "drive_noise"),
        ({"high": 0.5, "integer": True}, "whole numbers"),
    ],
)
def test_a_bad_option_is_refused_before_the_plant_moves(keywords, words):
    with pytest.raises(ValueError, match=words):
        trislot.Autotuner(**{"setpoint": 60, "low": 0, "high": 1, "sample_time": 1} | keywords)


@pytest.mark.parametrize("name", ["hot end", "kiln", "pipe"])
@pytest.mark.parametrize("steps", [100, math.inf])
def test_a_quiet_sensor_needs_one_record_and_a_simple_model(name, steps):
    noisy = DEVELOPMENT[name]
    tuner, rig = _autotuning.autotune(replace(noisy, noise=0, quantum=noisy.move / steps))
    assert_tuned(tuner, noisy)
    assert tuner.model.na <= 3 and len(rig.drives) < 1.3 * len(
        _autotuning.autotune(noisy)[1].drives
    )


@pytest.mark.parametrize("lag", [0.5, 3, 10])
def test_a_fast_plant_is_not_taken_to_answer_at_once(lag):
    assert _autotuning.autotune(Machine(3, lag, 0, 1, 3e-4, 3e-4))[0].model.delay == 1
