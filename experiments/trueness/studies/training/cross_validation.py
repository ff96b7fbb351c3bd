"""Errors on rows that took no part in fitting or in choosing a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import stdtr

from trueness.core.arrays import NEGLIGIBLE, Floats, Ints, Mask, group_means, rms
from trueness.studies.training.coverage import CoverageCount
from trueness.training.groups import group_folds, interpolable
from trueness.training.levels import FOLDS, block_folds, level_folds, levels_of
from trueness.training.models import Method
from trueness.training.periodic.trainer import AnyTrainer, trainer_for
from trueness.training.points import MOST_SET_POINTS
from trueness.training.sample import Sample

HoldOut = Literal["levels", "blocks"]
FEW_ANGLES = 16
"""Up to so many levels of an angle are held out one at a time. Without two of eight, no fold finds two harmonics."""
_FAR_BETTER = 0.8
"""Below this share of another model's error, a clear gain is worth changing the model for."""
_MATTERS, _MOST_LEVELS, _SIGNIFICANCE = 1.05, 0.6, 0.025
"""The least ratio of errors that matters, the share of levels that must gain, and the one-sided test's level."""


@dataclass(frozen=True)
class HeldOut:
    """One method's results on the rows that were held out, in the order of `Folds.rows`."""

    errors: Floats
    """Corrected value minus reference."""
    scale: Floats | float = 1.0
    """What each error is divided by, where errors are relative."""
    U: Floats | None = None
    groups: Ints | None = None

    @property
    def rmse(self) -> float:
        """NaN if nothing could be held out."""
        return rms(self.errors) if self.errors.size else np.nan

    @property
    def largest(self) -> float:
        return float(np.abs(self.errors).max()) if self.errors.size else np.nan

    @property
    def scaled(self) -> "HeldOut":
        """In the terms in which models are compared: absolute or relative."""
        return HeldOut(self.errors / self.scale)

    @property
    def score(self) -> float:
        return self.scaled.rmse

    @property
    def coverage(self) -> CoverageCount:
        """Among the rows whose U is known."""
        assert self.U is not None
        known = np.isfinite(self.U)
        return CoverageCount.of(
            (np.abs(self.errors) <= self.U)[known], None if self.groups is None else self.groups[known]
        )


@dataclass(frozen=True)
class Folds:
    sample: Sample
    masks: list[Mask]
    level: Ints
    """Each row's level of the reference, or of the first influence if the reference has none between its ends."""
    _trainers: dict[int, list[AnyTrainer]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, sample: Sample, hold_out: HoldOut, is_exact: bool = False) -> "Folds":
        """There are none if the model needs every point."""
        level = levels_of(sample.inputs[:, 1]) if sample.levels < 3 and sample.inputs.shape[1] > 1 else sample.level
        if is_exact or level.max() < 2:
            return cls(sample, [], level)
        if sample.group.any():
            return cls(sample, group_folds(sample, interpolable(sample)), level)
        if hold_out == "blocks":
            return cls(sample, block_folds(len(sample), min(FOLDS, len(sample))), level)
        if sample.premises.frame:  # a circle has no end levels
            count = sample.levels if sample.levels <= FEW_ANGLES else FOLDS
            return cls(sample, [level % count == fold for fold in range(count)], level)
        return cls(sample, level_folds(level), level)

    @property
    def rows(self) -> Ints:
        return np.concatenate([np.empty(0, np.intp), *map(np.flatnonzero, self.masks)])

    @property
    def levels_held_out(self) -> int:
        return len(np.unique(self.level[self.rows]))

    @property
    def tests_new_levels(self) -> bool:
        """False if most held-out rows are at levels that other groups keep in the fit, which flatters a table."""
        seen = [np.isin(self.level[mask], self.level[~mask]) for mask in self.masks]
        return not (
            self.sample.group.any()
            and seen
            and np.concatenate(seen).mean() > 0.5
            and self.level.max() < MOST_SET_POINTS
        )

    def trainers(self, seed: int) -> list[AnyTrainer]:
        """One for each fold. They are kept, so that no model is trained twice."""
        if seed not in self._trainers:
            self._trainers[seed] = [trainer_for(self.sample[~mask], seed) for mask in self.masks]
        return self._trainers[seed]

    def run(
        self, methods: Sequence[Method], with_uncertainty: Sequence[Method], seed: int, tick: Callable[[], None]
    ) -> dict[Method, HeldOut]:
        """Each fold repeats the whole search, so that the choice of model is tested too."""
        errors: dict[Method, list[Floats]] = {method: [np.empty(0)] for method in methods}
        expanded: dict[Method, list[Floats]] = {method: [np.empty(0)] for method in with_uncertainty}
        for mask, trainer in zip(self.masks, self.trainers(seed), strict=True):
            test = self.sample[mask]
            for method in methods:
                errors[method].append(test.errors_of(trainer.fit(method).curve(test.inputs)))
                if method in expanded:
                    expanded[method].append(trainer.corrector(method).correct(test.inputs).U)
                tick()
        scale = self.sample.premises.scale(self.sample.reference[self.rows])
        groups = self.sample.group[self.rows] if self.sample.group.any() else None
        return {
            m: HeldOut(np.concatenate(errors[m]), scale, np.concatenate(expanded[m]) if m in expanded else None, groups)
            for m in methods
        }

    def is_negligible(self, result: HeldOut) -> bool:
        """Whether the error is the arithmetic's own."""
        return result.score < NEGLIGIBLE * (1.0 if self.sample.premises.floor else self.sample.span)

    def far_better(self, first: HeldOut, second: HeldOut) -> bool:
        return first.score < _FAR_BETTER * second.score and self.clearly_better(first, second)

    def clearly_better(self, first: HeldOut, second: HeldOut) -> bool:
        """Whether the first error is smaller by more than chance, by levels or by groups, and by enough to matter.

        A paired test has no power when a few levels hold most of the error, so halving it also counts, provided that
        most levels gain.
        """
        if self.levels_held_out < 3 or second.score < _MATTERS * first.score or self.is_negligible(second):
            return False
        alike = self.sample.group if self.sample.group.any() else self.level
        level, first, second = np.unique(alike[self.rows], return_inverse=True)[1], first.scaled, second.scaled
        gains = np.sqrt(group_means(level, second.errors**2)) - np.sqrt(group_means(level, first.errors**2))
        if second.rmse > 2 * first.rmse and np.mean(gains > 0) > _MOST_LEVELS:
            return True
        if len(gains) < 2:
            return False
        t = gains.mean() / max(gains.std(ddof=1) / np.sqrt(len(gains)), np.finfo(float).tiny)
        return bool(stdtr(len(gains) - 1, -t) < _SIGNIFICANCE)
