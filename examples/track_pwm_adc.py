"""For MicroPython: follow an RC circuit at 1 kHz while its resistor changes.

To try it on a Pico, wire GP15 through a 20 kΩ potentiometer to GP26, and 1 µF from GP26 to ground.
Half way, the time constant is 10 ms. Turn the knob once the first lines have appeared.

    trislot install --port /dev/ttyACM0
    mpremote run examples/track_pwm_adc.py
"""

# mypy: disable-error-code="assignment, attr-defined, index"

import time

from machine import ADC, PWM, Pin

import trislot

PWM_PIN, ADC_PIN = 15, 26
PERIOD_US = 1000
REPORTS, SAMPLES_A_REPORT = 8, 500
LOW, HIGH = 16384, 49152  # Duties out of 65535.


def main() -> None:
    tracker = trislot.Tracker(nb=1, na=1, delay=1, window=200, sample_time=PERIOD_US / 1e6)
    samples = REPORTS * SAMPLES_A_REPORT
    signal = trislot.excitation("prbs", low=LOW, high=HIGH, hold=5, samples=samples, integer=True)
    pwm, adc = PWM(Pin(PWM_PIN), freq=20_000), ADC(Pin(ADC_PIN))
    duty, due = LOW, time.ticks_us()
    try:
        for _ in range(REPORTS):
            taken = missed = 0
            while taken < SAMPLES_A_REPORT:
                due = time.ticks_add(due, PERIOD_US)
                spare = time.ticks_diff(due, time.ticks_us())
                if spare < 0:  # A report took this tick's time: the duty stayed, with no reading.
                    tracker.update(duty, None)
                    missed += 1
                    continue
                time.sleep_us(spare)
                reading = adc.read_u16()  # Read first, so it owes nothing to the new duty.
                duty = next(signal)
                pwm.duty_u16(duty)
                tracker.update(duty, reading)  # Whole numbers take nothing from the heap.
                taken += 1
            model = tracker.model
            print(
                f"time constant {1000 * model.time_constants[0]:.2f} ms, gain {model.dc_gain:.3f},",
                f"{missed} ticks missed,",
                "changed" if tracker.changed else "as it began",
            )
    finally:
        pwm.duty_u16(0)  # Whatever happens, the plant is not left driven.


if __name__ == "__main__":
    main()
