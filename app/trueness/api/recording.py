"""A job's result with its report, and recording it as a run."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, Protocol, Self, TypeVar

from trueness.core.files import PathLike
from trueness.core.results import as_data, as_json
from trueness.reports.documents import Rendering, check_report_path, write_report
from trueness.reports.report import Report
from trueness.reports.settings import as_options
from trueness.reports.storage import STORED_REPORT, encoded

if TYPE_CHECKING:
    from trueness.tracking.store import Record


class _Study(Protocol):
    @property
    def warnings(self) -> list[str]: ...


S = TypeVar("S", bound=_Study)


@dataclass(frozen=True, repr=False)
class Result(Generic[S]):
    """What a job gives. A notebook shows it as its report.

    Attributes
    ----------
    run_id : str or None
        The MLflow run that holds it, if it was recorded.
    """

    study: S
    _view: Report
    run_id: str | None = None
    faults: tuple[str, ...] = ()
    """Of the store, which cost the run and never the result."""

    @property
    def verdict(self) -> str:
        """The first sentence of the report."""
        return self._view.headline[0].text

    @property
    def warnings(self) -> list[str]:
        """The reasons to doubt the result, each with its remedy."""
        return [*self.study.warnings, *self.faults]

    @property
    def report(self) -> Report:
        return replace(self._view, warnings=self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with ``--json``: every figure at full precision, and None where it is undefined."""
        data: dict[str, Any] = as_data(self.study, as_options)
        return data | {"warnings": [as_options(warning) for warning in self.warnings], "run_id": self.run_id}

    def save_report(self, path: PathLike) -> None:
        """Write the report with its charts.

        Parameters
        ----------
        path : path
            Its ending says how: .html or .pdf.
        """
        check_report_path(path)
        write_report(self.report, path)

    def __repr__(self) -> str:
        return "\n".join([*(one.text for one in self._view.headline), *(f"Warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        """In a frame of its own, so that the report's styles stay out of the notebook."""
        page = html.escape(Rendering(self.report).html())
        return f'<iframe sandbox srcdoc="{page}" title="Report" style="width:100%;height:48rem;border:0"></iframe>'

    def recorded(self, kind: str, record: "Record") -> Self:
        """With the result and its report added to the record's files, unless it brings its own."""
        from trueness.tracking.store import StoreError, record_run

        rendering = Rendering(self._view)
        files = {f"charts/{key}.svg": drawing.encode() for key, drawing in rendering.drawings.items()}
        files |= {"report.html": rendering.html().encode()} | dict(record.files)
        files[STORED_REPORT] = encoded(self._view)
        if "result.json" not in files:
            files["result.json"] = as_json(self.study).encode()
        try:
            return replace(self, run_id=record_run(kind, replace(record, files=files)))
        except StoreError as error:
            return self._warned(f"This run was not recorded. {error}")

    def _warned(self, *faults: str) -> Self:
        return replace(self, faults=(*self.faults, *faults))


def parameters(settings: Mapping[str, object]) -> dict[str, str]:
    """A run's settings as text, less those that were left out."""
    return {key.lower(): _text(value) for key, value in settings.items() if value not in (None, ())}


def _text(value: object) -> str:
    return ", ".join(map(_text, value)) if isinstance(value, tuple) else str(value)
