"""A Report as data. A run keeps it, so that it opens as it was shown, whatever a later release would compute."""

import json
from dataclasses import fields
from typing import Any

from trueness.core.errors import InputError
from trueness.reports.report import Chart, Figure, Listing, Passage, Report, Residuals, Section, Statement

STORED_REPORT = "report.json"
_VERSION = 1


def encoded(report: Report) -> bytes:
    return json.dumps({"version": _VERSION, **_entries(report)}, default=_entries, separators=(",", ":")).encode()


def decoded(content: bytes) -> Report:
    stored = json.loads(content)
    if stored["version"] > _VERSION:
        raise InputError("This run comes from a newer release. Upgrade Trueness.")
    return Report(
        stored["title"],
        [Statement(**one) for one in stored["headline"]],
        [Figure(**one) for one in stored["figures"]],
        stored["warnings"],
        [_section(one) for one in stored["sections"]],
        [_section(one) for one in stored["details"]],
        stored["residuals"] and Residuals(**stored["residuals"]),
    )


def _entries(part: Any) -> Any:
    if isinstance(part, Chart):
        return {"key": part.key, "title": part.title, "caption": part.caption, "spec": part.spec}
    if isinstance(part, range):
        return list(part)
    return part.tolist() if hasattr(part, "tolist") else {one.name: getattr(part, one.name) for one in fields(part)}


def _section(stored: dict[str, Any]) -> Section:
    if "spec" in stored:
        return Chart(stored["key"], stored["title"], stored["caption"], lambda: stored["spec"])
    return Listing(**stored) if "rows" in stored else Passage(**stored)
