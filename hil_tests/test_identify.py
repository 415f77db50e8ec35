"""Identification on the board: the host's bits, progress, Ctrl-C and a full heap."""

import json
import subprocess
import sys
from array import array
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import trislot
from trislot._board import BoardError
from trislot._board.identify import fit_on_board
from trislot._board.link import RemoteError
from trislot._sysid.fit import build_model
from trislot._sysid.request import check_request

GENERATOR = np.random.default_rng(0)
U = GENERATOR.normal(size=330)
Y = signal.lfilter([0, 0.2, 0.1], [1, -1.5, 0.7], U) + GENERATOR.normal(5, 0.02, size=len(U))
U, Y = U[30:], Y[30:]  # The plant is not at rest.
ORDERS = {"nb": 2, "na": 2, "delay": 1, "seed": 3}


def put_record(board):
    board.put_array("u", array("f", U))
    board.put_array("y", array("f", Y))
    board.exec("import time, trislot")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("u", "y", "keywords"),
    [
        (U, Y, ORDERS | {"validation": 0.29, "sample_time": 0.1}),
        (U, Y, ORDERS | {"loss": "robust", "offset": (1e-3 / 3, 5.1)}),
        (U[:100], Y[:100], {"seed": 2**32 - 1, "na": 2, "max_evals": 40}),
        ((100 * U).round(), (8000 * Y).round(), ORDERS | {"loss": "mae", "offset": "mean"}),
        (U, Y[::-1], ORDERS | {"max_evals": 5}),
        (U[:150], Y[:150] + 0.02 * U[150:].cumsum(), {"seed": 0}),
        (np.c_[U, U[::-1]], Y, ORDERS | {"breaks": [120], "noise_model": (1, 1)}),
        (U[:150], Y[:150].cumsum(), {"seed": 0, "lags": 1, "integrator": True, "max_evals": 60}),
        (U, Y, ORDERS | {"dead_band": True, "initial": "estimate"}),
    ],
    ids=[
        *("validation", "given offsets", "chosen orders", "counts", "warnings"),
        *("drift", "inputs and breaks", "process", "dead band"),
    ],
)
def test_the_model_is_the_hosts_to_the_bit(board, u, y, keywords):
    request, percents = check_request(u, y, dtype="float32", **keywords), []
    on_board = build_model(request, fit_on_board(board, request, percents.append))
    assert on_board.to_json() == trislot.identify(u, y, dtype="float32", **keywords).to_json()
    assert percents == sorted(percents) and percents[-1] == 100


def test_the_command_prints_the_hosts_model(port, tmp_path):
    record = tmp_path / "synthetic.csv"
    generator = Path(__file__).parents[1] / "examples" / "synthetic_record.py"
    record.write_bytes(subprocess.check_output([sys.executable, generator]))
    command = [sys.executable, "-m", "trislot", "identify", record, "--json", "--seed", "0"]
    command += ["--nb", "2", "--na", "2", "--delay", "3", "--method", "3some"]
    on_board = subprocess.check_output([*command, "--port", port])
    assert on_board == subprocess.check_output([*command, "--dtype", "float32"])
    assert json.loads(on_board)["fit"] > 95


def test_the_boards_own_figures_are_right_in_float32(board):
    put_record(board)
    board.exec(f"m = trislot.identify(u, y, sample_time=0.1, **{ORDERS})")
    model = trislot.identify(U, Y, dtype="float32", sample_time=0.1, **ORDERS)
    assert board.get_array("m.simulate(u)") == pytest.approx(model.simulate(U), abs=1e-4)
    figures = board.get_array("[m.dc_gain, m.poles[0].imag] + m.time_constants")
    expected = [model.dc_gain, model.poles[0].imag, *model.time_constants]
    assert figures == pytest.approx(expected, rel=1e-4)


def test_ctrl_c_stops_a_fit_and_the_next_one_works(board):
    put_record(board)
    board.exec("def announce(percent):\n if not started: started.append(print('started'))")
    endless = "started = []\nwhile True: trislot.identify(u, y, nb=8, na=8, progress=announce)"
    with pytest.raises(RemoteError, match="KeyboardInterrupt"):
        board.exec(endless, on_line=lambda line: board.interrupt())
    assert board.eval("started") == [None]
    expected = trislot.identify(U, Y, dtype="float32", **ORDERS).a.tolist()
    assert list(board.get_array(f"trislot.identify(u, y, **{ORDERS}).a")) == expected


def test_a_record_that_does_not_fit_in_ram_is_explained(board):
    u = GENERATOR.normal(size=4_000_000)
    with pytest.raises(BoardError, match=r"too little RAM .* 4000000 samples .*leave out --port"):
        fit_on_board(board, check_request(u, u, dtype="float32", **ORDERS), print)
