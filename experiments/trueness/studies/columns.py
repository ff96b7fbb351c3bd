"""Guessing what each column of a calibration file is."""

import re
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.units import canonical
from trueness.tables.numbers import is_missing
from trueness.tables.table import Column, Table

# Each list runs from the surest word to the least sure.
_REFERENCE = (
    "reference|ref|referenz|référence|referencia|эталон|еталон",
    "true|truth|standard|applied|known|independent|actual|master",
    "nominal|setpoint|set|soll|sollwert|target|input|x",
)
_READING = (
    "reading|readings|raw|rohwert|anzeige|lecture|lectura|показание|показання",
    "dut|uut|indicated|indication|response|signal|output|adc|counts|dependent|messwert|istwert|ist",
    "measured|voltage|volts|voltaggio|spannung|resistance|widerstand|absorbance|y",
)
_BOOKKEEPING = "no|nr|n°|index|idx|id|point|row|time|timestamp|date|year|run|serial|unnamed|u|uncertainty|sd|std|sigma"
_DIRECTIONS = (
    (
        1.0,
        re.compile(
            r"up(ward|scale)?s?|ris(e|ing)|asc(ending)?|inc(r|reasing)?|load(ing)?|forward|auf(wärts)?|\+1?|1|↑"
        ),
    ),
    (
        -1.0,
        re.compile(
            r"down(ward|scale)?s?|fall(ing)?|desc(ending)?|dec(r|reasing)?|unload(ing)?|backward|reverse|ab(wärts)?|[-−]1?|↓"
        ),
    ),
)


@dataclass(frozen=True)
class Guess:
    reference: Column
    reading: Column
    sure: bool
    """False when position alone, or a unit, decided."""


def guess_columns(
    table: Table, reference: Column | None = None, reading: Column | None = None, taken: tuple[Column, ...] = ()
) -> Guess:
    """By the words in the headers, then by an electrical unit, then by position: the reference comes first."""
    free = [column for column in table.columns if column.is_numeric and column not in (reference, reading, *taken)]
    named = {
        c: (_rank(c, _REFERENCE), _rank(c, _READING)) for c in table.columns if c not in (reference, reading, *taken)
    }
    sure = True
    if reference is None:
        reference = _by_name({c: ranks[0] for c, ranks in named.items() if ranks[0] <= ranks[1]}, len(_REFERENCE))
    if reading is None:
        reading = _by_name({c: ranks[1] for c, ranks in named.items() if c is not reference}, len(_READING))
    free = [column for column in free if column not in (reference, reading)]
    wanted = (reference is None) + (reading is None)
    measured = [column for column in free if not is_bookkeeping(column)]
    free = measured if len(measured) >= wanted else free
    if len(free) < wanted:
        _refuse(table, reference, reading)
    if wanted:
        sure = wanted == len(free) == 1
        electrical = [column for column in free if _is_electrical(column)]
        if reading is None and len(electrical) == 1:
            reading = electrical[0]
            free.remove(reading)
    reference = reference or free.pop(0)
    return Guess(reference, reading or free[0], sure)


def guess_reading(columns: list[Column]) -> Column | None:
    """In a file of readings alone: the one column that is named like a reading, or the only one left."""
    columns = [c for c in columns if not _rank(c, _REFERENCE) < min(2, _rank(c, _READING))]
    ranks = [_rank(column, _READING) for column in columns]
    if ranks and min(ranks) < len(_READING) and ranks.count(min(ranks)) == 1:
        return columns[ranks.index(min(ranks))]
    measured = [column for column in columns if column.is_numeric and not is_bookkeeping(column)]
    return measured[0] if len(measured) == 1 else None


def is_bookkeeping(column: Column) -> bool:
    """A row number, a time, a run or an uncertainty. A lone 'U' in volts is a voltage."""
    return _rank(column, (_BOOKKEEPING,)) == 0 and not (_words(column) == ["u"] and _is_electrical(column))


def directions(column: Column) -> Floats:
    """+1 for a word like 'up', −1 for one like 'down', NaN for a missing cell, and 0 for anything else."""
    signs = {
        cell: next(
            (sign for sign, words in _DIRECTIONS if words.fullmatch(cell.lower())), np.nan if is_missing(cell) else 0.0
        )
        for cell in set(column.cells)
    }
    return np.array([signs[cell] for cell in column.cells])


def checked_directions(table: Table, column: Column) -> Floats:
    signs = directions(column)
    if (odd := np.flatnonzero(signs == 0)).size:
        raise InputError(
            f"{table.where(column, odd[0])}: '{column.cells[odd[0]]}' is not a direction. Write 'up' or 'down'."
        )
    return signs


def direction_column(table: Table) -> Column | None:
    """A column that says 'up' and 'down', and nothing else."""
    short = (column for column in table.columns if len(set(column.cells)) <= 6)
    return next((column for column in short if set(np.nan_to_num(directions(column), nan=1.0)) == {1.0, -1.0}), None)


def _words(column: Column) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name).lower())


def _rank(column: Column, lists: tuple[str, ...]) -> int:
    words = set(_words(column))
    if lists != (_BOOKKEEPING,) and len(words) > 1 and words & {"u", "uncertainty", "sd", "std", "error"}:
        return len(lists)
    return next((rank for rank, choices in enumerate(lists) if words & set(choices.split("|"))), len(lists))


def _by_name(ranks: dict[Column, int], unnamed: int) -> Column | None:
    """A column full of text is passed over, unless its name leaves no doubt: then its text is the fault to report."""
    ranks = {
        column: rank for column, rank in ranks.items() if column.is_numeric or (rank == 0 and len(_words(column)) == 1)
    }
    best = min(ranks, key=ranks.__getitem__, default=None)
    return best if best is not None and ranks[best] < unnamed else None


def _is_electrical(column: Column) -> bool:
    return re.fullmatch(r"[munμkM]?(V|A|Ω|V/V)|counts", canonical(column.unit)) is not None


def _refuse(table: Table, *found: Column | None) -> None:
    mixed = [c for c in table.columns if c not in found and not c.is_numeric and np.isfinite(c.values).any()]
    if mixed:
        table.numbers(mixed[0])
    raise InputError(
        f"{table.name} needs two columns of numbers, a reference and a reading. Its columns are: {table.listing()}. "
        "If they were not split as you meant, give --separator."
    )
