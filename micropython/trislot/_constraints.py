"""Constraints: plain functions, or values told with the objective's, that must not be negative."""

from array import array
from collections import namedtuple

from micropython import const

from . import _load, _with_room

if False:
    from typing import Any

_NOT_ASKED = const(14)  # of trislot_error
_MEMORY = const(12)
_KEEP_FEASIBLE_START = const(24)
_KEEP_FEASIBLE_MEMORY = const(26)
_INFEASIBLE_START = const(9)  # of trislot_status

# A run without constraints keeps the eight fields that programs unpack.
Result = namedtuple("Result", "x fun nfev success status message seed details violation")

_native = _load("layers")


def _extend(values: "array[float]", given: "Any") -> None:
    try:
        for value in (given,) if isinstance(given, (int, float)) else given:
            if type(value) is bool:  # Both True and False would pass for feasible.
                raise TypeError
            values.append(value)
    except TypeError:
        raise TypeError(
            f"constraints must be real numbers, 0 or more if met, not {repr(given)[:40]}"
        ) from None


class Core:
    """Stands between an `Optimizer` and its native module, so that other runs load none of this."""

    def __init__(self, optimizer: "Any", functions: "Any", keep_feasible: bool = False) -> None:
        self._keep_feasible = keep_feasible
        self._functions = tuple(functions) if isinstance(functions, (list, tuple)) else (functions,)
        for each in self._functions:
            if not callable(each):
                raise TypeError(
                    "constraints must be functions that are 0 or more where they are met, not "
                    + repr(each)[:40]
                )
        self._optimizer, self._method = optimizer, optimizer._native
        self._plain_result = optimizer._result
        optimizer._native, optimizer._result = self, self._result

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._method, name)

    def _constrain(self, count: int) -> None:
        """Gives the layer to a run that has had no value yet, so its block holds only the gate."""
        optimizer = self._optimizer
        run = bytearray(optimizer._run)
        keep_feasible = array("f", (1,)) if self._keep_feasible else None
        held = _load("keywords").attach(run, array("f", (count,)), None, None, keep_feasible)
        error, size = self._method.check(run)
        if error == _MEMORY:
            raise ValueError(f"memory: with {count} constraints the search needs {size} bytes")
        if error:
            text = _load("errors").message(error)
            if error == _KEEP_FEASIBLE_MEMORY:
                text += f": give memory={size} or more"
            elif error < _KEEP_FEASIBLE_START:
                text = f"constraints: there are {count} values; {text}"
            raise ValueError(text)
        if size > len(optimizer._block):
            block, gate = _with_room(bytearray, size), 20 + 8 * len(optimizer._held[0])
            block[:gate] = optimizer._block[:gate]
            optimizer._block = block
        _native.move(run, optimizer._block)
        optimizer._run[:] = run
        optimizer._held += held

    def tell(self, run: bytearray, value: float, told: "Any" = ()) -> int:
        """The first evaluation fixes the count of constraints. Returns the core's error."""
        wanted, _, is_asked = _native.constraints(run)
        if not is_asked:
            return _NOT_ASKED
        values = array("f")
        for function in self._functions:
            _extend(values, function(self._optimizer.ask()[:]))
        _extend(values, told)
        if len(values) != wanted and self._plain_result(False).nfev == 0:
            if not values:
                raise ValueError(_load("errors").message(_KEEP_FEASIBLE_START))
            self._constrain(len(values))
        elif len(values) != wanted:
            raise ValueError(
                f"constraints: {len(values)} values were given, "
                + f"and the first evaluation had {wanted}"
            )
        error = _native.tell(run, value, values) if values else self._method.tell(run, value)
        if self._method.status(run) == _INFEASIBLE_START:
            k = min(range(len(values)), key=lambda k: (values[k] > 0, values[k]))
            raise ValueError(
                _load("errors").message(_KEEP_FEASIBLE_START)
                + f"; x0 has the value {value:g}, and constraint {k} is {values[k]:g} there"
            )
        return error

    def evaluate(self, run: bytearray, fun: "Any", *_: "Any") -> bool:
        """Makes one evaluation, and says whether the run goes on."""
        value = fun(self._optimizer.ask()[:])
        self.tell(run, _load("keywords").real("the objective's value", value))
        return not self._optimizer.done

    def _result(self, stop: bool) -> "Any":
        x, fun, nfev, success, status, message, seed, details = self._plain_result(stop)
        violation = _native.constraints(self._optimizer._run)[1]
        if violation > 0 and status != "infeasible_start":
            message = message.split(", and the target")[0] + ", and no feasible point is found"
        success = success and violation == 0
        return Result(x, fun, nfev, success, status, message, seed, details, violation)


def start(optimizer: "Any", functions: "Any", keep_feasible: bool) -> None:
    core = Core(optimizer, () if functions is None else functions, keep_feasible)
    if keep_feasible:
        core._constrain(1)  # Until the first values give their count.


def tell(optimizer: "Any", value: "Any", told: "Any") -> int:
    core = optimizer._native if isinstance(optimizer._native, Core) else Core(optimizer, ())
    return core.tell(optimizer._run, _load("keywords").real("the value told", value), told)
