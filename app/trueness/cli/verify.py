"""`trueness verify`."""

import shlex
from typing import Annotated

from typer import Exit, Option

from trueness.cli import options as opt
from trueness.cli.output import CHECK_FAILED, check_report, deliver, progress_bar, required, tell, write_out
from trueness.cli.reading import AUTOMATIC, Reader, read, reads_tables


@reads_tables
def verify(
    corrector: opt.CorrectorFile = None,
    file: opt.File = None,
    tolerance: opt.Tolerance = None,
    reference: Annotated[
        list[str] | None,
        Option(metavar="COL", help="The true values: one for each measurand, where the headers differ."),
    ] = None,
    reading: opt.Reading = None,
    channel: opt.Channels = None,
    influence: opt.Influences = None,
    u_reference: Annotated[str, Option(metavar="U", help="The check points' own standard uncertainty.")] = "0",
    reader: Reader = AUTOMATIC,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    example: opt.Example = False,
    no_track: opt.Untracked = False,
) -> None:
    """Check a saved corrector against fresh points.

    Exits with 1 when it no longer holds.
    Several measurands may each have a tolerance and a u, as in 'Fx = 0.5; 1% of span'.
    """
    from trueness.reports.correcting.verification import verification_report
    from trueness.studies.correcting.channel_verification import verify_any
    from trueness.studies.examples import check_points_example

    if example:
        write_out(check_points_example())
        return
    corrector, file = required(corrector, "CORRECTOR"), required(file)
    check_report(report, file, corrector)
    with progress_bar("Checking"):
        result = verify_any(
            opt.corrector_from(corrector),
            read(file, reader),
            references=tuple(dict.fromkeys(reference or ())),
            channels=tuple(channel or ()),
            reading=reading,
            influences=tuple(influence or ()),
            tolerance=tolerance,
            u_reference=u_reference,
        )
    deliver(result, verification_report(result), json, report)
    if not result.holds:
        tell(f"To list what it measured: trueness recall {shlex.quote(str(corrector))}")
        raise Exit(CHECK_FAILED)
