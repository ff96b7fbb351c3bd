"""Checking a saved corrector against fresh points."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc, fdtrc, stdtr

from trueness.core.arrays import Floats, Ints, Mask, rms
from trueness.core.errors import InputError
from trueness.core.results import HIDDEN
from trueness.correctors.angles import shortest
from trueness.correctors.budget import Budget
from trueness.correctors.cautions import cautions_of
from trueness.correctors.corrector import Corrector, Flag
from trueness.correctors.matching import check_unit, same_name
from trueness.correctors.quantity import Quantity
from trueness.studies.correcting.flags import flag_warnings
from trueness.studies.correcting.inputs import input_columns, input_values
from trueness.studies.correcting.strays import stray_warnings
from trueness.studies.training.columns import guess_columns
from trueness.studies.training.coverage import CoverageCount
from trueness.tables.table import Table, name_rows
from trueness.training.periodic.circle import widest_gap
from trueness.uncertainty.decision import outcomes
from trueness.uncertainty.specifications import Tolerance

_FALSE_ALARM = 0.01
"""The chance that a corrector which still holds fails, shared among the tests."""
_TAILS = 10.0
"""Over a region of several channels the errors' size varies more than u knows, which gives the tails of Student's t."""
_MANY = 0.25
"""The rows of one pose go wrong together, so fewer than this share of them prove no faulty channel."""
NARROW = "The check points cover less than half of the calibrated range, and say nothing of the rest."


@dataclass(frozen=True)
class CheckPoints:
    """Of one measurand."""

    rows: Ints
    references: Floats
    errors: Floats
    budget: Budget | None
    """None where the corrector's uncertainty is unknown."""
    u_reference: float
    unseen: Mask | None = None
    """For several channels: the rows whose combination the calibration never saw."""


@dataclass(frozen=True)
class Verification:
    name: str
    """Of the measurand."""
    holds: bool
    reasons: list[str]
    """Why it does not."""
    points: int
    bias: float
    rmse: float
    max_error: float
    coverage: float
    coverage_count: CoverageCount | None
    """None, like `coverage` and `U`, where the corrector's uncertainty is unknown."""
    tolerance: str | None
    rows: Ints
    references: Floats
    errors: Floats
    U: Floats
    warnings: list[str]
    corrector: Corrector = field(metadata=HIDDEN)
    limits: Floats | None = field(metadata=HIDDEN)
    quantity: Quantity = field(metadata=HIDDEN)


def verify(
    corrector: Corrector,
    table: Table,
    *,
    reference: str | None = None,
    reading: str | None = None,
    influences: tuple[str, ...] = (),
    tolerance: str | None = None,
    u_reference: float = 0.0,
) -> Verification:
    """With a tolerance, every error must be within it. Without, the errors must agree with the stated uncertainty."""
    check_u(u_reference)
    known = corrector._uncertainty.known
    if not (known or tolerance):
        raise InputError(
            "This corrector's uncertainty is unknown, so its errors cannot be tested against it. Give a ‹tolerance›."
        )
    warnings, curve = [*cautions_of(corrector), *table.warnings], corrector._curve
    references, inputs = fresh_points(corrector, table, reference, reading, influences, warnings)
    result = corrector.correct(inputs)
    warnings += flag_warnings(corrector, table.rows, result) + stray_warnings(corrector, table.rows, inputs)
    is_within = (references >= curve.output.low) & (references <= curve.output.high) & (not curve.periodic)
    used = rows_to_check(table, result.flag, is_within, np.isfinite(references), warnings)
    errors, budget = shortest(result.value - references, curve.period)[used], corrector.budget(curve.clip(inputs[used]))
    points = CheckPoints(table.rows[used], references[used], errors, budget if known else None, u_reference)
    limit = Tolerance.parse(tolerance, corrector.reference.unit) if tolerance else None
    checked = judged(corrector, corrector.reference, points, limit, curve.output.span)
    is_narrow = _extent(references[used], curve.period) < curve.output.span * curve.covered / 2
    return replace(checked, warnings=[*warnings, *checked.warnings, *[NARROW] * is_narrow])


def check_u(u_reference: float) -> None:
    if not 0 <= u_reference < np.inf:
        raise InputError(f"The check points' standard uncertainty must be zero or above, and {u_reference} is not.")


def rows_to_check(table: Table, flag: NDArray[np.uint8], is_within: Mask, is_whole: Mask, warnings: list[str]) -> Mask:
    """A drifted sensor may read outside the range at a reference inside it, and that must count against it."""
    used: Mask = ((flag == 0) | is_within) & is_whole & (flag & (Flag.MISSING | Flag.INFLUENCE_OUT_OF_RANGE) == 0)
    if not used.any():
        raise InputError(f"{table.name} has no complete row within the corrector's range, so nothing can be checked.")
    if not used.all():
        warnings.append(f"Not checked, being incomplete or outside the calibration: {name_rows(table.rows[~used])}.")
    return used


def judged(
    corrector: Corrector, quantity: Quantity, points: CheckPoints, limit: Tolerance | None, span: float, among: int = 1
) -> Verification:
    """Of one measurand, which shares the chance of a false alarm with those that it is `among`."""
    rows, errors, budget, warnings = points.rows, points.errors, points.budget, list[str]()
    expanded = np.hypot(budget.U, 1.96 * points.u_reference) if budget else np.full(len(rows), np.nan)
    reasons, limits = _disagreements(points, budget, among) if budget else [], None
    if limit:
        limits = limit.limits(points.references, span)
        warnings += [f"The stated uncertainty no longer holds: {reason}." for reason in reasons]
        warnings += [limit.assumption] if limit.assumption else []
        beyond = rows[outcomes(np.abs(errors) - limits, -np.inf, 0.0, 0.0, "simple") == "fail"]
        reasons = [f"the error is beyond {limit.text} in {name_rows(beyond)}"] if beyond.size else []
    coverage = CoverageCount.of(np.abs(errors) <= expanded) if budget else None
    share = coverage.share if coverage else np.nan
    figures = (len(errors), float(errors.mean()), rms(errors), float(np.abs(errors).max()), share, coverage)
    arrays, text = (rows, points.references, errors, expanded), limit.text if limit else None
    return Verification(
        quantity.name, not reasons, reasons, *figures, text, *arrays, warnings, corrector, limits, quantity
    )


def _extent(references: Floats, period: float | None) -> float:
    return period - widest_gap(references, period)[1] if period else float(np.ptp(references))


def fresh_points(
    corrector: Corrector,
    table: Table,
    reference: str | None,
    reading: str | None,
    influences: tuple[str, ...],
    warnings: list[str],
) -> tuple[Floats, Floats]:
    """The references, and the corrector's inputs, in every row."""
    columns = input_columns(corrector, table, reading, influences, warnings)
    column = table.column(reference) if reference else same_name(table, corrector.reference)
    guess = guess_columns(table, column, columns[0], tuple(columns))
    if not guess.sure:
        warnings.append(
            f"Column '{guess.reference.header}' was taken as the reference. If that is wrong, give ‹reference›."
        )
    warnings += guess.doubts
    check_unit(table, guess.reference, corrector.reference)
    return table.numbers(guess.reference), input_values(corrector, table, columns)


def _disagreements(points: CheckPoints, budget: Budget, among: int) -> list[str]:
    """Tests of the mean, of the spread and of the worst point. Systematic parts are taken as common to all points."""
    errors, rows, u_reference = points.errors, points.rows, points.u_reference
    u = np.maximum(np.hypot(budget.u, u_reference), np.finfo(float).tiny ** 0.25)
    z, count, dof = errors / u, len(errors), float(np.clip(np.median(budget.dof), 1, 1e6))
    common = float(np.mean(np.hypot(budget.systematic, u_reference) / u))
    independent = 1 / (common**4 + (1 - common**4) / count)
    u_mean = np.sqrt(common**2 + np.mean((budget.random / u) ** 2) / count)
    worst, tails = int(np.argmax(np.abs(z))), dof if points.unseen is None else min(dof, _TAILS)
    tests = {
        f"the readings have shifted, by {abs(z.mean()):.1f} times their uncertainty on average": (
            2 * stdtr(dof, -abs(z.mean()) / u_mean)
        ),
        f"the errors are {rms(z):.1f} times as large as the uncertainty says": fdtrc(independent, dof, np.mean(z**2)),
        f"row {rows[worst]} is off by {abs(z[worst]):.1f} times its uncertainty": 2
        * count
        * stdtr(tails, -abs(z[worst])),
    }
    if points.unseen is not None:
        spoilt = int(np.sum(points.unseen & (np.abs(errors) > np.hypot(budget.U, 1.96 * u_reference))))
        reason = (
            f"{spoilt} of {count} rows are off by more than U, with readings that the calibration never saw together"
        )
        tests = {reason: bdtrc(spoilt - 1, count, 0.05) if spoilt > _MANY * count else 1.0} | tests
    return [reason for reason, chance in tests.items() if chance < _FALSE_ALARM / len(tests) / among]
