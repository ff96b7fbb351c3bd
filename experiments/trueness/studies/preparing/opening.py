"""From one or two files to logs that are in order and on one time scale."""

from dataclasses import replace
from datetime import tzinfo
from itertools import product

import numpy as np

from trueness.core.errors import InputError
from trueness.core.settings import Setting
from trueness.studies.preparing.clock import Clock, TimeCells, Times, on_day_of
from trueness.studies.preparing.gathering import Filters, Gathering, Origin, gather
from trueness.studies.preparing.log import Log, log_of, without_markers
from trueness.studies.preparing.long_layout import spread
from trueness.studies.preparing.order import in_order, oldest_first
from trueness.studies.preparing.time_columns import is_date, unreadable
from trueness.studies.preparing.zones import to_utc, zone_named
from trueness.tables.dates import without_time

_TIME_SETTINGS, _ZONE_SETTINGS = ("time", "with_time"), ("zone", "with_zone")
_MOST_UNREADABLE = 0.1
"""Of the rows. More are not damaged lines, but times of another form."""


def opened(origins: list[Origin], where: Filters, *, needs_time: bool) -> list[Log]:
    """Without `needs_time`, the order of the rows may stand in for their times."""
    zones = [one.zone and zone_named(one.zone, name) for one, name in zip(origins, _ZONE_SETTINGS, strict=False)]
    found = [gather(origin, name, where) for origin, name in zip(origins, _TIME_SETTINGS, strict=False)]
    for key, _ in where:
        if not any(one.table.find(key) for one in found):
            found[-1].table.column(key)
    # Where a log has UTC beside local time, the local time is the one to set against a log that names no zone.
    in_utc = all(zone or any(way.has_zone for way in one.times) for zone, one in zip(zones, found, strict=True))
    cells = [max(one.times, key=lambda way: way.has_zone == in_utc, default=None) for one in found]
    times = _agreed([_readings(one, way, needs_time) for one, way in zip(found, cells, strict=True)])
    logs = [_timed(*one) for one in zip(found, cells, times, strict=True)]
    del found, cells, times
    logs = _in_one_zone([oldest_first(spread(log, where)) for log in logs], [zone or None for zone in zones])
    return [
        without_markers(in_order(log, name, by_position=not needs_time))
        for log, name in zip(logs, _ZONE_SETTINGS, strict=False)
    ]


def _readings(found: Gathering, cells: TimeCells | None, needs_time: bool) -> list[Times]:
    table = found.table
    if cells is None and needs_time:
        raise InputError(
            f"{table.name} has no column of times. Name it with {Setting(found.setting)}. "
            f"The columns are: {table.listing()}."
        )
    if cells is None:
        return [Times(Clock("rows", "first row", unit=1.0), np.zeros(0))]
    readings = cells.read(table)
    lacking = np.isnan(readings[0].seconds)
    fault = cells.first_fault(table.dates or readings[0].order or _likely_order(cells))
    column = table.columns[cells.columns.places[0]]
    if is_date(without_time(column.header)):
        raise InputError(
            f"{table.name}: '{column.header}' was taken for a header. Give the header's row with ‹header›."
        )
    if lacking.all() or (fault and lacking.sum() > max(1, _MOST_UNREADABLE * len(lacking))):
        row, cell = fault or (table.rows[0], column.cells[0])
        raise unreadable(f"{table.name}, row {row}, column '{column.header}'", cell, found.setting)
    return readings


def _likely_order(cells: TimeCells) -> str:
    """The one under which the first fault comes latest."""
    return max(("day-first", "month-first"), key=lambda order: cells.first_fault(order) or (np.inf, ""))


def _agreed(readings: list[list[Times]]) -> list[Times]:
    """Of dates that can be read in two ways, those that bring the logs closest. A bare time of day gets its date."""

    def apart(pair: tuple[Times, ...]) -> float:
        return float(max(np.nanmin(one.seconds) for one in pair) - min(np.nanmax(one.seconds) for one in pair))

    pairs = list(product(*readings))
    times = list(min(pairs, key=lambda pair: max(apart(pair), 0)) if len(pairs) > 1 else pairs[0])
    for own, other in ((0, 1), (1, 0)) if len(times) > 1 else ():
        if (times[own].clock.kind, times[other].clock.kind) == ("time of day", "calendar"):
            known = times[other].seconds[np.isfinite(times[other].seconds)]
            times[own] = on_day_of(times[own], times[other].clock.wall(known))
    return times


def _timed(found: Gathering, cells: TimeCells | None, times: Times) -> Log:
    log = log_of(found, times)
    if cells is None:
        log.account.decisions["Time"] = "none: the rows are taken in their order"
        return log
    headers = " and ".join(f"'{log.table.columns[place].header}'" for place in cells.columns.places)
    log.account.decisions["Time"] = headers + ", taken to be in seconds" * bool(
        cells.columns.count and cells.columns.count.assumed
    )
    (first,) = log.table.columns[cells.columns.places[0]].cells.at(np.zeros(1, np.intp))
    if times.clock.kind == "elapsed" and first.count(":") == 1 and not np.any(log.times % 60 > 0):
        log.warnings.append(
            f"{log.name}: times such as 25:30 were taken for hours and minutes. Write 00:25:30 for minutes."
        )
    if times.order:
        other = "month-first" if times.order == "day-first" else "day-first"
        log.warnings.append(
            f"{log.name}: the dates could have the day or the month first, and were read as "
            f"{log.clock.period(np.array([np.nanmin(log.times), np.nanmax(log.times)]))}. "
            f"If that is wrong, give {Setting('dates', other)}."
        )
    fault = cells.first_fault(log.table.dates or times.order or _likely_order(cells))
    detail = f" Row {fault[0]} has '{fault[1][:60]}'." if fault else ""
    return log.without(np.isnan(log.times), "no time that can be read", detail)


def _in_one_zone(logs: list[Log], stated: list[tzinfo | None]) -> list[Log]:
    """A log that names no zone is taken to be in the other's."""
    zones = [zone or log.clock.zone for zone, log in zip(stated, logs, strict=True)]
    known = next(filter(None, zones), None)
    placed = []
    for log, zone, name in zip(logs, zones, _ZONE_SETTINGS, strict=False):
        if known is not None and log.clock.kind == "calendar":
            if zone is None:
                log.warnings.append(
                    f"{log.name} names no time zone, and was taken to be in {known}, like the other log. "
                    f"If it is not, give {Setting(name)}."
                )
            zone = zone or known
            times = log.times if log.clock.zone else to_utc(log.times, zone)
            log = replace(log, times=times, clock=replace(log.clock, zone=zone))
            log = log.without(np.isnan(times), f"{zone} skips that time", " The clock may keep to standard time.")
            log.account.decisions["Time zone"] = str(zone)
        placed.append(log)
    return placed
