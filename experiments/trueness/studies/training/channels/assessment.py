"""Whether each measurand's corrector is usable, and whether it meets its tolerance."""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc

from trueness.core.arrays import Floats, Mask, rms
from trueness.studies.training.status import POOR, USELESS, Status
from trueness.uncertainty.decision import Answer

UNSEEN = 2.0
"""What a model misses between levels matters if it is this many times its held-out error."""
_DECISIVE = 1.5
"""Suspect rows decide the result if they make the error this many times larger."""
_RISK = 0.05
_WITHIN = 0.95


def assessed(
    errors: Floats, references: Floats, suspect: Mask, suspects: str, faults: Sequence[str]
) -> tuple[Status, list[str]]:
    """`errors` are held out. `suspects` names the rows of the mask `suspect`. `faults` are clauses on the data."""
    reasons = list(faults)
    if suspect.any() and rms(errors) > _DECISIVE * rms(errors[~suspect]):
        reasons.append(f"most of the error comes from {suspects}, which may hold a blunder")
    if rms(errors) > USELESS * references.std():
        return "unusable", [*reasons, "the readings explain less than half of its variance"]
    if rms(errors) > POOR * np.ptp(references):
        reasons.append("the error is large")
    return "doubtful" if reasons else "usable", reasons


def answer_of(errors: Floats, expanded: Floats, limits: Floats, is_checked: bool) -> Answer:
    """Yes: U is within the limit at 95 % of the rows, and the held-out errors do not deny it. No: they clearly do."""
    beyond = int(np.sum(np.abs(errors) > limits))
    if beyond and bdtrc(beyond - 1, len(errors), _RISK) < _RISK:
        return "no"
    return "yes" if is_checked and np.mean(expanded <= limits) >= _WITHIN else "not proven"
