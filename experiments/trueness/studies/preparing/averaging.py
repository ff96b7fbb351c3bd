"""Logs averaged to intervals of the clock, or over a window at each time of the sparser log."""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask
from trueness.core.errors import InputError
from trueness.core.rounding import percent
from trueness.series.means import stretch_means
from trueness.studies.preparing.durations import duration_text
from trueness.studies.preparing.log import Channel, Log
from trueness.studies.preparing.order import usual_step
from trueness.tables.stamps import DAY

_SLACK = 1e-6
"""Seconds. A time that rounding puts just before an edge lies on it."""
_FULL = 0.75
"""The quantile of the counts that stands for a full interval, in a log that is written in bursts."""


@dataclass(frozen=True)
class Averaged:
    times: Floats
    """The start of each interval, or the time of each window."""
    means: dict[Channel, Floats]
    counts: Ints
    """Of the sensor's rows, or of those in the window."""


@dataclass(frozen=True)
class _Side:
    """One log's part in each stretch."""

    log: Log
    starts: Ints
    stops: Ints
    means: dict[Channel, Floats]
    counts: Ints
    """The most values that any column has there."""

    @classmethod
    def of(cls, log: Log, starts: Ints, stops: Ints, length: float, share: float) -> "_Side":
        """A column's mean is left empty where it has less than `share` of its usual rows."""
        means, most = {}, np.zeros(len(starts), np.intp)
        usual = _rows_in(log.times, length)
        for channel in log.channels:
            mean, counts = stretch_means(channel.values, starts, stops)
            is_whole = np.array_equal(counts, stops - starts)
            full = usual if is_whole else _rows_in(log.times[~np.isnan(channel.values)], length)
            if (filled := counts[counts > 0]).size > 2:
                full = min(full, float(np.quantile(filled, _FULL, method="higher")))
            means[channel] = np.where(counts >= share * full - 1e-9, mean, np.nan)
            most = np.maximum(most, counts)
        return cls(log, starts, stops, means, most)

    def has(self, needed: list[Channel]) -> Mask:
        """A value in each needed column, or else in any."""
        own = [~np.isnan(self.means[one]) for one in needed if one in self.means]
        return np.asarray(np.all(own, axis=0) if own else np.any(~np.isnan(list(self.means.values())), axis=0))

    def rows_in(self, which: Mask) -> int:
        """Counted once, where windows overlap."""
        starts, stops = self.starts[which], self.stops[which]
        return int(np.sum(stops - np.maximum(starts, np.append(0, stops[:-1])).clip(max=stops)))


def _rows_in(times: Floats, length: float) -> float:
    """At the log's usual rate. Several rows may have one time."""
    if not (step := usual_step(times)):
        return 1.0
    return max(1.0, np.floor(length / step + 1e-3)) * round(len(times) / (np.count_nonzero(np.diff(times)) + 1))


def by_intervals(logs: list[Log], every: float, share: float, needed: list[Channel]) -> Averaged:
    """Intervals start on whole hours and days of the first log's wall clock, and hold their start but not their end."""
    clock, start = logs[0].clock, logs[0].times[:1]
    ahead = float(clock.wall(start)[0] - start[0])
    numbers = [
        np.floor(((clock.wall(log.times) if every % DAY == 0 else log.times + ahead) + _SLACK) / every) for log in logs
    ]
    every_one = np.unique(np.concatenate([own[np.append(True, own[1:] != own[:-1])] for own in numbers]))
    sides = [
        _Side.of(log, np.searchsorted(own, every_one), np.searchsorted(own, every_one, "right"), every, share)
        for log, own in zip(logs, numbers, strict=True)
    ]
    times = every_one * every - ahead
    if every % DAY == 0:
        times -= clock.wall(times) - times - ahead
    return _joined(sides, sides[0], times, needed, "interval", every, share)


def by_windows(dense: Log, sparse: Log, length: float, centred: bool, share: float, needed: list[Channel]) -> Averaged:
    """A window holds its end but not its start."""
    times = sparse.times[np.append(True, np.diff(sparse.times) > 0)]
    ends = times + length / 2 * centred + _SLACK
    starts, stops = (np.searchsorted(dense.times, edge, "right") for edge in (ends - length, ends))
    own = _Side.of(
        sparse, np.searchsorted(sparse.times, times), np.searchsorted(sparse.times, times, "right"), 0.0, 0.0
    )
    averaged = _Side.of(dense, starts, stops, length, share)
    return _joined([averaged, own], averaged, times, needed, "window", length, share)


def _joined(
    sides: list[_Side], counted: _Side, times: Floats, needed: list[Channel], noun: str, length: float, share: float
) -> Averaged:
    enough = [side.has(needed) for side in sides]
    kept, shared = np.all(enough, axis=0), np.all([side.counts > 0 for side in sides], axis=0)
    if not kept.any():
        names = " and ".join(side.log.name for side in sides)
        if shared.any():
            raise InputError(
                f"{names}: no {noun} of {duration_text(length)} has {percent(share)} of its rows. "
                "Lower ‹min_share›, or take a shorter one."
            )
        raise InputError(f"{names}: no {noun} of {duration_text(length)} has rows of both logs. Take a longer one.")
    for side, own in zip(sides, enough, strict=True):
        used, account = side.rows_in(kept), side.log.account
        thin = side.rows_in(kept | ~own) - used
        account.leave(f"too few values in their {noun}", thin)
        account.leave("the other log has too few values there", side.rows_in(np.ones(len(kept), bool)) - used - thin)
        account.close(used, f"in no {noun}")
        if short := int(np.sum(shared & ~own)):
            side.log.warnings.append(
                f"Left out {short} {noun}{'s' * (short > 1)} in which {side.log.name} has less than {percent(share)} "
                "of its values. ‹min_share› sets that share."
            )
    means = {channel: mean[kept] for side in sides for channel, mean in side.means.items()}
    return Averaged(times[kept], means, counted.counts[kept])
