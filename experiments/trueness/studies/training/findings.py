"""What a training finds beside the corrector: influences, hysteresis, suspect rows, and reasons for caution."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, rms
from trueness.core.results import HIDDEN
from trueness.core.rounding import percent, plain, significant, with_unit
from trueness.correctors.angles import shortest
from trueness.correctors.corrector import Corrector
from trueness.studies.training.calibration import Calibration
from trueness.studies.training.coverage import CoverageCount
from trueness.studies.training.cross_validation import Folds, HeldOut
from trueness.training.fits import Fit
from trueness.training.hysteresis import hysteresis_of
from trueness.training.models import Method
from trueness.training.outliers import outliers_in
from trueness.training.periodic.fits import Fit as AngleFit
from trueness.training.periodic.trainer import AnyTrainer, trainer_for
from trueness.training.sample import Sample

_FEW_LEVELS = 6
_MOSTLY = 0.85
"""Noise alone makes the sweeps differ by 0.7 of the error."""
_HARM = 1.5
"""An influence that multiplies the error by this is named, even if a few levels hold all of the harm."""
_FAR_WIDER = 10.0
"""U is usually two to four times the held-out error. At this many times, that error alone would mislead."""
NO_U_REFERENCE = "No uncertainty of the reference was given, so u and U leave it out. State it with ‹u_reference›."


@dataclass(frozen=True)
class InfluenceGain:
    name: str
    held_out_rmse_without: float
    """Of the same training with this one influence left out."""
    helps: bool
    harms: bool
    """Whether the corrector is clearly better without it."""
    without: HeldOut = field(metadata=HIDDEN)


@dataclass(frozen=True)
class Hysteresis:
    """The widest gap between the rising and the falling sweep, in reference units."""

    width: float
    share_of_span: float
    at_reference: float
    corrected: bool
    typical_width: float
    """The RMS of the gap over the levels between the ends."""


@dataclass(frozen=True)
class Suspect:
    row: int
    reference: float
    reading: float
    error: float
    """Its corrected value minus its reference, by a curve through the other rows."""
    u: float
    effect: float
    """The furthest that leaving out all suspect rows would move the curve."""


def influence_gains(
    calibration: Calibration, folds: Folds, method: Method, seed: int, with_all: HeldOut, tick: Callable[[], None]
) -> list[InfluenceGain]:
    gains, count = list[InfluenceGain](), len(calibration.inputs)
    if not folds.masks or (calibration.sample.is_offset_only and count == 2):
        return []
    for column, quantity in list(enumerate(calibration.inputs))[1:]:
        fewer = replace(folds, sample=calibration.sample.with_inputs([i for i in range(count) if i != column]))
        without = fewer.run([method], [], seed, tick)[method]
        harms = folds.clearly_better(without, with_all) or with_all.score > _HARM * without.score > 0
        harms &= not folds.is_negligible(with_all)
        gains.append(
            InfluenceGain(quantity.name, without.rmse, folds.clearly_better(with_all, without), harms, without)
        )
    return gains


def hysteresis(calibration: Calibration, trainer: AnyTrainer, method: Method, seed: int) -> Hysteresis | None:
    sample, corrected = calibration.sample, calibration.inputs[-1].is_direction
    if not sample.direction.any():
        return None
    if corrected:
        sample = sample.with_inputs(list(range(len(calibration.inputs) - 1)))
        trainer = trainer_for(sample, seed)
    loop = hysteresis_of(sample, trainer.fit(method).curve)
    if loop is None:
        return None
    widest = int(np.argmax(np.abs(loop.widths)))
    width = float(abs(loop.widths[widest]))
    return Hysteresis(
        width,
        width / sample.span,
        float(loop.references[widest]),
        corrected,
        rms(loop.widths[1:-1]) if len(loop.widths) > 2 else 0.0,
    )


def suspects(calibration: Calibration, corrector: Corrector, method: Method, seed: int) -> list[Suspect]:
    sample = calibration.sample
    if sample.levels < 3:
        return []
    found = outliers_in(sample.as_a_line(), seed)
    if not found.indices.size:
        return []
    rest = sample[np.setdiff1d(np.arange(len(sample)), found.indices)]
    probes = rest.inputs[rest.order()][:: max(1, len(rest) // 2000)]
    probes = np.vstack([probes, (probes[1:] + probes[:-1]) / 2])
    moved = trainer_for(rest, seed).fit(method).curve(probes) - corrector.correct(probes).value
    effect = float(np.abs(shortest(moved, sample.premises.period)).max())
    return [
        Suspect(int(calibration.rows[i]), float(sample.reference[i]), float(sample.reading[i]), error, u, effect)
        for i, error, u in zip(found.indices, found.errors.tolist(), found.u.tolist(), strict=True)
    ]


def mostly_hysteresis(loop: Hysteresis | None, held_out: HeldOut) -> list[str]:
    """For the verdict, if at each level the two sweeps differ by most of the squared error."""
    if loop is None or loop.corrected or held_out.errors.size < _FEW_LEVELS:
        return []
    return ["Most of this error is hysteresis."] * (loop.typical_width / 2 > _MOSTLY * held_out.rmse > 0)


def ends_left_out(calibration: Calibration) -> list[str]:
    """For the verdict, since the corrector covers less than the file does."""
    if not calibration.ends:
        return []
    reference, unit = calibration.sample.reference, calibration.reference.unit
    names = (f"{'' if end.kind == 'clipping' else 'a '}{end.kind} at the {end.side} end" for end in calibration.ends)
    covered = with_unit(f"{reference.min():.6g} to {reference.max():.6g}", unit)
    return [f"It covers only {covered}, because of {' and '.join(names)}."]


def wider_than_shown(
    calibration: Calibration, corrector: Corrector, folds: Folds, held_out: HeldOut, typical_U: float
) -> list[str]:
    """For the verdict, where its error promises far more than the corrector's own U."""
    if not folds.masks:
        return []
    sample = calibration.sample
    result = corrector.correct(sample.inputs[folds.rows])
    if not (
        np.median(result.U / held_out.scale) > _FAR_WIDER * held_out.score and typical_U > NEGLIGIBLE * sample.span
    ):
        return []
    step = corrector.budget(sample.inputs[folds.rows]).components["resolution"]
    cause = ", because the levels are few" * (sample.levels < _FEW_LEVELS)
    if np.median(step**2 - result.u**2 / 2) > 0:
        cause = ", because the readings are rounded"
    return [f"Its typical U is much larger, {with_unit(significant(typical_U), calibration.reference.unit)}{cause}."]


def is_bend_unresolved(sample: Sample, coverage: CoverageCount) -> bool:
    """On three levels the only fold is the line through the ends, whose U holds nothing but the repeats."""
    is_plain = not (sample.premises.through_zero or sample.premises.frame or sample.group.any())
    return coverage.is_short and sample.levels == 3 and sample.inputs.shape[1] == 1 and is_plain


def cautions(calibration: Calibration, fit: Fit | AngleFit, coverage: CoverageCount, odd: list[Suspect]) -> list[str]:
    sample, unit, notes = calibration.sample, calibration.reference.unit, []
    if odd:
        named = "; ".join(
            f"row {s.row} (reference {plain(s.reference)}, reading {plain(s.reading)}) is off by "
            + with_unit(significant(s.error), unit)
            for s in odd
        )
        options = " ".join(f"‹drop={s.row}›" for s in odd)
        notes.append(
            f"Suspect: {named}. Nothing was dropped. To leave out a blunder, give {options}, "
            f"which moves the curve by up to {with_unit(significant(odd[0].effect), unit)}."
        )
    if coverage.count and sample.levels < _FEW_LEVELS and not sample.is_offset_only:
        notes.append(f"With only {sample.levels} levels, the held-out error and the uncertainty are themselves rough.")
    if isinstance(fit, Fit) and fit.is_exact and not (sample.u_reading.any() or len(sample) > len(fit.problem.points)):
        notes.append("To learn the uncertainty, add points or repeat some, or state it with ‹u_reading›.")
    if is_bend_unresolved(sample, coverage):
        notes.append("To follow the bend, add levels, or give ‹model='degree-2'› for a curve that stays unchecked.")
    elif coverage.is_short:
        notes.append(
            f"The 95 % intervals held only {coverage.inside} of {coverage.count} held-out points "
            f"({percent(coverage.share)}), so U may be too small."
        )
    if fit.faults:
        notes.append(
            "The fitted curve is not monotonic between the points. Prefer the automatic choice, or add points."
        )
    if not sample.u_reference.any():
        notes.append(NO_U_REFERENCE)
    return notes
