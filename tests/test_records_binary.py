"""Workbooks, arrays and sound files, each written by a library that is not the one to read it."""

import datetime
import io
import os
import struct
import sys
import wave

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from record_files import read
from trislot._isolated import CrashError, call_isolated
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


def scope(**fields):
    """A struct array, with an element for each of the values of each field."""
    elements = list(zip(*fields.values(), strict=True))
    return np.array(elements, [(name, object) for name in fields])


def cells(*values):
    return np.fromiter(values, object)


def big_endian_version_4(**vectors):
    return b"".join(
        struct.pack(">5i", 1000, len(x), 1, 0, 2) + f"{name}\0".encode() + x.astype(">f8").tobytes()
        for name, x in vectors.items()
    )


def with_object(content, name, kind):
    """Adds an object and its workspace, which SciPy cannot write."""

    def element(code, data):
        return struct.pack("<2i", code, len(data)) + data + bytes(-len(data) % 8)

    def matrix(class_code, *parts):
        return element(14, element(6, struct.pack("<2i", class_code, 0)) + b"".join(parts))

    def unnamed(count):
        shape = element(5, struct.pack("<2i", 1, count))
        return matrix(9, shape, element(1, b""), element(2, bytes(range(count))))

    texts = (element(1, text.encode()) for text in (name, "MCOS", kind))
    return content + matrix(17, *texts, unnamed(6)) + unnamed(200)


SIGNALS = scope(values=[Y[:, None], U[:, None]], dimensions=[1, 1], label=["out", "in"])
CHANNELS = scope(Name=["Root/Drive", "Root/Speed"], Data=[U, Y])
STAMPS = np.datetime64("2024-01-31T23:59:55", "ns") + (1e9 * TIME).astype("m8[ns]")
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
    "version 4, big-endian": big_endian_version_4(y=Y, u=U, t=TIME),
    "Simulink's structure": saved(savemat, {"Scope": {"time": TIME, "signals": SIGNALS}}),
    "dSPACE's structure": saved(savemat, {"run": {"X": {"Name": "", "Data": TIME}, "Y": CHANNELS}}),
    "a structure for each sample": saved(savemat, {"log": scope(y=Y, u=U, t=TIME)}),
    "cells of vectors": saved(savemat, {"log": cells(TIME, "rig 2", cells(U, Y))}),
    "cells of numbers": saved(
        savemat, {"log": np.array([["y", "u", "t"], *np.c_[Y, U, TIME].tolist()], object)}
    ),
    "another program's header": b"Written by a logger".ljust(99) + saved(savemat, {"a": ROWS})[99:],
    "dates": saved(np.savez, a=U, b=Y, when=STAMPS),
    "durations": saved(np.savez, a=U, b=Y, since=(STAMPS - STAMPS[0]).astype("m8[ms]")),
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
        (b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), "of version 7.3 .*-v7"),
        (b"\x89HDF\r\n\x1a\n" + bytes(200), "an HDF5 file"),
        (
            with_object(saved(savemat, {"tout": TIME}), "out", "SimulationOutput"),
            "'out' is a MATLAB object of class 'SimulationOutput'.*save its arrays",
        ),
        (saved(np.savez, a=U, b=Y, c=U[:20], d=Y[:20]), "several signals.*'c' has 20 rows, not 50"),
        (saved(np.savez, u=U, y=Y + 1j), "one signal.*'y' has type complex128"),
        (sound([U / 9], 2), "one signal"),
        (sound([U / 9, Y / 9], 2)[:-51], "cannot be read as a sound file"),
        *((FILES[name][:-60], "cannot be read as") for name in ("sheet", "matrix", "array")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_is_named(content, cause):
    with pytest.raises(RecordError, match=cause):
        read(content)


def test_what_an_archive_holds_beside_its_columns_is_named():
    record = read(saved(np.savez, u=U, y=Y, time=STAMPS.astype(str), extra=TIME[:7]))
    assert "'time' has type <U" in record.notes["not used"]
    assert "'extra' has 7 rows" in record.notes["not used"]


@pytest.mark.parametrize("cell", ["XFD5000", "XFD9", "ALL40000"])
def test_a_stray_cell_far_from_the_others_is_refused(cell):
    book = openpyxl.load_workbook(io.BytesIO(FILES["sheet"]))
    book["log"][cell] = 1
    with pytest.raises(RecordError, match="stray cell"):
        read(saved(book.save))


def test_a_crash_in_a_library_is_an_error_here():
    with pytest.raises(CrashError):
        call_isolated(os.abort, memory=1 << 30)
    damaged = bytearray(saved(savemat, {"y": Y}))
    damaged[176] = 0xEE  # The type of the numbers, which SciPy looks up in a table unchecked.
    with pytest.raises(RecordError, match="cannot be read as a MATLAB file"):
        read(damaged)


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="'files' extra"):
        read(FILES["sheet"])
