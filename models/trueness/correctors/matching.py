"""Finding a corrector's inputs among the columns of a table or a data frame, by their headers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trueness.core.arrays import Floats, as_floats
from trueness.core.errors import InputError
from trueness.core.units import same_unit
from trueness.correctors.quantity import DIRECTIONS, Quantity
from trueness.tables.cells import Cells
from trueness.tables.headers import heading_of
from trueness.tables.table import Column, Table
from trueness.tables.units import is_unit

_BY_NUMBER = " Give the column's number."
_PLACEHOLDER = re.compile(r"(?:channel|influence|column) \d+")
"""The name of an input that had none in training."""


def same_name(table: Table, quantity: Quantity) -> Column | None:
    """A bare number in a corrector's name is a header, never a position."""
    column = table.find(quantity.label) or table.find(quantity.name)
    return None if column and quantity.name.isdecimal() and column.name != quantity.name else column


def is_placeholder(quantity: Quantity) -> bool:
    return bool(_PLACEHOLDER.fullmatch(quantity.name))


def check_unit(table: Table, column: Column, quantity: Quantity) -> None:
    in_capitals = column.name.isupper() and len(column.name) > 1 and column.unit == quantity.unit.upper()
    if not (in_capitals or same_unit(column.unit, quantity.unit)):
        raise InputError(
            f"{table.name}: column '{column.header}' is in {column.unit}, but the corrector has '{quantity.name}' in "
            f"{quantity.unit}. Convert the column, or correct its header."
        )


def has_names(data: Any) -> bool:
    """Whether it is a data frame, a mapping or a named series. Labels that only number the columns are no names."""
    return not all(_text(label).isdecimal() for label in _labels(data))


def by_name(data: Any, quantities: Sequence[Quantity], what: str = "The readings") -> Floats:
    """A column for each quantity, if the data has names. Other data is taken as it is."""
    labels = _labels(data)
    if not has_names(data) and not (labels and {q.name for q in quantities} <= set(labels)):
        return as_floats(data, what)
    table = _headers(labels)
    columns = _matched(table, [_with_unit(quantity) for quantity in quantities])
    picked = [data if _is_series(data) else data[labels[table.columns.index(column)]] for column in columns]
    values = [_numbers(*one) for one in zip(picked, columns, quantities, strict=True)]
    if len({own.shape for own in values}) > 1 or values[0].ndim > 1:
        raise InputError(f"{what} need one value for each row in each of their columns.")
    return np.column_stack(values)


def check_order(readings: Any, references: Any, reading: Quantity, reference: Quantity) -> None:
    """Two single columns go by position, unless each has the other's name."""
    pairs = ((readings, reference), (references, reading))
    if reading.name != reference.name and all(
        len(labels := _labels(data)) == 1 and same_name(_headers(labels), other) for data, other in pairs
    ):
        raise InputError(f"The readings come first. Give '{reading.name}', and then '{reference.name}'.")


def _is_series(data: Any) -> bool:
    return getattr(data, "ndim", 1) == 1 and hasattr(data, "dtype") and isinstance(getattr(data, "name", None), str)


def _labels(data: Any) -> list[Any]:
    if isinstance(data, Mapping):
        return list(data)
    if _is_series(data):
        return [data.name]
    return list(data.column_names if hasattr(type(data), "column_names") else getattr(data, "columns", ()))


def _text(label: Any) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _headers(labels: list[Any]) -> Table:
    """A table without rows, so that names are matched as in a file."""
    headings = (heading_of(_text(label), "", number) for number, label in enumerate(labels, 1))
    columns = tuple(Column(one.name, one.unit, one.text, Cells([]), ".") for one in headings)
    return Table("The data frame", columns, np.arange(0), {})


def _with_unit(quantity: Quantity) -> Quantity:
    """An estimator keeps a whole header, such as 'Signal [mV]', as the name."""
    heading = heading_of(quantity.name, "", 1)
    return quantity if quantity.unit or not heading.unit else replace(quantity, name=heading.name, unit=heading.unit)


def _matched(table: Table, quantities: list[Quantity]) -> list[Column]:
    try:
        found = [same_name(table, quantity) for quantity in quantities]
    except InputError as error:
        raise InputError(f"{str(error).removesuffix(_BY_NUMBER)} Leave only one of them.") from None
    left = [column for column in table.columns if column not in found]
    # Position decides only where there is no choice, or where the corrector has no names to go by.
    by_position = len(table.columns) == len(quantities) and all(map(is_placeholder, quantities[1:]))
    columns = list[Column]()
    for quantity, column in zip(quantities, found, strict=True):
        if column in columns or (column is None and not by_position):
            raise InputError(
                f"{table.name} has no column '{quantity.name}'. This corrector needs {len(quantities)} column(s) "
                f"({', '.join(q.label for q in quantities)}), and the frame has: {table.listing()}. "
                "Rename them, or give an array in the corrector's order."
            )
        columns.append(column or left.pop(0))
        if column or is_unit(columns[-1].unit) or columns[-1].header.endswith("]"):  # 'raw (new)' has no unit
            check_unit(table, columns[-1], quantity)
    return columns


def _numbers(values: Any, column: Column, quantity: Quantity) -> Floats:
    cells = np.atleast_1d(np.asarray(values))
    if quantity.is_direction and cells.dtype.kind in "OU":
        cells = np.array([DIRECTIONS.get(str(cell).strip().lower(), cell) for cell in cells], dtype=object)
    return as_floats(cells, f"The values in column '{column.header}'")
