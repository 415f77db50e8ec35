"""Arguments, callbacks, progress and compiled objectives."""

import ctypes
import math
import re
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import cffi
import numpy as np
import pytest
import scipy

import c_programs
import trislot
from searches import Recorder, both_dtypes, sphere
from trislot._search.minimize import last_result

BOX = [(-2, 3)] * 2


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": []}, "bounds is empty"),
        ({"bounds": (0, 1)}, "such as [(0, 1)]"),
        ({"bounds": [(0, 1), (2,)]}, "bounds must be (low, high) pairs"),
        ({"bounds": [(0, 1), (2, 1)]}, "bounds[1] = (2.0, 1.0): the lower bound is above"),
        ({"bounds": [(0, 1), (0, math.inf)]}, "bounds[1] = (0.0, inf)"),
        ({"bounds": [(None, 1)]}, "bounds[0] = (None, 1)"),
        ({"bounds": [(0, 1e39)], "dtype": "float32"}, "bounds[0] = (0.0, inf)"),
        ({"bounds": [(-1e308, 1e308)]}, "larger than"),
        ({"bounds": [(0, 1)] * 100_001}, "the limit for auto is 100000"),
        ({"bounds": [(0.2, 0.8)], "integrality": True}, "bounds[0] holds no whole number"),
        ({"x0": [0, 4]}, "x0[1] = 4.0"),
        ({"x0": [math.nan, 0]}, "x0[0] = nan"),
        ({"x0": [0.5, 0], "integrality": True}, "x0[0] = 0.5"),
        ({"x0": [0, 3.1], "dtype": "float32"}, "x0[1] = 3.1,"),
        ({"bounds": np.array(3)}, "bounds must be (low, high) pairs"),
        ({"integrality": [[1], [1, 0]]}, "integrality must be flags"),
        ({"dtype": "float32,("}, "dtype"),
        ({"x0": [0]}, "x0 must have 2 values"),
        ({"integrality": [1, 0, 1]}, "integrality must have 2 values"),
        ({"max_evals": 0}, "max_evals must be a whole number from 1"),
        ({"max_evals": 2.5}, "max_evals"),
        ({"max_evals": 2**32}, "max_evals"),
        ({"max_evals": math.nan}, "max_evals"),
        ({"seed": -1}, "seed must be"),
        ({"target": math.nan}, "target"),
        ({"memory": 0}, "memory: auto needs"),
        ({"dtype": "float16"}, "dtype"),
        ({"method": "bfgs"}, "method: 'bfgs' is unknown; choose from 3some"),
        ({"method": "3some", "options": {"rho": 1}}, "no option 'rho'; it has inheritance"),
        ({"method": "3some", "options": {"radius": 2}}, "options['radius'] must be a number"),
        ({"method": "3some", "options": {"sweeps": 1.5}}, "options['sweeps'] must be a whole"),
        ({"options": {"descent": 0, "axes": 0, "evolution": 0}}, "nothing to run"),
    ],
)
def test_bad_set_up_is_refused_before_any_evaluation(keywords, message):
    objective = Recorder()
    with pytest.raises(ValueError, match=re.escape(message)):
        trislot.minimize(objective, **{"bounds": BOX, **keywords})
    assert not objective.points


def test_bounds_come_in_any_usual_form():
    forms = [np.array(BOX), zip([-2, -2], [3, 3], strict=True), scipy.optimize.Bounds(-2, 3)]
    expected = trislot.minimize(sphere, BOX, x0=[1, 1], max_evals=1e2, seed=0)
    for bounds in forms:
        result = trislot.minimize(sphere, bounds, x0=[1, 1], max_evals=100, seed=0)
        assert (result.x == expected.x).all()


def test_the_default_budget_is_5000_for_each_variable_and_args_are_passed():
    result = trislot.minimize(lambda x, a, b: sphere(x - a) + b, BOX, args=(1, 5), seed=0)
    assert (result.nfev, result.fun) == (10_000, pytest.approx(5))
    assert result.x == pytest.approx([1.3, 1.3])


def test_a_callback_sees_each_evaluation_and_can_stop():
    seen = []
    result = trislot.minimize(sphere, BOX, callback=lambda r: seen.append(r.nfev) or r.nfev == 7)
    assert (seen, result.status, result.nfev) == ([1, 2, 3, 4, 5, 6, 7], "stopped", 7)


def test_progress_goes_to_standard_error(capsys):
    trislot.minimize(sphere, BOX, max_evals=123, progress=True)
    out, err = capsys.readouterr()
    assert (out, "123/123" in err) == ("", True)


def test_the_loop_keeps_no_reference_and_shows_where_an_exception_came_from():
    points, value = [], 1.5

    def objective(x):
        points.append(weakref.ref(x))
        return value if len(points) < 999 else 1 / 0

    before = sys.getrefcount(value)
    with pytest.raises(ZeroDivisionError) as caught:
        trislot.minimize(objective, BOX)
    assert caught.traceback[-1].name == "objective"
    assert not any(point() is not None for point in points[:-1])
    after = sys.getrefcount(value)
    assert after == before


def test_minus_infinity_ends_the_run():
    result = trislot.minimize(lambda x: -(10**400), BOX)
    assert (result.fun, result.nfev, result.status) == (-math.inf, 1, "target")


SOURCE = """
double plain(int n, double *x) { double d = x[0] - x[n - 1] - 1; x[0] = 99; return d * d; }
double with_data(int n, double *x, void *data) { return plain(n, x) + *(double *)data; }
/* Says that it has begun, then waits for a Python thread, which needs the GIL to answer. */
double handshake(int n, double *x, void *data) {
    volatile int *flags = data;
    flags[0] = 1;
    for (long spin = 0; spin < 20000000000 && !flags[1]; spin++) {}
    return flags[1];
}
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("compiled") / "objectives.so"
    c_programs.run("cc", "-shared", "-fPIC", "-xc", "-", "-o", path, input=SOURCE)
    return str(path)


def from_ctypes(library, name, *more):
    pointer = ctypes.POINTER(ctypes.c_double)
    return ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, pointer, *more)(
        (name, ctypes.CDLL(library))
    )


def with_data(library, name, data):
    function = from_ctypes(library, name, ctypes.c_void_p)
    return scipy.LowLevelCallable(function, ctypes.cast(ctypes.pointer(data), ctypes.c_void_p))


@both_dtypes
def test_compiled_objectives_search_as_a_python_one_does(library, dtype):
    def python(x):
        d = float(x[0]) - float(x[-1]) - 1
        return d * d

    ffi = cffi.FFI()
    ffi.cdef("double plain(int, const double *);")
    opened, zero = ffi.dlopen(library), ctypes.c_double(0)
    keywords = {"dtype": dtype, "max_evals": 500, "seed": 0}
    expected = trislot.minimize(python, BOX, **keywords)
    for fun in (opened.plain, from_ctypes(library, "plain"), with_data(library, "with_data", zero)):
        result = trislot.minimize(fun, BOX, **keywords)
        assert (list(result.x), result.fun, result.nfev) == (list(expected.x), expected.fun, 500)


def test_a_compiled_objective_runs_without_the_gil(library):
    flags = (ctypes.c_int * 2)()

    def answer():
        while not flags[0]:
            pass
        flags[1] = 1

    threading.Thread(target=answer, daemon=True).start()
    assert trislot.minimize(with_data(library, "handshake", flags), BOX, max_evals=1).fun == 1


def test_a_wrong_signature_is_refused(library):
    with pytest.raises(TypeError, match="argtypes not set"):
        trislot.minimize(ctypes.CDLL(library).plain, BOX)
    with pytest.raises(TypeError, match=r"must be double \(int n"):
        trislot.minimize(cffi.FFI().cast("float (*)(int, float *)", 1), BOX)


def test_ctrl_c_gets_past_a_compiled_objective(library):
    script = f"""
import cffi, signal, trislot
signal.signal(signal.SIGINT, signal.default_int_handler)
ffi = cffi.FFI()
ffi.cdef("double plain(int, double *);")
opened = ffi.dlopen({library!r})
trislot.minimize(opened.plain, [(0, 1)] * 50, max_evals=2**32 - 1, progress=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        try:
            shown = b""
            while b"best" not in shown and process.poll() is None:
                shown += process.stderr.read1()
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError("the instrument is gone")])
def test_the_best_point_outlives_an_exception(error):
    objective = Recorder()

    def failing(x):
        if len(objective.values) == 20:
            raise error
        return objective(x)

    for _ in range(2):
        objective.values.clear()
        with pytest.raises(type(error)) as caught:
            trislot.minimize(failing, [(-2, 3)] * 2)
    best = last_result()
    assert caught.value is error
    assert (best.nfev, best.fun, best.fun) == (20, min(objective.values), sphere(best.x))
    assert [str(best.x.tolist()) in note for note in error.__notes__] == [True]


def test_the_best_point_outlives_a_callbacks_exception_and_stays_with_its_thread():
    with pytest.raises(ZeroDivisionError):
        trislot.minimize(sphere, [(0, 1)], callback=lambda result: 0 / (7 - result.nfev))
    with ThreadPoolExecutor(1) as pool:
        pool.submit(trislot.minimize, sphere, [(0, 1)], max_evals=3).result()
    assert last_result().nfev == 7


def test_threads_may_share_an_optimizer():
    """Each value that is taken goes to the point that was pending, so the trace is the usual."""
    keywords = {"method": "rma", "max_evals": 4000, "seed": 0}
    shared, alone = (trislot.Optimizer([(-2, 3)] * 30, **keywords) for _ in range(2))

    def work(optimizer):
        told = 0
        while not optimizer.done:
            with suppress(RuntimeError):
                optimizer.ask()
                optimizer.tell(1.0)
                told += 1
                if told % 100 == 0:
                    trislot.Optimizer.load(optimizer.save())
        return told

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(work, [shared] * 4)) == work(alone) == 4000
    assert shared.save() == alone.save()


def test_a_float32_result_on_a_bound_is_a_float64_x0():
    bounds = [(0, 0.3), (0.7, 1), (0.1, 0.1)]
    rough = trislot.minimize(lambda x: x[1] - x[0], bounds, dtype="float32", seed=0)
    assert float(rough.x[0]) > 0.3
    for x0 in (rough.x, rough.x.tolist()):
        assert trislot.Optimizer(bounds, x0=x0).ask().tolist() == [0.3, 0.7, 0.1]
    with pytest.raises(ValueError, match="outside the bounds"):
        trislot.Optimizer([(1e9, 1e9 + 1)], x0=[1e9 + 9])


def test_none_is_named_where_it_stands():
    with pytest.raises(ValueError, match=r"bounds\[1\] = \(0, None\).*finite box"):
        trislot.Optimizer([(0, 1), (0, None)])
    with pytest.raises(ValueError, match=r"x0\[1\] = None"):
        trislot.Optimizer([(0, 1)] * 2, x0=[0, None])
