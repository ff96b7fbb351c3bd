"""Training for an angle: the offset and the harmonics are compared on held-out levels, with errors wrapped."""

from dataclasses import dataclass, field, replace

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, Floats, Ints, Mask
from trueness.core.errors import InputError
from trueness.core.progress import Progress, Steps
from trueness.core.results import HIDDEN
from trueness.correctors.angles import shortest
from trueness.correctors.corrector import Corrector
from trueness.correctors.formula import Formula, formula_of
from trueness.correctors.quantity import Quantity
from trueness.studies.training.calibration import Calibration
from trueness.studies.training.comparison import Candidate
from trueness.studies.training.coverage import CoverageCount
from trueness.studies.training.cross_validation import Folds, HeldOut, HoldOut
from trueness.studies.training.periodic_verdict import AngleStandings, assess, verdict
from trueness.studies.training.profile import CurveProfile
from trueness.studies.training.provenance import held_out_figures, provenance_of, rows_used
from trueness.studies.training.status import Status
from trueness.studies.training.tolerance import ToleranceCheck, overall, stretches_of
from trueness.training.levels import FOLDS, block_folds
from trueness.training.periodic.circle import circular_levels
from trueness.training.periodic.corrector import periodic_corrector
from trueness.training.periodic.fits import Fitter, Series, influence_ranges
from trueness.training.periodic.frame import Frame
from trueness.training.trainer import one_thread
from trueness.uncertainty.specifications import Tolerance

_COMPARED = (Series("offset"), Series("harmonic", 2), Series("harmonic"), Series("damped"), Series())
"""Two harmonics are the five coefficients of a compass's deviation."""


@dataclass(frozen=True)
class PeriodicSettings:
    period: float
    reading_period: float | None = None
    """The reading's own full turn. By default it is found from the points."""
    method: Series = field(default_factory=Series)
    tolerance: str | None = None
    hold_out: HoldOut = "levels"


@dataclass(frozen=True)
class PeriodicTraining:
    """As `Training`. Each error is taken the short way round, and every level is held out once."""

    verdict: str
    status: Status
    saved: str
    chosen: str
    model: str
    equation: Formula | None
    points: int
    levels: int
    span: float
    period: float
    reading_period: float
    sense: int
    """+1 if the reading rises with the reference, and −1 if it falls."""
    reference: Quantity
    inputs: tuple[Quantity, ...]
    held_out_rmse: float
    held_out_max: float
    coverage: float
    coverage_count: CoverageCount
    typical_U: float
    candidates: list[Candidate]
    conformity: ToleranceCheck | None
    warnings: list[str]
    corrector: Corrector = field(metadata=HIDDEN)
    calibration: Calibration = field(metadata=HIDDEN)
    settings: PeriodicSettings = field(metadata=HIDDEN)
    profile: CurveProfile = field(metadata=HIDDEN)
    held_out_rows: Ints = field(metadata=HIDDEN)
    held_out: HeldOut = field(metadata=HIDDEN)
    offset_only: Corrector = field(metadata=HIDDEN)
    limits: Floats | None = field(metadata=HIDDEN)
    errors: str = "absolute"
    held_out_relative: None = None


def train_periodic(
    calibration: Calibration, settings: PeriodicSettings, progress: Progress | None = None
) -> PeriodicTraining:
    if calibration.choices.through_zero:
        raise InputError("‹through_zero› does not go with ‹period›. Leave it out.")
    if calibration.choices.group:
        raise InputError("‹group› does not go with ‹period›. Leave it out.")
    with one_thread():
        return _Study(calibration, settings, progress).result()


class _Study:
    def __init__(self, calibration: Calibration, settings: PeriodicSettings, progress: Progress | None) -> None:
        self.calibration, self.settings, self.sample = calibration, settings, calibration.sample
        self.tolerance = Tolerance.parse(settings.tolerance, calibration.reference.unit) if settings.tolerance else None
        try:
            self.frame = Frame.of(self.sample, settings.period, settings.reading_period)
        except InputError as error:
            raise InputError(f"{calibration.table.name}: {error}") from error
        level = circular_levels(self.sample.reference, self.frame.period)
        self.folds, self.ranges = Folds(self.sample, self._masks(level), level), influence_ranges(self.sample)
        self.fitter, tick = Fitter(self.sample, self.frame, self.ranges), Steps(progress, FOLDS).stage("Comparing")
        carried = [one for one in _COMPARED if one.kind == "auto" or self.fitter.fit(one).series.kind == one.kind]
        listed = [one for one in carried if not one.count or self.fitter.fit(one).series == one]
        self.fitters = [Fitter(self.sample[~mask], self.frame, self.ranges) for mask in self.folds.masks]
        for fitter in self.fitters:
            fitter.fit(settings.method)
            tick()
        self.results = {one: self._held_out(one, self.fitters) for one in dict.fromkeys([*listed, settings.method])}

    def result(self) -> PeriodicTraining:
        calibration, asked, shipped = self.calibration, self.settings.method, self.results[self.settings.method]
        corrector, chosen = self._corrector(self.fitter, asked), self.fitter.fit(asked).series
        profile = CurveProfile.of(corrector, self.sample)
        became = {one: self.fitter.fit(one).series for one in self.results}
        standings = AngleStandings(calibration, self.frame, self.folds, asked, became, self.results, self._plain())
        assessment = assess(standings, corrector)
        sentence = verdict(standings, assessment, corrector.caveats)
        provenance = provenance_of(calibration.table.name, calibration.table.sha256, 0) | rows_used(calibration)
        provenance |= held_out_figures(self.sample, self.settings.hold_out, shipped.errors, shipped.coverage)
        is_changed = asked.kind != "auto" and (asked.kind != chosen.kind or asked.count not in (None, chosen.count))
        changed = f"These data cannot carry '{asked.name}', so '{chosen.name}' was fitted instead."
        assumed = self.tolerance.assumption if self.tolerance else None
        return PeriodicTraining(
            verdict=sentence,
            status=assessment.status,
            saved=standings.saved,
            chosen=chosen.name,
            model=corrector.model,
            equation=formula_of(corrector),
            points=len(self.sample),
            levels=int(self.folds.level.max()) + 1,
            span=self.frame.period,
            period=self.frame.period,
            reading_period=self.frame.turn.size,
            sense=self.frame.turn.sense,
            reference=calibration.reference,
            inputs=calibration.inputs,
            held_out_rmse=shipped.rmse,
            held_out_max=shipped.largest,
            coverage=shipped.coverage.share,
            coverage_count=shipped.coverage,
            typical_U=float(np.median(profile.budget.U)),
            candidates=standings.candidates(),
            conformity=self._conformity(self.tolerance) if self.tolerance else None,
            warnings=[*calibration.warnings, *[changed] * is_changed, *filter(None, [assumed])],
            corrector=replace(corrector, provenance=provenance | {"verdict": sentence, "status": assessment.status}),
            calibration=calibration,
            settings=self.settings,
            profile=profile,
            held_out_rows=self.folds.rows,
            held_out=shipped,
            offset_only=self._corrector(self.fitter, Series("offset")),
            limits=self.tolerance.limits(profile.values, self.frame.period) if self.tolerance else None,
        )

    def _masks(self, level: Ints) -> list[Mask]:
        if self.settings.hold_out == "blocks":
            return block_folds(len(level), min(FOLDS, len(level)))
        return [level % FOLDS == fold for fold in range(min(FOLDS, level.max() + 1))]

    def _corrector(self, fitter: Fitter, series: Series) -> Corrector:
        return periodic_corrector(fitter, series, self.calibration.reference, self.calibration.inputs)

    def _held_out(self, series: Series, fitters: list[Fitter]) -> HeldOut:
        errors, expanded = [], []
        for fitter, mask in zip(fitters, self.folds.masks, strict=True):
            test = self.sample[mask]
            inputs = test.inputs[:, : len(fitter.transforms)]
            errors.append(shortest(fitter.fit(series).curve(inputs) - test.reference, self.frame.period))
            if series == self.settings.method and fitters is self.fitters:
                expanded.append(self._corrector(fitter, series).correct(inputs).U + NEGLIGIBLE * self.frame.period)
        return HeldOut(np.concatenate(errors), U=np.concatenate(expanded) if expanded else None)

    def _plain(self) -> HeldOut | None:
        """The same model without its influences, if it has any."""
        if not self.ranges:
            return None
        fitters = [Fitter(self.sample[~mask].with_inputs([0]), self.frame, ()) for mask in self.folds.masks]
        return self._held_out(self.settings.method, fitters)

    def _conformity(self, tolerance: Tolerance) -> ToleranceCheck:
        period, found = self.frame.period, {}
        limits = np.maximum(tolerance.limits(self.sample.reference[self.folds.rows], period), NEGLIGIBLE * period)
        for series, result in self.results.items():
            profile = CurveProfile.of(self._corrector(self.fitter, series), self.sample)
            along = tolerance.limits(profile.values, period)
            found[series] = stretches_of(along, profile.values, profile.budget, np.abs(result.errors) / limits)
        meeting = (self.fitter.fit(one).series.name for one, stretches in found.items() if overall(stretches) == "yes")
        stretches = found[self.settings.method]
        return ToleranceCheck(tolerance.text, overall(stretches), stretches, next(meeting, None))
