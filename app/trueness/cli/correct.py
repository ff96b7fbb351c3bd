"""`trueness correct`."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Annotated

from typer import Argument, Option

from trueness.cli import options as opt
from trueness.cli.output import check_report, progress_bar, required, warn, write_json, write_out
from trueness.cli.reading import AUTOMATIC, Reader, reads_tables
from trueness.core.errors import InputError
from trueness.core.files import atomic_writer
from trueness.core.limits import MB
from trueness.reports.documents import write_report

_Readings = Annotated[
    Path | None,
    Argument(metavar="FILE", help="Delimited text or a spreadsheet; - for standard input.", show_default=False),
]


@reads_tables
def correct(
    corrector: opt.CorrectorFile = None,
    file: _Readings = None,
    value: Annotated[
        list[str] | None,
        Option(metavar="V...", help="Typed readings, in place of a file. Each is followed by its influences, if any."),
    ] = None,
    reading: opt.Reading = None,
    channel: opt.Channels = None,
    influence: opt.Influences = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the CSV here, not to standard output.")] = None,
    reader: Reader = AUTOMATIC,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    example: opt.Example = False,
    no_track: opt.Untracked = False,
) -> None:
    """Correct a file of readings, or typed ones.

    Writes CSV: the input's columns, then corrected, u (standard), U (95 %) and flag. The flag is 0 within the
    calibrated range; 1 below it, 2 above it, 4 for a missing value, and 8 more for an influence out of range.
    With several channels it is 16 more for a combination that the calibration never saw, and with several measurands
    the columns are corrected_NAME, u_NAME and U_NAME for each.
    A text file of any length takes the same memory, unless --json or --report is given.
    """
    from trueness.api.arguments import read_options
    from trueness.studies.correcting.readings import correct_stream, correct_table
    from trueness.studies.examples import readings_example
    from trueness.tables.stream import streamed

    if example:
        return write_out(readings_example())
    corrector = required(corrector, "CORRECTOR")
    if value:
        if file or reading or channel or influence or reader:
            raise InputError("‹value› takes the place of a file. Leave out FILE, and the options that read it.")
        return _correct_typed(corrector, value, out, json, report)
    file = required(file)
    check_report(report, file, corrector, out=out)
    loaded, influences, whole = opt.corrector_from(corrector), tuple(influence or ()), json or report is not None
    channels = tuple(channel or ())
    with (
        _all_or_nothing(out) as output,
        progress_bar("Reading") as progress,
        streamed(file, read_options(reader), whole=whole) as stream,
    ):
        if out is not None or not json:
            warnings = correct_stream(loaded, stream, output.write, reading, influences, progress, channels)
        if whole:
            result = correct_table(loaded, stream.sample, reading, influences, channels)
            warnings = result.warnings
        if report is not None:
            from trueness.reports.correcting.readings import correction_report

            write_report(correction_report(result), report)
    if json:
        write_json(result)
    return warn(warnings)


def _correct_typed(corrector: Path, typed: list[str], out: Path | None, json: bool, report: Path | None) -> None:
    from trueness.studies.correcting.typed import correct_typed

    check_report(report, corrector, out=out)
    result = correct_typed(opt.corrector_from(corrector), typed)
    if report is not None:
        from trueness.reports.correcting.readings import correction_report

        write_report(correction_report(result), report)
    if out is not None or not json:
        with _all_or_nothing(out) as output:
            output.write(result.to_csv().encode())
    if json:
        write_json(result)
    warn(result.warnings)


@contextmanager
def _all_or_nothing(out: Path | None) -> Iterator[IO[bytes]]:
    """What a pipe has been sent cannot be taken back, so it gets nothing until the last row is done."""
    if out is not None and (out.is_file() or not out.exists()):
        with atomic_writer(out) as file:
            yield file
        return
    with tempfile.SpooledTemporaryFile(MB) as held, ExitStack() as files:
        try:
            yield held
            held.seek(0)
        except OSError as error:
            raise InputError(
                f"The output cannot be held in {tempfile.gettempdir()} ({error.strerror}). Give --out FILE."
            ) from error
        sys.stdout.flush()
        target = sys.stdout.buffer if out is None else files.enter_context(atomic_writer(out))
        shutil.copyfileobj(held, target)
        target.flush()
