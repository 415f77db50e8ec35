"""The errors of identification and control. Their words take RAM only once one is raised."""

from micropython import const

from . import _load
from ._struct import sentence

if False:
    from typing import Any

# Of tsl_field_kind.
_FLAG = const(2)
_PAIR = const(4)

# Of trislot_iir_status.
_RECORD = const(8)
_TOO_SHORT = const(10)
_SAMPLE = const(11)
_INPUTS = const(19)
_BREAKS = const(20)


def field(name: str, found: "Any", value: "Any") -> Exception:
    """`found` is what the native `get` gave for the field."""
    if not found:
        return TypeError(f"unexpected keyword argument {name!r}")
    kind, shown = found[0], repr(value)[:40]
    if words := found[1].split()[1:]:
        known = ", ".join(words + ["or a pair"] * (kind == _PAIR))
        return ValueError(f"{name}: {shown} is unknown; choose from {known}")
    wanted = {_FLAG: "True or False", _PAIR: "a pair"}.get(kind, "a positive number")
    return ValueError(f"{name} must be {wanted}, not {shown}")


def signal(name: str) -> Exception:
    return ValueError(f"{name} must be a sequence of real numbers")


def fit(status: int, u: "Any", y: "Any", request: "Any") -> Exception:
    """The core's sentence, with the figures that it lacks."""
    inputs, text = request._inputs or 1, sentence("fit_error", status)
    if len(u) != inputs * len(y) and status != _RECORD:
        text = f"u has {len(u) // inputs} samples and y has {len(y)}; they must match"
    elif status == _TOO_SHORT:
        text += f", and there are {len(y) - request._held_back}"
    elif status == _BREAKS:
        text += f", from 0 to {len(y) - 1}"
    elif status == _INPUTS:
        for name in ("nb", "na", "delay", "offset[0]"):
            if (count := len(getattr(request, name))) not in (0, 1, inputs):
                text = f"{name} has {count} values: {text}"
    elif status == _SAMPLE:
        for name, values in (("u", u), ("y", y)):
            if (k := _load("fit").first_bad(values)) < len(values):
                return ValueError(f"{name}[{k % len(y)}] is {values[k]}: {text}")
    return ValueError(text)


def model(given: "Any") -> Exception:
    """For what should have been the model of a plant with one input."""
    if len(getattr(given, "paths", ())) > 1:
        return ValueError(f"the model has {len(given.paths)} inputs; pass one of model.paths")
    if not all(hasattr(given, name) for name in ("b", "a", "sample_time")):
        return TypeError(f"model must have b, a and sample_time, unlike {repr(given)[:40]}")
    return ValueError("the model's b and a must be sequences of numbers, with a[0] not 0")


def delay(samples: int) -> Exception:
    return ValueError(f"the model's delay is {samples}, so b must start with as many zeros")


def tuning(status: int, doubts: "tuple[str, ...]") -> Exception:
    advice = f": {' '.join(doubts)} To tune anyway, pass force=True." if doubts else ""
    return ValueError(sentence("pid_error", status) + advice)
