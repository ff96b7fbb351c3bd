"""Two logs' clocks: a stated or estimated offset, a check on it, and whether the logs overlap at all."""

from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from trueness.core.errors import InputError
from trueness.series.offset import FEWEST_POINTS, MeansPairing, Pairing, Signal
from trueness.series.shifting import changing_offset
from trueness.studies.preparing.clock_checks import (
    MOST_UNEXPLAINED,
    better_offset,
    other_stamps,
    shift_text,
    skipped_hours,
)
from trueness.studies.preparing.durations import duration, duration_text
from trueness.studies.preparing.log import Channel, Log
from trueness.studies.preparing.order import usual_step
from trueness.studies.preparing.result import Offset

AUTOMATIC = ("auto", "estimate")
_NOTABLE_SHIFT, _RUINOUS_SHIFT = 0.1, 1.0
"""Of the time that is averaged. An offset that changes by the first is told, and by the second is not estimated."""
_MOST_PAIRS = 12
_MOST_ROWS = 200_000
Sides = tuple[list[Channel], list[Channel]]
"""The columns of each log that may follow the same quantity, the likeliest first."""


@dataclass(frozen=True)
class Joining:
    """How the rows will be joined, so that the signals are compared in the same way."""

    reference: int
    """Which log is the reference's."""
    length: float
    """About how many seconds are averaged."""
    span: float = 0.0
    """The seconds of which a reference value is the mean: after its time, or if negative before. 0 for spot values."""


def aligned(logs: list[Log], sides: Sides, typed: str | None, joining: Joining) -> tuple[list[Log], Offset | None]:
    """The sensor's log is put on the clock of the reference's, and the join is checked."""
    (first, second), reference = logs, joining.reference
    first.warnings.extend(skipped_hours(logs))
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
        offset = _estimated(logs, sides, joining)
    elif typed is not None:
        offset = Offset(duration(typed, "offset", signed=True))
    if offset is not None:
        sensor = logs[1 - reference]
        logs = list(logs)
        logs[1 - reference] = replace(sensor, times=sensor.times - sign * offset.seconds)
    _check_overlap(*logs)
    if offset is None or not offset.estimated:
        _check_offset(logs, sides, joining, offset.seconds if offset else 0.0)
    return logs, offset


def _check_overlap(first: Log, second: Log) -> None:
    apart = max(first.times[0], second.times[0]) - min(first.times[-1], second.times[-1])
    if apart > 0:
        raise InputError(
            f"The logs do not overlap: {first.name} runs from {first.clock.period(first.times)}, and {second.name} "
            f"from {second.clock.period(second.times)}, which is {duration_text(apart)} apart. If the clocks differ, "
            "give ‹zone› and ‹with_zone›, or ‹offset›. If day and month are swapped, give ‹dates›."
        )


def _pairing(logs: list[Log], sides: Sides, joining: Joining) -> tuple[Pairing, str] | None:
    """Of the two columns that agree best at some shift, with their names."""
    reference = joining.reference
    signals = [
        {one.header: signal for one in side[:_MOST_PAIRS] if (signal := _signal(log, one))}
        for log, side in zip(logs, sides, strict=True)
    ]
    pairs = sorted(
        product(enumerate(signals[reference]), enumerate(signals[1 - reference])), key=lambda p: p[0][0] + p[1][0]
    )
    found = list[tuple[float, int, Pairing, str]]()
    for (_, x), (_, y) in islice(pairs, _MOST_PAIRS):
        both = signals[reference][x], signals[1 - reference][y]
        pairing = MeansPairing(*both, joining.span) if joining.span else Pairing(*both)
        if pairing.points >= FEWEST_POINTS and (rough := pairing.rough()):
            found.append((rough[0].unexplained, len(found), pairing, f"'{y}' and '{x}'"))
    return min(found)[2:] if found else None


def _signal(log: Log, channel: Channel) -> Signal | None:
    rows = slice(None, None, len(log) // _MOST_ROWS + 1 | 1)  # an odd step meets both channels of a long layout
    known = ~np.isnan(channel.values[rows])
    times, values = log.times[rows][known], channel.values[rows][known]
    return Signal(times, values) if len(times) >= FEWEST_POINTS and np.ptp(values) and np.ptp(times) else None


def _estimated(logs: list[Log], sides: Sides, joining: Joining) -> Offset:
    reference = joining.reference
    pairing, names = _pairing(logs, sides, joining) or (None, "")
    if pairing and (shift := changing_offset(pairing, pairing.rough()[0], _NOTABLE_SHIFT * joining.length)):
        said = shift_text(logs, reference, shift, names, 0.0)
        if shift.size > 0.8 * min(_RUINOUS_SHIFT * joining.length, 3600.0):
            raise InputError(said)
        logs[0].warnings.append(said)
    best = pairing.best() if pairing else None
    if best is None or best.unexplained > MOST_UNEXPLAINED:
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
    coarse, fine = (usual_step(logs[side].times) for side in (reference, 1 - reference))
    if joining.span:
        side = "after" if joining.span > 0 else "before"
        logs[0].account.decisions["Offset estimated from"] += (
            f", as means of the {duration_text(abs(joining.span))} {side} each time"
        )
        logs[0].warnings.extend(
            f"The offset may be no error of a clock. {one}Then leave ‹offset› out."
            for one in other_stamps(logs[reference], joining.span, best)
        )
    elif coarse > 2 * fine and abs(abs(best.offset) / coarse - 0.5) < 0.1:
        logs[0].warnings.append(
            f"The offset is half the step of {logs[reference].name}. If its rows are means and not spot values, that "
            "is no error of a clock: leave ‹offset› out."
        )
    return Offset(round(sign * best.offset, 6) + 0.0, True, best.lag or None)


def _check_offset(logs: list[Log], sides: Sides, joining: Joining, applied: float) -> None:
    if (found := _pairing(logs, sides, joining)) is None:
        return
    pairing, names = found
    if shift := changing_offset(pairing, pairing.rough()[0], _NOTABLE_SHIFT * joining.length):
        logs[0].warnings.append(shift_text(logs, joining.reference, shift, names, applied))
    else:
        logs[0].warnings.extend(better_offset(logs, joining.reference, pairing, names, applied))
