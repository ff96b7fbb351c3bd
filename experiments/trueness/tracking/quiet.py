"""MLflow's settings for our own calls. They hold only during a call, so a program around us keeps its own."""

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from threading import RLock

_SETTINGS = {
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",  # standard output belongs to the result
    # With MLflow's defaults, a server that is down blocks for four minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "7",
}

_lock, _undo, _calls = RLock(), ExitStack(), 0


@contextmanager
def quietly() -> Iterator[None]:
    """Calls may nest, and overlap in threads. A variable that the user has set is left as it is."""
    global _calls
    with _lock:
        if not _calls:
            _apply()
        _calls += 1
    try:
        yield
    finally:
        with _lock:
            _calls -= 1
            if not _calls:
                _undo.close()


def _apply() -> None:
    import_module("mlflow")  # it sets its loggers' levels
    for name in _SETTINGS.keys() - os.environ.keys():
        os.environ[name] = _SETTINGS[name]
        _undo.callback(os.environ.pop, name, None)
    if "MLFLOW_LOGGING_LEVEL" not in os.environ:  # its errors reach the user as ours, without a traceback
        for logger in map(logging.getLogger, ("mlflow", "alembic")):
            _undo.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
