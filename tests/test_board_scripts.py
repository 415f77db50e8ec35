"""Boards whose own boot.py or main.py is in the way: a watchdog, or a wait for a network."""

import pytest

from trislot._board import BoardError, link, watchdog
from trislot._board.link import connect
from trislot._emulator.board import Emulator

pytestmark = pytest.mark.slow

START = "import machine, time\ndog = machine.WDT(timeout=1500)\n"
FEED = "print('feeding')\nwhile True:\n dog.feed()\n time.sleep_ms(20)\n"
WAIT = "import time\nprint('waiting for Wi-Fi')\nwhile True:\n"
# As an ESP32: no RP2 by name, and a watchdog that takes a new timeout, or ignores it.
ESP32 = """
import sys, machine as real
class machine:
    WDT_RESET = 1
    reset = real.reset
    def reset_cause(): return real.mem32[0x40058008]
    def WDT(timeout):
        if timeout < 8000: return real.WDT(timeout=timeout)
        if {obeys}: real.mem32[0x40058000] = 0
class other:
    class implementation: _machine = "Generic ESP32 module"
sys.modules.update(machine=machine, sys=other)
"""


@pytest.fixture
def port_with():
    """Gives the port of a board that has been restarted with these scripts, once it prints."""

    def start(prints, **scripts):
        with connect(emulator.address) as board:
            for name, code in scripts.items():
                board.put_file(f"{name}.py", code.encode())
            board.start("import machine; machine.reset()")
            board._transport.read_until(1, prints)
            board.close = board._transport.close  # with no Ctrl-C
        return emulator.address

    with Emulator() as emulator:
        yield start


def long_job(board):
    board.exec("kept = 7\nimport time; time.sleep(2)", timeout=4)
    return board.eval("kept")


@pytest.mark.parametrize(
    "scripts", [{"main": START + FEED}, {"boot": START, "main": FEED}], ids=["main", "boot"]
)
def test_an_rp2s_watchdog_is_stopped(port_with, scripts):
    with connect(port_with(b"feeding", **scripts)) as board:
        assert long_job(board) == 7


def test_an_esp32s_watchdog_is_postponed_once_it_has_struck(port_with):
    with connect(port_with(b"feeding", boot=ESP32.format(obeys=True), main=START + FEED)) as board:
        assert not board.watchdog_is_stopped
        assert watchdog.outlast(board, long_job) == 7


def test_a_watchdog_that_cannot_be_postponed_is_named(port_with):
    port = port_with(b"feeding", boot=ESP32.format(obeys=False) + START, main=FEED)
    with connect(port) as board, pytest.raises(BoardError, match="a watchdog keeps restarting"):
        watchdog.outlast(board, long_job)


def test_another_failure_is_not_blamed_on_a_watchdog(port_with):
    port = port_with(b"ready", boot=ESP32.format(obeys=True), main="print('ready')")
    with connect(port) as board, pytest.raises(BoardError, match="did not finish within"):
        watchdog.outlast(board, lambda board: board.exec("while True: pass", timeout=0.2))


def test_a_boot_py_that_waits_is_interrupted(port_with, monkeypatch):
    port = port_with(b"Wi-Fi", boot=WAIT + " time.sleep_ms(20)")
    monkeypatch.setattr(link, "BOOT_SECONDS", (0.3, 0.1))
    with connect(port) as board:
        board.exec("lost = 1")
        board.soft_reset()
        assert board.eval("'lost' in globals()") is False


def test_a_boot_py_that_waits_and_ignores_ctrl_c_is_named(port_with, monkeypatch):
    with connect(port_with(b">>>")) as board:
        board.put_file("boot.py", f"{WAIT} try: time.sleep(9)\n except: pass".encode())
        monkeypatch.setattr(link, "BOOT_SECONDS", (0.3, 0.1))
        monkeypatch.setattr(link, "PROMPT_TRIES", (2.0,))
        with pytest.raises(BoardError, match=r"^boot\.py on .* does not finish.*for Wi-Fi"):
            board.soft_reset()
