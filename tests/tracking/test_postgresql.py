"""A PostgreSQL address, with a real server of this test's own."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from trueness.correctors import load
from trueness.tracking.store import Store

PROGRAMS = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
pytestmark = pytest.mark.skipif(PROGRAMS is None, reason="PostgreSQL is not installed where Debian puts it")


@pytest.fixture(scope="module")
def address(served):
    with tempfile.TemporaryDirectory() as folder:
        how = {"cwd": folder} | ({"user": "postgres"} if os.geteuid() == 0 else {})  # it refuses to run as root
        if "user" in how:
            shutil.chown(folder, "postgres")
        initdb = [PROGRAMS / "initdb", "data", "--username=team", "--auth=trust", "--encoding=UTF8", "--no-sync"]
        subprocess.run(initdb, check=True, capture_output=True, **how)
        # The fixture ends the command with `--port N`, which the shell passes on as the server spells it.
        start = f'exec {PROGRAMS}/postgres -D data -h 127.0.0.1 -k "" -F -p "$2"'
        with served("sh", "-c", start, "sh", stop=signal.SIGINT, **how) as server:
            port = server.rpartition(":")[2]
            while subprocess.run([PROGRAMS / "pg_isready", "-q", "-h", "127.0.0.1", "-p", port]).returncode == 1:
                time.sleep(0.1)
            yield f"postgresql://team@127.0.0.1:{port}/postgres"


@pytest.fixture
def curve(write, address, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
    return write("curve.csv", reference=range(8), reading=[0.01, 2, 3.99, 6.01, 8, 10.01, 11.99, 14])


@pytest.fixture(autouse=True)
def without_earlier_experiments(curve, tmp_path):
    yield
    client = Store().client
    for experiment in client.search_experiments(filter_string="name LIKE 'trueness-%'"):
        client.rename_experiment(experiment.experiment_id, f"{tmp_path.name} {experiment.name}")


def enter(folder, monkeypatch):
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


def test_correctors_outlive_the_current_folder_and_a_move_of_the_workspace(
    cli, curve, workspace, tmp_path, monkeypatch
):
    bench = enter(tmp_path / "bench", monkeypatch)
    assert cli.json("train", curve, "--degree", 1, "--name", "gauge", "--out", tmp_path / "c.json")["in_force"]
    assert list(bench.iterdir()) == []
    enter(tmp_path / "desk", monkeypatch)
    bench.rmdir()
    monkeypatch.setenv("TRUENESS_HOME", str(workspace.rename(tmp_path / "moved")))
    cli("sensors", "show", "gauge", "--out", "back.json")
    assert load("back.json").checksum == load(tmp_path / "c.json").checksum


def test_colleagues_share_the_folder_that_they_name(cli, curve, workspace, tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_DEFAULT_ARTIFACT_ROOT", str(tmp_path / "shared"))
    cli("train", curve, "--degree", 1, "--name", "common")
    monkeypatch.setenv("TRUENESS_HOME", str(tmp_path / "colleague"))
    cli("correct", "common", curve)
    assert len(list((tmp_path / "shared").rglob("corrector.json"))) == 1 and not workspace.exists()


def test_an_experiment_that_keeps_its_files_in_a_lost_folder_says_where_to_put_them(cli, curve, address, tmp_path):
    import mlflow

    # As the first release made it, which gave MLflow no place for the files.
    mlflow.MlflowClient(address).create_experiment("trueness-correctors", str(tmp_path / "bench/mlruns/1"))
    run_id = cli.json("train", curve, "--degree", 1, "--name", "early")["run_id"]
    (tmp_path / "bench").rename(tmp_path / "elsewhere")
    cli("correct", "early", curve)

    shutil.rmtree(own := Store().workspace.files_of(run_id))  # a run of that release has no copy
    assert f"copy it to {own}" in cli.refusal("correct", "early", curve)
    shutil.copytree(tmp_path / "elsewhere/mlruns/1" / run_id / "artifacts", own)
    cli("correct", "early", curve)
