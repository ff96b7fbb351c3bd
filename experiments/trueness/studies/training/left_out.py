"""The rows of a table that are not in its calibration."""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.studies.training.calibration import Calibration, groups_in, outside, selected_rows
from trueness.studies.training.columns import directions
from trueness.studies.training.roles import Choices, roles_in
from trueness.tables.table import Table, name_rows

_MOST_NAMED = 20
"""Rows, on a certificate."""


@dataclass(frozen=True)
class Points:
    """As the file has them: a value that is missing is NaN. A row with repeats has a point for each."""

    rows: Ints
    reference: Floats
    inputs: Floats


def dropped_points(table: Table, choices: Choices) -> Points:
    """Those that the user named, and that the other choices would have kept."""
    if not choices.drop:
        return Points(np.empty(0, np.intp), np.empty(0), np.empty((0, 1)))
    roles = roles_in(table, choices, [])
    mask = np.isin(table.rows, choices.drop) & selected_rows(table, choices.where)
    mask &= ~outside(roles.reference.values, choices.range) if choices.range else True
    further = [column.values[mask] for column in roles.side.influences]
    further += [directions(roles.side.direction)[mask]] if roles.side.direction else []
    inputs = np.vstack([np.column_stack([column.values[mask], *further]) for column in roles.readings])
    repeats = len(roles.readings)
    return Points(np.tile(table.rows[mask], repeats), np.tile(roles.reference.values[mask], repeats), inputs)


def omissions(calibration: Calibration) -> list[str]:
    """In words, the rows that were chosen and yet could not be used."""
    table, choices = calibration.table, calibration.choices
    unused = selected_rows(table, choices.where, choices.drop)
    unused[calibration.indices] = False
    if not unused.any():
        return []
    roles = roles_in(table, choices, [])
    unused &= ~outside(roles.reference.values, choices.range) if choices.range else True
    needed = [roles.reference, *roles.side.influences, *roles.side.stated]
    is_whole = np.isfinite([column.values for column in needed]).all(axis=0)
    is_whole &= np.isfinite([column.values for column in roles.readings]).any(axis=0)
    is_whole &= np.isfinite(groups_in(roles.side.group)) if roles.side.group else True
    is_whole &= bool(calibration.ends)
    ends = " and ".join(f"{end.kind} at the {end.side} end" for end in calibration.ends)
    causes = ((unused & ~is_whole, "a value is missing"), (unused & is_whole, ends))
    return [f"without {name_rows(table.rows[mask], _MOST_NAMED)} ({cause})" for mask, cause in causes if mask.any()]
