"""MLflow's own web pages, on loopback."""

import os
import sys

from trueness.core.errors import InputError
from trueness.core.settings import command_line
from trueness.tracking.store import Store


def serve(port: int) -> None:
    """Become the server: this never returns."""
    uri = Store().uri
    if uri.startswith(("http:", "https:")):
        raise InputError("MLFLOW_TRACKING_URI names a server, which has these pages itself. Open that address.")
    quiet = {
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "MLFLOW_LOGGING_LEVEL": os.environ.get("MLFLOW_LOGGING_LEVEL", "CRITICAL"),
    }
    options = command_line(backend_store_uri=uri, host="127.0.0.1", port=port, workers=1)
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "server", *options], os.environ | quiet)
