"""A long layout, in which a column of labels says what each row's value is, spread into a column for each label."""

from dataclasses import replace

import numpy as np

from trueness.core.arrays import Mask
from trueness.core.rounding import plain
from trueness.studies.preparing.gathering import Filters
from trueness.studies.preparing.log import Channel, Label, Log
from trueness.studies.training.header_words import has_word, is_bookkeeping, words_of
from trueness.tables import synonyms

_NAMES = (*synonyms.QUANTITY, *synonyms.SENSOR_RANKS[0], *synonyms.SENSOR_RANKS[2])
_NAMES += ("param", "variable", "metric", "field", "ch", "kanal", "device", "instrument", "pollutant", "species")
_VALUES = (*synonyms.VALUE, "val", "conc", "concentration")
FLAGS = ("qc", "flag", "flags", "status", "valid", "quality", "qualifier")
_MOST_CHANNELS = 64
_REPEATED = 0.3
"""Of the rows. With two channels, every second row has the time of the one before."""


def spread(log: Log, where: Filters) -> Log:
    """Each row stays a row, with a value in its own label's column only."""
    values = [one for one in log.channels if set(words_of(one.heading)) <= set(_VALUES) and words_of(one.heading)]
    label = _key(log, bool(values)) or _filtered(log, where, len(values) == 1)
    if label is None:
        return log
    others = [one for one in log.channels if one.place != label.place and not has_word(one.heading, FLAGS)]
    values = values[:1] or [one for one in others if not is_bookkeeping(one.heading)]
    parts = {name: label.codes == label.names.index(name) for name in label.present}
    units = next((one for one in log.labels if words_of(one.column) in (["unit"], ["units"], ["einheit"])), None)
    channels = [
        _channel(value, f"{label.column.name} {name}" if name.isdecimal() else name, rows, units, len(values) > 1)
        for name, rows in parts.items()
        for value in values
    ]
    if not channels:
        return log
    if len(channels) == 1:
        channels = [replace(channels[0], place=values[0].place)]
    log.account.decisions["Layout"] = f"long, with a column made for each '{label.column.header}'"
    flags = [_as_label(log, one) for one in log.channels if has_word(one.heading, FLAGS)]
    labels = [one for one in (*log.labels, *filter(None, flags)) if one is not label and one is not units]
    return replace(log, channels=channels, labels=labels)


def _channel(value: Channel, name: str, rows: Mask, units: Label | None, several: bool) -> Channel:
    unit = value.unit or (units.names[units.codes[rows.argmax()]] if units else "")
    name = f"{name} {value.name}" if several else name
    return Channel(name, unit, f"{name} [{unit}]" if unit else name, np.where(rows, value.values, np.nan))


def _filtered(log: Log, where: Filters, has_value: bool) -> Label | None:
    """The label that a filter chose, which then names the column called 'Value'."""
    chosen = [log.table.find(key) for key, _ in where] if has_value else []
    found = (one for one in log.labels if one.column in chosen and len(one.present) == 1)
    return next((one for one in found if has_word(one.column, _NAMES)), None)


def _key(log: Log, has_value: bool) -> Label | None:
    """The column that tells apart the rows of one time."""
    numbered = (_as_label(log, one) for one in log.channels if set(words_of(one.heading)) <= {*_NAMES, "no", "nr"})
    labels = [one for one in (*log.labels, *filter(None, numbered)) if 1 < len(one.present) <= _MOST_CHANNELS]
    if not labels:
        return None
    repeats = _repeats(log.times)
    for label in sorted(labels, key=lambda one: not has_word(one.column, _NAMES)):
        takes_turns = np.mean(label.codes[1:] != label.codes[:-1]) > _REPEATED
        if has_value and takes_turns and has_word(label.column, _NAMES) and label in log.labels:
            return label
        if repeats > _REPEATED * len(log):
            left = sum(_repeats(log.times[label.codes == code]) for code in np.unique(label.codes))
            if left < repeats / 10:
                return label
    return None


def _repeats(times: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(np.sort(times, kind="stable")) == 0))


def _as_label(log: Log, channel: Channel) -> Label | None:
    """A few whole numbers, such as the numbers of channels."""
    first = np.unique(channel.values[:10_000])
    if channel.place is None or len(first) > _MOST_CHANNELS or np.any(first % 1 != 0):
        return None
    names, codes = np.unique(channel.values, return_inverse=True)
    return Label(log.table.columns[channel.place], list(map(plain, names)), codes, channel.place)
