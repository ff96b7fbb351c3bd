"""MLflow's own web pages, on loopback."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress

from trueness.core.errors import InputError
from trueness.core.settings import command_line
from trueness.tracking.store import OPENS_ON_RUNS, Store, StoreError, paged

_OURS = "name LIKE 'trueness-%'"


def serve(port: int, announce: Callable[[str], None]) -> None:
    """Become the server: this never returns. `announce` gets the address of the list of runs."""
    if os.environ.get("MLFLOW_TRACKING_URI", "").startswith(("http:", "https:")):
        raise InputError("MLFLOW_TRACKING_URI names a server, which has these pages itself. Open that address.")
    store = Store()
    _mark_experiments(store)
    announce(f"http://127.0.0.1:{port}/#/experiments/{store.experiment_id()}/runs?workflowType=machine_learning")
    settings = {
        "MLFLOW_BACKEND_STORE_URI": store.uri,  # a password in it would show on a command line
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "MLFLOW_ENABLE_AI_GATEWAY": "false",
        "MLFLOW_MODEL_CATALOG_URI": "",
        "MLFLOW_LOGGING_LEVEL": os.environ.get("MLFLOW_LOGGING_LEVEL", "CRITICAL"),
    }
    options = command_line(host="127.0.0.1", port=port, workers=1)
    os.execve(sys.executable, [sys.executable, "-m", "mlflow", "server", *options], os.environ | settings)


def _mark_experiments(store: Store) -> None:
    """Those of the first release lack the tag. A kind that a user has chosen in the pages stays."""
    client = store.client
    with suppress(StoreError), store.reaching():  # a store that can only be read still has pages
        for one in paged(lambda token: client.search_experiments(filter_string=_OURS, page_token=token)):
            for key in OPENS_ON_RUNS.keys() - one.tags.keys():
                client.set_experiment_tag(one.experiment_id, key, OPENS_ON_RUNS[key])
