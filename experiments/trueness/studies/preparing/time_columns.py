"""Which columns of a log tell the time."""

import re
from dataclasses import dataclass
from datetime import UTC, tzinfo
from itertools import takewhile
from typing import Literal

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.settings import Setting
from trueness.studies.preparing.durations import SECONDS_IN
from trueness.studies.preparing.zones import zone_in
from trueness.studies.training.header_words import LABVIEW_TIME, has_word, is_unnamed, words_of
from trueness.tables.cells import Cells
from trueness.tables.dates import parse_date
from trueness.tables.numbers import is_missing
from trueness.tables.stamps import DAY, stamps_of
from trueness.tables.synonyms import CLOCKS
from trueness.tables.table import Column, Table

Holds = Literal["stamp", "date", "clock", "number", "parts"]
_PARTS = ("year yyyy jahr", "month mm monat", "day dd tag", "hour hh stunde", "minute min", "second sec sekunde")
_DATES = ("date", "datetime", "datum", "day", "fecha", "дата", "zeitstempel")
_WHEN = (*CLOCKS, *_DATES, "uhrzeit", "runtime", "ts", "stamp")
_LOOKED_AT = 200
_UNIX = (6e8, 4e9)
"""Seconds, from 1989 to 2096."""
_SERIAL_DAYS, _SERIAL_1970 = (30_000, 70_000), 25_569
_LABVIEW_1970 = 2_082_844_800
_LABVIEW_FROM = 3.2e9
"""LabVIEW counts from 1904. As Unix time, this would be after 2070."""


@dataclass(frozen=True)
class Count:
    """How a column of numbers counts time."""

    seconds: float
    """In one of its units."""
    since: float | None = None
    """Its zero, in seconds since 1970. None for a time since the log's own start."""
    assumed: bool = False
    zone: tzinfo | None = None


@dataclass(frozen=True)
class TimeColumns:
    """One column, a date and then a time of day, or a column for each part, by their places in the table."""

    places: tuple[int, ...]
    holds: Holds
    zone: tzinfo | None = None
    """What the header says."""
    count: Count | None = None


def time_columns(table: Table, stated: tuple[str, ...], setting: str) -> tuple[list[TimeColumns], set[int]]:
    """The ways to tell the time, the likeliest first, and the places of all the columns that hold times."""
    given = [table.columns.index(table.column(key)) for key in stated]
    if (parts := _parts(table)) and set(given) <= set(parts):
        return [TimeColumns(parts, "parts")], set(parts)
    holds = {place: kind for place, one in enumerate(table.columns) if (kind := _holds(one, place, place in given))}
    for place in given or ([] if holds else [i for i, c in enumerate(table.columns) if _is_named_text(c)][:1]):
        if place not in holds:
            column = table.columns[place]
            row = next((index for index, cell in enumerate(column.cells) if cell), 0)
            raise unreadable(table.where(column, row), column.cells[row], setting)
    if len(given) > 1 and sorted(holds[place] for place in given) not in (["clock", "date"], ["clock", "stamp"]):
        raise InputError(f"{Setting(setting)} takes one column, or a column of dates and one of times of day.")
    among = {place: holds[place] for place in given} if len(given) > 1 else holds
    found = [_completed(table, place, among) for place in among]
    found = [one for one in found if set(given) <= set(one.places)]
    order = ("stamp", "number", "clock", "date")
    return sorted(found, key=lambda one: order.index(one.holds)), set(holds)


def _parts(table: Table) -> tuple[int, ...]:
    """The columns of a year, a month, a day, an hour, and perhaps a minute and a second."""
    names = [column.name.lower().removesuffix("s") if column.is_numeric else "" for column in table.columns]
    places = (next((names.index(word) for word in words.split() if word in names), None) for words in _PARTS)
    found = tuple(place or 0 for place in takewhile(lambda place: place is not None, places))
    return found if len(found) > 3 else ()


def unreadable(where: str, cell: str, setting: str) -> InputError:
    return InputError(
        f"{where}: '{cell[:60]}' cannot be read as a time. Write times as 2025-03-31 14:05:00 or in seconds, "
        f"give the order of day and month with ‹dates›, or name another column with {Setting(setting)}."
    )


def _completed(table: Table, place: int, holds: dict[int, Holds]) -> TimeColumns:
    """A date is joined by the nearest time of day, from the right if there is a choice."""
    column, kind = table.columns[place], holds[place]
    clocks = [other for other in holds if holds[other] == "clock"]
    if kind == "date" and clocks:
        clock = min(clocks, key=lambda other: (table.columns[other].unit != column.unit, abs(other - place - 0.1)))
        return TimeColumns((place, clock), "stamp", zone_in(column.header) or zone_in(table.columns[clock].header))
    count = _count(column) if kind == "number" else None
    return TimeColumns((place,), kind, zone_in(column.header) or (count.zone if count else None), count)


def _holds(column: Column, place: int, stated: bool) -> Holds | None:
    rows = np.unique(np.linspace(0, len(column.cells) - 1, _LOOKED_AT).astype(np.intp))
    cells = [cell for cell in column.cells.at(rows) if not is_missing(cell)]
    values = Cells(cells).parsed(column.decimal, ())[0]
    if 2 * np.isfinite(values).sum() > len(cells) or (column.affix and column.is_numeric):
        if has_word(column, _WHEN) and all(re.fullmatch("(?:19|20)[0-9]{12}", cell) for cell in cells):
            return "stamp"
        if has_word(column, _DATES) and all(cell.isdigit() and len(cell) < 9 and is_date(cell) for cell in cells):
            return "date"
        return "number" if stated or _counts_time(column, place) else None
    if not cells or all(cell[0] in "+-" for cell in cells):  # an offset from UTC
        return None
    stamps = stamps_of(Cells(cells))
    dated, timed = np.array([is_date(text) for text in stamps.dates])[stamps.codes], np.isfinite(stamps.seconds)
    if dated.mean() > 0.5:
        return "stamp" if np.any(stamps.seconds[timed] > 0) else "date"
    return "clock" if np.mean(timed & (stamps.codes == 0)) > 0.5 else None


def is_date(text: str) -> bool:
    return any(parse_date(text, order) for order in ("day-first", "month-first", "year-first"))


def _is_named_text(column: Column) -> bool:
    return set(words_of(column)) <= set(_WHEN) and has_word(column, _WHEN) and bool(column.is_text.any())


def _counts_time(column: Column, place: int) -> bool:
    """A time that goes back and forth is measured, as a time of flight is, unless it is called nothing but the time."""
    words, values = set(words_of(column)), _filled(column)
    if words & set(_WHEN) and words <= {*_WHEN, *SECONDS_IN} and not words <= {"ts", "day"}:
        return True
    steps = np.diff(values)
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if min(rising, falling) >= 0.05 * max(rising, falling):
        return False
    if words & set(_WHEN) or column.name in ("t", LABVIEW_TIME) or _unit(column) not in (None, "m"):
        return True
    even = np.mean(np.isclose(steps, np.median(steps), rtol=0.2)) > 0.8 and np.median(steps) > 0
    return bool(even and is_unnamed(column) and (place == 0 or _count(column).zone))


def _filled(column: Column) -> Floats:
    return column.values[np.isfinite(column.values)]


def _unit(column: Column) -> str | None:
    """In the header's brackets, or as its last word. 'm' is a minute only where the column is a time anyway."""
    last = (words_of(column) or [""])[-1]
    unit = column.unit if column.unit in ("S", "H", "W", "mS", "µS", "μS", "uS") else column.unit.lower()
    return next(
        (word for word in (unit, last if len(last) > 1 or has_word(column, _WHEN) else "") if word in SECONDS_IN), None
    )


def _count(column: Column) -> Count:
    middle, unit = float(np.median(_filled(column))), _unit(column)
    for seconds in (1.0, 1e-3, 1e-6, 1e-9) if unit is None else (SECONDS_IN[unit],):
        if _UNIX[0] < middle * seconds < _UNIX[1]:
            return Count(seconds, -_LABVIEW_1970 if middle * seconds > _LABVIEW_FROM else 0.0, zone=UTC)
    is_fine = bool(np.any(np.abs(_filled(column) - _filled(column).round(3)) > 1e-7))  # as no count of seconds is
    if unit is None and _SERIAL_DAYS[0] < middle < _SERIAL_DAYS[1] and (is_fine or has_word(column, _DATES)):
        return Count(DAY, -_SERIAL_1970 * DAY)
    return Count(SECONDS_IN[unit or "s"], assumed=unit is None and column.name != LABVIEW_TIME)
