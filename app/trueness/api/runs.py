"""A recorded run of any kind, opened again."""

import json
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from trueness.api.raw_logs import STORED_PREPARATION, LogRequest
from trueness.api.requests import STORED_REQUEST, Request
from trueness.core.errors import InputError
from trueness.correctors import Corrector
from trueness.reports.report import Report
from trueness.reports.storage import STORED_REPORT, decoded
from trueness.reports.training.runs import comparison_report, record_listing, summary_report
from trueness.tracking.search import TRAININGS, files_of, find_anywhere
from trueness.tracking.store import Run, Store


@dataclass(frozen=True)
class Opened:
    """Each part is read when it is first asked for."""

    store: Store
    kind: str
    run: Run

    @classmethod
    def by(cls, key: str) -> "Opened":
        """`key` is a run's name, or the start of its id."""
        store = Store()
        return cls(store, *find_anywhere(store, key.strip()))

    @property
    def is_training(self) -> bool:
        return self.kind == TRAININGS

    @cached_property
    def files(self) -> set[str]:
        return files_of(self.store, self.run.run_id)

    def read(self, path: str) -> bytes:
        return self.store.read(self.run.run_id, path)

    @cached_property
    def report(self) -> Report:
        """As it was shown. A run that keeps its report only as a document, or has none, gives a summary."""
        if STORED_REPORT in self.files:
            return self._parsed(STORED_REPORT, decoded)  # type: ignore[no-any-return]
        return comparison_report(self.store, [self.run]) if self.is_training else summary_report(self.kind, self.run)

    @property
    def report_with_record(self) -> Report:
        """With who made the run, when, and with which settings."""
        if STORED_REPORT not in self.files:
            return self.report
        return replace(self.report, details=[*self.report.details, record_listing(self.run)])

    @cached_property
    def result(self) -> dict[str, Any]:
        return dict(self._parsed("result.json", json.loads))

    @cached_property
    def corrector(self) -> Corrector:
        if "model" not in self.files:
            raise InputError(f"Run {self.run.run_id[:8]} is among the {self.kind}, and holds no single corrector.")
        return self.store.corrector(self.run.run_id)

    @cached_property
    def request(self) -> Request:
        """Of a training."""
        if STORED_REQUEST in self.files:
            return self._parsed(STORED_REQUEST, Request.decoded)  # type: ignore[no-any-return]
        return Request.recovered(self.run)

    @cached_property
    def preparation(self) -> LogRequest | None:
        """Of a training whose points were prepared from raw logs on the page."""
        if STORED_PREPARATION not in self.files:
            return None
        return self._parsed(STORED_PREPARATION, partial(LogRequest.decoded, read=self.read))  # type: ignore[no-any-return]

    def _parsed(self, path: str, parse: Any) -> Any:
        try:
            return parse(self.read(path))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"Run {self.run.run_id[:8]} is damaged: its {path} cannot be read.") from error
