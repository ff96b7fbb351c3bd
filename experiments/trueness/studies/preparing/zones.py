"""Time zones and daylight saving. Times are seconds since 1970, on the wall clock or in UTC."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.settings import Setting

_FIXED = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([-+])([01]?[0-9])(?::?([0-5][0-9]))?)?", re.IGNORECASE)
_IN_HEADER = re.compile(r"(?<![a-z])(?:UTC|GMT)(?![a-z])\s*(?:[-+][01]?[0-9](?::?[0-5][0-9])?)?", re.IGNORECASE)
_QUARTER = 900.0
"""Clocks are changed on a quarter of an hour."""
_EPOCH = datetime(1970, 1, 1)


def zone_named(typed: str, setting: str) -> tzinfo:
    """UTC+2 is two hours ahead of UTC."""
    text = typed.strip().replace("−", "-")
    if text and (match := _FIXED.fullmatch(text)):
        ahead = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-ahead if match[1] == "-" else ahead)
    wanted = text.lower().replace(" ", "_")
    names = sorted(name for name in available_timezones() if wanted in (name.lower(), name.lower().split("/")[-1]))
    if not names:
        raise InputError(f"{Setting(setting)} needs a time zone, such as Europe/Berlin, UTC or -05:00, not '{typed}'.")
    return ZoneInfo(names[0])


def zone_in(header: str) -> tzinfo | None:
    """As in 'Time (UTC)' or 'Date Time, GMT-05:00'."""
    return zone_named(match[0], "zone") if (match := _IN_HEADER.search(header)) else None


def ahead_of_utc(utc: Floats, zone: tzinfo) -> Floats:
    return _by_quarter(utc, zone, lambda moment: moment.replace(tzinfo=UTC).astimezone(zone))


def to_utc(wall: Floats, zone: tzinfo) -> Floats:
    """Of rows in the order in which they were written, which tells apart the two passes through a repeated hour.

    NaN for a time that the zone skips.
    """
    first = _by_quarter(wall, zone, lambda moment: moment.replace(tzinfo=zone))
    second = _by_quarter(wall, zone, lambda moment: moment.replace(tzinfo=zone, fold=1))
    utc = np.where(first < second, np.nan, wall - first)
    twice = np.flatnonzero(first > second)
    for rows in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1) if twice.size else ():
        steps = np.diff(wall[rows])
        if steps.size and (steps.min() < 0 or not steps.any()):
            later = rows[np.argmin(steps) + 1 :] if steps.any() else rows[len(rows) // 2 :]
            utc[later] = wall[later] - second[later]
    return utc


def _by_quarter(times: Floats, zone: tzinfo, placed: Callable[[datetime], datetime]) -> Floats:
    if (fixed := zone.utcoffset(None)) is not None or not len(times):
        return np.broadcast_to((fixed or timedelta()).total_seconds(), times.shape)
    quarters = np.floor(times / _QUARTER)
    changes = np.flatnonzero(np.diff(quarters, prepend=np.inf))
    distinct, which = np.unique(quarters[changes], return_inverse=True)
    moments = (placed(_EPOCH + timedelta(seconds=quarter * _QUARTER)) for quarter in distinct.tolist())
    ahead = np.array([(moment.utcoffset() or timedelta()).total_seconds() for moment in moments])
    return np.repeat(ahead[which], np.diff(changes, append=len(times)))
