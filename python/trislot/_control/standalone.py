"""The controller's law in plain Python, which `Gains.to_micropython` exports.

It follows core_c/src/control/controller.c step by step, where each step is explained. The export
has a heading of its own, and the tuned constants in place of those below.
"""

import math

SAMPLE_TIME, KP, KI, KD, TF = 1.0, 0.0, 0.0, 0.0, 0.0

_DEFERRAL = 3
# MicroPython keeps an integer below 2**30 off the heap. So the integer form holds its limits in 21
# bits, each term in 28, and each factor of a product in 14 or 15.
_LIMIT_BITS, _LARGEST_TERM, _FACTOR_BITS = 21, 1 << 28, 14


class Controller:
    """A `setpoint_weight` below 1 gives less overshoot. `start` is the actuator's present level.

    `low`, `high` and `setpoint_weight` may be changed while it runs. `integer` gives whole outputs.
    With whole arguments, `update` then takes nothing from the heap, and may run in an interrupt.
    """

    def __init__(
        self,
        low: float,
        high: float,
        *,
        setpoint_weight: float = 1.0,
        start: float = 0.0,
        integer: bool = False,
    ) -> None:
        if not low < high:
            raise ValueError("low must be below high")
        if integer and (low % 1 or high % 1):
            raise ValueError("with integer, low and high must be whole numbers")
        self.low: float = int(low) if integer else low
        self.high: float = int(high) if integer else high
        # Every term is held in units of the output's 1 / _scale.
        self._scale = 1 << max(_LIMIT_BITS - math.frexp(max(-low, high))[1], 0) if integer else 1
        self._integer, self._weight, self._kp = integer, setpoint_weight, _Gain(0, integer)
        level = self._scale * _clamp(start, low, high)
        self._integral = self._first_integral = self._output = round(level) if integer else level
        zero: float = 0
        self._carry = self._derivative = self._deferred = self._excess = zero
        self._setpoint = self._measurement = zero
        self._updates = 0
        self._use(KP, KI, KD, TF, SAMPLE_TIME)

    @property
    def setpoint_weight(self) -> float:
        return self._weight

    @setpoint_weight.setter
    def setpoint_weight(self, weight: float) -> None:
        if not 0 <= weight <= 1:
            raise ValueError("setpoint_weight must be from 0 to 1")
        self._weight, self._withheld = weight, _Gain(self._kp.value * (1 - weight), self._integer)

    def retune(self, gains: object) -> None:
        """Changes to other gains with no bump: `Gains`, or another module like this one."""
        names = ("KP", "KI", "KD", "TF", "SAMPLE_TIME")
        is_module = hasattr(gains, "KP")
        kp, ki, kd, tf, h = (getattr(gains, n if is_module else n.lower()) for n in names)
        self._use(kp, ki, kd, tf, h or 1)

    def _use(self, kp: float, ki: float, kd: float, tf: float, h: float) -> None:
        if not (h > 0 and tf >= 0 and _is_finite(kp + ki + kd + tf + h)):
            raise ValueError("the gains must be finite, with tf from 0 and a sample time above 0")
        integer, scale, direct = self._integer, self._scale, abs(kp) + abs(ki * h)
        lost = _Gain(self._kp.value - scale * kp, integer).times(self._setpoint - self._measurement)
        if not kd:
            lost, self._derivative = lost + self._derivative, 0
        absorbed = _toward_zero(self._excess, lost)
        self._integral += lost - absorbed
        self._excess -= absorbed
        self._kp, self._ki = _Gain(scale * kp, integer), _Gain(scale * ki * h, integer)
        self._kd, self._pole = _Gain(scale * kd / (tf + h), integer), _Gain(tf / (tf + h), integer)
        self._direct = _Gain(scale * direct, integer)
        self._rate = _Gain(ki and abs(ki * h) / direct, integer)
        self.setpoint_weight = self._weight

    def update(self, setpoint: float, measurement: float, feedforward: float = 0) -> float:
        """An argument that is not finite changes no state, and gives the output nearest to zero."""
        low, high = self._scale * self.low, self._scale * self.high
        if not low <= high:
            raise ValueError("low must be below high")
        error = setpoint - measurement
        if not _is_finite(self._direct.times(error) + self._kd.times(error) + feedforward):
            return self._unscaled(_clamp(0, low, high))
        if self._updates < 2:
            self._begin(measurement)
        span, change = high - low, measurement - self._measurement
        self._integral += _clamp(self._output, low, high) - self._output
        self._integral -= self._withheld.times(setpoint - self._setpoint)
        derivative = self._pole.times(self._derivative) - self._kd.times(change)
        self._derivative = _clamp(derivative, self._derivative - span, self._derivative + span)
        self._setpoint, self._measurement = setpoint, measurement

        wanted = self._kp.times(error) + self._integral + self._derivative
        wanted += self._scale * feedforward
        if self._ki.value and self._direct.times(abs(change)) <= span:
            wanted += self._integrate(error, min(low - wanted, 0), max(high - wanted, 0))
        self._output = _clamp(wanted, low, high)
        self._excess = wanted - self._output
        return self._unscaled(self._output)

    def _begin(self, measurement: float) -> None:
        self._updates += 1
        if self._updates == 1:
            self._setpoint = self._measurement = measurement
            return
        first = self._setpoint - self._measurement
        agreed = _toward_zero(self._setpoint - measurement, first)
        if self._withheld.value and 2 * abs(agreed) < abs(first):
            self._integral = self._first_integral - self._withheld.times(agreed)
            self._carry = self._deferred = 0
            self._measurement = measurement

    def _integrate(self, error: float, least: float, most: float) -> float:
        whole = self._ki.times(error)
        self._deferred = _toward_zero(self._deferred, whole)
        asked = whole - self._deferred + self._carry
        step = _clamp(asked, least, most)
        self._deferred += self._rate.times(_DEFERRAL * (asked - step) - self._deferred)
        integral = self._integral + step
        self._carry = step - (integral - self._integral)
        self._integral = integral
        return step

    def _unscaled(self, output: float) -> float:
        return int((2 * output + self._scale) // (2 * self._scale)) if self._integer else output


class _Gain:
    """A factor. In the integer form it multiplies a whole number by a mantissa and a shift."""

    def __init__(self, value: float, integer: bool) -> None:
        self.value, self._integer, self._rest = value, integer, 0
        self._shift = min(_FACTOR_BITS - math.frexp(value)[1], 2 * _FACTOR_BITS + 1)
        self._mantissa = round(math.ldexp(value, self._shift))

    def times(self, x: float) -> float:
        if not (self._integer and isinstance(x, int)):
            return self.value * x
        shift = self._shift
        while abs(x) >> _FACTOR_BITS > 1:
            x, shift = x >> 1, shift - 1
            self._rest = 0
        product = self._mantissa * x + self._rest
        if shift <= 0:
            most = _LARGEST_TERM >> -shift
            return min(max(product, -most), most) << -shift
        self._rest = product & (1 << shift) - 1  # The next product gets it, so small steps add up.
        return product >> shift


def _is_finite(x: float) -> bool:
    return x - x == 0


def _clamp(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


def _toward_zero(x: float, end: float) -> float:
    """The number nearest to x that lies between zero and `end`."""
    return _clamp(x, min(end, 0), max(end, 0))
