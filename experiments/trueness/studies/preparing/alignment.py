"""Two logs' clocks: a stated or estimated offset, a check on it, and whether the logs overlap at all."""

from dataclasses import replace
from itertools import islice, product

import numpy as np

from trueness.core.errors import InputError
from trueness.core.settings import Setting
from trueness.series.offset import FEWEST_POINTS, Pairing, Signal
from trueness.studies.preparing.durations import duration, duration_text
from trueness.studies.preparing.log import Channel, Log
from trueness.studies.preparing.result import Offset

AUTOMATIC = ("auto", "estimate")
_MOST_UNEXPLAINED = 0.5
"""Of the reading's variance. Signals that agree less than that do not show an offset."""
_FAR_BETTER = 0.4
"""An offset that nobody asked for is told when it leaves less than this share of the residual variance."""
_MOST_PAIRS = 12
_MOST_ROWS = 200_000
Sides = tuple[list[Channel], list[Channel]]
"""The columns of each log that may follow the same quantity, the likeliest first."""


def aligned(logs: list[Log], sides: Sides, typed: str | None, reference: int) -> tuple[list[Log], Offset | None]:
    """The sensor's log is put on the clock of the reference's, which is `logs[reference]`."""
    first, second = logs
    if (first.clock.kind == "calendar") != (second.clock.kind == "calendar"):
        if typed is None:
            raise InputError(
                f"Only one of {first.name} and {second.name} has dates, and the other counts from its own start. Give "
                "‹offset='0'› if they started together, or ‹offset='auto'› to match them by their signals."
            )
        dated, other = (first, second) if first.clock.kind == "calendar" else (second, first)
        other = replace(other, clock=dated.clock, times=other.times - other.times[0] + dated.times[0])
        logs = [dated, other] if dated is first else [other, dated]
    sign, offset = 1 if reference else -1, None
    if typed is not None and typed.strip().lower() in AUTOMATIC:
        offset = _estimated(logs, sides, reference)
    elif typed is not None:
        offset = Offset(duration(typed, "offset", signed=True))
    if offset is not None:
        sensor = logs[1 - reference]
        logs = list(logs)
        logs[1 - reference] = replace(sensor, times=sensor.times - sign * offset.seconds)
    _check_overlap(*logs)
    if offset is None or not offset.estimated:
        _check_offset(logs, sides, reference, offset.seconds if offset else 0.0)
    return logs, offset


def _check_overlap(first: Log, second: Log) -> None:
    apart = max(first.times[0], second.times[0]) - min(first.times[-1], second.times[-1])
    if apart > 0:
        raise InputError(
            f"The logs do not overlap: {first.name} runs from {first.clock.period(first.times)}, and {second.name} "
            f"from {second.clock.period(second.times)}, which is {duration_text(apart)} apart. If the clocks differ, "
            "give ‹zone› and ‹with_zone›, or ‹offset›. If day and month are swapped, give ‹dates›."
        )


def _pairing(logs: list[Log], sides: Sides, reference: int) -> tuple[Pairing, str] | None:
    """Of the two columns that agree best at some shift, with their names."""
    signals = [
        {one.header: signal for one in side[:_MOST_PAIRS] if (signal := _signal(log, one))}
        for log, side in zip(logs, sides, strict=True)
    ]
    pairs = sorted(
        product(enumerate(signals[reference]), enumerate(signals[1 - reference])), key=lambda p: p[0][0] + p[1][0]
    )
    found = list[tuple[float, int, Pairing, str]]()
    for (_, x), (_, y) in islice(pairs, _MOST_PAIRS):
        pairing = Pairing(signals[reference][x], signals[1 - reference][y])
        if pairing.points >= FEWEST_POINTS and (rough := pairing.rough()):
            found.append((rough[0].unexplained, len(found), pairing, f"'{y}' and '{x}'"))
    return min(found)[2:] if found else None


def _signal(log: Log, channel: Channel) -> Signal | None:
    rows = slice(None, None, len(log) // _MOST_ROWS + 1 | 1)  # an odd step meets both channels of a long layout
    known = ~np.isnan(channel.values[rows])
    times, values = log.times[rows][known], channel.values[rows][known]
    return Signal(times, values) if len(times) >= FEWEST_POINTS and np.ptp(values) and np.ptp(times) else None


def _estimated(logs: list[Log], sides: Sides, reference: int) -> Offset:
    pairing, names = _pairing(logs, sides, reference) or (None, "")
    best = pairing.best() if pairing else None
    if best is None or best.unexplained > _MOST_UNEXPLAINED:
        cause = (
            f"{names} agree at no offset" if best else f"each log needs {FEWEST_POINTS} times with a signal that varies"
        )
        raise InputError(
            f"The clock offset cannot be estimated: {cause}. Name two columns that follow the same quantity with "
            "‹reference› and ‹reading›, or state ‹offset›."
        )
    sign = 1 if reference else -1
    if best.rival is not None:
        raise InputError(
            f"The clock offset cannot be estimated: {names} agree as well at {duration_text(sign * best.offset)} as at "
            f"{duration_text(sign * best.rival)}. State ‹offset›."
        )
    logs[0].account.decisions["Offset estimated from"] = names
    return Offset(round(sign * best.offset, 6), True, best.lag or None)


def _check_offset(logs: list[Log], sides: Sides, reference: int, applied: float) -> None:
    """A wrong time zone or clock joins the wrong rows, and nothing else would show it."""
    if (found := _pairing(logs, sides, reference)) is None:
        return
    pairing, names = found
    best, now = pairing.rough()[0], pairing.fit(0.0)
    is_better = best.unexplained < min(_MOST_UNEXPLAINED, _FAR_BETTER * now.unexplained)
    if is_better and abs(best.offset) >= pairing.step and best.overlap > 0.8 * now.overlap:
        ahead = applied + best.offset * (1 if reference else -1)
        logs[0].warnings.append(
            f"{names} agree far better if the clock of {logs[0].name} is about {duration_text(abs(ahead))} "
            f"{'ahead of' if ahead > 0 else 'behind'} that of {logs[1].name}. Unless the sensor is that slow, "
            f"check the time zones, or give {Setting('offset', 'auto')}."
        )
