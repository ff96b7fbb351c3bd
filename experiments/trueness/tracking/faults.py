"""The ways in which a store fails, in words for the user."""

import re
import sqlite3
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread

from trueness.core.errors import InputError


class StoreError(InputError):
    """The store cannot be reached or written."""


def failures() -> tuple[type[Exception], ...]:
    """For an `except` clause, which calls this only once something has gone wrong."""
    from mlflow.exceptions import MlflowException
    from sqlalchemy.exc import SQLAlchemyError

    return (MlflowException, SQLAlchemyError, OSError, sqlite3.Error)


def explained(error: BaseException, wanted: str) -> str:
    """The cause, with the remedy where one is known. `wanted` is what the call was about, such as an experiment."""
    status = _status(error)
    if status == 401:
        return "it does not know this user. Set MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD."
    if status == 403 and "Invalid Host header" in str(error):
        return "it does not answer to this host name. Ask its administrator to add the name to its allowed hosts."
    if status == 403:
        return (
            f"this user lacks a permission. Ask its administrator to grant EDIT on {wanted}, or to set "
            "`default_permission = EDIT` in the server's basic_auth.ini."
        )
    if isinstance(error, ModuleNotFoundError) and error.name == "psycopg":
        return "the driver for PostgreSQL is missing. Install Trueness with the extra `postgresql`."
    return f"{_cause(error)}."


def within(seconds: float, step: Callable[[], object]) -> None:
    """For a server that may never answer. The thread is left behind, and does not hold up the process's end."""
    outcome: Future[object] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(step())
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=attempt, daemon=True).start()
    if not wait([outcome], seconds).done:
        raise TimeoutError(f"it did not answer within {seconds:g} seconds")
    outcome.result()


def _status(error: BaseException) -> int | None:
    """Of HTTP. A call for a file reports it in the response, and any other in MLflow's own error."""
    if (response := getattr(error, "response", None)) is not None:
        return int(response.status_code)
    return error.get_http_status_code() if hasattr(error, "get_http_status_code") else None


def _cause(error: BaseException) -> str:
    """In one line: the database's or the system's own words where they are known, and never a password."""
    link: BaseException | None = error
    while link is not None:
        if isinstance(link, sqlite3.Error) or (isinstance(link, OSError) and link.strerror):
            return str(getattr(link, "strerror", link))
        link = link.__cause__ or link.__context__
    text = (str(error).strip().splitlines() or [type(error).__name__])[0]
    return "it stopped answering" if "timed out" in text else re.sub(r"//[^/\s]*@", "//", text)[:200].rstrip(".")
