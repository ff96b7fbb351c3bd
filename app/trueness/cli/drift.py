"""`trueness drift`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from trueness.cli import options as opt
from trueness.cli.output import CHECK_FAILED, check_report, deliver, progress_bar, write_out
from trueness.cli.reading import AUTOMATIC, OPTIONS, Reader, read, with_options
from trueness.core.errors import InputError
from trueness.core.progress import Progress
from trueness.core.settings import Setting

if TYPE_CHECKING:
    from trueness.studies.service.review import Review

_OF_A_TABLE = {name: opt.TRAINING[name] for name in (*opt.CALIBRATION, "influence", "model", "degree")} | {
    "time": Annotated[str | None, Option(metavar="COL", help="The dates, if they are not found.")],
    "date": Annotated[str | None, Option(hidden=True)],
}
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods")


@with_options(options=_OF_A_TABLE, reader=OPTIONS)
def drift(
    name: Annotated[
        str | None,
        Argument(metavar="NAME|FILE", help="A registered sensor, or a table of its calibrations with a date column."),
    ] = None,
    tolerance: opt.Tolerance = None,
    same_reference: Annotated[
        bool, Option("--same-reference", help="One stable standard served all calibrations, so its u cancels.")
    ] = False,
    without: Annotated[
        list[int] | None, Option(metavar="VERSION", help="Leave out a faulty calibration. A table's count from 1.")
    ] = None,
    options: Mapping[str, Any] = AUTOMATIC,
    reader: Reader = AUTOMATIC,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    example: opt.Example = False,
    no_track: opt.Untracked = False,
) -> None:
    """Compare a sensor's calibrations, and suggest when to recalibrate.

    In a table, the rows of one day are one calibration.
    With --tolerance, exits with 1 when the last calibration found the one before it out of tolerance.
    """
    if example:
        from trueness.studies.service.example import example_table

        write_out(example_table())
        return
    if name is None:
        raise InputError("NAME or FILE is missing. Give one, or see --example for a file to start from.")
    check_report(report, Path(name))
    with progress_bar("Comparing") as progress:
        from trueness.reports.service.drift import review_data, review_report

        result = _review(name, (tolerance, same_reference, without or ()), dict(options), reader, progress)
    deliver(review_data(result), review_report(result), json, report)
    if tolerance and result.drift.steps[-1].held == "no":
        raise Exit(CHECK_FAILED)


def _review(
    name: str,
    shared: tuple[str | None, bool, Sequence[int]],
    options: dict[str, Any],
    reader: Reader,
    progress: Progress,
) -> "Review":
    from trueness.studies.service.review import is_table, review

    if not is_table(name, _TABLE_ENDINGS):
        if given := [*options, *reader]:
            raise InputError(f"{Setting(given[0])} is for a table, and '{name}' is not a file.")
        return review(name, *shared)
    from trueness.api.training import choices_in, model_in
    from trueness.studies.service.dated_table import review_table

    time, choices, method = options.get("time") or options.get("date"), choices_in(options), model_in(options).method
    return review_table(read(Path(name), reader), choices, time, method, *shared, progress)
