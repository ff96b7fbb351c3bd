"""Reading a log of any length into arrays: its numbers, its labels and its times, for the rows that are wanted."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from trueness.core.arrays import Mask
from trueness.core.errors import InputError
from trueness.core.files import PathLike
from trueness.studies.preparing.clock import TimeCells
from trueness.studies.preparing.growing import Growing
from trueness.studies.preparing.time_columns import time_columns
from trueness.studies.quality.labels import distinct_cells
from trueness.tables.cells import Cells
from trueness.tables.decoding import CHUNK_BYTES
from trueness.tables.options import ReadOptions
from trueness.tables.stream import gathered
from trueness.tables.table import Column, Table, Tally

Filters = tuple[tuple[str, str], ...]
_MOST_LABELS = 200
"""A column with more distinct texts holds remarks."""


@dataclass(frozen=True)
class Origin:
    """A log, and how to read it."""

    source: PathLike | Table
    options: ReadOptions = field(default_factory=ReadOptions)
    time: tuple[str, ...] = ()
    zone: str | None = None


@dataclass
class NumberCells:
    values: Growing
    texts: Tally = field(default_factory=Tally)
    example: str = ""

    def add(self, table: Table, column: Column, kept: Mask | slice) -> None:
        self.values.add(column.values[kept])
        if column.is_text[kept].any():
            rows = np.arange(len(table))[kept][column.is_text[kept]]
            self.texts.add(table.rows[rows])
            self.example = self.example or column.cells.at(rows[:1])[0]


@dataclass
class LabelCells:
    names: dict[str, int] = field(default_factory=dict)
    parts: list[np.ndarray] = field(default_factory=list)

    @property
    def is_remarks(self) -> bool:
        return len(self.names) > _MOST_LABELS

    def add(self, table: Table, column: Column, kept: Mask | slice) -> None:
        if self.is_remarks:
            return
        codes, names = distinct_cells(column)
        known = [self.names.setdefault(str(name), len(self.names)) for name in names[: _MOST_LABELS + 1]]
        if not self.is_remarks:
            self.parts.append(np.array(known, np.uint8)[codes[kept]])


class Gathering:
    """What each column holds is decided on the first part of the table."""

    def __init__(self, table: Table, time: tuple[str, ...], setting: str, where: Filters, room: int) -> None:
        self.table, self.setting, self.read = table, setting, 0
        self.filters = [(table.columns.index(found), value) for key, value in where if (found := table.find(key))]
        self.rows, self._met = Growing(room, np.intp), set[tuple[int, str]]()
        ways, timed = time_columns(table, time, setting)
        alike = [way for way in ways if way.holds == ways[0].holds]
        by_zone = {way.zone is None: way for way in reversed(alike)}  # such as UTC beside local time
        self.times = [
            TimeCells(way, Growing(room), Growing(room, np.int32)) for way in alike if way in by_zone.values()
        ]
        self.cells: dict[int, NumberCells | LabelCells] = {
            place: NumberCells(Growing(room)) if _may_be_numbers(column) else LabelCells()
            for place, column in enumerate(table.columns)
            if place not in timed
        }

    def add(self, table: Table) -> None:
        kept = self._kept(table)
        self.read += len(table)
        self.rows.add(table.rows[kept])
        for times in self.times:
            times.add(table, kept)
        for place, cells in self.cells.items():
            cells.add(table, table.columns[place], kept)

    def _kept(self, table: Table) -> Mask | slice:
        """Several values for one column are alternatives."""
        matches: dict[int, Mask] = {}
        for place, value in self.filters:
            codes, names = distinct_cells(table.columns[place])
            found = replace(table.columns[place], cells=Cells(list(map(str, names)))).equals(value)[codes]
            self._met |= {(place, value)} if found.any() else set()
            matches[place] = matches.get(place, found) | found
        return np.asarray(np.all(list(matches.values()), axis=0)) if matches else slice(None)

    def check_filters(self) -> None:
        for place, value in (one for one in self.filters if one not in self._met):
            column, cells = self.table.columns[place], self.cells.get(place)
            names = cells.names if isinstance(cells, LabelCells) else dict.fromkeys(column.cells)
            seen = ", ".join(f"'{name}'" for name in list(names)[:12])
            raise InputError(f"{self.table.name}: no row has '{value}' in column '{column.header}'. It holds {seen}.")
        if not len(self.rows):
            raise InputError(f"{self.table.name}: no row meets all of ‹where›.")


def _may_be_numbers(column: Column) -> bool:
    """A sensor that is warming up may write text at first."""
    return column.is_numeric or not column.is_text.any() or np.isfinite(column.values).mean() > 0.2


def _likely_rows(source: PathLike | Table) -> int:
    """Rather too many, from the length of the first lines."""
    if isinstance(source, Table) or not Path(source).is_file():
        return 0
    with Path(source).open("rb") as file:
        start = file.read(CHUNK_BYTES)
    return int(1.25 * start.count(b"\n") * Path(source).stat().st_size / max(len(start), 1))


def gather(origin: Origin, setting: str, where: Filters) -> Gathering:
    """A filter is applied if this log has its column. `setting` is the one that names this log's time."""

    def start(table: Table) -> Gathering:
        return Gathering(table, origin.time, setting, where, max(len(table), _likely_rows(origin.source)))

    if isinstance(origin.source, Table):
        found = start(origin.source)
        found.add(origin.source)
    else:
        found, final = gathered(origin.source, origin.options, start)
        found.table = replace(found.table, decisions=final.decisions, warnings=final.warnings)
    found.check_filters()
    return found
