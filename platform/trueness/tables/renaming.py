"""Giving columns the names and units that their file lacks."""

import re
from collections.abc import Mapping
from dataclasses import replace

from trueness.core.errors import InputError
from trueness.tables.table import Table

_LABEL = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\])?", re.DOTALL)


def split_label(label: str) -> tuple[str, str | None]:
    """'Pressure [bar]' is a name and a unit. The unit is None if there are no brackets."""
    match = _LABEL.fullmatch(label.strip())
    assert match
    return match[1], match[2] and match[2].strip()


def renamed(table: Table, labels: Mapping[str, str]) -> Table:
    """A name or a unit that is not given stays. So do the numbers and the headers, which still find the columns."""
    if not labels:
        return table
    changed = {}
    for key, label in labels.items():
        column, (name, unit) = table.column(key), split_label(label)
        changed[column] = replace(column, name=name or column.name, unit=column.unit if unit is None else unit)
    columns = tuple(changed.get(column, column) for column in table.columns)
    for old, new in changed.items():
        if new.name != old.name and sum((one.name, one.unit) == (new.name, new.unit) for one in columns) > 1:
            raise InputError(f"{table.name}: two columns would be called '{new.name}'. Give each its own name.")
    return replace(table, columns=columns)
