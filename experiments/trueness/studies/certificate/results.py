"""The table of results: the calibration's points as the corrector sees them, in few enough rows to be read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from trueness.core.arrays import Floats, Ints, group_means
from trueness.correctors.angles import shortest, wrapped
from trueness.correctors.budget import Budget
from trueness.correctors.corrector import Corrector
from trueness.studies.certificate.conformity import Decisions
from trueness.studies.certificate.points import Points
from trueness.training.levels import levels_of
from trueness.uncertainty.combination import coverage_factor
from trueness.uncertainty.decision import Outcome, worst

Layout = Literal["points", "means", "bands", "neighbourhoods"]
"""A row is one point, the mean of the repeats at one setting, or one point that stands for others: for a band of the
range, or for its neighbours in the region of several channels."""

_MOST_ROWS = 200
_BANDS = 25


@dataclass(frozen=True)
class Result:
    """One row, in reference units but for `inputs`. The uncertainty is that of a single corrected reading."""

    points: int
    reference: float
    inputs: list[float]
    """The readings, then the influences."""
    error_as_found: float | None
    """The indication minus the reference, for an instrument that reads in the reference's unit."""
    corrected: float
    error: float
    largest_error: float
    """Among the row's points, with its sign."""
    u: float
    dof: float
    k: float
    U: float
    tolerance: float | None
    outcome: Outcome | None
    """The worst among the row's points."""
    outcome_as_found: Outcome | None


def results_of(corrector: Corrector, points: Points, decisions: Decisions | None) -> tuple[Layout, list[Result]]:
    """For a corrector of one reading."""
    layout, groups = _grouped(corrector, points)
    errors = points.errors
    shown = [_median_point(group, errors) for group in groups] if layout == "bands" else groups
    means = np.array([_mean_inputs(corrector, points.inputs[rows]) for rows in shown])
    within = corrector._curve.clip(means)
    inputs = means if points.is_arc else within  # an arc's readings stay in the turn in which they were read
    corrected = np.array([_mean_value(corrector, points.corrected[rows]) for rows in shown])
    return layout, result_rows(points, decisions, groups, shown, inputs, corrected, corrector.budget(within))


def result_rows(
    points: Points,
    decisions: Decisions | None,
    groups: Sequence[Ints],
    shown: Sequence[Ints],
    inputs: Floats,
    corrected: Floats,
    budget: Budget,
) -> list[Result]:
    """Each row stands for a group of points, and shows the mean of some of them. The arrays have an entry for each."""
    errors, as_found = points.errors, points.errors_as_found
    u, k, expanded = budget.u, coverage_factor(budget.dof), budget.U
    outcomes = (decisions.outcomes, decisions.as_found) if decisions else (None, None)
    return [
        Result(
            points=len(group),
            reference=float(_mean(points.reference[rows], points.period)),
            inputs=inputs[i].tolist(),
            error_as_found=None if as_found is None else float(_mean(as_found[rows], points.period)),
            corrected=float(corrected[i]),
            error=float(errors[rows].mean()),
            largest_error=float(max(errors[group], key=abs)),
            u=float(u[i]),
            dof=float(budget.dof[i]),
            k=float(k[i]),
            U=float(expanded[i]),
            tolerance=float(_mean(decisions.limits[rows])) if decisions else None,
            outcome=None if outcomes[0] is None else worst(outcomes[0][group]),
            outcome_as_found=None if outcomes[1] is None else worst(outcomes[1][group]),
        )
        for i, (group, rows) in enumerate(zip(groups, shown, strict=True))
    ]


def _grouped(corrector: Corrector, points: Points) -> tuple[Layout, list[Ints]]:
    """Points are averaged only where they repeat one setting: the reference, each influence and the direction."""
    influences = list(zip(corrector.inputs[1:], points.inputs.T[1:], strict=True))
    directions = [-values for quantity, values in influences if quantity.is_direction]
    steps = [levels_of(values) for quantity, values in influences if not quantity.is_direction]
    settings = _alike([*steps, *directions, levels_of(points.reference)])
    if len(settings) > _MOST_ROWS:
        return "bands", _alike([*directions, _bands(points.reference)])
    if len(settings) < len(points.reference):
        return "means", settings
    # Influences that were only observed make no series, and sorting by them would shuffle the range.
    if any(2 * (step.max() + 1) > len(step) for step in steps):
        settings.sort(key=lambda rows: points.reference[rows[0]])
    return "points", settings


def _alike(keys: list[Floats | Ints]) -> list[Ints]:
    """The points that agree in every key, in the order of the keys."""
    _, group, sizes = np.unique(np.column_stack(keys), axis=0, return_inverse=True, return_counts=True)
    return np.split(np.argsort(group.ravel(), kind="stable"), np.cumsum(sizes)[:-1])


def _bands(reference: Floats) -> Ints:
    """Half by value and half by rank, so that neither a sparse end nor a crowded decade is left to one row."""
    level = levels_of(reference)
    values = group_means(level, reference)
    place = ((values - values[0]) / np.ptp(values) + np.linspace(0, 1, len(values))) / 2
    return level if len(values) <= _BANDS else np.minimum(place * _BANDS, _BANDS - 1).astype(np.intp)[level]


def _median_point(group: Ints, errors: Floats) -> Ints:
    return group[np.argsort(errors[group], kind="stable")[[len(group) // 2]]]


def _mean_inputs(corrector: Corrector, inputs: Floats) -> Floats:
    turn = corrector._curve.inputs[0].span if corrector._curve.periodic else None
    return np.append(_mean(inputs[:, 0], turn), _mean(inputs[:, 1:]))


def _mean_value(corrector: Corrector, values: Floats) -> float:
    output, mean = corrector._curve.output, _mean(values, corrector._curve.period)
    return float(wrapped(mean, output.low, output.high) if corrector._curve.periodic else mean)


def _mean(values: Floats, period: float | None = None) -> Floats:
    """About the first value, so that equal values give exactly that value, and angles may lie across the wrap."""
    return np.asarray(values[0] + shortest(values - values[0], period).mean(axis=0))
