"""The engineer's job: train a corrector, record the run, and register it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date as Day
from typing import TYPE_CHECKING, Any, Self, get_args

from trueness.api.arguments import check_outputs, choice, each, table_from, typed
from trueness.api.recording import Result
from trueness.api.records import AnyTraining, training_record
from trueness.api.requests import Request, names_in, with_request
from trueness.core.errors import InputError
from trueness.core.files import PathLike
from trueness.core.progress import Progress
from trueness.core.results import as_data
from trueness.correctors import Corrector
from trueness.reports.training.overview import training_report
from trueness.studies.service.names import checked_day, dated
from trueness.studies.training import study
from trueness.studies.training.calibration import calibration_from, parse_filter
from trueness.studies.training.channels.columns import channels_hint
from trueness.studies.training.cross_validation import HoldOut
from trueness.studies.training.roles import Choices
from trueness.studies.training.study import Settings
from trueness.tables.renaming import renamed
from trueness.tables.table import Table
from trueness.training.models import method_from

if TYPE_CHECKING:
    from trueness.api.arguments import Source
    from trueness.api.raw_logs import PreparedLogs
    from trueness.studies.service.sensors import Registration


@dataclass(frozen=True, repr=False)
class TrainingResult(Result[AnyTraining]):
    """A trained corrector, with the comparison that stands behind it."""

    registration: "Registration | None" = None
    request: Request | None = None
    prepared: "PreparedLogs | None" = None

    @property
    def corrector(self) -> Corrector:
        """The model that the verdict names, ready to correct readings or to be saved."""
        corrector = self.study.corrector
        return replace(corrector, provenance=corrector.provenance | ({"run_id": self.run_id} if self.run_id else {}))

    def to_dict(self) -> dict[str, Any]:
        entry = self.registration
        return super().to_dict() | {"version": entry and entry.version, "in_force": entry and entry.in_force}

    def kept(
        self, name: str | None, track: bool = True, out: PathLike | None = None, report: PathLike | None = None
    ) -> Self:
        """Registering comes last, so that a training that fails in any way leaves the earlier corrector in force."""
        result = self
        if track:
            record = with_request(training_record(self.study, name), self.request)
            result = self.recorded("correctors", self.prepared.added_to(record, name) if self.prepared else record)
        if out is not None:
            result.corrector.save(out)
        if report is not None:
            result.save_report(report)
        return result._registered(name) if track and name is not None else result

    def _registered(self, name: str) -> Self:
        from trueness.studies.service.sensors import objection_of, register
        from trueness.tracking.store import with_mlflow

        objection, tolerance = objection_of(as_data(self.study.conformity)), self.study.settings.tolerance
        try:
            if self.run_id is None:
                raise InputError("That needs a recorded run. `trueness sensors add` registers a saved file.")
            entry = with_mlflow(register, name, self.corrector, self.run_id, tolerance=tolerance, objection=objection)
        except InputError as error:
            return self._warned(f"'{name}' was not registered. {error}")
        return replace(self, registration=entry)._warned(*entry.warnings)


def train(
    data: "Source",
    *,
    name: str | None = None,
    date: str | Day | None = None,
    out: PathLike | None = None,
    report: PathLike | None = None,
    track: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> TrainingResult:
    """Train a corrector, and compare it with its baselines by cross-validation, as ``trueness train`` does.

    A column is given by its header, with or without its unit, or by its number from 1. Where an option of the command
    may be repeated, give a list.

    Parameters
    ----------
    data : path or data frame
        The calibration, with a reference and a reading in each row. A data frame's rows are numbered as in a file,
        where the header is row 1.
    name : str, optional
        Register the corrector as the next version of this sensor.
    date : str or date, optional
        The day on which the calibration was measured.
    out, report : path, optional
        Where to save the corrector (.json) and the report (.html or .pdf).
    track : bool
        Whether to record the run in MLflow. Without a run, nothing is registered.
    progress : callable, optional
        Called with the share that is done, and with what is being done.
    **options
        The command's other options, with underscores for hyphens.

        - Columns and rows: `reference`, `reading`, `influence`, `direction`, `group`, `range` (two reference values),
          `where` (such as ``{"sensor": "A7"}``), `drop`, and the standard uncertainties `u_reference` and `u_reading`.
        - Model: `model`, `degree`, `rbf_training`, `plain`, `law`, `through_zero`, `errors`, `hold_out`,
          `monte_carlo`, `seed`, and `tolerance` (in reference units, or such as ``"0.1% of span"``).
        - Several channels: `channel`, and a list as `reference`. The figures of `to_dict()` are then lists, with an
          entry for each measurand.
        - Angles: `period`, the reference's full turn, and `reading_period`, the reading's own.
        - `rename` gives columns a name and a unit, such as ``{"2": "Pressure [bar]"}``.
        - Reading a file: `sheet`, `encoding`, `separator`, `decimal`, `missing`, `header`, `rows`, `layout`, `stack`.

    Returns
    -------
    TrainingResult
        It has `verdict`, `corrector`, `warnings`, `run_id`, `to_dict()` and `save_report(path)`.

    Raises
    ------
    InputError
        If the data cannot give a corrector. Its `settings` are those that would mend that.

    Examples
    --------
    >>> import pandas as pd
    >>> from trueness.api import train
    >>> volts = [0.501, 0.899, 1.301, 1.699, 2.101, 2.499, 2.901, 3.299, 3.701]  # simulated
    >>> table = pd.DataFrame({"Reference [bar]": range(9), "Reading [V]": volts})
    >>> result = train(table, tolerance="1% of span", track=False)
    >>> result.corrector.correct([1.5]).value.round(1)
    array([2.5])
    >>> result.to_dict()["conformity"]["answer"]
    'yes'
    """
    check_outputs(report, out, inputs=[data])
    asked, names = dict(options), options.pop("rename", None)
    day, choices, settings = (
        checked_day(date.isoformat()[:10] if isinstance(date, Day) else date),
        choices_in(options),
        model_in(options),
    )
    table, reading = table_from(data, options)
    result = trained(renamed(table, names_in(names)), choices, settings, day, progress)
    result = replace(result, request=Request.of(table, asked | {"date": day}, reading))
    if progress and track:
        progress(1.0, "Recording the run")
    return result.kept(name, track, out, report)


def trained(
    table: Table, choices: Choices, settings: Settings, day: str | None, progress: Progress | None
) -> TrainingResult:
    """Not yet recorded, so that a page can show the answer first."""
    if choices.channels:
        from trueness.reports.training.channels import channels_report
        from trueness.studies.training.channels.calibration import channel_calibration_from
        from trueness.studies.training.channels.study import train_channels

        several = train_channels(channel_calibration_from(table, choices), settings, progress)
        several = replace(several, corrector=dated(several.corrector, day))
        return TrainingResult(several, channels_report(several))
    hint = None if choices.readings or choices.influences else channels_hint(table)
    try:
        training = study.train(calibration_from(table, choices), settings, progress)
    except InputError as error:
        if hint is None:
            raise
        raise InputError(f"{hint} As one reading: {error}") from error
    training = replace(training, warnings=[*filter(None, [hint]), *training.warnings])
    training = replace(training, corrector=dated(training.corrector, day))
    return TrainingResult(training, training_report(training))


def from_logs(result: TrainingResult, logs: "PreparedLogs") -> TrainingResult:
    """The result, not yet recorded, of a training on the points that these logs gave."""
    training, view = logs.behind(result.study, result._view)
    return replace(result, study=training, _view=view, prepared=logs)


def choices_in(options: dict[str, Any]) -> Choices:
    """Takes the options that choose columns and rows out of `options`."""
    where, limits = options.pop("where", None), options.pop("range", None)
    if isinstance(where, Mapping):
        filters = tuple((str(column), value) for column, values in where.items() for value in each(values))
    else:
        filters = tuple(map(parse_filter, each(where)))
    try:
        low, high = (0.0, 0.0) if limits is None else map(float, limits)
        drop = tuple(map(int, each(options.pop("drop", None))))
    except (TypeError, ValueError) as error:
        raise InputError("‹range› needs two numbers, and ‹drop› the numbers of rows.") from error
    single = {key: typed(options.pop(key, None)) for key in ("direction", "group", "u_reference", "u_reading")}
    named = (each(options.pop(key, None)) for key in ("reference", "reading", "channel", "influence"))
    references, readings, channels, influences = named
    if len(references := tuple(dict.fromkeys(references))) > 1 and not channels:
        raise InputError(
            f"'{references[0]}' and '{references[1]}' were both given as ‹reference›, and one reading has only one. "
            "Leave one out, or name the sensor's readings as ‹channel›."
        )
    limits = None if limits is None else (low, high)
    return Choices(
        reference=references[0] if references and not channels else None,
        references=references if channels else (),
        channels=channels,
        readings=readings,
        influences=influences,
        range=limits,
        where=filters,
        drop=drop,
        through_zero=bool(options.pop("through_zero", False)),
        period=options.pop("period", None),
        reading_period=options.pop("reading_period", None),
        **single,
    )


def model_in(options: dict[str, Any]) -> Settings:
    """Takes the options that choose the model out of `options`."""
    take = options.pop
    return Settings(
        method_from(take("model", "auto"), take("degree", None), take("rbf_training", "auto"), take("plain", False)),
        typed(take("tolerance", None)),
        each(take("law", None)),
        choice(take("hold_out", "levels"), get_args(HoldOut), "hold_out"),
        take("seed", 0),
        take("monte_carlo", 0),
        take("errors", "auto"),
    )
