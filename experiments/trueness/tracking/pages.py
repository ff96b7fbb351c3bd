"""MLflow's own web pages, on loopback."""

import json
import os
import sys
from collections.abc import Callable
from importlib.metadata import entry_points
from typing import Any

from trueness.core.errors import InputError
from trueness.core.settings import command_line
from trueness.tracking.store import Store

_RUNS = "TRUENESS_FIRST_PAGE"
# MLflow's pages start in their view for language models, on an empty list of traces, and no setting changes that.
_ENTRANCE = """<!doctype html><title>MLflow</title><script>
localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
location.replace("/?entered" + (location.hash || %s));
</script>"""


def serve(port: int, announce: Callable[[str], None]) -> None:
    """Become the server: this never returns. `announce` gets the address of the list of runs."""
    if os.environ.get("MLFLOW_TRACKING_URI", "").startswith(("http:", "https:")):
        raise InputError("MLFLOW_TRACKING_URI names a server, which has these pages itself. Open that address.")
    store = Store()
    runs = f"#/experiments/{store.experiment_id()}/runs?workflowType=machine_learning"
    announce(f"http://127.0.0.1:{port}/{runs}")
    settings = {
        _RUNS: runs,
        "MLFLOW_BACKEND_STORE_URI": store.uri,  # a password in it would show on a command line
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "MLFLOW_LOGGING_LEVEL": os.environ.get("MLFLOW_LOGGING_LEVEL", "CRITICAL"),
        "UVICORN_ACCESS_LOG": "false",
    }
    options = command_line(host="127.0.0.1", port=port, workers=1)
    options += command_line(app_name="trueness") if entry_points(group="mlflow.app", name="trueness") else []
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "server", *options], os.environ | settings)


def application() -> Any:
    """MLflow's server with an entrance that leads to the runs. pyproject.toml declares it as a plug-in of MLflow."""
    from mlflow.server.fastapi_app import app
    from starlette.responses import HTMLResponse

    entrance = HTMLResponse(_ENTRANCE % json.dumps(os.environ.get(_RUNS, "")))

    async def with_entrance(scope: Any, receive: Any, send: Any) -> None:
        is_entering = scope["type"] == "http" and scope["path"] == "/" and not scope["query_string"]
        await (entrance if is_entering else app)(scope, receive, send)

    return with_entrance
