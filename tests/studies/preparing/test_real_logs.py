"""Real logs, against what their owners made of them."""

import numpy as np
import pandas as pd
import pytest

from trueness.studies.training.columns import guess_columns
from trueness.tables.reader import read_table


@pytest.fixture
def logs(reference_data):
    return reference_data / "logs"


def test_the_stepped_bath_gives_its_five_levels_twice(cli, logs):
    result = cli.json("prepare", logs / "stepped_bath.csv", "--plateaus", "reference", "--out", "points.csv")
    points = pd.read_csv("points.csv")
    assert (result["rows"], result["levels"], result["warnings"]) == (10, 5, [])
    assert list(points.columns[:5]) == list(pd.read_csv(logs / "stepped_bath.csv").columns)
    assert points["reference"].tolist() == pytest.approx([19, 23, 27, 31, 35] * 2, abs=0.2)
    # On the ramps this thermometer is up to 0.04 off its curve.
    first = points[:5]
    assert np.polynomial.Polynomial.fit(first["reading_t9"], first["reference"], 2, full=True)[1][0] < 5 * 0.003**2
    (log,) = result["logs"]
    assert log["used"] == points["row count"].sum() == 5185 - sum(log["left_out"].values())


@pytest.mark.parametrize("options", [["--every", "1h", "--where", "Param=O3"], [], ["--zone", "-05:00"]])
def test_the_epa_files_give_the_first_week_of_hourly_ozone(cli, logs, reference_data, options):
    cli("prepare", logs / "epa_sensor.csv", "--with", logs / "epa_reference.csv", *options, "--out", "hours.csv")
    hours = pd.read_csv("hours.csv").dropna(subset="reference O3 [PPB]")
    expected = pd.read_csv(reference_data / "channels/air_epa_ozone.csv").query("time < '2019-08-08'")
    assert hours["Time"].tolist() == expected["time"].tolist()
    ours = hours[["NO2 (ppb)", "O3 (ppb)", "PM2.5 (µg/m³)", "TEMP (°C)", "RH (%)", "reference O3 [PPB]"]]
    np.testing.assert_allclose(ours, expected.iloc[:, 1:], atol=0.00051)  # the file has three decimals


@pytest.mark.parametrize("options", [["--window", "120s"], []])
def test_the_methane_files_give_the_owners_means(cli, logs, options):
    cli("prepare", logs / "methane_sensor.txt", "--with", logs / "methane_reference.csv", *options, "--out", "m.csv")
    expected = pd.read_csv(logs / "methane_joined.csv")[:14]
    ours = pd.read_csv("m.csv")
    assert ours["time"].str[:19].tolist() == expected["time"].tolist()
    np.testing.assert_allclose(
        ours[["CH4_ppm", "column 2", "column 5", "column 6"]], expected.iloc[:, 1:], atol=0.00051
    )


@pytest.mark.parametrize("column", ["TEMP", "O3"])
def test_the_weather_has_no_plateaus(cli, logs, column):
    assert "no plateaus were found" in cli.refusal("prepare", logs / "epa_sensor.csv", "--plateaus", column)


def test_what_is_written_is_understood_by_train(cli, logs):
    cli("prepare", logs / "stepped_bath.csv", "--out", "bath.csv")
    cli(
        "prepare",
        logs / "epa_sensor.csv",
        "--with",
        logs / "epa_reference.csv",
        "--where",
        "Param=O3",
        "--out",
        "o3.csv",
    )
    cli(
        "prepare",
        logs / "methane_sensor.txt",
        "--with",
        logs / "methane_reference.csv",
        "--reading",
        2,
        "--out",
        "m.csv",
    )
    expected = {"bath.csv": ("reference", "reading_t9"), "o3.csv": ("reference O3", "O3"), "m.csv": ("CH4", "reading")}
    for name, pair in expected.items():
        guess = guess_columns(read_table(name))
        assert (guess.reference.name, guess.reading.name) == pair
