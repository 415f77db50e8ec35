"""`trislot install`, on the emulator and on boards that fail in each way that boards do."""

import shutil

import pytest

import fake_boards
from trislot._board import install, link, trace
from trislot._board.link import connect
from trislot._board.probe import probe
from trislot._cli import main
from trislot._emulator.board import Emulator

pytestmark = pytest.mark.slow

ARMV6M, XTENSA, XTENSAWIN = 4, 9, 10


@pytest.fixture
def emulator():
    with Emulator() as emulator:
        yield emulator


@pytest.fixture
def refusal(capsys):
    """Runs the command, which must fail with one line and no other output; returns the line."""

    def run(port):
        status = main(["install", "--port", port])
        out, err = capsys.readouterr()
        lines = [line for line in err.splitlines() if not line.startswith(("Building", "Fetching"))]
        assert (status, out, len(lines)) == (2, "", 1), err
        return lines[0]

    return run


def prepare(emulator, code):
    with connect(emulator.address) as board:
        board.exec(code)


def put_older_version(emulator):
    prepare(
        emulator,
        "import os\nos.mkdir('lib')\nos.mkdir('lib/trislot')\n"
        "open('lib/trislot/__init__.py', 'w').write('version = 0')",
    )


def assert_only_the_older_version(emulator, listing=("trislot",)):
    with connect(emulator.address) as board:
        board.exec("import os, trislot")
        assert board.eval("trislot.version, sorted(os.listdir('lib'))") == (0, [*listing])


def disguise(board, name="micropython", version=(1, 25, 0), abi=(6, 3), arch=ARMV6M, port="rp2"):
    """Give the board a boot.py that makes `sys` describe other firmware."""
    fields = f"name={name!r}; version={version}; _mpy={abi[0] | abi[1] << 8 | arch << 10}"
    board.put_file(
        "boot.py",
        "import sys\nclass other:\n"
        f" path = sys.path; platform = {port!r}\n class implementation: {fields}\n"
        "sys.modules['sys'] = other".encode(),
    )
    board.soft_reset()


def test_install_replaces_an_older_version_and_is_then_not_repeated(emulator, capsys, monkeypatch):
    put_older_version(emulator)
    assert main(["install", "--port", emulator.address]) == 0
    assert "Installed /lib/trislot (armv6m) for MicroPython 1.23" in capsys.readouterr().out

    with connect(emulator.address) as board:
        board.exec("import os, trislot")
        assert board.eval("os.listdir('lib'), hasattr(trislot, 'version')") == (["trislot"], False)
        trace.check(board, "3some", n=3, steps=50)

        copies = []
        monkeypatch.setattr(install, "_install", lambda *arguments: copies.append(arguments))
        install.ensure_installed(board)
        assert not copies
        board.put_file("lib/trislot/__init__.mpy", b"damaged")
        install.ensure_installed(board)
        assert copies


@pytest.mark.parametrize(
    ("firmware", "message"),
    [
        ({"name": "circuitpython", "version": (9, 2, 1)}, "runs circuitpython 9.2.1: flash Micro"),
        ({"version": (1, 22, 2), "abi": (6, 2)}, "too old: flash 1.23 or later"),
        ({"version": (1, 18, 0), "abi": (0, 0), "arch": 0}, "too old"),
        ({"version": (2, 0, 0), "abi": (7, 0)}, "format (7.0) needs a later trislot"),
        ({"arch": 0}, "cannot load native modules"),
        ({"arch": XTENSA, "port": "esp8266"}, "processor is none of x64, armv6m"),
        ({"version": (1, 23, 0), "arch": XTENSAWIN, "port": "esp32"}, "flash 1.24 or later"),
        ({"arch": 11, "port": "ESP32C2"}, "on the ESP32-C2, loading any native module crashes"),
        ({"arch": 0, "port": "ESP32C2"}, "on the ESP32-C2"),
        ({"arch": XTENSAWIN, "port": "ESP32-S2"}, "needs a floating-point unit"),
    ],
)
def test_wrong_firmware_is_refused(emulator, refusal, firmware, message):
    with connect(emulator.address) as board:
        disguise(board, **firmware)
    assert message in refusal(emulator.address)


def test_each_processor_gets_its_module():
    with connect("sim") as board:
        for number, name in {5: "armv6m", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}.items():
            disguise(board, arch=number | 1 << 6)  # Later firmware has flags above the number.
            assert probe(board).architecture == name


def test_a_missing_compiler_is_named(emulator, refusal, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert shutil.which("arm-none-eabi-gcc") is None
    assert "arm-none-eabi-gcc is not on PATH" in refusal(emulator.address)


def test_a_busy_port_is_named(emulator, refusal):
    with fake_boards.serial_port(emulator) as port, connect(port):
        assert "the port is busy" in refusal(port)


def test_a_port_with_no_prompt_is_given_up(refusal, monkeypatch):
    monkeypatch.setattr(link, "PROMPT_TRIES", (0.2, 0.5))
    with fake_boards.printing(b"") as port:
        assert "no MicroPython prompt in 0.7 s" in refusal(port)


def test_a_full_file_system_keeps_the_older_version(emulator, refusal):
    put_older_version(emulator)
    prepare(
        emulator,
        "import os\nwith open('log', 'wb') as f:\n"
        " for _ in range(os.statvfs('/')[3] - 3): f.write(bytes(4096))",
    )
    message = refusal(emulator.address)
    assert "is full" in message and "12 KB is free" in message
    assert_only_the_older_version(emulator)


@pytest.mark.parametrize(
    ("after", "then", "message"),
    [
        (4_000, "unplugged", "lost the connection"),
        (15_000, "unplugged", "lost the connection"),
        (15_000, "hung", "reset the board"),
    ],
)
def test_a_board_that_dies_midway_keeps_the_older_version(
    emulator, refusal, monkeypatch, after, then, message
):
    put_older_version(emulator)
    with (
        monkeypatch.context() as patch,
        fake_boards.cable(emulator, after=after, then=then) as port,
    ):
        patch.setattr(link, "SILENCE", 3.0)
        assert message in refusal(port)
    assert_only_the_older_version(emulator, ["trislot", "trislot.new"])


def test_what_a_cut_install_left_is_cleared_by_the_next(emulator):
    prepare(
        emulator,
        "import os\nfor d in 'lib', 'lib/trislot.new', 'lib/trislot.new/trislot': os.mkdir(d)\n"
        "open('lib/trislot.new/trislot/__init__.py', 'w').write('cut sh')",
    )
    with connect(emulator.address) as board:
        install.install(board)
        assert board.eval("__import__('os').listdir('lib')") == ["trislot"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("raise MemoryError('no room')", "does not run on .*MemoryError: no room"),
        (
            "class Optimizer:\n def __init__(self, **_): pass\n"
            " def ask(self): return bytes(8)\n def tell(self, _): pass",
            "leaves the host's trace at evaluation 1",
        ),
        ("while True: pass", "did not finish within"),
    ],
    ids=["raises", "miscomputes", "hangs"],
)
def test_a_module_that_fails_its_check_is_not_installed(emulator, monkeypatch, source, message):
    put_older_version(emulator)
    monkeypatch.setattr(install, "module_files", lambda _: {"__init__.py": source.encode()})
    monkeypatch.setattr(install, "_IMPORT_SECONDS", 2.0)
    with connect(emulator.address) as board, pytest.raises(OSError, match=message):
        install.install(board)
    left = ["trislot", "trislot.new"] if "while" in source else ["trislot"]
    assert_only_the_older_version(emulator, left)


def test_a_file_that_hides_the_module_is_named(emulator, refusal):
    prepare(emulator, "open('trislot.py', 'w').close()")
    assert "trislot.py on socket:" in refusal(emulator.address)


def test_a_fit_that_is_not_the_hosts_is_noticed():
    with connect("sim") as board:
        board.exec(
            "class trislot:\n b, a = [0, 0.25], [1, -0.75]\n def identify(*_, **__): return trislot"
        )
        with pytest.raises(OSError, match="does not give the host's model"):
            trace.check_fit(board)


def test_a_frozen_trislot_is_named_by_install_and_passed_over_by_a_fit(emulator, refusal):
    """This firmware freezes nothing, so a directory of that name stands in."""
    with connect(emulator.address) as board:
        board.put_file("boot.py", b"import sys; sys.path.insert(1, '.frozen')")
        board.soft_reset()
        assert not install._is_frozen(board, "/lib")
        board.exec("import os; os.mkdir('.frozen'); open('.frozen/trislot.py', 'w').close()")
    assert "has trislot frozen in" in refusal(emulator.address)
    with connect(emulator.address) as board:
        with pytest.warns(UserWarning, match="using /lib/trislot; .* frozen"):
            install.ensure_installed(board)
        assert board.eval("__import__('trislot').__path__") == "/lib/trislot"
