"""One suite for any board: `pytest hil_tests` on the emulator, or with `--port=/dev/ttyACM0`.

It installs the module in the board's lib directory, and leaves the board's other files alone.
"""

import contextlib
from pathlib import Path

import pytest

from trislot._board.install import ensure_installed
from trislot._board.link import Board
from trislot._emulator.board import Emulator
from trislot._native import core


def pytest_addoption(parser):
    parser.addoption("--port", default="sim", help="the board's port, or sim for the emulator")
    parser.addoption("--firmware", type=Path, help="a stock UF2 file for the emulator to boot")


def pytest_configure(config):
    if config.getoption("--port") == "sim":
        return
    if config.getoption("numprocesses", None):
        raise pytest.UsageError("one board serves one test at a time: leave out -n")
    if config.getoption("--firmware"):
        raise pytest.UsageError("--firmware is for the emulator: leave out --port")


def pytest_runtest_setup(item):
    """A test that does not use the port must not count as passed on the board that is there."""
    if item.config.getoption("--port") != "sim" and "port" not in item.fixturenames:
        pytest.skip("it runs on an emulator of its own, not on the board")


@pytest.fixture(scope="session")
def emulator(request):
    """The emulator that the suite runs on, or None for a board."""
    if request.config.getoption("--port") != "sim":
        yield None
        return
    with Emulator(request.config.getoption("--firmware")) as running:
        yield running


@pytest.fixture(scope="session")
def port(request, emulator):
    """For a test that runs a command. A port takes one connection, so not along with `board`."""
    return emulator.address if emulator else request.config.getoption("--port")


@pytest.fixture(scope="session")
def open_board(port, emulator, record_testsuite_property):
    @contextlib.contextmanager
    def connection():
        with contextlib.closing(Board(port, emulator)) as board:
            board.soft_reset()
            yield board

    with connection() as board:
        record_testsuite_property("board", ensure_installed(board).title)
    return connection


@pytest.fixture
def board(open_board):
    """The board, with the module installed, just after a soft reset."""
    with open_board() as board:
        yield board


@pytest.fixture(params=list(core("float32").methods))
def method(request):
    """Each method of the host package, so that the board must have them all."""
    return request.param
