"""The exceptions that `trislot` raises, in CPython's words. Each is named for where it arises."""

import struct

from micropython import const

from . import _load

if False:
    from typing import Any

# Of trislot_error.
_DIMENSION = const(2)
_BOUND_NOT_WHOLE = const(6)
_X0 = const(7)
_TARGET = const(8)
_OPTION_VALUE = const(10)
_MEMORY = const(12)
_MAX_STEP = const(21)
_TOL = const(22)


def message(error: int) -> str:
    return _load("messages").message(error)


def whole(name: str, value: "Any", low: int) -> Exception:
    return ValueError(
        f"{name} must be a whole number from {low} to 4294967295, not {repr(value)[:40]}"
    )


def method(name: "Any") -> Exception:
    names = _load("messages").methods().split()
    if isinstance(name, str) and name.lower() in names:
        return ImportError(f"method: {name!r} is missing from the board; run trislot install")
    return ValueError(f"method: {name!r} is unknown; choose from {', '.join(names)}")


def bounds(i: int) -> Exception:
    return ValueError(
        "bounds must be (low, high) pairs of numbers, one for each variable, such as [(0, 1)]: "
        + f"bounds[{i}] is not"
    )


def check(optimizer: "Any", error: int, i: int, name: str, x0: "Any", memory: "Any") -> Exception:
    """`error` and `i` are what the method's `check` gave."""
    lower, upper, options = optimizer._held[:3]
    name, n, text = name.lower(), len(lower), message(error)
    if n == 0:
        text = "bounds is empty; give a (low, high) pair for each variable"
    elif error == _DIMENSION:
        text = f"bounds has {n} variables; the limit for {name} is {i}"
    elif error <= _BOUND_NOT_WHOLE:
        text = f"bounds[{i}] = ({lower[i]}, {upper[i]}): {text}"
    elif error == _X0:
        text = f"x0[{i}] = {x0[i]}, for bounds ({lower[i]}, {upper[i]}): {text}"
    elif error == _MAX_STEP:
        step = optimizer._held[4][2][i]
        text = f"max_step[{i}] = {step}, for bounds ({lower[i]}, {upper[i]}): {text}"
    elif error == _TOL:
        text = f"tol = {optimizer._held[4][3][0]}: {text}"
    elif error == _OPTION_VALUE:
        key, value = struct.unpack_from("If", options, 8 * i)
        name, low, high, is_whole = _load("rules").options(optimizer._run)[key]
        kind = "a whole number" if is_whole else "a number"
        text = f"options[{name!r}] must be {kind} from {low:g} to {high:g}, not {value:g}"
    elif error == _MEMORY:
        text = f"memory: {name} needs {i} bytes for n = {n}, not {int(memory)}"
    else:
        text = ("target: " if error == _TARGET else "options: ") + text
    return ValueError(text)


def ask(optimizer: "Any") -> Exception:
    return RuntimeError("ask after the end of the run: " + optimizer.result.message)


def tell(error: int) -> Exception:
    return RuntimeError(message(error))


def minimize(fun: "Any", callback: "Any") -> Exception:
    name, value = ("callback", callback) if callable(fun) else ("fun", fun)
    return TypeError(f"{name} must be callable, not {type(value).__name__}")
