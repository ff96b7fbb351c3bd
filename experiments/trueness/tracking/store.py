"""Writing and reading runs."""

import math
import os
import re
import sqlite3
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException
from sqlalchemy import create_engine
from sqlalchemy.exc import SQLAlchemyError

from trueness.core.errors import InputError
from trueness.correctors.corrector import Corrector
from trueness.tracking.model import save_model
from trueness.tracking.workspace import Workspace

RUN_FORMAT = "1"
_PREFIX = "trueness."
_LONGEST_VALUE = 5000


class StoreError(InputError):
    """The store cannot be reached or written."""


@dataclass(frozen=True)
class Record:
    """What one run holds. `files` maps a path inside the run to its content."""

    name: str
    settings: Mapping[str, str]
    metrics: Mapping[str, float]
    notes: Mapping[str, str]
    files: Mapping[str, bytes] = field(default_factory=dict)
    corrector: Corrector | None = None


@dataclass(frozen=True)
class Run:
    run_id: str
    name: str
    started: str
    """ISO 8601, in UTC."""
    settings: dict[str, str]
    metrics: dict[str, float]
    notes: dict[str, str]


class Store:
    """One kind of run, in the workspace or on the server that MLFLOW_TRACKING_URI names."""

    def __init__(self, kind: str = "correctors") -> None:
        self.experiment = f"trueness-{kind}"
        server, workspace = os.environ.get("MLFLOW_TRACKING_URI"), Workspace.current()
        self.uri = server or workspace.uri
        self.place = "the store that MLFLOW_TRACKING_URI names" if server else f"the workspace {workspace.folder}"
        with self._reaching():
            if self.uri.startswith("sqlite:") and self.uri != workspace.uri:
                self._connect(workspace.artifacts)
            elif self.uri != workspace.uri:
                self._connect(None)
            else:
                with workspace.opening() as other_release:
                    if other_release:
                        _migrate(self.uri)
                    self._connect(workspace.artifacts)

    def record(self, record: Record) -> str:
        """Returns the run's id. A run that could not be completed is marked as failed, and is never listed."""
        now = int(time.time() * 1000)
        notes = {**record.notes, "format": RUN_FORMAT}
        with self._reaching(), tempfile.TemporaryDirectory() as folder:
            for path, content in record.files.items():
                (Path(folder) / path).parent.mkdir(parents=True, exist_ok=True)
                (Path(folder) / path).write_bytes(content)
            run_id: str = self._client.create_run(self._experiment_id, run_name=record.name[:200]).info.run_id
            status = "FAILED"
            try:
                if record.corrector is not None:
                    save_model(record.corrector, Path(folder) / "model")
                self._client.log_batch(
                    run_id,
                    [
                        Metric(safe_key(key), value, now, 0)
                        for key, value in record.metrics.items()
                        if math.isfinite(value)
                    ],
                    [Param(safe_key(key), value[:_LONGEST_VALUE]) for key, value in record.settings.items()],
                    [RunTag(_PREFIX + key, value[:_LONGEST_VALUE]) for key, value in notes.items()],
                )
                self._client.log_artifacts(run_id, folder)
                status = "FINISHED"
            finally:
                self._client.set_terminated(run_id, status)
        return run_id

    def runs(self, most: int | None = None) -> list[Run]:
        """The newest first."""
        found: list[Any] = []
        token = None
        with self._reaching():
            while most is None or len(found) < most:
                page = self._client.search_runs(
                    [self._experiment_id],
                    "attributes.status = 'FINISHED'",
                    max_results=min(most or 1000, 1000),
                    page_token=token,
                )
                found += page
                if not (token := page.token):
                    break
        return [_run(run) for run in found[:most]]

    def find(self, key: str) -> Run:
        """By name, which gives the newest run of that name, or by the start of the id."""
        runs = self.runs()
        found = [run for run in runs if run.name == key][:1] or [
            run for run in runs if key and run.run_id.startswith(key)
        ]
        if len(found) != 1:
            problem = f"Several runs have an id that starts with '{key}'" if found else f"There is no run '{key}'"
            raise InputError(f"{problem} in {self.place}. `trueness runs` lists them.")
        return found[0]

    def read(self, run_id: str, path: str) -> bytes:
        with self._reaching(), tempfile.TemporaryDirectory() as folder:
            return Path(self._client.download_artifacts(run_id, path, folder)).read_bytes()

    def _connect(self, artifacts: str | None) -> None:
        self._client = MlflowClient(self.uri)
        if self._client.get_experiment_by_name(self.experiment) is None:
            with suppress(MlflowException):  # another process may just have made it; the look-up below tells
                self._client.create_experiment(self.experiment, artifacts)
        experiment = self._client.get_experiment_by_name(self.experiment)
        if experiment is None:
            raise StoreError(f"The experiment '{self.experiment}' could not be created in {self.place}.")
        self._experiment_id: str = experiment.experiment_id

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (MlflowException, SQLAlchemyError, OSError, sqlite3.Error) as error:
            cause = re.sub(r"//[^/\s]*@", "//", str(error).splitlines()[0][:200])
            raise StoreError(f"Could not use {self.place}: {cause}") from error


def safe_key(name: str) -> str:
    """MLflow refuses most punctuation in keys: 'polynomial, degree 5' becomes 'polynomial_degree_5'."""
    return "/".join(re.sub(r"\W+", "_", part, flags=re.ASCII).strip("_") or "_" for part in name.split("/"))[:200]


def _migrate(uri: str) -> None:
    """What `mlflow db upgrade` does."""
    from mlflow.store.db.utils import _upgrade_db

    engine = create_engine(uri)
    try:
        _upgrade_db(engine)  # type: ignore[no-untyped-call]
    except Exception as error:
        raise StoreError(f"The workspace was written by a newer MLflow ({error}). Upgrade MLflow.") from error
    finally:
        engine.dispose()


def _run(run: Any) -> Run:
    notes = {key.removeprefix(_PREFIX): value for key, value in run.data.tags.items() if key.startswith(_PREFIX)}
    started = datetime.fromtimestamp(run.info.start_time / 1000, UTC).isoformat(timespec="seconds")
    return Run(run.info.run_id, run.info.run_name, started, dict(run.data.params), dict(run.data.metrics), notes)
