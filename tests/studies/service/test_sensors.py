"""The registry, drift and recall. The sensor reads 2x + offset, so every right answer follows from the offsets."""

import csv
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from trueness.correctors import load

X = np.linspace(0, 100, 21)


@pytest.fixture
def calibration(write):
    def make(offset, seed=0, unit="bar"):
        reading = 2 * X + offset + np.random.default_rng([seed, int(offset * 100)]).normal(0, 0.01, len(X))
        return write(f"{offset}-{seed}.csv", **{f"reference [{unit}]": X, "reading [mV]": reading})

    return make


@pytest.fixture
def add(cli, calibration):
    """Registers through a file, which is quicker than a recorded training."""

    def add(name, offset, day, *options, **kind):
        cli("train", calibration(offset, **kind), "--degree", 1, "--no-track", "--out", "new.json", *options)
        return cli.json("sensors", "add", "new.json", "--name", name, "--date", day)["added"][0]

    return add


@pytest.fixture
def at_100(cli, write):
    def corrected(name):
        rows = csv.DictReader(io.StringIO(cli("correct", name, write("r.csv", reading=[100])).stdout))
        return pytest.approx(float(next(rows)["corrected"]), abs=0.01)

    return corrected


def test_a_named_training_comes_into_force_and_older_versions_stay_usable(cli, calibration, at_100):
    first = cli.json("train", calibration(0), "--name", "gauge", "--degree", 1)
    second = cli.json("train", calibration(4), "--name", "gauge", "--degree", 1)
    assert [(one["version"], one["in_force"]) for one in (first, second)] == [(1, True), (2, True)]
    assert (at_100("gauge"), at_100("gauge@1"), at_100("gauge@2")) == (48, 50, 48)
    assert cli.json("sensors")["sensors"] == [{"name": "gauge", "in_force": 2}]
    cli("sensors", "show", "gauge@1", "--out", "back.json")
    known = load("back.json").provenance
    assert (known["run_id"], known["sensor_version"], known.get("calibrated")) == (first["run_id"], "1", None)
    assert "has no version 3" in cli.refusal("correct", "gauge@3", "r.csv")
    assert "Is 'gauge' meant?" in cli.refusal("correct", "Gauge", "r.csv")
    assert "same day" in " ".join(cli.json("drift", "gauge")["warnings"])


def test_a_failed_training_leaves_the_earlier_corrector_in_force(cli, add, calibration, write, at_100):
    add("gauge", 0, "2024-01-01")
    folded = write("folded.csv", reference=range(6), reading=[0, 5, 8, 9, 8, 5])
    assert "folds back" in cli.refusal("train", folded, "--name", "gauge")
    if Path("/dev/full").exists():
        assert "No space" in cli.refusal("train", calibration(4), "--name", "gauge", "--out", "/dev/full")
    missed = cli.json("train", calibration(4), "--name", "gauge", "--degree", 1, "--tolerance", 0.001)
    assert (missed["version"], missed["in_force"]) == (2, False)
    assert "does not meet ±0.001 bar. Version 1 stays in force" in missed["warnings"][-1]
    assert at_100("gauge") == 50


def test_an_older_calibration_or_another_unit_does_not_take_over(add, at_100):
    add("gauge", 0, "2024-06-01")
    assert "before the one in force" in add("gauge", 2, "2024-01-01")["warnings"][0]
    assert "[kPa] where the other has reference [bar]" in add("gauge", 4, "2024-07-01", unit="kPa")["warnings"][0]
    assert at_100("gauge") == 50


def test_each_rollback_goes_one_further_back_and_is_logged(cli, add, at_100):
    for month, offset in enumerate((0, 2, 4), 1):
        add("gauge", offset, f"2024-0{month}-01")
    assert cli.json("sensors", "rollback", "gauge", "--reason", "leak")["in_force"] == 2
    assert at_100("gauge") == 49
    add("gauge", 6, "2024-04-01")
    assert [cli.json("sensors", "rollback", "gauge")["in_force"] for _ in range(2)] == [2, 1]
    assert "No other version" in cli.refusal("sensors", "rollback", "gauge")
    sensor = cli.json("sensors", "use", "gauge@3")
    assert [change["version"] for change in sensor["changes"]] == [1, 2, 3, 2, 4, 2, 1, 3]
    assert (sensor["changes"][3]["action"], sensor["changes"][3]["reason"], at_100("gauge")) == ("rollback", "leak", 48)
    assert "names no version" in cli.refusal("sensors", "use", "gauge")
    assert "in the future" in cli.refusal("sensors", "date", "gauge@1", "2999-01-01")
    assert cli.json("sensors", "date", "gauge@1", "2023-12-24")["versions"][0]["calibrated"] == "2023-12-24"


def test_names_stay_text_in_the_registry(cli, add, at_100):
    names = ["a/b:c", "a=2Fb=3Ac", "x' OR name != '", 'T [°C] "50 %" _\\', "..", "Ω" * 150, "a@b"]
    for offset, name in enumerate(names):
        add(name, 2 * offset, "2024-01-01")
    assert {sensor["name"] for sensor in cli.json("sensors")["sensors"]} == set(names)
    assert [at_100(name) for name in names] == [50 - offset for offset in range(len(names))]
    assert "ends like a version" in cli.refusal("sensors", "add", "new.json", "--name", "a@2")


def test_a_missing_file_is_not_looked_for_in_the_registry(cli, write, workspace):
    assert "cannot be read" in cli.refusal("correct", "lost.json", write("r.csv", reading=[1]))
    assert not workspace.exists()


def test_mlflow_loads_the_version_in_force_from_a_moved_workspace(add, workspace, tmp_path, monkeypatch, at_100):
    add("gauge", 4, "2024-01-01")
    monkeypatch.setenv("TRUENESS_HOME", str(moved := workspace.rename(tmp_path / "elsewhere")))
    assert at_100("gauge") == 48
    script = "import mlflow; print(mlflow.pyfunc.load_model('models:/gauge@in-force').predict([100.0]).value[0])"
    store = {"MLFLOW_TRACKING_URI": f"sqlite:///{moved}/mlflow.db"}
    answer = subprocess.run([sys.executable, "-c", script], env=os.environ | store, capture_output=True, check=True)
    assert float(answer.stdout) == pytest.approx(48, abs=0.01)


def test_a_steady_drift_is_measured_and_sets_the_interval(cli, add):
    for year, offset in enumerate((0, 0.4, 0.8, 1.2), 2021):  # 0.2 bar a year
        add("gauge", offset, f"{year}-01-01")
    result = cli.json("drift", "gauge", "--tolerance", 0.3, "--report", "drift.pdf")
    assert result["drifted"] and [step["held"] for step in result["steps"]] == ["yes"] * 3
    assert [step["drift"] for step in result["steps"]] == pytest.approx([0.2] * 3, abs=0.015)
    assert result["forecast"]["rate_per_year"] == pytest.approx(0.2, abs=0.005)
    assert 0.9 < result["forecast"]["interval_days"] / (365 * 0.3 / 0.2) < 1
    assert cli.json("drift", "gauge", "--tolerance", 0.1, status=1)["steps"][-1]["held"] == "no"
    assert [step["to_version"] for step in cli.json("drift", "gauge", "--without", 3)["steps"]] == [2, 4]


def test_a_stable_sensor_gets_at_most_twice_its_longest_interval(cli, add):
    add("gauge", 0, "2021-01-01")
    assert "needs two calibrations" in cli.refusal("drift", "gauge")
    add("gauge", 0, "2021-02-01", "--degree", 2)
    assert "rests on the measurements of version 2" in cli.refusal("drift", "gauge")
    add("gauge", 0, "2021-05-12", seed=1)
    result = cli.json("drift", "gauge", "--tolerance", 0.1)
    assert not result["drifted"]
    assert (result["forecast"]["interval_days"], result["forecast"]["limited_by"]) == (200, "history")


def test_a_reference_that_stays_the_same_cancels(cli, add):
    for year, offset in ((2021, 0), (2022, 0.2)):
        add("gauge", offset, f"{year}-01-01", "--u-reference", 0.1)
    result = cli.json("drift", "gauge")
    assert not result["drifted"] and "--same-reference" in result["warnings"][0]
    assert cli.json("drift", "gauge", "--same-reference")["drifted"]


def test_recall_finds_the_lots_and_the_parts_whose_decision_changes(cli, add, write):
    add("gauge", 0, "2024-01-01")
    add("other", 0, "2024-01-01", seed=5)
    values = [50, 40.3, 59.8, 60.3, 40.2, 45, 55, 61]  # by version 1; by version 2 each is 0.5 lower
    columns = {"part": list("abcdefgh"), "lot": list("AAABBBCC"), "mass": [1, 1, 1, 1, 9, 1, 1, 1.1]}
    log = write("log.csv", **columns, p=2 * np.array(values))
    for name, sensor in (("monday", "gauge"), ("again", "gauge@1"), ("unrelated", "other")):
        spec = write("spec.csv", f"characteristic,lower,upper,corrector\np,40,60,{sensor}\nmass,0,2,\n")
        cli("quality", log, "--spec", spec, "--name", name)
    before = cli.json("recall", "gauge")
    assert (before["against"], before["lots"], before["measurements"]) == (None, list("ABC"), 8)

    add("gauge", 1, "2025-01-01")
    result = cli.json("recall", "gauge@1", "--out", "parts.csv", "--report", "recall.html")
    assert [(use["inspection"], use["now_rejected"], use["now_accepted"]) for use in result["inspections"]] == [
        ("monday", 2, 1),
        ("again", 2, 1),
    ]
    parts = list(csv.DictReader(Path("parts.csv").read_text(encoding="utf-8").splitlines()))
    assert [(part["part"], part["lot"], part["now"], part["rejected_otherwise"]) for part in parts] == [
        ("b", "A", "rejected", "no"),
        ("d", "B", "accepted", "no"),
        ("e", "B", "rejected", "yes"),
    ]
    assert [float(part["new_value"]) for part in parts] == pytest.approx([39.8, 59.8, 39.7], abs=0.01)
    assert cli.json("drift", "gauge", "--tolerance", 0.2, status=1)["recalls"] == [result]
    assert cli.json("drift", "gauge", "--tolerance", 1)["recalls"] == []
    assert cli.json("recall", "gauge")["inspections"] == []


def test_a_registry_of_format_1_opens_whole(cli, tmp_path, monkeypatch, checkout, at_100):
    shutil.unpack_archive(checkout / "tests/tracking/registry-1.zip", tmp_path / "kept")
    monkeypatch.setenv("TRUENESS_HOME", str(tmp_path / "kept"))
    sensor = cli.json("sensors", "show", "gauge/1")
    assert [version["calibrated"] for version in sensor["versions"]] == ["2024-01-01", "2025-01-01"]
    assert (sensor["in_force"], sensor["changes"][-1]["reason"]) == (1, "leak")
    assert (at_100("gauge/1"), at_100("gauge/1@2")) == (50, 49.5)
    assert cli.json("drift", "gauge/1")["steps"][0]["significant"]
