"""The controller's law in plain Python, which `Gains.to_micropython` exports.

It follows core_c/src/control/controller.c step by step, where each step is explained. The export
replaces this text and the next line by a heading and the tuned constants.
"""

SAMPLE_TIME, KP, KI, KD, TF = 1.0, 0.0, 0.0, 0.0, 0.0

_DEFERRAL = 3


class Controller:
    """A `setpoint_weight` below 1 gives less overshoot. `start` is the actuator's present level.

    `low`, `high` and `setpoint_weight` may be changed while it runs. `integer` rounds the output.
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
        self.low, self.high, self.setpoint_weight = low, high, setpoint_weight
        self._integer = integer
        self._integral = self._first_integral = self._output = _clamp(start, low, high)
        self._kp = self._carry = self._derivative = self._deferred = self._excess = 0.0
        self._setpoint = self._measurement = 0.0
        self._updates = 0
        self._use(KP, KI, KD, TF, SAMPLE_TIME)

    def retune(self, gains: object) -> None:
        """Changes to other gains with no bump: `Gains`, or another module like this one."""
        names = ("KP", "KI", "KD", "TF", "SAMPLE_TIME")
        is_module = hasattr(gains, "KP")
        kp, ki, kd, tf, h = (getattr(gains, n if is_module else n.lower()) for n in names)
        self._use(kp, ki, kd, tf, h or 1)

    def _use(self, kp: float, ki: float, kd: float, tf: float, h: float) -> None:
        if not (h > 0 and tf >= 0 and _is_finite(kp + ki + kd + tf + h)):
            raise ValueError("the gains must be finite, with tf from 0 and a sample time above 0")
        lost = (self._kp - kp) * (self._setpoint - self._measurement)
        if not kd:
            lost, self._derivative = lost + self._derivative, 0.0
        absorbed = _toward_zero(self._excess, lost)
        self._integral += lost - absorbed
        self._excess -= absorbed
        self._kp, self._integral_gain = kp, ki * h
        self._derivative_gain, self._derivative_pole = kd / (tf + h), tf / (tf + h)
        self._direct_gain = abs(kp) + abs(ki * h)

    def update(self, setpoint: float, measurement: float, feedforward: float = 0.0) -> float:
        """An argument that is not finite changes no state, and gives the output nearest to zero."""
        low, high, error = self.low, self.high, setpoint - measurement
        if not low <= high:
            raise ValueError("low must be below high")
        if not _is_finite((self._direct_gain + abs(self._derivative_gain)) * error + feedforward):
            return self._rounded(_clamp(0.0, low, high))
        withheld = self._kp * (1 - self.setpoint_weight)
        if self._updates < 2:
            self._begin(measurement, withheld)
        span, change = high - low, measurement - self._measurement
        self._integral += _clamp(self._output, low, high) - self._output
        self._integral -= withheld * (setpoint - self._setpoint)
        derivative = self._derivative_pole * self._derivative - self._derivative_gain * change
        self._derivative = _clamp(derivative, self._derivative - span, self._derivative + span)
        self._setpoint, self._measurement = setpoint, measurement

        wanted = self._kp * error + self._integral + self._derivative + feedforward
        if self._integral_gain and self._direct_gain * abs(change) <= span:
            wanted += self._integrate(error, wanted)
        self._output = _clamp(wanted, low, high)
        self._excess = wanted - self._output
        return self._rounded(self._output)

    def _begin(self, measurement: float, withheld: float) -> None:
        self._updates += 1
        if self._updates == 1:
            self._setpoint = self._measurement = measurement
            return
        first, second = self._setpoint - self._measurement, self._setpoint - measurement
        agreed = _toward_zero(second, first)
        if withheld and 2 * abs(agreed) < abs(first):
            self._integral = self._first_integral - withheld * agreed
            self._carry = self._deferred = 0.0
            self._measurement = measurement

    def _integrate(self, error: float, wanted: float) -> float:
        whole = self._integral_gain * error
        self._deferred = _toward_zero(self._deferred, whole)
        asked = whole - self._deferred + self._carry
        step = _clamp(asked, min(self.low - wanted, 0), max(self.high - wanted, 0))
        rate = abs(self._integral_gain) / self._direct_gain
        self._deferred += rate * (_DEFERRAL * (asked - step) - self._deferred)
        integral = self._integral + step
        self._carry = step - (integral - self._integral)
        self._integral = integral
        return step

    def _rounded(self, output: float) -> float:
        return int(output + (-0.5 if output < 0 else 0.5)) if self._integer else output


def _is_finite(x: float) -> bool:
    return x - x == 0


def _clamp(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


def _toward_zero(x: float, end: float) -> float:
    """The number nearest to x that lies between zero and `end`."""
    return _clamp(x, min(end, 0), max(end, 0))
