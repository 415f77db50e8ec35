"""`trislot sim`, and the UF2 files that it is given."""

import runpy
import signal
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from trislot._board.link import connect
from trislot._cli import main
from trislot._emulator.chip import FLASH, Chip

to_uf2 = runpy.run_path(str(Path(__file__).parents[1] / "firmware/rp2040/uf2.py"))["to_uf2"]
IMAGE = bytes(range(256)) * 3
GOOD = to_uf2(IMAGE)
FOR_RP2350 = GOOD.replace(struct.pack("<I", 0xE48BFF56), struct.pack("<I", 0xE48BFF59))


def test_sim_serves_one_client_after_another_until_ctrl_c():
    with subprocess.Popen(
        [sys.executable, "-m", "trislot", "sim"],
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            address = process.stdout.readline().strip()
            with connect(address) as board:
                board.put_file("kept.txt", b"kept")
            with connect(address) as board:
                assert board.eval("open('kept.txt').read()") == "kept"
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()


def test_a_file_for_two_chips_gives_the_rp2040s_blocks(tmp_path):
    (tmp_path / "both.UF2").write_bytes(GOOD + FOR_RP2350.replace(bytes(range(8)), bytes(8)))
    chip = Chip()
    chip.load(tmp_path / "both.UF2")
    assert chip.memory(FLASH + 256, 512) == IMAGE[256:]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"", "not a UF2 file"),
        (b"<!DOCTYPE html>" * 100, "not a UF2 file"),
        (GOOD[:100], "cut short"),
        (GOOD[:1100], "cut short"),
        (GOOD[:512] + bytes(4) + GOOD[516:], "damaged at byte 512"),
        (FOR_RP2350, "another chip"),
        (None, "No such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_named(tmp_path, capsys, contents, message):
    if contents is not None:
        (tmp_path / "pico.uf2").write_bytes(contents)
    assert main(["sim", "--firmware", str(tmp_path / "pico.uf2")]) == 2
    out, err = capsys.readouterr()
    assert out == "" and message in err and "pico.uf2" in err
