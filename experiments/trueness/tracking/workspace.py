"""The folder that holds the embedded store: `mlflow.db`, `artifacts/` and `workspace.json`."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

from trueness.core.errors import InputError
from trueness.core.files import write_atomically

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
        # The address is parsed as a URL, in which these two characters have a meaning.
        return "sqlite:///" + self.database.as_posix().replace("%", "%25").replace("?", "%3F")

    @property
    def artifacts(self) -> str:
        return (self.folder / "artifacts").as_uri()

    @contextmanager
    def opening(self) -> Iterator[bool]:
        """Hold the lock while the store is opened, since two processes that create it at once crash one.

        Yields whether another release of MLflow wrote the store; it has then been copied, and may be migrated.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / "workspace.lock", timeout=120):
            now = {"version": VERSION, "mlflow": version("mlflow"), "artifacts": self.artifacts}
            before = self._marker() if self.database.exists() else {}
            other_release = before.get("mlflow", now["mlflow"]) != now["mlflow"]
            if other_release:
                self._copy_store(self.folder / f"mlflow-{Path(str(before['mlflow'])).name}.db")
            if before.get("artifacts", self.artifacts) != self.artifacts:
                self._repoint(str(before["artifacts"]))
            yield other_release
            if before != now:
                write_atomically(self.folder / "workspace.json", json.dumps(now, indent=2))

    def _marker(self) -> dict[str, object]:
        path = self.folder / "workspace.json"
        try:
            marker = dict(json.loads(path.read_bytes())) if path.exists() else {}
            newer = int(marker.get("version", VERSION)) > VERSION
        except (ValueError, TypeError) as error:
            raise InputError(f"{path} is damaged. Delete it, and it will be written again; no run is lost.") from error
        if newer:
            raise InputError(f"The workspace {self.folder} comes from a newer release. Upgrade Trueness.")
        return marker

    def _copy_store(self, target: Path) -> None:
        if not target.exists():
            draft = target.with_suffix(".part")
            with closing(sqlite3.connect(self.database)) as source, closing(sqlite3.connect(draft)) as copy:
                source.backup(copy)
            draft.replace(target)

    def _repoint(self, old: str) -> None:
        """MLflow stores absolute addresses, which a moved folder leaves behind."""
        with closing(sqlite3.connect(self.database, timeout=60)) as connection, connection:
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column}, 1, length(:old)) = :old",
                    {"old": old, "new": self.artifacts},
                )
