"""Two logs joined by time. The simulated reading is the number of minutes since the start, so means are arithmetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trueness.api import prepare
from trueness.benchmarks.plateaus import Bath, found_offset
from trueness.core import InputError
from trueness.studies.preparing.durations import duration, duration_text
from trueness.tables.cells import Cells
from trueness.tables.stamps import stamps_of

START = pd.Timestamp("2025-03-14 22:00")


def sensor(start=START, minutes=240):
    return pd.DataFrame({"time": pd.date_range(start, periods=minutes, freq="min"), "reading": np.arange(minutes)})


def reference(start=START, hours=4):
    return pd.DataFrame({"time": pd.date_range(start, periods=hours, freq="h"), "reference": np.arange(hours)})


def means(*logs, **options):
    return prepare(*logs, **options).to_frame()["reading"].tolist()


HOURLY = [29.5, 89.5, 149.5, 209.5]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%d.%m.%Y %H:%M",
        "%m/%d/%y %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S,000",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d_%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y/%m/%d|%H:%M:%S",
        "%Y%m%d|%H:%M",
        "%H:%M:%S",
    ],
)
def test_times_are_read_in_the_forms_that_loggers_write(form):
    log = sensor()
    cells = log.pop("time").dt.strftime(form).str.split("|", expand=True)
    log[["Date", "Time"][-cells.shape[1] :]] = cells
    points = prepare(log, reference(), every="1h").to_frame()
    assert points["reading"].tolist() == HOURLY
    assert points.iloc[2, 0] == "2025-03-15 00:00:00"


@pytest.mark.parametrize(
    ("header", "count"),
    [
        ("timestamp", lambda seconds: seconds + 1_741_989_600),
        ("epoch_ms", lambda seconds: 1000 * (seconds + 1_741_989_600)),
        ("time", lambda seconds: 45_730 + (seconds + 22 * 3600) / 86_400),
    ],
)
def test_unix_time_and_a_spreadsheets_days_are_dates(header, count):
    log = pd.DataFrame({header: count(60 * np.arange(240)), "reading": np.arange(240)})
    assert means(log, reference(), every="1h") == HOURLY


@pytest.mark.parametrize(
    ("header", "step"), [("t", 60), ("Time [min]", 1), ("elapsed_ms", 60_000), ("Zeit (h)", 1 / 60)]
)
def test_a_time_since_the_start_keeps_its_unit(header, step):
    points = prepare({header: step * np.arange(240), "reading": np.arange(240)}, every="1h").to_frame()
    assert points["reading"].tolist() == HOURLY
    assert points[header].tolist() == pytest.approx(60 * step * np.arange(4))


def test_a_time_may_have_a_column_for_each_of_its_parts():
    log = sensor()
    when = log.pop("time").dt
    log = log.assign(Year=when.year, Month=when.month, Day=when.day, Hour=when.hour, Minute=when.minute)
    assert means(log, reference(), every="1h") == HOURLY


def test_numbers_of_another_form_are_refused_and_a_damaged_cell_is_counted():
    log = sensor().astype({"reading": str})
    log.loc[0, "reading"] = "OVER"
    result = prepare(log, every="1h")
    assert result.to_frame()["reading"][0] == 30 and "'OVER', in row 2" in result.warnings[0]
    log.loc[1:20, "reading"] = "(1.5)"
    with pytest.raises(InputError, match="cannot be read as numbers"):
        prepare(log[1:], every="1h")


def test_a_window_holds_its_end_and_not_its_start():
    result = prepare(sensor(), reference(), window="10min")
    assert result.to_frame()["reading"].tolist() == [55.5, 115.5, 175.5]
    assert result.to_dict()["logs"][0]["left_out"] == {"too few values in their window": 1, "in no window": 209}


def test_the_logs_may_be_given_in_either_order():
    assert means(reference(), sensor(), window="10min") == [55.5, 115.5, 175.5]
    assert means(reference(), sensor(START + pd.Timedelta("1h")), offset="-1h", every="1h") == HOURLY


def test_logs_of_one_rate_are_paired_row_by_row():
    other = sensor(START + pd.Timedelta("10s")).rename(columns={"reading": "reference"})
    points = prepare(sensor(), other).to_frame()
    assert points["reading"].tolist() == points["reference"].tolist() == list(range(240))


def test_an_interval_with_too_few_rows_is_left_out_and_counted():
    log = sensor().drop(range(60, 80))
    result = prepare(log, reference(), every="1h")
    assert result.to_frame()["reference"].tolist() == [0, 2, 3]
    assert result.to_dict()["logs"][0]["left_out"] == {"too few values in their interval": 40}
    assert means(log, reference(), every="1h", min_share="60%") == [29.5, 99.5, 149.5, 209.5]


def test_a_name_that_both_logs_have_is_told_apart():
    logs = sensor().rename(columns={"reading": "O3"}), reference().rename(columns={"reference": "O3"})
    assert prepare(*logs, every="1h").to_dict()["columns"] == ["time", "reference O3", "O3", "row count"]


def test_a_long_layout_is_filtered_or_spread():
    long = pd.concat(
        [reference().assign(parameter=name, value=size * np.arange(4)) for name, size in (("CO", 1), ("O3", 5))]
    )
    long = long.drop(columns="reference")
    for options in ({}, {"where": {"parameter": "o3"}}):
        assert prepare(sensor(), long, **options).to_frame()["reference O3"].tolist() == [0, 5, 10, 15]
    with pytest.raises(InputError, match=r"no row has 'NO' in column 'parameter'\. It holds 'CO', 'O3'"):
        prepare(sensor(), long, where="parameter=NO")


@pytest.mark.parametrize("night", ["2025-03-29 23:00", "2025-10-25 23:00"])
def test_daylight_saving_starts_and_ends_within_the_log(night):
    log = sensor(pd.Timestamp(night, tz="UTC"))
    local = log["time"].dt.tz_convert("Europe/Berlin")
    utc = reference(pd.Timestamp(night, tz="UTC"))
    points = prepare(log.assign(time=local.dt.tz_localize(None)), utc, every="1h", zone="Europe/Berlin").to_frame()
    assert points["reading"].tolist() == HOURLY
    assert pd.to_datetime(points["time"], utc=True).tolist() == utc["time"].tolist()
    assert means(log.assign(time=local), utc, every="1h") == HOURLY


def test_an_hour_that_the_clock_passed_twice_is_not_averaged_without_its_zone():
    log = sensor(pd.Timestamp("2025-10-25 22:00", tz="UTC"), 360)
    result = prepare(log.assign(time=log["time"].dt.tz_convert("Europe/Berlin").dt.tz_localize(None)), every="1h")
    assert result.to_frame()["reading"].tolist() == [29.5, 89.5, 269.5, 329.5]
    assert "daylight saving" in result.warnings[0]


def test_days_follow_the_wall_clock():
    log = sensor(pd.Timestamp("2025-03-29", tz="Europe/Berlin"), 71 * 60)
    points = prepare(log, every="1d", zone="Europe/Berlin").to_frame()
    assert points["row count"].tolist() == [1440, 1380, 1440]
    assert points["time"].str[11:].tolist() == ["00:00:00+01:00", "00:00:00+01:00", "00:00:00+02:00"]


def test_a_zone_that_only_one_log_names_is_told():
    result = prepare(sensor(), reference(START.tz_localize("UTC")), every="1h")
    assert "names no time zone, and was taken to be in UTC" in result.warnings[0]
    ahead = sensor(START + pd.Timedelta("2h"))
    assert means(ahead, reference(), every="1h", zone="+02:00", with_zone="utc") == HOURLY


def test_ambiguous_dates_follow_the_other_log_and_are_told():
    log = sensor(start := pd.Timestamp("2025-03-04 08:00"))
    result = prepare(log.assign(time=log["time"].dt.strftime("%m/%d/%Y %H:%M")), reference(start), every="1h")
    assert result.to_frame()["reading"].tolist() == HOURLY
    assert "day or the month first" in result.warnings[0]


@pytest.mark.parametrize("lag", [0, 30])
@pytest.mark.parametrize("planted", [137.4, -5000.0])
def test_a_planted_clock_offset_is_found_apart_from_the_sensors_lag(lag, planted):
    assert found_offset(Bath(lag=lag, hold=300), planted, np.random.default_rng(0)) == pytest.approx(planted, abs=0.5)


def test_an_offset_that_nobody_asked_for_is_told_and_one_that_the_signals_do_not_show_is_refused():
    rng, times = np.random.default_rng(0), pd.date_range(START, periods=2000, freq="min")
    signal = np.convolve(rng.normal(size=2019), np.ones(20), "valid")
    other = pd.DataFrame({"time": times, "reference": signal})
    log = pd.DataFrame({"time": times + pd.Timedelta("1h"), "reading": 3 * signal + rng.normal(size=2000)})
    assert "about 1 h ahead" in " ".join(prepare(log, other, every="1h").warnings)
    assert not [one for one in prepare(log, other, every="1h", offset="1h").warnings if "agree" in one]
    with pytest.raises(InputError, match="agree at no offset"):
        prepare(log.assign(reading=rng.normal(size=2000)), other, offset="auto")
    ramps = (
        sensor().assign(reading=np.arange(240) + rng.normal(size=240)),
        sensor().rename(columns={"reading": "reference"}),
    )
    with pytest.raises(InputError, match="agree as well"):
        prepare(*ramps, offset="auto")


def test_logs_that_do_not_overlap_are_refused_with_their_periods(cli, write):
    first, second = sensor().to_csv(index=False), reference(START + pd.Timedelta("2D")).to_csv(index=False)
    message = cli.refusal("prepare", write("a.csv", first), "--with", write("b.csv", second), "--every", "1h")
    assert "do not overlap: a.csv runs from 2025-03-14 22:00:00 to 2025-03-15 01:59:00" in message
    assert "--offset" in message


def test_times_that_cannot_be_read_are_refused_or_if_few_counted(cli, write):
    log = sensor().astype({"time": str})
    message = cli.refusal("prepare", write("a.csv", log.assign(time="noon").to_csv(index=False)), "--every", "1h")
    assert "a.csv, row 2, column 'time': 'noon' cannot be read as a time" in message
    log.loc[[5, 7], "time"] = ["2025-03-14 25:61:00", "2025-13-14 22:07:00"]
    result = cli.json("prepare", write("b.csv", log.to_csv(index=False)), "--every", "1h")
    assert result["logs"][0]["left_out"] == {"no time that can be read": 2}
    assert "rows 7, 9" in result["warnings"][0] and "25:61" in result["warnings"][0]
    assert "no column of times" in cli.refusal("prepare", write("c.csv", a=[1, 5, 2], b=[3, 1, 4]), "--every", "1h")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"every": "soon"}, "length of time"),
        ({"every": "0"}, "above zero"),
        ({"every": "1h", "plateaus": "reading"}, "not both"),
        ({"every": "1h", "offset": "5s"}, "two logs"),
        ({"every": "1h", "zone": "Mars"}, "needs a time zone"),
        ({"every": "1h", "min_share": "200"}, "needs a share"),
        ({"plateaus": "bath"}, "no column of numbers called 'bath'"),
    ],
)
def test_settings_that_make_no_sense_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        prepare(sensor(), **options)


@pytest.mark.parametrize(
    ("typed", "seconds"), [("1h30min", 5400), ("1,5 H", 5400), ("01:30", 5400), ("90", 90), ("hour", 3600)]
)
def test_lengths_of_time_as_people_type_them(typed, seconds):
    assert duration(typed, "every") == seconds


@given(st.integers(-(10**7), 10**7))
def test_a_length_of_time_that_is_shown_can_be_typed(seconds):
    assert duration(duration_text(seconds), "offset", signed=True) == seconds


@given(st.lists(st.datetimes(pd.Timestamp("1990").to_pydatetime(), pd.Timestamp("2060").to_pydatetime()), min_size=1))
def test_time_stamps_of_mixed_shapes_are_read_as_python_wrote_them(moments):
    stamps = stamps_of(Cells([f"{m.month}/{m.day}/{m.year} {m.hour}:{m.isoformat()[14:]}" for m in moments]))
    assert [stamps.dates[code] for code in stamps.codes] == [f"{m.month}/{m.day}/{m.year}" for m in moments]
    assert stamps.seconds == pytest.approx(
        [3600 * m.hour + 60 * m.minute + m.second + m.microsecond / 1e6 for m in moments]
    )
