"""Has a sensor moved between its calibrations, and when is the next one due?"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.results import HIDDEN
from trueness.correctors.quantity import Quantity
from trueness.studies.service.history import Calibrated, Readout, check_points, comparable, incomparable
from trueness.studies.service.interval import Motion
from trueness.uncertainty.combination import combined, coverage_factor, effective_dof
from trueness.uncertainty.decision import ANSWER_OF, Answer, proven_outcomes, worst
from trueness.uncertainty.specifications import Tolerance

YEAR = 365.25
_FALSE_ALARM = 0.05
"""For a stable sensor, shared among all check points of all comparisons."""


@dataclass(frozen=True)
class Step:
    """The earlier corrector's error as the later calibration found it. Above zero, it read too high."""

    from_version: int
    to_version: int
    days: int
    drift: float
    """Where it exceeds its U by most, and so is largest beyond doubt."""
    at: float
    """The reference value there."""
    U: float
    """Of the drift there. It holds with 95 % for the whole range and record at once."""
    e_n: float
    """The drift over its U. Not above 1 here, it is above 1 nowhere."""
    significant: bool
    held: Answer
    """Whether the earlier corrector was still within the tolerance, or without one, within its own U."""
    errors: Floats = field(metadata=HIDDEN)
    bounds: Floats = field(metadata=HIDDEN)


@dataclass(frozen=True)
class Forecast:
    rate_per_year: float
    u_rate_per_year: float
    at: float
    """The reference value that reaches its limit first."""
    interval_days: int
    recalibrate_by: str
    limited_by: str
    """'drift', or 'history' where the sensor may well hold longer than its record can show."""


@dataclass(frozen=True)
class Drift:
    name: str
    reference: Quantity
    in_force: int
    """Without a version in force, the latest."""
    tolerance: str | None
    drifted: bool
    steps: list[Step]
    overall: Step
    """From the first calibration to the last."""
    forecast: Forecast | None
    warnings: list[str]
    readouts: list[Readout] = field(metadata=HIDDEN)
    values: Floats = field(metadata=HIDDEN)
    limits: Floats = field(metadata=HIDDEN)
    by_date: bool = field(default=False, metadata=HIDDEN)
    """Whether the calibrations are the days of one table, and not registered versions."""


def drift_of(
    name: str,
    calibrations: list[Calibrated],
    in_force: int | None = None,
    tolerance: str | None = None,
    same_reference: bool = False,
) -> Drift:
    """With `same_reference`, one stable standard served every calibration, and its uncertainty cancels."""
    warnings: list[str] = []
    anchor = max(calibrations, key=lambda one: _standing(one, in_force), default=None)
    history = comparable(calibrations, anchor, warnings) if anchor else []
    if anchor is None or len(history) < 2:
        raise InputError(
            f"Drift needs two calibrations, and '{name}' has {len(history)}. {' '.join(warnings)}"
            f"{' ' * bool(warnings)}Train on new measurements under the same name."
        )
    inputs = check_points([one.corrector for one in history], anchor.corrector, warnings)
    readouts = [Readout.of(one, inputs) for one in history]
    present, output = readouts[history.index(anchor)], anchor.corrector._curve.output
    limit = Tolerance.parse(tolerance, anchor.corrector.reference.unit) if tolerance else None
    limits = limit.limits(present.values, output.span) if limit else None
    warnings += [limit.assumption] if limit and limit.assumption else []

    pairs = [*pairwise(readouts), (readouts[0], readouts[-1])]
    probability = 1 - _FALSE_ALARM / (len(inputs) * (len(pairs) if len(readouts) > 2 else 1))
    *steps, overall = (_step(*pair, limits, same_reference, probability) for pair in pairs)
    drifted = any(step.significant for step in (*steps, overall))
    if not drifted and any(_step(*pair, limits, True, probability).significant for pair in pairs):
        warnings.append(
            "The curves differ, but by no more than two references could. If one stable standard served them all, "
            "say so with ‹same_reference›: the difference is then drift."
        )
    forecast = _forecast(readouts, present, limits, same_reference, warnings)
    head = (name, anchor.corrector.reference, anchor.version, limit.text if limit else None, drifted)
    return Drift(
        *head, steps, overall, forecast, warnings, readouts, present.values, present.U if limits is None else limits
    )


def _standing(one: Calibrated, in_force: int | None) -> tuple[bool, bool, date, int]:
    """The others are compared with the version in force, or else with the latest that can be compared."""
    return one.version == in_force, not incomparable(one.corrector), one.day, one.version


def _step(before: Readout, after: Readout, limits: Floats | None, same_reference: bool, probability: float) -> Step:
    errors = before.values - after.values
    references = [] if same_reference else [before.u_reference, after.u_reference]
    parts = [before.u_curve, after.u_curve, *references]
    dof = effective_dof(parts, [before.dof, after.dof, *[np.inf] * len(references)])
    bounds = combined(parts) * coverage_factor(dof, probability)
    size = np.abs(errors)
    within = size <= before.U if limits is None else size + after.U <= limits
    beyond = size > np.maximum(bounds, before.U if limits is None else limits)
    surest = np.where(beyond | ~beyond.any(), size - bounds, -np.inf) if (size > bounds).any() else size / bounds
    at = int(np.argmax(surest))
    e_n = float(size[at] / bounds[at])
    return Step(
        from_version=before.calibrated.version,
        to_version=after.calibrated.version,
        days=(after.calibrated.day - before.calibrated.day).days,
        drift=float(errors[at]),
        at=float(after.values[at]),
        U=float(bounds[at]),
        e_n=e_n,
        significant=e_n > 1,
        held=ANSWER_OF[worst(proven_outcomes(within, beyond))],
        errors=errors,
        bounds=bounds,
    )


def _forecast(
    readouts: list[Readout], present: Readout, limits: Floats | None, same_reference: bool, warnings: list[str]
) -> Forecast | None:
    """Until the error may reach the tolerance; without one, until the drift alone may reach the stated U."""
    days = np.array([one.calibrated.day.toordinal() for one in readouts], np.float64)
    if not np.ptp(days):
        warnings.append(
            "The calibrations are all dated the same day, so there is no rate and no interval. Give each its day, "
            "with ‹date› in training or with `trueness sensors date`."
        )
        return None
    if limits is not None and (limits <= present.U).any():
        warnings.append("Even a fresh calibration's U reaches the tolerance in places, so no interval keeps to it.")
        return None
    if len(readouts) == 2:
        warnings.append("Two calibrations cannot tell a steady drift from a jump. The interval takes it to be steady.")
    errors = -np.array([one.values for one in readouts]).T
    u = np.array([one.u_curve if same_reference else np.hypot(one.u_curve, one.u_reference) for one in readouts]).T
    motions = [Motion.of(days, *point) for point in zip(errors, u, strict=True)]
    ahead = np.arange(1.0, 2 * np.diff(days).max() + 1)
    fresh, allowed = (np.zeros_like(present.U), present.U) if limits is None else (present.U, limits)
    shares = np.array([one.reach(ahead, U) / most for one, U, most in zip(motions, fresh, allowed, strict=True)])
    interval = int(np.sum(np.maximum.accumulate(shares.max(axis=0)) <= 1))
    first = int(np.argmax(shares[:, min(interval, len(ahead) - 1)]))
    return Forecast(
        rate_per_year=float(motions[first].rate * YEAR),
        u_rate_per_year=motions[first].u * YEAR,
        at=float(present.values[first]),
        interval_days=interval,
        recalibrate_by=(present.calibrated.day + timedelta(interval)).isoformat(),
        limited_by="history" if interval == len(ahead) else "drift",
    )
