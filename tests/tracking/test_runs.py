import hashlib
import json
import os
import shutil
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from trueness.correctors import load


@pytest.fixture
def curve(cli, write):
    return write("curve.csv", cli("train", "--example").stdout)


def test_a_training_is_one_run_with_everything_in_it(cli, curve, workspace):
    result = cli.json("train", curve, "--name", "T [°C] / 'a'", "--seed", 4, "--out", "c.json")
    import mlflow

    uri = f"sqlite:///{workspace}/mlflow.db"
    client = mlflow.MlflowClient(uri)
    (run,) = client.search_runs([client.get_experiment_by_name("trueness-correctors").experiment_id])
    assert run.info.run_id == result["run_id"] == load("c.json").provenance["run_id"]
    assert (run.info.run_name, run.data.params["seed"]) == ("T [°C] / 'a'", "4")
    assert run.data.tags["trueness.data_sha256"] == hashlib.sha256(curve.read_bytes()).hexdigest()
    logged = sorted(value for key, value in run.data.metrics.items() if key.startswith("held_out_rmse/"))
    assert logged == sorted(candidate["held_out_rmse"] for candidate in result["candidates"])
    folder = Path(client.download_artifacts(run.info.run_id, ""))
    assert (folder / "data/original.csv").read_bytes() == curve.read_bytes()
    assert len(list(folder.glob("charts/*.svg"))) == 5
    assert not Path("mlruns").exists()

    script = (
        f"import mlflow; print(mlflow.pyfunc.load_model('runs:/{run.info.run_id}/model').predict([2000.0]).to_json())"
    )
    answer = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"MLFLOW_TRACKING_URI": uri}, capture_output=True, check=True
    )
    assert json.loads(answer.stdout)["value"]["0"] == pytest.approx(load("c.json").correct([2000.0]).value[0])


def test_runs_are_listed_shown_and_compared(cli, curve):
    assert cli.json("runs") == {"runs": [], "warnings": []}
    first = cli.json("train", curve, "--name", "network", "--out", "c.json")
    cli("train", curve, "--name", "line", "--degree", 1)
    assert [run["name"] for run in cli.json("runs")["runs"]] == ["line", "network"]
    assert first["verdict"] in cli("runs", "show", first["run_id"][:8], "--out", "back.json").stdout
    assert Path("back.json").read_bytes() == Path("c.json").read_bytes()
    assert (
        f"network ({first['run_id'][:8]}) has the smallest"
        in cli("runs", "compare", "line", "network", "--report", "r.pdf").stdout
    )
    assert "no run 'other'" in cli.refusal("runs", "show", "other")


def test_no_track_leaves_no_trace(cli, curve, workspace):
    assert cli.json("train", curve, "--no-track")["run_id"] is None
    assert not workspace.exists()


def test_a_store_that_is_down_costs_the_run_but_not_the_corrector(cli, curve, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{closed.getsockname()[1]}")
        result = cli.json("train", curve, "--out", "c.json")
    assert result["run_id"] is None and "not recorded" in result["warnings"][-1]
    assert load("c.json").model == result["model"]


def test_a_workspace_of_format_1_opens_whole_wherever_it_is_put(cli, curve, tmp_path, monkeypatch):
    folder = tmp_path / "moved 100% ü"
    shutil.unpack_archive(Path(__file__).with_name("workspace-1.zip"), folder)
    monkeypatch.setenv("TRUENESS_HOME", str(folder))
    assert "31" in cli("runs", "show", "thermistor", "--out", "c.json").stdout
    assert load("c.json").correct([2047.5]).value[0] == pytest.approx(25, abs=0.02)
    run_id = cli.json("train", curve)["run_id"]
    assert (folder / "artifacts" / run_id).is_dir()
    assert len(cli.json("runs")["runs"]) == 2


def test_the_store_is_copied_before_another_mlflow_opens_it(cli, workspace):
    cli("runs")
    marker = workspace / "workspace.json"
    marker.write_text(json.dumps(json.loads(marker.read_text()) | {"mlflow": "3.0.0"}))
    cli("runs")
    assert (workspace / "mlflow-3.0.0.db").stat().st_size > 0
    marker.write_text('{"version": 2}')
    assert "newer release" in cli.refusal("runs")


def test_mlflows_own_pages_show_the_runs(cli, curve, served):
    run_id = cli.json("train", curve)["run_id"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with served(sys.executable, "-m", "trueness.cli", "runs", "ui") as address:
        assert (
            json.load(direct.open(f"{address}/api/2.0/mlflow/runs/get?run_id={run_id}"))["run"]["info"]["run_name"]
            == "curve"
        )
