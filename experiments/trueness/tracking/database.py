"""The workspace's SQLite file. It is made or migrated in a draft, so that an interruption leaves it as it was."""

import sqlite3
from contextlib import closing, suppress
from importlib.metadata import entry_points
from pathlib import Path

from trueness.core.errors import InputError
from trueness.tracking.faults import failures

_ADDRESSES = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


def is_made(database: Path) -> bool:
    """Raises `sqlite3.Error` for a damaged file, on which MLflow would retry for minutes."""
    return database.exists() and bool(_rows(database, "SELECT name FROM sqlite_master LIMIT 1"))


def run_names(database: Path) -> list[str]:
    return [name for (name,) in _rows(database, "SELECT DISTINCT name FROM runs") if name] if database.exists() else []


def address(database: Path) -> str:
    # It is parsed as a URL, in which these two characters have a meaning.
    return "sqlite:///" + database.as_posix().replace("%", "%25").replace("?", "%3F")


def build(database: Path) -> None:
    """Make the tables, or migrate them."""
    draft = database.with_suffix(".draft")
    _discard(draft)
    try:
        if is_made(database):
            copy(database, draft)
        else:
            draft.touch()  # on a place that cannot be written, MLflow would retry for minutes
        _upgrade(draft)
        copy(draft, database)
    finally:
        with suppress(OSError):  # Windows keeps a file that is still open, and the next build discards it
            _discard(draft)


def copy(source: Path, target: Path) -> None:
    """In one transaction, and in place, so that a process that has the target open sees the result."""
    with closing(_open(source)) as reading, closing(_open(target)) as writing:
        reading.backup(writing)


def repoint(database: Path, artifacts: str) -> None:
    """MLflow stores absolute addresses, which a moved folder leaves behind."""
    query = "SELECT DISTINCT artifact_location FROM experiments WHERE name LIKE 'trueness-%' AND artifact_location != ?"
    for (old,) in _rows(database, query, artifacts):
        with closing(_open(database)) as connection, connection:
            for table, column in _ADDRESSES:
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                    {"old": old, "new": artifacts},
                )


def _upgrade(draft: Path) -> None:
    """MLflow's command `db upgrade`, run in this process through the entry point that it declares."""
    from alembic.util import CommandError

    try:
        command = next(iter(entry_points(group="console_scripts", name="mlflow"))).load()
        command(["db", "upgrade", address(draft)], standalone_mode=False)
    except CommandError as error:
        raise InputError(f"It was written by a newer MLflow ({error}). Upgrade MLflow.") from error
    except failures():
        raise
    except Exception as error:
        raise InputError(
            f"`mlflow db upgrade` failed ({error!r}), and nothing was changed. Install the release of MLflow that "
            "constraints.txt names."
        ) from error


def _rows(database: Path, query: str, *parameters: str) -> list[tuple[str]]:
    with closing(_open(database)) as connection:
        return connection.execute(query, parameters).fetchall()


def _open(database: Path) -> sqlite3.Connection:
    return sqlite3.connect(database, timeout=60)


def _discard(draft: Path) -> None:
    for path in (draft, draft.with_name(f"{draft.name}-journal")):
        path.unlink(missing_ok=True)
