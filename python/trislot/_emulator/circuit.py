"""A simulated plant between two pins of the emulated chip."""

import math
import random
from typing import Any

from rp2040py.gpio_pin import GPIOPinState

from .chip import Chip

DRIVE_PIN = 15
SENSE_CHANNEL = 0  # GP26
_FULL_SCALE = 4095


class RcCircuit:
    """GP15, through a resistor, to GP26 and a capacitor. It follows every edge of the PWM.

    Levels are shares of the supply. `gain` is that from the capacitor to the ADC, so 0 is a sense
    wire that has come off. `noise` is the ADC's deviation in its own counts.
    """

    def __init__(
        self, chip: Chip, *, time_constant: float = 0.1, gain: float = 1.0, noise: float = 2.0
    ) -> None:
        self.time_constant, self.gain, self.noise = time_constant, gain, noise
        self._mcu = chip.mcu
        self._pin = chip.mcu.gpio[DRIVE_PIN]
        self._random = random.Random(0)
        self._level = 0.0
        self._since = self._now()
        self._is_high = False
        self.last_high = -math.inf  # when the pin was last driven high, in the chip's seconds
        self._convert = chip.mcu.adc.on_adc_read
        chip.mcu.adc.on_adc_read = self._on_read
        self._pin.add_listener(self._on_edge)

    def _now(self) -> float:
        return float(self._mcu.clock.nanos) / 1e9

    @property
    def seconds_off(self) -> float:
        """How long it is since the pin was high."""
        return 0.0 if self._is_high else self._now() - self.last_high

    def _advance(self) -> None:
        now = self._now()
        decay = math.exp((self._since - now) / self.time_constant)
        self._level = self._is_high + (self._level - self._is_high) * decay
        self._since = now
        if self._is_high:
            self.last_high = now

    def _on_edge(self, state: Any, _before: Any) -> None:
        self._advance()
        self._is_high = state == GPIOPinState.HIGH

    def _on_read(self, channel: int) -> None:
        self._advance()
        count = self._random.gauss(self.gain * self._level * _FULL_SCALE, self.noise)
        self._mcu.adc.channel_values[SENSE_CHANNEL] = min(max(round(count), 0), _FULL_SCALE)
        self._convert(channel)
