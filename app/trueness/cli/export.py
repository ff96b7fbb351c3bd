"""`trueness export`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Exit, Option

from trueness.cli import options as opt
from trueness.cli.output import CHECK_FAILED, check_report_with_folder, deliver, progress_bar, required, tell, write_out
from trueness.core.errors import InputError
from trueness.studies.correcting.targets import TARGETS


def export(
    corrector: opt.CorrectorFile = None,
    to: Annotated[str | None, Option(metavar="|".join(TARGETS), help="What to make.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder to write in; it is made if need be.")] = None,
    symbol: Annotated[str, Option(metavar="NAME", help="Begins the name of each file and function.")] = "sensor",
    precision: Annotated[Literal["single", "double"] | None, Option(help="Of C and ONNX. By default, single.")] = None,
    max_error: Annotated[
        str | None,
        Option(metavar="T", help="A table's: 0.05, '0.1% of span', '0.5% of reading' or 0.5u. By default, 0.1u."),
    ] = None,
    at: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Hold an influence, since a table has one input.")
    ] = None,
    reading_step: Annotated[
        str | None, Option(metavar="S", help="What 1 means in a table's integer reading, such as 0.001 for mV in V.")
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Write nothing and exit with 1 if the precision is not enough.")
    ] = False,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    example: opt.Example = False,
    no_track: opt.Untracked = False,
) -> None:
    """Export a corrector as C, ONNX, a table, Python or a workbook.

    The export is run against the trained model, which it must meet within 0.1 u, with its u within 10 %. Where the
    precision is not enough for that, it says so and widens its u. An export that is wrong beyond its own u is never
    written, and the exit status is then 1.
    """
    from trueness.reports.common import counted
    from trueness.reports.correcting.export import export_report
    from trueness.studies.correcting import export as exporting

    if example:
        return write_out(exporting.example_corrector())
    corrector = required(corrector, "CORRECTOR")
    if to is None or out is None:
        *others, last = sorted(TARGETS)
        raise InputError(f"Say what to make and where: --to {', '.join(others)} or {last}, and --out DIR.")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a folder, in which the export's files are written.")
    check_report_with_folder(report, out, corrector)
    with progress_bar("Exporting and checking"):
        request = exporting.Request(to, symbol, precision, max_error, tuple(at or ()), reading_step, strict)
        result = exporting.export(opt.corrector_from(corrector), request)
    if result.files:
        result.export.save(out)
    deliver(result, export_report(result), json, report if report and report.absolute().parent.exists() else None)
    if not result.files:
        tell(f"Nothing was written to {out}.", "red")
        raise Exit(CHECK_FAILED)
    return None if json else tell(f"Wrote {counted(len(result.files), 'file')} to {out}.")
