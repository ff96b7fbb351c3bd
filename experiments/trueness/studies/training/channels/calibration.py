"""From a table and the user's choices to a calibration of several channels."""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Ints
from trueness.core.errors import InputError
from trueness.core.places import located
from trueness.correctors.quantity import Quantity
from trueness.studies.training.calibration import check_values, groups_in, outside, present, selected_rows
from trueness.studies.training.channels.columns import columns_in, references_for
from trueness.studies.training.each_measurand import uncertainties_of
from trueness.studies.training.markers import marker_warnings, markers_in
from trueness.studies.training.redundancy import SAME_QUANTITY
from trueness.studies.training.roles import Choices
from trueness.studies.training.value_patterns import correlations
from trueness.tables.table import Column, Table, name_rows
from trueness.training.channels.checks import SPARE_POINTS, check_sizes, objections
from trueness.training.channels.grouping import set_points
from trueness.training.channels.rows import Rows, numbered
from trueness.training.groups import group_numbers

_OF_ONE_READING = {
    "readings": "reading",
    "direction": "direction",
    "u_reading": "u_reading",
    "through_zero": "through_zero",
    "period": "period",
    "reading_period": "reading_period",
}
_FOR_AN_ANGLE = (
    "For a sine and a cosine channel, train on their atan2 as the one reading. Or give the sine and the cosine of the "
    "angle as two references, and take atan2 of the corrected values."
)


@dataclass(frozen=True)
class ChannelCalibration:
    table: Table
    choices: Choices
    references: tuple[Quantity, ...]
    inputs: tuple[Quantity, ...]
    sample: Rows
    indices: Ints
    """Where each row of the sample is in the table."""
    u_reference: list[float]
    warnings: list[str]
    markers: tuple[float, ...]
    """Numbers that seem to stand for a missing value. The warnings name them."""
    incomplete: Ints
    """The rows that were chosen, but lack a value."""

    @property
    def rows(self) -> Ints:
        return self.table.rows[self.indices]

    @property
    def selection(self) -> str:
        lacking = [f"without {name_rows(self.incomplete)}, for lack of a value"] if self.incomplete.size else []
        return "; ".join(filter(None, [self.choices.selection, *lacking]))


def channel_calibration_from(table: Table, choices: Choices) -> ChannelCalibration:
    """Raises `InputError` for a table that cannot give a corrector."""
    for field, setting in _OF_ONE_READING.items():
        if getattr(choices, field):
            remedy = _FOR_AN_ANGLE if "period" in setting else "Leave one out."
            raise InputError(f"‹{setting}› takes only one reading, and does not go with ‹channel›. {remedy}")
    channels, influences = columns_in(table, choices.channels), columns_in(table, choices.influences)
    group = table.column(choices.group) if choices.group else None
    labels = [table.column(key) for key, _ in choices.where] + ([group] if group else [])
    references = references_for(table, choices.references, [*channels, *influences, *labels])
    used, warnings = [*channels, *influences, *references], list(table.warnings)
    if twice := [column for column in used if used.count(column) > 1]:
        raise InputError(f"{table.name}: column '{twice[0].header}' was named twice. Each column can have one role.")
    keep = selected_rows(table, choices.where, choices.drop)
    if choices.range is not None:
        if len(references) > 1:
            raise InputError("‹range› takes only one measurand. Leave rows out with ‹where› or ‹drop›.")
        keep &= ~outside(table.numbers(references[0], keep), choices.range)
    chosen = keep.copy()
    for column in used:
        keep &= present(table, column, table.numbers(column, keep), keep, warnings)
    if group:
        keep &= present(table, group, groups_in(group), keep, warnings)
    indices = np.flatnonzero(keep)
    if not indices.size:
        raise InputError(" ".join([f"{table.name}: no row is left with a value in every column.", *warnings[-3:]]))
    for column in used:
        check_values(table, column, column.values[indices], indices, constant_is_error=False)
    markers = markers_in(used, None, None, keep)
    warnings += marker_warnings(table, markers) + _given_away(influences, references, indices)
    inputs, measurands = (tuple(Quantity(c.name, c.unit) for c in some) for some in (channels + influences, references))
    _check_names(table, inputs, measurands)
    with located(table.name):
        sample = _sample(channels + influences, references, len(channels), indices, group)
    return ChannelCalibration(
        table,
        choices,
        measurands,
        inputs,
        sample,
        indices,
        uncertainties_of(choices.u_reference or "", measurands),
        warnings,
        tuple(dict.fromkeys(marker.value for marker in markers)),
        table.rows[chosen & ~keep],
    )


def _sample(inputs: list[Column], references: list[Column], channels: int, indices: Ints, group: Column | None) -> Rows:
    values = [np.column_stack([column.values[indices] for column in some]) for some in (inputs, references)]
    numbers = numbered(group_numbers(groups_in(group)[indices], len(indices))) if group else np.arange(len(indices))
    sample = Rows(values[0], values[1], channels, numbers)
    check_sizes(sample)
    for objection in objections(sample, [c.header for c in inputs], [c.header for c in references]):
        raise InputError(objection)
    needed = len(references) + len(inputs) - channels + 1 + SPARE_POINTS
    if (points := int(set_points(sample).max()) + 1) < needed:
        raise InputError(
            f"The {len(sample)} rows repeat only {points} set points, and it takes {needed} to fit and check a "
            "calibration "
            "matrix. Add set points."
        )
    return sample


def _check_names(table: Table, *kinds: tuple[Quantity, ...]) -> None:
    """Columns are found again by their names."""
    for quantities in kinds:
        names = [quantity.name.casefold() for quantity in quantities]
        if twice := [one for one, name in zip(quantities, names, strict=True) if names.count(name) > 1]:
            raise InputError(
                f"{table.name}: several columns are called '{twice[0].name}'. Tell them apart with ‹rename›."
            )


def _given_away(influences: list[Column], references: list[Column], indices: Ints) -> list[str]:
    return [
        f"Column '{influence.header}' follows '{reference.header}' almost exactly. If it is unknown when the sensor "
        "is in "
        "use, the errors shown are far too small: leave it out of ‹influence›."
        for influence in influences
        for reference in references
        if np.ptp(influence.values[indices]) * np.ptp(reference.values[indices])
        and abs(correlations(np.array([influence.values[indices], reference.values[indices]]))[0, 1]) > SAME_QUANTITY
    ]
