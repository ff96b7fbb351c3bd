"""The work on one sensor. It touches no file, so it runs in any process on any machine."""

import hashlib
from dataclasses import dataclass, field, replace
from importlib.metadata import version

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.units import canonical
from trueness.correctors.corrector import Corrector
from trueness.correctors.matching import check_unit
from trueness.studies.fleet import channels
from trueness.studies.fleet.layouts import SensorTable
from trueness.studies.fleet.results import Outcome, UnitResult
from trueness.studies.training import findings
from trueness.studies.training.calibration import Calibration, calibration_from, points_from
from trueness.studies.training.cross_validation import Folds
from trueness.studies.training.final_choice import reconsider
from trueness.studies.training.profile import CurveProfile
from trueness.studies.training.provenance import held_out_figures, provenance_of, rows_used
from trueness.studies.training.status import assess
from trueness.studies.training.study import Settings, changed_request
from trueness.studies.training.tolerance import overall, stretches_of, unproven_parts
from trueness.training.ends import widened
from trueness.training.families.family import Family
from trueness.training.models import AUTO
from trueness.training.periodic.circle import unwrapped
from trueness.training.periodic.trainer import trainer_for
from trueness.training.sample import Sample
from trueness.training.trainer import one_thread
from trueness.uncertainty.specifications import Tolerance

NO_U_REFERENCE = "The reference has no stated uncertainty, so u and U leave it out. State it with ‹u_reference›."


@dataclass(frozen=True)
class Recipe:
    """What is done with every sensor."""

    settings: Settings = field(default_factory=Settings)
    family: Family | None = None

    @property
    def digest(self) -> str:
        family = self.family and (self.family.checksum, self.family.reference, self.family.reading)
        return hashlib.sha256(ascii((version("trueness"), self.settings, family)).encode()).hexdigest()

    def __call__(self, task: tuple[str, SensorTable]) -> Outcome:
        name, part = task
        try:
            with one_thread():
                if part.choices.channels:
                    return channels.trained(name, channels.accepted(part, self.settings), self.settings)
                calibration = self.accepted(part)
                if self.family is None:
                    return self._trained(name, calibration)
                return self._from_family(name, calibration, self.family)
        except InputError as error:
            return UnitResult(name, "refused", str(error)), None
        except Exception as error:  # one sensor's numbers must not stop the others, whatever they trip
            return UnitResult(name, "failed", f"Its calibration failed ({type(error).__name__}: {error})."), None

    def accepted(self, part: SensorTable) -> Calibration:
        """Raises `InputError` for a sensor that is refused. This takes no training."""
        table, choices, family = part.table, part.choices, self.family
        if family is None:
            calibration = calibration_from(table, choices)
        else:
            calibration = points_from(table, choices)
            check_unit(table, table.column(str(choices.reference)), family.reference)
            check_unit(table, table.column(choices.readings[0]), family.reading)
        if self.settings.tolerance:
            Tolerance.parse(self.settings.tolerance, (family or calibration).reference.unit)
        return calibration

    def _trained(self, name: str, calibration: Calibration) -> Outcome:
        """The corrector and the held-out error that `train` gives, without its comparison of other models."""
        calibration = self.settings.applied_to(calibration)
        sample, method, seed = calibration.sample, self.settings.method, self.settings.seed
        trainer = trainer_for(sample, seed)
        folds = Folds.of(sample, self.settings.hold_out, trainer.fit(method).is_exact)
        if method == AUTO:
            reconsider(trainer, folds, seed)
        fit = trainer.fit(method)
        corrector = widened(trainer.corrector(method, calibration.reference, calibration.inputs), calibration.ends)
        held_out = folds.run([method], [method], seed, lambda: None)[method]
        coverage, suspects = held_out.coverage, findings.suspects(calibration, corrector, method, seed)
        assessment = assess(calibration, corrector, fit, folds, held_out, suspects)
        notes = [*findings.cautions(calibration, fit, coverage, suspects), *corrector.caveats]
        unit = UnitResult(
            name,
            "calibrated",
            odd=f"its corrector is unusable: {assessment.useless}" if assessment.useless else "",
            held_out_rmse=held_out.rmse if folds.masks else None,
            held_out_max=held_out.largest if folds.masks else None,
            held_out_points=coverage.count,
            held_out_inside=coverage.inside,
            warnings=(*notes, *changed_request(method, trainer.method_chosen_by(method))),
        )
        unit = self._along_the_range(unit, corrector, sample, sample.reference[folds.rows], held_out.errors)
        figures = held_out_figures(sample, self.settings.hold_out, held_out.errors, coverage) | {
            "status": assessment.status
        }
        return self._finished(unit, replace(corrector, provenance=figures), calibration)

    def _from_family(self, name: str, calibration: Calibration, family: Family) -> Outcome:
        sample = calibration.sample
        member = family._member(sample)
        unit = UnitResult(name, "calibrated", points=len(sample), belongs=member.belongs, distance=member.distance)
        if member.corrector is None:
            cause = f"It does not belong to the family. {member.notes[0]} Check its points, or calibrate it in full."
            return replace(unit, status="foreign", cause=cause, odd="it does not belong to the family"), None
        unit = replace(unit, odd="it may not belong to the family") if member.belongs == "doubtful" else unit
        corrector = replace(member.corrector, provenance={"family_sha256": family.checksum})
        stated = sample.u_reference.any() or family._shape.components["reference"].any()
        unit = replace(unit, warnings=(*member.notes, *[NO_U_REFERENCE] * (not stated)))
        ends = Sample.of(np.array(corrector.ranges[0]), np.array(family.range))
        return self._finished(
            self._along_the_range(unit, corrector, ends, np.empty(0), np.empty(0)), corrector, calibration
        )

    def _along_the_range(
        self, unit: UnitResult, corrector: Corrector, extent: Sample, references: Floats, held_out: Floats
    ) -> UnitResult:
        profile, span = CurveProfile.of(corrector, extent), extent.span
        trace = np.array([profile.values, _comparable_readings(profile, extent)])[:, ::6]
        typical = float(np.median(profile.budget.U))
        unit = replace(unit, span=span, typical_U=typical if np.isfinite(typical) else None, trace=trace)
        if not self.settings.tolerance:
            return unit
        tolerance = Tolerance.parse(self.settings.tolerance, corrector.reference.unit)
        excess = np.abs(held_out) / np.maximum(tolerance.limits(references, span), 1e-12 * span)
        unproven = unproven_parts(corrector, extent, tolerance) if held_out.size else set()
        limits = tolerance.limits(profile.values, span)
        answer = overall(stretches_of(limits, profile.values, profile.budget, excess, not corrector.caveats, unproven))
        return replace(unit, meets_tolerance=answer, warnings=(*unit.warnings, *filter(None, [tolerance.assumption])))

    def _finished(self, unit: UnitResult, corrector: Corrector, calibration: Calibration) -> Outcome:
        """The checksum is of the sensor's own points, so that no other sensor's rows can change its file."""
        sample = calibration.sample
        points = np.column_stack([sample.inputs, sample.reference])[sample.order()].astype("<f8")
        source = provenance_of(calibration.table.name, hashlib.sha256(points.tobytes()).hexdigest(), self.settings.seed)
        unit = replace(
            unit,
            model=corrector.model,
            points=len(sample),
            levels=sample.levels,
            unit=canonical(corrector.reference.unit),
            reading_unit=canonical(corrector.inputs[0].unit),
            warnings=(*calibration.warnings, *unit.warnings),
        )
        return unit, replace(
            corrector, provenance=source | rows_used(calibration) | corrector.provenance | {"sensor": unit.sensor}
        ).to_json()


def _comparable_readings(profile: CurveProfile, sample: Sample) -> Floats:
    """An angle's are taken without their wrap and without their zero, which is that of the mounting."""
    if (frame := sample.premises.frame) is None:
        return profile.inputs[:, 0]
    ideal = frame.turn.sense * profile.values * frame.turn.size / frame.period
    deviations = unwrapped(profile.inputs[:, 0] - ideal, frame.turn.size)
    return np.asarray(ideal + deviations - deviations.mean())
