"""Matching a table of limits to a log: which characteristics are there, and their values."""

from collections.abc import Mapping
from dataclasses import replace

from trueness.core import checks
from trueness.core.arrays import Mask
from trueness.core.errors import InputError
from trueness.core.places import located
from trueness.correctors import Corrector
from trueness.correctors.channels import ChannelCorrector
from trueness.studies.quality.conversion import converted
from trueness.studies.quality.counting import counted_as
from trueness.studies.quality.failures import refuse_unknown_text, written_in
from trueness.studies.quality.log import Log
from trueness.studies.quality.measurands import measurand_of, measure_by_channels
from trueness.studies.quality.measuring import Measured, measure, measure_through
from trueness.studies.quality.spec import Requirement, Spec

_MOST_NAMED = 20


def present_in(log: Log, spec: Spec, warnings: list[str]) -> tuple[list[Requirement], list[Requirement]]:
    """The measured and the counted characteristics that the log has. The others are named, unless none is left."""
    listed = [*spec.requirements, *spec.others]
    counted = [replace(one, chart=chart) for one in listed if (chart := counted_as(log, one))]
    rest = [one for one in listed if one.name not in {other.name for other in counted}]
    measured = [one for one in rest if one.has_limit and log.find(one)]
    if not measured and not counted:
        if not (listed[0].chart or listed[0].has_limit) and spec.warnings:  # they name the headers that were not used
            raise InputError(f"{listed[0].where} ('{listed[0].name}'): There is no limit. {' '.join(spec.warnings)}")
        if not listed[0].chart:
            with located(f"{listed[0].where} ('{listed[0].name}')"):
                checks.limits(listed[0].lower, listed[0].upper)
        log.locate(listed[0])
    if absent := [one for one in rest if (one.has_limit or one.chart) and one not in measured]:
        warnings.append(f"Not inspected, since {log.table.name} does not have them: {_names(absent)}.")
    if unlimited := [one for one in rest if not (one.has_limit or one.chart)]:
        warnings.append(f"Not inspected, since they have no limit: {_names(unlimited)}.")
    return measured, counted


def in_logged_unit(
    log: Log, spec: Spec, requirement: Requirement, rows: Mask, correctors: Mapping[str, Corrector], warnings: list[str]
) -> Requirement:
    """With its limits in the unit of the values that they judge."""
    if requirement.corrector:
        return converted(requirement, spec, measurand_of(requirement, correctors[requirement.corrector]).unit, warnings)
    if not requirement.unit and not spec.units:
        return requirement
    column, own = log.locate(requirement)
    return converted(requirement, spec, column.unit or log.unit_of(requirement.name, rows & own), warnings)


def measured_in(log: Log, requirement: Requirement, rows: Mask, correctors: Mapping[str, Corrector]) -> Measured:
    column, own = log.locate(requirement)
    written = written_in(column, rows & own, requirement, log.failed_by_tester)
    valued, unit = written.without(rows & own), log.unit_of(requirement.name, rows & own)
    refuse_unknown_text(log.table, column, valued)
    if isinstance(corrector := correctors.get(requirement.corrector), ChannelCorrector):
        measured = measure_by_channels(corrector, log.table, valued, requirement)
    elif requirement.corrector:
        measured = measure_through(correctors[requirement.corrector], log.table, column, valued, requirement)
    else:
        measured = measure(log.table, column, valued, requirement)
        measured = replace(measured, unit=measured.unit or unit)
    warnings = [*written.warnings(log.table), *measured.warnings]
    return replace(measured, written=written, unit=measured.unit or requirement.unit, warnings=warnings)


def _names(requirements: list[Requirement]) -> str:
    more = len(requirements) - _MOST_NAMED
    return ", ".join(f"'{one.name}'" for one in requirements[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
