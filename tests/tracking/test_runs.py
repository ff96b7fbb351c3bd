import hashlib
import json
import logging
import os
import re
import shutil
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path
from unittest.mock import Mock

import pytest

from trueness.correctors import load
from trueness.tracking.store import Store

PAGES = (sys.executable, "-m", "trueness.cli", "runs", "ui")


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


def test_a_deleted_experiment_names_the_command_that_restores_it(cli, curve, workspace, monkeypatch):
    from mlflow.cli import cli as mlflow

    first = cli.json("train", curve, "--degree", 1, "--name", "gauge")
    store = Store()
    store.client.delete_experiment(store.experiment_id())
    assert "was deleted" in cli.json("train", curve, "--degree", 1)["warnings"][-1]
    cli("correct", "gauge", curve)
    command, address = re.search(r"`mlflow (.*)` with MLFLOW_TRACKING_URI set to (.*)\.", cli.refusal("runs")).groups()
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", address)
        mlflow(command.split(), standalone_mode=False)
    assert [run["run_id"] for run in cli.json("runs")["runs"]] == [first["run_id"]]


@pytest.mark.parametrize(("name", "renamed"), [("gauge", "line 2"), ("a/b 'c'", "Bo's")])
def test_a_model_renamed_in_mlflow_is_still_its_sensor(cli, curve, name, renamed):
    cli("train", curve, "--degree", 1, "--no-track", "--out", "c.json")
    cli("sensors", "add", "c.json", "--name", name)
    client = Store().client
    client.rename_registered_model(client.search_registered_models()[0].name, renamed)
    assert cli.json("sensors", "add", "c.json", "--name", name)["added"][0]["version"] == 2
    assert cli.json("sensors", "rollback", name)["in_force"] == 1
    assert [model.name for model in client.search_registered_models()] == [renamed]
    assert f"knows it as '{name}'" in cli.refusal("sensors", "show", renamed)


def test_a_release_of_mlflow_without_its_upgrade_command_leaves_the_store_as_it_was(cli, workspace, monkeypatch):
    from mlflow.cli import cli as mlflow

    cli("runs")
    (workspace / "workspace.json").write_text('{"version": 1, "mlflow": "3.1.0"}')
    content = (workspace / "mlflow.db").read_bytes()
    monkeypatch.delitem(mlflow.commands, "db")
    assert "nothing was changed" in cli.refusal("runs")
    assert (workspace / "mlflow.db").read_bytes() == content


def test_a_program_that_trains_keeps_its_own_settings_of_mlflow(curve):
    from trueness.api import train

    def settings():
        return dict(os.environ), logging.getLogger("mlflow").level

    before = settings()
    assert train(curve, degree=1, name="gauge").registration.in_force
    assert settings() == before and "MLFLOW_HTTP_REQUEST_MAX_RETRIES" not in os.environ


def test_a_chart_is_drawn_once_for_the_run_and_the_report(cli, curve, workspace, monkeypatch):
    import vl_convert

    monkeypatch.setattr(vl_convert, "vegalite_to_svg", draw := Mock(wraps=vl_convert.vegalite_to_svg))
    cli("train", curve, "--degree", 1, "--report", "r.html")
    assert draw.call_count == len(list(workspace.rglob("*.svg"))) > 0


def test_the_command_in_its_own_process_gives_the_same_result_and_keeps_it_if_nobody_reads_on(cli, curve):
    expected = cli.json("train", curve, "--out", "expected.json")
    command = [sys.executable, "-m", "trueness.cli", "train", curve, "--name", "gauge", "--out", "c.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, encoding="utf-8") as program:
        assert [program.stdout.readline(), program.stdout.readline()][1].strip() == expected["verdict"]
        program.stdout.close()
    new, old = Store().runs()
    assert new.metrics == old.metrics and load("c.json").checksum == load("expected.json").checksum
    ours, theirs = (sorted(Store().workspace.files_of(run.run_id).glob("charts/*")) for run in (new, old))
    assert [chart.read_bytes() for chart in ours] == [chart.read_bytes() for chart in theirs] != []
    assert cli.json("sensors", "show", "gauge")["versions"][0]["run_id"] == new.run_id


@pytest.mark.exhaustive
def test_torch_in_a_process_of_its_own_trains_the_same_network(cli, curve):
    train = ["train", curve, "--model", "mlp", "--no-track", "--json"]
    own = subprocess.run([sys.executable, "-m", "trueness.cli", *train], capture_output=True, check=True)
    assert json.loads(own.stdout) == json.loads(cli(*train).stdout)


def test_mlflows_own_pages_show_the_runs(cli, curve, served):
    run_id = cli.json("train", curve, "--degree", 1)["run_id"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with served(*PAGES) as address:
        found = json.load(direct.open(f"{address}/api/2.0/mlflow/runs/get?run_id={run_id}"))["run"]["info"]
        assert f"#/experiments/{found['experiment_id']}/runs" in direct.open(address).read().decode()
    assert found["run_name"] == "curve"


@pytest.mark.exhaustive
def test_mlflows_own_pages_open_on_the_runs_in_a_browser(cli, curve, served, page):
    from playwright.sync_api import expect

    cli("train", curve, "--degree", 1, "--name", "first gauge")
    listed = page.get_by_role("link", name="first gauge", exact=True).first
    with served(*PAGES) as address:
        page.goto(address)
        expect(listed).to_be_visible()
        page.screenshot(path="runs.png")
        page.goto(f"{address}/#/experiments")
        page.get_by_role("link", name="trueness-correctors").first.click()
        expect(listed).to_be_visible()
