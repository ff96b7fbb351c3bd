"""Putting a log's rows in the order of time, without shuffling together what a clock that was set back keeps apart."""

from dataclasses import replace

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.core.errors import InputError
from trueness.core.settings import Setting
from trueness.studies.preparing.durations import duration_text
from trueness.studies.preparing.log import Log

_LATE_ROWS = 10
"""A row that is out of order by no more than so many rows was only written late."""
_RARE = 0.02
"""A clock is set back at fewer rows than this share. Where more go back, the rows are merely unsorted."""
_HOUR = 3600.0
_MANY = 1_000_000
"""Of more rows, every 97th step is looked at. A prime keeps out of step with the log's own pattern."""


def usual_step(times: Floats) -> float:
    """Between one time and the next that differs, or 0 if all are the same."""
    changes = np.flatnonzero(times[1:] != times[:-1]) if len(times) < _MANY else np.arange(0, len(times) - 1, 97)
    steps = np.abs(times[changes + 1] - times[changes])
    steps = steps[steps > 0]
    return float(np.median(steps)) if steps.size else 0.0


def oldest_first(log: Log) -> Log:
    later, earlier = log.times[1:], log.times[:-1]
    if np.count_nonzero(later < earlier) <= 2 * np.count_nonzero(later > earlier):
        return log
    log.account.decisions["Order"] = "the newest row is first"
    return log[::-1]


def in_order(log: Log, zone_setting: str, *, by_position: bool) -> Log:
    """With `by_position` only the sequence of the rows matters, so one that follows a clock's reset is of use."""
    falls = np.flatnonzero(log.times[1:] < log.times[:-1])
    if not falls.size:
        return log
    if len(falls) <= _RARE * len(log) or len(falls) == 1:
        log = log.without(_copies(log), "the same row stands earlier in the file")
        for _ in range(len(falls) + 1):
            if (row := _reset(log)) is None:
                break
            log = _after_reset(log, row, zone_setting, by_position)
    if np.any(log.times[1:] < log.times[:-1]):
        log.account.decisions["Order"] = "the rows were sorted by time"
        log = log[np.argsort(log.times, kind="stable")]
    return log


def _copies(log: Log) -> Mask:
    """Rows that were saved twice, as where two downloads overlap."""
    order = np.argsort(log.times, kind="stable")
    runs = np.cumsum(np.diff(log.times, prepend=log.times[0]) < 0)
    tied = np.flatnonzero((np.diff(log.times[order]) == 0) & (np.diff(runs[order]) != 0))
    earlier, later = order[tied], order[tied + 1]
    same = np.ones(len(tied), bool)
    for one in log.channels:
        same &= (one.values[earlier] == one.values[later]) | (
            np.isnan(one.values[earlier]) & np.isnan(one.values[later])
        )
    copies = np.zeros(len(log), bool)
    copies[later[same]] = 2 * same.sum() > len(same)  # a few are the same by chance
    return copies


def _reset(log: Log) -> int | None:
    """The first row from which the log goes again through a time in which the same columns were already written."""
    times, step = log.times, usual_step(log.times)
    starts = np.flatnonzero(times[1:] < times[:-1]) + 1
    for start, stop in zip(starts.tolist(), [*starts[1:].tolist(), len(log)], strict=False):
        before = times[:start]
        again = (before >= times[start]) & (before <= times[stop - 1])
        if times[start - 1] - times[start] <= _LATE_ROWS * step and times[start - 1] - times[start] < _HOUR / 2:
            continue
        if again.sum() > 1 and stop - start > 1:
            for one in log.channels:
                if np.isfinite(one.values[:start][again]).sum() > 1 and np.isfinite(one.values[start:stop]).any():
                    return start
    return None


def _after_reset(log: Log, row: int, zone_setting: str, by_position: bool) -> Log:
    latest, step = log.times[:row].max(), usual_step(log.times)
    back = latest - log.times[row] + step
    said = f"goes back by {duration_text(back)} at row {log.rows[row]}"
    if by_position:
        log.warnings.append(f"{log.name}: the time {said}. The rows keep their order, and their times were continued.")
        return replace(log, times=np.concatenate([log.times[:row], log.times[row:] + back]))
    remedy = "Take one of the runs with ‹rows›."
    if log.clock.kind == "calendar" and log.clock.zone is None and abs(back - _HOUR) < _HOUR / 10:
        remedy = f"If daylight saving ended there, give {Setting(zone_setting)}, such as Europe/Berlin."
    twice = (log.times >= log.times[row]) & (log.times <= min(latest, log.times[row:].max()))
    if 2 * twice.sum() > len(log):
        raise InputError(f"{log.name}: the time {said}, so most times stand twice, with other values. {remedy}")
    return log.without(twice, "the clock passed that time twice", f" It {said}. {remedy}")
