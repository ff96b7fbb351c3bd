"""A training as the page holds it, whether it was just made or comes from a run."""

import secrets
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

import streamlit as st

from trueness.api.raw_logs import PreparedLogs
from trueness.api.runs import Opened
from trueness.api.training import TrainingResult, from_logs, train
from trueness.core.progress import Progress
from trueness.correctors import Corrector
from trueness.reports.report import Report
from trueness.tables.table import Table
from trueness.training.reuse import reusing
from trueness.web.training_form import Form

AGAIN = "train again"
"""Set in the session by a page that wants the run which it opens to be trained anew."""
_RECENT = 8
"""So many results are kept, so that undoing a step costs no training and no second run."""


@dataclass(eq=False)
class Outcome:
    source: str
    report: Report
    corrector: Corrector
    facts: dict[str, Any]
    """The result as data."""
    form: Form | None = None
    run_id: str | None = None
    faults: tuple[str, ...] = ()
    opened: Opened | None = None
    unrecorded: TrainingResult | None = None
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    lock: Lock = field(default_factory=Lock)
    """A touch of a widget starts the page again while the earlier pass may still be recording."""

    @classmethod
    def of_run(cls, opened: Opened) -> "Outcome":
        facts = opened.result | {"run_id": opened.run.run_id}
        source = opened.preparation.logs[0].name if opened.preparation else opened.request.source
        return cls(source, opened.report, opened.corrector, facts, None, opened.run.run_id, (), opened)

    def record(self) -> None:
        """Once only."""
        with self.lock:
            if self.unrecorded is not None:
                kept = self.unrecorded.kept(None)
                self.corrector, self.run_id, self.faults = kept.corrector, kept.run_id, kept.faults
                self.facts, self.unrecorded = kept.to_dict(), None

    def settled(self) -> "Outcome":
        """Waits for a recording that is under way, so that a download names its run."""
        with self.lock:
            return self


def outcome_of(table: Table, form: Form, logs: PreparedLogs | None, progress: Progress) -> Outcome:
    """Not yet recorded, so that the page can show the answer first."""
    recent: list[Outcome] = st.session_state.setdefault("recent trainings", [])
    if known := next((one for one in recent if one.form == form and not one.faults), None):
        return known
    with reusing(st.session_state.setdefault("searches", {})):
        result = train(table, track=False, progress=progress, **form.options)
    result, source = (from_logs(result, logs), logs.request.logs[0].name) if logs else (result, table.name)
    outcome = Outcome(source, result.report, result.corrector, result.to_dict(), form, unrecorded=result)
    recent[:] = [*recent[1 - _RECENT :], outcome]
    return outcome


def forget_recent() -> None:
    st.session_state.pop("recent trainings", None)
