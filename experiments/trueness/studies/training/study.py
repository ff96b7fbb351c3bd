"""The main job: compare the candidates on held-out levels, and train the corrector."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from trueness.core.arrays import Floats, Ints, rms
from trueness.core.errors import InputError
from trueness.core.progress import Progress, Steps
from trueness.core.results import HIDDEN
from trueness.correctors.corrector import Corrector
from trueness.correctors.curve import Curve
from trueness.correctors.formula import Formula, formula_of
from trueness.correctors.quantity import Quantity
from trueness.studies.training import findings
from trueness.studies.training.calibration import Calibration
from trueness.studies.training.comparison import Candidate, Comparison, methods_to_compare
from trueness.studies.training.coverage import CoverageCount
from trueness.studies.training.cross_checks import REFITS, CrossCheck, against_inverse_prediction, against_refits
from trueness.studies.training.cross_validation import Folds, HeldOut, HoldOut
from trueness.studies.training.equations import Equation, classical_equations
from trueness.studies.training.few_angles import hold_the_choice, is_testable
from trueness.studies.training.final_choice import Replaced, reconsider
from trueness.studies.training.hints import hints
from trueness.studies.training.profile import Advice, CurveProfile, advise
from trueness.studies.training.provenance import held_out_figures, provenance_of, rows_used
from trueness.studies.training.status import EndError, Status, assess, end_errors
from trueness.studies.training.tolerance import ToleranceCheck, overall, stretches_of, unproven_parts
from trueness.studies.training.verdict import Standings, basis_of, verdict
from trueness.training.ends import widened
from trueness.training.models import AUTO, BEST_DEGREE, Method
from trueness.training.periodic.trainer import trainer_for
from trueness.training.premises import with_premises
from trueness.training.trainer import one_thread
from trueness.uncertainty.specifications import Tolerance

_UNTESTED = (
    "With a level held out, too few are left for this model. So that error is of fewer harmonics, and the model itself "
    "is untested."
)


@dataclass(frozen=True)
class Settings:
    method: Method = AUTO
    tolerance: str | None = None
    laws: tuple[str, ...] = ()
    hold_out: HoldOut = "levels"
    seed: int = 0
    refits: int = 0
    """Of the Monte Carlo check; 0 for none."""
    errors: str = "auto"

    def applied_to(self, calibration: Calibration) -> Calibration:
        sample, quantities = calibration.sample, (calibration.reference, calibration.inputs[0])
        if sample.group.any() and self.hold_out != "levels":
            raise InputError("‹group› says which rows are held out together. Leave ‹hold_out› out.")
        try:
            sample = with_premises(sample, self.method, self.errors, self.laws, *quantities)
        except InputError as error:
            raise InputError(f"{calibration.table.name}: {error}") from error
        return replace(calibration, sample=sample)


@dataclass(frozen=True)
class Training:
    """Errors are in reference units, and come from rows that took no part in fitting or choosing. NaN if none did."""

    verdict: str
    status: Status
    saved: str
    """The words with which the verdict begins."""
    chosen: str
    model: str
    equation: Formula | None
    points: int
    levels: int
    groups: int | None
    span: float
    period: float | None
    """For an angle, like `reading_period` and `sense`. Its errors are taken the short way round."""
    reading_period: float | None
    sense: int | None
    """+1 if the reading rises with the reference, and −1 if it falls."""
    reference: Quantity
    inputs: tuple[Quantity, ...]
    errors: str
    """'absolute' or 'relative': how the models were fitted and compared."""
    held_out_rmse: float
    held_out_max: float
    relative_floor: float | None
    """For relative errors: a reference that is smaller counts as this."""
    held_out_relative: float | None
    end_errors: list[EndError]
    r_squared: float
    """Of the saved model on the rows that it was fitted to."""
    coverage: float
    coverage_count: CoverageCount
    typical_U: float
    candidates: list[Candidate]
    replaced: Replaced | None
    conformity: ToleranceCheck | None
    influences: list[findings.InfluenceGain]
    hysteresis: findings.Hysteresis | None
    suspects: list[findings.Suspect]
    equations: list[Equation]
    cross_checks: list[CrossCheck]
    advice: Advice | None
    warnings: list[str]
    corrector: Corrector = field(metadata=HIDDEN)
    calibration: Calibration = field(metadata=HIDDEN)
    settings: Settings = field(metadata=HIDDEN)
    profile: CurveProfile = field(metadata=HIDDEN)
    basis: str = field(metadata=HIDDEN)
    """What a share is of, in words."""
    held_out_rows: Ints = field(metadata=HIDDEN)
    held_out: HeldOut = field(metadata=HIDDEN)
    residuals: Floats = field(metadata=HIDDEN)
    line_errors: Floats = field(metadata=HIDDEN)
    """Of the straight line through all rows, or of an angle's offset alone, at every row."""
    baseline: Curve = field(metadata=HIDDEN)
    limits: Floats | None = field(metadata=HIDDEN)
    """The tolerance along the profile."""


def train(calibration: Calibration, settings: Settings, progress: Progress | None = None) -> Training:
    with one_thread():
        return _Study(settings.applied_to(calibration), settings, progress).result()


def check_seed(seed: int) -> None:
    if seed < 0:
        raise InputError(f"The seed must not be negative, and {seed} is.")


def changed_request(asked: Method, chosen: Method) -> list[str]:
    """A warning, if the model is not the one that was asked for."""
    if asked.kind == "auto" or (chosen.kind == asked.kind and asked.degree in (None, chosen.degree)):
        return []
    if asked.kind == "transformed":
        return [f"No change of variable helps here, so '{chosen.name}' was fitted without one."]
    return [f"These data cannot carry '{asked.name}', so '{chosen.name}' was fitted instead."]


class _Study:
    def __init__(self, calibration: Calibration, settings: Settings, progress: Progress | None) -> None:
        self.calibration, self.settings, self.sample = calibration, settings, calibration.sample
        check_seed(settings.seed)
        if settings.refits and settings.refits not in REFITS:
            raise InputError(f"‹monte_carlo› takes from {REFITS[0]} to {REFITS[-1]} re-fits, not {settings.refits}.")
        unit, method = calibration.reference.unit, settings.method
        self.tolerance = Tolerance.parse(settings.tolerance, unit) if settings.tolerance else None
        self.trainer = trainer_for(self.sample, settings.seed)
        self.folds = Folds.of(self.sample, settings.hold_out, self.trainer.fit(method).is_exact)
        compared = partial(methods_to_compare, self.trainer, method, bool(self.tolerance), bool(self.folds.masks))
        self.methods = compared()
        folds = len(self.folds.masks)
        self.steps = Steps(
            progress,
            (folds + 1) * len(self.methods) + folds * 4 * (len(calibration.inputs) - 1) + 2 * settings.refits + 8,
        )
        self.folds.run(self.methods, [], settings.seed, self.steps.stage("Comparing on held-out levels"))
        self.replaced = reconsider(self.trainer, self.folds, settings.seed) if method == AUTO else None
        self.replaced = self.replaced or hold_the_choice(self.trainer, self.folds, method, settings.seed)
        testable = partial(is_testable, self.trainer, self.folds, seed=settings.seed)
        self.is_tested = testable(method)
        self.fit, self.chosen, self.methods = (
            self.trainer.fit(method),
            self.trainer.method_chosen_by(method),
            [
                one
                for one in compared()
                if one == method or (testable(one) and (self.is_tested or one == self.trainer.baseline))
            ],
        )
        results = self.folds.run(self.methods, [method], settings.seed, lambda: None)
        self.comparison = Comparison(self.trainer, self.folds, method, results)
        self.shipped = results[method]

    def result(self) -> Training:
        calibration, sample, shipped, settings = self.calibration, self.sample, self.shipped, self.settings
        candidates = self.comparison.candidates(self.steps.stage("Training on all points"))
        corrector = self.trainer.corrector(settings.method, calibration.reference, calibration.inputs)
        corrector = widened(corrector, calibration.ends)
        profile, coverage = CurveProfile.of(corrector, sample), shipped.coverage
        weighing = self.steps.stage("Weighing each influence", 4)
        influences = findings.influence_gains(
            calibration, self.folds, settings.method, settings.seed, shipped, weighing
        )
        self.steps.stage("Looking for suspect points", 6)()
        suspects = findings.suspects(calibration, corrector, settings.method, settings.seed)
        checks = self._cross_checks(corrector, profile)
        residuals, frame = sample.errors_of(corrector.correct(sample.inputs).value), sample.premises.frame
        standings = self.comparison.standings(calibration.reference.unit, [q.name for q in calibration.inputs[1:]])
        doubts = self._settings_that_harm(standings, influences)
        assessment = assess(calibration, corrector, self.fit, self.folds, shipped, suspects, doubts)
        typical_U = float(np.median(profile.budget.U))
        hysteresis = findings.hysteresis(calibration, self.trainer, settings.method, settings.seed)
        notes = [
            *[_UNTESTED] * (not self.is_tested),
            *findings.mostly_hysteresis(hysteresis, shipped),
            *findings.wider_than_shown(calibration, corrector, self.folds, shipped, typical_U),
            *findings.ends_left_out(calibration),
        ]
        sentence = verdict(standings, assessment, [*notes, *corrector.caveats])
        provenance = provenance_of(calibration.table.name, calibration.table.sha256, settings.seed)
        provenance |= rows_used(calibration) | held_out_figures(sample, settings.hold_out, shipped.errors, coverage)
        provenance |= {"verdict": sentence, "status": assessment.status}
        relative, spread = bool(sample.premises.floor), sample.reference.std()
        polynomial = settings.method if self.chosen.kind == "polynomial" else BEST_DEGREE
        baseline = self.trainer.fit(self.trainer.baseline).curve
        return Training(
            verdict=sentence,
            status=assessment.status,
            saved=standings.saved,
            chosen=self.chosen.name,
            model=corrector.model,
            equation=formula_of(corrector),
            points=len(sample),
            levels=sample.levels,
            groups=int(sample.group.max()) + 1 if sample.group.any() else None,
            span=sample.span,
            period=frame.period if frame else None,
            reading_period=frame.turn.size if frame else None,
            sense=frame.turn.sense if frame else None,
            reference=calibration.reference,
            inputs=calibration.inputs,
            errors="relative" if relative else "absolute",
            held_out_rmse=shipped.rmse,
            held_out_max=shipped.largest,
            relative_floor=sample.premises.floor,
            held_out_relative=shipped.score if relative else None,
            end_errors=end_errors(sample, corrector) if self.folds.masks and sample.levels > 2 else [],
            r_squared=float(1 - (rms(residuals) / spread) ** 2) if sample.levels > 1 and not frame else np.nan,
            coverage=coverage.share,
            coverage_count=coverage,
            typical_U=typical_U,
            candidates=candidates,
            replaced=self.replaced,
            conformity=self._conformity(),
            influences=influences,
            hysteresis=hysteresis,
            suspects=suspects,
            equations=classical_equations(self.trainer, self.methods, polynomial),
            cross_checks=checks,
            advice=None if corrector.caveats or frame else advise(profile, sample),
            warnings=self._warnings(standings, suspects, residuals, checks),
            corrector=replace(corrector, provenance=provenance),
            calibration=calibration,
            settings=settings,
            profile=profile,
            basis=basis_of(self.folds, calibration.reference.unit),
            held_out_rows=self.folds.rows,
            held_out=shipped,
            residuals=residuals,
            line_errors=sample.errors_of(baseline(sample.inputs)),
            baseline=baseline,
            limits=self.tolerance.limits(profile.values, sample.span) if self.tolerance else None,
        )

    def _settings_that_harm(self, standings: Standings, influences: list[findings.InfluenceGain]) -> list[str]:
        doubts = [
            f"'{one.name}' makes it worse, and without that the error is {standings.size(one.without)}"
            for one in influences
            if one.harms
        ]
        if self.sample.premises.through_zero and self.folds.masks:
            method, premises = self.settings.method, replace(self.sample.premises, through_zero=False)
            method = BEST_DEGREE if method == AUTO else method
            folds = replace(self.folds, sample=replace(self.sample, premises=premises))
            free = folds.run([method], [], self.settings.seed, lambda: None)[method]
            if folds.clearly_better(free, self.shipped):
                doubts.append(f"the points do not lead to zero, and a free fit leaves {standings.size(free)}")
        return doubts

    def _warnings(
        self, standings: Standings, suspects: list[findings.Suspect], residuals: Floats, checks: list[CrossCheck]
    ) -> list[str]:
        calibration, rival = self.calibration, standings.far_better
        short = [check for check in checks if not check.agrees and check.ratio < 1]
        return [
            *calibration.warnings,
            *findings.cautions(calibration, self.fit, self.shipped.coverage, suspects),
            *([f"To save {rival.phrase} instead, give ‹model='{rival.id}'›."] if rival else []),
            *hints(calibration, residuals, self.settings.hold_out == "levels" and not self.sample.group.any()),
            *(f"The stated uncertainty is only {check.ratio:.2g} of that by {check.method}." for check in short),
            *changed_request(self.settings.method, self.chosen),
            *filter(None, [self.tolerance.assumption if self.tolerance else None]),
        ]

    def _conformity(self) -> ToleranceCheck | None:
        if (tolerance := self.tolerance) is None:
            return None
        span, verdicts = self.sample.span, {}
        held_out_limits = np.maximum(tolerance.limits(self.sample.reference[self.folds.rows], span), 1e-12 * span)
        for method, result in self.comparison.results.items():
            corrector = self.trainer.corrector(method, inputs=self.calibration.inputs)
            profile, excess = CurveProfile.of(corrector, self.sample), np.abs(result.errors) / held_out_limits
            limits = tolerance.limits(profile.values, span)
            is_checked, unproven = not corrector.caveats, unproven_parts(corrector, self.sample, tolerance)
            verdicts[method] = stretches_of(limits, profile.values, profile.budget, excess, is_checked, unproven)
        meeting = (self.trainer.method_chosen_by(m).name for m in self.methods if overall(verdicts[m]) == "yes")
        stretches = verdicts[self.settings.method]
        return ToleranceCheck(tolerance.text, overall(stretches), stretches, next(meeting, None))

    def _cross_checks(self, corrector: Corrector, profile: CurveProfile) -> list[CrossCheck]:
        settings = self.settings
        if corrector.caveats and settings.refits:
            raise InputError("‹monte_carlo› checks the uncertainty of a fit, and these points are too few for one.")
        checks = [] if corrector.caveats else [against_inverse_prediction(corrector, self.sample, profile)]
        if settings.refits:
            tick = self.steps.stage("Re-fitting simulated calibrations", 2)
            checks.append(
                against_refits(corrector, self.sample, profile, settings.method, settings.refits, settings.seed, tick)
            )
        return [check for check in checks if check]
