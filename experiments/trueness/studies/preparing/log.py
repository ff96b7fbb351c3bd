"""A log as arrays, with a count of every row that is left out of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask
from trueness.core.errors import InputError
from trueness.core.rounding import exact
from trueness.series.means import sampled
from trueness.studies.preparing.clock import Clock, Times
from trueness.studies.preparing.gathering import Gathering, LabelCells, NumberCells
from trueness.studies.training.markers import without_outlying_markers
from trueness.tables.cells import Cells, Stored
from trueness.tables.table import Column, Table, name_rows

_DAMAGED = 0.01
"""Of the rows. More cells with a digit that are no number are not damaged, but written in another way."""
_SHOWN_ROWS = 1000
"""Enough to guess what a column is."""


@dataclass(frozen=True, eq=False)
class Channel:
    """A column of numbers. NaN is a missing value."""

    name: str
    unit: str
    header: str
    values: Floats
    place: int | None = None
    """Of its column in the file, unless it was made from a long layout."""

    @property
    def column(self) -> Column:
        """Some of its rows, for whatever judges a table's columns."""
        cells = [Stored(exact(value)) if value == value else "" for value in sampled(self.values, _SHOWN_ROWS).tolist()]
        return Column(self.name, self.unit, self.header, Cells(cells), ".")

    @property
    def heading(self) -> Column:
        """For whatever judges a header alone."""
        return Column(self.name, self.unit, self.header, Cells([]), ".")


@dataclass(frozen=True, eq=False)
class Label:
    """A column with a few distinct texts."""

    column: Column
    names: list[str]
    codes: np.ndarray
    place: int

    @property
    def present(self) -> list[str]:
        return [name for name, count in zip(self.names, np.bincount(self.codes), strict=False) if count and name]


@dataclass
class Account:
    """What became of a file's rows: those that are read are used, or left out for one of the reasons."""

    name: str
    read: int
    used: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    decisions: dict[str, str] = field(default_factory=dict)

    def leave(self, reason: str, count: int | np.intp) -> None:
        if count:
            self.left_out[reason] = self.left_out.get(reason, 0) + int(count)

    def close(self, used: int | np.intp, rest: str) -> None:
        self.used = int(used)
        self.leave(rest, self.read - self.used - sum(self.left_out.values()))


@dataclass(frozen=True, eq=False)
class Log:
    table: Table
    """The first rows of the file, by which its columns are found."""
    clock: Clock
    times: Floats
    rows: Ints
    """Each row's number in the file."""
    channels: list[Channel]
    labels: list[Label]
    account: Account
    warnings: list[str]

    @property
    def name(self) -> str:
        return self.table.name

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: Ints | Mask | slice) -> "Log":
        channels = [replace(one, values=one.values[rows]) for one in self.channels]
        labels = [replace(one, codes=one.codes[rows]) for one in self.labels]
        return replace(self, times=self.times[rows], rows=self.rows[rows], channels=channels, labels=labels)

    def without(self, rows: Mask, reason: str, detail: str = "") -> "Log":
        """They are counted, and named in a warning."""
        if not rows.any():
            return self
        self.account.leave(reason, np.count_nonzero(rows))
        self.warnings.append(f"{self.name}: left out {name_rows(np.sort(self.rows[rows]))}: {reason}.{detail}")
        return self[~rows]

    def sample(self) -> Table:
        columns = tuple(one.column for one in self.channels)
        return Table(self.name, columns, sampled(self.rows, _SHOWN_ROWS), {})

    def find(self, key: str) -> Channel | None:
        """By its header or its number in the file, or by the name that a long layout gave it."""
        if column := self.table.find(key):
            place = self.table.columns.index(column)
            if found := next((one for one in self.channels if one.place == place), None):
                return found
        headings = Table(self.name, tuple(one.heading for one in self.channels), self.rows[:0], {})
        column = None if key.strip().isdecimal() else headings.find(key)
        return self.channels[headings.columns.index(column)] if column else None

    def listing(self) -> str:
        return ", ".join(
            f"{'' if one.place is None else f'{one.place + 1} '}'{one.header}'" for one in self.channels[:40]
        )


def log_of(found: Gathering, times: Times) -> Log:
    """In the file's order. It takes over what was gathered."""
    table, rows = found.table, found.rows.taken()
    account, warnings = Account(table.name, found.read, decisions=dict(table.decisions)), list(table.warnings)
    account.leave("not chosen by the filter", found.read - len(rows))
    channels = list(_channels(found, warnings))
    if not channels:
        raise InputError(f"{table.name} has no column of numbers beside its time. Its columns are: {table.listing()}.")
    holes = {one.header: np.count_nonzero(np.isnan(one.values)) for one in channels}
    if said := [f"{count} in '{header}'" for header, count in holes.items() if count]:
        account.decisions["Cells without a number"] = ", ".join(said)
    labels = [
        Label(table.columns[place], list(cells.names), np.concatenate(cells.parts), place)
        for place, cells in found.cells.items()
        if isinstance(cells, LabelCells) and not cells.is_remarks
    ]
    seconds = rows.astype(np.float64) if times.clock.kind == "rows" else times.seconds
    return Log(table, times.clock, seconds, rows, channels, labels, account, warnings)


def _channels(found: Gathering, warnings: list[str]) -> Iterator[Channel]:
    for place, cells in found.cells.items():
        if not isinstance(cells, NumberCells):
            continue
        column, values = found.table.columns[place], cells.values.taken()
        if np.isnan(np.fmax.reduce(values)):
            continue
        if cells.texts.count > max(2, _DAMAGED * len(values)) and re.search("[0-9]", cells.example):
            raise InputError(
                f"{found.table.where(column)}: {cells.texts} cannot be read as numbers, such as "
                f"'{cells.example[:40]}', and a mean without them could be wrong. Correct them, or "
                "give ‹decimal› or ‹missing›."
            )
        if cells.texts.count:
            warnings.append(
                f"{found.table.where(column)} has text, such as '{cells.example[:40]}', in {cells.texts}. "
                "Those cells are left out of the means."
            )
        yield Channel(column.name, column.unit, column.header, values, place)


def without_markers(log: Log) -> Log:
    """A mean would hide a marker such as −999 from `train`, so it is taken out here."""
    for channel in log.channels:
        values = channel.values
        ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
        for value in np.unique(ends[np.isnan(without_outlying_markers(np.append(ends, sampled(values)))[:2])]):
            rows = np.flatnonzero(values == value)
            values[rows] = np.nan
            if rows.size:
                log.warnings.append(
                    f"{log.name}, column '{channel.header}' holds {exact(value)} in {name_rows(log.rows[rows])}, far "
                    "from its other values. That was taken to mark a missing value, and is left out of the means."
                )
    return log
