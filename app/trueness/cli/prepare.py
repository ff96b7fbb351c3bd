"""`trueness prepare`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from trueness.cli import options as opt
from trueness.cli.output import deliver, progress_bar, required, tell, write_out
from trueness.cli.reading import AUTOMATIC, OPTIONS, from_pairs, with_options


def _text(metavar: str, about: str) -> Any:
    return Annotated[str | None, Option(metavar=metavar, help=about)]


def _texts(metavar: str, about: str) -> Any:
    return Annotated[list[str] | None, Option(metavar=metavar, help=about)]


PREPARING: dict[str, Any] = {
    "plateaus": _text("COL", "One row for each plateau of this column, averaged where all has settled."),
    "every": _text("TIME", "One row for each interval of this length, such as 10min or 1h."),
    "window": _text("TIME", "Average over this long before each reference time, or at the end of each plateau."),
    "where": _texts("COL=VALUE", "Keep only these rows, in the log that has the column."),
    "reference": opt.Reference,
    "reading": _texts("COL", "The readings. By default, all columns that follow the steps must settle."),
    "min_share": _text("SHARE", "The least share of its rows that an interval or a window needs. By default, 75%."),
    "offset": _text("TIME|auto", "How far LOG's clock is ahead of the other's, such as 40s or -1h. auto estimates it."),
    "time": _texts("COL", "LOG's column of times, if it is not found. Give two for a date and a time of day."),
    "with_time": _texts("COL", "Its column of times, if it is not found."),
    "zone": _text("TZ", "LOG's time zone, such as Europe/Berlin, UTC or -05:00."),
    "with_zone": _text("TZ", "Its time zone, if that differs from LOG's."),
}


@with_options(options=PREPARING, reader=OPTIONS)
def prepare(
    log: Annotated[
        Path | None, Argument(metavar="LOG", help="A time log, as text or a spreadsheet.", show_default=False)
    ] = None,
    second: Annotated[
        Path | None, Option("--with", metavar="LOG", help="The reference's log, to be joined by time.")
    ] = None,
    options: Mapping[str, Any] = AUTOMATIC,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table here, as CSV that `train` reads.")] = None,
    reader: Mapping[str, Any] = AUTOMATIC,
    with_option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="How to read the second log, such as sheet=2.")
    ] = None,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    example: opt.Example = False,
    no_track: opt.Untracked = False,
) -> None:
    """Turn a raw time log, or two, into a table of points for `train`.

    \b
    A stepped bath:
      prepare log.csv --plateaus reference --out points.csv
    Hourly means of two:
      prepare sensor.csv --with reference.csv --every 1h --out points.csv
    Spot reference values:
      prepare sensor.csv --with reference.csv --window 2min --out points.csv

    With none of --plateaus, --every and --window, one log gives its plateaus, and two are joined at the times of the
    sparser. COL is a header, in any letter case and with or without its unit, or a column's number from 1.
    """
    if example:
        from trueness.studies.preparing.simulation import example_log

        return write_out(example_log())
    with progress_bar("Preparing"):
        from trueness import api

        own = from_pairs(with_option or (), "--with-option")
        result = api.prepare(required(log, "LOG"), second, out=out, report=report, with_option=own, **options, **reader)
    deliver(result.to_dict(), result.report, json, None)
    return None if json else tell(f"Saved {out}." if out else "The table was not saved. Give --out FILE to keep it.")
