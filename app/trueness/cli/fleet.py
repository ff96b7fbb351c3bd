"""`trueness fleet` and `trueness family`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from trueness.cli import options as opt
from trueness.cli.output import (
    CHECK_FAILED,
    check_report_with_folder,
    deliver,
    progress_bar,
    required,
    tell,
    write_out,
)
from trueness.cli.reading import AUTOMATIC, OPTIONS, read, with_options
from trueness.core.errors import InputError

if TYPE_CHECKING:
    from trueness.studies.fleet.batch import Batch

_INTERRUPTED = 130

Source = Annotated[
    Path | None, Argument(metavar="FILE|DIR", help="A long or a wide table, or a folder of tables.", show_default=False)
]
SensorColumn = Annotated[str | None, Option(metavar="COL", help="The column that names each row's sensor.")]
Period = Annotated[float | None, Option(hidden=True)]
Wide = Annotated[bool, Option("--wide", help="Each column of readings is a sensor; --reading may name them.")]
Name = Annotated[str | None, Option("--name", metavar="NAME", help="The run's name; the input's if left out.")]


@with_options(options=opt.TRAINING | OPTIONS)
def fleet(
    source: Source = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder for the correctors and summary.csv.")] = None,
    sensor: SensorColumn = None,
    wide: Wide = False,
    family: Annotated[Path | None, Option(metavar="FILE", help="Calibrate from few points, by this family.")] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Local processes; one a core if left out.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    options: Mapping[str, Any] = AUTOMATIC,
    strict: Annotated[
        bool, Option("--strict", help="Exit 1 if a sensor has no corrector, is odd, or may miss the tolerance.")
    ] = False,
    name: Name = None,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    example: opt.Example = False,
    no_track: opt.NoTrack = False,
) -> None:
    """Train a corrector for each of many sensors, rank them, and flag the odd ones.

    A bad sensor stops nothing. Run the same command again to resume: only what changed is redone.
    With --example, the word 'new-units' gives three points of each unit, for --family.
    """
    if example:
        from trueness.studies.fleet.examples import fleet_example, new_units_example

        if source not in (None, Path("new-units")):
            raise InputError(f"There is no example '{source}'. Give 'new-units', or nothing.")
        return write_out(new_units_example() if source else fleet_example())
    source = required(source, "FILE or DIR")
    out, taken = _checked_folder(out, source, family)
    check_report_with_folder(report, out, source)
    with progress_bar("Loading") as progress:
        from trueness.api.fleets import fleet_result
        from trueness.api.training import model_in
        from trueness.reports.settings import as_options
        from trueness.studies.fleet.cluster import workers
        from trueness.studies.fleet.job import calibrate_fleet
        from trueness.studies.fleet.unit import Recipe
        from trueness.training.families.storage import load_family

        recipe = Recipe(model_in(given := dict(options)), load_family(family) if family else None)
        batch = _batch(source, given, sensor, wide)
        try:
            with workers(jobs, scheduler) as crew:
                result = calibrate_fleet(batch, recipe, out, crew, progress, as_options, taken)
        except KeyboardInterrupt:
            tell("Interrupted. What is done is kept: the same command goes on from there.")
            raise typer.Exit(_INTERRUPTED) from None
        kept = fleet_result(result, out, progress, name, not no_track)
    deliver(kept.to_dict(), kept.report, json, report)
    if not json:
        tell(_whereabouts(f"{result.calibrated} corrector(s) and summary.csv in {out}", kept.run_id))
    if not result.calibrated or (strict and not result.is_faultless):
        raise typer.Exit(CHECK_FAILED)
    return None


@with_options(options=opt.CALIBRATION | OPTIONS)
def family(
    source: Source = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the family here, as JSON.")] = None,
    sensor: SensorColumn = None,
    wide: Wide = False,
    options: Mapping[str, Any] = AUTOMATIC,
    keep_odd: Annotated[bool, Option("--keep-odd", help="Learn from units that are unlike the others too.")] = False,
    period: Period = None,
    channel: Annotated[list[str] | None, Option(hidden=True)] = None,
    name: Name = None,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    example: opt.Example = False,
    no_track: opt.NoTrack = False,
) -> None:
    """Learn from fully calibrated units where two or three points will do for a new one.

    `trueness fleet --family FILE` then calibrates the new units.
    """
    _refuse_period(period)
    if channel:
        raise InputError("A family takes only one reading. Calibrate each sensor in full: trueness fleet --channel ...")
    if example:
        from trueness.studies.fleet.examples import family_example

        return write_out(family_example())
    source = required(source, "FILE or DIR")
    inputs = list(source.glob("*")) if source.is_dir() else [source]
    with progress_bar("Loading") as progress:
        from trueness.api.arguments import check_outputs
        from trueness.api.fleets import family_result
        from trueness.studies.fleet.family import study_family

        check_outputs(report, out, inputs=[path for path in inputs if path is source or path.suffix != ".json"])
        study = study_family(_batch(source, dict(options), sensor, wide), progress, keep_odd)
        if out is not None:
            study.family.save(out)
        kept = family_result(study, progress, name, not no_track)
    deliver(kept.to_dict(), kept.report, json, report)
    unsaved = "The family was not saved. Give --out FILE to keep it."
    return None if json else tell(_whereabouts(str(out), kept.run_id) if out else unsaved)


def _batch(source: Path, options: dict[str, Any], sensor: str | None, wide: bool) -> "Batch":
    from trueness.api.training import choices_in
    from trueness.studies.fleet.batch import Batch
    from trueness.studies.fleet.layouts import FleetLayout

    choices = choices_in(options)
    return Batch.at(source, lambda file: read(file, options), choices, FleetLayout(sensor, wide))


def _checked_folder(out: Path | None, source: Path, family: Path | None) -> tuple[Path, list[str]]:
    """The output folder, and the names of the inputs that lie in it."""
    if out is None:
        raise InputError("--out DIR is missing. Name a folder for the correctors; it is made if need be.")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, and --out needs a folder. Give another name.")
    if out.resolve() == source.resolve():
        raise InputError(f"{out} holds the calibrations, and the summary would pass for one. Give another --out.")
    taken = [path.name for path in (source, family) if path and out.resolve() == path.absolute().parent.resolve()]
    if "summary.csv" in map(str.lower, taken):
        raise InputError(f"{out / 'summary.csv'} is an input, and would be overwritten. Give another --out.")
    return out, taken


def _whereabouts(saved: str, run_id: str | None) -> str:
    return f"Saved {saved}" + (f", and recorded as run {run_id[:8]}." if run_id else ".")


def _refuse_period(period: float | None) -> None:
    if period is not None:
        raise InputError(
            f"A family cannot take a period. Calibrate each sensor in full: trueness fleet --period {period:g}"
        )
