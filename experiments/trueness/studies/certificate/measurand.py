"""What a certificate states about one measurand."""

from dataclasses import dataclass, field

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.results import HIDDEN
from trueness.correctors.corrector import Corrector
from trueness.correctors.quantity import Quantity
from trueness.studies.certificate.conformity import Conformity, judged
from trueness.studies.certificate.origin import HeldOutErrors, Origin
from trueness.studies.certificate.points import Points
from trueness.studies.certificate.results import Layout, Result, results_of
from trueness.studies.training.profile import CurveProfile
from trueness.training.sample import Sample
from trueness.uncertainty.decision import Rule
from trueness.uncertainty.specifications import Tolerance

TOO_FEW = "This corrector holds too few different points for a certificate"


@dataclass(frozen=True)
class Measurand:
    reference: Quantity
    has_u_reference: bool
    layout: Layout
    results: list[Result]
    conformity: Conformity | None
    held_out: HeldOutErrors | None
    states_u: bool = field(metadata=HIDDEN)
    function: Corrector = field(metadata=HIDDEN)
    corrector: Origin = field(metadata=HIDDEN)
    calibration: Points = field(metadata=HIDDEN)
    profile: CurveProfile = field(metadata=HIDDEN)
    tolerance: Tolerance | None = field(metadata=HIDDEN)
    equivalents: Floats | None = field(metadata=HIDDEN)
    """Each row's U in the unit of each input. None for several channels, which share it in no one way."""

    @property
    def span(self) -> float:
        return self.calibration.span

    @property
    def count(self) -> int:
        """Of the points that the results and the statement of conformity cover."""
        return len(self.calibration.reference)


def only_measurand(corrector: Corrector, origin: Origin, tolerance: Tolerance | None, rule: Rule) -> Measurand:
    """That of a corrector of one reading."""
    points, curve, known = Points.of(corrector), corrector._curve, corrector._uncertainty.known
    is_single = not curve.through_zero and not (np.ptp(points.reference) and np.ptp(points.inputs[:, 0]))
    if is_single and np.ptp(points.inputs[:, 0]):
        raise InputError(f"{TOO_FEW}: only its offset was calibrated, at one reference value. Train it on two or more.")
    if is_single or (known and not np.isfinite(points.U).all()):
        raise InputError(f"{TOO_FEW}. Train it on more.")
    profile = CurveProfile.of(corrector, Sample.of(points.inputs, points.reference))
    has_u_reference = known and bool(corrector._uncertainty.components["reference"].any())
    decisions, conformity = judged(tolerance, rule, points, profile, has_u_reference and not obstacle_of(corrector))
    layout, results = results_of(corrector, points, decisions)
    inputs, expanded = np.array([row.inputs for row in results]), np.array([row.U for row in results])
    with np.errstate(divide="ignore", invalid="ignore"):
        equivalents = np.column_stack([expanded / np.abs(curve.slope(inputs, i)) for i in range(inputs.shape[1])])
    return Measurand(
        reference=corrector.reference,
        has_u_reference=has_u_reference,
        layout=layout,
        results=results,
        conformity=conformity,
        held_out=origin.held_out,
        states_u=known,
        function=corrector,
        corrector=origin,
        calibration=points,
        profile=profile,
        tolerance=tolerance,
        equivalents=equivalents,
    )


def obstacle_of(corrector: Corrector) -> str | None:
    """Why no details could make its certificate more than a draft."""
    if corrector.status == "unusable":
        return "the corrector is unusable"
    if "trim" in corrector.provenance:
        return "the readings shown are the calibration's as a trim moved them, and were not measured again"
    return None
