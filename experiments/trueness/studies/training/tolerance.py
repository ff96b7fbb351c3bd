"""Does the corrected reading meet a tolerance, and where?"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, chdtri

from trueness.core.arrays import Floats
from trueness.correctors.budget import COMPONENTS, Budget
from trueness.correctors.corrector import Corrector
from trueness.training.sample import Sample
from trueness.uncertainty.combination import combined
from trueness.uncertainty.decision import ANSWER_OF, OUTCOME_OF, Answer, proven_outcomes, worst
from trueness.uncertainty.specifications import Tolerance

_FEW_LEVELS = 8
"""With fewer, much of u is doubt about the curve's shape, which more points would remove."""


@dataclass(frozen=True)
class Stretch:
    """A part of the range, in reference units."""

    low: float
    high: float
    answer: Answer


@dataclass(frozen=True)
class ToleranceCheck:
    tolerance: str
    answer: Answer
    stretches: list[Stretch]
    simplest: str | None
    """The simplest model that meets the tolerance over the whole range."""


def unproven_parts(corrector: Corrector, sample: Sample, tolerance: Tolerance) -> set[str]:
    """The components of u that cannot make a no, because the levels are few and every point meets the tolerance."""
    errors = sample.errors_of(corrector.correct(sample.inputs).value)
    if sample.levels >= _FEW_LEVELS or np.any(np.abs(errors) > tolerance.limits(sample.reference, sample.span)):
        return set()
    return set(COMPONENTS) - {"resolution", *["scatter"] * bool(sample.u_reading.any())}


def stretches_of(
    limits: Floats,
    values: Floats,
    budget: Budget,
    held_out_excess: Floats,
    is_checked: bool = True,
    unproven: Collection[str] = (),
) -> list[Stretch]:
    """`values` rise. `held_out_excess` is each held-out error over its own limit.

    Yes: U is within the limit, and the held-out errors do not deny it. No: even at the lower confidence bound of the
    sensor's own uncertainty, more than 5 % of errors would pass the limit. A poor reference alone never makes a no,
    and a curve that is unchecked between its points never gets a yes.
    """
    own = combined([u for name, u in budget.components.items() if name not in ("reference", *unproven)])
    dof = np.minimum(budget.dof * (own / np.maximum(budget.u, np.finfo(float).tiny)) ** 4, 1e9)
    least = 1.96 * own * np.sqrt(dof / chdtri(np.maximum(dof, 1e-2), 0.05))
    yes = (limits >= budget.U) & is_checked
    beyond = int(np.sum(held_out_excess > 1))
    if yes.all() and beyond and bdtrc(beyond - 1, len(held_out_excess), 0.05) < 0.05:
        yes[:] = False
    found = proven_outcomes(yes, least > limits)
    starts = np.flatnonzero(np.append(True, found[1:] != found[:-1]))
    # A border is put where it claims less: a stretch that passes ends at its own last value.
    borders = [values[0], *(values[i - 1] if yes[i - 1] else values[i] for i in starts[1:]), values[-1]]
    return [
        Stretch(float(a), float(b), ANSWER_OF[found[i]]) for a, b, i in zip(borders, borders[1:], starts, strict=False)
    ]


def overall(stretches: list[Stretch]) -> Answer:
    return ANSWER_OF[worst(OUTCOME_OF[stretch.answer] for stretch in stretches)]
