"""What the residuals say that the user did not ask about."""

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, Floats, group_means, rms
from trueness.core.rounding import percent
from trueness.core.settings import Setting
from trueness.correctors.angles import shortest
from trueness.lsq.ridge import Ridge
from trueness.studies.training.calibration import Calibration
from trueness.studies.training.columns import is_bookkeeping
from trueness.studies.training.periods import turn_in
from trueness.studies.training.redundancy import gives_answer_away
from trueness.tables.table import Column

_WORTH_SAYING = 0.85
"""The share of the error that must be left, at most, for a column to be mentioned."""
_MOST_ROWS = 20_000
_MOST_OF_A_TURN = 0.8


def hints(calibration: Calibration, residuals: Floats, by_levels: bool) -> list[str]:
    sample = calibration.sample
    if rms(residuals) < NEGLIGIBLE * sample.span or len(sample) < 10:
        return []
    found = [_about(column, calibration, residuals) for column in calibration.spare[:30]]
    steps = shortest(np.diff(sample.reference), sample.premises.period)
    wanders = min(np.mean(steps > 0), np.mean(steps < 0)) > 0.2 and np.median(np.abs(steps)) < 0.2 * sample.span
    if (
        by_levels
        and not sample.direction.any()
        and len(sample) >= 100
        and wanders
        and np.corrcoef(residuals[1:], residuals[:-1])[0, 1] > 0.6
    ):
        found.append(
            "The file looks like a log in which neighbouring rows share their error, so held-out levels flatter every "
            "model. Give ‹hold_out='blocks'› to test on other stretches of time."
        )
    return [hint for hint in [*found, _about_a_turn(calibration)] if hint]


def _about_a_turn(calibration: Calibration) -> str | None:
    """An angle whose wrap happens to fall between the first point and the last."""
    turn, sample = turn_in(calibration.reference.unit), calibration.sample
    if turn is None or sample.premises.frame or not _MOST_OF_A_TURN * turn <= sample.span <= turn:
        return None
    return (
        "The references cover most of a turn. If the sensor goes all the way round, give "
        f"{Setting('period', turn)}, so that the corrector holds across the wrap."
    )


def _about(column: Column, calibration: Calibration, residuals: Floats) -> str | None:
    rows = np.unique(np.linspace(0, len(residuals) - 1, _MOST_ROWS).astype(np.intp))
    indices, residuals = calibration.indices[rows], residuals[rows]
    reading = _standardised(calibration.sample.reading[rows])
    labels, group = np.unique([column.cells[index] for index in indices], return_inverse=True)
    is_label = not column.is_numeric or is_bookkeeping(column) or column.name.lower() in ("sensor", "unit", "device")
    sample = calibration.sample
    if len(labels) < 2 or gives_answer_away(
        column, column.values[indices], sample.reference[rows], sample.reading[rows]
    ):
        return None
    if is_label:
        if len(labels) > min(50, len(rows) / 4):
            return None
        centred = reading - group_means(group, reading)[group]
        members = np.eye(len(labels))[group]
        left = _left_over(np.hstack([members, members * centred[:, None]]), residuals)
        one = Setting("where", f"{column.header}={labels[0]}")
        remedy = f"If they are different sensors, train one at a time, as in {one}"
        if not sample.group.any():
            remedy += f". If they are days or series of one sensor, give {Setting('group', column.header)}"
        what = f"The {len(labels)} groups in column '{column.header}' differ from each other"
    elif np.isfinite(column.values[indices]).all():
        z = _standardised(column.values[indices])
        left = _left_over(np.column_stack([z**0, reading, z, z**2, z * reading]), residuals)
        remedy = f"If it is known whenever the sensor is read, give {Setting('influence', column.header)}"
        what = f"Column '{column.header}' would help"
    else:
        return None
    return (
        f"{what}: allowing for that would remove about {percent(1 - left)} of the error. {remedy}."
        if left < _WORTH_SAYING
        else None
    )


def _left_over(design: Floats, residuals: Floats) -> float:
    """The left-out error of explaining the residuals by the design, as a share of the residuals."""
    ridge = Ridge.of_trend(design)
    return rms(ridge.left_out(ridge.residuals(residuals, 1.0), 1.0)) / rms(residuals)


def _standardised(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / (values.std() or 1.0))
