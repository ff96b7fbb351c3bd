"""The automatic choice, looked at again once the cross-validation has spoken.

Its constants were set on the benchmark suite `verdicts`.
"""

from dataclasses import dataclass

import numpy as np

from trueness.correctors.laws import LAWS
from trueness.studies.training.cross_validation import Folds, HeldOut
from trueness.training.descriptions import phrase
from trueness.training.fits import Fit
from trueness.training.model_selection import intricacy
from trueness.training.models import AUTO, BEST_DEGREE, DEGREE_5, LINE, MODELS, Method
from trueness.training.periodic.trainer import AnyTrainer
from trueness.training.trainer import Trainer

_NO_WORSE = 1.02
"""Errors this close are the same to two digits."""
_FOR_A_LAW = 1.15
"""A law's constants mean something, which is worth this much of an error that chance could explain."""
_AT_THE_ENDS = 1.5
"""No fold tests the ends, so a replacement must fit them within this many times its largest held-out error."""


@dataclass(frozen=True)
class Replaced:
    """What the search alone had chosen. Its error is the one that no look at the held-out levels has flattered."""

    model: str
    held_out_rmse: float
    held_out_relative: float | None


def reconsider(trainer: AnyTrainer, folds: Folds, seed: int) -> Replaced | None:
    """Make the automatic choice a simpler model that did no worse, or else one that did far better, if there is one."""
    if not isinstance(trainer, Trainer) or folds.levels_held_out < 3:
        return None
    search, first = trainer.search, trainer.fit(AUTO)
    kinds = [kind for kind, model in MODELS.items() if search.affords_a_network and model.automatic(search)]
    results = folds.run([AUTO, LINE, DEGREE_5, BEST_DEGREE, *map(Method, kinds)], [], seed, lambda: None)
    own = results.pop(AUTO)
    fits = {method: trainer.fit(method) for method in results}
    sound = [m for m, fit in fits.items() if not fit.faults and _holds_the_ends(fit, first, results[m], folds)]
    simpler = [m for m in sound if _rank(fits[m]) < _rank(first) and _is_no_worse(results[m], own, fits[m], folds)]
    better = [m for m in sound if folds.far_better(results[m], own) and folds.tests_new_levels]
    best = min((results[m].score for m in simpler + better), default=0.0)
    as_good = [m for m in sound if m in simpler + better and results[m].score <= _NO_WORSE * best]
    as_good += [m for m in simpler if not any(folds.far_better(results[b], results[m]) for b in as_good)]
    method = min(as_good, key=lambda m: (_rank(fits[m]), results[m].score), default=None)
    if method is None or phrase(fits[method]) == phrase(first):
        return None
    for one in (trainer, *folds.trainers(seed)):
        assert isinstance(one, Trainer)
        one.adopt(method)
    return Replaced(phrase(first), own.rmse, own.score if folds.sample.premises.floor else None)


def _is_no_worse(result: HeldOut, own: HeldOut, fit: Fit, folds: Folds) -> bool:
    if fit.kind in LAWS and not folds.clearly_better(own, result):
        return result.score <= _FOR_A_LAW * own.score
    return result.score <= _NO_WORSE * own.score


def _rank(fit: Fit) -> tuple[bool, float]:
    """Any formula goes before a network or a table, and a well-known one before another."""
    return not fit.is_formula, intricacy(fit)


def _holds_the_ends(fit: Fit, first: Fit, result: HeldOut, folds: Folds) -> bool:
    ends = folds.sample[np.isin(folds.level, [0, folds.level.max()])]
    scale = ends.premises.scale(ends.reference)
    own, before = (np.abs((one.curve(ends.inputs) - ends.reference) / scale).max() for one in (fit, first))
    return bool(np.isfinite(result.score) and own <= _AT_THE_ENDS * max(before, result.scaled.largest))
