"""The job for several channels: compare the candidates on held-out groups, and train the corrector."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask, rms
from trueness.core.errors import InputError
from trueness.core.progress import Progress, Steps
from trueness.core.results import HIDDEN
from trueness.core.rounding import significant, with_unit
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.quantity import Quantity
from trueness.studies.training.channels import findings, notices
from trueness.studies.training.channels import verdict as words
from trueness.studies.training.channels.assessment import UNSEEN, answer_of, assessed
from trueness.studies.training.channels.calibration import ChannelCalibration
from trueness.studies.training.channels.coefficients import ChannelEquation, Coefficients
from trueness.studies.training.channels.cross_validation import Folds, Tested
from trueness.studies.training.channels.verdict import Measurand, Rival
from trueness.studies.training.coverage import CoverageCount
from trueness.studies.training.each_measurand import short_names, tolerances_of
from trueness.studies.training.findings import NO_U_REFERENCE
from trueness.studies.training.provenance import provenance_of
from trueness.studies.training.status import Status
from trueness.studies.training.study import Settings, check_seed
from trueness.tables.table import name_rows
from trueness.training.channels.gaps import with_two_levels
from trueness.training.channels.grouping import Basis, Grouping, grouping_of, stretches_of
from trueness.training.channels.methods import ChannelMethod
from trueness.training.channels.trainer import AS_GOOD, ChannelTrainer
from trueness.training.trainer import one_thread
from trueness.uncertainty.decision import ANSWER_OF, OUTCOME_OF, Answer, worst

AUTO, MATRIX, POLYNOMIAL = (ChannelMethod(kind) for kind in ("auto", "matrix", "polynomial"))
HELD_OUT = {
    "rows": "held-out rows",
    "repeats": "held-out set points",
    "groups": "held-out groups",
    "stretches": "held-out stretches of the log",
}
_LEAST_COVERAGE = 0.92
_COSTS = {"mlp": 8, "rbf": 6, "transformed": 2}
"""Of a fold, beside that of a polynomial, for the progress bar."""
Each = float | list[float]
"""A number for one measurand, and a list for several."""


@dataclass(frozen=True)
class Candidate:
    id: str
    name: str
    held_out_rmse: Each
    held_out_max: Each
    standing: str
    errors: Floats = field(metadata=HIDDEN, repr=False)


@dataclass(frozen=True)
class Conformity:
    tolerance: str
    answer: Answer


@dataclass(frozen=True)
class ChannelTraining:
    verdict: str
    status: Status
    saved: str
    chosen: str
    model: str
    equation: ChannelEquation | None
    points: int
    groups: int
    held_out_by: Basis
    references: tuple[Quantity, ...]
    inputs: tuple[Quantity, ...]
    channels: int
    held_out_rmse: Each
    held_out_max: Each
    typical_U: Each
    coverage: float
    flagged: float
    """The share of the held-out rows that got a flag."""
    measurands: list[Measurand]
    correlation: Floats
    candidates: list[Candidate]
    conformity: Conformity | None
    cross_talk: findings.CrossTalk | None
    input_gains: list[findings.InputGain]
    suspects: list[findings.Suspect]
    equations: list[Coefficients]
    warnings: list[str]
    corrector: ChannelCorrector = field(metadata=HIDDEN)
    calibration: ChannelCalibration = field(metadata=HIDDEN)
    settings: Settings = field(metadata=HIDDEN)
    held_out_rows: Ints = field(metadata=HIDDEN)
    held_out: Tested = field(metadata=HIDDEN)


def check_settings(settings: Settings) -> None:
    check_seed(settings.seed)
    refused = {"law": settings.laws, "monte_carlo": settings.refits, "errors='relative'": settings.errors == "relative"}
    for setting in (name for name, is_given in refused.items() if is_given):
        raise InputError(f"‹{setting}› takes only one reading, and does not go with ‹channel›. Leave one out.")


def train_channels(
    calibration: ChannelCalibration, settings: Settings, progress: Progress | None, with_rivals: bool = True
) -> ChannelTraining:
    """Without rivals, the same corrector is compared with the calibration matrix alone."""
    check_settings(settings)
    with one_thread():
        return _Study(calibration, settings, progress, with_rivals).result()


class _Study:
    def __init__(
        self, calibration: ChannelCalibration, settings: Settings, progress: Progress | None, with_rivals: bool
    ) -> None:
        self.calibration, self.settings, self.asked = calibration, settings, ChannelMethod.of(settings.method)
        self.tolerances = tolerances_of(settings.tolerance or "", calibration.references)
        self.grouping, self.never_combined = _grouping(calibration, settings), findings.never_combined(calibration)
        self.stuck = findings.stuck_channels(calibration)
        self.trainer = ChannelTrainer(calibration.sample, self.grouping, settings.seed)
        self.folds = Folds(calibration.sample, self.grouping, settings.seed)
        degrees = [ChannelMethod("polynomial", degree) for degree in self.folds.trainers[0].search.degrees[1:]]
        others = map(ChannelMethod, ("transformed", "rbf", "mlp"))
        methods = list(dict.fromkeys([MATRIX, *[*degrees, *others] * with_rivals, self.asked]))
        work = sum(_COSTS.get(method.kind, 1) for method in methods)
        self.steps = Steps(progress, (len(self.folds.masks) + 1) * work + len(calibration.inputs))
        self.results = {
            method: self.folds.errors(method, self.steps.stage(f"Comparing: {method.name}", _COSTS.get(method.kind, 1)))
            for method in methods
        }
        self.plan = [self._reconsidered(measurand) for measurand in range(len(calibration.references))]
        self.tested = self.folds.tested(self.plan)
        self.steps.stage("Training on all rows", work // 2)()
        self.chosen = self.trainer.chosen(self.plan)
        self.steps.stage("Training on all rows", work - work // 2)()

    def result(self) -> ChannelTraining:
        calibration, tested, folds, held_out = self.calibration, self.tested, self.folds, HELD_OUT[self.grouping.basis]
        stated = np.array(calibration.u_reference)
        corrector = self.trainer.corrector(self.plan, calibration.references, calibration.inputs, stated)
        corrector, widened = _widened(corrector, tested)
        expanded = corrector._exact(folds.sample.inputs).U
        suspects = findings.suspects(calibration, folds.rows, tested)
        measurands = [self._measurand(m, expanded[:, m], factor, suspects) for m, factor in enumerate(widened)]
        measurands = [replace(one, verdict=words.of_measurand(one, held_out)) for one in measurands]
        adds_up = all(fit.superposes for blend in self.trainer.blends(self.plan) for fit in blend.fits)
        caveats = (*notices.caveats(self.never_combined, adds_up), *notices.of_two_levels(calibration))
        saved, status = words.saved_phrase(measurands), words.status_of(measurands)
        verdict = words.of_sensor(measurands, saved, held_out, caveats)
        is_linear = all(method == MATRIX for method in self.chosen)
        weighing = self.steps.stage("Weighing each input")
        equations, equation = self._equations(corrector)
        return ChannelTraining(
            verdict=verdict,
            status=status,
            saved=saved,
            chosen=", ".join(dict.fromkeys(method.name for method in self.chosen)),
            model=corrector.model,
            equation=equation,
            points=len(calibration.sample),
            groups=int(self.grouping.group.max()) + 1,
            held_out_by=self.grouping.basis,
            references=calibration.references,
            inputs=calibration.inputs,
            channels=corrector.channels,
            held_out_rmse=_each([one.held_out_rmse for one in measurands]),
            held_out_max=_each([one.held_out_max for one in measurands]),
            typical_U=_each([one.typical_U for one in measurands]),
            coverage=float(np.mean([one.coverage.share for one in measurands])),
            flagged=float(tested.flagged.mean()),
            measurands=measurands,
            correlation=corrector.correlation,
            candidates=self._candidates(),
            conformity=self._conformity(measurands),
            cross_talk=findings.cross_talk(calibration, folds.sample, tested.errors),
            input_gains=findings.input_gains(calibration, folds.sample, is_linear, weighing),
            suspects=suspects,
            equations=equations,
            warnings=[
                *calibration.warnings,
                *map(notices.of_stuck, self.stuck),
                *notices.of_grouping(calibration, self.grouping),
                *notices.of_measurands(measurands, suspects, bool(self.never_combined) and not adds_up),
                *[NO_U_REFERENCE] * (not stated.any()),
                *notices.changed_request(self.asked, self.chosen),
                *dict.fromkeys(one.assumption for one in self.tolerances if one and one.assumption),
            ],
            corrector=replace(
                corrector,
                caveats=caveats,
                provenance=self._provenance(measurands) | {"verdict": verdict, "status": status},
                _flat=len(measurands) == 1,
            ),
            calibration=calibration,
            settings=self.settings,
            held_out_rows=folds.rows,
            held_out=tested,
        )

    def _reconsidered(self, measurand: int) -> ChannelMethod:
        """A matrix that did as well on the held-out groups is the one saved, or else a polynomial that did better."""
        errors = {method: rms(own[:, measurand]) for method, own in self.results.items()}
        if self.asked != AUTO or errors[MATRIX] <= AS_GOOD * errors[AUTO]:
            return MATRIX if self.asked == AUTO else self.asked
        is_safe = self.grouping.basis != "stretches" and not self.never_combined
        better = (one for one in errors if is_safe and one.degree and errors[one] < errors[AUTO] / AS_GOOD)
        return next((one for one in better if self.trainer.between_levels(one)[measurand] < errors[one]), AUTO)

    def _measurand(self, m: int, expanded: Floats, widened: float, suspects: list[findings.Suspect]) -> Measurand:
        calibration, errors, references = self.calibration, self.tested.errors[:, m], self.folds.sample.references[:, m]
        quantity, span = calibration.references[m], float(np.ptp(calibration.sample.references[:, m]))
        rows = sorted(one.row for one in suspects)
        is_suspect, tolerance = np.isin(calibration.rows[self.folds.rows], rows), self.tolerances[m]
        faults = notices.faults_of(calibration, self.stuck)
        status, reasons = assessed(errors, references, is_suspect, name_rows(rows) if rows else "", faults)
        is_checked = not (self.never_combined or with_two_levels(self.folds.sample))
        if status != "unusable" and (between := self.trainer.between_levels(self.plan)[m]) > UNSEEN * rms(errors):
            size = with_unit(significant(between), quantity.unit)
            status, reasons = "doubtful", [*reasons, f"the levels are few, and between them the error may be {size}"]
        return Measurand(
            name=quantity.name,
            short=short_names(calibration.references)[m],
            unit=quantity.unit,
            span=span,
            saved=self.chosen[m].phrase,
            held_out_rmse=rms(errors),
            held_out_max=float(np.abs(errors).max()),
            typical_U=float(np.median(expanded)),
            coverage=CoverageCount.of(np.abs(errors) <= self.tested.U[:, m]),
            widened=widened,
            matrix_rmse=rms(self.results[MATRIX][:, m]),
            rival=self._rival(m),
            status=status,
            reasons=reasons,
            tolerance=tolerance.text if tolerance else None,
            answer=answer_of(errors, expanded, tolerance.limits(references, span), is_checked) if tolerance else None,
        )

    def _rival(self, measurand: int) -> Rival | None:
        """Against a blend, its own members are no rivals."""
        fits = self.trainer.blends(self.plan)[measurand].fits
        own = {self.asked, self.chosen[measurand], *(ChannelMethod(fit.kind) for fit in fits)}
        others = {method: rms(errors[:, measurand]) for method, errors in self.results.items() if method not in own}
        others = {method: error for method, error in others.items() if not self._strays(method)[measurand]}
        if not others:
            return None
        best = min(others, key=others.__getitem__)
        return Rival(best.id, best.phrase, others[best], self._standing(self.results[best], measurand))

    def _strays(self, method: ChannelMethod) -> Mask:
        """For each measurand, whether it loses between the levels what it may gain on them."""
        errors, saved = (np.sqrt(np.mean(one**2, axis=0)) for one in (self.results[method], self.tested.errors))
        between, own = self.trainer.between_levels(method), self.trainer.between_levels(self.plan)
        return np.asarray((between > UNSEEN * errors) & (AS_GOOD * np.hypot(errors, between) > np.hypot(saved, own)))

    def _standing(self, errors: Floats, measurand: int | None = None) -> str:
        if self.folds.clearly_better(self.tested.errors, errors, measurand):
            return "worse"
        return "better" if self.folds.clearly_better(errors, self.tested.errors, measurand) else "not clearly different"

    def _candidates(self) -> list[Candidate]:
        listed = []
        for method, errors in (self.results | {self.asked: self.tested.errors}).items():
            standing = "the same model" if set(self.chosen) == {method} else self._standing(errors)
            figures = _each(np.sqrt(np.mean(errors**2, axis=0))), _each(np.abs(errors).max(axis=0))
            strays = standing in ("better", "not clearly different") and self._strays(method).any()
            standing = "no better between levels" if strays else standing
            standing = "this corrector" if method == self.asked else standing
            listed.append(Candidate(method.id, method.name, *figures, standing, errors))
        return listed

    def _equations(self, corrector: ChannelCorrector) -> tuple[list[Coefficients], ChannelEquation | None]:
        """The matrix's and the best polynomial's coefficients, and the saved model's equation if it is one of them."""
        is_formula = all(method.kind in ("matrix", "polynomial") for method in self.chosen)
        polynomial = corrector._surface if is_formula else self.trainer.surface(POLYNOMIAL)
        polynomial = self.trainer.surface(POLYNOMIAL) if polynomial.degree == 1 else polynomial
        listed = [Coefficients.of(MATRIX.name, self.trainer.surface(MATRIX))]
        if polynomial.degree > 1:
            listed.append(Coefficients.of(ChannelMethod("polynomial", polynomial.degree).name, polynomial))
        saved = listed[corrector._surface.degree > 1] if is_formula else None
        return listed, ChannelEquation.of(saved, corrector.channels) if saved else None

    def _conformity(self, measurands: list[Measurand]) -> Conformity | None:
        outcomes = [OUTCOME_OF[one.answer] for one in measurands if one.answer]
        return Conformity(self.settings.tolerance or "", ANSWER_OF[worst(outcomes)]) if outcomes else None

    def _provenance(self, measurands: list[Measurand]) -> dict[str, str]:
        calibration, basis = self.calibration, self.grouping.basis
        figures: dict[str, Sequence[float]] = {
            "rmse": [one.held_out_rmse for one in measurands],
            "max": [one.held_out_max for one in measurands],
            "inside": [one.coverage.inside for one in measurands],
            "count": [measurands[0].coverage.count],
        }
        return (
            provenance_of(calibration.table.name, calibration.table.sha256, self.settings.seed)
            | {"points": str(len(calibration.sample))}
            | ({"selection": calibration.selection} if calibration.selection else {})
            | {"hold_out": {"groups": "groups", "stretches": "blocks"}.get(basis, "levels")}
            | {f"held_out_{key}": " ".join(map(str, values)) for key, values in figures.items()}
        )


def _grouping(calibration: ChannelCalibration, settings: Settings) -> Grouping:
    sample, is_stated = calibration.sample, bool(calibration.choices.group)
    if settings.hold_out == "levels":
        return grouping_of(sample, is_stated)
    if is_stated:
        raise InputError("‹group› says which rows are held out together. Leave ‹hold_out› out.")
    return Grouping(stretches_of(np.arange(len(sample))), "stretches", np.zeros(len(sample), bool))


def _widened(corrector: ChannelCorrector, tested: Tested) -> tuple[ChannelCorrector, list[float]]:
    """Where U held too few of the held-out rows, it grows until it would have held 95 %."""
    sizes = np.abs(tested.errors) / tested.U
    factors = np.where(np.mean(sizes <= 1, axis=0) < _LEAST_COVERAGE, np.quantile(sizes, 0.95, axis=0), 1.0)
    scatter = replace(corrector._scatter, variances=corrector._scatter.variances * factors**2)
    return replace(corrector, _scatter=scatter), factors.tolist()


def _each(values: Any) -> Each:
    return float(values[0]) if len(values) == 1 else [float(value) for value in values]
