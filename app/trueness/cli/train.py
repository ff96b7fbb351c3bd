"""`trueness train`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from trueness.cli import options as opt
from trueness.cli.output import deliver, print_report, progress_bar, required, tell, warn, write_out
from trueness.cli.reading import AUTOMATIC, OPTIONS, with_options
from trueness.cli.start import quick_start

if TYPE_CHECKING:
    from trueness.studies.service.sensors import Registration


@with_options(options=opt.TRAINING | OPTIONS)
def train(
    file: opt.File = None,
    options: Mapping[str, Any] = AUTOMATIC,
    law: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Let the choice consider a law that the units do not suggest."),
    ] = None,
    monte_carlo: Annotated[int, Option(metavar="N", help="Check the uncertainty by so many re-fits, such as 200.")] = 0,
    rename: Annotated[
        list[str] | None, Option(metavar="COL=NAME", help="Give a column a name and a unit: '2=Pressure [bar]'.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the corrector here, as JSON.")] = None,
    name: Annotated[
        str | None,
        Option("--name", metavar="NAME", help="Register it as this sensor's next version, and name the run."),
    ] = None,
    date: opt.Day = None,
    json: opt.Json = False,
    report: opt.ReportFile = None,
    example: opt.Example = False,
    no_track: opt.NoTrack = False,
) -> None:
    """Train a corrector, and compare it with polynomials on held-out levels.

    COL is a header, in any letter case and with or without its unit, or a column's number from 1.
    With --example, FILE may name one: thermistor, bridge, torque, encoder, probe, force-torque, microscope or
    load-cell.
    """
    if example:
        from trueness.studies.examples import example_named

        return write_out(example_named(file).text())
    with quick_start(records=not no_track, draws=not no_track or report is not None):
        with progress_bar("Loading") as progress:
            from trueness import api
            from trueness.api.arguments import check_outputs

            check_outputs(report, out, inputs=[required(file)])
            given: dict[str, Any] = {"date": date, "rename": rename, "law": law, "monte_carlo": monte_carlo}
            result = api.train(required(file), track=False, progress=progress, **given, **options)
        # A device or a pipe may be standard output itself, and then gets the corrector first.
        is_shown_first = not json and not (out and out.exists() and not out.is_file())
        try:
            if is_shown_first:
                print_report(result.report)
        finally:  # a reader that stops early, such as `head`, must not cost the run
            with progress_bar("Saving" if no_track else "Recording the run"):
                result = result.kept(name, not no_track, out, report)
    if is_shown_first:
        warn(result.warnings)
    else:
        deliver(result.to_dict(), result.report, json, None)
    return None if json else tell(_whereabouts(out, result.run_id, result.registration))


def _whereabouts(out: Path | None, run_id: str | None, entry: "Registration | None") -> str:
    if entry:
        return f"Saved {out}. " * bool(out) + str(entry)
    if run_id is None:
        return f"Saved {out}." if out else "The corrector was not saved. Give --out FILE to keep it."
    if out is None:
        return f"Recorded as run {run_id[:8]}. To get the corrector: trueness runs show {run_id[:8]} --out FILE"
    return f"Saved {out}, and recorded as run {run_id[:8]}."
