"""What a user can tell the reader."""

import re
import sys
from collections.abc import Collection
from dataclasses import dataclass

from trueness.core.errors import InputError, check_choice

PLAIN, TRANSPOSED, REFERENCES_IN_HEADER = LAYOUTS = ("plain", "transposed", "references-in-header")
DATE_ORDERS = ("day-first", "month-first", "year-first")
ALL_ROWS = range(1, sys.maxsize)
MOST_HEADER_ROWS = 10

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SPAN = re.compile(r"([0-9]{1,12})?\s*(-|–|:|\.\.)?\s*([0-9]{1,12})?")


@dataclass(frozen=True)
class ReadOptions:
    """Each overrides one of the reader's decisions. Kept inspections store these fields: add new ones at the end."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    header: str | None = None
    """A row of the file, rows such as '2-4', or 'none'."""
    rows: str | None = None
    """Such as '5-40', '5-' or '-40'."""
    layout: str | None = None
    stack: tuple[str, ...] = ()
    """Columns to put below one another."""
    dates: str | None = None

    @property
    def decimal_mark(self) -> str | None:
        if self.decimal is not None and self.decimal.lower() not in _MARKS:
            raise InputError(f"'{self.decimal}' is not a decimal mark. Give 'point' or 'comma'.")
        return None if self.decimal is None else _MARKS[self.decimal.lower()]

    @property
    def header_rows(self) -> range | None:
        """Empty for a table without a header."""
        if self.header is None:
            return None
        rows = range(0) if self.header.strip().lower() in ("none", "0") else span_of(self.header)
        if rows is None or len(rows) > MOST_HEADER_ROWS:
            raise InputError(
                f"‹header› needs a row's number, up to {MOST_HEADER_ROWS} rows such as 2-4, or 'none', "
                f"not '{self.header}'."
            )
        return rows

    @property
    def taken_rows(self) -> range:
        rows = ALL_ROWS if self.rows is None else span_of(self.rows)
        if rows is None:
            raise InputError(f"‹rows› needs a first and a last row, such as 5-40, 5- or -40, not '{self.rows}'.")
        return rows

    @property
    def arrangement(self) -> str | None:
        return _one_of(self.layout, LAYOUTS, "‹layout›")

    @property
    def date_order(self) -> str | None:
        return _one_of(self.dates, DATE_ORDERS, "‹dates›")


def span_of(typed: str) -> range | None:
    """'5', '5-40', '5-' or '-40', counted from 1 and with both ends."""
    match = _SPAN.fullmatch(typed.strip())
    if not match or not (match[1] or match[3]) or (match[3] and not match[2]):
        return None
    first = int(match[1] or 1)
    rows = range(first, int(match[3]) + 1 if match[3] else ALL_ROWS.stop if match[2] else first + 1)
    return rows if rows and first > 0 else None


def parse_filter(typed: str) -> tuple[str, str]:
    column, equals, value = typed.partition("=")
    if not (equals and column):
        raise InputError(f"‹where› needs COL=VALUE, such as sensor=A7, not '{typed}'.")
    return column, value


def _one_of(typed: str | None, choices: Collection[str], option: str) -> str | None:
    if typed is not None:
        check_choice(typed.lower(), choices, option)
    return typed and typed.lower()
