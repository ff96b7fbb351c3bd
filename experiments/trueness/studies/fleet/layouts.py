"""One table cut into a small table for each of its sensors."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from trueness.core.arrays import Ints
from trueness.core.errors import InputError
from trueness.studies.fleet.recognition import are_sensors, column_names, label_column, makes_groups, wide_columns
from trueness.studies.training.calibration import selected_rows
from trueness.studies.training.channels.columns import columns_in, references_for
from trueness.studies.training.columns import direction_column
from trueness.studies.training.roles import Choices, Roles, Side, roles_in
from trueness.tables.cells import Cells
from trueness.tables.table import Column, Table, name_rows


@dataclass(frozen=True)
class FleetLayout:
    sensor: str | None = None
    """The column of a long table that names each row's sensor. It is looked for if left out."""
    wide: bool = False
    """Whether each column of readings is a sensor."""


@dataclass(frozen=True)
class SensorTable:
    """A sensor's own rows and columns, and the choices that apply to them."""

    table: Table
    choices: Choices

    @property
    def digest(self) -> str:
        """Of all that decides its corrector. Its place in the file does not."""
        columns = [(c.header, c.decimal, c.missing, list(c.cells), c.values.tobytes()) for c in self.table.columns]
        return hashlib.sha256(ascii((self.choices, columns)).encode()).hexdigest()


@dataclass(frozen=True)
class Cut:
    layout: str
    """In words."""
    parts: Iterator[tuple[str | None, SensorTable]]
    """By name. A table that holds a single sensor does not name it."""


def cut(table: Table, choices: Choices, layout: FleetLayout, may_be_wide: bool, warnings: list[str]) -> Cut:
    if layout.sensor and layout.wide:
        raise InputError("‹sensor› is for a long table and ‹wide› for a wide one. Give one of them.")
    if choices.channels:
        return _of_channels(table, choices, layout, warnings)
    side, rows = Side.of(table, choices), np.flatnonzero(selected_rows(table, choices.where, choices.drop))
    label = table.column(layout.sensor) if layout.sensor else None if layout.wide else label_column(table, choices)
    part = partial(_part, table, choices, side.direction or direction_column(table))
    if label is not None:
        roles = roles_in(table, choices, warnings, (label,))
        groups = _groups(table, label, rows, label in side.filters, warnings)
        parts = ((name, part(roles, own)) for name, own in groups.items())
        return Cut(f"a long table, with the sensors' names in column '{label.header}'", parts)
    if layout.wide or (may_be_wide and not choices.readings):
        remarks = list[str]()
        reference, columns = wide_columns(table, choices, side, remarks)
        if layout.wide or are_sensors(columns):
            warnings += remarks
            names = column_names(table, columns)
            parts = ((names[c], part(Roles(reference, [c], side), rows)) for c in columns)
            return Cut(f"a wide table, with the reference in column '{reference.header}'", parts)
    roles = roles_in(table, choices, warnings)
    warnings += _signs_of_several(table, roles, ask_wide=may_be_wide and not choices.readings)
    return Cut("one sensor to a file", iter([(None, part(roles, rows))]))


def _of_channels(table: Table, choices: Choices, layout: FleetLayout, warnings: list[str]) -> Cut:
    """Patterns and spans of columns are settled here, on the whole table."""
    if layout.wide:
        raise InputError(
            "With ‹channel›, the columns are one sensor's. Leave ‹wide› out, and name the ‹sensor› column."
        )
    channels, influences = (columns_in(table, keys) for keys in (choices.channels, choices.influences))
    filters, group = (
        [table.column(key) for key, _ in choices.where],
        [table.column(key) for key in [choices.group] if key],
    )
    label = [table.column(key) for key in [layout.sensor] if key]
    references = references_for(table, choices.references, [*channels, *influences, *filters, *group, *label])
    used = [*channels, *influences, *references, *group]
    rows = np.flatnonzero(selected_rows(table, choices.where, choices.drop))

    def part(own: Ints) -> SensorTable:
        small, key = _small(table, used, own)
        keys = (tuple(map(key, columns)) for columns in (channels, influences, references))
        named: dict[str, Any] = dict(zip(("channels", "influences", "references"), keys, strict=True))
        named["group"] = next(map(key, group), None)
        return SensorTable(small, replace(choices, where=(), drop=(), **named))

    if names := next(iter(label), None) or label_column(table, Choices(readings=tuple(map(table.key, used)))):
        groups = _groups(table, names, rows, names in filters, warnings)
        parts = ((name, part(own)) for name, own in groups.items())
        return Cut(f"a long table, with the sensors' names in column '{names.header}'", parts)
    warnings += _may_name_several([column for column in table.columns if column not in (*used, *filters)])
    return Cut("one sensor to a file", iter([(None, part(rows))]))


def _may_name_several(spare: list[Column]) -> list[str]:
    labels = list(filter(makes_groups, spare))[:1]
    return [
        f"All rows were taken for one sensor. If column '{one.header}' names several, give ‹sensor›." for one in labels
    ]


def _signs_of_several(table: Table, roles: Roles, ask_wide: bool) -> list[str]:
    used = (roles.reference, *roles.readings, *roles.side.columns, *roles.side.filters, direction_column(table))
    spare = [column for column in table.columns if column not in used]
    if signs := _may_name_several(spare):
        return signs
    if ask_wide and any(column.is_numeric for column in spare):
        return [f"Column '{roles.readings[0].header}' was taken for the only sensor. If there are more, give ‹wide›."]
    return []


def _groups(table: Table, label: Column, rows: Ints, filtered: bool, warnings: list[str]) -> dict[str, Ints]:
    """A sensor that a filter on another column leaves no row of stays, so that it is refused by name."""
    names = list(label.cells)
    groups: dict[str, list[int]] = {} if filtered else {name: [] for name in names}
    for row in rows.tolist():
        groups.setdefault(names[row], []).append(row)
    if unnamed := groups.pop("", None):
        where = f"{table.name}, {name_rows(table.rows[unnamed])}"
        if len(unnamed) >= sum(map(len, groups.values())):
            raise InputError(f"{where}: column '{label.header}' names no sensor. Write the name in every row.")
        warnings.append(f"Left out {name_rows(table.rows[unnamed])}: no sensor is named in column '{label.header}'.")
    return {str(name): np.array(own, np.intp) for name, own in groups.items()}


def _small(table: Table, used: list[Column], rows: Ints) -> tuple[Table, Callable[[Column], str]]:
    """Only the columns in use, so that a change in any other costs no new training; and each column's new key."""
    indices = rows.tolist()
    own = {c: replace(c, cells=Cells([c.cells[row] for row in indices])) for c in used}
    small = replace(table, columns=tuple(own.values()), rows=table.rows[rows], warnings=(), content=b"")
    return small, lambda column: small.key(own[column])


def _part(table: Table, choices: Choices, sweeps: Column | None, roles: Roles, rows: Ints) -> SensorTable:
    side = roles.side
    small, key = _small(
        table, [roles.reference, *roles.readings, *side.columns, *filter(None, [sweeps, side.group])], rows
    )
    return SensorTable(
        small,
        Choices(
            reference=key(roles.reference),
            readings=tuple(map(key, roles.readings)),
            influences=tuple(map(key, side.influences)),
            direction=key(side.direction) if side.direction else None,
            range=choices.range,
            through_zero=choices.through_zero,
            period=choices.period,
            reading_period=choices.reading_period,
            group=key(side.group) if side.group else None,
            u_reference=key(side.u_reference) if isinstance(side.u_reference, Column) else choices.u_reference,
            u_reading=key(side.u_reading) if isinstance(side.u_reading, Column) else choices.u_reading,
        ),
    )
