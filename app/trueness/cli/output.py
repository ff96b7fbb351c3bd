"""What every command does alike: errors, progress, warnings, and the three forms of a result."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from trueness.cli.code_pages import spell_out_what_is_lacking
from trueness.cli.help import Group
from trueness.cli.repeated import overridden, spread
from trueness.core.errors import InputError
from trueness.core.files import check_writable
from trueness.core.progress import Progress
from trueness.core.results import as_json
from trueness.reports.documents import check_report_ending, check_report_path, write_report
from trueness.reports.settings import as_options
from trueness.reports.terminal import literal, show
from trueness.reports.text import printable

if TYPE_CHECKING:
    from trueness.reports.report import Report


CHECK_FAILED, BAD_INPUT = 1, 2


class Guarded(Group):
    """Bad input to any command ends in one message and exit status 2."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        spell_out_what_is_lacking()
        return super().main(*arguments, **options)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        ctx.meta["overridden"] = list(overridden(command, rest))
        return name, command, spread(command, rest)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            ctx.meta.pop("overridden", None)
            tell(f"Error: {error}", "red")
            raise typer.Exit(BAD_INPUT) from None
        finally:
            warn(ctx.meta.pop("overridden", ()))


def tell(message: str, style: str = "") -> None:
    """To standard error."""
    Console(stderr=True).print(literal(message, style), soft_wrap=True)


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}", "yellow")


def write_out(text: str) -> None:
    """Data for another program: UTF-8, whatever the console's code page. A terminal gets no escape codes."""
    sys.stdout.flush()
    sys.stdout.buffer.write((printable(text) if sys.stdout.isatty() else text).encode())
    sys.stdout.buffer.flush()


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    """Shown on a terminal only, and gone when the work is done."""
    console = Console(stderr=True)
    if not console.is_terminal:  # older releases of Rich print a blank line even for a bar that is disabled
        yield lambda share, now: None
        return
    columns = (
        TextColumn("{task.description:<32}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Bar(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda share, now: bar.update(task, completed=share, total=1.0 + 1e-9, description=now)


def required(file: Path | None, name: str = "FILE") -> Path:
    if file is None:
        raise InputError(f"{name} is missing. Give one, or see --example for a file to start from.")
    return file


def check_report(path: Path | None, *inputs: Path, out: Path | None = None) -> None:
    """Before the work starts: the report, and the command's other output if it has one, can be written."""
    if path is not None:
        check_report_path(path, *inputs)
    if out is not None:
        check_writable(out, *inputs)


def check_report_with_folder(path: Path | None, folder: Path, *inputs: Path) -> None:
    """The report may go into an output folder that is yet to be made."""
    if path is None or folder.exists() or path.resolve().parent != folder.resolve():
        check_report(path, *inputs)
    else:
        check_report_ending(path)


def write_json(result: Any) -> None:
    write_out(as_json(result, as_options) + "\n")


def print_report(report: "Report") -> None:
    show(report, Console(width=None if sys.stdout.isatty() else 120))


def deliver(result: Any, report: "Report", json: bool, report_path: Path | None) -> None:
    if report_path is not None:
        with progress_bar("Writing the report"):
            write_report(report, report_path)
    if json:
        write_json(result)
    else:
        print_report(report)
    warn(report.warnings)
