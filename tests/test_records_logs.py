"""Serial terminals' logs and instruments' exports. The files are ours, in their layouts."""

import datetime
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from record_files import read
from trislot._records import RecordError

COUNT = 120
U = [(0, 3, 1, 4)[k // 9 % 4] for k in range(COUNT)]
Y = [0.0]
for level in U[:-1]:
    Y.append(round(0.8 * Y[-1] + 0.5 * level, 3))
START = datetime.datetime(2025, 3, 4, 23, 59, 55)


def lines(form, *above, step=0.1, start=0.0):
    """A line for each sample. `t` is in seconds, `ms` in milliseconds and `clock` a time of day."""
    rows = list(above)
    for k, (u, y) in enumerate(zip(U, Y, strict=True)):
        t = start + k * step
        at = START + datetime.timedelta(seconds=t)
        clock = at.time().isoformat("milliseconds")
        rows.append(form.format(k=k, u=u, y=y, t=t, ms=5000 + round(1000 * t), at=at, clock=clock))
    return "\n".join(rows) + "\n"


def assert_right(record, sample_time):
    assert record.u.tolist() == U
    assert record.y.tolist() == pytest.approx(Y, rel=1e-12)
    assert record.sample_time == (sample_time and pytest.approx(sample_time, rel=1e-9))


PAYLOADS = [
    "{u},{y:.3f}",
    "{u}, {y}",
    "{u} {y:.3f}",
    "{u}\t{y:.3f}",
    "{u};{y:.3f}",
    "{u} | {y:.3f}",
    "({u}, {y})",
    "[{u}, {y}]",
    "<{u},{y}>",
    "{u}V, {y:.3f}A",
    "{u} % {y:.3f} °C",
    "u:{u},y:{y:.3f}",
    "y: {y}\tu: {u}",
    "u={u} y={y}",
    "u = {u}; y = {y};",
    "PWM {u} RPM {y}",
    "Drive Level: {u}%, Force: {y:.3f}N",
    "Heater: {u} % | Temp: {y:.3f} *C",
    "Sensor 1: {u}, Sensor 2: {y}",
    "ch1={u} ch2={y:e}",
    "Duty (%): {u}, Speed (rad/s): {y}",
    '{{"u": {u}, "y": {y}}}',
    "{{'y': {y}, 'u': {u}}}",
    "DATA,{u},{y}",
    "$PLANT,{u},{y};",
    "/*{u},{y}*/",
]
STAMPS = [
    "{clock} -> ",  # Arduino's monitor
    "{clock} > ",  # PlatformIO
    "[{at:%Y-%m-%d} {clock}] ",  # Tera Term and minicom
    "[{clock}]",
    "{at:%Y-%m-%d} {clock}\t",  # CoolTerm
    "{at:%d/%m/%Y} {clock} ",
    "{at:%Y-%m-%d}T{clock}Z ",
    "{clock}: ",
    "[{t:10.6f}] ",
    "{ms} ms: ",
    "[{at:%a %b %d} {clock} {at:%Y}] ",
]


@pytest.mark.parametrize("payload", PAYLOADS)
@pytest.mark.parametrize("stamp", ["", *STAMPS])
def test_each_line_that_firmware_prints_is_read_behind_each_stamp(stamp, payload):
    assert_right(read(lines(stamp + payload)), 0.1 if stamp else None)


@pytest.mark.parametrize("stamp", STAMPS)
@pytest.mark.parametrize("separator", [",", ", ", " ", "\t", ";"])
def test_a_stamped_header_still_names_the_columns(stamp, separator):
    header = lines(stamp + f"y{separator}u", start=-0.1).partition("\n")[0]
    assert_right(read(lines(stamp + "{y:.3f}" + separator + "{u}", header)), 0.1)


@pytest.mark.parametrize("stamp", STAMPS)
def test_two_whole_numbers_behind_a_stamp_are_not_one_decimal(stamp):
    text = lines(stamp + "{u},{y:.3f}").splitlines()
    counts = [round(500 + 40 * y) for y in Y]
    text = [f"{line.rpartition(',')[0]},{n}\n" for line, n in zip(text, counts, strict=True)]
    assert read("".join(text)).y.tolist() == counts


def test_one_decimal_behind_a_loggers_stamp_is_not_two_numbers():
    text = lines("{at:%d/%m/%Y %H:%M:%S}\t2{y:05.2f}", step=1).replace(".", ",")
    with pytest.raises(RecordError, match=r"one signal.*--step"):
        read(text)
    assert read(text, step=1).y[1:] == pytest.approx(200 + np.array(Y), abs=0.006)


BOOT = ["ets Jul 29 2019 12:21:46", "", "rst:0x1 (POWERON_RESET),boot:0x13", "load:0x3fff,len:1184"]
SIDE = ["Record Length,120,Points", "Sample Interval,1.0E-1,s", "Trigger Point,10,Samples"]
SIDE += [",,"] * 3 + ["Source,CH{},", "Vertical Units,V,"] + [",,"] * COUNT
LABVIEW = [
    "LabVIEW Measurement\t",
    "Writer_Version\t2",
    "Date\t2025/03/04",
    "Time\t12:01:02.5",
    "***End_of_Header***\t",
    "\t",
    "Channels\t2\t\t",
    "Samples\t120\t120\t",
    "Y_Unit_Label\tVolts\tVolts\t",
    "X0\t0.0000E+0\t0.0000E+0\t",
    "Delta_X\t0.100000\t0.100000\t",
    "***End_of_Header***\t\t\t",
]
LABVIEW_NO_X = lines("\t{u:f}\t{y:f}", *LABVIEW, "X_Value\tDrive\tSpeed\tComment")
FILES = {
    "a board's own clock": lines("t_ms={ms} u={u} y={y}"),
    "a clock with its unit": lines("t={ms}ms u={u} y={y}"),
    "a clock with its unit, unlabelled": lines("{ms} ms, {u} V, {y} V"),
    "a board's clock beside a terminal's": lines("{clock} -> {ms},{u},{y}", "millis,u,y"),
    "a row count beside the signals": lines("{clock} -> pwm:{u},rpm:{y},count:{k}"),
    "ESP-IDF": lines("\x1b[0;32mI ({ms}) plant: u={u} y={y}\x1b[0m", *BOOT),
    "Zephyr": lines("[00:00:{t:06.3f},000] <inf> main: u: {u}, y: {y}", "*** Booting Zephyr ***"),
    "Python's logging": lines("{at:%F %T},{at:%f} - INFO - u={u} y={y}").replace("000 -", " -"),
    "Teleplot": lines("{clock} > >u:{u}\n{clock} > >y:{y}"),
    "Teleplot, with the board's clock": lines(">u:{ms}:{u}\n>y:{ms}:{y}"),
    "units set apart": lines("{ms} ms {u} V {y} C"),
    "units in columns": lines("{ms},ms,{u},V,{y},A"),
    "a plotter's frames": lines("${t:.1f} {u} {y};"),
    "labels in cells": lines("t,{t:.1f},y,{y},u,{u}"),
    "names with colons": lines("{t:.1f},{y},{u}", "t:,y:,u:"),
    "names with another separator": lines("{t:.1f}\t{y}\t{u}", "t, y, u"),
    "line ends that are shown": lines("{at:%m/%d/%Y} {clock} [RX] - {u},{y}<CR><LF>"),
    "line ends as symbols": lines("[{clock}] {u},{y}␍␊"),
    "bars": lines("{t:.1f}|{u}|{y}", "time|a|b"),
    "a cut in the first stamp": lines("{t:.1f},{u},{y}", "9,0,0", start=120),
    "a banner with the interval": lines("u:{u},y:{y}", "Sampling every 100 ms"),
    "a banner with the gains": lines("{u},{y}", "Kp=2 Ki=1 Ts=100ms"),
    "a rate known by its unit": lines("{k},{u},{y}", "Rate: 10 Hz", "Interval: 3", "Scan,A,B"),
    "JSON lines": lines('{{"time": "{at:%F}T{clock}Z", "out": {y}, "in": {u}}}'),
    "printed bytes": lines("b'{t:.1f},{u},{y}\\r\\n'"),
    "a direction after the stamp": lines("[{clock}] <- {u},{y}"),
    "a board's stamp": lines("{t:.1f}: {u}, {y}", "Kp = 2.0, Ki = 0.5"),
    "a board's stamp in brackets": lines("[{ms} ms] {u}, {y}"),
    "numbered lines": lines("Sample {k}: time={t:.1f}, u={u}, y={y}"),
    "boot messages": lines("{ms},{u},{y}", *BOOT, "time_ms,u,y"),
    "Thonny's shell": lines("({t:.1f}, {u}, {y})", ">>> %Run -c $EDITOR_CONTENT", "")
    + 'Traceback (most recent call last):\n  File "<stdin>", line 9\nKeyboardInterrupt: \n>>> ',
    "Grafana": lines("{at:%F} {clock},{u}%,{y} °C", '"Time","heater","temp"'),
    "Rigol, numbered": lines(
        "{k},{u:e},{y:e},", "X,CH1,CH2,Start,Increment,", "Sequence,Volt,Volt,-1.0e-03,1.0e-01"
    ),
    "Rigol, unnumbered": lines(
        "{u:e},{y:e},", "CH1,CH2,Start,Increment,", "Volt,Volt,-1.0e-03,1.0e-01"
    ),
    "Rigol, settings in the header": lines("{u:e},{y:e},,", "CH1V,CH2V,t0 =-6e-03, tInc = 1e-01,"),
    "Rigol, timed": lines("{t:e},{u:e},{y:e},", "X,CH1,CH2,", "Second,Volt,Volt,", start=-1),
    "Tektronix, settings beside": "".join(
        f"{SIDE[k].format(1)},{k / 10:e},{U[k]},,{SIDE[k].format(2)},{k / 10:e},{Y[k]},\n"
        for k in range(COUNT)
    ),
    "Tektronix, settings above": lines(
        "{t:e},{u},{y}",
        *("Model,MSO2024", "Firmware Version,1.56", "", "Horizontal Units,S,S"),
        *("Sample Interval,0.1,0.1", "Record Length,120,120", "Vertical Scale,1,2", "Label,,"),
        "TIME,CH1,CH2",
    ),
    "Keysight, with empty edges": lines(
        "{t:+E},{u:+E},{y:+E}", "x-axis,1,2", "second,Volt,Volt", "-2.0E-01,,", "-1.0E-01,,"
    ),
    "Keysight, with a preamble": lines(
        "{u:E},{y:E}", "Points:,120,120", "XInc:,1.0E-01,1.0E-01", "XOrg:,0,0", "Data:"
    ),
    "Siglent": lines(
        "{t:.8f},{u},{y}",
        *("Record Length,Analog:120", "Sample Interval,CH1:0.1 CH2:0.1", "Vertical Units,CH1:V"),
        *("Source,CH1,CH2", "Second,Volt,Volt"),
    ),
    "PicoScope": lines("{ms},{u},{y}", "Time,Channel A,Channel B", "(ms),(V),(mV)", ""),
    "WaveForms, with no time": lines(
        "{u},{y}", "#Digilent WaveForms", "#Sample rate: 10Hz", "", "Channel 1 (V),Channel 2 (V)"
    ),
    "a rate above row numbers": lines("{k},{u},{y}", "Sampling rate,0.01 kHz", "Index,A,B"),
    "LabVIEW, no X": LABVIEW_NO_X,
    "LabVIEW, decimal commas": LABVIEW_NO_X.replace(".", ","),
    "LabVIEW, commas": LABVIEW_NO_X.replace("\t", ","),
    "LabVIEW, one X": lines("{t:f}\t{u:f}\t{y:f}", *LABVIEW, "X_Value\tDrive\tSpeed\tComment"),
    "LabVIEW, an X each": lines(
        "{t:f}\t{u:f}\t{t:f}\t{y:f}", *LABVIEW, "X_Value\tDrive\tX_Value\tSpeed\tComment"
    ),
    "LabVIEW, two segments": LABVIEW_NO_X.replace(
        f"\n\t{U[50]:f}\t{Y[50]:f}",
        "\n".join(["", *LABVIEW[5:], "X_Value\tDrive\tSpeed\tComment", f"\t{U[50]:f}\t{Y[50]:f}"]),
    ),
    "stacked, in turns": lines("{t:.1f},heater,{u}\n{t:.1f},room,{y}", "time,sensor,value"),
    "a time that counts rows": lines("{k},{u},{y}", "# dt = 0.1", "Time,A,B"),
    "a remark that looks like a label": lines("{t:.1f},Mode: {u},{u},{y}", "Time,Note,A,B"),
    "one label for two values": lines("{clock} -> plant: {u},{y}"),
    "a channel that is not in use": lines("{t:.1f},{u},0,{y}", "Time,CH1,CH2,CH3"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_layout_gives_the_signals_and_the_sample_time(name):
    assert_right(read(FILES[name]), 0.1)
    assert_right(read(FILES[name].replace("\n", "\r\n").encode("utf-16")), 0.1)


def test_a_real_time_clocks_fields_need_no_leading_zeros():
    form = "{at.year}/{at.month}/{at.day} {at.hour}:{at.minute}:{at.second},{u},{y}"
    assert_right(read(lines(form, step=2)), 2)


def test_labels_are_names_and_prefixes_are_scaled():
    text = lines("Drive Level: {u} V, Force: {y} N, Count: 7").replace(" 1 V", " 1000 mV")
    record = read(text, input="drive level", output="FORCE")
    assert_right(record, None)
    assert (record.input_names, record.output_name) == (["Drive Level"], "Force")


@pytest.mark.parametrize(
    ("form", "cut"),
    [
        ("u:{u},y:{y}", "5,y:7.1"),
        ("pwm: {u}, speed: {y}", "eed: 7.1"),
        ("pwm: {u}, speed: {y}", "71"),
        ("({u}, {y})", "7.1)"),
        ("{u},{y}", ".12"),
        ("{u}V, {y}A", "V, 7.1A"),
    ],
)
def test_a_banner_and_a_cut_first_line_are_passed_over_and_named(form, cut):
    record = read(lines(form, "=~=~=~= PuTTY log 2025.03.04 12:01:02 =~=~=~=", cut))
    assert_right(record, None)
    assert "row 1 '=~=~=~= PuTTY" in record.notes["passed over"]
    assert f"row 2 {cut!r}" in record.notes["passed over"]


@pytest.mark.parametrize("form", ["u:{u},y:{y}", "{clock} -> {u},{y}", "({u}, {y})"])
def test_a_message_among_the_samples_is_passed_over_and_named(form):
    rows = lines(form).splitlines(keepends=True)
    record = read("".join([*rows[:50], "WiFi connected, channel 6\n", *rows[50:]]))
    assert record.y.tolist() == Y
    assert "row 51 'WiFi" in record.notes["passed over"]


@pytest.mark.parametrize("damaged", ["u:3", "u:3,y:", "u:3,y:nan", "u:3,y:1.u:3,y:2", "y:4.5"])
def test_a_damaged_line_is_never_dropped_in_silence(damaged):
    rows = lines("u:{u},y:{y}").splitlines(keepends=True)
    with pytest.raises(RecordError, match="row 51, "):
        read("".join([*rows[:50], damaged + "\n", *rows[51:]]))


def test_a_restart_is_not_joined_to_the_run_before():
    with pytest.raises(RecordError, match=r"row 121, .*another run.*--skip 121"):
        read(lines("u:{u},y:{y}") + lines("u:{u},y:{y}", "MPY: soft reboot"))


@pytest.mark.parametrize(
    ("form", "step"),
    [("{t:.2E},{u},{y}", 2.5e-5), ("{at:%F %T},{u},{y}", 0.125), ("{t:.3f},{u},{y}", 4e-4)],
)
def test_stamps_coarser_than_the_sampling_give_their_slope(form, step):
    record = read(lines(form, "time,u,y", step=step, start=800 * step))
    assert record.sample_time == pytest.approx(step, rel=0.01)
    assert "coarser" in record.notes["time"]


def test_lines_stamped_in_bursts_as_they_arrive_are_evenly_spaced():
    arrivals = np.ceil(np.arange(1, COUNT + 1) * 0.01 / 0.033) * 0.033
    text = "".join(f"12:00:{t:06.3f} -> {u},{y}\n" for t, u, y in zip(arrivals, U, Y, strict=True))
    assert read(text).sample_time == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        lines("{t:.1f},{y}"),
        lines("{k},{y}"),
        lines("{y},{ms}"),
        lines("{ms},{y}"),
        lines("{t:.1f},{y}", "x,temp"),
        lines("{t:.1f},{y}", "Second,Volt"),
        lines("{k},{y},", "X,CH1,Start,Increment,", "Sequence,Volt,0,0.1"),
        lines("{k},{t:.1f},{y}"),
        lines("{y},{t:.1f}", "temp,time"),
        lines("{clock} -> {ms},{y}"),
        lines("ms:{ms},temp:{y}"),
        lines("temp:{y},uptime:{ms}"),
        lines("{t:.2E},{y}", step=2.5e-5, start=0.02),
        "".join(f"{SIDE[k].format(1)},{k / 10:e},{Y[k]},\n" for k in range(COUNT)),
    ],
    ids=lambda text: text[:20],
)
def test_a_clock_is_never_the_input_and_a_step_stands_for_it(text):
    with pytest.raises(RecordError, match=r"one signal.* is a clock.*--step SIZE"):
        read(text)
    record = read(text, step=-2)
    assert (record.u.tolist(), record.y.tolist()) == ([0] + [-2] * COUNT, [Y[0], *Y])


def test_a_clock_is_not_the_input_even_if_asked_for():
    with pytest.raises(RecordError, match=r"--input is column 1 'time', a clock"):
        read(lines("{t:.1f},{y}", "time,y"), input="1")
    with pytest.raises(RecordError, match=r"--input is column 1 'X', a clock"):
        read(FILES["Rigol, numbered"], input="1", output="2")


def test_a_ramp_is_an_input_if_it_is_named_or_chosen_as_one():
    assert read(lines("{k},{y}", "pwm,speed")).u[-1] == COUNT - 1
    assert read(lines("{clock},{k},{y}", "Time,Flow,Level")).u[-1] == COUNT - 1
    assert read(lines("{k},{ms},{y}", "id,Flow,Level")).input_names == ["Flow"]
    assert "rises as a clock" in read(lines("{k},{y}"), input="1").warnings[0]


def test_a_step_comes_at_a_scopes_trigger():
    text = "".join(f"{k - 20}e-3,{1 - 0.9 ** max(0, k - 20)}\n" for k in range(COUNT))
    assert read(text, step=5).u.tolist() == [0] * 20 + [5] * (COUNT - 20)


def test_a_long_rest_before_an_unlogged_step_is_pointed_out():
    rise = [f"{1 - 0.9**k}\n" for k in range(COUNT)]
    assert not read("".join(rise), step=1).warnings
    assert "first 30 samples" in read("".join(["0\n"] * 30 + rise), step=1).warnings[0]


@pytest.mark.parametrize("header", [[], ["X,A,B", "Sequence,Volt,Volt"], ["n,a,b"], [",a,b"]])
def test_a_row_count_is_never_called_seconds(header):
    assert_right(read(lines("{k},{u},{y}", *header)), None)


def test_a_row_count_that_numpy_saved_is_not_called_seconds():
    assert_right(read(lines("{k:.18e} {u:.18e} {y:.18e}")), None)


def test_an_integrators_ramp_is_not_a_clock():
    assert read(lines("5,{ms}")).y[-1] == 5000 + 100 * (COUNT - 1)


def test_seconds_since_1970_or_with_decimals_are_no_row_count():
    assert_right(read(lines("{t:.0f},{u},{y}", step=1, start=1.7e9)), 1)
    assert_right(read(lines("{t:.1f},{u},{y}", step=1)), 1)


def test_a_stated_sample_time_that_the_clock_belies_is_pointed_out():
    record = read(lines("{t:.1f},{u},{y}", "Sample Interval,0.01", "TIME,CH1,CH2"))
    assert_right(record, 0.1)
    assert "states 'Sample Interval,0.01'" in record.warnings[0]


def test_names_that_may_be_the_controllers_are_pointed_out():
    text = lines("Setpoint:5,Input:{y},Output:{u}")
    assert "--input Output --output Input" in read(text).warnings[0]
    assert not read(text, input="Output", output="Input").warnings


def test_an_output_by_position_that_is_named_as_a_command_is_pointed_out():
    text = lines("Temp:{y},PWM:{u}")
    assert "pass --input 2" in read(text).warnings[0]
    assert not read(text, input="2").warnings
    assert not read(lines("{u},{y}", "Level,Heater temperature")).warnings


def test_a_clock_that_may_be_millis_is_pointed_out():
    assert "--time-unit ms" in read(lines("t={ms} u={u} y={y}")).warnings[0]
    assert not read(lines("t={ms} u={u} y={y}"), time_unit="ms").warnings
    assert not read(lines("t={t:.1f} u={u} y={y}")).warnings


def test_a_number_that_is_a_name_and_a_position_is_not_guessed():
    text = lines("{t:.1f},{k},{u},{y}", "x-axis,1,2,3", "second,Volt,Volt,Volt")
    with pytest.raises(RecordError, match=r"both a name and a position.*name:2.*column:2"):
        read(text, input="2", output="3")
    assert_right(read(text, input="name:2", output="name:3"), 0.1)
    assert_right(read(text, input="column:3", output="column:4"), 0.1)
    assert_right(read(FILES["Keysight, with empty edges"], input="1", output="2"), 0.1)


def test_stacked_signals_are_read_by_name_each_at_its_own_times():
    heater = [f"sensor.heater,{U[k]},{k}" for k in range(0, COUNT, 9)]
    room = [f"sensor.room,{Y[k]},{k}" for k in range(COUNT)]
    text = "\n".join(["entity_id,state,time", *room, *heater, ""])
    with pytest.raises(RecordError, match=r"stacked.*--resample"):
        read(text)
    assert_right(read(text, input="heater", output="sensor.room", resample=True), 1)


def test_a_constant_that_may_be_the_input_is_not_left_out():
    with pytest.raises(RecordError, match="several signals"):
        read(lines("50,{u},{y}", "Q1,T1,T2"))


@pytest.mark.slow
@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    name=st.sampled_from(list(FILES)),
    edits=st.lists(st.tuples(st.integers(0, 400), st.text('05.,:=-"[( \t\nV', max_size=3))),
    options=st.sampled_from([{}, {"resample": True}, {"step": 1}]),
)
def test_any_damage_gives_a_record_or_one_line(name, edits, options):
    text = FILES[name][:700]
    for start, insert in edits:
        text = text[:start] + insert + text[start + 2 :]
    try:
        record = read(text, **options)
    except RecordError as error:
        assert "\n" not in str(error)
    else:
        assert len(record.u) == len(record.y) and np.isfinite([record.u, record.y]).all()


@pytest.mark.slow
def test_a_long_file_is_read_in_bulk_to_the_bit_and_its_faults_are_found():
    values = np.random.default_rng(0).normal(size=(30_000, 2)).tolist()
    rows = [f"{k / 100},{json.dumps(pair)[1:-1]}\n" for k, pair in enumerate(values)]
    record = read("".join(rows))
    assert np.c_[record.u, record.y].tolist() == values
    for damaged, cause in [("150,1,\n", "empty"), ("150,1\n", "2 cells"), ("", "a gap")]:
        with pytest.raises(RecordError, match=f"row 15001.*{cause}"):
            read("".join([*rows[:15_000], damaged, *rows[15_001:]]))
