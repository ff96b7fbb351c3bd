"""Which log is the reference's, and which columns are the reference and the readings."""

from dataclasses import dataclass, replace
from pathlib import Path

from trueness.core.errors import InputError
from trueness.series.plateaus import find_plateaus
from trueness.studies.preparing.log import Channel, Log
from trueness.studies.preparing.long_layout import FLAGS
from trueness.studies.preparing.result import distinct_headers
from trueness.studies.training.columns import guess_columns
from trueness.studies.training.header_words import (
    has_word,
    is_bookkeeping,
    is_physical,
    is_unnamed,
    reading_rank,
    reference_rank,
)
from trueness.tables.synonyms import LABELS, REFERENCE
from trueness.tables.table import normalised

_NUMBERING = (*LABELS, *FLAGS, "stage", "step")


@dataclass(frozen=True)
class Roles:
    side: int
    """Which of the logs is the reference's."""
    reference: Channel | None
    readings: list[Channel]
    stepping: Channel | None

    @property
    def stated(self) -> list[Channel]:
        return [*filter(None, [self.reference]), *self.readings]


def roles_in(logs: list[Log], reference: str | None, readings: tuple[str, ...], stepping: str | None) -> Roles:
    """A name that both logs have is the reference in one and the reading in the other."""
    side = _reference_side(logs, reference or stepping)
    likely = [logs[side], *logs]
    found = [_channel(likely, key) if key else None for key in (reference, stepping)]
    return Roles(side, found[0], [_channel([logs[side - 1], *logs], key) for key in readings], found[1])


def _reference_side(logs: list[Log], key: str | None) -> int:
    """The second, unless the name of a column or of the file says otherwise."""
    if len(logs) == 1:
        return 0
    tests = (
        [bool(key and log.find(key)) for log in logs],
        [any(reference_rank(one.heading) < 2 for one in log.channels) for log in logs],
        [has_word(replace(log.channels[0].heading, name=Path(log.name).stem), REFERENCE) for log in logs],
    )
    return next((marks.index(True) for marks in tests if sum(marks) == 1), 1)


def _channel(logs: list[Log], key: str) -> Channel:
    for log in logs:
        if found := log.find(key):
            return found
    each = [f"Those of {log.name} are: {log.listing()}." for log in dict.fromkeys(logs)]
    raise InputError(" ".join([f"There is no column of numbers called '{key}'.", *each]))


def measured(log: Log) -> list[Channel]:
    """The columns that are no counters or flags, with those named like a reference or a reading first."""
    found = [one for one in log.channels if not (is_bookkeeping(one.heading) or has_word(one.heading, _NUMBERING))]
    return sorted(found or log.channels, key=lambda one: min(reference_rank(one.heading), reading_rank(one.heading), 2))


def likely_pair(log: Log, roles: Roles) -> list[Channel]:
    """The reference and the reading as `train` would guess them, or the only column."""
    if len(log.channels) < 2:
        return log.channels
    table = log.sample()
    columns = dict(zip(log.channels, table.columns, strict=True))
    reference, reading = (
        columns.get(one) if one else None for one in (roles.reference, next(iter(roles.readings), None))
    )
    try:
        guess = guess_columns(table, reference, reading)
    except InputError:
        return measured(log)[:2]
    return [log.channels[table.columns.index(one)] for one in (guess.reference, guess.reading)]


def stepping_column(log: Log, roles: Roles) -> Channel:
    """The reference, or if that is only a guess and has no plateaus, the first other column that has."""
    if stated := roles.stepping or roles.reference:
        return stated
    likely = likely_pair(log, roles)
    if reference_rank(likely[0].heading) < 2:
        return likely[0]
    tried = dict.fromkeys([*likely, *measured(log)])
    return next((one for one in tried if find_plateaus(one.values[one.values == one.values]).plateaus), likely[0])


def _is_plainly_reference(channel: Channel, sensor: Log) -> bool:
    """To `train`, which no longer sees which log a column is from."""
    rivals = any(is_physical(one.heading) or reference_rank(one.heading) < 3 for one in sensor.channels)
    return reference_rank(channel.heading) < 2 or (is_physical(channel.heading) and not rivals)


def headers_of(logs: list[Log], roles: Roles) -> dict[Channel, str]:
    """The logs' own. Of two logs the reference's columns come first, and say so where their names need it."""
    if len(logs) == 1:
        return dict(zip(logs[0].channels, distinct_headers([one.header for one in logs[0].channels]), strict=True))
    reference, sensor = logs[roles.side], logs[1 - roles.side]
    taken = {normalised(one.name) for one in sensor.channels}
    headers = {
        one: one.header
        for one in (*roles.stated[:1] * bool(roles.reference), *reference.channels, *roles.readings, *sensor.channels)
    }
    for one in reference.channels:
        is_reference = one is roles.reference or (roles.reference is None and measured(reference) == [one])
        if is_reference and is_unnamed(one.heading):
            headers[one] = "reference"
        elif is_reference and not _is_plainly_reference(one, sensor):
            headers[one] = f"reference {one.header}"
        elif reference_rank(one.heading) == 0:
            continue
        elif normalised(one.name) in taken or (one.place is None and roles.reference is None):
            headers[one] = (
                f"reference {one.header}" if is_reference or roles.reference is None else f"other {one.header}"
            )
    for one in roles.readings or (measured(sensor) if len(measured(sensor)) == 1 else []):
        headers[one] = "reading" if is_unnamed(one.heading) else headers[one]
    return dict(zip(headers, distinct_headers(list(headers.values())), strict=True))
