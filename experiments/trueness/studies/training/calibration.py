"""From a table and the user's choices to the numbers of a calibration."""

from dataclasses import dataclass, field, replace

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask
from trueness.core.errors import InputError
from trueness.core.places import located
from trueness.core.rounding import plain
from trueness.core.units import same_unit
from trueness.correctors.quantity import Quantity
from trueness.studies.preparing.recognition import stepped_log_warning
from trueness.studies.training.columns import checked_directions, direction_column, directions
from trueness.studies.training.markers import marker_warnings, markers_in
from trueness.studies.training.periods import period_warnings
from trueness.studies.training.redundancy import check_repeats, gives_answer_away
from trueness.studies.training.roles import Choices, roles_in
from trueness.tables.numbers import is_missing
from trueness.tables.options import parse_filter
from trueness.tables.table import Column, Table, name_rows
from trueness.training.ends import End, ends_of, informative
from trueness.training.groups import group_numbers
from trueness.training.hysteresis import sweep_directions
from trueness.training.monotonicity import objections
from trueness.training.sample import Premises, Sample
from trueness.uncertainty.units import difference_in

__all__ = ["Calibration", "Choices", "calibration_from", "parse_filter", "points_from", "selected_rows"]

_EXTREME = 1e100


@dataclass(frozen=True)
class Calibration:
    table: Table
    choices: Choices
    reference: Quantity
    inputs: tuple[Quantity, ...]
    sample: Sample
    indices: Ints
    """Where each row of the sample is in the table."""
    spare: tuple[Column, ...]
    """The columns that play no part."""
    warnings: list[str] = field(default_factory=list)
    ends: tuple[End, ...] = field(default=(), kw_only=True)
    """The ends that carry no information. Their rows are not in the sample."""
    markers: tuple[float, ...] = ()
    """Numbers in the columns used that seem to stand for a missing value, such as −999. The warnings name them."""

    @property
    def rows(self) -> Ints:
        return self.table.rows[self.indices]


def calibration_from(table: Table, choices: Choices) -> Calibration:
    """Raises `InputError` for a table that cannot give a corrector."""
    calibration = points_from(table, choices)
    calibration.warnings.extend(stepped_log_warning(calibration.sample.reference, calibration.sample.inputs[:, 0]))
    if not (found := objections(calibration.sample)):
        calibration = without_ends(calibration)
        found = objections(calibration.sample) if calibration.sample.levels < 2 else []
    for objection in found:
        raise InputError(" ".join([f"{table.name}: {objection}", *calibration.warnings]))
    return calibration


def without_ends(calibration: Calibration) -> Calibration:
    """Leaves out clipping, a dead zone or a plateau, with a warning that names the rows."""
    if not (ends := ends_of(calibration.sample)):
        return calibration
    kept = informative(calibration.sample, ends)
    notes = [end.warning(name_rows(np.unique(calibration.rows[end.mask]))) for end in ends]
    return replace(
        calibration,
        sample=calibration.sample[kept],
        indices=calibration.indices[kept],
        warnings=[*calibration.warnings, *notes],
        ends=tuple(ends),
    )


def points_from(table: Table, choices: Choices) -> Calibration:
    """The same, however few the points are and whatever their course."""
    warnings = list(table.warnings)
    roles = roles_in(table, choices, warnings)
    reference, readings, side = roles.reference, roles.readings, roles.side
    influences, direction, stated = side.influences, side.direction, side.stated

    keep = selected_rows(table, choices.where, choices.drop)
    references = table.numbers(reference, keep)
    if choices.range is not None:
        keep &= ~outside(references, choices.range)
    needed = {column: table.numbers(column, keep) for column in (reference, *influences, *stated)}
    if direction is not None:
        needed[direction] = checked_directions(table, direction)
    for column, values in needed.items():
        keep &= present(table, column, values, keep, warnings)
    if side.group is not None:
        keep &= present(table, side.group, labels := groups_in(side.group), keep, warnings)
    repeats = np.array([present(table, column, table.numbers(column, keep), keep, warnings) for column in readings])
    which, indices = np.nonzero(repeats & keep)
    if not indices.size:
        raise InputError(
            f"{table.name}: no row is left with both a reference and a reading. Check the columns and filters."
        )

    warnings += check_repeats(table, readings, reference, keep)
    extra = [*influences, *filter(None, [direction])]
    reading = np.array([column.values for column in readings])[which, indices]
    inputs = np.column_stack([reading, *(needed[column][indices] for column in extra)])
    for column, values in zip([reference, readings[0], *extra], [references[indices], *inputs.T], strict=True):
        check_values(table, column, values, indices, constant_is_error=column in extra)
    markers = markers_in([reference, *readings, *influences, *stated], reference, readings[0], keep)
    warnings += marker_warnings(table, markers)
    warnings += [
        f"Column '{column.header}' seems to be worked out from the reference. If so, it is unknown when the sensor "
        "is in use, and the errors shown are far too small: leave it out of ‹influence›."
        for column in influences
        if gives_answer_away(column, column.values[indices], references[indices], reading)
    ]
    sweeps = direction or direction_column(table)
    uncertainties = (
        _per_row(table, side.u_reference, indices, reference.unit),
        _per_row(table, side.u_reading, indices, readings[0].unit),
    )
    sample = Sample.of(inputs, references[indices], *uncertainties)
    sample = replace(sample, premises=Premises(through_zero=choices.through_zero))
    with located(table.name):
        sample = sample.as_angles(choices.period, choices.reading_period)
    warnings += period_warnings(sample, reference.unit)
    if side.group is not None:
        with located(table.where(side.group)):
            sample = replace(sample, groups=group_numbers(labels[indices], len(indices)))
    if sweeps is not None:
        sample = replace(sample, direction=np.nan_to_num(directions(sweeps)[indices]), direction_stated=True)
    elif not extra:
        sample = replace(sample, direction=sweep_directions(sample.reference))
    quantities = tuple(Quantity(column.name, column.unit, column is direction) for column in (readings[0], *extra))
    spare = tuple(c for c in table.columns if c not in (reference, *readings, *side.columns, *side.filters, sweeps))
    found = tuple(dict.fromkeys(marker.value for marker in markers))
    return Calibration(
        table, choices, Quantity(reference.name, reference.unit), quantities, sample, indices, spare, warnings, found
    )


def groups_in(column: Column) -> Floats:
    """A number for each row's label, or NaN where it has none. 1 and 1.0 are one label."""
    if not column.is_text.any():
        return column.values
    cells = [cell.strip() for cell in column.cells]
    absent = [is_missing(cell) or cell in column.missing for cell in cells]
    return np.where(absent, np.nan, np.unique(cells, return_inverse=True)[1])


def selected_rows(table: Table, where: tuple[tuple[str, str], ...], drop: tuple[int, ...] = ()) -> Mask:
    """Rows that meet the filters. Several values for one column are alternatives."""
    if absent := sorted(set(drop) - set(table.rows.tolist())):
        raise InputError(f"{table.name} has no data in {name_rows(absent)}. Rows are numbered as in an editor.")
    matches: dict[Column, Mask] = {}
    for key, value in where:
        column = table.column(key)
        found = column.equals(value)
        if not found.any():
            seen = ", ".join(f"'{cell}'" for cell in list(dict.fromkeys(column.cells))[:12])
            raise InputError(f"{table.name}: no row has '{value}' in column '{column.header}'. It holds {seen}.")
        matches[column] = matches.get(column, found) | found
    return np.asarray(np.all([~np.isin(table.rows, drop), *matches.values()], axis=0))


def _per_row(table: Table, stated: Column | float, indices: Ints, unit: str) -> Floats | float:
    if not isinstance(stated, Column):
        return stated
    if (bad := indices[stated.values[indices] <= 0]).size:
        raise InputError(
            f"{table.where(stated, bad[0])} (data row {bad[0] + 1}): an uncertainty of {stated.cells[bad[0]]} would "
            "give this row infinite weight. State a standard uncertainty above zero."
        )
    with located(table.where(stated)):
        return stated.values[indices] * (1.0 if same_unit(stated.unit, unit) else difference_in(1.0, stated.unit, unit))


def outside(references: Floats, limits: tuple[float, float]) -> Mask:
    low, high = limits
    if not low < high:
        raise InputError(f"The range {plain(low)} to {plain(high)} is empty or reversed. Give the lower limit first.")
    slack = 1e-11 * np.abs(references)  # a limit copied from a message has twelve digits
    return (references < low - slack) | (references > high + slack)


def present(table: Table, column: Column, values: Floats, keep: Mask, warnings: list[str]) -> Mask:
    if (gaps := np.flatnonzero(np.isnan(values) & keep)).size:
        warnings.append(f"Left out {name_rows(table.rows[gaps])}: no value in column '{column.header}'.")
    return ~np.isnan(values)


def check_values(table: Table, column: Column, values: Floats, indices: Ints, constant_is_error: bool) -> None:
    size = np.abs(values).max()
    if size > _EXTREME or 0 < size < 1 / _EXTREME:
        where = table.where(column, indices[np.abs(values).argmax()])
        raise InputError(f"{where}: a size of {size:g} is beyond what can be fitted. Correct it, or change the unit.")
    if constant_is_error and np.ptp(values) == 0:
        raise InputError(
            f"{table.name}: '{column.header}' never changes, so its effect cannot be learnt. Leave it out."
        )
