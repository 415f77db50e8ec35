"""Uneven time stamps: `trislot.resample`, and `--resample` on files."""

import datetime

import numpy as np
import pytest

import trislot
from record_files import read
from trislot._records import RecordError

GAIN, LAG = 2.0, 20.0


def unevenly_logged(seed, count=1000):
    """A first-order plant, solved exactly. Steps are 0.7 to 1.3 s, and 2% are 10 s longer."""
    generator = np.random.default_rng(seed)
    steps = generator.uniform(0.7, 1.3, count) + 10 * (generator.random(count) < 0.02)
    u = np.repeat(generator.choice([-1.0, 1.0], count // 20), 20)
    y = np.zeros(count)
    for k in range(count - 1):
        y[k + 1] = GAIN * u[k] + (y[k] - GAIN * u[k]) * np.exp(-steps[k] / LAG)
    return np.cumsum(steps) - steps, u, y + generator.normal(0, 0.02, count)


def as_text(*columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join(["time,u,y", *rows, ""])


@pytest.mark.parametrize("seed", range(3))
def test_the_lag_of_an_unevenly_logged_plant_is_found(seed):
    even = trislot.resample(*unevenly_logged(seed))
    model = trislot.identify(even.u, even.y, nb=1, na=1, delay=1, sample_time=even.sample_time)
    assert model.time_constants[0] == pytest.approx(LAG, rel=0.015)
    assert model.dc_gain == pytest.approx(GAIN, rel=0.015)


def test_the_input_is_averaged_and_the_output_interpolated():
    even = trislot.resample([0, 0.5, 1.75, 4], [4, 8, 0, 1], [0, 1, 6, 15], sample_time=1)
    assert even.time.tolist() == [0, 1, 2, 3, 4]
    assert even.u.tolist() == [6, 6, 0, 0, 1]
    assert even.y.tolist() == [0, 3, 7, 11, 15]
    assert (even.filled, even.breaks) == (0.2, ())


def test_even_samples_come_back_as_they_were():
    u, y = np.random.default_rng(0).normal(size=(2, 50, 2))
    even = trislot.resample(1.7e9 + np.arange(50) / 4, u, y[:, 0])
    assert (even.u.tolist(), even.y.tolist()) == (u.tolist(), y[:, 0].tolist())
    assert (even.sample_time, even.filled) == (0.25, 0)


@pytest.mark.parametrize(("gap", "breaks"), [(20, ()), (21, (30,))])
def test_a_long_gap_starts_a_new_experiment(gap, breaks):
    time = np.r_[np.arange(30), 29 + gap + np.arange(30)]
    even = trislot.resample(time, np.arange(60), time)
    assert even.breaks == breaks
    assert even.y.tolist() == even.time.tolist()
    assert len(even.y) == (60 if breaks else 79)


@pytest.mark.parametrize(
    ("time", "u", "options", "cause"),
    [
        ([0, 1, 2], [1, 2], {}, "one length"),
        ([0, 2, 1], [1, 2, 3], {}, r"time\[2\] is 1.0"),
        ([0, np.nan, 1], [1, 2, 3], {}, r"time\[1\] is nan"),
        ([0, 0, 0], [1, 2, 3], {}, "too few readings"),
        ([0, 1, 2], [np.nan] * 3, {}, "too few readings"),
        ([0, 1, 2], [1, 2, 3], {"sample_time": 0}, "above 0"),
        ([0, 1, 2], [1, 2, 3], {"sample_time": 1e-9}, "over 20,000,000 samples"),
        ([0, 1, 2], [1, 2, 3], {"sample_time": 5}, "too few steps"),
    ],
)
def test_bad_arguments_are_named(time, u, options, cause):
    with pytest.raises(ValueError, match=cause):
        trislot.resample(time, u, [0, 1, 2], **options)


def test_a_file_is_refused_with_the_option_that_then_reads_it():
    columns = unevenly_logged(0)
    with pytest.raises(RecordError, match="pass --resample"):
        read(as_text(*columns))
    record, even = read(as_text(*columns), resample=True), trislot.resample(*columns)
    assert (record.u.tolist(), record.y.tolist()) == (even.u.tolist(), even.y.tolist())
    assert f"{even.filled:.1%} of them were filled in" in record.notes["resampled"]


def test_holes_and_gaps_in_a_file_are_named():
    time = np.r_[np.arange(30), 500 + np.arange(30)]
    y = [*map(str, time[:10]), "nan", "", *map(str, time[12:])]
    record = read(as_text(time, time % 7, y), resample=True)
    assert (record.y.tolist(), record.breaks) == (time.tolist(), (30,))
    assert "in row 12 ('nan');" in record.notes["holes"]
    assert "in row 13 ('')" in record.notes["holes"]
    assert "471 s before row 32" in record.notes["gaps"]


def test_a_damaged_time_is_named_and_not_the_readings_beside_it():
    time = ["nan" if k == 9 else k for k in range(30)]
    record = read(as_text(time, np.arange(30) % 7, np.arange(30) % 5), resample=True)
    assert record.notes["holes"] == "column 1 'time' has no reading in row 11 ('nan')"


@pytest.mark.parametrize("cell", ["", "nan"])
def test_a_hole_in_the_input_counts_as_one_in_the_output_does(cell):
    def holed(start, end):
        u = [cell if start <= k < end else k % 7 for k in range(500)]
        return read(as_text(range(500), u, range(0, -500, -1)), resample=True)

    long = holed(100, 300)
    assert ((-long.y).tolist(), long.breaks) == ([*range(100), *range(300, 500)], (100,))
    assert "201 s before row 302" in long.notes["gaps"]
    assert "200 readings, from row 102" in long.notes["left out"]
    assert holed(300, 500).y.tolist() == list(range(0, -300, -1))
    assert "2.0% of them were filled in" in holed(100, 110).notes["resampled"]


def test_an_input_that_is_given_only_where_it_changes_is_held():
    u = np.full(500, np.nan)
    u[[0, 7, 9, 300]] = 1, 2, 3, 4
    even = trislot.resample(np.arange(500), u, np.arange(500))
    assert even.u.tolist() == [1] * 7 + [2] * 2 + [3] * 291 + [4] * 200


START = datetime.datetime(2024, 1, 31, tzinfo=datetime.UTC)
QUARTERS = (250 * np.arange(12)).astype("m8[ms]")


@pytest.mark.parametrize(
    "time",
    [
        np.datetime64("2024-01-31", "ns") + QUARTERS,
        np.datetime64("2024-01-31", "ms") + QUARTERS,
        QUARTERS.astype("m8[ns]"),
        QUARTERS.tolist(),
        [START + since for since in QUARTERS.tolist()],
    ],
)
def test_dates_and_durations_become_seconds(time):
    even = trislot.resample(time, np.arange(12), np.arange(12))
    assert (even.sample_time, even.time[-1]) == (0.25, 2.75)
    assert trislot.resample(time, np.ones(12), np.ones(12), sample_time=QUARTERS[2]).time[1] == 0.5


def test_a_masked_value_is_no_reading():
    u, y = np.ma.masked_equal([[1, 2, -999, 4, 5], [0, -999, 2, 3, 4]], -999)
    even = trislot.resample(range(5), u, y, sample_time=1)
    assert (even.u.tolist(), even.y.tolist()) == ([1, 2, 2, 4, 5], [0, 1, 2, 3, 4])


def test_a_grid_much_finer_than_the_readings_gets_a_warning():
    record = read(as_text(*unevenly_logged(0, 100)), resample=True, sample_time=0.1)
    assert "filled in" in record.warnings[0]


def test_rows_with_no_time_cannot_be_resampled():
    with pytest.raises(RecordError, match="--resample needs the time"):
        read("u,y\n" + "1,2\n0,3\n" * 9, resample=True)
