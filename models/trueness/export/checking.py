"""An export's results beside the trained model's, judged by the validation package."""

from dataclasses import dataclass, field, replace

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.results import HIDDEN
from trueness.export.cases import Cases, Results
from trueness.validation.measures import Validation
from trueness.validation.software import Reference

VALUE_LIMIT = 0.1
"""The largest difference in the value, as a fraction of u."""
U_LIMIT = 0.1
"""The largest relative difference in u."""
_COVERAGE_FACTOR = 2.0


@dataclass(frozen=True)
class ExportCheck:
    """Differences are from the trained model, inside the range and beyond it."""

    passed: bool
    """Every value, u and flag is within its limit."""
    sound: bool
    """The flags are right, and the export's own u covers its differences. Without this, it must not be used."""
    method: str
    emulated: bool
    cases: int
    worst_difference_in_u: float
    worst_difference: float
    """In reference units, inside the range. NaN for several measurands, whose units differ."""
    worst_differences: tuple[float, ...]
    """The same for each measurand."""
    least_u_ratio: float
    greatest_u_ratio: float
    flags_agree: bool
    expected: Cases = field(metadata=HIDDEN)
    got: Results = field(metadata=HIDDEN)
    allowed: Floats = field(metadata=HIDDEN)
    """The limit of each case's difference, in reference units."""

    @property
    def worst_u_ratio(self) -> float:
        """The one further from 1."""
        return max(self.least_u_ratio, self.greatest_u_ratio, key=lambda ratio: abs(ratio - 1))


def compare(
    expected: Cases, got: Results, method: str, *, emulated: bool, allowed: Floats | None = None
) -> ExportCheck:
    """With `allowed`, the limits are a table's: that difference in the value, and any u above the model's."""
    if not expected.states_u:
        return _of_values_alone(expected, got, method, emulated, allowed)
    present, u = expected.present, expected.u
    with np.errstate(all="ignore"):
        differences, ratios = expected.differences(got), got.u / u
        limits = VALUE_LIMIT * u if allowed is None else allowed
        values = _judged(expected, differences / limits * VALUE_LIMIT, VALUE_LIMIT)
        covered = _judged(expected, differences / np.maximum(_COVERAGE_FACTOR * got.u, limits) / 2, 1 / 2)
        not_below = _judged(expected, np.minimum(ratios - 1, 0) * (u > 4 * np.spacing(np.abs(expected.value))), U_LIMIT)
    uncertainties = _judged(expected, ratios - 1, U_LIMIT) if allowed is None else not_below
    flags = np.array_equal(got.flag, expected.flag) and bool(np.isnan([got.value, got.u])[:, ~present].all())
    if got.suspect is not None and expected.suspect is not None:
        flags = flags and np.array_equal(got.suspect, expected.suspect)
    worst = np.atleast_1d(np.abs(differences)[expected.flag == 0].max(axis=0, initial=0.0)).tolist()
    ratios = ratios[present if allowed is None else expected.flag == 0]
    return ExportCheck(
        passed=flags and values.passed and uncertainties.passed,
        sound=flags and covered.passed and not_below.passed,
        method=method,
        emulated=emulated,
        cases=len(u),
        worst_difference_in_u=float(np.abs(differences / u)[present].max()),
        worst_difference=worst[0] if len(worst) == 1 else np.nan,
        worst_differences=tuple(worst),
        least_u_ratio=float(ratios.min()),
        greatest_u_ratio=float(ratios.max()),
        flags_agree=flags,
        expected=expected,
        got=got,
        allowed=limits,
    )


def _of_values_alone(expected: Cases, got: Results, method: str, emulated: bool, allowed: Floats | None) -> ExportCheck:
    """An export that states no u can cover no difference with it, so it either passes or must not be used."""
    measured = replace(got, u=np.where(expected.present, expected.u, np.nan))
    check = compare(replace(expected, states_u=True), measured, method, emulated=emulated, allowed=allowed)
    passed = check.passed and bool(np.isnan(got.u).all())
    return replace(
        check,
        passed=passed,
        sound=passed,
        worst_difference_in_u=np.nan,
        least_u_ratio=np.nan,
        greatest_u_ratio=np.nan,
        expected=expected,
        got=got,
    )


def _judged(cases: Cases, deviations: Floats, tolerance: float) -> Validation:
    """The yardstick is u and not the value, so results come as deviations from the model's, which are then zero."""
    inputs, zeros = cases.inputs[cases.present], np.zeros(cases.present.sum())
    reference = Reference({f"input {i}": column for i, column in enumerate(inputs.T)}, zeros[:, None], zeros)
    worst = np.abs(deviations[cases.present]).reshape(len(zeros), -1).max(axis=1)
    return reference.judge(worst, tolerance, span=1.0)
