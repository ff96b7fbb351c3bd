"""`trueness runs`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from trueness.cli import options as opt
from trueness.cli.output import check_report, deliver, progress_bar, tell
from trueness.core.results import as_data

commands = typer.Typer(rich_markup_mode=None)

Limit = Annotated[int, Option(min=1, metavar="N", help="How many runs to list.")]


@commands.callback(invoke_without_command=True)
def runs(context: typer.Context, limit: Limit = 50, json: opt.Json = False, report: opt.ReportFile = None) -> None:
    """List, show and compare past trainings."""
    if context.invoked_subcommand is None:
        list_runs(limit, json, report)


@commands.command("list")
def list_runs(limit: Limit = 50, json: opt.Json = False, report: opt.ReportFile = None) -> None:
    """List the runs, the newest first."""
    check_report(report)
    with progress_bar("Opening the store"):
        from trueness.reports.training.runs import list_report
        from trueness.tracking.search import runs_of
        from trueness.tracking.store import Store

        store = Store()
        found, batches = store.runs(limit), {kind: runs_of(store, kind, limit) for kind in ("fleets", "families")}
    view = list_report(found, store.place, {kind.capitalize(): runs for kind, runs in batches.items()})
    deliver(
        {"runs": found, **{kind: runs for kind, runs in batches.items() if runs}, "warnings": []}, view, json, report
    )


@commands.command()
def show(
    run: Annotated[str, Argument(help="A run's name, or the start of its id.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the run's corrector here.")] = None,
    json: opt.Json = False,
    report: opt.ReportFile = None,
) -> None:
    """Show one run of any kind, and get its corrector back."""
    check_report(report, out=out)
    with progress_bar("Opening the store"):
        from trueness.api.runs import Opened

        opened = Opened.by(run)
        view = opened.report_with_record
        if out is not None:
            opened.corrector.save(out)
    deliver(as_data(opened.run) | {"kind": opened.kind, "warnings": view.warnings}, view, json, report)


@commands.command()
def compare(
    run: Annotated[list[str], Argument(help="Runs' names, or the starts of their ids.")],
    json: opt.Json = False,
    report: opt.ReportFile = None,
) -> None:
    """Set runs side by side."""
    check_report(report)
    with progress_bar("Opening the store"):
        from trueness.reports.training.runs import comparison_report
        from trueness.tracking.store import Store

        store = Store()
        found = [store.find(key) for key in run]
        view = comparison_report(store, found)
    deliver({"runs": found, "warnings": view.warnings}, view, json, report)


@commands.command()
def ui(port: Annotated[int, Option(min=1, max=65535, metavar="N", help="The port to listen on.")] = 5000) -> None:
    """Start MLflow's own pages, on this machine only."""
    from trueness.tracking.pages import serve

    serve(port, lambda address: tell(f"Starting MLflow's pages. The runs are at {address}"))
