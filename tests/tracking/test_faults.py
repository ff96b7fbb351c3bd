"""Kills, full disks, read-only folders, dead servers and many processes, each for real."""

import getpass
import json
import multiprocessing
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing
from pathlib import Path

import pytest

from trueness.correctors import load

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@pytest.fixture
def curve(write):
    return write("curve.csv", reference=range(8), reading=[0.01, 2, 3.99, 6.01, 8, 10.01, 11.99, 14])


@pytest.fixture
def earlier(cli, curve):
    """A recorded corrector in force, and a check that it is all still there."""
    run_id = cli.json("train", curve, "--degree", 1, "--name", "gauge", "--out", "c.json")["run_id"]
    saved = Path("c.json").read_bytes()

    def is_intact():
        assert Path("c.json").read_bytes() == saved
        assert run_id in [run["run_id"] for run in cli.json("runs")["runs"]]
        cli("sensors", "show", "gauge", "--out", "back.json")
        return load("back.json").checksum == load("c.json").checksum

    return is_intact


HEAVY = [
    "torch",
    "mlflow.cli",
    "mlflow.store.tracking.sqlalchemy_store",
    "altair",
    "trueness.cli",
    "trueness.api.recording",
]
HEAVY += ["trueness.reports.training.overview", "trueness.training.activations"]
HEAVY += ["trueness.api.training", "vl_convert"]


def start(*arguments, before=""):
    """A process of its own, forked from one that has loaded the libraries, which saves seconds each time."""
    context, log = multiprocessing.get_context("forkserver"), Path(uuid.uuid4().hex).absolute()
    context.set_forkserver_preload(["trueness.tracking", *HEAVY])
    script = f"""
import io, os, pathlib, resource, sys
from trueness.cli import main
os.environ.update({dict(os.environ)!r})
sys.argv = ["trueness", *{list(map(str, arguments))!r}]
sys.stdout, sys.stderr = (io.TextIOWrapper(io.BytesIO(), write_through=True) for _ in range(2))
{before}
try:
    main()
finally:
    resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    pathlib.Path({str(log)!r}).write_bytes(sys.stdout.buffer.getvalue() + b"\\0" + sys.stderr.buffer.getvalue())
"""
    process = context.Process(target=exec, args=(script, {}))
    process.start()
    return process, log


def finish(started):
    process, log = started
    process.join(600)
    out, err = log.read_text(encoding="utf-8").split("\0") if log.exists() else ("", "")
    assert "Traceback" not in err, err
    return process.exitcode, out, err


def killed_at(target):
    return f"from unittest.mock import patch; patch({target!r}, lambda *a, **k: os.kill(os.getpid(), 9)).start()"


def test_eight_simultaneous_trainings_on_a_new_workspace_keep_eight_runs(cli, curve):
    processes = [start("train", curve, "--degree", 1, "--name", "gauge", "--seed", n, "--json") for n in range(8)]
    results = [json.loads(finish(process)[1]) for process in processes]
    runs = cli.json("runs")["runs"]
    assert {run["run_id"] for run in runs} == {result["run_id"] for result in results}
    assert sorted(result["version"] for result in results) == list(range(1, 9))
    assert {run["user"] for run in runs} == {getpass.getuser()}
    assert cli.json("sensors", "show", "gauge")["in_force"] == 8


@pytest.mark.parametrize(
    ("moment", "options"), [("mlflow.MlflowClient.log_artifacts", []), ("os.fsync", ["--no-track"])]
)
def test_a_kill_while_recording_or_saving_leaves_what_was_there(curve, earlier, moment, options):
    train = ("train", curve, "--degree", 2, "--name", "gauge", "--out", "c.json", *options)
    process = start(*train, before=killed_at(moment))
    assert finish(process)[0] == -signal.SIGKILL
    assert earlier()


def test_a_kill_while_the_store_is_first_made_does_not_spoil_it(cli, curve):
    assert finish(start("runs", before=killed_at("alembic.operations.Operations.create_table")))[0] == -signal.SIGKILL
    assert cli.json("train", curve, "--degree", 1)["run_id"]


def test_a_full_disk_costs_the_new_run_and_nothing_else(curve, earlier):
    def room(size):
        return f"resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, resource.RLIM_INFINITY))"

    train = ("train", curve, "--degree", 2, "--name", "gauge")
    status, _, err = finish(start(*train, "--out", "c.json", before=room(500)))
    assert status == 2 and "c.json: cannot be written" in err
    status, out, _ = finish(
        start(*train, "--out", "new.json", "--json", before=room(2 * Path("c.json").stat().st_size))
    )
    assert status == 0 and json.loads(out)["run_id"] is None and "degree 2" in load("new.json").model
    assert earlier()
    assert not list(Path().glob(".*.part"))


def test_a_read_only_workspace_can_be_read_and_training_still_gives_its_corrector(curve, earlier, workspace):
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("root writes anywhere, and setpriv is not there to give that up")
    bound = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    commands = [
        ["train", "curve.csv", "--degree", "2", "--out", "new.json"],
        ["correct", "gauge", "curve.csv"],
        ["train", "curve.csv", "--out", str(workspace / "c.json")],
    ]
    script = f"from trueness.cli import commands; print([commands(one, standalone_mode=False) for one in {commands}])"
    subprocess.run(["chmod", "-R", "a-w", workspace], check=True)
    try:
        done = subprocess.run([*bound, sys.executable, "-c", script], capture_output=True, text=True, check=True)
        assert done.stdout.endswith("[None, None, 2]\n") and "degree 2" in load("new.json").model
        assert "not recorded" in done.stderr and "read-only" in done.stderr and "Traceback" not in done.stderr
    finally:
        subprocess.run(["chmod", "-R", "u+w", workspace], check=True)
    assert earlier()


def test_a_server_that_never_answers_is_given_up_on(cli, curve, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://user:secret@127.0.0.1:{silent.getsockname()[1]}")
        result = cli.json("train", curve, "--degree", 1, "--name", "gauge", "--out", "c.json")
    warnings = " ".join(result["warnings"])
    assert "did not answer within 4 seconds" in warnings and "'gauge' was not registered" in warnings
    assert "secret" not in warnings and load("c.json").model == result["model"]


def test_a_damaged_store_is_named_and_left_as_it_is(cli, curve, workspace):
    workspace.mkdir()
    (workspace / "mlflow.db").write_bytes(b"not a database" * 100)
    assert "not a database" in cli.refusal("runs")
    assert cli.json("train", curve, "--degree", 1, "--out", "c.json")["run_id"] is None
    assert (workspace / "mlflow.db").read_bytes() == b"not a database" * 100


def test_a_store_of_a_newer_mlflow_is_refused_untouched(cli, workspace):
    cli("runs")
    (workspace / "workspace.json").unlink()
    with closing(sqlite3.connect(workspace / "mlflow.db")) as store, store:
        store.execute("UPDATE alembic_version SET version_num = 'fffffffffff0'")
    content = (workspace / "mlflow.db").read_bytes()
    for _ in range(2):
        assert "newer MLflow" in cli.refusal("runs")
    assert (workspace / "mlflow.db").read_bytes() == content
    assert [path.name for path in workspace.glob("mlflow-*")] == ["mlflow-unknown.db"]


def test_an_older_schema_is_migrated_after_a_copy_is_made(cli, workspace):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    def revision(name):
        with closing(sqlite3.connect(workspace / name)) as store:
            return store.execute("SELECT version_num FROM alembic_version").fetchone()

    cli("runs")
    newest = revision("mlflow.db")
    command.downgrade(_get_alembic_config(f"sqlite:///{workspace}/mlflow.db"), "-1")
    older = revision("mlflow.db")
    (workspace / "workspace.json").write_text('{"version": 1, "mlflow": "3.1.0"}')
    cli("runs")
    assert (revision("mlflow-3.1.0.db"), revision("mlflow.db")) == (older, newest) and older != newest


@pytest.mark.parametrize(
    "address", ["postgresql://user:secret@127.0.0.1:1/runs", "http://[bad", "other://x", "sqlite:/x"]
)
def test_an_address_that_cannot_work_is_named(cli, monkeypatch, address):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
    message = cli.refusal("runs")
    assert "MLFLOW_TRACKING_URI" in message and "secret" not in message
