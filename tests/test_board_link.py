"""The link to a board: on the emulator, and on ports where there is no sound board."""

import random
import shlex
import struct
import subprocess
import sys
import threading
from array import array
from types import SimpleNamespace

import pytest

import fake_boards
from trislot._board import BoardError, link, transport
from trislot._board.link import BoardTimeout, RemoteError, connect
from trislot._emulator.board import Emulator
from trislot._emulator.chip import ChipFault

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def connection():
    with connect("sim") as board:
        yield board


@pytest.fixture
def board(connection):
    connection.soft_reset()
    return connection


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(link, "PROMPT_TRIES", (0.2, 0.8))


def test_lines_arrive_while_the_code_still_runs(board):
    lines = []

    def answer(line):
        lines.append(line)
        if line == "ready":
            board.write(b"x")

    code = "import sys\nprint('ready')\nprint(sys.stdin.read(1) + 'é', end='')"
    assert board.exec(code, on_line=answer) == "ready\nxé"
    assert lines == ["ready", "xé"]


def test_an_exception_comes_with_its_traceback_and_the_link_lives_on(board):
    with pytest.raises(RemoteError, match="ZeroDivisionError") as caught:
        board.exec("kept = 7\n1 / 0")
    assert "line 2" in caught.value.traceback
    assert board.eval("kept") == 7


@pytest.mark.parametrize(
    ("code", "limits", "message"),
    [
        ("while True: pass", {"timeout": 0.2}, "did not finish within 0.2 s"),
        ("while True: print('busy')", {"timeout": 0.2}, "did not finish within 0.2 s"),
        ("while True: pass", {"timeout": None, "silence": 0.2}, "stopped answering for 0.2 s"),
    ],
)
def test_a_deadline_interrupts_the_board_and_keeps_its_variables(board, code, limits, message):
    board.exec("kept = 7")
    with pytest.raises(BoardTimeout, match=message):
        board.exec(code, **limits)
    assert board.eval("kept") == 7


def test_ctrl_c_on_the_host_stops_the_board_too(board):
    def press(_line):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        board.exec("while True: print(1)", on_line=press)
    assert board.eval("2 + 2") == 4


@pytest.mark.parametrize(("typecode", "count"), [("f", 0), ("f", 1000), ("h", 769), ("I", 5)])
def test_arrays_keep_their_bits_both_ways(board, typecode, count):
    draw = random.Random(count)
    values = array(typecode, draw.randbytes(count * struct.calcsize(typecode)))
    if typecode == "f" and count:
        values[:4] = array("f", [-0.0, 1e-45, float("inf"), 0.1])
    board.put_array("v", values)
    assert board.get_array("v", typecode).tobytes() == values.tobytes()


def test_a_file_name_stays_text(board):
    name = 'it\'s "é"); 1 # \\'
    board.put_file(name, bytes(range(256)) * 20)
    assert board.eval(f"open({name!r}, 'rb').read()") == bytes(range(256)) * 20


def test_files_outlive_a_reset_and_variables_do_not(board):
    board.put_file("kept.txt", b"kept")
    board.exec("lost = 1")
    board.hard_reset()
    assert board.eval("open('kept.txt').read(), 'lost' in globals()") == ("kept", False)


def test_a_file_damaged_on_the_cable_is_noticed():
    with (
        Emulator() as emulator,
        fake_boards.cable(emulator, after=0, then="noisy") as port,
        connect(port) as board,
        pytest.raises(BoardError, match=r"zeros\.bin was damaged"),
    ):
        board.put_file("zeros.bin", bytes(1000))


def test_a_crash_of_the_emulated_chip_is_named():
    crash = "@micropython.viper\ndef f() -> int:\n return ptr32(0x20000002)[0]\nf()"
    with connect("sim") as board, pytest.raises(ChipFault, match="unaligned access to 0x20000002"):
        board.exec(crash)


def test_a_board_behind_a_terminal_server_answers():
    with (
        Emulator() as emulator,
        fake_boards.terminal_server(emulator) as port,
        connect(port) as board,
    ):
        assert board.eval("6 * 7") == 42


@pytest.mark.parametrize("port", ["rfc2217://", "hwgrep://[", "alt://x?class=1", "nothing://x"])
def test_a_url_that_is_not_understood_gets_one_line(port):
    with pytest.raises(BoardError, match="cannot open"), connect(port):
        pass


def test_the_emulator_does_no_work_while_idle_and_ends_with_its_context():
    threads = threading.active_count()
    with connect("sim") as board:
        assert board.emulator.address.startswith("socket://127.0.0.1:")
        before = board.emulator.chip.cycles
        board.exec("import time; time.sleep(0.25)")
        assert board.emulator.chip.cycles - before < 0.01 * 125e6
    assert threading.active_count() == threads


def test_mpremote_itself_can_copy_list_and_run(tmp_path):
    (tmp_path / "six.py").write_text("print(2 * 3)")
    commands = shlex.split("mkdir :lib + cp six.py :lib/six.py + ls :lib + exec 'import six'")
    with Emulator() as emulator:
        output = subprocess.check_output(
            [sys.executable, "-u", "-m", "mpremote", "connect", emulator.address, *commands],
            cwd=tmp_path,
            text=True,
            timeout=60,
        )
    assert output.split()[-3:] == ["12", "six.py", "6"]


@pytest.mark.parametrize(
    ("text", "pause", "heard"),
    [
        (b"", 0.01, "it printed nothing"),
        (b"Hello from Arduino\r\n", 0.01, "Hello from Arduino"),
        (b"flood " * 1000, 0, "flood flood"),
    ],
    ids=["silent", "talking", "flooding"],
)
def test_other_firmware_is_given_up_with_what_it_printed(impatient, capsys, text, pause, heard):
    with fake_boards.printing(text, pause) as port, pytest.raises(BoardTimeout) as caught:
        connect(port).__enter__()
    assert "no MicroPython prompt" in str(caught.value)
    assert heard in str(caught.value)
    assert capsys.readouterr().out == ""


def test_a_looping_main_py_is_interrupted(board):
    board.put_file("main.py", b"while True: pass")
    board.hard_reset()
    board.exec("import os; os.remove('main.py')")
    assert "main.py" not in board.eval("os.listdir()")


def test_a_main_py_that_ignores_ctrl_c_is_named(monkeypatch):
    main = "import micropython, time\nmicropython.kbd_intr(-1)\n"
    main += "while True: print('blink'); time.sleep_ms(20)"
    with Emulator() as emulator:
        with connect(emulator.address) as board:
            board.put_file("main.py", main.encode())
            board.start("import machine; machine.reset()")
            board._transport.read_until(1, b"blink")
        monkeypatch.setattr(link, "PROMPT_TRIES", (0.2, 0.8))
        with pytest.raises(BoardTimeout, match=r"blink.*main\.py"):
            connect(emulator.address).__enter__()


def test_a_serial_port_works_across_a_reset_and_takes_one_connection():
    with Emulator() as emulator, fake_boards.serial_port(emulator) as port, connect(port) as board:
        board.put_file("kept.bin", bytes(range(256)) * 20)
        board.hard_reset()
        assert board.eval("len(open('kept.bin', 'rb').read())") == 5120
        with pytest.raises(BoardError, match="the port is busy"):
            connect(port).__enter__()


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(BoardError, match="no such port"):
        connect(str(tmp_path / "ttyACM0")).__enter__()
    with pytest.raises(BoardError, match="cannot open nonsense://"):
        connect("nonsense://").__enter__()


def test_ports_have_the_names_that_mpremote_gives_them(monkeypatch):
    class Port(SimpleNamespace):
        def __lt__(self, other):
            return self.device < other.device

    ports = [
        Port(device="one", vid=None, serial_number=None),
        Port(device="two", vid=0x2E8A, serial_number="E1"),
        Port(device="zero", vid=0x2E8A, serial_number="E0"),
    ]
    monkeypatch.setattr(transport.list_ports, "comports", lambda: ports)
    names = {"auto": "two", "id:E0": "zero", "a1": "/dev/ttyACM1", "c3": "COM3", "port:a1": "a1"}
    assert {name: transport._device(name) for name in names} == names
    with pytest.raises(BoardError, match="no USB serial port matches 'id:None'"):
        transport._device("id:None")
