"""From a log's cells to measured values with their uncertainty, through a corrector if one is named."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask, rms
from trueness.core.errors import InputError
from trueness.correctors import Corrector
from trueness.correctors.angles import shortest
from trueness.correctors.cautions import cautions_of
from trueness.correctors.corrector import Flag
from trueness.correctors.inversion import inputs_giving
from trueness.studies.correcting.inputs import input_columns, input_values
from trueness.studies.correcting.strays import stray_warnings
from trueness.studies.quality.failures import Written
from trueness.studies.quality.spec import Requirement
from trueness.tables.table import Column, Table, name_rows
from trueness.training.periodic.circle import unwrapped

_CONDITIONS = 32
_SAMPLED = 20_000


@dataclass(frozen=True)
class AtLimit:
    """The measurement of a part that lies on a limit. Arrays have one entry per condition of the influences."""

    random: Floats
    systematic: Floats
    dof: float = math.inf

    @property
    def u(self) -> Floats:
        return np.hypot(self.random, self.systematic)


@dataclass(frozen=True)
class Measured:
    """The parts that have a value. Uncertainties are NaN where none was given."""

    index: Ints
    """Of each part's row in the table."""
    values: Floats
    u: Floats
    random: float
    """The part of u that is in the spread of the values, as a root mean square."""
    at_limits: tuple[AtLimit, AtLimit]
    unit: str
    blank: int
    warnings: list[str]
    corrector: Corrector | None = None
    conditions: Floats | None = None
    """Rows of the corrector's inputs that stand for the log's influences."""
    written: Written = field(default_factory=Written)
    """The parts that have a verdict, such as FAIL, in place of a value."""

    def taking(self, parts: Ints | slice) -> "Measured":
        """Only those parts, in that order."""
        return replace(self, index=self.index[parts], values=self.values[parts], u=self.u[parts])


def measure(table: Table, column: Column, rows: Mask, requirement: Requirement) -> Measured:
    """Values that are taken as logged, with the one uncertainty that the limits' table states."""
    values = table.numbers(column, rows)
    index, warnings = present_parts(table, rows, np.isfinite(values))
    stated = stated_in(requirement)
    u = np.broadcast_to(requirement.u, index.shape)
    blank = int(rows.sum()) - len(index)
    return Measured(index, values[index], u, float(stated.random[0]), (stated, stated), column.unit, blank, warnings)


def measure_through(
    corrector: Corrector, table: Table, column: Column, rows: Mask, requirement: Requirement
) -> Measured:
    """Raw readings, corrected. A `u` in the limits' table is what the corrector does not know of, and is added."""
    inputs = input_values(corrector, table, input_columns(corrector, table, table.key(column), (), []))
    index, warnings = present_parts(table, rows, np.asarray(np.isfinite(inputs).all(axis=1)))
    inputs = inputs[index]
    result = corrector.correct(inputs)
    if (period := corrector._curve.period) and len(index):
        result = replace(result, value=_near_the_limits(result.value, period, requirement))
    if (outside := result.flag > 0).all() and len(index):
        low, high = corrector.ranges[0]
        raise InputError(
            f"{table.name}: every row of '{column.header}' is outside the calibration of '{requirement.corrector}' "
            f"(readings {low:.12g} to {high:.12g}). The log must hold that sensor's raw readings."
        )
    if outside.any():
        warnings.append(f"Outside the calibration, and extrapolated: {name_rows(table.rows[index[outside]])}.")
    warnings = [*cautions_of(corrector), *warnings, *stray_warnings(corrector, table.rows[index], inputs)]
    if not corrector._uncertainty.known:
        if requirement.u > 0:
            warnings.append("The u given with the limits was taken as the whole uncertainty.")
        stated, u = stated_in(requirement), np.full(len(index), requirement.u)
        blank, random, unit = int(rows.sum()) - len(index), float(stated.random[0]), corrector.reference.unit
        return Measured(index, result.value, u, random, (stated, stated), unit, blank, warnings, corrector)
    if requirement.u > 0:
        warnings.append("The u given with the limits was added in quadrature to the corrector's own.")
    extra = stated_in(requirement) if requirement.u > 0 else AtLimit(np.zeros(1), np.zeros(1))
    blank, u, unit = int(rows.sum()) - len(index), np.hypot(result.u, extra.u), corrector.reference.unit
    if not len(index):
        return Measured(index, result.value, u, math.nan, (extra, extra), unit, blank, warnings)
    rng = np.random.default_rng(0)
    sample = inputs[rng.permutation(len(inputs))[:_SAMPLED]]
    random = math.hypot(rms(corrector.budget(sample).random), extra.random[0])
    conditions = sample[:_CONDITIONS] if len(corrector.inputs) > 1 else np.median(sample, axis=0, keepdims=True)
    finite = [limit for limit in (requirement.lower, requirement.upper) if math.isfinite(limit)]
    ends = [_at_limit(corrector, conditions, limit, extra, warnings) for limit in finite]
    return Measured(index, result.value, u, random, (ends[0], ends[-1]), unit, blank, warnings, corrector, conditions)


def _near_the_limits(angles: Floats, period: float, requirement: Requirement) -> Floats:
    """Each within half a turn of the middle of the limits, so that 359.5° lies between −1° and 1°."""
    limits = [limit for limit in (requirement.lower, requirement.upper) if math.isfinite(limit)]
    if not limits:
        return unwrapped(angles, period)
    if limits[-1] - limits[0] >= period:
        raise InputError(
            f"The limits of '{requirement.name}' are a full turn of '{requirement.corrector}' apart, or more, so every "
            "angle lies within them. Give narrower limits."
        )
    middle = float(np.mean(limits))
    return middle + shortest(angles - middle, period)


def _at_limit(corrector: Corrector, conditions: Floats, limit: float, extra: AtLimit, warnings: list[str]) -> AtLimit:
    """Wrong decisions happen at the limits, so that is where the uncertainty counts, whatever it is elsewhere."""
    inputs = inputs_giving(corrector, conditions, limit)
    if np.isnan(inputs).any():
        raise InputError(
            f"No reading of this sensor gives the limit {limit:.12g}. "
            f"Give the limits as corrected values of {corrector.reference.label}."
        )
    if (corrector.correct(inputs).flag & (Flag.BELOW_RANGE | Flag.ABOVE_RANGE)).any():
        warnings.append(f"The limit {limit:.12g} is outside the calibration, so its risk rests on extrapolation.")
    budget = corrector.budget(inputs)
    random, systematic = np.hypot(budget.random, extra.random), np.hypot(budget.systematic, extra.systematic)
    return AtLimit(random, systematic, float(np.median(budget.dof)))


def stated_in(requirement: Requirement) -> AtLimit:
    random = np.sqrt(requirement.u**2 - requirement.u_systematic**2)
    return AtLimit(np.array([random]), np.array([requirement.u_systematic]))


def present_parts(table: Table, rows: Mask, filled: Mask) -> tuple[Ints, list[str]]:
    blank = table.rows[rows & ~filled]
    note = f"{len(blank)} blank cell{'s' * (len(blank) > 1)} left out ({name_rows(blank)})."
    return np.flatnonzero(rows & filled), [note] * bool(len(blank))
