"""Checking a corrector of several channels against fresh points, one measurand at a time."""

from dataclasses import dataclass, field

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.results import HIDDEN
from trueness.correctors.budget import Budget
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector, Flag
from trueness.correctors.matching import check_unit, same_name
from trueness.studies.correcting.flags import flag_warnings
from trueness.studies.correcting.inputs import check_count, input_columns, input_values, named_columns, spelt_out
from trueness.studies.correcting.verification import (
    NARROW,
    CheckPoints,
    Verification,
    judged,
    rows_to_check,
    verify,
)
from trueness.studies.training.each_measurand import tolerances_of, uncertainties_of
from trueness.tables.numbers import typed_number
from trueness.tables.table import Column, Table, name_rows

_NEAR = 2.0
"""A row is granted the u of this distance from the calibration at most, or a dead channel would excuse itself."""


@dataclass(frozen=True)
class ChannelVerification:
    holds: bool
    """Whether it does for every measurand that was checked."""
    reasons: list[str]
    points: int
    measurands: list[Verification]
    unchecked: list[str]
    """The measurands for which the file has no reference."""
    warnings: list[str]
    corrector: ChannelCorrector = field(metadata=HIDDEN)


def verify_any(
    corrector: Corrector,
    table: Table,
    *,
    references: tuple[str, ...] = (),
    reading: str | None = None,
    channels: tuple[str, ...] = (),
    influences: tuple[str, ...] = (),
    tolerance: str | None = None,
    u_reference: float | str = 0.0,
) -> Verification | ChannelVerification:
    """Of either kind of corrector. Columns that are not given are found by their names."""
    references = spelt_out(table, references) if len(corrector.references) > 1 else references
    check_count(references, corrector.references, "reference", "measurands")
    if not isinstance(corrector, ChannelCorrector):
        check_count(channels, corrector.inputs[:1], "channel", "channels")
        reference, reading = next(iter(references), None), reading or next(iter(channels), None)
        return verify(
            corrector,
            table,
            reference=reference,
            reading=reading,
            influences=influences,
            tolerance=tolerance,
            u_reference=_one_u(u_reference),
        )
    warnings = [*cautions_of(corrector), *table.warnings]
    columns = input_columns(corrector, table, reading, influences, warnings, channels)
    found = _reference_columns(corrector, table, references, columns)
    return _verified(corrector, table, input_values(corrector, table, columns), found, tolerance, u_reference, warnings)


def _reference_columns(
    corrector: ChannelCorrector, table: Table, given: tuple[str, ...], inputs: list[Column]
) -> dict[int, Column]:
    """By the measurand's place. A rig may be able to check only some of them."""
    found = [same_name(table, quantity) for quantity in corrector.references]
    if given or not any(found):
        found = list(named_columns(table, given, corrector.references, "reference"))
    columns = {place: column for place, column in enumerate(found) if column}
    for place, column in columns.items():
        if [*inputs, *found].count(column) > 1:
            raise InputError(f"{table.name}: column '{column.header}' was given two roles. Each column can have one.")
        check_unit(table, column, corrector.references[place])
    return columns


def _verified(
    corrector: ChannelCorrector,
    table: Table,
    inputs: Floats,
    columns: dict[int, Column],
    tolerance: str | None,
    u_reference: float | str,
    warnings: list[str],
) -> ChannelVerification:
    quantities, scatter = corrector.references, corrector._scatter
    stated = uncertainties_of("" if u_reference in (0, "0") else str(u_reference), quantities)
    limits, result = tolerances_of(tolerance or "", quantities), corrector._exact(inputs)
    references = np.full_like(result.value, np.nan)
    references[:, list(columns)] = np.column_stack([table.numbers(column) for column in columns.values()])
    warnings += flag_warnings(corrector, table.rows, result)
    is_within = ~(np.abs(references - scatter.middle) > scatter.half_span * (1 + 1e-9)).any(axis=1)
    used = rows_to_check(
        table, result.flag, np.asarray(is_within), np.asarray(np.isfinite(references).any(axis=1)), warnings
    )
    rows, references, values = table.rows[used], references[used], result.value[used]
    budget, checked = _granted(corrector, inputs[used], values), list[Verification]()
    unseen = result.flag[used] & Flag.UNSEEN_COMBINATION > 0
    places = np.flatnonzero(np.isfinite(references).any(axis=0))
    for place in places.tolist():
        own, span = np.isfinite(references[:, place]), 2 * float(scatter.half_span[place])
        part = Budget(
            {name: u[own, place] for name, u in budget.components.items()}, np.full(own.sum(), budget.dof[place])
        )
        warnings += [f"{quantities[place].name}: no reference in {name_rows(rows[~own])}."] * (not own.all())
        points = CheckPoints(
            rows[own], references[own, place], (values - references)[own, place], part, stated[place], unseen[own]
        )
        checked.append(one := judged(corrector, quantities[place], points, limits[place], span, len(places)))
        warnings += [
            f"{one.name}: {note}" for note in (*one.warnings, *[NARROW] * bool(np.ptp(one.references) < span / 2))
        ]
    unchecked = [quantity.name for place, quantity in enumerate(quantities) if place not in places]
    reasons = [f"{one.name}: {reason}" for one in checked for reason in one.reasons]
    return ChannelVerification(not reasons, reasons, len(rows), checked, unchecked, warnings, corrector)


def _one_u(given: float | str) -> float:
    if (number := typed_number(given) if isinstance(given, str) else given) is None:
        raise InputError(f"‹u_reference› needs a number, not '{given}'.")
    return number


def _granted(corrector: ChannelCorrector, inputs: Floats, values: Floats) -> Budget:
    """The uncertainty that each row would have near the calibration."""
    scatter = corrector._scatter
    inside = np.clip(values, scatter.middle - scatter.half_span, scatter.middle + scatter.half_span)
    budget = corrector._budget(inputs, inside, np.fmin(corrector._region.distance(inputs), _NEAR))
    return Budget({name: u for name, u in budget.components.items() if name != "extrapolation"}, budget.dof)
