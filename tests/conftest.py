"""Fixtures for every test: a private workspace, the command line, reference data, and the app in a browser."""

import gc
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import pytest
from hypothesis import settings
from typer.testing import CliRunner

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["STREAMLIT_BROWSER_GATHER_USAGE_STATS"] = "false"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
    "--disable-gpu",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def pytest_collection_modifyitems(items):
    """The files with long tests go first, so that no worker is left with one at the end."""
    long = {item.path for item in items if {"served", "reference_data"} & set(item.fixturenames)}
    items.sort(key=lambda item: item.path not in long)
    gc.freeze()  # the libraries' million objects need not be searched for cycles again and again
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """Streamlit's tests leave their script as __main__, and a process that is started later would run it."""
    monkeypatch.setitem(sys.modules, "__main__", ModuleType("__main__"))


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    """No test sees the user's runs, or writes into the checkout."""
    monkeypatch.setenv("TRUENESS_HOME", str(tmp_path / "workspace"))
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "workspace"


@pytest.fixture(autouse=True)
def ready_made_store(tmp_path_factory, monkeypatch):
    """MLflow takes seconds to make its tables, so they are made once and copied. Subprocesses make their own."""
    if database := sys.modules.get("trueness.tracking.database"):
        build, blank = database.build, tmp_path_factory.getbasetemp() / "blank.db"

        def copying(path):
            if database.is_made(path):
                return build(path)
            if not blank.exists():
                build(blank)
            return database.copy(blank, path)

        monkeypatch.setattr(database, "build", copying)


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def reference_data(checkout):
    folder = os.environ.get("TRUENESS_REFERENCE_DATA")
    if not folder:
        pytest.skip("TRUENESS_REFERENCE_DATA does not name the folder of reference data")
    return checkout / folder


class CommandLine:
    """Runs `trueness` in this process. An exception that escapes the command fails the test."""

    def __call__(self, *arguments, status=0):
        from trueness.cli import commands

        result = CliRunner().invoke(commands, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status).stdout)

    def refusal(self, *arguments):
        """The one message that bad input gets."""
        result = self(*arguments, status=2)
        assert result.stdout == ""
        assert len(result.stderr.splitlines()) == 1
        return result.stderr


@pytest.fixture
def cli():
    return CommandLine()


@pytest.fixture
def write(tmp_path):
    """Makes a file from text, or from columns given by name."""

    def make(name, text=None, **columns):
        if text is None:
            rows = zip(*columns.values(), strict=True)
            text = "".join(",".join(map(str, row)) + "\n" for row in [columns, *rows])
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return make


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """A context in which `trueness app`, or another command with --port, listens on loopback. It gives the address."""

    @contextmanager
    def serve(*command, port=None, stop=signal.SIGTERM, **how):
        port = port or _free_port()
        command = [*map(str, command or (sys.executable, "-m", "trueness.cli", "app")), "--port", str(port)]
        log = tmp_path_factory.getbasetemp() / f"server-{port}.log"
        with log.open("wb") as stream, subprocess.Popen(command, stdout=stream, stderr=stream, **how) as server:
            try:
                deadline = time.monotonic() + 120
                while not _listens(port):
                    assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                    time.sleep(0.2)
                yield f"http://127.0.0.1:{port}"
            finally:
                server.send_signal(stop)
                try:
                    server.wait(30)
                except subprocess.TimeoutExpired:
                    server.kill()

    return serve


@pytest.fixture
def free_port():
    return _free_port()


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def page():
    """A page in the system's Chromium. A request for anything but loopback is stopped, and fails the test."""
    from playwright.sync_api import expect, sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("Chromium is not on the PATH")
    outside = []

    def note(request):
        if request.url.startswith("http") and not request.url.startswith("http://127.0.0.1:"):
            outside.append(request.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        page = browser.new_page(viewport={"width": 1440, "height": 1000}, reduced_motion="reduce")
        page.on("request", note)
        page.set_default_timeout(120_000)
        expect.set_options(timeout=120_000)
        yield page
        browser.close()
    # The mock sign-in provider's pages name a style sheet.
    assert [url for url in outside if not url.endswith("/pico.min.css")] == []
