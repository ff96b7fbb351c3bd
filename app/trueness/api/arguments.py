"""Arguments as a Python program gives them, turned into what the studies take."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from os import PathLike as SystemPath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trueness.core.errors import InputError, check_choice
from trueness.core.files import PathLike, check_writable
from trueness.reports.documents import check_report_ending
from trueness.tables.reader import ReadOptions, parse_table, read_table
from trueness.tables.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

    Source = PathLike | DataFrame | Mapping[str, Any] | Table

Typed = str | float
Several = Typed | Iterable[Typed] | None
_AS_WRITTEN = {"separator": "comma", "decimal": "point", "header": "1", "layout": "plain", "encoding": "utf-8"}
"""How a data frame is handed to the reader, which then has nothing to guess."""


def typed(value: Typed | None) -> str | None:
    return None if value is None else str(value)


def each(values: Several) -> tuple[str, ...]:
    """One value stands for a list of one."""
    many = isinstance(values, Iterable) and not isinstance(values, str)
    return tuple(map(str, values if many else [] if values is None else [values]))  # type: ignore[arg-type]


def choice(value: str, allowed: Collection[str], setting: str) -> Any:
    check_choice(value, allowed, f"‹{setting}›")
    return value


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    defaults = {field.name: field.default for field in fields(ReadOptions)}
    if unknown := given.keys() - defaults:
        raise InputError(f"There is no setting '{min(unknown)}'. Those for reading a table are: {', '.join(defaults)}.")
    chosen: dict[str, Any] = {name: (each if defaults[name] == () else typed)(value) for name, value in given.items()}
    return ReadOptions(**chosen)


def table_from(source: "Source", given: Mapping[str, Any], name: str = "data frame") -> tuple[Table, ReadOptions]:
    """The table, and the options that read it. A data frame becomes CSV, so that a run can keep it."""
    if isinstance(source, Table):  # a page has read it already, with these options
        return source, read_options(given)
    if isinstance(source, str | SystemPath):
        return read_table(source, options := read_options(given)), options
    import pandas as pd

    try:
        frame = pd.DataFrame(getattr(type(source), "to_pandas", lambda same: same)(source))
    except (TypeError, ValueError) as error:
        raise InputError(f"Give a file's path or a data frame. This {type(source).__name__} is neither.") from error
    frame = frame.set_axis([" ".join(each(label)) for label in frame.columns], axis="columns")
    text = frame.to_csv(index=any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index))
    return parse_table(text.encode(errors="replace"), name, options := read_options({**_AS_WRITTEN, **given})), options


def check_outputs(report: PathLike | None, *others: PathLike | None, inputs: Iterable[object]) -> None:
    """Before the work starts: each output can be written, and none is an input or another output."""
    if report is not None:
        check_report_ending(report)
    paths = [path for path in (report, *others) if path is not None]
    for number, path in enumerate(paths):
        check_writable(path, *(one for one in inputs if isinstance(one, str | SystemPath)))
        if any(Path(path).resolve() == Path(earlier).resolve() for earlier in paths[:number]):
            raise InputError(f"Two outputs both name {path}. Give two files.")
