"""A user's table: named columns of cells, and what was decided in reading it."""

import hashlib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask
from trueness.core.errors import InputError
from trueness.tables.cells import Cells
from trueness.tables.numbers import has_odd_sign, looks_numeric, typed_number
from trueness.tables.units import Affix, is_quantity

_NAMED_ROWS = 8


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    header: str
    """As the file has it, unit included."""
    cells: Cells
    decimal: str
    missing: tuple[str, ...] = ()
    """The user's own markers of a missing value."""
    affix: Affix = field(default_factory=Affix)
    group: str = ""
    """What stands above the name, in a header of several rows."""

    @property
    def values(self) -> Floats:
        """NaN for a missing value and for text."""
        return self._parsed[0]

    @property
    def is_text(self) -> Mask:
        """Cells that are neither a number nor missing."""
        return self._parsed[1]

    @property
    def is_numeric(self) -> bool:
        """Whether numbers outnumber text."""
        return int(np.isfinite(self.values).sum()) > int(self.is_text.sum())

    @property
    def spellings(self) -> tuple[str, ...]:
        """With and without the unit, and with and without the group."""
        own = [text.removeprefix(self.group).strip() for text in (self.header, self.name)]
        return (
            self.header,
            self.name,
            *own,
            *(f"{self.group} {text}" for text in own if self.group),
            *filter(None, [self.group]),
        )

    @cached_property
    def _parsed(self) -> tuple[Floats, Mask]:
        cells = Cells(list(map(self.affix.removed, self.cells))) if self.affix else self.cells
        values, is_text = cells.parsed(self.decimal, self.missing)
        for marker in self.missing:
            values[np.isin(values, _numbers_in(marker))] = np.nan
        return values, is_text

    def equals(self, wanted: str) -> Mask:
        """Rows whose cell is that text in any letter case, or that number in any spelling."""
        text = normalised(wanted)
        spellings = {cell for cell in set(self.cells) if normalised(cell) == text}
        same = np.array([cell in spellings for cell in self.cells], dtype=bool)
        return np.asarray(same | np.isin(self.values, _numbers_in(wanted)))


@dataclass(frozen=True)
class LimitRow:
    """A row of a production log that states something about each column, such as its upper limit."""

    key: str
    label: str
    cells: list[str]
    number: int


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    rows: Ints
    """Each row's number in the file, as an editor or a spreadsheet shows it."""
    decisions: dict[str, str]
    """What the reader decided: encoding, separator, decimal mark, sheet, header."""
    warnings: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    content: bytes = b""
    """The file as it came."""
    dates: str | None = None
    """The order of day, month and year, if the user gave it."""
    limit_rows: tuple[LimitRow, ...] = ()

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, key: str) -> Column | None:
        """The column with that header, in any letter case, with or without its unit, or at that number from 1."""
        wanted = normalised(key)
        tests = (
            [c for c in self.columns if c.header == key.strip()],
            [
                c
                for c in self.columns
                if wanted in map(normalised, (c.header, f"{c.name} [{c.unit}]", f"{c.name} ({c.unit})"))
            ],
            [c for c in self.columns if wanted == normalised(c.name)],
        )
        found = next((columns for columns in tests if columns), [])
        if not found and not wanted.isdecimal():
            found = [c for c in self.columns if _unaccented(key) in map(_unaccented, c.spellings)]
            found = found if len(found) == 1 else []
        if len(found) > 1:
            numbers = " and ".join(str(self.columns.index(column) + 1) for column in found)
            raise InputError(f"{self.name}: columns {numbers} are all called '{key}'. Give the column's number.")
        if not found and wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        return found[0] if found else None

    def column(self, key: str) -> Column:
        column = self.find(key)
        if column is None:
            raise InputError(f"{self.name} has no column '{key}'. Its columns are: {self.listing()}.")
        return column

    def key(self, column: Column) -> str:
        """What finds this column again: its header, or its number where headers repeat."""
        unique = sum(other.header == column.header for other in self.columns) == 1
        return column.header if unique else str(self.columns.index(column) + 1)

    def listing(self) -> str:
        return ", ".join(f"{number} '{column.header}'" for number, column in enumerate(self.columns[:40], 1))

    def where(self, column: Column, index: int | None = None) -> str:
        """The start of a message about a column, or about one of its cells."""
        row = "" if index is None else f", row {self.rows[index]}"
        return f"{self.name}{row}, column '{column.header}'"

    def numbers(self, column: Column, rows: Mask | None = None) -> Floats:
        """The column's values, NaN where missing. Text in any of the `rows` is an error."""
        bad = np.flatnonzero(column.is_text if rows is None else column.is_text & rows)
        if bad.size:
            cell = column.cells[bad[0]]
            more = f" (nor are {bad.size - 1} more cells of this column)" if bad.size > 1 else ""
            remedy = (
                f"This file's decimal mark was taken to be '{column.decimal}': correct the cell, or give ‹decimal›."
                if looks_numeric(cell)
                else "If it is negative, write it with a minus sign in front."
                if has_odd_sign(cell)
                else "Write the whole column in one unit, and name that in the header."
                if is_quantity(cell)
                else "Correct or empty the cell, or declare the text a missing value with ‹missing›."
            )
            raise InputError(f"{self.where(column, bad[0])}: '{cell[:60]}' is not a number{more}. {remedy}")
        return column.values


class Tally:
    """Counts rows and remembers the first few, so that naming millions takes no memory."""

    def __init__(self) -> None:
        self.first, self.count = list[int](), 0

    def add(self, rows: Sequence[int] | Ints) -> None:
        self.first += [int(row) for row in rows[: _NAMED_ROWS - len(self.first)]]
        self.count += len(rows)

    def __str__(self) -> str:
        return _listed(self.first, self.count)


def name_rows(rows: Sequence[int] | Ints, most: int = _NAMED_ROWS) -> str:
    """Such as 'row 4', or 'rows 4, 7 and 12 more'."""
    return _listed(rows[:most], len(rows))


def _listed(first: Sequence[int] | Ints, count: int) -> str:
    more = f" and {count - len(first)} more" if count > len(first) else ""
    return f"row{'s' * (count > 1)} {', '.join(map(str, first))}{more}"


def normalised(text: str) -> str:
    """The same for any letter case, spacing and width of letters."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", normalised(text)) if not unicodedata.combining(c))


def _numbers_in(typed: str) -> list[float]:
    value = typed_number(typed)
    return [] if value is None else [value]
