"""Gains as a table, as JSON, and as a controller in C or MicroPython that needs no library.

The two controllers follow trislot_pid_update line by line. Names from the user's file appear only
inside escaped string literals.
"""

from __future__ import annotations

import json
import math
from dataclasses import asdict

from .._literals import c_string, check_c_name, literals, plain
from .._sysid.export_text import tabulate
from .design import Design

_C_HEADER = """\
/* A {KIND} controller tuned by trislot, with output limits and anti-windup.
 *
 *     {name}_state state;
 *     {name}_start(&state, low, high);
 *     u = {name}_update(&state, setpoint, measurement);    once in each sample time
 *
 * u = KP e + KI e / s - KD s y / (1 + TF s), where e = setpoint - y, s = (1 - 1/z) / SAMPLE_TIME.
 * y and u are in the units of the model's output and input, and times are in {unit}.
 * {margins}
 */
#ifndef {NAME}_CONTROLLER_H
#define {NAME}_CONTROLLER_H

#include <math.h>

{defines}

typedef struct {{
    /* These may be changed after {name}_start. */
    float low, high;
    float setpoint_weight; /* 1 at the start. Less gives less overshoot */
    float integral;        /* set it to the actuator's level for a start without a bump */

    float carry, derivative, setpoint, measurement;
    int has_run;
}} {name}_state;

static inline float {name}_clamp(float x, float low, float high)
{{
    return x > high ? high : x > low ? x : low;
}}

static inline void {name}_start({name}_state *state, float low, float high)
{{
    state->low = low;
    state->high = high;
    state->setpoint_weight = 1;
    state->integral = {name}_clamp(0, low, high);
    state->carry = state->derivative = state->setpoint = state->measurement = 0;
    state->has_run = 0;
}}

/* A reading that is not finite changes no state, and gives the output that is nearest to zero. */
static inline float {name}_update({name}_state *state, float setpoint, float measurement)
{{
    const float h = {NAME}_SAMPLE_TIME;
    const float error = setpoint - measurement;
    if (!isfinite(error)) {{
        return {name}_clamp(0, state->low, state->high);
    }}
    if (!state->has_run) {{
        state->has_run = 1;
        state->setpoint = state->measurement = measurement;
    }}
    state->integral -= {NAME}_KP * (1 - state->setpoint_weight) * (setpoint - state->setpoint);
    state->derivative = {NAME}_TF / ({NAME}_TF + h) * state->derivative -
                        {NAME}_KD / ({NAME}_TF + h) * (measurement - state->measurement);
    state->setpoint = setpoint;
    state->measurement = measurement;

    /* The integral goes no further than takes the output to a limit, and loses no small step. */
    const float output = {NAME}_KP * error + state->integral + state->derivative;
    const float step = {name}_clamp({NAME}_KI * h * error + state->carry,
                                    output > state->low ? state->low - output : 0,
                                    output < state->high ? state->high - output : 0);
    const float integral = state->integral + step;
    state->carry = step - (integral - state->integral);
    state->integral = integral;
    return {name}_clamp(output + step, state->low, state->high);
}}

#endif
"""

_MICROPYTHON_MODULE = '''\
"""A {KIND} controller tuned by trislot, with output limits and anti-windup.

    controller = Controller(low, high)
    u = controller.update(setpoint, measurement)  # once in each sample time

u = KP e + KI e / s - KD s y / (1 + TF s), where e = setpoint - y, s = (1 - 1/z) / SAMPLE_TIME.
y and u are in the units of the model's output and input, and times are in {unit}.
{margins}
"""

{constants}


class Controller:
    """A `setpoint_weight` below 1 gives less overshoot. `start` is the actuator's present level."""

    def __init__(self, low, high, *, setpoint_weight=1.0, start=0.0):
        if not low < high:
            raise ValueError("low must be below high")
        self.low, self.high, self.setpoint_weight = low, high, setpoint_weight
        self._integral = self._limited(start)
        self._carry = self._derivative = 0.0
        self._setpoint = self._measurement = None

    def _limited(self, output):
        return min(max(output, self.low), self.high)

    def update(self, setpoint, measurement):
        """A reading that is not finite changes no state, and gives the output nearest to zero."""
        error = setpoint - measurement
        if error - error != 0:
            return self._limited(0.0)
        if self._setpoint is None:
            self._setpoint = self._measurement = measurement
        self._integral -= KP * (1 - self.setpoint_weight) * (setpoint - self._setpoint)
        change = measurement - self._measurement
        self._derivative = (TF * self._derivative - KD * change) / (TF + SAMPLE_TIME)
        self._setpoint, self._measurement = setpoint, measurement

        # The integral goes no further than takes the output to a limit, and loses no small step.
        output = KP * error + self._integral + self._derivative
        step = KI * SAMPLE_TIME * error + self._carry
        step = min(max(step, min(self.low - output, 0)), max(self.high - output, 0))
        integral = self._integral + step
        self._carry = step - (integral - self._integral)
        self._integral = integral
        return self._limited(output + step)
'''


def c_header(gains: Design, name: str) -> str:
    check_c_name(name)
    defines = {key: c_string(text) for key, text in _texts(gains).items()}
    defines |= {key: f"({literals([value], 'f')})" for key, value in _numbers(gains).items()}
    return _C_HEADER.format(
        name=name,
        NAME=name.upper(),
        defines="\n".join(f"#define {name.upper()}_{key} {text}" for key, text in defines.items()),
        **_heading(gains),
    )


def micropython_module(gains: Design) -> str:
    constants = {key: ascii(text) for key, text in _texts(gains).items()}
    constants |= {key: literals([value]) for key, value in _numbers(gains).items()}
    lines = "\n".join(f"{key} = {text}" for key, text in constants.items())
    return _MICROPYTHON_MODULE.format(constants=lines, **_heading(gains))


def _texts(gains: Design) -> dict[str, str]:
    texts = {"INPUT_NAME": gains.input_name, "OUTPUT_NAME": gains.output_name}
    return texts | ({"WARNINGS": " ".join(gains.warnings)} if gains.warnings else {})


def _numbers(gains: Design) -> dict[str, float]:
    step = gains.sample_time or 1
    return {"SAMPLE_TIME": step, "KP": gains.kp, "KI": gains.ki, "KD": gains.kd, "TF": gains.tf}


def _heading(gains: Design) -> dict[str, str]:
    return {
        "KIND": "PID" if gains.kd else "PI",
        "unit": "seconds" if gains.sample_time else "samples",
        "margins": f"Peak sensitivity {gains.ms:.2f}, gain margin {gains.gain_margin:.3g}, "
        f"phase margin {gains.phase_margin:.0f} degrees.",
    }


def json_text(gains: Design) -> str:
    stored = {"format": "trislot-gains", "version": 1, **asdict(gains), "b": gains.b, "a": gains.a}
    stored["intervals"] = {name: plain(ends) for name, ends in gains.intervals.items()}
    lines = (f'  "{key}": {json.dumps(plain(value))}' for key, value in stored.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def summary(gains: Design) -> str:
    time, rate = ("s", "Hz") if gains.sample_time else ("samples", "cycles a sample")
    u, y = (
        "".join(filter(str.isprintable, name))
        for name in (gains.input_name or "input", gains.output_name or "output")
    )
    derivative = " - kd s y / (1 + tf s)" if gains.kd else ""
    standard = f"K {gains.kp:.5g}, Ti {gains.kp / gains.ki:.5g} {time}"
    if gains.kd and gains.kp:
        standard += f", Td {gains.kd / gains.kp:.5g} {time}"

    def margin(name: str, unit: str = "") -> str:
        text = f"{getattr(gains, name):.4g}{unit}"
        if name in gains.intervals:
            text += " ({:.4g} to {:.4g} over the model's intervals)".format(*gains.intervals[name])
        return text

    return tabulate(
        {
            "controller": f"u = kp e + ki e / s{derivative}, where e = setpoint - y",
            "sampling": f"s = (1 - 1/z) / h, with h = {gains.sample_time or 1:g} {time[:6]}",
            "units": f"u as {u}, y as {y}, time in {'seconds' if gains.sample_time else time}",
            "kp": f"{gains.kp:.6g}",
            "ki": f"{gains.ki:.6g} per {time[:6]}",
            "kd": f"{gains.kd:.6g} {time}" if gains.kd else "",
            "tf": f"{gains.tf:.6g} {time}" if gains.kd else "",
            "standard form": standard if gains.kp / gains.ki > 0 else "",
            "Ms": margin("ms"),
            "gain margin": margin("gain_margin")
            if math.isfinite(gains.gain_margin)
            else "no limit",
            "unstable below": margin("lower_gain_margin", " times the gain")
            if gains.lower_gain_margin
            else "",
            "phase margin": margin("phase_margin", " degrees"),
            "crossover": margin("crossover", f" {rate}"),
            "load IAE": f"{gains.iae:.5g} after a unit step at the plant's input",
        }
    )
