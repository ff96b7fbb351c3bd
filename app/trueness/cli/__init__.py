"""The `trueness` command. A command's module imports the heavy libraries only once the command runs."""

from pkgutil import resolve_name
from typing import Annotated

import typer

from trueness.cli import laboratory, runs, sensors
from trueness.cli.help import Command, Group
from trueness.cli.output import Guarded, write_out
from trueness.cli.start import own_process

__all__ = ["main"]

commands = typer.Typer(
    cls=Guarded,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_FOR_ONE_SENSOR = (
    "inspect",
    "prepare",
    "train",
    "correct",
    "verify",
    "trim",
    "export",
    "certificate",
    "drift",
    "recall",
)
_MODULES = {"family": "fleet"}
"""Any other command is the function of its name in the module of its name."""
for _name in ("app", *_FOR_ONE_SENSOR, "fleet", "family", "risk", "quality", "gauge", "bench"):
    commands.command(cls=Command)(resolve_name(f"{__name__}.{_MODULES.get(_name, _name)}:{_name}"))
commands.add_typer(sensors.commands, name="sensors", cls=Group)
commands.add_typer(runs.commands, name="runs", cls=Group)
laboratory.add_calculators(commands)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        write_out(f"trueness {version('trueness')}\n")
        raise typer.Exit


@commands.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the release.")
    ] = False,
) -> None:
    """From a sensor's calibration file to a corrector that can be trusted.

    `trueness COMMAND --help` explains a command. With --example, most commands print an input file to start from.
    """


def main() -> None:
    with own_process():
        commands(prog_name="trueness")
