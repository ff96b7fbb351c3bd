"""From raw time logs to a table that `train` reads."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike as SystemPath
from typing import TYPE_CHECKING, Any

from trueness.api.arguments import Several, Typed, check_outputs, each, read_options, table_from, typed
from trueness.api.recording import Result
from trueness.core.files import PathLike, write_atomically
from trueness.reports.preparing import preparation_report
from trueness.studies.preparing.gathering import Origin
from trueness.studies.preparing.result import Preparation
from trueness.studies.preparing.study import Plan, prepared
from trueness.tables.options import parse_filter
from trueness.tables.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

    from trueness.api.arguments import Source


@dataclass(frozen=True, repr=False)
class PreparationResult(Result[Preparation]):
    """The prepared table, with an account of every row of the logs."""

    def to_csv(self) -> str:
        """The table as ``trueness prepare`` writes it."""
        return self.study.to_csv()

    def to_frame(self) -> "DataFrame":
        """The same as a data frame, which `train` takes."""
        import pandas as pd

        return pd.read_csv(io.StringIO(self.to_csv()))

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if key != "run_id"}


def prepare(
    log: "Source | Table",
    with_log: "Source | Table | None" = None,
    *,
    plateaus: Typed | None = None,
    every: Typed | None = None,
    window: Typed | None = None,
    out: PathLike | None = None,
    report: PathLike | None = None,
    **options: Any,
) -> PreparationResult:
    """Turn a raw time log, or two that are joined, into calibration points, as ``trueness prepare`` does.

    A length of time is a number of seconds, or a text such as ``"10min"`` or ``"1h"``. With none of `plateaus`, `every`
    and `window`, one log gives its plateaus, and two are joined at the times of the sparser.

    Parameters
    ----------
    log : path or data frame
        The log, or the sensor's if there are two.
    with_log : path or data frame, optional
        The reference's log.
    plateaus : str or int, optional
        The column that steps. Each of its plateaus gives a row.
    every : str or float, optional
        Average to intervals of this length.
    window : str or float, optional
        Average over this long before each reference time, or at the end of each plateau.
    out, report : path, optional
        Where to save the table (.csv) and the report (.html or .pdf).
    **options
        The command's other options, with underscores for hyphens.

        - Columns and rows: `reference`, `reading`, `where` (such as ``{"Param": "O3"}``) and `min_share`.
        - Clocks: `time`, `with_time`, `zone`, `with_zone`, and `offset` (a length of time, or ``"auto"``).
        - Reading the files: as for `train`. `with_option` is a dictionary of those that hold for `with_log` alone.

    Returns
    -------
    PreparationResult
        It has `verdict`, `warnings`, `to_frame()`, `to_csv()`, `to_dict()` and `save_report(path)`.

    Raises
    ------
    InputError
        If the times cannot be read, the logs do not overlap, or there is no plateau.

    Examples
    --------
    >>> from trueness.api import prepare
    >>> bath = [20] * 30 + [30] * 30 + [40] * 30  # simulated
    >>> volts = [0.1 * level - 0.5 ** (row % 30) for row, level in enumerate(bath)]
    >>> result = prepare({"Reference [°C]": bath, "Reading [V]": volts}, plateaus="Reference")
    >>> result.to_frame()["Reading [V]"].round(4).tolist()
    [2.0, 3.0, 4.0]
    """
    check_outputs(report, out, inputs=[log, with_log])
    take = options.pop
    where = take("where", None)
    if isinstance(where, Mapping):
        where = [f"{column}={value}" for column, values in where.items() for value in each(values)]
    lengths = [
        typed(getattr(one, "total_seconds", lambda one=one: one)()) for one in (every, window, take("offset", None))
    ]
    plan = Plan(
        typed(plateaus),
        lengths[0],
        lengths[1],
        lengths[2],
        typed(take("min_share", None)),
        typed(take("reference", None)),
        each(take("reading", None)),
        tuple(map(parse_filter, each(where))),
    )
    first, second = (take("time", None), take("zone", None)), (take("with_time", None), take("with_zone", None))
    own = dict(take("with_option", None) or {})
    origins = [_origin(log, options, *first, "the first log" if with_log is not None else "data frame")]
    if with_log is not None:
        shared = {name: options[name] for name in ("missing", "dates") if name in options}
        origins.append(_origin(with_log, shared | own, *second, "the second log"))
    study = prepared(origins, plan)
    result = PreparationResult(study, preparation_report(study))
    if report is not None:
        result.save_report(report)
    if out is not None:
        write_atomically(out, result.to_csv())
    return result


def _origin(source: "Source | Table", reader: Mapping[str, Any], time: Several, zone: object, name: str) -> Origin:
    if not isinstance(source, str | SystemPath | Table):
        source = table_from(source, reader, name)[0]
    return Origin(source, read_options(reader), each(time), None if zone is None else str(zone))
