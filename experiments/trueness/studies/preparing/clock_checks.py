"""Signs that two logs were joined at the wrong times, which nothing in the joined table would show."""

import numpy as np

from trueness.core.settings import Setting
from trueness.series.offset import Alignment, Pairing
from trueness.series.shifting import Shift
from trueness.studies.preparing.durations import duration_text
from trueness.studies.preparing.log import Log
from trueness.studies.preparing.order import usual_step
from trueness.tables.stamps import DAY

MOST_UNEXPLAINED = 0.5
"""Of the reading's variance. Signals that agree less than that do not show an offset."""
_FAR_BETTER, _BETTER = 0.4, 0.75
"""An offset that nobody asked for is told when it leaves less than this share of the residual variance. The second
is for an offset of just one interval, which is a common mistake and no chance find."""
_NEAR = 0.2
"""Of an interval."""
_HOUR = 3600.0
_SPRING_MONTHS, _LAST_HOUR = (3, 4, 9, 10), 4
"""Summer time starts in these months, north or south, in a night from Friday to Sunday and before this hour."""
_ZONES = "give each log's time zone with ‹zone› and ‹with_zone›, such as Europe/Berlin and UTC"


def _ahead(seconds: float) -> str:
    return f"{duration_text(abs(seconds))} {'ahead of' if seconds >= 0 else 'behind'}"


def better_offset(logs: list[Log], reference: int, pairing: Pairing, names: str, applied: float) -> list[str]:
    best, now = pairing.rough()[0], pairing.fit(0.0)
    stamps = other_stamps(logs[reference], pairing.span, best)
    share = _BETTER if stamps and abs(best.offset) > abs(pairing.span) * (1 - _NEAR) else _FAR_BETTER
    is_better = best.unexplained < min(MOST_UNEXPLAINED, share * now.unexplained) and best.overlap > 0.8 * now.overlap
    if not is_better or abs(best.offset) < pairing.step * (_NEAR if pairing.span else 1):
        return []
    ahead = applied + best.offset * (1 if reference else -1)
    return [
        f"{names} agree {'far ' * (share == _FAR_BETTER)}better if the clock of {logs[0].name} is about "
        f"{_ahead(ahead)} that of {logs[1].name}, so the wrong rows seem to be joined. {''.join(stamps)}"
        f"{'Otherwise, unless' if stamps else 'Unless'} the sensor is that slow, check the time zones, or give "
        f"{Setting('offset', 'auto')}."
    ]


def other_stamps(reference: Log, span: float, found: Alignment) -> list[str]:
    """An offset of one interval, or of half, may only mean that the rows stand for another time than was assumed."""
    share, length = -found.offset / span if span else 0.0, duration_text(abs(span)).replace(" ", "")
    if abs(share - 1) < _NEAR:
        side, right, wrong = ("end", "window", "every") if span > 0 else ("start", "every", "window")
        return [
            f"If {reference.name} has means that are stamped at the {side} of their interval, give "
            f"{Setting(right, length)} in place of {Setting(wrong)}. "
        ]
    if abs(share - 0.5) < _NEAR / 2:
        return [f"If {reference.name} has spot values and not means, give a short ‹window›. "]
    return []


def shift_text(logs: list[Log], reference: int, shift: Shift, names: str, applied: float) -> str:
    first, second = (applied + one * (1 if reference else -1) for one in shift.offsets)
    early, late = logs[reference].clock.texts(np.round(shift.times))
    remedy = "Prepare each stretch by itself with ‹rows›, or set the clocks right."
    if abs(shift.size - _HOUR) < _NEAR * _HOUR:
        remedy = (
            f"If one clock follows daylight saving, {_ZONES}. Otherwise prepare each stretch by itself with ‹rows›."
        )
    return (
        f"The clock offset changes along the logs, so no single offset joins the right rows. By {names}, the clock of "
        f"{logs[0].name} is about {_ahead(first)} that of {logs[1].name} near {early}, and {_ahead(second)} it near "
        f"{late}. {remedy}"
    )


def skipped_hours(logs: list[Log]) -> list[str]:
    """A log with no zone that lacks just the hour which summer time skips, while the other log runs through it."""
    found = []
    for log, other in (logs, logs[::-1]):
        if log.clock.kind != "calendar" or log.clock.zone is not None:
            continue
        step = usual_step(log.times)
        for row in np.flatnonzero(np.abs(np.diff(log.times) - step - _HOUR) <= min(step, _HOUR) / 2).tolist():
            start = log.times[row + 1] // _HOUR * _HOUR - _HOUR
            month = int(np.datetime64(int(start), "s").astype("datetime64[M]").astype(int)) % 12 + 1
            is_night = month in _SPRING_MONTHS and (start // DAY + 3) % 7 >= 4 and start % DAY < _LAST_HOUR * _HOUR
            before, after = np.searchsorted(other.times, [start, start + _HOUR])
            if is_night and log.times[row] < start and 0 < before < after:
                found.append(
                    f"{log.name} skips the hour from {log.clock.texts(np.array([start]))[0]}, as a clock does when "
                    f"daylight saving starts, and {other.name} does not. Then the rows on one side of it are joined "
                    f"an hour apart: {_ZONES}."
                )
    return found
