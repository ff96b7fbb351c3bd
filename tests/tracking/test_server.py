"""A team's MLflow server with basic authentication, for real. The simulated sensor reads 2x + offset."""

import os
import re
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import requests

from trueness.correctors import load
from trueness.studies.service import sensors
from trueness.tracking import locking
from trueness.tracking.registry import Registry
from trueness.tracking.store import Record, Store

PASSWORD = "for this test only"
X = np.linspace(0, 100, 21)


@pytest.fixture(scope="module")
def server(served, tmp_path_factory):
    """Its users are admin, ada and bo. What one of them has made, the others may only read, as is MLflow's default."""
    folder = tmp_path_factory.mktemp("server")
    (folder / "auth.ini").write_text(
        f"[mlflow]\ndefault_permission = READ\ndatabase_uri = sqlite:///{folder}/users.db\nadmin_username = admin\n"
        f"admin_password = {PASSWORD}\nauth_cache_ttl_seconds = 3600\n"
    )
    environment = os.environ | {
        "MLFLOW_AUTH_CONFIG_PATH": str(folder / "auth.ini"),
        "MLFLOW_FLASK_SERVER_SECRET_KEY": uuid.uuid4().hex,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        "MLFLOW_MODEL_CATALOG_URI": "",
    }
    command = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--workers", 1]
    command += ["--app-name", "basic-auth", "--backend-store-uri", f"sqlite:///{folder}/team.db"]
    with served(*command, "--artifacts-destination", folder / "files", env=environment, cwd=folder) as address:
        for name in ("ada", "bo"):
            as_admin(address, "2.0/mlflow/users/create", username=name, password=PASSWORD)
        yield address


def as_admin(address, route, **content):
    with requests.Session() as session:
        session.trust_env = False
        answer = session.post(f"{address}/api/{route}", json=content, auth=("admin", PASSWORD), timeout=120)
    assert answer.ok, answer.text
    return answer.json()


@pytest.fixture
def sign_in(server, monkeypatch):
    """Each test starts without our experiments, since those of the last one are renamed."""

    def sign_in(user):
        for name, value in (("URI", server), ("USERNAME", user), ("PASSWORD", PASSWORD)):
            monkeypatch.setenv(f"MLFLOW_TRACKING_{name}", value)

    for old in as_admin(server, "2.0/mlflow/experiments/search", max_results=100, view_type="ALL")["experiments"]:
        if old["name"].startswith("trueness-"):
            as_admin(
                server, "2.0/mlflow/experiments/update", experiment_id=old["experiment_id"], new_name=uuid.uuid4().hex
            )
    return sign_in


@pytest.fixture
def calibration(write):
    def make(offset):
        reading = 2 * X + offset + np.random.default_rng([0, offset * 100]).normal(0, 0.01, len(X))
        return write(f"{offset}.csv", **{"reference [bar]": X, "reading [mV]": reading})

    return make


def test_a_server_gives_what_the_workspace_does(cli, calibration, write, sign_in, tmp_path, monkeypatch):
    def story():
        for year, offset in ((2024, 0), (2025, 1)):
            options = ("--name", "a/b 'c'", "--degree", 1, "--date", f"{year}-01-01")
            assert cli.json("train", calibration(offset), *options)["in_force"]  # nothing else is on standard output
            spec = write("spec.csv", "characteristic,lower,upper,corrector\np,40,60,a/b 'c'\n")
            cli.json("quality", write("log.csv", p=[80.4, 100, 110]), "--spec", spec)
        drift = cli.json("drift", "a/b 'c'")
        changed = [part["new_value"] for recall in drift.pop("recalls") for part in recall["changed"]]
        back = cli.json("sensors", "rollback", "a/b 'c'")
        runs = [(run["name"], run["metrics"]) for run in cli.json("runs")["runs"]]
        users = {version["user"] for version in back["versions"]}
        return drift, changed, back["in_force"], runs, users, cli("correct", "a/b 'c'", calibration(0)).stdout

    local = story()
    sign_in("ada")
    monkeypatch.setenv("TRUENESS_HOME", str(tmp_path / "unused"))
    assert story() == local
    assert len(local[1]) == 1 and not (tmp_path / "unused").exists()


def test_a_second_user_is_told_which_permission_to_ask_for(cli, calibration, server, sign_in, monkeypatch):
    def grant(kind, key):
        permission = {"username": "bo", "resource_type": kind, "resource_id": key, "permission": "EDIT"}
        as_admin(server, "3.0/mlflow/users/permissions/grant", **permission)

    train = ("train", calibration(0), "--degree", 1, "--name", "shared")
    sign_in("ada")
    cli(*train)
    sign_in("bo")
    assert "grant EDIT on the experiment 'trueness-correctors'" in " ".join(cli.json(*train)["warnings"])
    grant("experiment", Store().experiment_id())
    result = cli.json(*train)
    assert result["run_id"] and "grant EDIT on the registered model 'shared'" in result["warnings"][-1]
    grant("registered_model", "shared")
    assert cli.json(*train)["version"] == 2
    assert cli.json("sensors", "rollback", "shared")["in_force"] == 1
    assert list(locks_on("shared")) == []
    monkeypatch.setenv("MLFLOW_TRACKING_PASSWORD", "another")
    assert re.search("does not know this user.*MLFLOW_TRACKING_PASSWORD", cli.refusal("runs"))


def locks_on(model):
    return (key for key in Store().client.get_registered_model(model).tags if ".lock." in key)


@pytest.fixture
def recorded(cli, calibration):
    def recorded(day):
        cli("train", calibration(0), "--degree", 1, "--date", day, "--no-track", "--out", "c.json")
        return load("c.json"), Store().record(Record(day, {}, {}, {}, corrector=load("c.json")))

    return recorded


def test_of_two_registrations_at_once_the_newer_calibration_stays_in_force(sign_in, recorded, monkeypatch):
    """The older one is held between its decision and its deed, for as long as the newer one would need to finish."""
    sign_in("ada")
    older, newer = recorded("2024-01-01"), recorded("2025-01-01")
    put_in_force, decided, overtaken = Registry.put_in_force, threading.Event(), threading.Event()

    def held(*arguments):
        if not decided.is_set():
            decided.set()
            overtaken.wait(3)
        put_in_force(*arguments)

    monkeypatch.setattr(Registry, "put_in_force", held)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(sensors.register, "contested", *older)
        while not (decided.wait(0.1) or first.done()):
            pass
        assert sensors.register("contested", *newer).in_force
        overtaken.set()
    assert first.result().version == 1
    assert Registry().sensor("contested").version().calibrated == "2025-01-01"


@pytest.mark.exhaustive
def test_many_registrations_at_once_leave_a_log_that_adds_up(sign_in, recorded):
    sign_in("ada")
    runs = [recorded(f"{year}-01-01") for year in (2022, 2025, 2021, 2023)]
    with ThreadPoolExecutor(len(runs)) as pool:
        results = list(pool.map(lambda run: sensors.register("crowded", *run), runs))
    sensor = Registry().sensor("crowded")
    line = [change.version for change in sensor.changes]
    assert sensor.version().calibrated == "2025-01-01"
    assert [change.before for change in sensor.changes] == [None, *line[:-1]]
    assert sorted(result.version for result in results if result.in_force) == line


def test_the_lock_of_a_process_that_died_is_taken_over(sign_in, recorded, monkeypatch):
    sign_in("ada")
    run = recorded("2024-01-01")
    sensors.register("orphan", *run)
    Store().client.set_registered_model_tag("orphan", "trueness.lock.0", "")
    monkeypatch.setattr(locking, "ABANDONED", 0.2)
    assert sensors.register("orphan", *run).in_force and list(locks_on("orphan")) == []
