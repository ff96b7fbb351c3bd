"""Preparing one log, or two that are joined: plateaus, intervals or windows."""

from dataclasses import dataclass, replace

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.settings import Setting
from trueness.studies.preparing.alignment import Joining, aligned
from trueness.studies.preparing.averaging import by_intervals, by_windows
from trueness.studies.preparing.durations import duration, duration_text
from trueness.studies.preparing.gathering import Filters, Origin
from trueness.studies.preparing.log import Account, Channel, Log
from trueness.studies.preparing.long_layout import FLAGS
from trueness.studies.preparing.opening import opened
from trueness.studies.preparing.order import usual_step
from trueness.studies.preparing.result import (
    COUNT,
    SETTLING,
    Method,
    Offset,
    Preparation,
    Trace,
    Written,
    distinct_headers,
)
from trueness.studies.preparing.roles import Roles, headers_of, likely_pair, measured, roles_in, stepping_column
from trueness.studies.preparing.stepped import Unsettled, count_levels, described, plateaus_of
from trueness.studies.training.header_words import has_word
from trueness.tables.numbers import typed_number

GUESSED = "auto"
"""In place of the column that steps."""
USUAL_SHARE = 0.75
"""The completeness that air monitoring asks of an hourly mean."""
_SPARSE, _SLOW = 10.0, 60.0
"""A log has spot values when its step is this many times the other's, and at least so many seconds."""
_ON_THE_CLOCK = 900.0
"""A log whose times are all whole multiples of a step at least this long holds means of intervals."""
_LAST_PART = 0.2
_ROUND_SECONDS = np.array([5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1800, 3600.0])
_MOST_TRACES = 4
_FEW_PLATEAUS = 5
"""Before the plateaus are known, one is taken to last this part of the log."""


@dataclass(frozen=True)
class Plan:
    """What the user asked for, as typed."""

    plateaus: str | None = None
    every: str | None = None
    window: str | None = None
    offset: str | None = None
    min_share: str | None = None
    reference: str | None = None
    readings: tuple[str, ...] = ()
    where: Filters = ()


def prepared(origins: list[Origin], plan: Plan) -> Preparation:
    _check(origins, plan)
    every, window = (
        duration(typed, name) if typed else None for name, typed in (("every", plan.every), ("window", plan.window))
    )
    share, by_plateaus = _share(plan.min_share), plan.plateaus is not None or (len(origins) == 1 and every is None)
    logs = opened(origins, plan.where, needs_time=len(origins) > 1 or not by_plateaus or window is not None)
    roles = roles_in(logs, plan.reference, plan.readings, None if plan.plateaus == GUESSED else plan.plateaus)
    offset = None
    if len(logs) > 1:
        first, second = ([one for one in roles.stated if one in log.channels] or measured(log) for log in logs)
        logs, offset = aligned(logs, (first, second), plan.offset, _joining(logs, roles, every, window, by_plateaus))
    if not by_plateaus:
        return _of_averages(logs, roles, every, window, share, offset)
    try:
        return _of_plateaus(logs, roles, window, offset)
    except Unsettled as error:
        if len(logs) == 1 or (offset and offset.estimated):
            raise
        raise InputError(
            f"{error} A clock that is off has the same effect: try {Setting('offset', 'auto')} first."
        ) from error


def _joining(logs: list[Log], roles: Roles, every: float | None, window: float | None, by_plateaus: bool) -> Joining:
    """A sparse reference holds means if it has one row for each interval or window, or keeps to the clock."""
    reference = logs[roles.side]
    step, fine = usual_step(reference.times), usual_step(logs[1 - roles.side].times)
    if by_plateaus:
        return Joining(roles.side, float(np.ptp(reference.times)) / _FEW_PLATEAUS)
    length = every or window or max(step, fine)
    if step < 2 * fine or not step:
        return Joining(roles.side, length)
    if (every or window) and abs(length / step - 1) < 0.1:
        return Joining(roles.side, length, -length if window else length)
    return Joining(roles.side, length, step * (not window and length >= step and _is_on_the_clock(reference, step)))


def _is_on_the_clock(log: Log, step: float) -> bool:
    return step >= _ON_THE_CLOCK and not np.any(log.clock.wall(log.times) % step)


def _check(origins: list[Origin], plan: Plan) -> None:
    if plan.every and (plan.plateaus or plan.window):
        raise InputError(f"Give ‹every› or {Setting('plateaus' if plan.plateaus else 'window')}, and not both.")
    if len(origins) == 1 and plan.offset:
        raise InputError("‹offset› is between the clocks of two logs. Give the second with ‹with›.")


def _share(typed: str | None) -> float:
    """Such as 0.75, 75 or 75 %."""
    if typed is None:
        return USUAL_SHARE
    number = typed_number(typed.strip().removesuffix("%"))
    if number is None or not 0 <= number <= 100:
        raise InputError(f"‹min_share› needs a share such as 75%, not '{typed}'.")
    return number / 100 if number > 1 or "%" in typed else number


def _of_plateaus(logs: list[Log], roles: Roles, window: float | None, offset: Offset | None) -> Preparation:
    headers, log, sides = headers_of(logs, roles), logs[0], np.zeros(0, np.intp)
    if len(logs) > 1:
        roles = replace(roles, stepping=roles.stepping or roles.reference or measured(logs[roles.side])[0])
        log, sides, same = _merged(logs, headers)
        headers = {same[one]: header for one, header in headers.items()}
        roles = Roles(
            0,
            roles.reference and same[roles.reference],
            [same[one] for one in roles.readings],
            roles.stepping and same[roles.stepping],
        )
    stepping = stepping_column(log, roles)
    found, watched = plateaus_of(log, stepping, roles.stated if roles.readings else [], window)
    for side, one in enumerate(logs):
        used = sum(np.count_nonzero(sides[p.start : p.stop] == side) if sides.size else p.stop - p.start for p in found)
        one.account.close(used, "between the plateaus, or not yet settled")
    plateaus = described(log, found, headers)
    plateaus = [replace(one, count=max(one.values[headers[own]].count for own in watched)) for one in plateaus]

    def figures(channel: Channel, name: str) -> Floats:
        return np.array([getattr(one.averages[channel], name) for one in found], np.float64)

    own = [(one.place or 0, header, figures(one, "mean")) for one, header in headers.items()]
    written: Written = [(header, means) for _, header, means in own]
    for label in log.labels:
        parts = (label.codes[one.start : one.stop] for one in found)
        written.append((label.column.header, [label.names[part[0]] * (not np.ptp(part)) for part in parts]))
    written = [(log.clock.header, [one.start for one in plateaus]), *written]
    written.append((COUNT, np.array([one.count for one in plateaus], np.float64)))
    scattered = [one for one in headers if one in watched and np.any(figures(one, "u") > 0)]
    written += [(f"{name} {headers[one]}", figures(one, name)) for name in ("sd", "u") for one in scattered]
    written += [
        (f"{SETTLING} {headers[own]}", np.array([one.remainders.get(own, 0.0) for one in found]))
        for own in scattered
        if any(own in one.doubtful for one in found)
    ]
    traces = [Trace.of(one, log.times, headers[one]) for one in watched[:_MOST_TRACES]]
    middles = np.array([sum(one.seconds) / 2 for one in plateaus])
    result = _result("plateaus", [*logs, log], written, headers[stepping], traces, middles)
    levels = count_levels(
        figures(stepping, "mean")[[not (number and one.continues) for number, one in enumerate(found)]]
    )
    return replace(
        result, plateaus=plateaus, levels=levels, seconds=window, offset=offset, logs=[one.account for one in logs]
    )


def _merged(logs: list[Log], headers: dict[Channel, str]) -> tuple[Log, np.ndarray, dict[Channel, Channel]]:
    """The rows of both logs in one order of time, which log each is from, and each column as it is there."""
    times, sides = (
        np.concatenate([log.times for log in logs]),
        np.repeat(np.arange(2, dtype=np.int8), list(map(len, logs))),
    )
    shared = np.flatnonzero(
        (times >= max(log.times[0] for log in logs)) & (times <= min(log.times[-1] for log in logs))
    )
    order, same = shared[np.argsort(times[shared], kind="stable")], {}
    for side, log in enumerate(logs):
        log.account.leave("outside the time of the other log", len(log) - np.count_nonzero(sides[order] == side))
        for channel in log.channels:
            values = np.full(len(times), np.nan)
            values[sides == side] = channel.values
            same[channel] = replace(channel, header=headers[channel], values=values[order])
    table = replace(logs[0].table, name=" with ".join(log.name for log in logs))
    rows, channels = np.concatenate([log.rows for log in logs])[order], [same[one] for one in headers]
    return Log(table, logs[0].clock, times[order], rows, channels, [], Account(table.name, 0), []), sides[order], same


def _of_averages(
    logs: list[Log], roles: Roles, every: float | None, window: float | None, share: float, offset: Offset | None
) -> Preparation:
    reference, sensor, centred = logs[roles.side], logs[roles.side - 1], False
    dense, sparse = sensor, reference
    if every is None and (usual_step(sensor.times) or np.inf) > 2 * (usual_step(reference.times) or np.inf):
        dense, sparse = reference, sensor
    if every is None and window is None:
        every, window, centred = _likely_method(dense, sparse)
    if every is not None:
        found, middle = by_intervals(logs, every, share, roles.stated), every / 2
    else:
        assert window is not None
        found, middle = by_windows(dense, sparse, window, centred, share, roles.stated), -window / 2 * (not centred)
    for log in logs:
        log.warnings.extend(_mixed_labels(log))
    headers = headers_of(logs, roles)
    written: Written = [(logs[0].clock.header, logs[0].clock.texts(found.times))]
    written += [(header, found.means[one]) for one, header in headers.items()]
    written.append((COUNT, found.counts.astype(np.float64)))
    if len(logs) == 1:
        shown = [(sensor, one) for one in likely_pair(sensor, roles)]
    else:
        shown = [(reference, roles.reference or measured(reference)[0])]
        shown += [(sensor, one) for one in roles.readings or _alike(shown[0][1], measured(sensor), found.means)]
    traces = [Trace.of(one, log.times, headers[one]) for log, one in shown[:_MOST_TRACES]]
    result = _result(
        "windows" if every is None else "intervals", logs, written, traces[0].header, traces, found.times + middle
    )
    return replace(result, seconds=every or window, centred=centred, offset=offset)


def _alike(reference: Channel, readings: list[Channel], means: dict[Channel, Floats]) -> list[Channel]:
    """The one that goes best with the reference."""

    def likeness(reading: Channel) -> float:
        pair = np.array([means[reference], means[reading]])
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        return abs(float(np.corrcoef(pair)[0, 1])) if pair.shape[1] > 2 and np.ptp(pair, axis=1).all() else 0.0

    return [max(readings, key=likeness)]


def _likely_method(dense: Log, sparse: Log) -> tuple[float | None, float | None, bool]:
    """The interval, or the window and whether it is centred, where the user gave neither."""
    step, fine = usual_step(sparse.times), usual_step(dense.times)
    if not step:
        raise InputError(f"{sparse.name} has only one time. Say how long to average before it, with ‹window›.")
    if _is_on_the_clock(sparse, step):
        sparse.warnings.append(
            f"Each row of {sparse.name} was taken for the mean of the {duration_text(step)} that start at its time. "
            "If it stands for the time before, give ‹window›."
        )
        return step, None, False
    if step >= max(_SPARSE * fine, _SLOW):
        window = float(_ROUND_SECONDS[np.argmin(np.abs(np.log(_ROUND_SECONDS / (_LAST_PART * step))))])
        sparse.warnings.append(
            f"Each row of {sparse.name} was taken for a value at the end of a step, and set against the last "
            f"{duration_text(window)} before it. For another length, give ‹window›."
        )
        return None, window, False
    return None, max(step, fine), True


def _mixed_labels(log: Log) -> list[str]:
    """Such as a status, or an inlet that is switched to zero air."""
    found = [(one.column.header, one.present) for one in log.labels]
    found += [
        (one.header, [f"{value:g}" for value in np.unique(one.values[one.values == one.values])])
        for one in log.channels
        if has_word(one.heading, FLAGS)
    ]
    return [
        f"{log.name}: column '{header}' holds {', '.join(map(repr, names))}, and the rows of all were used. "
        f"To keep one kind, give {Setting('where', f'{header}={names[0]}')}."
        for header, names in found
        if 1 < len(names) <= 6
    ]


def _result(
    method: Method, logs: list[Log], written: Written, reference: str, traces: list[Trace], times: Floats
) -> Preparation:
    warnings = list(dict.fromkeys(warning for log in logs for warning in log.warnings))
    columns, accounts = distinct_headers([header for header, _ in written]), [log.account for log in logs]
    return Preparation(
        method, len(times), columns, reference, accounts, warnings, logs[0].clock, traces, times, written
    )
