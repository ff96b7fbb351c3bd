"""Correcting a table of readings."""

from dataclasses import dataclass, field

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.results import HIDDEN
from trueness.core.units import same_unit
from trueness.correctors.corrector import Correction, Corrector, Flag, Quantity
from trueness.studies.columns import checked_directions, guess_reading
from trueness.tables.table import Column, Table, name_rows
from trueness.tables.writer import csv_text, portable_cells

_ADDED = ("corrected", "u", "U", "flag")


@dataclass(frozen=True)
class Corrected:
    corrected: Floats
    u: Floats
    U: Floats
    flag: list[int]
    warnings: list[str]
    corrector: Corrector = field(metadata=HIDDEN)
    table: Table = field(metadata=HIDDEN)
    inputs: Floats = field(metadata=HIDDEN)

    def to_csv(self) -> str:
        """The input's columns, then the four results."""
        header = [f"{c.header} (input)" if c.header in _ADDED else c.header for c in self.table.columns]
        results = [column.tolist() for column in (self.corrected, self.u, self.U)]
        return csv_text([*header, *_ADDED], [*map(portable_cells, self.table.columns), *results, self.flag])


def correct_table(
    corrector: Corrector, table: Table, reading: str | None = None, influences: tuple[str, ...] = ()
) -> Corrected:
    """Every row comes back, in its place. A missing input gives an empty value and a flag, never a zero."""
    warnings = list(table.warnings)
    inputs = input_values(corrector, table, input_columns(corrector, table, reading, influences, warnings))
    result = corrector.correct(inputs)
    warnings += flag_warnings(corrector, table, result)
    return Corrected(result.value, result.u, result.U, result.flag.tolist(), warnings, corrector, table, inputs)


def input_columns(
    corrector: Corrector, table: Table, reading: str | None, influences: tuple[str, ...], warnings: list[str]
) -> list[Column]:
    """The column for each of the corrector's inputs: the one given, or the one of the same name."""
    wanted = corrector.inputs[1:]
    if influences and len(influences) != len(wanted):
        names = ", ".join(quantity.name for quantity in wanted) or "none"
        raise InputError(
            f"--influence was given {len(influences)} time(s), but the corrector's influences are: {names}."
        )
    others = [table.column(key) for key in influences] or [_influence(quantity, table) for quantity in wanted]
    first = table.column(reading) if reading else _reading(corrector, table, others, warnings)
    for quantity, column in zip(corrector.inputs, [first, *others], strict=True):
        check_unit(table, column, quantity)
    return [first, *others]


def input_values(corrector: Corrector, table: Table, columns: list[Column]) -> Floats:
    pairs = zip(corrector.inputs, columns, strict=True)
    return np.column_stack([checked_directions(table, c) if q.is_direction else table.numbers(c) for q, c in pairs])


def check_unit(table: Table, column: Column, quantity: Quantity) -> None:
    in_capitals = column.name.isupper() and len(column.name) > 1 and column.unit == quantity.unit.upper()
    if not (in_capitals or same_unit(column.unit, quantity.unit)):
        raise InputError(
            f"{table.name}: column '{column.header}' is in {column.unit}, but the corrector has '{quantity.name}' in "
            f"{quantity.unit}. Convert the column, or correct its header."
        )


def flag_warnings(corrector: Corrector, table: Table, result: Correction) -> list[str]:
    low, high = corrector.ranges[0]
    meanings = {
        Flag.BELOW_RANGE
        | Flag.ABOVE_RANGE: f"Outside the calibrated readings ({low:.12g} to {high:.12g}), so extrapolated",
        Flag.INFLUENCE_OUT_OF_RANGE: "An influence is outside its calibrated range",
        Flag.MISSING: "Not corrected, for want of a value",
    }
    found = {meaning: table.rows[result.flag & flags > 0] for flags, meaning in meanings.items()}
    return [f"{meaning}: {name_rows(rows)}." for meaning, rows in found.items() if rows.size]


def same_name(table: Table, quantity: Quantity) -> Column | None:
    """A bare number in a corrector's name is a header, never a position."""
    column = table.find(quantity.label) or table.find(quantity.name)
    return column if column and column.name.casefold() == quantity.name.casefold() else None


def _influence(quantity: Quantity, table: Table) -> Column:
    column = same_name(table, quantity)
    if column is None:
        raise InputError(
            f"{table.name} has no column '{quantity.name}', and this corrector cannot work without it. "
            f"Add the column, or name it with --influence. The file's columns are: {table.listing()}."
        )
    return column


def _reading(corrector: Corrector, table: Table, taken: list[Column], warnings: list[str]) -> Column:
    quantity = corrector.inputs[0]
    if column := same_name(table, quantity):
        return column
    headless = table.decisions["Header"] == "none"
    reference = None if headless else same_name(table, corrector.reference)
    column = guess_reading([column for column in table.columns if column not in (reference, *taken)])
    if column is None:
        raise InputError(
            f"{table.name} has no column '{quantity.name}'. Name the readings with --reading. "
            f"The file's columns are: {table.listing()}."
        )
    if len(table.columns) > 1:
        warnings.append(f"Column '{column.header}' was taken as the reading. If that is wrong, give --reading.")
    return column
