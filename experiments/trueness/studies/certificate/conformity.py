"""The statement of conformity (ISO/IEC 17025, 7.8.6), by the decision rules of ILAC G8."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trueness.core.arrays import Floats
from trueness.studies.certificate.points import Points
from trueness.studies.training.profile import CurveProfile
from trueness.uncertainty.decision import OUTCOMES, Outcome, Rule, residual_outcomes, worst
from trueness.uncertainty.specifications import Tolerance


@dataclass(frozen=True)
class Decisions:
    """At every point."""

    limits: Floats
    outcomes: NDArray[np.str_] | None
    """None where U is incomplete, since every rule rests on it."""
    as_found: NDArray[np.str_] | None
    """The same without the corrector. None too where the reading is not meant to equal the reference."""


@dataclass(frozen=True)
class Conformity:
    tolerance: str
    rule: Rule
    outcome: Outcome | None
    """With the corrector: the worst of any point, or None if no statement can be made."""
    counts: dict[Outcome, int]
    """The points with each outcome."""
    within: int
    """The points whose residual error is within the tolerance, whatever their U."""
    covers_range: bool
    """Whether U is within the tolerance between the points too."""
    outcome_as_found: Outcome | None
    """Without the corrector, for an instrument that reads in the reference's unit."""
    counts_as_found: dict[Outcome, int]


def judged(
    tolerance: Tolerance | None, rule: Rule, points: Points, profile: CurveProfile, u_is_whole: bool
) -> tuple[Decisions | None, Conformity | None]:
    if tolerance is None:
        return None, None
    limits = tolerance.limits(points.reference, points.span)
    corrected, as_found = (
        residual_outcomes(errors, points.U, limits, rule) if u_is_whole and errors is not None else None
        for errors in (points.errors, points.errors_as_found)
    )
    return Decisions(limits, corrected, as_found), Conformity(
        tolerance.text,
        rule,
        *_summed_up(corrected),
        int(np.sum(np.abs(points.errors) <= limits)),
        bool(np.all(tolerance.limits(profile.values, points.span) >= profile.budget.U)),
        *_summed_up(as_found),
    )


def _summed_up(found: NDArray[np.str_] | None) -> tuple[Outcome | None, dict[Outcome, int]]:
    if found is None:
        return None, {}
    return worst(found), {outcome: count for outcome in OUTCOMES if (count := int(np.sum(found == outcome)))}
