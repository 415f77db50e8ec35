"""Files as people save them: each form gives the clean file's numbers, or names its fault."""

import datetime
import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from record_files import read
from trislot._records import Options, RecordError
from trislot._records.text.delimited import Delimited
from trislot._records.text.lines import Text
from trislot._records.text.numbers import parse_numbers

COUNT = 40
TIME = [0.5 * k for k in range(COUNT)]
U = [(-1) ** (k // 3) * (0.25 + k) for k in range(COUNT)]
Y = [1020.5 + 0.25 * k * (k % 7) for k in range(COUNT)]
ROWS = [f"{t:.1f},{u:.2f},{y:.2f}" for t, u, y in zip(TIME, U, Y, strict=True)]
HEADER = "Time,Heater,Temp"


def table(*above, rows=ROWS, header=HEADER):
    return "".join(line + "\n" for line in [*above, *([header] if header else []), *rows])


def with_row(index, *lines):
    """The clean table with one sample, which is row index + 2 of the file, replaced."""
    return table(rows=[*ROWS[:index], *lines, *ROWS[index + 1 :]])


def with_times(times, name="Time"):
    rows = [f"{t},{row.partition(',')[2]}" for t, row in zip(times, ROWS, strict=True)]
    return table(rows=rows, header=f"{name},Heater,Temp")


def without_time(text):
    return re.sub(r"(?m)^[^,\n]*,", "", text)


def european(text, separator):
    return text.replace(",", separator).replace(".", ",")


def quoted(text, separator=","):
    return re.sub(rf"[^{separator}\n]+", r'"\g<0>"', text)


CLEAN = table()
TERSE = table(rows=[f"{t},{u},{y}" for t, u, y in zip(TIME, U, Y, strict=True)])


def assert_clean(record, sample_time=0.5):
    assert (record.u.tolist(), record.y.tolist(), record.sample_time) == (U, Y, sample_time)


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "each row in quotes": quoted(CLEAN, separator=";"),
    "comments after semicolons": table("; logger v2", header="; Time Heater Temp").replace(
        ",", " "
    ),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN.replace(",", ", "),
    "comma between spaces": CLEAN.replace(",", " , "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "tabs that align": CLEAN.replace(",-", "\t-").replace(",", "\t\t"),
    "doubled tabs": CLEAN.replace(",", "\t\t"),
    "decimal commas, semicolons": european(CLEAN, ";"),
    "decimal commas, tabs": european(CLEAN, "\t"),
    "decimal commas, spaces": european(CLEAN, " "),
    "decimal commas, quoted": quoted(CLEAN).replace(".", ","),
    "thousands commas": re.sub(r",1(\d{3}\.\d+)", r',"1,\1"', CLEAN),
    "thousands points": re.sub(r";1(\d{3},)", r";1.\1", european(CLEAN, ";")),
    "thousands spaces": re.sub(r";1(\d{3},)", ";1\xa0\\1", european(CLEAN, ";")),
    "typographic minus": CLEAN.replace("-", "−"),
    "exponents": re.sub(r"[\d.]+", lambda number: f"{float(number[0]):.8E}", CLEAN),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": table("Température en °C").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "zero padding": CLEAN + "\0" * 50,
    "quoted header": table(header=quoted(HEADER)),
    "single-quoted header": table(header="'Time','Heater','Temp'"),
    "all quoted": quoted(CLEAN),
    "quoted, spaces": quoted(CLEAN).replace(",", " "),
    "names in another case": table(header=" TIME , heater , tEMP "),
    "units in names": table(header="Time [s],Heater (%),Temp (°C)"),
    "units in names, spaces": table(header="Time (s),Heater (%),Temp (°C)").replace(",", " "),
    "line break in a name": table(header='Time,Heater,"Temp\n(°C)"'),
    "title": table("Step test, rig 2", ""),
    "title with an inch mark": table('A 3" pipe'),
    "title padded by a spreadsheet": table("Step test,,", ",,"),
    "export details": table("sep=,", "Rate,2", "Operator,lab,3", "Date,2024-01-31"),
    "comments": table("# logger 1.2", "% gain 3, 4, 5", rows=[*ROWS[:9], "# lid off", *ROWS[9:]]),
    "comment after a sample": with_row(5, ROWS[5] + "  # lid off"),
    "header in a comment": table("# written by numpy", header="# " + HEADER),
    "unit row": table(HEADER, header="s,%,°C"),
    "unit row with a one": table(HEADER, header="s,1,K"),
    "unit row with gaps": table(HEADER, header="[s],,[°C]"),
    "group row": table("Clock,Rig,Rig"),
    "ruled header": table(HEADER, header="----,------,----"),
    "blank rows": with_row(7, "", "  ", ",,", ROWS[7]) + "\n\n,,\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on data": table(rows=[row + ",," for row in ROWS]),
    "leading separators": re.sub(r"(?m)^(?=.)", ",", CLEAN),
    "sparse remarks": table(rows=[ROWS[0] + ',"on, at\nlast"', *ROWS[1:]], header=HEADER + ",Note"),
    "a quote that is never closed": table(
        rows=[row + (',"lid' if k == 30 else ",ok") for k, row in enumerate(ROWS)],
        header=HEADER + ",Note",
    ),
    "row numbers": table(rows=[f"{k},{row}" for k, row in enumerate(ROWS)], header="," + HEADER),
    "code fence": table("```csv") + "```\n",
    "jitter": with_times([f"{t + 0.06 * np.sin(k * k):.3f}" for k, t in enumerate(TIME)]),
    "one late stamp": with_times([t + 0.4 * (k == 17) for k, t in enumerate(TIME)]),
    "time of day in seconds": with_times(TIME, "Time of day"),
    "numbers above the header": table("Samples,Rate,Rig", "40,2,7", ""),
    "a date above the header": table("2024,1,31"),
    "semicolons that end rows": CLEAN.replace("\n", ";\n"),
    "serial monitor": re.sub(r",(.*)", r" -> \1", with_times(f"9:00:{t:04.1f}" for t in TIME)),
    "date and time, spaces": with_times(f"2024-01-31 9:00:{t:04.1f}" for t in TIME).replace(
        ",", " "
    ),
    "milliseconds": with_times([int(1000 * t) for t in TIME], "time_ms"),
    "milliseconds in a unit row": with_times([int(1000 * t) for t in TIME], HEADER + "\nms"),
    "milliseconds since 1970": with_times([int(1000 * (1.7e9 + t)) for t in TIME], "timestamp"),
    "time in another language": with_times(TIME, "Aika"),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_each_form_gives_the_clean_record(form):
    assert_clean(read(SAME_AS_CLEAN[form], input="heater", output="TEMP"))
    assert_clean(read(SAME_AS_CLEAN[form]))


@pytest.mark.parametrize("above", [[], ["Step test"], ["# rig 2"], ["Rate,2"]])
@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_missing_header_loses_no_sample(above, separator):
    text = table(*above, header=None).replace(",", separator)
    assert_clean(read(text))
    assert_clean(read(text, input="2", output="3"))
    assert_clean(read(without_time(table(header=None)).replace(",", separator)), None)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S.%f+01:00",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d.%m.%Y %H:%M:%S.%f",
        "%d %b %Y %H:%M:%S.%f",
        "%H:%M:%S.%f",
        "%M:%S.%f",
    ],
)
def test_time_stamps_are_followed_past_midnight(form):
    start = datetime.datetime(2024, 2, 1, 23, 59, 50)
    assert_clean(read(with_times((start + datetime.timedelta(0, t)).strftime(form) for t in TIME)))


def test_a_sample_time_that_is_not_round_is_kept():
    record = read(with_times(f"{k / 3:.6f}" for k in range(COUNT)))
    assert record.sample_time == pytest.approx(1 / 3, rel=1e-6)


def test_row_numbers_give_no_sample_time():
    assert_clean(read(with_times(range(COUNT), "Sample")), None)


def test_names_choose_the_roles_in_any_order():
    rows = [f"{y},7,{u}" for u, y in zip(U, Y, strict=True)]
    assert_clean(read(table(rows=rows, header="Y,spare,InputRate")), None)


def test_a_rising_temperature_called_t_is_not_the_time():
    rows = [f"{u},{20 + k / 10}" for k, u in enumerate(U)]
    record = read(table(rows=rows, header="Q,T"))
    assert (record.output_name, record.sample_time) == ("T", None)


@pytest.mark.parametrize(
    ("name", "page"), [("Température", "cp1252"), ("Температура", "cp1251"), ("温度", "cp936")]
)
def test_a_name_is_found_in_its_code_page(name, page):
    record = read(CLEAN.replace("Temp", name).encode(page), output=name.upper())
    assert_clean(record)
    assert record.output_name == name


def test_the_notes_say_what_was_inferred():
    assert read(european(table("Rig at 20 °C"), ";").encode("cp1252"), output="temp").notes == {
        "record": "40 samples in rows 3 to 42, separated by semicolons, with decimal commas, "
        "read as cp1252",
        "input": "column 2 'Heater' (by position; --input changes that)",
        "output": "column 3 'Temp'",
        "time": "column 1 'Time', taken to be in s (--time-unit changes that)",
        "passed over": "row 1 'Rig at 20 °C'",
    }


@pytest.mark.parametrize("index", [0, 1, 20, COUNT - 1])
@pytest.mark.parametrize("column", [0, 1, 2])
@pytest.mark.parametrize("cell", ["", "NaN", "inf", "#N/A", "error", "ca. 5", "1_0", "1e999"])
def test_a_damaged_cell_is_named_and_never_dropped(index, column, cell):
    cells = ROWS[index].split(",")
    cells[column] = cell
    with pytest.raises(RecordError, match=rf"row {index + 2}, column {column + 1} '\w+': .*; "):
        read(with_row(index, ",".join(cells)))


COUNTS = "u\ty\n" + "".join(f"{k % 2}\t1,{100 + k}\n" for k in range(COUNT))
LATER_FASTER = [*TIME[:25], *(TIME[24] + 0.35 * k for k in range(1, 16))]

FAULTS = {
    "gap": (with_row(10), r"row 12, column 1 'Time': a gap from '4.5' to '5.5', 2 times"),
    "gap in row numbers": (with_times([0, *range(2, 41)], "index"), r"row 3, .*a gap"),
    "repeated row": (with_row(10, ROWS[10], ROWS[10]), r"row 13, .*'5.0' comes twice"),
    "restart": (table(rows=ROWS + ROWS), r"row 42, .*goes back from '19.5' to '0.0'"),
    "second header": (table(rows=[*ROWS, HEADER, *ROWS]), r"row 42, .*'Heater' is not a number"),
    "newest first": (table(rows=ROWS[::-1]), r"'Time' runs backwards; sort"),
    "uneven t": (with_times([k + k * k for k in range(COUNT)], "t"), r"row 3, .*an uneven step"),
    "uneven, no header": (
        with_times([k * k for k in range(COUNT)])[len(HEADER) :],
        r"row 3, .*uneven",
    ),
    "extra sample": (with_row(9, ROWS[9], "4.7,1,1"), r"row 12, .*an uneven step"),
    "message in the data": (with_row(1, "sensor,timed,out"), r"row 3, .*'timed' is not a number"),
    "change of rate": (with_times(LATER_FASTER), r"row 27, .*uneven time stamps"),
    "last row cut at a cell": (CLEAN[:-9], r"row 41, .* has 2 cells .*cut short"),
    "last row cut in a number": (CLEAN[:-2], r"row 41, column 3 .*looks cut short"),
    "last row cut after the point": (TERSE.rpartition(".")[0] + ".", r"row 41, .*looks cut short"),
    "signals in rows": (table(rows=[str(U)[1:-1], str(Y)[1:-1]], header=None), r"not a row"),
    "last count cut": (COUNTS.replace(",", "")[:-3], r"row 41, .*'11' looks cut short"),
    "first row cut": (with_row(0, "25,1020.50"), r"row 2, .*--skip 2"),
    "first cell empty, no header": (table(rows=["0.0,,5", *ROWS[1:]], header=None), r"row 1, col"),
    "row of errors": (with_row(0, "#N/A,#N/A,#N/A"), r"row 2, .*'#N/A' is not a number"),
    "extra cell": (with_row(8, "4.0,8,25,1022.50"), r"row 10, .* has 4 cells where .* have 3"),
    "empty cell between tabs": (with_row(8, "4.0,,1").replace(",", "\t"), r"row 10, .*is empty"),
    "mixed marks": (
        with_row(8, "4.0,8:25,1").replace(",", ";").replace(":", ","),
        r"row 10, .*mark",
    ),
    "totals": (CLEAN + "Total,3,4\n", r"row 42 is a summary"),
    "commas for both": (CLEAN.replace(".", ","), r"row 1 has 3 names for 6 columns; .*semicolons"),
    "thousands or decimals": (COUNTS, r"row 2, .*'1,100' may be 1.100 or 1100; pass --decimal"),
    "hours or minutes": (with_times(f"10:{k:02}" for k in range(COUNT)), r"pass --time-unit"),
    "spreadsheet days": (with_times(45000 + t / 86400 for t in TIME), r"--time-unit d"),
    "three signals": (
        table(rows=[row + ",1" for row in ROWS], header=HEADER + ",Fan"),
        r"choose --input and --output from: 2 'Heater', 3 'Temp', 4 'Fan'",
    ),
    "one signal": (re.sub(r"(?m),[^,]*$", "", CLEAN), r"an input and an output besides the time"),
    "one column": ("1.5\n2.5\n3.5\n", r"no row holds two numbers \(row 2 is '2.5'\)"),
    "header alone": (HEADER, r"no row holds two numbers"),
    "empty": ("", r"holds no data"),
    "workbook": (b"PK\x03\x04" + bytes(50), r"cannot be read as a workbook"),
    "binary": (bytes(range(256)) * 4, r"not a text file"),
    "cut utf-16": (CLEAN.encode("utf-16")[:-3], r"row 41 is cut short"),
    "one endless row": ("1," * 60_000, r"row 1 has over 100,000 characters"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_named(fault):
    content, message = FAULTS[fault]
    with pytest.raises(RecordError, match=message):
        read(content)


def test_a_comment_among_the_samples_is_named_since_it_may_start_another_run():
    notes = read(with_row(20, "# second run", ROWS[20])).notes
    assert notes["passed over"] == "row 22 '# second run'"


def test_a_negative_skip_is_refused():
    with pytest.raises(RecordError, match="--skip must be 0 or more"):
        read(CLEAN, skip=-1)


def test_the_mends_that_the_messages_give_work():
    assert read(COUNTS, decimal=",").y[0] == 1.1
    assert read(COUNTS, decimal=".").y[0] == 1100
    assert read(FAULTS["first row cut"][0], skip=2).y.tolist() == Y[1:]
    assert read(with_row(0, "0.0,,1"), skip=2, input="heater").y.tolist() == Y[1:]
    assert_clean(read(FAULTS["change of rate"][0], time="none", sample_time=2.0), 2.0)
    assert_clean(read(FAULTS["hours or minutes"][0], time_unit="min"), 60.0)
    assert_clean(read(FAULTS["hours or minutes"][0], time_unit="s"), 1.0)
    assert_clean(read(FAULTS["spreadsheet days"][0], time_unit="d"), 0.5)


@pytest.mark.parametrize("missing", range(1, COUNT - 1))
def test_one_missing_sample_is_found_anywhere_despite_jitter(missing):
    lines = SAME_AS_CLEAN["jitter"].splitlines(keepends=True)
    del lines[missing + 1]
    with pytest.raises(RecordError, match=rf"row {missing + 2}, .*a gap"):
        read("".join(lines))


def test_a_first_row_that_may_be_a_header_is_pointed_out():
    text = table(header="0,1,2")
    assert "pass --skip 1" in read(text, time="none").notes["first row"]
    assert_clean(read(text, skip=1))


def test_a_given_sample_time_does_not_hide_a_gap():
    with pytest.raises(RecordError, match="a gap"):
        read(with_row(10), sample_time=0.5)


def test_damage_in_an_unused_column_does_no_harm():
    rows = [f"{row},{'n/a' if k % 9 == 0 else k % 4}" for k, row in enumerate(ROWS)]
    assert_clean(read(table(rows=rows, header=HEADER + ",Fan"), input="Heater", output="Temp"))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN, {"input": "Fan"}, r"--input 'Fan' is not a column; .*1 'Time', 2 'Heater'"),
        (CLEAN, {"output": "0"}, r"--output '0' is not a column"),
        (CLEAN, {"input": "3", "output": "temp"}, r"both column 3"),
        (table(header=None), {"input": "u"}, r"no header, so give a number from 1 to 3"),
        (table(header="Time,V,V"), {"input": "v"}, r"matches columns 2 'V', 3 'V'"),
        (table(header="Time,\x1b[2J,y"), {"input": "u"}, r"'\\x1b\[2J'"),
        (CLEAN, {"encoding": "morse"}, r"unknown encoding"),
    ],
)
def test_a_wrong_option_is_named(content, options, message):
    with pytest.raises(RecordError, match=message):
        read(content, **options)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e30, 1e30)] * 2), min_size=3, max_size=12),
    separator=st.sampled_from([";", "\t", " ", ","]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    commas=st.booleans(),
    header=st.booleans(),
)
def test_any_numbers_come_back_to_the_bit(rows, separator, encoding, commas, header):
    text = table(rows=[f"{u:.17e},{y:.17e}" for u, y in rows], header=header and "µ,°C")
    text = (
        european(text, separator) if commas and separator != "," else text.replace(",", separator)
    )
    record = read(text.encode(encoding), input="1", output="2")  # A ramp would pass for a clock.
    assert list(zip(record.u, record.y, strict=True)) == rows


@pytest.mark.slow
@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 99), st.integers(0, 30), st.text('0159.,;:-e"# \t\nT', max_size=6)
        ),
        max_size=5,
    )
)
def test_any_damage_gives_a_record_or_a_record_error(edits):
    text = table(rows=ROWS[:6])
    for start, length, insert in edits:
        text = text[:start] + insert + text[start + length :]
    try:
        record = read(text)
    except RecordError as error:
        assert "\n" not in str(error)
    else:
        assert len(record.u) == len(record.y) and np.isfinite([record.u, record.y]).all()


@pytest.mark.parametrize("header", ["Heater,Temp", None])
def test_export_details_are_not_taken_for_two_columns_names(header):
    rows = [row.partition(",")[2] for row in ROWS]
    assert_clean(read(table("Date,2024-01-31", "Time,10:00:00", rows=rows, header=header)), None)


def in_bulk_and_by_rows(line, separator, mark):
    """The first and last columns of a table's middle row, read each way. None if it is not read."""
    good = separator.join(["1", "x", "2"])
    rows = [separator.join("abc"), *[good] * 3, line, *[good] * 3, ""]
    table = Delimited(Text("\n".join(rows).encode(), "utf-8", 0), Options(resample=True))
    ends, (block,) = table.columns[::2], table.text.blocks
    quick = table.in_bulk(block, dict.fromkeys(ends, mark))
    cells = [cells for _, cells in table.samples(block.rows(), lenient=True)]
    slow = [parse_numbers([row[c.index] for row in cells], mark, "").tobytes() for c in ends]
    return quick and [values.tobytes() for values in quick.values()], slow


@pytest.mark.parametrize("form", ["{:.0f}", "{:.4f}", "{:+.14f}", "{!r}", "{:.6E}", "{:.18e}"])
def test_the_quick_reader_rounds_as_python_does(form):
    generator = np.random.default_rng(0)
    exponents = np.r_[generator.integers(-25, 20, 2000), [-310, 0] * 3]
    rows = (generator.normal(size=(2, 2006)) * 10.0**exponents).T.tolist()
    texts = [[form.format(x) for x in row] for row in rows]
    text = Text("".join(f"{u},{y}\n" for u, y in texts).encode(), "utf-8", 0)
    table = Delimited(text, Options())
    values = table.in_bulk(text.blocks[0], dict.fromkeys(table.columns, "."))
    assert np.transpose([*values.values()]).tobytes() == np.array(texts, float).tobytes()


@pytest.mark.parametrize(("separator", "mark"), [",.", ",,", ";,", "\t.", " .", "|."])
def test_the_quick_reader_agrees_with_the_general_one_or_gives_up(separator, mark):
    draw, agreed = random.Random(0), 0
    odd = ["", "", "", " ", "\t", "\xa0", " -> ", " # ", "//", *'05.,;|-+e"#%x\n']
    for _ in range(60):
        parts = ["", draw.choice(["7", '"7"']), "", separator, "", "y", "", separator, "-3", ""]
        for _ in range(draw.randint(1, 2)):
            parts[draw.randrange(len(parts))] += draw.choice(odd)
        quick, slow = in_bulk_and_by_rows("".join(parts), separator, mark)
        assert quick in (None, slow), parts
        agreed += quick == slow
    assert 5 < agreed < 55
