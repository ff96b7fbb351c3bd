"""Two independent checks of a corrector's stated uncertainty."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, Floats, rms
from trueness.core.errors import InputError
from trueness.correctors.angles import shortest
from trueness.correctors.corrector import Corrector
from trueness.correctors.inversion import inputs_giving
from trueness.lsq.polynomial import fit_polynomial
from trueness.studies.training.profile import CurveProfile
from trueness.training.models import Method
from trueness.training.periodic.trainer import trainer_for
from trueness.training.sample import Sample
from trueness.uncertainty.combination import combined

REFITS = range(20, 10_001)
_AGREEMENT = 2.0
"""Estimates of an uncertainty from a few degrees of freedom differ by up to this factor by chance."""
_CLASSICAL_SCOPE = "Both leave out the reference. The classical method takes the reading's noise to be constant."
_REFIT_SCOPE = "Both are of the curve alone. Only the random part of the errors is simulated."


@dataclass(frozen=True)
class CrossCheck:
    """Standard uncertainties in reference units, by the corrector and by another method, at a few places."""

    method: str
    scope: str
    references: Floats
    stated: Floats
    found: Floats
    ratio: float
    """Stated over found, in RMS over the places."""
    agrees: bool


def against_inverse_prediction(corrector: Corrector, sample: Sample, profile: CurveProfile) -> CrossCheck | None:
    """By the lowest polynomial of the reading in the reference that fits about as well as the corrector, if any does.

    The classical method knows nothing of the reference's uncertainty, so that is left out on both sides.
    """
    if sample.inputs.shape[1] > 1 or sample.premises.floor or sample.premises.through_zero or sample.premises.frame:
        return None
    rows = sample[sample.order()[:: len(sample) // 20_000 + 1]]
    places, error = profile.places(), rms(corrector.correct(rows.inputs).value - rows.reference)
    stated = combined([u[places] for name, u in profile.budget.components.items() if name != "reference"])
    for degree in range(1, min(5, sample.levels - 2) + 1) if error > NEGLIGIBLE * sample.span else ():
        with suppress(InputError):  # this degree turns within the range
            weights = rows.stated_weights() if rows.has_stated_weights else None
            fit = fit_polynomial(rows.reference, rows.reading, degree, weights=weights)
            found = fit.x_from_y(profile.inputs[places, 0]).u
            if np.isfinite(found).all() and rms(fit.x_from_y(rows.reading).value - rows.reference) < 1.25 * error:
                return _check(
                    f"classical inverse prediction, degree {degree}",
                    _CLASSICAL_SCOPE,
                    profile.values[places],
                    stated,
                    found,
                )
    return None


def against_refits(
    corrector: Corrector,
    sample: Sample,
    profile: CurveProfile,
    method: Method,
    refits: int,
    seed: int,
    tick: Callable[[], None],
) -> CrossCheck:
    """Take the corrector for the truth, simulate its calibration again and again, and train on each from the start.

    How far those curves stray is what the components `fit` and `lack_of_fit` claim to be.
    """
    rng, places = np.random.default_rng(seed), profile.places()
    sample = sample[sample.order()]
    noise, strays = corrector.budget(sample.inputs).random, []
    for _ in range(refits):
        # The references stay, so that the levels do; each reading is the one that gives its reference plus noise.
        inputs = inputs_giving(corrector, sample.inputs, sample.reference + noise * rng.normal(size=len(sample)))
        again = replace(sample, inputs=np.where(np.isnan(inputs), sample.inputs, inputs))
        values = trainer_for(again, seed).fit(method).curve(profile.inputs[places])
        strays.append(shortest(values - profile.values[places], sample.premises.period))
        tick()
    stated = combined([profile.budget.components[name][places] for name in ("fit", "lack_of_fit")])
    found = np.sqrt(np.mean(np.square(strays), axis=0))
    return _check(f"Monte Carlo, {refits} re-fits", _REFIT_SCOPE, profile.values[places], stated, found)


def _check(method: str, scope: str, references: Floats, stated: Floats, found: Floats) -> CrossCheck:
    ratio = rms(stated) / rms(found) if found.any() else np.inf
    return CrossCheck(method, scope, references, stated, found, ratio, 1 / _AGREEMENT <= ratio <= _AGREEMENT)
