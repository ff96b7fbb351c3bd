"""The whole training, made again without each of a few folds of groups."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, Floats, Ints, Mask
from trueness.correctors.quantity import Quantity
from trueness.training.channels.grouping import Grouping, stretches_of
from trueness.training.channels.methods import ChannelMethod
from trueness.training.channels.rows import Rows, numbered, spread
from trueness.training.channels.trainer import SEARCHED_ROWS, ChannelTrainer, Plan

_FOLDS, _FOLDS_OF_FEW, _FEW_ROWS = 4, 8, 200
"""A short calibration has more folds, since each row that is taken out costs it more."""
_CLEAR, _NOTABLE = 2.0, 1.03
"""One model is clearly better if it gains so many standard errors over the groups, and this factor."""


@dataclass(frozen=True)
class Tested:
    """What a corrector said of the rows that it had not seen."""

    errors: Floats
    U: Floats
    flagged: Mask


class Folds:
    def __init__(self, sample: Rows, grouping: Grouping, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.rows: Ints = np.sort(rng.permutation(len(sample))[: SEARCHED_ROWS * _FOLDS // (_FOLDS - 1)])
        """Those that are tested: of a long calibration, a selection."""
        self.sample = Rows(sample.inputs, sample.references, sample.channels, grouping.group)[self.rows]
        groups = self.sample.groups
        count = min(groups, _FOLDS_OF_FEW if len(sample) < _FEW_ROWS else _FOLDS)
        is_log = grouping.basis == "stretches"
        fold = np.arange(groups) * count // groups if is_log else rng.permutation(groups) % count
        self.masks = [fold[self.sample.group] == one for one in range(count)]
        self.trainers = []
        for out in self.masks:
            rest = self.sample[~out]
            group = stretches_of(np.arange(len(rest)), groups) if is_log else numbered(rest.group)
            self.trainers.append(ChannelTrainer(rest, Grouping(group, grouping.basis, grouping.split), seed))

    def errors(self, method: ChannelMethod, tick: Callable[[], None]) -> Floats:
        errors = np.empty_like(self.sample.references)
        for out, trainer in zip(self.masks, self.trainers, strict=True):
            errors[out] = trainer.surface(method)(self.sample.inputs[out]) - self.sample.references[out]
            tick()
        return errors

    def tested(self, plan: Plan) -> Tested:
        values, expanded = np.empty((2, *self.sample.references.shape))
        flagged = np.empty(len(values), bool)
        references, inputs = ((Quantity(""),) * columns.shape[1] for columns in (values, self.sample.inputs))
        for out, trainer in zip(self.masks, self.trainers, strict=True):
            result = trainer.corrector(plan, references, inputs)._exact(self.sample.inputs[out])
            values[out], expanded[out], flagged[out] = result.value, result.U, result.flag > 0
        return Tested(values - self.sample.references, expanded, flagged)

    def clearly_better(self, one: Floats, other: Floats, measurand: int | None = None) -> bool:
        """Of two models' errors. Without a `measurand`, each counts in the size of its own errors."""
        floor = (1e3 * NEGLIGIBLE * spread(self.sample.references)) ** 2
        mine, theirs = one**2 + floor, other**2 + floor
        sizes, columns = (mine + theirs).mean(axis=0), slice(None) if measurand is None else [measurand]
        mine, theirs = ((squares / sizes)[:, columns].sum(axis=1) for squares in (mine, theirs))
        sums = [np.bincount(self.sample.group, squares) for squares in (mine, theirs)]
        # A few wild groups make the difference uncertain, and leave the ratio of each group clear.
        gains = (sums[1] - sums[0], np.log(sums[1] / sums[0]))
        is_clear = any(gain.mean() * np.sqrt(len(gain)) > _CLEAR * gain.std(ddof=1) for gain in gains)
        return bool(is_clear and theirs.sum() > _NOTABLE**2 * mine.sum())
