"""Drift from one table with a column of dates."""

import numpy as np
import pandas as pd
import pytest


def table(*sittings, noise=0.002):
    """Each sitting is a time, and the offset by which the simulated sensor then reads too high."""
    rng, bar = np.random.default_rng(0), np.arange(11.0)
    parts = [
        {"Date": when, "Reference": bar, "Reading": bar + high + rng.normal(0, noise, 11)} for when, high in sittings
    ]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


@pytest.fixture
def drift(cli, write):
    def run(frame, *options, status=0):
        return cli.json("drift", write("t.csv", frame.to_csv(index=False)), "--model", "line", *options, status=status)

    return run


def test_a_planted_drift_and_its_rate_are_found_in_any_order_of_rows(drift):
    frame = table(("15.03.2023", 0), ("15.03.2024", 0.1), ("15.03.2025", 0.2)).sample(frac=1, random_state=0)
    result = drift(frame)
    assert [one["date"] for one in result["calibrations"]] == ["2023-03-15", "2024-03-15", "2025-03-15"]
    assert result["overall"]["drift"] == pytest.approx(0.2, abs=0.006)
    assert result["forecast"]["rate_per_year"] == pytest.approx(0.1, abs=0.005)
    assert len(drift(frame, "--without", 2)["calibrations"]) == 2
    assert drift(frame, "--tolerance", 0.05, status=1)["steps"][-1]["held"] == "no"


@pytest.mark.parametrize("noise", [0, 0.002])
def test_a_stable_sensor_has_not_drifted(drift, noise):
    assert not drift(table(("2023-03-15", 0), ("2024-03-15", 0), noise=noise))["drifted"]


def test_what_sweeps_of_one_day_differ_by_is_not_called_drift(drift):
    offsets = {"2024-01-08 09:00": 0.05, "2024-01-08 10:00": -0.05, "2024-01-08 11:00": 0, "2024-06-03 09:00": 0.06}
    assert not drift(table(*offsets.items()))["drifted"]


def test_a_calibration_that_passes_midnight_is_one_and_a_lone_point_is_counted(drift):
    frame = table(("2024-01-08 23:50", 0), ("2025-01-08 09:00", 0.1))
    frame.loc[6:10, "Date"] = "2024-01-09 00:10"
    frame.loc[22] = ["2024-06-01 12:00", 5.0, 5.0]
    result = drift(frame)
    assert [one["date"] for one in result["calibrations"]] == ["2024-01-08", "2025-01-08"]
    assert "Left out row 24, of 2024-06-01" in result["warnings"][0]


def test_tables_that_cannot_show_drift_are_refused(cli, write):
    two = table(("2023-03-15", 0), ("2024-03-15", 0.1))
    cases = {
        "calibrations on two days": two[:11],
        "no column of dates": two.drop(columns="Date"),
        "--where Sensor=A": pd.concat([two.assign(Sensor="A"), two.assign(Sensor="B")]),
        "day or the month first": table(("01/02/2023", 0), ("03/04/2024", 0)),
    }
    for words, frame in cases.items():
        assert words in cli.refusal("drift", write("t.csv", frame.to_csv(index=False)))


def test_the_example_has_drifted(cli, write):
    shown = cli("drift", write("t.csv", cli("drift", "--example").stdout), "--model", "line").stdout
    assert "The sensor has drifted" in shown and "version" not in shown


def test_the_sun_sensor_moved_between_august_and_november(cli, reference_data):
    path = reference_data / "batches/sun_sensor_five_dates.csv"
    result = cli.json("drift", path)
    assert result["drifted"] and len(result["calibrations"]) == 6
    step, rows = result["steps"][0], pd.read_csv(path)
    august, november = (rows[rows["time"].str.startswith(day)] for day in ("2021-08-28", "2021-11-22"))
    reading = np.interp(step["at"], november["reference"], november["reading"])
    as_found = np.interp(reading, august["reading"], august["reference"]) - step["at"]
    assert step["significant"] and step["drift"] == pytest.approx(as_found, abs=step["U"])
