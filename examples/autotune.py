"""For MicroPython: from an unknown plant to a running loop. docs/tutorial.md goes through it."""

# mypy: ignore-errors

import time

from machine import ADC, PWM, Pin

import trislot

PWM_PIN, ADC_PIN, TICK_US = 15, 26, 10_000
trislot.preload("autotuner")
tuner = trislot.Autotuner(
    30000, 0, 65535, sample_time=TICK_US / 1e6, limits=(None, 50000), timeout=60, integer=True
)
adc, pwm = ADC(Pin(ADC_PIN)), PWM(Pin(PWM_PIN), freq=4000, duty_u16=0)
try:
    due = time.ticks_us()
    while not tuner.done:
        pwm.duty_u16(tuner.update(adc.read_u16()))
        due = time.ticks_add(due, TICK_US)
        while time.ticks_diff(due, time.ticks_us()) > 0 and tuner.work():
            pass
        time.sleep_us(max(0, time.ticks_diff(due, time.ticks_us())))
    print(tuner.message)
    if controller := tuner.controller:
        for setpoint in (30000, 24000, 32000):
            for _ in range(50):
                pwm.duty_u16(controller.update(setpoint, adc.read_u16()))
                time.sleep_us(TICK_US)
            print(f"setpoint {setpoint}: reading {adc.read_u16()}")
        print(tuner.gains)
finally:
    Pin(PWM_PIN, Pin.OUT, value=0)  # A PWM that is merely stopped may stay high.
    pwm.deinit()
