"""For MicroPython: excite a plant by PWM, sample it by ADC, and identify it on the board.

To try it on a Pico, wire GP15 through 10 kΩ to GP26, and 10 µF from GP26 to ground. That plant has
a time constant of 0.1 s and a gain of 1. Then:

    trislot install --port /dev/ttyACM0
    mpremote run examples/identify_pwm_adc.py
"""

# mypy: disable-error-code="attr-defined, index"

import random
import time
from array import array

from machine import ADC, PWM, Pin

import trislot

PWM_PIN, ADC_PIN = 15, 26
SAMPLES = 500
PERIOD_US = 10_000  # About a tenth of the plant's time constant.
LOW, HIGH = 16384, 49152  # Duties out of 65535, between which the plant is linear.
HOLD = 5  # Samples between two tosses of the coin.


def record() -> "tuple[array[int], array[int]]":
    """Drives the plant with random steps, and returns the duties and the readings, as counts."""
    u = array("H", range(SAMPLES))
    y = array("H", range(SAMPLES))
    pwm, adc = PWM(Pin(PWM_PIN), freq=20_000), ADC(Pin(ADC_PIN))
    try:
        duty, due = LOW, time.ticks_us()
        for k in range(SAMPLES):
            if k % HOLD == 0:
                duty = HIGH if random.getrandbits(1) else LOW
            due = time.ticks_add(due, PERIOD_US)
            time.sleep_us(max(0, time.ticks_diff(due, time.ticks_us())))
            y[k] = adc.read_u16()  # Read first, so y[k] owes nothing to u[k]: the delay is 1.
            pwm.duty_u16(duty)
            u[k] = duty
    finally:
        pwm.duty_u16(0)  # Whatever happens, the plant is not left driven.
    return u, y


def main() -> None:
    trislot.preload("identify", samples=SAMPLES)  # First, while the heap is in one piece.
    u, y = record()
    model = trislot.identify(
        u, y, nb=1, na=1, delay=1, sample_time=PERIOD_US / 1e6, validation=0.25, progress=True
    )
    print("b", list(model.b))
    print("a", list(model.a))
    print(f"fit {model.fit:.1f} %, and on the samples held back {model.validation_fit:.1f} %")
    print(f"gain {model.dc_gain:.3f}")
    print(f"time constant {model.time_constants[0]:.4f} s")


if __name__ == "__main__":
    main()
