"""Workbooks, arrays and sound files, each written by a library that is not the one to read it."""

import datetime
import io
import sys
import wave

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from record_files import read
from trislot._records import RecordError

TIME = np.arange(50) / 4
U = np.arange(50) // 7 % 3 * 1.125
Y = np.random.default_rng(0).normal(size=50).round(3)
ROWS = np.c_[TIME, U, Y].tolist()


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def stamped(stamp):
    rows = ([stamp(datetime.timedelta(seconds=t)), u, y] for t, u, y in ROWS)
    return workbook(log=[["When", "Heater", "Temp"], *rows])


EVE = datetime.datetime(2024, 1, 31, 23, 59, 55)
FILES = {
    "sheet": workbook(log=[["Rig 2"], [], ["Time (s)", "Heater", "Temp"], *ROWS]),
    "sheet, indented": workbook(log=[[None, *row] for row in [["t", "u", "y"], *ROWS]]),
    "sheet of dates": stamped(lambda since: EVE + since),
    "sheet of times": stamped(lambda since: (EVE + since).time()),
    "sheet of durations": stamped(lambda since: since),
    "variables": saved(savemat, {"y": Y, "u": U, "t": TIME, "note": "rig 2", "K": np.eye(2)}),
    "columns and Ts": saved(savemat, {"y": Y, "u": U, "Ts": 0.25}, oned_as="column"),
    "structure": saved(savemat, {"log": {"y": Y, "u": U, "t": TIME}}, do_compression=True),
    "matrix": saved(savemat, {"data": ROWS}),
    "version 4": saved(savemat, {"y": Y, "u": U, "t": TIME}, format="4"),
    "array": saved(np.save, ROWS),
    "array of rows": saved(np.save, np.transpose(ROWS)),
    "named fields": saved(np.save, np.rec.fromarrays([Y, TIME, U], names="y,time,u")),
    "archive": saved(np.savez_compressed, y=Y, u=U, fs=4),
}


@pytest.mark.parametrize("name", FILES)
def test_each_file_gives_its_numbers_to_the_bit(name):
    record = read(FILES[name])
    assert (record.u.tolist(), record.y.tolist()) == (U.tolist(), Y.tolist())
    assert record.sample_time == 0.25


def sound(channels, width):
    file = io.BytesIO()
    with wave.open(file, "wb") as out:
        out.setparams((len(channels), width, 8000, 0, "NONE", ""))
        counts = (np.transpose(channels).ravel() * 256**width / 2).astype(int) + 128 * (width == 1)
        out.writeframes(b"".join(int(n % 256**width).to_bytes(width, "little") for n in counts))
    return file.getvalue()


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_a_sound_file_has_a_full_scale_of_one_and_states_its_rate(width):
    u, y = np.random.default_rng(0).integers(-128, 128, (2, 50)) / 128
    record = read(sound([u, y], width))
    assert (record.u.tolist(), record.y.tolist()) == (u.tolist(), y.tolist())
    assert record.sample_time == 1 / 8000


def test_one_of_several_sheets_must_be_chosen():
    book = workbook(Cold=ROWS[:20], Hot=ROWS)
    with pytest.raises(RecordError, match="choose --sheet from: 'Cold', 'Hot'"):
        read(book)
    assert read(book, sheet="hot").y.tolist() == Y.tolist()


def test_a_sheet_of_notes_is_not_a_choice():
    book = workbook(Notes=[["Rig", "A"], ["Ambient", 21], ["Fan", "off"]], Log=ROWS)
    assert read(book).y.tolist() == Y.tolist()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (workbook(log=[*ROWS[:9], [2.25, None, 1], *ROWS[10:]]), "row 10, column 2: .*empty"),
        (workbook(), "holds no data"),
        (saved(np.save, [*ROWS[:9], [2.25, np.nan, 1], *ROWS[10:]]), "row 10, column 2: 'nan'"),
        (saved(np.save, np.array([{}, None])), "cannot be read as a NumPy file"),
        (saved(np.save, np.ones((9, 9, 9))), "no vector or matrix of real numbers"),
        (saved(savemat, {"u": U + 1j}), "no vector or matrix of real numbers"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "save it with .*-v7"),
        (sound([U / 9], 2), "one signal"),
        (sound([U / 9, Y / 9], 2)[:-51], "cannot be read as a sound file"),
        *((FILES[name][:-60], "cannot be read as") for name in ("sheet", "matrix", "array")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_is_named(content, cause):
    with pytest.raises(RecordError, match=cause):
        read(content)


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="'files' extra"):
        read(FILES["sheet"])
