"""The folder that holds the embedded store: `mlflow.db`, `artifacts/` and `workspace.json`."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from itertools import count
from pathlib import Path

from platformdirs import user_data_path

from trueness.core.errors import InputError
from trueness.core.files import write_atomically
from trueness.tracking import database

VERSION = 1


@dataclass(frozen=True)
class Workspace:
    folder: Path

    @classmethod
    def current(cls) -> "Workspace":
        chosen = os.environ.get("TRUENESS_HOME")
        return cls((Path(chosen).expanduser() if chosen else user_data_path("trueness", appauthor=False)).resolve())

    @property
    def database(self) -> Path:
        return self.folder / "mlflow.db"

    @property
    def uri(self) -> str:
        return database.address(self.database)

    @property
    def artifacts(self) -> str:
        return (self.folder / "artifacts").as_uri()

    def files_of(self, run_id: str) -> Path:
        return self.folder / "artifacts" / run_id / "artifacts"

    def may_hold(self, is_wanted: Callable[[str], bool]) -> bool:
        """False if no run has a wanted name. It answers without MLflow, which takes seconds to start."""
        try:
            return bool(os.environ.get("MLFLOW_TRACKING_URI")) or any(map(is_wanted, database.run_names(self.database)))
        except (sqlite3.Error, OSError):  # opening the store explains the fault
            return True

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One process at a time. A folder that cannot be written needs no lock, and can still be read."""
        from filelock import FileLock

        self.folder.mkdir(parents=True, exist_ok=True)
        if not os.access(self.folder, os.W_OK):
            yield
            return
        with FileLock(self.folder / "workspace.lock", timeout=120):
            yield

    def prepare(self) -> None:
        """Make the store, or bring it up to this place and this release of MLflow. The caller holds the lock."""
        before, now = self._marker(), {"version": VERSION, "mlflow": version("mlflow"), "artifacts": self.artifacts}
        if not database.is_made(self.database):
            database.build(self.database)
        elif before.get("mlflow") != now["mlflow"]:
            self._back_up(Path(str(before.get("mlflow", "unknown"))).name)
            database.build(self.database)
        database.repoint(self.database, self.artifacts)
        if before != now:
            write_atomically(self.folder / "workspace.json", json.dumps(now, indent=2))

    def _marker(self) -> dict[str, object]:
        path = self.folder / "workspace.json"
        try:
            marker = dict(json.loads(path.read_bytes())) if path.exists() else {}
            newer = int(marker.get("version", VERSION)) > VERSION
        except (ValueError, TypeError) as error:
            raise InputError(f"{path.name} is damaged. Delete it, and it is written again; no run is lost.") from error
        if newer:
            raise InputError("It comes from a newer release. Upgrade Trueness.")
        return marker

    def _back_up(self, release: str) -> None:
        names = (self.folder / f"mlflow-{release}{f'-{number}' * (number > 1)}.db" for number in count(1))
        stamp = self.database.stat().st_mtime
        target = next(name for name in names if not name.exists() or name.stat().st_mtime > stamp)
        if not target.exists():  # otherwise the store has not changed since that copy
            draft = target.with_suffix(".part")
            draft.unlink(missing_ok=True)
            database.copy(self.database, draft)
            draft.replace(target)
