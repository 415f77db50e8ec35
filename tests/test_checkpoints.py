"""Checkpoints resume to the identical trace, and bad ones are refused."""

import copy
import os
import pickle
import struct
import subprocess
import sys
import tracemalloc
import zlib
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import c_programs
import stored_checkpoints
import trislot
from searches import METHODS, both_dtypes, bumpy, every_method, finish, trace

BOX = [(-2, 3), (0, 0), (-1, 1), (-9, 9)]

NOISY = {"noise": True, "integrality": [0, 0, 0, 1]}
LAYERS = {"max_step": [2, 0, 1, 7], "tol": 0.05}

LEAN_SPAM = {"analysis": 0, "rosenbrock_probability": 0}
# For each method, settings that change the layout of its state.
OTHER_LAYOUTS = {
    "3some": {"options": {"long_stage": 0}},
    "auto": {"options": {"descent": 0, "axes": 0}, "memory": 480},
    "imma": {"options": {"eda": 0, "optima": 2}},
    "mos": {"options": {"population": 5, "steps": 500}},
    "rma": {"options": {"population": 6, "chains": 2, "intensity": 30, "divisions": 0}},
    "spam": {"options": LEAN_SPAM},
}


def stepped(steps, **keywords):
    optimizer = trislot.Optimizer(BOX, seed=1, **{"method": "3some", **keywords})
    for _ in range(steps):
        if not optimizer.done:
            optimizer.tell(bumpy(optimizer.ask()))
    return optimizer


def resealed(data, offset, word):
    body = data[:offset] + struct.pack("<I", word) + data[offset + 4 : -4]
    return body + struct.pack("<I", zlib.crc32(body))


@pytest.mark.slow
@every_method
@both_dtypes
@pytest.mark.parametrize("extras", [{}, {**NOISY, "target": -9}, LAYERS, {**NOISY, **LAYERS}])
def test_a_cut_at_every_step_changes_nothing(method, dtype, extras):
    keywords = {"method": method, "dtype": dtype, "max_evals": 300 if extras else 1500, **extras}
    optimizer = stepped(0, **keywords)
    for expected in trace(bumpy, BOX, seed=1, **keywords):
        assert (optimizer.ask() == expected).all()
        optimizer = trislot.Optimizer.load(optimizer.save())
        optimizer.tell(bumpy(expected))
        optimizer = trislot.Optimizer.load(optimizer.save())
    whole = trislot.minimize(bumpy, BOX, seed=1, **keywords)
    assert repr(optimizer.result) == repr(whole)


def test_pickle_resumes_in_another_process():
    optimizer = stepped(77, max_evals=300, options={"radius": 0.1})
    script = (
        "import pickle, sys, searches; optimizer = pickle.load(sys.stdin.buffer);"
        "sys.stdout.buffer.write(searches.finish(optimizer, searches.bumpy).tobytes())"
    )
    there = subprocess.check_output(
        [sys.executable, "-c", script], input=pickle.dumps(optimizer), cwd=Path(__file__).parent
    )
    assert there == finish(copy.copy(optimizer), bumpy).tobytes()
    assert optimizer.result.nfev == 77


def test_every_cut_and_every_flipped_bit_is_refused():
    data = stepped(30).save()
    bad = [data[:length] for length in range(len(data))] + [data + b"\0"]
    bad += [
        (int.from_bytes(data, "little") ^ 1 << bit).to_bytes(len(data), "little")
        for bit in range(8 * len(data))
    ]
    for damaged in bad:
        with pytest.raises(ValueError, match="checkpoint"):
            trislot.Optimizer.load(damaged)


@pytest.mark.parametrize("offset", [4, 12], ids=["format", "state"])
def test_a_later_version_asks_for_an_upgrade(offset):
    with pytest.raises(ValueError, match="upgrade trislot"):
        trislot.Optimizer.load(resealed(stepped(30).save(), offset, 99))


def test_a_forged_description_is_refused_before_its_block_is_allocated():
    genuine = trislot.Optimizer([(0, 1)] * 2000, method="spam", options=LEAN_SPAM).save()
    forged = resealed(genuine, 60 + 8 * 2 + 4, 0x3FF00000)  # Rosenbrock's method takes 32 MB.
    tracemalloc.start()
    with pytest.raises(ValueError, match="damaged"):
        trislot.Optimizer.load(forged)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * len(forged)


@every_method
def test_any_forged_word_is_refused_with_a_value_error_or_runs(method):
    data = stepped(30, method=method, dtype="float32", max_evals=40, noise=True).save()
    accepted = 0
    for offset in [*range(4, 260, 4), *range(len(data) - 32, len(data) - 4, 4)]:
        for word in (0, 3, 0x7FC00000, 0xFF800000, 0xFFFFFFFF):
            try:
                optimizer = trislot.Optimizer.load(resealed(data, offset, word))
            except ValueError:
                continue
            accepted += 1
            if not optimizer.done:
                optimizer.tell(bumpy(optimizer.ask()))
            assert optimizer.result.x[1] == pytest.approx(0, abs=1e-40)
    assert accepted > 10


def test_the_layout_is_the_documented_one():
    data = stepped(30, max_evals=99, dtype="float32", memory=500).save()
    header = struct.unpack_from("<4s6I12s5I", data)
    name = b"3some".ljust(12, b"\0")
    assert header == (b"TSLT", 1, len(data), 1, 1, 30, 9, name, 4, 4, 99, 500, 0)
    assert struct.unpack_from("<8f", data, 60 + 4 * 10) == (-2, 0, -1, -9, 3, 0, 1, 9)
    assert data[-4:] == struct.pack("<I", zlib.crc32(data[:-4]))


def test_a_layer_is_a_record_and_its_settings_in_format_2():
    data = stepped(30, dtype="float32", tol=0.25).save()
    assert struct.unpack_from("<I", data, 4) == (2,)
    assert struct.unpack_from("<H", data, 26) == (1,)
    record = len(stepped(30, dtype="float32").save()) - 4 - stepped(0, dtype="float32").nbytes
    state = 4 * (2 * 4 + 1) + 16
    assert struct.unpack_from("<4I", data, record) == (5, 1, 4, state)
    assert struct.unpack_from("<f", data, len(data) - 4 - state - 4) == (0.25,)
    for offset in (record, record + 4):  # A later layer, and a later version of this one.
        with pytest.raises(ValueError, match="upgrade trislot"):
            trislot.Optimizer.load(resealed(data, offset, 99))


@pytest.mark.parametrize("failing", ["fsync", "replace"])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, failing):
    path = tmp_path / "run.bin"
    stepped(10).save_to(path)

    def fail(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, failing, fail)
        with pytest.raises(OSError, match=r"No space.*run\.bin"):
            stepped(20).save_to(path)
    assert trislot.Optimizer.load_from(path).result.nfev == 10
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork or limit on file size")
def test_a_process_killed_at_any_byte_of_a_write_leaves_the_old_file(tmp_path):
    """The kernel kills a process that writes past its limit on file size."""
    script = """
import os, resource, signal, sys, trislot
optimizer = trislot.Optimizer.load_from(sys.argv[1])
optimizer.ask(), optimizer.tell(0)
size = len(optimizer.save())
for limit in range(size + 1):
    if os.fork() == 0:
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
        optimizer.save_to(sys.argv[1])
        os._exit(0)
    was_killed = os.WIFSIGNALED(os.wait()[1])
    assert was_killed == (limit < size)
    assert trislot.Optimizer.load_from(sys.argv[1]).result.nfev == (10 if was_killed else 11)
"""
    stepped(10, dtype="float32").save_to(tmp_path / "run.bin")
    c_programs.run(sys.executable, "-c", script, tmp_path / "run.bin")


@pytest.mark.parametrize("path", stored_checkpoints.paths(), ids=lambda path: path.stem)
def test_a_stored_checkpoint_opens_and_resumes_to_its_stored_trace(path):
    stored = stored_checkpoints.read(path)
    load = partial(stored_checkpoints.load, path)
    optimizer = load(stored["checkpoint"])
    is_migrated = optimizer.save()[12:16] != stored["checkpoint"][12:16]
    outcome = stored_checkpoints.outcome(optimizer)
    if is_migrated and path.name.startswith("auto"):  # Its later turns may differ.
        outcome["rest"] = stored["outcome"]["rest"]
        assert optimizer.result.fun <= stored["outcome"]["fun"]
    assert outcome == stored["outcome"]
    if "next" in stored:
        resumed = load(load(stored["checkpoint"]).save())
        # Version 3 of auto's model search takes other steps from the same models.
        count = 1 if is_migrated and {"constraints", "noise"} & set(path.stem.split("-")) else None
        assert stored_checkpoints.next_points(resumed)[:count] == stored["next"][:count]


def test_each_current_version_has_a_stored_checkpoint():
    for key in stored_checkpoints.wanted():
        assert stored_checkpoints.path_for(*key).exists(), "run tests/stored_checkpoints.py"


@both_dtypes
def test_the_fuzzer_finds_no_fault(tmp_path, dtype):
    """FUZZ_RUNS makes it a long campaign."""
    for method in METHODS:
        for steps in (0, 9, 40, 70, 300, 700, 1100, 1400):
            extras = NOISY if steps in (9, 300) else {}
            extras = {**extras, **LAYERS, "tol": 0} if steps in (9, 40, 700) else extras
            layout = {"memory": 900} if method == "auto" else {}
            layout = OTHER_LAYOUTS.get(method, {}) if steps in (70, 300, 1400) else layout
            optimizer = stepped(
                steps, method=method, dtype=dtype, max_evals=1500, **extras, **layout
            )
            optimizer.save_to(tmp_path / f"{method}-{steps}")
    for steps, name in product((3, 12, 60), ("noisy", "constrained", "both", "kept")):
        random = np.random.default_rng(steps)
        limits = None if name == "noisy" else (lambda x: [x[0] - 1, 1 - x[2] * x[3]])
        kept = {"keep_feasible": True, "x0": [2, 0, 0, 0]} if name == "kept" else {}
        optimizer = stepped(0, method="auto", dtype=dtype, memory=3000, constraints=limits, **kept)
        for _ in range(steps):
            optimizer.tell(bumpy(optimizer.ask()) + (name != "constrained") * random.normal())
        optimizer.save_to(tmp_path / f"{name}-{steps}")
    stepped(20, method="auto", dtype=dtype, memory=900, integrality=True).save_to(tmp_path / "grid")
    fuzzer = c_programs.build(c_programs.ROOT / "tests/c/fuzz_checkpoint.c", dtype, fuzzing=True)
    runs = os.environ.get("FUZZ_RUNS", "3000")
    options = ["-seed=1", f"-runs={runs}", "-timeout=20", f"-artifact_prefix={tmp_path}/"]
    output = c_programs.run(fuzzer, *options, tmp_path)
    accepted = int(output.split("states stepped: ")[1].split()[0])
    assert accepted > int(runs) // 10
