"""What a training was asked to do. Its run keeps this, so that it can be trained again."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trueness.api.arguments import each
from trueness.core.errors import InputError
from trueness.tables.options import ReadOptions
from trueness.tables.table import Table

if TYPE_CHECKING:
    from trueness.tracking.store import Record, Run

STORED_REQUEST = "request.json"
_VERSION = 1
_OF_ONE = ("reference", "direction", "u_reference", "u_reading", "tolerance", "hold_out", "errors", "sheet")
_OF_SEVERAL = {"readings": "reading", "influences": "influence", "laws": "law"} | {
    name: name for name in ("range", "drop", "missing")
}


@dataclass(frozen=True)
class Request:
    source: str
    """The name of the calibration's file."""
    options: dict[str, Any]
    """As `train` takes them, and as JSON holds them. Those that were not given are absent."""

    @classmethod
    def of(cls, table: Table, options: Mapping[str, Any], reading: ReadOptions) -> "Request":
        given = {name: _plain(value) for name, value in {**options, **asdict(reading)}.items()}
        if isinstance(where := given.get("where"), dict):
            given["where"] = [f"{column}={value}" for column, values in where.items() for value in each(values)]
        given["rename"] = names_in(given.get("rename"))
        return cls(table.name, {name: v for name, v in given.items() if v not in (None, [], {}) and v is not False})

    @classmethod
    def decoded(cls, content: bytes) -> "Request":
        stored = json.loads(content)
        if stored["version"] > _VERSION:
            raise InputError("This run comes from a newer release. Upgrade Trueness.")
        return cls(stored["source"], stored["options"])

    @classmethod
    def recovered(cls, run: "Run") -> "Request":
        """For a run of the first release, which lists its settings as text and says little of how its file was read."""
        from trueness.training.models import method_named

        listed = run.settings
        options: dict[str, Any] = {name: listed[name] for name in _OF_ONE if name in listed}
        options |= {name: listed[key].split(", ") for key, name in _OF_SEVERAL.items() if key in listed}
        if words := listed.get("where", "").split(", "):
            options["where"] = [f"{column}={value}" for column, value in zip(words[::2], words[1::2], strict=False)]
        options |= {"seed": int(listed.get("seed", 0)), "monte_carlo": int(listed.get("refits", 0))}
        return cls(run.notes.get("source", ""), options | {"model": method_named(listed.get("method", "")).id})

    @property
    def data_path(self) -> str:
        """Where a run keeps the calibration's file."""
        return f"data/original{suffix_of(self.source)}"


def suffix_of(name: str) -> str:
    """The ending of a user's file, as far as it is safe in a path of the store."""
    return re.sub(r"[^.A-Za-z0-9]", "", Path(name).suffix)[:10]


def with_request(record: "Record", request: Request | None) -> "Record":
    if request is None:
        return record
    stored = json.dumps({"version": _VERSION, **asdict(request)}, indent=2).encode()
    names = ", ".join(f"{column}={label}" for column, label in request.options.get("rename", {}).items())
    settings = {**record.settings, **({"rename": names} if names else {})}
    return replace(record, settings=settings, files={**record.files, STORED_REQUEST: stored})


def names_in(given: Mapping[Any, str] | Iterable[str] | None) -> dict[str, str]:
    """The option `rename`: a mapping from columns to their labels, or texts such as '2=Pressure [bar]'."""
    if isinstance(given, Mapping):
        return {str(column): str(label) for column, label in given.items()}
    if bad := [typed for typed in each(given) if "=" not in typed]:
        raise InputError(f"‹rename› needs COL=NAME, such as '2=Pressure [bar]', not '{bad[0]}'.")
    return dict(typed.split("=", 1) for typed in each(given))


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return value if isinstance(value, str | int | float | None) else str(value)
