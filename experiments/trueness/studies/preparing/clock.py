"""A log's times: from its cells to seconds, and back to text."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta, timezone, tzinfo
from typing import Literal

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.studies.preparing.growing import Growing
from trueness.studies.preparing.time_columns import TimeColumns
from trueness.studies.preparing.zones import ahead_of_utc
from trueness.tables.dates import parse_date
from trueness.tables.stamps import DAY, stamps_of
from trueness.tables.table import Column, Table

Kind = Literal["calendar", "time of day", "elapsed", "rows"]
_EPOCH = date(1970, 1, 1)
_CLEARLY_SHORTER, _ROWS_A_DAY = 10, 8
"""Read the wrong way round, the days of a log lie a month apart. With fewer rows a day, they may really do so."""
_YEARS = (-2e9, 8e9)
"""In seconds, from 1906 to 2223."""


@dataclass(frozen=True)
class Clock:
    """What a log's seconds mean. With a zone they are UTC, and without one they are as the log has them."""

    kind: Kind
    header: str
    zone: tzinfo | None = None
    unit: float | None = None
    """The seconds in one unit of a column of numbers that counts from its own start."""

    def wall(self, times: Floats) -> Floats:
        return times if self.zone is None else times + ahead_of_utc(times, self.zone)

    def texts(self, times: Floats) -> list[str]:
        """ISO 8601, with the offset from UTC only where that changes."""
        if self.unit is not None:
            return [f"{time:.15g}" for time in np.round(times / self.unit, 9).tolist()]
        wall = np.round(self.wall(times) * 1000).astype(np.int64)
        texts = np.datetime_as_string(wall.astype("datetime64[ms]"), "ms" if (wall % 1000).any() else "s").tolist()
        if self.kind != "calendar":
            hours = (wall // 3_600_000).tolist()
            return [
                f"{hour % 24 if self.kind == 'time of day' else hour:02}{text[13:]}"
                for hour, text in zip(hours, texts, strict=True)
            ]
        minutes = np.round((wall / 1000 - times) / 60).astype(int).tolist()
        if len(set(minutes)) == 1:
            return [text.replace("T", " ") for text in texts]
        ends = {one: f"{'-' if one < 0 else '+'}{abs(one) // 60:02}:{abs(one) % 60:02}" for one in set(minutes)}
        return [f"{text[:10]} {text[11:]}{ends[one]}" for text, one in zip(texts, minutes, strict=True)]

    def period(self, times: Floats) -> str:
        first, last = self.texts(times[[0, -1]])
        return f"{first} to {last}" + f" ({self.zone})" * (self.zone is not None)


@dataclass(frozen=True)
class Times:
    """One way to read the times of all rows."""

    clock: Clock
    seconds: Floats
    """NaN where there is none. They are UTC if the clock has a zone."""
    order: str | None = None
    """Of day and month, where the cells do not settle it."""


@dataclass
class TimeCells:
    """Gathers the time of each row, a part of the table at a time. The dates are read once all of them are known."""

    columns: TimeColumns
    seconds: Growing
    codes: Growing
    dates: dict[str, int] = field(default_factory=lambda: {"": 0})
    zones: list[np.ndarray] = field(default_factory=list)
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)
    """For each date, and for a time of day that is none, the first row that has it, with its cell."""

    def add(self, table: Table, kept: Mask | slice) -> None:
        first, last = (table.columns[self.columns.places[end]] for end in (0, -1))
        if self.columns.holds == "parts":
            self.seconds.add(_of_parts([table.columns[place].values[kept] for place in self.columns.places]))
            return
        if self.columns.holds == "number":
            self.seconds.add(first.values[kept])
            self._note("?", table, first, first.is_text)
            return
        days = stamps_of(first.cells)
        clocks = days if last is first else stamps_of(last.cells)
        for code, text in enumerate(days.dates):
            if text not in self.dates:
                self.dates[text] = len(self.dates)
                self._note(text, table, first, days.codes == code)
        # A spreadsheet writes midnight as a bare date.
        seconds = (
            np.where(np.isnan(clocks.seconds) & (days.codes > 0), 0.0, clocks.seconds)
            if last is first
            else clocks.seconds
        )
        self._note("?", table, last, ~np.isfinite(seconds) & ~clocks.missing)
        self.codes.add(np.array([self.dates[text] for text in days.dates], np.int32)[days.codes[kept]])
        self.seconds.add(seconds[kept])
        self.zones.append(
            np.broadcast_to(np.float32(np.nan), seconds.shape)[kept] if clocks.zones is None else clocks.zones[kept]
        )

    def _note(self, key: str, table: Table, column: Column, rows: Mask) -> None:
        if key not in self.examples and rows.any():
            row = np.flatnonzero(rows)[:1]
            self.examples[key] = int(table.rows[row[0]]), column.cells.at(row)[0]

    @property
    def has_zone(self) -> bool:
        return self.columns.zone is not None or any(np.isfinite(part[:100]).any() for part in self.zones)

    def first_fault(self, order: str | None) -> tuple[int, str] | None:
        """The first row whose time cannot be read, and its cell."""
        dated = self.columns.holds != "clock"
        faults = [found for text, found in self.examples.items() if not (dated and parse_date(text, order))]
        return min(faults, default=None)

    def read(self, table: Table) -> list[Times]:
        """One reading, or two where the day and the month could change places."""
        header, count = " ".join(table.columns[place].header for place in self.columns.places), self.columns.count
        header = "time" if len(self.columns.places) > 1 or header.startswith("column ") else header
        seconds = self.seconds.taken()
        seconds[np.isinf(seconds)] = np.nan
        if self.columns.holds == "parts":
            return [Times(Clock("calendar", header), seconds)]
        if count and count.since is None:
            return [
                Times(Clock("elapsed", header, unit=count.seconds), np.multiply(seconds, count.seconds, out=seconds))
            ]
        if count:
            seconds = np.round(seconds * count.seconds + (count.since or 0.0), 3 if count.seconds == DAY else 6)
            seconds[(seconds < _YEARS[0]) | (seconds > _YEARS[1])] = np.nan
            ahead = self.columns.zone.utcoffset(None) if self.columns.zone and not count.zone else None
            return [
                Times(Clock("calendar", "time", self.columns.zone), seconds - (ahead or timedelta()).total_seconds())
            ]
        codes = self.codes.taken()
        if self.columns.holds == "clock":
            seconds[codes > 0] = np.nan
            return [_of_day(seconds, header)]
        clock = Clock("calendar", header, self._in_utc(seconds))
        starts = np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))
        runs, lengths = codes[starts], np.diff(starts, append=len(codes))
        readings = self._days(table.dates, np.bincount(runs, lengths, len(self.dates)))
        return [Times(clock, np.repeat(days[runs], lengths) + seconds, order) for order, days in readings]

    def _in_utc(self, seconds: Floats) -> tzinfo | None:
        """Changes `seconds` in place, if the cells or the header give the zone."""
        if not self.has_zone:
            return None
        zones, stated = np.concatenate(self.zones), self.columns.zone
        zone = stated or timezone(timedelta(seconds=float(zones[np.isfinite(zones).argmax()])))
        seconds -= np.nan_to_num(zones, nan=(zone.utcoffset(None) or timedelta()).total_seconds())
        return zone

    def _days(self, stated: str | None, counts: np.ndarray) -> list[tuple[str | None, Floats]]:
        """For each order that fits best, the second at which each distinct date starts. `counts` are their rows."""

        def read(order: str | None) -> Floats:
            days = (parse_date(text, order) for text in self.dates)
            starts = np.array([(day - _EPOCH).days * DAY if day else np.nan for day in days])
            return np.where((starts > _YEARS[0]) & (starts < _YEARS[1]), starts, np.nan)

        found = [(order, read(order)) for order in ([stated] if stated else [None, "day-first", "month-first"])]
        failures = [int(counts[np.isnan(days)].sum()) for _, days in found]
        found = [one for one, failed in zip(found, failures, strict=True) if failed == min(failures)]
        if found[0][0] is None or len(found) == 1 or np.array_equal(found[0][1], found[1][1], equal_nan=True):
            return [(None, found[0][1])]
        spans = [np.ptp(days[(counts > 0) & np.isfinite(days)]) for _, days in found]
        found = found[::-1] if spans[1] < spans[0] else found
        is_clear = max(spans) > _CLEARLY_SHORTER * min(spans) and counts.sum() >= _ROWS_A_DAY * np.count_nonzero(counts)
        return [(None, found[0][1])] if is_clear else found


def _of_parts(parts: list[Floats]) -> Floats:
    """From the year down. NaN where they make no date."""
    year, month, day, *clock = parts
    valid = (year > 1906) & (year < 2223) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = ((months + more).astype("datetime64[D]").astype(np.int64) for more in (0, 1))
    seconds = sum(part * size for part, size in zip(clock, (3600, 60, 1), strict=False))
    return np.where(valid & (day <= following - first), (first + day - 1) * DAY + seconds, np.nan)


def _of_day(seconds: Floats, header: str) -> Times:
    """Times of day go on past midnight. More than 24 hours show a time since the start."""
    known = np.flatnonzero(np.isfinite(seconds))
    if not known.size or np.nanmax(seconds) > DAY:
        return Times(Clock("elapsed", header), seconds)
    steps = np.diff(seconds[known])
    is_ordered = np.count_nonzero(np.abs(steps) > DAY / 2) <= max(1, len(steps) / 10)
    seconds[known] = np.unwrap(seconds[known], period=DAY) if is_ordered else seconds[known]
    return Times(Clock("time of day", header), seconds - DAY * np.floor(np.nanmin(seconds) / DAY))


def on_day_of(times: Times, other: Floats) -> Times:
    """Times of day, put on the day on which they start nearest to the `other` wall times."""
    days = np.round((np.nanmin(other) - np.nanmin(times.seconds)) / DAY)
    return Times(replace(times.clock, kind="calendar"), times.seconds + DAY * days)
