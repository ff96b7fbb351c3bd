"""`--help`: commands under their user and purpose, options under their purpose, and every sentence whole."""

from collections.abc import Iterable, Mapping
from typing import Any

from typer.core import TyperCommand, TyperGroup

Headings = Mapping[str, str]
"""Each heading with the names that stand under it, in their order."""

COMMANDS: Headings = {
    "For everyone": "app inspect",
    "For the engineer: calibrate a sensor": "prepare train export certificate",
    "For the engineer: use it and keep it true": "correct verify trim drift sensors runs",
    "For the engineer: calibrate many sensors": "fleet family",
    "For the quality manager": "quality risk gauge recall",
    "For the laboratory: evaluate measurements": "stats budget fit adjust procedure",
    "For the laboratory: compare results": "compare consensus consensus-multivariate",
    "For whoever validates software": "validate bench",
}
_CALIBRATION: Headings = {
    "Sensors": "sensor wide family keep-odd",
    "Columns": "reference reading channel influence direction group rename",
    "Rows": "range where drop",
    "Model": "model degree law through-zero period reading-period rbf-training plain seed",
    "Uncertainty and checks": "tolerance u-reference u-reading errors hold-out monte-carlo strict",
    "Computing": "jobs scheduler",
}
_OWN_OPTIONS: dict[str, Headings] = {
    "prepare": {
        "What to average": "plateaus every window min-share",
        "The second log": "with with-time with-zone with-option offset",
        "Columns, rows and times": "reference reading where time zone",
    },
    "drift": {
        "The comparison": "tolerance same-reference without",
        "For a table": "time reference reading influence range where drop u-reference u-reading model degree",
    },
    "train": _CALIBRATION,
    "fleet": _CALIBRATION,
    "family": _CALIBRATION,
    "risk": {
        "The process and its limits": "lower upper mean sd process",
        "The measurement": "u bias error value",
        "The guard band": "guard target-false-accept given-accept rule cost-false-accept cost-false-reject",
    },
    "quality": {
        "The product and its limits": "name spec spec-sheet spec-option low-score",
        "Rows": "since until lot line where",
        "Control charts": "subgroup baseline spread freeze",
    },
}
"""For the commands that have too many options of their own for one list. A calculator's come with a heading."""
_SHARED_OPTIONS: Headings = {
    "Results": "out name date show doubtful scores capability report json no-track",
    "Reading the file, if it is misread": "sheet encoding separator decimal missing header rows layout stack dates",
    "Help": "example example-spec version help",
}
_SHORT_LIST = 10
"""So many options are read at a glance, and need no headings."""


class _Grouped:
    def format_options(self: Any, ctx: Any, formatter: Any) -> None:
        shown = [(one, row) for one in self.get_params(ctx) if (row := one.get_help_record(ctx))]
        arguments = [(one.metavar or one.name.upper(), row[1]) for one, row in shown if _is_argument(one)]
        commands = {name: _summary(one) for name, one in getattr(self, "commands", {}).items() if not one.hidden}
        options = {one.opts[0].lstrip("-"): (one, row) for one, row in shown if not _is_argument(one)}
        sections = {"Arguments": arguments}
        for heading, names in _sorted_under({} if ctx.parent else COMMANDS, commands, "Commands").items():
            sections[heading] = [(name, commands[name]) for name in names]
        for heading, names in _option_headings(self.name, {name: one for name, (one, _) in options.items()}).items():
            sections[heading] = [options[name][1] for name in names]
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=22)


class Command(_Grouped, TyperCommand):
    pass


class Group(_Grouped, TyperGroup):
    pass


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _summary(command: Any) -> str:
    return " ".join((command.help or "").partition("\n\n")[0].split())


def _option_headings(command: str, options: Mapping[str, Any]) -> dict[str, list[str]]:
    if len(options) <= _SHORT_LIST:
        return {"Options": list(options)}
    own = dict(_OWN_OPTIONS.get(command, {}))
    for name, option in options.items():
        if isinstance(heading := getattr(option, "rich_help_panel", None), str):
            own[heading] = f"{own.get(heading, '')} {name}"
    found = _sorted_under(own | dict(_SHARED_OPTIONS), options, rest := "Other options" if own else "Options")
    return found if own else {rest: found.pop(rest)} | found


def _sorted_under(headings: Headings, names: Iterable[str], rest: str) -> dict[str, list[str]]:
    """Each name under the first heading that lists it, and the others under `rest`."""
    left, found = dict.fromkeys(names), dict[str, list[str]]()
    for heading, listed in headings.items():
        found[heading] = [name for name in listed.split() if name in left]
        left = {name: None for name in left if name not in found[heading]}
    return found | {rest: list(left)}
