"""Whether a corrector is usable, doubtful or unusable, and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, Floats, group_means, rms
from trueness.core.rounding import percent, plain, significant, with_unit
from trueness.correctors.corrector import Corrector
from trueness.studies.training.calibration import Calibration
from trueness.studies.training.cross_validation import Folds, HeldOut
from trueness.studies.training.findings import Suspect, is_bend_unresolved
from trueness.studies.training.periods import period_doubts
from trueness.studies.training.unsettled import settling_doubts
from trueness.tables.table import name_rows
from trueness.training.fits import Fit
from trueness.training.periodic.circle import unwrapped
from trueness.training.periodic.fits import Fit as AngleFit
from trueness.training.sample import Sample

Status = Literal["usable", "doubtful", "unusable"]

USELESS = 0.7
"""Of the references' own spread. With more error than this, the reading explains under half of their variance."""
POOR, _POOR_RELATIVE = 0.1, 0.3
"""Of the span and of the value. With more error, a corrector tells apart only two or three levels, or a factor of 2."""
_LEAST_BETWEEN = 8
"""With so many levels between the ends, these are judged by themselves too, since a far end inflates the spread."""
_END_BEYOND = 2.0
"""An end level is missed if its error exceeds its U, and this many times the largest held-out error."""
_OFF_BY = "even corrected, the reading is off by {}, and so tells next to nothing about the reference"


@dataclass(frozen=True)
class EndError:
    """At the lowest or the highest level, which every fold needs for fitting. So this error is of the fit itself."""

    reference: float
    error: float
    U: float


@dataclass(frozen=True)
class Assessment:
    useless: str | None
    """Why it is unusable, as a clause."""
    doubts: list[str]
    """Clauses."""
    is_checked: bool = True

    @property
    def status(self) -> Status:
        return "unusable" if self.useless else "doubtful" if self.doubts or not self.is_checked else "usable"


def end_errors(sample: Sample, corrector: Corrector) -> list[EndError]:
    if sample.premises.frame:
        return []
    ends = sample[np.isin(sample.level, [0, sample.levels - 1])]
    result, end = corrector.correct(ends.inputs), (ends.reference > np.mean(np.unique(ends.reference)[[0, -1]])) * 1
    columns = (group_means(end, values) for values in (ends.reference, result.value - ends.reference, result.U))
    return [EndError(*map(float, row)) for row in zip(*columns, strict=True)]


def assess(
    calibration: Calibration,
    corrector: Corrector,
    fit: Fit | AngleFit,
    folds: Folds,
    held_out: HeldOut,
    suspects: Sequence[Suspect],
    further_doubts: Sequence[str] = (),
) -> Assessment:
    sample, unit = calibration.sample, calibration.reference.unit
    useless = _useless(sample, corrector, folds, held_out)
    doubts = [f"the data hold {plain(value)}, which seems to mark a missing value" for value in calibration.markers]
    doubts += [*period_doubts(sample, unit), *settling_doubts(calibration, corrector), *further_doubts]
    if suspects and _decisive(suspects, corrector, sample, held_out):
        verb = "looks like a blunder, and is" if len(suspects) == 1 else "look like blunders, and are"
        doubts.append(f"{name_rows([one.row for one in suspects])} {verb} still in the fit")
    if useless or not folds.masks:
        return Assessment(useless, doubts, is_checked=False)
    extent = sample.span * (
        frame.covered / 2 if (frame := sample.premises.frame) else 1
    )  # no error exceeds half a turn
    if held_out.score > (_POOR_RELATIVE if sample.premises.floor else POOR * extent):
        doubts.append("the error is large")
    elif folds.levels_held_out < 3 and fit.bends:
        doubts.append(f"its shape rests on only {folds.level.max() + 1} levels")
    if fit.faults:
        doubts.append("the curve turns back between the points")
    if is_bend_unresolved(sample, held_out.coverage):
        doubts.append("the middle level is further from the line than the scatter explains, so the sensor seems bent")
    elif held_out.coverage.is_short:
        doubts.append(f"its U held only {percent(held_out.coverage.share)} of the held-out points")
    for end in end_errors(sample, corrector):
        largest = _END_BEYOND * held_out.scaled.largest * float(sample.premises.scale(np.array(end.reference)))
        if abs(end.error) > max(end.U, largest, NEGLIGIBLE * sample.span):
            size, place = (with_unit(text, unit) for text in (significant(abs(end.error)), plain(end.reference)))
            doubts.append(f"it misses the end level {place} by {size}")
    return Assessment(None, doubts, is_checked=not corrector.caveats)


def _useless(sample: Sample, corrector: Corrector, folds: Folds, held_out: HeldOut) -> str | None:
    """With few levels a fold cannot carry the saved model, so the fit's own errors speak for it."""
    if sample.is_offset_only:
        return None
    if period := sample.premises.period:
        if not held_out.rmse > USELESS * unwrapped(sample.reference, period).std():
            return None
        size = with_unit(significant(held_out.rmse), corrector.reference.unit)
        return f"{_OFF_BY.format(size)}. Check the period and the columns"
    errors, evened = corrector.correct(sample.inputs).value - sample.reference, sample.premises.evened
    parts = [np.arange(len(sample))]
    if folds.levels_held_out >= 3:
        errors[folds.rows] = held_out.errors
        parts += [folds.rows] * (folds.levels_held_out >= _LEAST_BETWEEN)
    elif held_out.rmse > sample.span / 2 and rms(errors) > POOR / 2 * sample.span:
        errors[folds.rows] = held_out.errors
    for rows in parts:
        references, own = sample.reference[rows], errors[rows]
        spread = _spread(evened(references), sample.premises.through_zero)
        if not rms(evened(references + own) - evened(references)) <= USELESS * spread or rms(own) > sample.span / 2:
            share = f"{percent(rms(own) / sample.span)} of span"
            if sample.premises.floor:
                share = f"{percent(rms(own / sample.premises.scale(references)))} of the value"
            if rows is not parts[0]:
                return f"it leaves {share}, which is too much to tell the levels between the two ends apart"
            return _OFF_BY.format(share)
    return None


def _spread(values: Floats, about_zero: bool) -> float:
    return rms(values if about_zero else values - values.mean())


def _decisive(suspects: Sequence[Suspect], corrector: Corrector, sample: Sample, held_out: HeldOut) -> bool:
    """Whether the suspects make half of the error, or move the curve by more than its largest u."""
    errors = np.array([one.error for one in suspects]) / sample.premises.scale(
        np.array([s.reference for s in suspects])
    )
    moved = suspects[0].effect > corrector.correct(sample.inputs[:: len(sample) // 2000 + 1]).u.max()
    if sample.levels < _LEAST_BETWEEN and max(abs(one.error) for one in suspects) < POOR**2 * sample.span:
        return False  # among few levels, a small blunder cannot be told from a bend
    return bool(moved or errors @ errors > np.sum(held_out.scaled.errors**2) / 2)
