"""A model as source code: a C header for CMSIS-DSP, and a MicroPython module.

Names from the user's file appear only inside escaped string literals.
"""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import NDArray

from .._literals import as_float32, c_string, check_c_name, exact_literal, literals
from .export_sections import check_one_input, sections
from .plant import Plant

_MAX_CMSIS_STAGES = 255  # CMSIS-DSP takes the count as a uint8_t.
_ROUNDING = 2.0**-24  # The largest relative error of one operation in float32.
_MOST_GAIN_ERROR = 0.01
# Rewrites c0 z^2 + c1 z + c2 in powers of z - 1: the delta form of Middleton and Goodwin (1986).
_TO_DELTA = np.array([[1.0, 2, 1], [0, 1, 1], [0, 0, 1]])

_C_HEADER = """\
/* A plant model identified by trislot, as a biquad cascade for CMSIS-DSP.
 *
 *     arm_biquad_casd_df1_inst_f32 filter;
 *     float state[4 * {NAME}_NUM_STAGES];
 *     arm_biquad_cascade_df1_init_f32(&filter, {NAME}_NUM_STAGES, {name}_coeffs, state);
 *
 * Subtract {NAME}_INPUT_OFFSET from each input and add {NAME}_OUTPUT_OFFSET to each output.
{dead_band} * The stages include the delay. The df2T functions take the same coefficients.
 */
#ifndef {NAME}_MODEL_H
#define {NAME}_MODEL_H

{defines}

/* b0, b1, b2, a1, a2 for each stage, with CMSIS-DSP's signs:
 * y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] + a1 y[n-1] + a2 y[n-2] */
static const float {name}_coeffs[5 * {NAME}_NUM_STAGES] = {{
{rows}
}};

#endif
"""

_C_DEAD_BAND = """\
 * Then, before the filter, move the input towards zero by {NAME}_DEAD_BAND, stopping at zero.
"""

_MICROPYTHON_MODULE = '''\
"""A plant model identified by trislot. It needs no other module.

    plant = Plant()
    y = plant.step(u)  # once per sample
"""

INPUT_NAME = {model.input_name!a}
OUTPUT_NAME = {model.output_name!a}
SAMPLE_TIME = {sample_time}  # seconds
INPUT_OFFSET = {input_offset}
OUTPUT_OFFSET = {output_offset}
DEAD_BAND = {dead_band}
DELAY = {model.delay:d}  # samples, ahead of the sections

# Each section is (b0 d^2 + b1 d + b2) / (d^2 + a1 d + a2), where d = z - 1. Unlike a biquad in z,
# this keeps slow poles in float32. The numbers are ratios, since boards read decimals inexactly.
DELTA_SECTIONS = (  # b0, b1, b2, a1, a2
{rows}
)


def _add(state, step):
    """Add to state[0], and carry what rounding loses in state[1]."""
    step += state[1]
    total = state[0] + step
    state[1] = step - (total - state[0])
    state[0] = total


class Plant:
    """The model, at rest at its operating point."""

    def __init__(self):
        self._inputs = [0.0] * (DELAY + 1)
        self._oldest = 0
        self._states = [([0.0, 0.0], [0.0, 0.0]) for _ in DELTA_SECTIONS]

    def step(self, u):
        """Take one input sample and return the output at the same instant."""
        u -= INPUT_OFFSET
        self._inputs[self._oldest] = u - max(-DEAD_BAND, min(u, DEAD_BAND))
        self._oldest = (self._oldest + 1) % (DELAY + 1)
        x = self._inputs[self._oldest]
        for (b0, b1, b2, a1, a2), (first, second) in zip(DELTA_SECTIONS, self._states):
            y = b0 * x + first[0]
            _add(first, b1 * x - a1 * y + second[0])
            _add(second, b2 * x - a2 * y)
            x = y
        return x + OUTPUT_OFFSET
'''


def c_header(model: Plant, name: str) -> str:
    check_c_name(name)
    check_one_input(model, "a C header")
    stages = _biquads(model, sections(model.b, model.a))
    stages[:, 3:] *= -1
    if len(stages) > _MAX_CMSIS_STAGES:
        raise ValueError(
            f"a delay of {model.delay} samples needs {len(stages)} stages and CMSIS-DSP takes "
            f"{_MAX_CMSIS_STAGES}; sample more slowly, or export the model in another form"
        )
    defines = {
        "INPUT_NAME": c_string(model.input_name),
        "OUTPUT_NAME": c_string(model.output_name),
        "INPUT_OFFSET": f"({literals([model.input_offset], 'f')})",
        "OUTPUT_OFFSET": f"({literals([model.output_offset], 'f')})",
        "NUM_STAGES": str(len(stages)),
    }
    if model.dead_band:
        defines["DEAD_BAND"] = literals([model.dead_band], "f")
    if model.sample_time is not None:
        defines["SAMPLE_TIME"] = f"{literals([model.sample_time], 'f')} /* seconds */"
    return _C_HEADER.format(
        name=name,
        NAME=name.upper(),
        dead_band=_C_DEAD_BAND.format(NAME=name.upper()) if model.dead_band else "",
        defines="\n".join(f"#define {name.upper()}_{key} {text}" for key, text in defines.items()),
        rows="\n".join(f"    {literals(stage, 'f')}," for stage in stages),
    )


def micropython_module(model: Plant) -> str:
    check_one_input(model, "a MicroPython module")
    sos = sections(model.b[model.delay :], model.a)
    stages = as_float32(np.hstack([sos[:, :3] @ _TO_DELTA, sos[:, 3:] @ _TO_DELTA[:, 1:]]))
    a1, a2 = stages[~_are_integrators(sos), 3:].T.astype(np.float64)
    _check_stable(model, a1 - 2, 1 + a2 - a1)
    return _MICROPYTHON_MODULE.format(
        model=model,
        sample_time=model.sample_time and float(model.sample_time),
        input_offset=float(model.input_offset),
        output_offset=float(model.output_offset),
        dead_band=float(model.dead_band),
        rows="\n".join(f"    ({', '.join(map(exact_literal, stage))})," for stage in stages),
    )


def _biquads(model: Plant, sos: NDArray[np.float64]) -> NDArray[np.float32]:
    """Return rows of b0, b1, b2, a1, a2 in float32, having checked that they still work."""
    stages = as_float32(np.delete(sos, 3, axis=1))
    a1, a2 = stages[~_are_integrators(sos), 3:].T.astype(np.float64)
    _check_stable(model, a1, a2)
    # A stage's DC gain magnifies the rounding of its coefficients, and that of each output too.
    sums = np.abs(sos[~_are_integrators(sos), 3:].sum(axis=1))
    error = _ROUNDING * np.sum((np.abs(a1) + np.abs(a2)) / sums)
    if error > _MOST_GAIN_ERROR:
        warnings.warn(
            f"Rounding to float32 moves the DC gain of these biquads by as much as {error:.0%}. "
            "Sample more slowly.",
            stacklevel=4,
        )
    return stages


def _are_integrators(sos: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(np.all(sos[:, 3:] == [1, -1, 0], axis=1))


def _check_stable(model: Plant, a1: NDArray[np.float64], a2: NDArray[np.float64]) -> None:
    if not (model.unstable or np.all((np.abs(a2) < 1) & (np.abs(a1) < 1 + a2))):
        raise ValueError(
            "a pole is too near the unit circle for float32 sections; sample more slowly, "
            "or use the model's b and a"
        )
