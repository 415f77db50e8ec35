"""For MicroPython: excite a plant, identify it, tune a controller and close the loop.

On a Pico, wire GP15 through 10 kΩ to GP26, and 10 µF from GP26 to ground. That plant has a time
constant of 0.1 s and a gain of 1. docs/tutorial.md goes through it.

    trislot install --port /dev/ttyACM0
    mpremote run examples/closed_loop.py
"""

# mypy: disable-error-code="attr-defined"

import time
from array import array

from machine import ADC, PWM, Pin

import trislot

if False:  # For the type checker alone.
    from typing import Any

PWM_PIN, ADC_PIN = 15, 26
PERIOD_US = 10_000  # About a tenth of the plant's time constant.
SAMPLES = 300  # In the experiment.
FULL = 65535  # Duties and readings are counts from 0 to this.
SETPOINTS = (24000, 32000, 28000)  # Each is held for HOLD samples.
HOLD = 60
MOST_AT_A_LIMIT = 30  # Samples in a row. Any more, and a wire is probably off.


def run(samples: int, duty_for: "Any") -> "tuple[array[int], array[int]]":
    """In each period, reads the ADC and then drives duty_for(k, reading). Returns both signals.

    Nothing else drives the plant, and however this ends, it leaves the pin low.
    """
    u, y = array("H", range(samples)), array("H", range(samples))
    adc = ADC(Pin(ADC_PIN))
    pwm = PWM(Pin(PWM_PIN), freq=4000, duty_u16=0)
    try:
        due = time.ticks_us()
        for k in range(samples):
            due = time.ticks_add(due, PERIOD_US)
            wait = time.ticks_diff(due, time.ticks_us())
            if wait < -PERIOD_US // 2:
                raise RuntimeError("the loop missed a sample; lengthen PERIOD_US")
            time.sleep_us(max(0, wait))
            y[k] = adc.read_u16()
            u[k] = duty_for(k, y[k])
            pwm.duty_u16(u[k])
    finally:
        Pin(PWM_PIN, Pin.OUT, value=0)  # A PWM that is merely stopped may stay high.
        pwm.deinit()
    return u, y


def excite() -> "tuple[array[int], array[int]]":
    signal = trislot.excitation(
        "prbs", samples=SAMPLES, low=16000, high=48000, hold=5, integer=True
    )
    return run(len(signal), lambda k, reading: next(signal))


def regulate(controller: "Any") -> "tuple[array[int], array[int]]":
    at_a_limit = 0

    def duty_for(k: int, reading: int) -> int:
        nonlocal at_a_limit
        duty: int = round(controller.update(SETPOINTS[k // HOLD], reading))
        at_a_limit = 0 if 0 < duty < FULL else at_a_limit + 1
        if at_a_limit > MOST_AT_A_LIMIT:
            raise RuntimeError("the plant does not follow; check the wires")
        return duty

    u, y = run(HOLD * len(SETPOINTS), duty_for)
    for i, setpoint in enumerate(SETPOINTS):
        end = HOLD * (i + 1)
        print(f"setpoint {setpoint}: settled at {sum(y[end - 20 : end]) // 20}")
    return u, y


if __name__ == "__main__":
    trislot.preload("excitation", "identify", "tune", samples=SAMPLES)
    u, y = excite()
    model: "Any" = trislot.identify(u, y, lags=1, sample_time=PERIOD_US / 1e6, seed=0)
    lag, (low, high) = model.process.lags[0], model.intervals["lags"][0]
    print(f"plant: gain {model.dc_gain:.3f}, fit {model.fit:.1f}%")
    print(f"time constant: {lag:.4f} s, from {low:.4f} to {high:.4f} with 95% confidence")

    gains = trislot.tune(model, kind="pi", ms=1.4)  # Raises if the model cannot be trusted.
    print(f"gains: kp {gains.kp:.3f}, ki {gains.ki:.1f} per s")
    print(f"margins: gain {gains.gain_margin:.1f}, phase {gains.phase_margin:.0f} degrees")

    duties, readings = regulate(gains.controller(0, FULL, setpoint_weight=0.5))
