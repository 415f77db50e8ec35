"""Gains as a table, as JSON, and as a controller in C or MicroPython that needs no library.

The controllers are made from the sources of the law: the core's controller.c, and standalone.py.
Names from the user's file appear only inside escaped string literals.
"""

from __future__ import annotations

import json
import math
import re
from dataclasses import asdict
from pathlib import Path

from .._literals import c_string, check_c_name, exact_literal, literals, plain
from .._sysid.export_text import tabulate
from .._toolchain import source_root
from .design import Design

_C_HEADER = """\
/* A {KIND} controller tuned by trislot, with output limits and anti-windup.
 *
 *     {name}_state state;
 *     {name}_start(&state, low, high);                     not 0 if the limits are reversed
 *     state.setpoint_weight = {NAME}_SETPOINT_WEIGHT;      for little overshoot
 *     u = {name}_update(&state, setpoint, measurement);    once in each sample time
 *
 * u = KP e + KI e / s - KD s y / (1 + TF s), where e = setpoint - y, s = (1 - 1/z) / SAMPLE_TIME.
 * y and u are in the units of the model's output and input, and times are in {unit}.
 * {margins}
 */
#ifndef {NAME}_CONTROLLER_H
#define {NAME}_CONTROLLER_H

#include <math.h>
#include <stdint.h>

{defines}

{law}
/* Starts with the gains above. After an error, every update gives zero. */
static inline int {name}_start({name}_state *state, float low, float high)
{{
    const {name}_gains gains = {{
        {NAME}_KP, {NAME}_KI, {NAME}_KD, {NAME}_TF, {NAME}_SAMPLE_TIME}};
    const int status = {name}_start_with(state, &gains, low, high);
    if (status) {{
        {name}_start_with(state, &gains, 0, 1);
        state->high = 0;
    }}
    return status;
}}

#endif
"""

_MICROPYTHON_MODULE = '''\
"""A {KIND} controller tuned by trislot, with output limits and anti-windup.

    controller = Controller(low, high, setpoint_weight=SETPOINT_WEIGHT)
    u = controller.update(setpoint, measurement)  # once in each sample time

u = KP e + KI e / s - KD s y / (1 + TF s), where e = setpoint - y, s = (1 - 1/z) / SAMPLE_TIME.
y and u are in the units of the model's output and input, and times are in {unit}.
{margins}
"""

import math

{constants}

{law}'''

# From the core's names to a header's, in this order.
_C_NAMES = (
    (r"^(?=real |trislot_pid_status )|^static ", "static inline "),
    (r"\bTSL_ONE_COPY ", ""),
    (r"\btrislot_pid_status\b", "int"),
    (r"\b(trislot_)?real\b", "float"),
    (r"\breal_bits\b", "uint32_t"),
    (r"\bREAL_INFINITY_BITS\b", "0x7F800000UL"),
    (r"\bREAL\((.*?)\)", r"\1F"),
    (r"\btrislot_pid_start\b", "@_start_with"),
    (r"\btrislot_pid\b", "@_state"),
    (r"\b(trislot_)?pid_", "@_"),
    (r"\b(TRISLOT_)?PID_", "$_"),
)


def c_header(gains: Design, name: str) -> str:
    check_c_name(name)
    defines = {key: c_string(text) for key, text in _texts(gains).items()}
    defines |= {key: f"({literals([value], 'f')})" for key, value in _numbers(gains).items()}
    return _C_HEADER.format(
        name=name,
        NAME=name.upper(),
        defines="\n".join(f"#define {name.upper()}_{key} {text}" for key, text in defines.items()),
        law=_c_law().replace("@", name).replace("$", name.upper()),
        **_heading(gains),
    )


def _c_law() -> str:
    """controller.c with its types and statuses. @ and $ stand for the prefix, in either case."""
    header, source = (
        (source_root() / "core_c" / name).read_text(encoding="utf-8")
        for name in ("include/trislot_pid.h", "src/control/controller.c")
    )
    functions = source.rpartition('.h"\n')[2]
    statuses = [
        each for each in re.findall(r"(TRISLOT_\w+)( = \d+)", header) if each[0] in functions
    ]
    text = "enum {\n" + ",\n".join(f"    {key}{value}" for key, value in statuses) + "\n};\n\n"
    text += "\n".join(re.findall(r"typedef struct {[^}]*} trislot_pid(?:_gains)?;\n", header))
    text += functions
    for pattern, replacement in _C_NAMES:
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return text


def micropython_module(gains: Design) -> str:
    lines = [f"{key} = {text!a}" for key, text in _texts(gains).items()]
    for key, value in _numbers(gains).items():
        lines.append(f"{key} = {exact_literal(value)}  # {literals([value])}")
    source = Path(__file__).with_name("standalone.py").read_text(encoding="utf-8")
    law = source[source.index("_DEFERRAL") :]
    return _MICROPYTHON_MODULE.format(constants="\n".join(lines), law=law, **_heading(gains))


def _texts(gains: Design) -> dict[str, str]:
    texts = {"INPUT_NAME": gains.input_name, "OUTPUT_NAME": gains.output_name}
    return texts | ({"WARNINGS": " ".join(gains.warnings)} if gains.warnings else {})


def _numbers(gains: Design) -> dict[str, float]:
    numbers = {name.upper(): getattr(gains, name) for name in ("kp", "ki", "kd", "tf")}
    return {
        "SAMPLE_TIME": gains.sample_time or 1,
        **numbers,
        "SETPOINT_WEIGHT": gains.setpoint_weight,
    }


def _heading(gains: Design) -> dict[str, str]:
    return {
        "KIND": "PID" if gains.kd else "PI",
        "unit": "seconds" if gains.sample_time else "samples",
        "margins": f"Peak sensitivity {gains.ms:.2f}, gain margin {gains.gain_margin:.3g}, "
        f"phase margin {gains.phase_margin:.0f} degrees.",
    }


def json_text(gains: Design) -> str:
    stored = {"format": "trislot-gains", "version": 1, **asdict(gains), "b": gains.b, "a": gains.a}
    stored["setpoint_weight"] = gains.setpoint_weight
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
            text += " ({:.4g} to {:.4g} over the confidence set)".format(*gains.intervals[name])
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
            "drive noise": f"{gains.drive_noise:.3g}, as a standard deviation of {u}"
            if gains.drive_noise
            else "",
            "setpoint_weight": f"{gains.setpoint_weight:.2g}, for little overshoot",
        }
    )
