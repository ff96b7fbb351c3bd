"""A characteristic that is one measurand of a corrector with several channels."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trueness.core.arrays import Mask, rms
from trueness.core.errors import InputError
from trueness.core.places import located
from trueness.correctors import Corrector
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.matching import same_name
from trueness.correctors.quantity import Quantity
from trueness.studies.correcting.flags import flag_warnings
from trueness.studies.correcting.inputs import input_columns, input_values
from trueness.studies.quality.log import Log
from trueness.studies.quality.measuring import AtLimit, Measured, present_parts, stated_in
from trueness.studies.quality.spec import Requirement, Spec
from trueness.tables.table import Table, normalised

_NEAREST = 32
"""No one row of readings belongs to a limit, so its u is that of so many parts that lie nearest to it."""


def with_channels_found(log: Log, spec: Spec, correctors: Mapping[str, Corrector]) -> Spec:
    """Each such characteristic is given its measurand, and its first channel as the column that stands for it."""

    def found(one: Requirement) -> Requirement:
        if not isinstance(corrector := correctors.get(one.corrector), ChannelCorrector):
            return one
        with located(f"{one.where} ('{one.name}')"):
            measurand = measurand_of(one, corrector)
            if log.is_long:
                raise InputError(
                    f"'{one.corrector}' has several channels, and the log needs a column for each of them."
                )
            for quantity in corrector.inputs:
                if not same_name(log.table, quantity):
                    raise InputError(
                        f"{log.table.name} has no column '{quantity.name}', which '{one.corrector}' reads. "
                        f"Its columns are: {log.table.listing()}."
                    )
            first = input_columns(corrector, log.table, None, (), [])[0]
        return replace(one, measurand=measurand.label, reading=log.table.key(first))

    return replace(spec, requirements=list(map(found, spec.requirements)))


def measurand_of(requirement: Requirement, corrector: Corrector) -> Quantity:
    """The one that the limits name, or else the one with the characteristic's name, or else the only one."""
    wanted, quantities = requirement.measurand or requirement.name, corrector.references
    if not isinstance(corrector, ChannelCorrector) or (len(quantities) == 1 and not requirement.measurand):
        return quantities[0]
    exact = [one for one in quantities if wanted in (one.name, one.label)]
    loose = [one for one in quantities if normalised(wanted) in (normalised(one.name), normalised(one.label))]
    if len(exact or loose) != 1:
        raise InputError(
            f"'{wanted}' is not one of the measurands of '{requirement.corrector}': "
            f"{', '.join(one.name for one in quantities)}. Name one of them in a column 'measurand'."
        )
    return (exact or loose)[0]


def measure_by_channels(corrector: ChannelCorrector, table: Table, rows: Mask, requirement: Requirement) -> Measured:
    """A `u` in the limits' table is what the corrector does not know of, and is added."""
    quantity = measurand_of(requirement, corrector)
    place = corrector.references.index(quantity)
    inputs = input_values(corrector, table, input_columns(corrector, table, None, (), []))
    index, warnings = present_parts(table, rows, np.asarray(np.isfinite(inputs).all(axis=1)))
    inputs, blank = inputs[index], int(rows.sum()) - len(index)
    result = corrector._exact(inputs)
    flagged, sound = flag_warnings(corrector, table.rows[index], result), np.flatnonzero(result.flag == 0)
    if len(index) and not sound.size:
        raise InputError(
            f"{table.name}: every row is outside the calibration of '{requirement.corrector}'. The log must hold that "
            f"sensor's raw readings. {flagged[0]}"
        )
    warnings = [*cautions_of(corrector), *warnings, *flagged]
    warnings += ["The u given with the limits was added in quadrature to the corrector's own."] * (requirement.u > 0)
    extra = stated_in(requirement) if requirement.u > 0 else AtLimit(np.zeros(1), np.zeros(1))
    values, u = result.value[:, place], np.hypot(result.u[:, place], extra.u)
    if not len(index):
        return Measured(index, values, u, math.nan, (extra, extra), quantity.unit, blank, warnings)
    budget = corrector._budget(inputs[sound], result.value[sound], corrector._region.distance(inputs[sound]))
    random, systematic = (
        np.hypot(budget.random[:, place], extra.random),
        np.hypot(budget.systematic[:, place], extra.systematic),
    )
    ends = []
    for limit in filter(math.isfinite, (requirement.lower, requirement.upper)):
        nearest = np.argsort(np.abs(values[sound] - limit), kind="stable")[:_NEAREST]
        ends.append(AtLimit(random[nearest], systematic[nearest], float(budget.dof[place])))
        if abs(limit - corrector._scatter.middle[place]) > corrector._scatter.half_span[place]:
            warnings.append(f"The limit {limit:.12g} is outside the calibration, so its risk rests on extrapolation.")
    return Measured(index, values, u, rms(random), (ends[0], ends[-1]), quantity.unit, blank, warnings, corrector)
