"""The laboratory's commands, one for each entry in the list of calculators."""

from collections.abc import Callable
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from trueness.cli import options as opt
from trueness.cli.help import Command, Group
from trueness.cli.output import CHECK_FAILED, check_report, deliver, progress_bar, required, write_out
from trueness.cli.reading import OPTIONS, read
from trueness.core.files import write_atomically
from trueness.core.settings import Setting
from trueness.reports.laboratory.calculator import Calculator, Field
from trueness.reports.laboratory.calculators import CALCULATORS, GROUPS

_Document = Annotated[Path | None, typer.Argument(metavar="FILE", help="A TOML file.", show_default=False)]
_Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the data as CSV.")]
_METAVARS = {"text": "TEXT", "number": "NUMBER", "integer": "N", "column": "COL"}
_READING: dict[str | None, dict[str, Any]] = {
    "table": OPTIONS,
    "document": {"encoding": OPTIONS["encoding"]},
    None: {},
}


def add_calculators(commands: typer.Typer) -> None:
    groups = {"": commands}
    for name, group in GROUPS.items():
        groups[name] = typer.Typer(help=group.summary, cls=_defaulting_to(group.default), no_args_is_help=True)
        commands.add_typer(groups[name], name=name)
    for calculator in CALCULATORS:
        parent, _, name = calculator.command.rpartition(" ")
        groups[parent].command(name, cls=Command, help=calculator.summary)(_command(calculator))


def _defaulting_to(default: str) -> type[Group]:
    class Defaulting(Group):
        def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
            unnamed = default and args and args[0] not in (*self.commands, "--help")
            return super().parse_args(ctx, [default, *args] if unnamed else args)

    return Defaulting


def _command(calculator: Calculator) -> Callable[..., None]:
    """Typer reads a command's options from its signature, so that is made from the calculator's settings."""

    def command(**given: Any) -> None:
        _run(calculator, given)

    options = {
        **({"file": opt.File if calculator.reads == "table" else _Document} if calculator.reads else {}),
        **{setting.name: _option(setting) for setting in calculator.settings},
        **_READING[calculator.reads],
        **({"out": _Out} if calculator.export else {}),
        "json": opt.Json,
        "report": opt.ReportFile,
        **({"example": opt.Example} if calculator.reads else {}),
        "no_track": opt.Untracked,
    }
    parameters = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind) for name, kind in options.items()
    ]
    vars(command)["__signature__"] = Signature(parameters)
    return command


def _option(setting: Field) -> Any:
    (flag,) = Setting(setting.key).arguments
    heading = "Advanced settings" if setting.advanced else "Settings"
    if setting.kind == "switch":
        return Annotated[bool, typer.Option(flag, help=setting.help, rich_help_panel=heading)]
    metavar = "NAME" if setting.choices else _METAVARS[setting.kind]
    choices = f"One of: {', '.join(setting.choices)}. " * bool(setting.choices)
    text = choices + setting.help + " May be repeated." * setting.many
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=heading)
    return Annotated[list[str] | None, option] if setting.many else Annotated[str | None, option]


def _run(calculator: Calculator, given: dict[str, Any]) -> None:
    if given.get("example"):
        write_out(calculator.example_text())
        return
    files = [required(given["file"])] if calculator.reads else []
    check_report(given["report"], *files, out=(out := given.get("out")))
    with progress_bar("Calculating") as progress:
        result, report = calculator.run(_source(calculator, given), given, progress)
    if out:
        write_atomically(out, calculator.exported(result))
    deliver(result, report, given["json"], given["report"])
    if getattr(result, "passed", None) is False:
        raise typer.Exit(CHECK_FAILED)


def _source(calculator: Calculator, given: dict[str, Any]) -> object:
    reading = {name: given[name] for name in _READING[calculator.reads]}
    if calculator.reads == "document":
        from trueness.studies.laboratory.documents import read_document

        return read_document(given["file"], **reading)
    return read(given["file"], reading) if calculator.reads else None
