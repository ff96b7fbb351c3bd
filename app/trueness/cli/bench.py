"""`trueness bench`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from trueness.cli import options as opt
from trueness.cli.output import check_report, deliver, progress_bar


def bench(
    folder: Annotated[Path | None, Argument(help="CSV files with the columns reference and reading.")] = None,
    suite: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="One of those in docs/benchmarks.md, such as curves or speed. May be repeated."),
    ] = None,
    also: Annotated[list[Path] | None, Option(metavar="FOLDER", help="A further folder of real curves.")] = None,
    quick: Annotated[bool, Option("--quick", help="A few cases only, to see that it runs.")] = False,
    seed: Annotated[int, Option(min=0, metavar="N", help="Of the random numbers.")] = 0,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    no_track: opt.NoTrack = False,
) -> None:
    """Measure accuracy, coverage and speed beside seven other correctors."""
    check_report(report)
    with progress_bar("Loading") as progress:
        from trueness.api import benchmark
        from trueness.benchmarks.results import Plan

        result = benchmark.bench(suite or [], Plan(folder, quick, seed, progress, tuple(also or ())), not no_track)
    deliver(result.to_dict(), result.report, json, report)
