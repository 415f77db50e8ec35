"""The contract, as a script that runs unchanged on CPython, the unix port and a board.

    import contract
    for check in contract.CHECKS:
        contract.run("3some", check, cheap=True)

A failed check raises AssertionError. `cheap` shortens the runs, for a slow board.
"""

import binascii
import os
import struct
from array import array

import trislot

NAN, INF = float("nan"), float("inf")
BOX = [(-5, 5), (-1, 3), (0.25, 0.75)]
FILE = "contract.checkpoint"
_checks = {}


def check(function):
    _checks[function.__name__] = function
    return function


def f32(value):
    return array("f", [value])[0]


def bits(values):
    return bytes(array("f", list(values)))


def valley(x):
    """Coupled and ill-scaled. Each step is rounded, so that all platforms get the same bits."""
    total, previous = 0.0, 0.0
    for i, value in enumerate(x):
        previous = f32(f32(float(value) - 0.625) + previous * 0.5)
        total = f32(total + f32(f32(previous * previous) * (1 + 7 * i)))
    return total


class Draws:
    """The same seeded numbers on every platform."""

    def __init__(self, seed):
        self.state = seed

    def below(self, count):
        self.state = (self.state * 1664525 + 1013904223) & 0xFFFFFFFF
        return (self.state >> 8) % count

    def one_of(self, *choices):
        return choices[self.below(len(choices))]


class Case:
    """A method, and how long its runs are."""

    def __init__(self, method, cheap):
        self.evals = 60 if cheap else 1500
        self.rounds = 3 if cheap else 60
        self.keywords = {"method": method, "dtype": "float32", "seed": 1, "max_evals": self.evals}

    def optimizer(self, bounds=BOX, **keywords):
        return trislot.Optimizer(bounds, **dict(self.keywords, **keywords))

    def minimize(self, fun, bounds=BOX, **keywords):
        return trislot.minimize(fun, bounds, **dict(self.keywords, **keywords))


def follow(optimizer, steps=-1, fun=valley, crc=0):
    """The CRC-32 of the points asked for in so many steps, or up to the end."""
    while steps and not optimizer.done:
        x = optimizer.ask()
        crc = binascii.crc32(bits(x), crc)
        optimizer.tell(fun(x))
        steps -= 1
    return crc


def trace(method, n, evals, readings=False, limited=False, **keywords):
    """A digest of a run: the points asked for, the result and the last checkpoint."""
    draws = Draws(3)
    fun = (lambda x: f32(valley(x) + draws.below(16) / 16)) if readings else valley
    if limited:
        keywords["constraints"] = lambda x: [f32(float(x[0]) - 1), f32(9 - valley(x))]
    optimizer = trislot.Optimizer(
        [(-3, 4)] * n, method=method, dtype="float32", seed=7, max_evals=evals, **keywords
    )
    crc, result = follow(optimizer, fun=fun), optimizer.result
    details = [result.details[name] for name in sorted(result.details)]
    figures = bits(result.x) + bits([result.fun])
    known = bits(value for value in details if value == value)
    return crc, binascii.crc32(figures + known), binascii.crc32(optimizer.save()[:-4])


def refusal(kind, function, *args, **keywords):
    """The message of the exception that the call must raise."""
    try:
        function(*args, **keywords)
    except kind as error:
        return str(error)
    raise AssertionError(f"no {kind.__name__} for {args} {keywords}")


def digest(x, value):
    return struct.pack("I", binascii.crc32(bits(x) + bits([value])))


def watch(case, fun, bounds, repeats=True, **keywords):
    """Minimises, and checks what holds for every run."""
    calls, seen = [0], {}
    pairs = None if repeats or case.keywords["method"] != "auto" else bytearray()
    limits = [(f32(low), f32(high)) for low, high in bounds]

    def watched(x):
        calls[0] += 1
        assert len(x) == len(limits)
        for i, (low, high) in enumerate(limits):
            assert low <= x[i] <= high, (i, x, bounds)
        value = f32(fun(x))
        if pairs is not None:
            pairs.extend(digest(x, value))
        least = seen.get("least", INF)
        if value < least:
            seen.update(least=value, x=bits(x))
        return value

    result = case.minimize(watched, bounds, **keywords)
    assert result.nfev == calls[0] <= keywords.get("max_evals", case.evals)
    if seen and pairs:  # auto trusts no lowest reading once two have differed.
        assert digest(result.x, result.fun) in bytes(pairs)
    elif seen:
        assert (result.fun, bits(result.x)) == (seen["least"], seen["x"])
    else:
        assert (result.status, result.success) == ("no_finite_value", False)
    return result


@check
def spends_exactly_the_budget(case):
    for budget in (1, 2, 3, 11, case.evals):
        result = watch(case, valley, BOX, max_evals=budget)
        assert (result.nfev, result.status, result.success) == (budget, "budget", True)
    assert case.minimize(valley, max_evals=1e1).nfev == 10


@check
def holds_for_drawn_problems(case):
    draws = Draws(2)
    ends = (0, 1, -1, 0.1, 1e-30, -3e-7, 16777216, 1e30, -1e36, 1.0000001)
    objectives = (
        lambda x: -x[0],
        lambda x: abs(x[-1]),
        lambda x: draws.one_of(NAN, INF, 0, 1, 3e38, -3e38, 1e-30),
        lambda x: NAN if draws.below(3) else x[0],
    )
    for _ in range(case.rounds):
        n = 1 + draws.below(5)
        bounds = [sorted([draws.one_of(*ends), draws.one_of(*ends)]) for _ in range(n)]
        budget, seed = 1 + draws.below(min(case.evals, 400)), draws.state
        fun = draws.one_of(*objectives)
        watch(case, fun, bounds, fun in objectives[:2], max_evals=budget, seed=seed)


@check
def ranks_nan_and_inf_last(case):
    for bad in (NAN, INF):
        assert watch(case, lambda x, bad=bad: bad if x[0] > 0 else valley(x), BOX).success
        assert watch(case, lambda x, bad=bad: bad, BOX).nfev == case.evals
    result = case.minimize(lambda x: -INF)
    assert (result.status, result.nfev, result.success) == ("target", 1, False)
    assert "-inf" in result.message


@check
def ends_on_flat_stepped_and_noisy_objectives(case):
    draws = Draws(3)
    for fun in (lambda x: 2, lambda x: int(x[0])):
        assert watch(case, fun, BOX).nfev == case.evals
    assert watch(case, lambda x: valley(x) + draws.below(100) / 64, BOX, False).nfev == case.evals


@check
def takes_one_variable_and_fixed_ones(case):
    assert watch(case, valley, [(-2, 2)]).fun < 0.25
    assert watch(case, valley, [(0.1, 0.1), (-2, 2)]).x[0] == f32(0.1)
    result = watch(case, valley, [(1, 1), (2, 2)])
    assert (result.status, result.nfev, result.success) == ("fixed", 1, True)


@check
def refuses_a_bad_set_up_by_name(case):
    for bounds in ([], [1, 2], [(0, 1, 2)], [("low", 1)], None):
        assert "bounds" in refusal(ValueError, case.optimizer, bounds)
    for pair in ((1, 0), (0, INF), (NAN, 1), (0, 1e38), (0, None)):
        assert "bounds[1]" in refusal(ValueError, case.optimizer, [(0, 1), pair])
    for name, values in (
        ("x0", ([0, 0], [0, 4, 0.5], [NAN, 0, 0.5])),
        ("max_evals", (0, -1, 2.5, 2**32, True, "9", INF, NAN)),
        ("seed", (-1, 2**32, 0.5)),
        ("method", ("simplex", "", "errors", "../3some", "x" * 999, "3some.x", 3)),
        ("options", ({"colour": 1},)),
        ("memory", (0, 16, -1)),
        ("target", (NAN,)),
        ("dtype", ("int8",)),
        ("max_step", (0, -1, NAN, [1, 1], [1, 1, 0])),
        ("tol", (-1, 2, NAN)),
        ("integrality", ([1, 0], [0, 0, 1])),
    ):
        for value in values:
            assert name in refusal(ValueError, case.optimizer, **{name: value})
    assert "x0[1]" in refusal(ValueError, case.optimizer, x0=[0, 4, 0.5])
    assert "options" in refusal(TypeError, case.optimizer, options=[1])
    assert "target" in refusal(TypeError, case.optimizer, target="low")
    assert "fun" in refusal(TypeError, case.minimize, None)
    assert "callback" in refusal(TypeError, case.minimize, valley, callback=1)


@check
def says_how_much_memory_is_needed(case):
    needed = int(refusal(ValueError, case.optimizer, memory=16).split("needs ")[1].split()[0])
    assert case.optimizer(memory=needed).nbytes == needed
    refusal(ValueError, case.optimizer, memory=needed - 1)
    assert watch(case, valley, BOX, memory=needed).success


@check
def starts_at_x0_and_follows_its_seed(case):
    for x0 in ([1, 2, 0.3], (1, 2, 0.3), array("f", [1, 2, 0.3]), array("d", [1, 2, 0.3])):
        assert bits(case.optimizer(x0=x0).ask()) == bits([1, 2, 0.3])
    assert list(case.optimizer([(0, 9)] * 4, x0=bytearray([1, 2, 3, 4])).ask()) == [1, 2, 3, 4]
    traces = [follow(case.optimizer(seed=seed), 20) for seed in (0, 0, 1, 2**32 - 1)]
    assert traces[0] == traces[1] and len(set(traces)) == 3
    drawn = [case.optimizer(seed=None) for _ in range(3)]
    seeds = [optimizer.result.seed for optimizer in drawn]
    assert len(set(seeds)) > 1
    assert follow(drawn[0], 20) == follow(case.optimizer(seed=seeds[0]), 20)


@check
def shares_nothing(case):
    bounds, x0 = [[-5, 5], [-1, 3], [0.25, 0.75]], array("f", [1, 2, 0.5])
    expected = follow(case.optimizer(x0=x0))
    first, second, crc = case.optimizer(bounds, x0=x0), case.optimizer(seed=2), 0
    bounds[0][0] = x0[0] = 4
    while not first.done:
        crc = follow(first, 1, crc=crc)
        follow(second, 1)
        first.result.x[0] = 99
    assert crc == expected


@check
def minimize_is_a_loop_over_ask_and_tell(case):
    optimizer, kept = case.optimizer(max_evals=50), []

    def meddling(x, scale, shift):
        value = valley(x) * scale + shift
        kept.append(x if len(kept) % 2 else bits(x))
        if len(kept) % 2:
            x[0] = NAN
        return value

    result = case.minimize(meddling, args=(1, 0), max_evals=50)
    points = b"".join(x if isinstance(x, bytes) else bits(x) for x in kept)
    assert binascii.crc32(points) == follow(optimizer)
    assert (result.fun, bits(result.x)) == (optimizer.result.fun, bits(optimizer.result.x))
    assert case.minimize(lambda x, only: only, args=4, max_evals=2).fun == 4


@check
def takes_any_real_scalar(case):
    class Reading:
        def __float__(self):
            return 1.0

    for value in (1, 1.0, True, [1], (1.0,), array("f", [1]), array("h", [1]), Reading()):
        assert case.minimize(lambda x, value=value: value, max_evals=2).fun == 1
    assert case.minimize(lambda x: 10**400, max_evals=2).status == "no_finite_value"
    for value in (None, "1", [1, 2], [], 1j):
        message = refusal(TypeError, case.minimize, lambda x, value=value: value)
        assert "the objective's value" in message


@check
def passes_exceptions_on_and_survives_them(case):
    for error in (KeyboardInterrupt(), TypeError("mine"), StopIteration()):

        def failing(x, error=error):
            raise error

        try:
            case.minimize(failing)
        except BaseException as caught:
            assert caught is error
        else:
            raise AssertionError("the exception was lost")
    optimizer = case.optimizer()
    assert "tell without ask" in refusal(RuntimeError, optimizer.tell, 1)
    crc = follow(optimizer, 5)
    refusal(RuntimeError, optimizer.tell, 1)
    optimizer.ask()[0] = NAN
    refusal(TypeError, optimizer.tell, None)
    assert follow(optimizer, crc=crc) == follow(case.optimizer())
    assert "budget" in refusal(RuntimeError, optimizer.ask)
    refusal(RuntimeError, optimizer.tell, 1)


@check
def stops_at_the_target_or_for_the_callback(case):
    result = watch(case, valley, BOX, target=50)
    assert (result.status, result.success) == ("target", True) and result.fun <= 50
    result = case.minimize(valley, target=-1, max_evals=5)
    assert (result.status, result.success) == ("budget", False) and "not reached" in result.message
    seen = []
    result = case.minimize(valley, callback=lambda r: seen.append(r) or r.nfev == 4)
    assert [(r.nfev, r.status) for r in seen] == [(k, "running") for k in (1, 2, 3, 4)]
    assert (result.nfev, result.status, result.success) == (4, "stopped", True)
    assert case.minimize(lambda x: NAN, callback=lambda r: True).status == "no_finite_value"
    result = case.optimizer().result
    assert (result.nfev, result.status, result.success) == (0, "running", False)


@check
def keeps_integer_variables_whole(case):
    def whole(x):
        assert x[0] in (-2, -1, 0, 1, 2) and bits(x[2:]) == bits([0]), x
        return valley(x)

    bounds = [(-2.5, 2.9), (0, 1), (-0.5, 0.5)]
    assert watch(case, whole, bounds, integrality=[True, False, 1]).success
    assert all(v == int(v) for v in case.minimize(valley, bounds, integrality=True).x)


@check
def walks_in_small_steps_and_stops_at_a_tolerance(case):
    last = []

    def actuator(x):
        assert all(abs(a - b) <= 0.5 for a, b in zip(x, last or x))  # noqa: B905
        last[:] = list(x)
        return valley(x)

    watch(case, actuator, BOX, max_step=0.5)
    result = watch(case, valley, [(0, 1)], tol=0.01, max_evals=900)
    assert result.status == "converged" and abs(result.x[0] - 0.625) <= 0.01


@check
def puts_a_feasible_point_first(case):
    result = case.minimize(valley, constraints=[lambda x: x[0] - 2, lambda x: (1, 2 - x[1])])
    assert result.success and result.violation == 0 and result.x[0] >= 2 >= result.x[1]
    optimizer = case.optimizer()
    refusal(RuntimeError, optimizer.tell, 1, [1])
    optimizer.ask()
    refusal(TypeError, optimizer.tell, 1, [True])
    optimizer.tell(1, [-3, 1])
    optimizer = trislot.Optimizer.load(optimizer.save())
    optimizer.ask()
    assert "first evaluation had 2" in refusal(ValueError, optimizer.tell, 1)
    result = optimizer.result
    assert (result.fun, result.violation, result.success) == (1, 3, False)
    assert result.message.endswith("no feasible point is found")
    assert "constraints" in refusal(TypeError, case.optimizer, constraints=3)


@check
def keeps_feasible_or_says_why_not(case):
    keywords = {"keep_feasible": True, "x0": [low + 0.9 * (high - low) for low, high in BOX]}
    if case.keywords["method"] != "auto":
        assert "method auto" in refusal(ValueError, case.optimizer, **keywords)
        return
    assert "an x0" in refusal(ValueError, case.optimizer, keep_feasible=True)
    assert "give memory=" in refusal(ValueError, case.optimizer, memory=400, **keywords)
    text = refusal(ValueError, case.minimize, valley, constraints=lambda x: (1, -2), **keywords)
    assert "constraint 1 is -2" in text and trislot.last_result().status == "infeasible_start"
    optimizer = case.optimizer(max_evals=60, tol=0.001, **keywords)
    while not optimizer.done:
        if optimizer.result.nfev in (0, 30):
            optimizer = trislot.Optimizer.load(optimizer.save())
        x = optimizer.ask()
        assert x[0] > 1
        optimizer.tell(valley(x), [x[0] - 1, 5])
    assert optimizer.result.x[0] < 1.1


@check
def keeps_the_best_point_through_ctrl_c(case):
    values = []

    def interrupted(x):
        if len(values) == 11:
            raise KeyboardInterrupt
        values.append(valley(x))
        return values[-1]

    refusal(KeyboardInterrupt, case.minimize, interrupted)
    best = trislot.last_result()
    assert (best.nfev, best.fun, valley(best.x)) == (11, min(values), min(values))


@check
def reports_a_mean_of_noisy_readings(case):
    draws, calls = Draws(5), [0]

    def noisy(x):
        calls[0] += 1
        return 10 + draws.below(201) / 100 - 1

    result = case.minimize(noisy, noise=True, max_evals=4 * case.evals)
    assert result.nfev == calls[0] == 4 * case.evals
    # The luckiest reading is near 9.
    assert 0 < result.details["standard_error"] < 0.3 and abs(result.fun - 10) < 0.7
    assert "standard_error" not in case.optimizer().result.details


@check
def resumes_from_any_step(case):
    rare = {"integrality": [1, 0, 0], "target": -1, "memory": 30000, "noise": True}
    for keywords in ({}, rare, {"max_step": [3, 1, 0.2], "tol": 0.1}):
        keywords["max_evals"] = min(case.evals, 400)
        optimizer, crc = case.optimizer(**keywords), 0
        while not optimizer.done:
            optimizer = trislot.Optimizer.load(optimizer.save())
            x = optimizer.ask()
            crc = binascii.crc32(bits(x), crc)
            optimizer = trislot.Optimizer.load(bytearray(optimizer.save()))
            optimizer.tell(valley(x))
        unbroken = case.optimizer(**keywords)
        assert crc == follow(unbroken)
        assert isinstance(optimizer.save(), bytes) and optimizer.save() == unbroken.save()
        assert trislot.Optimizer.load(memoryview(optimizer.save())).done


@check
def refuses_damaged_checkpoints(case):
    optimizer, draws, load = case.optimizer(), Draws(4), trislot.Optimizer.load
    follow(optimizer, 40)
    data = optimizer.save()
    refusal(TypeError, load, "text")
    assert "not a trislot checkpoint" in refusal(ValueError, load, b"")
    assert "follow" in refusal(ValueError, load, data + b"\0")
    for _ in range(5 * case.rounds):
        refusal(ValueError, load, data[: draws.below(len(data))])
        changed = bytearray(data)
        changed[draws.below(len(data) - 4)] ^= 1 << draws.below(8)
        refusal(ValueError, load, changed)
        # With its checksum corrected, it is either refused or safe to run.
        changed[-4:] = struct.pack("<I", binascii.crc32(changed[:-4]))
        try:
            hostile = load(changed)
        except (ValueError, MemoryError):
            continue
        follow(hostile, 10, lambda x: x[0])


@check
def saves_to_a_file(case):
    optimizer = case.optimizer()
    refusal(OSError, trislot.Optimizer.load_from, FILE)
    try:
        for _ in range(2):
            follow(optimizer, 9)
            optimizer.save_to(FILE)
            assert trislot.Optimizer.load_from(FILE).save() == optimizer.save()
        assert [name for name in os.listdir() if name.startswith(FILE)] == [FILE]
        with open(FILE, "wb") as file:
            file.write(optimizer.save()[:-1])
        assert FILE in refusal(ValueError, trislot.Optimizer.load_from, FILE)
    finally:
        os.remove(FILE)


CHECKS = tuple(sorted(_checks))


def run(method, name, cheap=False):
    _checks[name](Case(method, cheap))
