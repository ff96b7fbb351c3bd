"""Writing and reading runs. MLflow takes seconds to load, so it is imported only once a store is opened."""

import math
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from trueness.core.errors import InputError
from trueness.core.files import flush_to_disk
from trueness.core.postponed import absent, is_release
from trueness.core.side_process import SideProcess
from trueness.tracking.faults import StoreError as StoreError
from trueness.tracking.faults import explained, failures, within
from trueness.tracking.model_files import DATA, model_files
from trueness.tracking.quiet import quietly
from trueness.tracking.users import current_user
from trueness.tracking.workspace import Workspace

if TYPE_CHECKING:
    from mlflow.entities import Metric, Param, RunTag

    from trueness.correctors.corrector import Corrector

RUN_FORMAT = "1"
PREFIX = "trueness."
_LONGEST_VALUE = 5000
_PATIENCE = 4
"""Seconds for a server's first answer."""
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Record:
    """What one run holds. `files` maps a path inside the run to its content."""

    name: str
    settings: Mapping[str, str]
    metrics: Mapping[str, float]
    notes: Mapping[str, str]
    files: Mapping[str, bytes] = field(default_factory=dict)
    corrector: "Corrector | None" = None
    paths: Mapping[str, Path] = field(default_factory=dict)
    """Like `files`, for those on disk that are too large to hold."""
    headers: Sequence[str] = ()
    """Of the calibration's table. The model takes its inputs by these spellings too."""

    def with_model_as_files(self) -> "Record":
        model = {} if self.corrector is None else model_files(self.corrector, self.headers)
        files = {**self.files, **{f"model/{path}": content for path, content in model.items()}}
        return replace(self, files=files, corrector=None)


@dataclass(frozen=True)
class Run:
    run_id: str
    name: str
    started: str
    """ISO 8601, in UTC."""
    settings: dict[str, str]
    metrics: dict[str, float]
    notes: dict[str, str]
    user: str
    """Empty for a run that does not say."""


class Store:
    """One kind of run, in the workspace or on the server that MLFLOW_TRACKING_URI names."""

    def __init__(self, kind: str = "correctors") -> None:
        self.experiment = f"trueness-{kind}"
        server, self.workspace = os.environ.get("MLFLOW_TRACKING_URI"), Workspace.current()
        self.uri = server or self.workspace.uri
        self.place = "the store that MLFLOW_TRACKING_URI names" if server else f"the workspace {self.workspace.folder}"
        self.is_workspace = self.uri == self.workspace.uri
        self._is_database = re.split(r"[+:]", self.uri)[0] in _DATABASES
        with self.reaching():
            try:
                self._open()
            except (ImportError, ValueError) as error:  # a database's driver is missing, or the address is malformed
                raise error if isinstance(error, StoreError) else self._fault(error) from None

    def record(self, record: Record) -> str:
        """Returns the run's id. A run that could not be completed is never listed."""
        with self.reaching(), tempfile.TemporaryDirectory() as folder:
            lay_out(record.with_model_as_files().files, Path(folder), record.paths)
            tags = {"mlflow.user": current_user()}
            run = self.client.create_run(self.experiment_id(), None, tags, record.name[:200]).info
            try:
                self.client.log_batch(run.run_id, *_entries(record))
                self._add_files(run, folder)
            except BaseException:
                with suppress(*failures()):
                    within(1, lambda: self.client.set_terminated(run.run_id, "FAILED"))
                raise
            self.client.set_terminated(run.run_id)
        return str(run.run_id)

    def amend(self, run_id: str, notes: Mapping[str, str], files: Mapping[str, bytes] | None = None) -> None:
        """Adds to a finished run. The files go first, so that no note speaks of one that is not there."""
        from mlflow.entities import RunTag

        with self.reaching(), tempfile.TemporaryDirectory() as folder:
            if files:
                lay_out(files, Path(folder))
                self._add_files(self.client.get_run(run_id).info, folder)
            self.client.log_batch(run_id, tags=[RunTag(PREFIX + key, value) for key, value in notes.items()])

    def runs(self, most: int | None = None, *, having: str | None = None) -> list[Run]:
        """The newest first. `having` is the key of a note, made of letters, digits and points."""
        wanted = "attributes.status = 'FINISHED'" + (f" AND tags.`{PREFIX}{having}` != ''" if having else "")
        size = min(most or 1000, 1000)

        def page(token: str | None) -> Any:
            return self.client.search_runs([self.experiment_id()], wanted, max_results=size, page_token=token)

        with self.reaching():
            return [run_from(run) for run in islice(paged(page), most)]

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
        with self.reaching(), tempfile.TemporaryDirectory() as folder:
            address = self.client.get_run(run_id).info.artifact_uri
            if (stated := _folder_at(address)) is None or (stated / path).exists():
                return Path(self.client.download_artifacts(run_id, path, folder)).read_bytes()
            if (own := self.workspace.files_of(run_id) / path).exists():  # the workspace has moved
                return own.read_bytes()
            remedy = f" If that folder was moved, copy it to {self.workspace.files_of(run_id)}." * (not stated.exists())
            raise StoreError(f"Run {run_id[:8]} has no file {path} in {stated}.{remedy}")

    def corrector(self, run_id: str) -> "Corrector":
        """The run's corrector. One that was imported keeps the run that it was trained in."""
        from trueness.correctors.storage import decode

        corrector = decode(self.read(run_id, f"model/{DATA}"), f"The corrector of run {run_id[:8]}")
        return replace(
            corrector, provenance=corrector.provenance | {"run_id": corrector.provenance.get("run_id", run_id)}
        )

    def experiment_id(self) -> str:
        """Refused while the experiment is deleted. The registry and its correctors can still be read then."""
        if self._is_deleted:
            where = f" with MLFLOW_TRACKING_URI set to {self.uri}" * self.is_workspace
            restore = f"mlflow experiments restore -x {self._id}"
            raise StoreError(
                f"The experiment '{self.experiment}' was deleted in MLflow's pages for {self.place}. To bring it "
                f"back with its runs, run `{restore}`{where}."
            )
        return self._id

    @contextmanager
    def reaching(self, wanted: str | None = None) -> Iterator[None]:
        """Around every call to MLflow. Any way in which the store can fail becomes a `StoreError`."""
        try:
            with quietly():
                yield
        except failures() as error:
            raise self._fault(error, wanted) from error

    def _fault(self, error: Exception, wanted: str | None = None) -> StoreError:
        cause = explained(error, wanted or f"the experiment '{self.experiment}'")
        return StoreError(f"Could not use {self.place}: {cause}")

    def _open(self) -> None:
        if not self._is_database:
            within(_PATIENCE, lambda: self._connect(None))
            return
        # Without this, MLflow would put the runs' files into the current folder.
        shared = None if self.is_workspace else os.environ.get("MLFLOW_DEFAULT_ARTIFACT_ROOT")
        if self.uri.startswith("sqlite:"):
            with self.workspace.locked():
                self._prepare()
                self._connect(shared or self.workspace.artifacts)
        else:
            from sqlalchemy import NullPool, create_engine

            # Only the first answer is timed. Making the tables takes longer, and must not be left half done.
            engine = create_engine(self.uri, poolclass=NullPool)
            within(_PATIENCE, lambda: engine.connect().close())
            self._connect(shared or self.workspace.artifacts)

    def _prepare(self) -> None:
        try:
            if self.is_workspace:
                self.workspace.prepare()
        except InputError as error:
            raise StoreError(f"Could not use {self.place}. {error}") from error

    def _connect(self, artifacts: str | None) -> None:
        from mlflow import MlflowClient
        from mlflow.exceptions import MlflowException

        self.client = MlflowClient(self.uri, self.uri)
        experiment = self.client.get_experiment_by_name(self.experiment)
        if experiment is None:
            try:
                made = self.client.create_experiment(self.experiment, artifacts)
                experiment = self.client.get_experiment(made)
            except MlflowException:  # another process may just have made it
                if (experiment := self.client.get_experiment_by_name(self.experiment)) is None:
                    raise
        self._id: str = experiment.experiment_id
        self._is_deleted = experiment.lifecycle_stage == "deleted"

    def _add_files(self, run: Any, folder: str) -> None:
        self.client.log_artifacts(run.run_id, folder)
        if self._is_database and (stated := _folder_at(run.artifact_uri)):
            # The first release let MLflow choose ./mlruns, and an experiment cannot be given another place.
            if "mlruns" in stated.parts[-4:-3]:
                stated = shutil.copytree(folder, self.workspace.files_of(run.run_id), dirs_exist_ok=True)
            flush_to_disk(stated, *stated.rglob("*"))


def record_run(kind: str, record: Record) -> str:
    return with_mlflow(_record_run, kind, record.with_model_as_files())


def with_mlflow(function: Callable[P, T], *arguments: P.args, **options: P.kwargs) -> T:
    """Call it in the process that has loaded MLflow meanwhile, if there is one."""
    try:
        return RECORDING.call(function, *arguments, **options)
    except ChildProcessError as error:
        raise StoreError(f"Could not use the store: {error}.") from error


def _record_run(kind: str, record: Record) -> str:
    return Store(kind).record(record)


def _load_mlflow() -> None:
    """The workspace is opened too. A server is not, since one that is down would then be waited for twice."""
    unused = ("pandas", "pyarrow", "scipy") if is_release("mlflow", "3.18") else ()
    with absent(*unused), quietly(), suppress(StoreError):
        if not os.environ.get("MLFLOW_TRACKING_URI"):
            Store()


RECORDING = SideProcess(_load_mlflow)


def paged(page: Callable[[str | None], Any]) -> Iterator[Any]:
    """Everything that one of MLflow's searches finds."""
    token = None
    while True:
        found = page(token)
        yield from found
        if not (token := found.token):
            return


def moment(milliseconds: int) -> str:
    """One of MLflow's times as ISO 8601, in UTC."""
    return datetime.fromtimestamp(milliseconds / 1000, UTC).isoformat(timespec="seconds")


def safe_key(name: str) -> str:
    """MLflow refuses most punctuation in keys: 'polynomial, degree 5' becomes 'polynomial_degree_5'."""
    return "/".join(re.sub(r"\W+", "_", part, flags=re.ASCII).strip("_") or "_" for part in name.split("/"))[:200]


def lay_out(files: Mapping[str, bytes], folder: Path, copies: Mapping[str, Path] | None = None) -> None:
    for path in (*files, *(copies or ())):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        (folder / path).write_bytes(content)
    for path, source in (copies or {}).items():
        shutil.copyfile(source, folder / path)


def _folder_at(address: str) -> Path | None:
    """Unless the address is that of a server or of a storage service."""
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    parts = urlsplit(address)
    if parts.scheme == "file" and not parts.netloc:
        return Path(url2pathname(parts.path))
    return Path(address) if Path(address).is_absolute() else None


def _entries(record: Record) -> tuple[list["Metric"], list["Param"], list["RunTag"]]:
    from mlflow.entities import Metric, Param, RunTag

    now, notes = int(time.time() * 1000), {**record.notes, "format": RUN_FORMAT}
    return (
        [Metric(safe_key(key), value, now, 0) for key, value in record.metrics.items() if math.isfinite(value)],
        [Param(safe_key(key), value[:_LONGEST_VALUE]) for key, value in record.settings.items()],
        [RunTag(PREFIX + key, value[:_LONGEST_VALUE]) for key, value in notes.items()],
    )


def run_from(run: Any) -> Run:
    info, tags = run.info, run.data.tags
    notes = {key.removeprefix(PREFIX): value for key, value in tags.items() if key.startswith(PREFIX)}
    figures = (dict(run.data.params), dict(run.data.metrics))
    return Run(info.run_id, info.run_name, moment(info.start_time), *figures, notes, tags.get("mlflow.user", ""))
