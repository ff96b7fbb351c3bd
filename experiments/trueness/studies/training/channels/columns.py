"""Which columns are a sensor's channels, and which its references."""

from collections import Counter
from fnmatch import fnmatchcase

import numpy as np

from trueness.core.errors import InputError
from trueness.core.settings import Setting
from trueness.studies.training.header_words import is_bookkeeping, is_unnamed, reading_rank, reference_rank, stem
from trueness.studies.training.redundancy import UNLIKE, disagreement
from trueness.tables.numbers import has_odd_sign
from trueness.tables.reshaping import named_columns
from trueness.tables.table import Column, Table

_SURE = 2
"""A word of a lower rank than this names its column's role."""


def columns_in(table: Table, keys: tuple[str, ...]) -> list[Column]:
    """Each key is a column, a span of column numbers such as 4-9, or a pattern such as p*."""
    columns = list[Column]()
    for key in keys:
        matching = [c for c in table.columns if fnmatchcase(c.header.casefold(), key.casefold().replace("[", "[[]"))]
        columns += matching if "*" in key and matching and not table.find(key) else named_columns(table, (key,))
    return columns


def named_references(table: Table, taken: list[Column]) -> list[Column]:
    """Those whose headers say best that they are references."""
    free = [
        column for column in table.columns if column.is_numeric and column not in taken and not is_bookkeeping(column)
    ]
    best = min(map(reference_rank, free), default=_SURE)
    return [column for column in free if reference_rank(column) == best < _SURE]


def references_for(table: Table, keys: tuple[str, ...], taken: list[Column]) -> list[Column]:
    for column in () if keys else table.columns:
        if not column.is_numeric and reference_rank(column) < _SURE and any(map(has_odd_sign, column.cells)):
            table.numbers(column)  # names the cell, where the column would else be passed over as text
    if found := columns_in(table, keys) or named_references(table, taken):
        return found
    left = ", ".join(f"'{c.header}'" for c in table.columns if c.is_numeric and c not in taken)
    raise InputError(
        f"{table.name}: no header says which columns hold the true values. Name each as ‹reference›. "
        + (f"The columns left are: {left}." if left else "No column of numbers is left for it.")
    )


def likely_channels(table: Table) -> tuple[list[Column], list[Column]] | None:
    """The references and the channels, if the table has several readings that are no repeats of one."""
    references = named_references(table, [])
    free = [c for c in table.columns if c.is_numeric and c not in references and not is_bookkeeping(c)]
    channels = [column for column in free if reading_rank(column) < _SURE]
    if len(channels) < 2 and (stems := Counter(stem(column) for column in free if not is_unnamed(column))):
        channels = [column for column in free if stem(column) == stems.most_common(1)[0][0]]
    if len(channels) < 2:
        return None
    beside = (references or channels)[0].values
    with np.errstate(all="ignore"):
        unlike = max(disagreement(channels[0].values, other.values, beside) for other in channels[1:]) > UNLIKE
    return (references, channels) if unlike else None


def channels_hint(table: Table) -> str | None:
    if (found := likely_channels(table)) is None:
        return None
    references, channels = found
    places = [table.columns.index(column) + 1 for column in channels]
    is_span = len(places) > 2 and places[-1] - places[0] == len(places) - 1
    keys = [f"{places[0]}-{places[-1]}"] if is_span else list(map(table.key, channels))
    named = " ".join(str(Setting("channel", key)) for key in keys)
    return (
        f"'{channels[0].header}' to '{channels[-1].header}' look like the {len(channels)} channels of one sensor, and "
        "only one was used. To combine them, give "
        f"{named}{', and name each true value as ‹reference›' * (not references)}."
    )
