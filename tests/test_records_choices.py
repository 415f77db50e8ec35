"""No clock or signal is passed over unsaid, and where a file has two readings, it is asked."""

import numpy as np
import pytest

from record_files import read
from test_records_logs import COUNT, U, Y, assert_right, lines
from trislot._records import RecordError

STATS = "Stats {t:.1f}: load=0.10 cputime={cpu:.3f} extruder: target=200 temp={y} pwm={u}"
SIGNALS = {"input": "pwm", "output": "temp"}


def rows(form, *above):
    """As `lines`, at steps of 1 s. `cpu` rises a tenth as fast, and `stuck` starts at row 40."""
    body = (
        form.format(k=k, t=100.0 + k, cpu=7 + k / 10, stuck=max(0, k - 39), u=u, y=y)
        for k, (u, y) in enumerate(zip(U, Y, strict=True))
    )
    return "\n".join([*above, *body, ""])


@pytest.mark.parametrize(
    ("text", "other"),
    [
        (rows(STATS), "cputime"),
        (rows("[{t:.1f}] run_time={cpu:.2f} pwm={u} temp={y}"), "run_time"),
        (rows("{cpu:.2f},{t},{u},{y}", "cputime,t,pwm,temp"), "cputime"),
        (rows("{t},{k}000,{u},{y}", "time_s,millis,pwm,temp"), "millis"),
        (rows("12:00:00.{k:03} -> time_s={t} pwm={u} temp={y}"), "1"),
    ],
    ids=range(5),
)
def test_the_surer_of_two_clocks_is_taken_and_the_other_named(text, other):
    record = read(text, **SIGNALS)
    assert_right(record, 1)
    assert other in record.notes["other clocks"]


@pytest.mark.parametrize(
    "names", ["time,timestamp", "t,clock", "time,t", "stamp,cputime", "uptime,cputime", "t_s,t_ms"]
)
def test_two_clocks_that_disagree_are_asked_about(names):
    text = rows("{t},{cpu:.2f},{u},{y}", f"{names},pwm,temp")
    with pytest.raises(RecordError, match=r"two clocks disagree.*--time"):
        read(text, **SIGNALS)
    assert_right(read(text, time="1", **SIGNALS), 1)
    assert_right(read(text, sample_time=3), 3)


@pytest.mark.parametrize(
    "form", ["cputime={cpu:.2f} now={t} u={u} y={y}", "Report {k}: cputime={cpu:.2f} u={u} y={y}"]
)
def test_the_time_of_something_is_not_the_clock_if_another_may_be(form):
    with pytest.raises(RecordError, match="two clocks disagree"):
        read(rows(form))


def test_a_clock_in_every_line_agrees_with_one_in_every_other():
    assert_right(read(lines("{clock} > t:{t:.1f} u:{u}\n{clock} > y:{y}")), 0.1)


@pytest.mark.parametrize("name", ["t", "time", "t_s", "clock", "uptime", "Aika"])
def test_a_clock_that_stands_still_is_named_with_both_ways_on(name):
    text = rows("{stuck:.1f},{u},{y}", f"{name},pwm,temp")
    with pytest.raises(RecordError, match=r"stands still in rows 2 to 41; .*--skip 41.*--sample-t"):
        read(text, **SIGNALS)
    rest = read(text, skip=41)
    assert (rest.y.tolist(), rest.sample_time) == (Y[40:], 1)
    assert_right(read(text, sample_time=1), 1)
    assert "stands still" in read(text, resample=True).warnings[0]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (np.arange(-500, 300).clip(0), "stands still in rows 2 to 502"),
        (np.arange(800).clip(0, 700), "stands still in rows 702 to 801; keep only"),
        (np.arange(800, 0, -1), "runs backwards"),
    ],
    ids=["late", "stops", "backwards"],
)
def test_a_faulty_clock_is_not_taken_for_a_signal(times, cause):
    text = "t,pwm,temp\n" + "".join(f"{t / 4},{k % 3},{k % 7}\n" for k, t in enumerate(times))
    with pytest.raises(RecordError, match=cause):
        read(text, **SIGNALS)


def test_a_record_with_no_clock_says_so_and_names_what_it_left():
    notes = read(rows("0,{u},{y},idle", "t,pwm,temp,mode"), **SIGNALS).notes
    assert "times are in samples" in notes["time"]
    assert notes["not used"] == "1 't', 4 'mode'"


@pytest.mark.parametrize(("every", "start"), [(2, 0), (3, 1), (50, 0), (1, 5500)])
def test_a_column_that_is_mostly_empty_is_a_signal(every, start):
    text = "time,/a/drive,/a/aux,/b/speed\n" + "".join(
        f"{k},{k % 3},{k % 5},\n" + f"{k}.5,,,{k % 7}\n" * (k >= start and k % every == 0)
        for k in range(start + 300)
    )
    with pytest.raises(RecordError, match=r"from: 2 '/a/drive', 3 '/a/aux', 4 '/b/speed'"):
        read(text, resample=True)
    record = read(text, resample=True, input="drive", output="speed")
    assert record.sample_time == every
    assert record.y.tolist() == [k % 7 for k in range(start, start + 300) if k % every == 0]


def test_a_column_of_on_and_off_is_a_signal():
    text = "".join(f"{k / 2},50,{'ON' if u else 'OFF'},{Y[k]}\n" for k, u in enumerate(U))
    with pytest.raises(RecordError, match="several signals"):
        read("time,setpoint,relay,temp\n" + text)
    assert read("time,relay,temp\n" + text.replace(",50,", ",")).u.tolist() == np.sign(U).tolist()


@pytest.mark.parametrize("count", [1200, 30_000])
@pytest.mark.parametrize("form", [STATS, "{t},{u},{y}"])
def test_samples_are_found_between_long_runs_of_settings(form, count):
    settings = [("[heater]", f"gain_{k} = {k}", "max_temp = 250")[k % 3] for k in range(count)]
    header = ["time,pwm,temp"] * (form != STATS)
    after = [f"Dump {'abc'[k % 3]}" for k in range(count // 3)]
    record = read(rows(form, *settings, *header) + "\n".join(after), **SIGNALS)
    assert_right(record, 1)
    assert f"{count + len(after) - 4} more" in record.notes["passed over"]


def test_samples_are_found_among_more_lines_of_talk():
    talk = "\n{clock} - Send: M105\n{clock} - Recv: ok\n{clock} - Recv: wait"
    text = lines("{clock} - Recv: T:{y} /200.0 @:{u}" + talk)
    assert_right(read(text, input="@", output="T"), 0.1)


@pytest.mark.parametrize("label", ["@", "@1", "B@", "%"])
def test_a_symbol_may_be_a_label(label):
    text = lines(f"T:{{y}} /200.00 B:22.0 /0.00 {label}:{{u}} W:3")
    assert_right(read(text, input=label, output="T"), None)


@pytest.mark.parametrize(
    "form",
    [
        "bed: temp=22 pwm=0 nozzle: temp={y} pwm={u}",
        "bed: temp=22 pwm=0\nnozzle: temp={y} pwm={u}",
        '{{"bed": {{"temp": 22, "pwm": 0}}, "nozzle": {{"temp": {y}, "pwm": {u}}}}}',
    ],
)
def test_a_label_in_two_groups_is_not_guessed(form):
    with pytest.raises(RecordError, match=r"matches columns \d 'bed.pwm', \d 'nozzle.pwm'"):
        read(rows(form), **SIGNALS)
    assert_right(read(rows(form), input="nozzle.pwm", output="nozzle.temp"), None)
    assert_right(read(rows(form), input="pwm 2", output="temp 2"), None)


def test_a_state_before_a_label_is_no_group():
    text = rows("heating: temp={y} pwm={u}").replace("heating", "waiting", 60)
    assert_right(read(text, **SIGNALS), None)


def test_a_rare_label_is_named():
    text = rows("a={u} b={y}").replace(f"b={Y[30]}\n", f"b={Y[30]} fan=1\n")
    text = text.replace(f"b={Y[60]}\n", f"b={Y[60]} fan=0\n")
    assert "'fan' is in too few lines" in read(text).notes["not used"]


@pytest.mark.parametrize("order", ["inputs first", "inputs last", "by time"])
@pytest.mark.parametrize(
    ("change", "reading"),
    [
        ("pwm: {:.3f} {:.3f}", "{:.3f} {}"),
        ("heater {:.1f},{}", "{:.1f},{}"),
        ("duty: {:.1f}\t{}", "temp: {:.1f}\t{}"),
    ],
)
def test_an_input_that_is_logged_as_it_changes_is_held(change, reading, order):
    changes = [(k, change.format(100 + k / 2, U[k])) for k in range(0, COUNT, 9)]
    readings = [(k, reading.format(100 + k / 2, Y[k])) for k in range(COUNT)]
    both = readings + changes if order == "inputs last" else changes + readings
    text = "".join(line + "\n" for _, line in (sorted(both) if order == "by time" else both))
    record = read(text)
    assert_right(record, 0.5)
    assert "14 readings, each held" in record.notes["input"]
    with pytest.raises(RecordError, match="a gap"):
        read(text.replace(readings[50][1] + "\n", ""))


def as_table(y):
    return "u,y\n" + "".join(f"{k % 2},{value}\n" for k, value in enumerate(y))


@pytest.mark.parametrize(("period", "low"), [(360, 0), (360, -180), (2 * np.pi, -np.pi), (4096, 0)])
@pytest.mark.parametrize("turns", [1.3, -9])
def test_an_output_that_wraps_round_is_pointed_out_and_can_be_unwrapped(period, low, turns):
    angle = low + period * (0.3 + turns * np.linspace(0, 1, 200) ** 1.5)
    text = as_table((angle - low) % period + low)
    assert f"pass --unwrap {period:.7g}." in read(text).warnings[0]
    record = read(text, unwrap=period)
    assert record.y == pytest.approx(angle) and not record.warnings


def test_a_heading_that_hovers_at_north_is_pointed_out():
    assert "jumps by 360" in read(as_table(5 * np.sin(np.arange(200) / 7) % 360)).warnings[0]


@pytest.mark.parametrize("pole", [0, 0.3, 0.7, -0.5])
def test_a_fast_plant_does_not_seem_to_wrap(pole):
    for seed in range(8):
        generator = np.random.default_rng(seed)
        y = np.repeat(generator.integers(2, size=2 + 9 * seed), 20 // (1 + seed)).astype(float)
        for k in range(1, len(y)):
            y[k] += pole * y[k - 1]
        assert not read(as_table(y + generator.normal(0, 0.01, len(y)))).warnings


@pytest.mark.slow
def test_a_wide_table_is_read_up_to_the_limit_and_refused_past_it():
    def table(width):
        names = ",".join(["time", "u", "y", *(f"c{j}" for j in range(width - 3))])
        return "\n".join(
            [names, *(f"{k / 2},{k % 2},{Y[k]}" + ",7" * (width - 3) for k in range(12))]
        )

    assert read(table(2000)).y.tolist() == Y[:12]
    with pytest.raises(RecordError, match="12,000 columns, and the limit is 2,000"):
        read(table(12_000))


def test_a_column_of_words_before_four_of_numbers_hides_none_of_them():
    text = rows("run,{u},{y},{stuck},{t}", "mode,u,level,aux,time")
    with pytest.raises(RecordError, match=r"choose --output from: 3 'level', 4 'aux'"):
        read(text)
    assert_right(read(text, output="level"), 1)


@pytest.mark.parametrize("header", [[], ["n,t,pwm,temp"], [",t,pwm,temp"]])
def test_whole_seconds_beside_equal_row_numbers_are_the_time(header):
    assert_right(read(rows("{k},{k}.00,{u},{y}", *header)), 1)


@pytest.mark.parametrize("lost", [3, 15])
def test_a_lost_line_in_a_short_log_is_not_taken_for_a_late_one(lost):
    text = lines("{clock} -> u:{u},y:{y}").splitlines(keepends=True)[:30]
    del text[lost]
    with pytest.raises(RecordError, match=rf"row {lost + 1}, .*a gap"):
        read("".join(text))
    assert read("".join(text), resample=True).sample_time == 0.1


@pytest.mark.parametrize(
    ("setting", "step"),
    [
        ("Sampling Rate: 500ms", 0.5),
        ("Sample Rate,5 sec", 5),
        ("Sample rate: 500 mHz", 2),
        ("Sample interval: 4 Hz", 0.25),
        ("dt=0.1 h=2", 0.1),
        ("Ts=0.1 K=2", 0.1),
        ("Sample rate: 1,000 Hz", None),
        ("Sample rate: 10 000 Hz", None),
        ("Sample rate: 2 k", None),
        ("Sample Interval: 5 m", None),
        ("Sample Interval,400 ps", None),
    ],
)
def test_a_settings_unit_says_what_it_is_and_an_unclear_one_is_not_used(setting, step):
    record = read(rows("{u},{y}", setting, "pwm,temp"))
    assert_right(record, step)
    assert ("times are in samples" in record.notes["time"]) == (step is None)


@pytest.mark.parametrize("name", ["Time [0.1 s]", "Time (1/100 s)", "Zeit [Std]", "Time (ps)"])
def test_a_unit_of_time_that_is_not_understood_is_pointed_out(name):
    text = rows("{cpu:.1f},{u},{y}", f"{name},pwm,temp")
    assert "has no known unit" in read(text).warnings[0]
    assert not read(text, sample_time=2).warnings


def test_dates_as_numbers_are_not_taken_for_seconds_unsaid():
    digits = "".join(f"2024033102{k:02}00,{U[k]},{Y[k]}\n" for k in range(50))
    assert "has no known unit" in read("timestamp,u,y\n" + digits).warnings[0]
    days = "".join(f"{739_000 + k / 1440:.9f},{U[k]},{Y[k]}\n" for k in range(COUNT))
    with pytest.raises(RecordError, match=r"MATLAB's.*--time-unit d"):
        read("time,u,y\n" + days)
    assert_right(read("time,u,y\n" + days, time_unit="d"), 60)


def test_a_labelled_value_is_never_read_in_part():
    assert read(rows("u=−{u} y={y}")).u.tolist() == [-u for u in U]
    text = rows("flags=0x{k:02X} pwm={u} temp={y}")
    assert_right(read(text), None)
    with pytest.raises(RecordError, match="'0x00' is not a number"):
        read(text, input="flags", output="temp")
