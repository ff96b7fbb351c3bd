"""From the fits' held-out errors to the few whose weighted mean is kept.

Choosing one fit is noisy where the groups are few, so the choice is made again on many reweightings of the groups, and
the winners are averaged. Its constants were set on the benchmark suite `channels`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask, rms
from trueness.training.channels.fits import Fit

_CLOSE = 1.25
"""A fit whose error is over this many times the best takes no part."""
_DRAWS, _BINS, _PICKS = 40, 40, 4
_MOST_FITS = 3
_WORTH, _GROUPS_TO_TELL = 1.02, 20
"""A further fit must take this factor off the error, where there are enough groups to tell."""
_RUNAWAY, _PATTERN = 4.0, 0.5
"""Over the number of groups: what is added to the error of a polynomial, which runs away in new conditions, and to that
of a pattern, which means nothing if the channels are unlike."""


@dataclass(frozen=True)
class Blend:
    """Of one measurand."""

    fits: tuple[Fit, ...]
    weights: Floats
    measurand: int

    @property
    def errors(self) -> Floats:
        return self.each_error @ self.weights

    @property
    def each_error(self) -> Floats:
        return np.column_stack([fit.errors[:, self.measurand] for fit in self.fits])

    @property
    def error(self) -> float:
        return rms(self.errors)


def alone(fit: Fit, measurand: int) -> Blend:
    return Blend((fit,), np.ones(1), measurand)


def doubt(fit: Fit, groups: int) -> float:
    """The factor by which its held-out errors may flatter it."""
    runs_away = fit.degree > 1 and not (fit.superposes and groups >= _GROUPS_TO_TELL)
    return (1 + _RUNAWAY / groups * runs_away) * (1 + _PATTERN / groups * (fit.part.view.kind != "plain"))


def blend_of(fits: Sequence[Fit], measurand: int, group: Ints) -> Blend:
    groups = int(group.max()) + 1
    misfits = np.array([fit.misfit[measurand] * doubt(fit, groups) ** 2 for fit in fits])
    fits = [fit for fit, misfit in zip(fits, misfits, strict=True) if misfit <= _CLOSE**2 * misfits.min()]
    errors, bins = np.column_stack([fit.errors[:, measurand] * doubt(fit, groups) for fit in fits]), group % _BINS
    picks = _PICKS if groups >= _GROUPS_TO_TELL else 1
    products = np.array([errors[bins == one].T @ errors[bins == one] for one in range(bins.max() + 1)])
    drawn = np.tensordot(np.random.default_rng(0).exponential(size=(_DRAWS, len(products))) ** 2, products, 1)
    weights = _picked(drawn, np.ones(len(fits), bool), picks)
    limit = _WORTH * rms(errors @ weights) * (groups >= _GROUPS_TO_TELL)
    while (count := np.count_nonzero(weights)) > 1:
        fewer = _picked(drawn, np.isin(np.arange(len(fits)), np.argsort(-weights, kind="stable")[: count - 1]), picks)
        if count <= _MOST_FITS and rms(errors @ fewer) >= limit:
            break
        weights = fewer
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    return Blend(tuple(fits[i] for i in order), weights[order], measurand)


def _picked(products: Floats, allowed: Mask, picks: int) -> Floats:
    """For each draw, fits are added one at a time, each the one that does the mean most good. Gives their shares."""
    counts, own = np.zeros(products.shape[:2]), np.where(allowed, np.einsum("dii->di", products), np.inf)
    for _ in range(picks):
        counts[np.arange(len(counts)), (2 * np.einsum("dij,dj->di", products, counts) + own).argmin(axis=1)] += 1
    return np.asarray(counts.mean(axis=0) / picks)
