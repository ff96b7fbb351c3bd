"""Recognising the table of a sensor with several channels by its headers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trueness.studies.training.header_words import (
    has_word,
    is_bookkeeping,
    is_scatter,
    reading_rank,
    reference_rank,
)
from trueness.tables.synonyms import CONDITIONS, READING_RANKS, REFERENCE_RANKS
from trueness.tables.table import Column, Table

_ALIKE = 0.98
"""Columns that correlate this closely show one quantity: they are repeats, or other sensors beside each other."""
_GROUPS = ("group", "pose", "series")


@dataclass(frozen=True)
class Wide:
    references: list[Column]
    channels: list[Column]
    group: Column | None
    is_sure: bool
    """Whether the headers name several measurands, and enough readings for them."""


def guess_channels(table: Table) -> Wide | None:
    """None unless the table has several readings that differ from each other."""
    group = next((column for column in table.columns if column.name.lower() in _GROUPS), None)
    numbers = [column for column in table.columns if column is not group and _is_measured(column)]
    ranks = {column: (reference_rank(column), reading_rank(column)) for column in numbers}
    references = _best(
        [c for c in numbers if ranks[c][0] < len(REFERENCE_RANKS) and ranks[c][0] <= ranks[c][1]], reference_rank
    )
    others = [column for column in numbers if column not in references]
    channels = _best([column for column in others if ranks[column][1] < len(READING_RANKS)], reading_rank)
    has_several = len(references) > 1 and _differ(references)
    is_sure = has_several and len(channels) >= len(references)
    if has_several and not is_sure:
        channels = [column for column in others if not has_word(column, CONDITIONS)]
    if not references or len(channels) < 2 or not _differ(channels):
        return None
    return Wide(references if has_several else references[:1], channels, group, is_sure)


def _is_measured(column: Column) -> bool:
    is_named = 0 in (reference_rank(column), reading_rank(column))  # the "no" of "reading_no2" is no row number
    is_plain = column.is_numeric and (is_named or not (is_bookkeeping(column) or is_scatter(column)))
    return bool(is_plain and np.nanmin(column.values) < np.nanmax(column.values))


def _best(columns: list[Column], rank: Callable[[Column], int]) -> list[Column]:
    best = min(map(rank, columns), default=0)
    return [column for column in columns if rank(column) == best]


def _differ(columns: list[Column]) -> bool:
    values = np.array([column.values for column in columns])
    values = values[:, np.isfinite(values).all(axis=0)]
    if values.shape[1] < 3:
        return False
    with np.errstate(all="ignore"):
        return bool((np.abs(np.corrcoef(values)) < _ALIKE).any())
