"""The raw logs from which a training's points were prepared, as its result, its corrector and its run keep them."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trueness.api.arguments import read_options
from trueness.api.requests import suffix_of
from trueness.core.errors import InputError
from trueness.core.settings import settings_in
from trueness.reports.documents import Rendering
from trueness.reports.report import Passage, Report
from trueness.reports.settings import as_labels
from trueness.tables.options import ReadOptions

if TYPE_CHECKING:
    from trueness.api.preparing import PreparationResult
    from trueness.api.records import AnyTraining
    from trueness.tracking.store import Record

STORED_PREPARATION, PREPARATION_REPORT = "preparation.json", "preparation/report.html"
_VERSION = 1


@dataclass(frozen=True)
class RawLog:
    name: str
    content: bytes
    reading: ReadOptions


@dataclass(frozen=True)
class LogRequest:
    """What a preparation was asked to do."""

    logs: tuple[RawLog, ...]
    """The sensor's, and then the reference's if there are two."""
    options: dict[str, Any]
    """As `prepare` takes them. Those that were not given are absent."""

    @classmethod
    def decoded(cls, content: bytes, read: Callable[[str], bytes]) -> "LogRequest":
        """`read` gives a file of the run."""
        stored = json.loads(content)
        if stored["version"] > _VERSION:
            raise InputError("This run comes from a newer release. Upgrade Trueness.")
        logs = (RawLog(one["name"], read(one["path"]), read_options(one["reading"])) for one in stored["logs"])
        return cls(tuple(logs), stored["options"])

    def files(self) -> dict[str, bytes]:
        logs = {f"preparation/log-{number}{suffix_of(log.name)}": log for number, log in enumerate(self.logs, 1)}
        listed = [{"name": log.name, "path": path, "reading": asdict(log.reading)} for path, log in logs.items()]
        stored = json.dumps({"version": _VERSION, "logs": listed, "options": self.options}, indent=2)
        return {path: log.content for path, log in logs.items()} | {STORED_PREPARATION: stored.encode()}


@dataclass(frozen=True)
class PreparedLogs:
    request: LogRequest
    result: "PreparationResult"

    @property
    def names(self) -> str:
        return " and ".join(log.name for log in self.request.logs)

    @property
    def account(self) -> str:
        """What was done, and what became of the rows."""
        sentences = [statement.text for statement in self.result.report.headline]
        for log in self.result.study.logs:
            reasons = "; ".join(f"{why}: {count}" for why, count in log.left_out.items())
            left_out = f"{log.read - log.used} of {log.read} rows left out"
            sentences.append(f"{log.name}: {left_out}{f' ({reasons})' * bool(reasons)}.")
        return " ".join(sentences)

    def behind(self, study: "AnyTraining", view: Report) -> tuple["AnyTraining", Report]:
        """The training of these points and its report, with the preparation's warnings, and the logs as source."""
        warnings = self.result.warnings
        provenance = study.corrector.provenance | self._source() | {"preparation": self.account}
        if warnings:
            provenance["preparation_warnings"] = " ".join(map(_without_remedies, warnings))
        if selection := provenance.get("selection"):
            provenance["selection"] = f"of the prepared points: {selection}"
        changes: dict[str, Any] = {"corrector": replace(study.corrector, provenance=provenance)}
        view = replace(
            view,
            title=view.title.replace(study.calibration.table.name, f"{self.names}, prepared", 1),
            warnings=[*warnings, *view.warnings],
            details=[*view.details, Passage("How the log was prepared", self.account)],
        )
        return replace(study, warnings=[*warnings, *study.warnings], **changes), view

    def added_to(self, record: "Record", name: str | None) -> "Record":
        """`name` is the sensor's, if it has one."""
        files = self.request.files() | {PREPARATION_REPORT: Rendering(self.result.report).html().encode()}
        settings = {f"prepare_{key}": str(value) for key, value in self.request.options.items()}
        return replace(
            record,
            name=name or Path(self.request.logs[0].name).stem,
            settings={**record.settings, **settings},
            notes={**record.notes, **self._source()},
            files={**record.files, **files},
        )

    def _source(self) -> dict[str, str]:
        digests = " and ".join(hashlib.sha256(log.content).hexdigest() for log in self.request.logs)
        return {"source": self.names, "data_sha256": digests}


def _without_remedies(warning: str) -> str:
    """Whoever reads a certificate cannot change a setting."""
    finding, *rest = re.split(r"(?<=\.) (?=[A-Z‹])", warning)
    return " ".join([as_labels(finding), *(sentence for sentence in rest if not settings_in(sentence))])
