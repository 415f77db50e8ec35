"""The keywords of `identify` that the default call does without, its errors, and `preload`."""

import sys
from array import array

from micropython import const

from . import Optimizer, _identify, _load, _whole, _with_room, minimize

if False:
    from typing import Any

# Of trislot_iir_status.
_RECORD = const(8)
_TOO_SHORT = const(10)
_SAMPLE = const(11)

_GIVEN = const(2)  # Of trislot_iir_offset and of trislot_iir_noise_model.
_MOST_INPUTS = const(4)
_MODEL_BYTES = const(2048)
_WORDS_LEFT_FREE = const(1024)


def read(
    u: "Any", orders: "Any", sample_time: "Any", keywords: "Any", words: "Any", offsets: "Any"
) -> "Any":
    """Fills `words` and `offsets`. Returns the inputs one after another, and the names of the
    method and the loss."""
    take = keywords.pop
    if (dtype := take("dtype", "float32")) != "float32":
        _load("keywords").dtype(dtype)
    if sample_time is not None and not 0 < _real("sample_time", sample_time) < 3e38:
        raise ValueError(f"sample_time must be a positive number of seconds, not {sample_time}")
    # The host sends its inputs one after another already.
    u, inputs = (u, take("_inputs")) if "_inputs" in keywords else _columns(u)
    length = len(u) // inputs
    method, loss = str(take("method", "auto")).lower(), take("loss", "mse")
    if method != "auto":
        Optimizer([(0, 1)], method=method, seed=0)  # Refuses an unknown method now, not midway.
    words[0] = _choice("loss", loss, ("mse", "mae", "robust"))
    words[1] = _operating_point(take("offset", "auto"), inputs, offsets)
    words[2] = _held_back(take("validation", None), length)
    if (max_evals := take("max_evals", None)) is not None:
        words[3] = _whole("max_evals", max_evals, 1)
    words[5] = method != "auto"
    words[6], words[7], words[8] = _noise_model(take("noise_model", "auto"))
    words[9] = _choice("initial", take("initial", "auto"), ("auto", "rest", "estimate"))
    for i, name in enumerate(("integrator", "allow_unstable", "dead_band")):
        if (switch := take(name, False)) not in (0, 1):
            raise ValueError(f"{name} must be True or False")
        words[10 + i] = switch
    if (lags := take("lags", None)) is not None:
        words[13] = _whole("lags", lags, 1)
    each = [_for_each(name, order, inputs) for name, order in zip(("nb", "na", "delay"), orders)]
    for path in zip(*each):
        for name, order in zip(("nb", "na", "delay"), path):
            # The core refuses an order that is too high, provided that it fits a C int.
            given = -1 if order is None else min(_whole(name, order, name == "nb"), 1 << 24)
            words.extend(array("i", (given,)))
    breaks = take("breaks", None)
    if not (breaks is None or _is_sequence(breaks) or isinstance(breaks, range)):
        raise ValueError("breaks must be a list of indexes")
    for i, index in enumerate(breaks[:33] if breaks else ()):
        if _whole("each index in breaks", index, 0) or i:
            words.append(int(index))
    if keywords:
        raise TypeError(f"unexpected keyword argument {keywords.popitem()[0]!r}")
    if len(words) > 17 or words[0] or words[5] or words[10] or words[12] or words[13]:
        _identify.kept[3] = "_extras"
    return u, (method, loss.lower())


def _is_sequence(value: "Any") -> bool:
    return isinstance(value, (tuple, list, array))


def _columns(u: "Any") -> "Any":
    try:
        length = len(u)
        if not (length and _is_sequence(u[0])):
            return u, 1
        inputs = len(u[0])
        if not 0 < inputs <= _MOST_INPUTS or any(len(row) != inputs for row in u):
            raise ValueError("u must have a row for each sample, with a value for up to 4 inputs")
        joined = _identify.new_floats(inputs * length)
        for k, row in enumerate(u):
            for i in range(inputs):
                joined[i * length + k] = row[i]
    except TypeError:
        raise ValueError("u must be a sequence of real numbers") from None
    return joined, inputs


def _for_each(name: str, value: "Any", inputs: int) -> "Any":
    if not _is_sequence(value):
        return [value] * inputs
    if len(value) != inputs:
        raise ValueError(f"{name} has {len(value)} values; give one, or one for each of {inputs}")
    return value


def _real(name: str, value: "Any") -> "Any":
    return value if type(value) in (int, float) else _load("keywords").real(name, value)


def _choice(name: str, value: "Any", choices: "tuple[str, ...]", besides: str = "") -> int:
    if not (isinstance(value, str) and value.lower() in choices):
        known = ", ".join(choices) + besides
        raise ValueError(f"{name}: {repr(value)[:40]} is unknown; choose from {known}")
    return choices.index(value.lower())


def _operating_point(offset: "Any", inputs: int, offsets: "Any") -> int:
    offsets.extend(bytes(4 * (inputs - 1)))
    if _is_sequence(offset) and len(offset) == 2:
        levels = [offset[1]] + list(_for_each("the inputs' offset", offset[0], inputs))
        for i, level in enumerate(levels):
            offsets[i] = _real("each offset", level)
        return _GIVEN
    name = "none" if offset is None or offset is False else offset
    return _choice("offset", name, ("auto", "mean", "none"), ", or a pair (input, output)")


def _noise_model(value: "Any") -> "tuple[int, int, int]":
    if _is_sequence(value) and len(value) == 2:
        nc, nd = (_whole("each order of noise_model", order, 0) for order in value)
        return _GIVEN if nc + nd else 1, nc, nd
    name = "none" if value is None or value is False else value
    return _choice("noise_model", name, ("auto", "none"), ", or orders (nc, nd)"), 0, 0


def _held_back(validation: "float | None", length: int) -> int:
    share = 0 if validation is None else _real("validation", validation)
    if not 0 <= share < 1:
        raise ValueError(f"validation must be a share from 0 to below 1, such as 0.3, not {share}")
    count = int(share * length * 1.0000004)  # In float32, 0.7 of 1000 may fall short of 700.
    if share and count < 2:
        raise ValueError(f"validation: {share} of {length} samples holds back fewer than 2")
    return count


def console() -> "Any":
    shown = None

    def show(percent: int) -> None:
        nonlocal shown
        if percent != shown:
            shown = percent
            print(f"\rfitting: {percent}%", end="\n" if percent == 100 else "", file=sys.stderr)

    return show


def search(
    fit: "Any", block: "Any", u: "Any", y: "Any", method: str, seed: int, report: "Any"
) -> None:
    external = _load("external")

    def cost(x: "array[float]") -> "Any":
        if report:
            report(fit.progress(block))
        return external.cost(block, u, y, x)

    n, budget = external.search(block)
    minimize(cost, [(-1, 1)] * n, method=method, max_evals=budget, seed=seed)


def error(status: int, u: "Any", y: "Any", inputs: int, held_back: int) -> ValueError:
    if len(u) != inputs * len(y) and status != _RECORD:
        return ValueError(f"u has {len(u) // inputs} samples and y has {len(y)}; they must match")
    text = _load("fit_messages").error(status)
    if status == _TOO_SHORT:
        text += f", and there are {len(y) - held_back}"
    if status == _SAMPLE:
        for name, signal in (("u", u), ("y", y)):
            for k, sample in enumerate(signal):
                if not abs(sample) <= 1e15:
                    return ValueError(f"{name}[{k % len(y)}] is {sample}: {text}")
    return ValueError(text)


def preload(samples: int) -> None:
    """The block serves one input and one experiment, with any option."""
    kept = _identify.kept
    kept[3] = "_extras"
    fit = _load("fit", kept[3])
    for name in ("figures", "keywords", "errors"):
        _load(name)
    words = array("I", bytes(56))
    words[11] = words[12] = 1  # allow_unstable and dead_band each take more room.
    words.extend(array("i", (-1, -1, -1)))
    size = fit.start(None, None, None, words, array("f", bytes(8)))
    if size > len(kept[0]):
        kept[0] = _with_room(bytearray, size)
    for which in (1, 2):
        if samples > len(kept[which]):
            kept[which] = _identify.new_floats(samples)
    kept[4] = kept[4] or [None] * _WORDS_LEFT_FREE
    # For the model, and for the two arrays of its `simulate`.
    _load("preload").set_aside("identify", _MODEL_BYTES + 8 * samples)
