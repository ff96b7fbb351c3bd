"""Simulated stepped logs, whose true levels are known."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from trueness.api import prepare
from trueness.benchmarks.plateaus import BATHS, scores
from trueness.core import InputError
from trueness.series.means import standard_error, stretch_means
from trueness.studies.preparing.recognition import stepped_log_warning

LEVELS = [10.0, 20.0, 30.0, 20.0, 10.0]


def stepped(hold=200, lag=10.0, noise=0.01, levels=LEVELS):
    """The reading is twice the reference, behind a first-order lag."""
    rng, true, keep = np.random.default_rng(0), np.repeat(levels, hold), np.exp(-1 / lag)
    sensed = lfilter([1 - keep], [1, -keep], true - true[0]) + true[0]
    noises = rng.normal(0, noise, (2, len(true)))
    return pd.DataFrame(
        {"time": np.arange(len(true)), "reference": true + noises[0], "reading": 2 * sensed + noises[1]}
    )


def readings(log, **options):
    return prepare(log, **options).to_frame()["reading"].tolist()


SHAPES = (
    "shuffled, newest first, no time, repeated times, restarted clock, saved twice, gap, sparse reference, "
    "held reference, markers, reading leads, other columns, long layout"
)
TRUTH = pytest.approx([2 * level for level in LEVELS], abs=0.005)


def test_means_of_a_lagging_sensor_are_within_three_standard_errors():
    """Of these 75 means, chance alone puts one beyond 3 u in every fifth set of seeds."""
    found = {kind: scores(bath, np.random.default_rng(seed)) for seed, (kind, bath) in enumerate(BATHS.items())}
    assert [kind for kind, one in found.items() if one is None or one[1] < 0.25] == []
    errors = np.concatenate([one[0] for one in found.values()])
    assert np.count_nonzero(np.abs(errors) > 3) <= 1
    assert 0.7 < np.sqrt(np.mean(errors**2)) < 1.25


@pytest.mark.parametrize("rho", [0.0, 0.8, 0.97])
def test_the_standard_error_allows_for_autocorrelation(rho):
    series = lfilter([1], [1, -rho], np.random.default_rng(1).normal(size=(300, 2300)))[:, 300:]
    true = 1 / (1 - rho) / np.sqrt(2000)  # of the mean of a long AR(1) series
    stated = np.array([standard_error(one) for one in series])
    assert 0.9 < np.sqrt(np.mean(stated**2)) / true < 1.3
    assert np.mean(np.abs(series.mean(axis=1)) < 3 * stated) > 0.975


def test_means_of_stretches_that_overlap_are_empty_or_have_holes():
    means, counts = stretch_means(np.array([1, 2, np.nan, 6.0]), np.array([0, 1, 2, 2, 4]), np.array([2, 4, 2, 3, 4]))
    np.testing.assert_array_equal(means, [1.5, 4, np.nan, np.nan, np.nan])
    assert counts.tolist() == [2, 2, 0, 0, 0]


def test_count_and_scatter_are_those_of_the_rows_that_are_named():
    log = stepped()
    result = prepare(log).to_dict()
    assert result["levels"] == 3
    for plateau in result["plateaus"]:
        rows = log["reading"][int(plateau["start"]) : int(plateau["end"]) + 1]
        own = plateau["values"]["reading"]
        assert (own["count"], own["mean"], own["sd"]) == pytest.approx((len(rows), rows.mean(), rows.std()))


@pytest.mark.parametrize(
    "changed",
    [
        lambda log: log.sample(frac=1, random_state=0),
        lambda log: log[::-1],
        lambda log: log.drop(columns="time"),
        lambda log: log.assign(time=log["time"] // 10),
        lambda log: log.assign(time=log["time"] % 400),
        lambda log: pd.concat([log[:600], log[400:]]),
        lambda log: log.drop(range(320, 360)),
        lambda log: log.assign(reference=log["reference"].where(log["time"] % 5 == 0)),
        lambda log: log.assign(reference=log["reference"].where(log["time"] % 5 == 0).ffill()),
        lambda log: log.assign(reading=log["reading"].mask(log["time"] % 50 == 49, -999)),
        lambda log: log.assign(reading=log["reading"].shift(-15).ffill()),
        lambda log: log.assign(room=20 + log["time"] / 500, n=log["time"] + 1),
        lambda log: log.melt("time", var_name="channel"),
    ],
    ids=SHAPES.split(", "),
)
def test_the_shape_of_the_log_does_not_change_its_means(changed):
    assert readings(changed(stepped())) == TRUTH


def test_one_level_on_two_days_is_two_plateaus():
    log = stepped(levels=[10, 20, 20, 30])
    log.loc[400:, "time"] += 80_000
    assert readings(log) == pytest.approx([20, 40, 40, 60], abs=0.005)


def test_a_long_soak_does_not_hide_the_short_steps():
    assert readings(stepped(levels=[10] * 20 + [20, 30, 40, 50], hold=150)) == pytest.approx(
        [20, 40, 60, 80, 100], abs=0.01
    )


def test_levels_over_four_decades_are_told_apart():
    true = np.repeat([1, 10, 100, 1000, 10_000], 300)
    reference, reading = true * np.random.default_rng(0).normal(1, 0.003, (2, len(true)))
    result = prepare({"reference": reference, "reading": reading})
    assert result.to_frame()["reading"].tolist() == pytest.approx(np.unique(true), rel=0.001)
    assert result.to_dict()["levels"] == 5


def test_labels_stay_with_their_plateaus():
    points = prepare(stepped().assign(direction=np.repeat(["up"] * 3 + ["down"] * 2, 200))).to_frame()
    assert points["direction"].tolist() == ["up"] * 3 + ["down"] * 2


def test_plateaus_are_found_across_two_logs():
    log = stepped()
    result = prepare(log[["time", "reading"]], log[["time", "reference"]][::4], plateaus="reference")
    assert result.to_frame()["reading"].tolist() == TRUTH
    assert [one["used"] + sum(one["left_out"].values()) for one in result.to_dict()["logs"]] == [1000, 250]


def test_a_sensor_that_is_still_settling_is_told_and_its_u_holds_the_rest():
    result = prepare(stepped(lag=40, noise=0.001))
    points = result.to_frame()
    assert "still settling" in result.warnings[0]
    assert (np.abs(points["reading"] - 2 * np.array(LEVELS)) < 3 * points["u reading"]).all()


def test_a_sensor_that_never_settles_is_refused_unless_a_window_is_given():
    log = stepped(lag=150)
    with pytest.raises(InputError, match="'reading' does not settle"):
        prepare(log)
    last = prepare(log, window=20).to_frame()
    assert last["row count"].tolist() == [20] * 5
    assert last["reading"].iloc[-1] == pytest.approx(log["reading"][-20:].mean())


@pytest.mark.parametrize(
    "course",
    [
        lambda t: t / 50,
        lambda t: (t / 500).round(2),
        lambda t: np.sin(t / 60),
        lambda t: 0 * t,
        lambda t: abs(t % 300 - 150),
    ],
    ids=["ramp", "ramp in last digits", "wave", "one level", "triangle"],
)
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_log_with_no_plateau_is_refused(cli, write, tmp_path, course, noise):
    times = np.arange(1000.0)
    values = course(times) + np.random.default_rng(0).normal(0, noise, 1000)
    log = write("log.csv", time=times, reference=values, reading=2 * values)
    message = cli.refusal("prepare", log, "--plateaus", "reference", "--out", "points.csv")
    assert "no plateaus were found in 'reference'" in message
    assert not (tmp_path / "points.csv").exists()


def test_the_example_goes_from_its_log_to_a_corrector(cli, write, tmp_path):
    log = write("log.csv", cli("prepare", "--example").stdout)
    shown = cli("prepare", log, "--out", "points.csv", "--report", "log.html")
    assert "7 plateaus of 'Reference [°C]', at 7 levels" in shown.stdout
    assert "averaged" in (tmp_path / "log.html").read_text(encoding="utf-8")
    result = cli.json("train", "points.csv", "--degree", 2, "--no-track")
    assert (result["reference"]["name"], result["inputs"][0]["name"]) == ("Reference", "Reading")
    assert result["held_out_rmse"] < 0.002
    assert not [warning for warning in result["warnings"] if "raw log" in warning or "row count" in warning]


def test_train_offers_prepare_for_a_raw_log_and_not_for_repeats(cli, write):
    raw = write("raw.csv", stepped(hold=40, lag=3, levels=[10, 20, 30, 40]).to_csv(index=False))
    assert "trueness prepare" in " ".join(cli.json("train", raw, "--model", "line", "--no-track")["warnings"])
    repeats = stepped(lag=1e-3)
    assert stepped_log_warning(repeats["reference"].to_numpy(), repeats["reading"].to_numpy()) == []


def test_a_long_file_is_read_in_parts_whose_decimal_mark_shows_late(write, monkeypatch):
    monkeypatch.setattr("trueness.tables.decoding.CHUNK_BYTES", 1 << 16)
    monkeypatch.setattr("trueness.core.limits.LINE_CHARACTERS", 1 << 14)
    log = stepped(hold=4000)
    log.loc[:7999, ["reference", "reading"]] = log.loc[:7999, ["reference", "reading"]].round()
    text = log.to_csv(sep=";", decimal=",", index=False, float_format="%.6g")
    assert pd.read_csv(io.StringIO(prepare(write("long.csv", text)).to_csv()))["reading"].tolist() == TRUTH
