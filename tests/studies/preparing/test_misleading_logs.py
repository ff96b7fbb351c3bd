"""Simulated logs that invite a wrong mean or a wrong join. The reading is always twice the reference."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from trueness.api import prepare, train
from trueness.core import InputError

LEVELS = [10.0, 20.0, 30.0, 40.0, 50.0, 60.0]


def behind(values, lag):
    keep = np.exp(-1 / lag)
    return lfilter([1 - keep], [1, -keep], values - values[0]) + values[0]


def bath(sensed=lambda true: behind(true, 2), levels=LEVELS, hold=300):
    true = np.repeat(levels, hold)
    noise = np.random.default_rng(0).normal(0, 0.003, (2, len(true)))
    columns = {"time": np.arange(len(true)), "reference": true + noise[0], "reading": 2 * sensed(true) + noise[1]}
    return pd.DataFrame(columns).round(5)


def late(rows):
    return lambda true: behind(true, 1)[(np.arange(len(true)) - rows).clip(0, len(true) - 1)]


def errors(result):
    points = result.to_frame()
    return (points["reading"] - 2 * points["reference"]).abs()


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize("rows", [150, 220, 240, 270, -60, -200])
@pytest.mark.parametrize("window", [None, 10])
def test_a_reading_that_is_most_of_a_plateau_late_or_early_is_averaged_at_its_own_level(rows, window):
    result = prepare(bath(late(rows)), window=window)
    assert len(errors(result)) == 6 and errors(result).max() < 0.02
    assert ("only after about" if rows > 0 else "before each step") in said(result)


def test_a_dead_time_that_leaves_nothing_is_refused_and_a_longer_one_is_told():
    with pytest.raises(InputError, match="too few rows"):
        prepare(bath(late(294)))
    assert "a whole plateau late" in said(prepare(bath(late(320))))


@pytest.mark.parametrize("course", [[10, 30, 50] * 4, [10, 30, 30, 10] * 2])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_each_step_of_an_influence_within_a_plateau_gets_a_row(course, noise):
    log = bath(levels=LEVELS[:4], hold=50 * len(course))
    temperature = np.repeat(course, 200)
    log["reading"] += 0.01 * temperature
    result = prepare(log.assign(temperature=temperature + np.random.default_rng(1).normal(0, noise, len(log))))
    assert errors(result).tolist() == pytest.approx(0.01 * np.array(course), abs=0.005)
    assert result.to_dict()["levels"] == 4
    assert "more than one level" in said(prepare(log))


@pytest.mark.parametrize(("first", "value", "points"), [(780, 0.0, 6), (640, None, 5), (820, None, 6), (700, 85.0, 5)])
def test_a_logger_that_freezes_or_writes_one_number_is_not_averaged(first, value, points):
    log = bath(lambda true: behind(true, 15))
    log.loc[first:899, "reading"] = log["reading"][first] if value is None else value
    result = prepare(log)
    assert len(errors(result)) == points and errors(result).max() < 0.01
    assert "frozen or lost the signal" in said(result)


def test_a_sensor_at_its_limit_keeps_its_plateau_and_is_told():
    log = bath()
    result = prepare(log.assign(reading=log["reading"].clip(upper=110)))
    assert result.to_frame()["reading"].iloc[-1] == 110 and "at its limit" in said(result)


def test_u_holds_what_a_second_slow_time_constant_leaves():
    result = prepare(bath(lambda true: 0.97 * behind(true, 20) + 0.03 * behind(true, 200)))
    assert errors(result).max() > 0.2
    assert (errors(result)[1:] < 1.5 * result.to_frame()["u reading"][1:]).all()


def test_train_keeps_the_doubt_about_plateaus_that_were_still_settling():
    slow, quick = (
        train(prepare(bath(lambda true, lag=lag: behind(true, lag))).to_frame(), model="line", track=False)
        for lag in (60, 2)
    )
    assert "doubtful" in slow.verdict and "'reading' was still settling" in slow.verdict
    assert "settling" not in quick.verdict


def test_a_refusal_points_to_the_clock_or_to_a_second_log():
    log = bath(lambda true: behind(true, 200))
    with pytest.raises(InputError, match=r"does not settle.*offset='auto'"):
        prepare(log[["time", "reading"]], log[["time", "reference"]], plateaus="reference")
    with pytest.raises(InputError, match="in a second log"):
        prepare(air()[0])


def air(start="2025-06-10"):
    """Four days of a sensor's minutes, and of the reference's."""
    rng, times = np.random.default_rng(2), pd.date_range(start, periods=4 * 1440, freq="min")
    true = (
        40
        + 10 * np.sin(np.arange(len(times)) * 2 * np.pi / 1440)
        + 80 * behind(np.append(0, rng.normal(size=5759)), 60)
    )
    sensor = pd.DataFrame({"time": times, "reading": 2 * true + rng.normal(0, 0.5, len(true))})
    return sensor, pd.DataFrame({"time": times, "reference": true})


def hourly(reference, label="left"):
    return reference.resample("h", on="time", label=label).mean().reset_index()


@pytest.mark.parametrize("planted", [0, 600, -1800, 7200])
@pytest.mark.parametrize(("label", "option"), [("left", "every"), ("right", "window")])
def test_an_offset_against_hourly_means_is_that_of_the_clock(planted, label, option):
    sensor, reference = air()
    sensor["time"] += pd.Timedelta(seconds=planted)
    result = prepare(sensor, hourly(reference, label), offset="auto", **{option: "1h"})
    assert result.to_dict()["offset"]["seconds"] == pytest.approx(planted, abs=20)


def test_means_that_are_stamped_at_the_other_end_of_their_hour_are_told():
    sensor, reference = air()
    assert "window='1h'" in said(prepare(sensor, hourly(reference, "right"), every="1h"))
    assert "every='1h'" in said(prepare(sensor, hourly(reference), window="1h"))
    assert prepare(sensor, hourly(reference), every="1h").warnings == []


@pytest.mark.parametrize("start", ["2025-03-27", "2025-10-24"])
@pytest.mark.parametrize("thinned", [hourly, lambda reference: reference])
def test_summer_time_in_one_log_is_noticed_and_its_zone_mends_it(start, thinned):
    sensor, reference = air(start)
    sensor["time"] = sensor["time"].dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin").dt.tz_localize(None)
    logs = sensor, thinned(reference)
    assert "offset changes along the logs" in said(prepare(*logs, every="1h"))
    with pytest.raises(InputError, match=r"offset changes along the logs.*daylight saving"):
        prepare(*logs, every="1h", offset="auto")
    mended = prepare(*logs, every="1h", zone="Europe/Berlin", with_zone="UTC")
    assert mended.warnings == [] and errors(mended).max() < 0.3


def test_the_hour_that_summer_time_skips_is_told_whatever_the_signals_show():
    sensor, reference = air("2025-03-26 05:00")
    gap = sensor["time"].between("2025-03-30 02:00", "2025-03-30 02:59")
    assert "skips the hour from 2025-03-30 02:00" in said(prepare(sensor[~gap], reference, every="1h"))
    assert "skips" not in said(prepare(sensor[~gap], reference[~gap], every="1h"))


def test_a_clock_that_drifts_is_told_and_a_sensor_that_drifts_is_not():
    sensor, reference = air()
    drift = np.linspace(0, 1, len(sensor))
    fast = sensor.assign(time=sensor["time"] + pd.to_timedelta((900 * drift).round(), "s"))
    assert "offset changes" in said(prepare(fast, reference, every="1h", offset="auto"))
    assert prepare(sensor.assign(reading=sensor["reading"] + 30 * drift), reference, every="1h").warnings == []
