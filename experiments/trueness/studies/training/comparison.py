"""The saved model beside every other, by cross-validation."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.results import HIDDEN
from trueness.correctors.laws import LAWS
from trueness.studies.training.cross_validation import Folds, HeldOut
from trueness.studies.training.verdict import Rival, Standings
from trueness.training.models import AUTO, BEST_DEGREE, COMPARED, Method
from trueness.training.periodic.trainer import AngleTrainer, AnyTrainer

_NETWORKS = {"fixed": "the RBF with fixed centres", "clustered": "the clustered RBF", "full": "the fully trained RBF"}


@dataclass(frozen=True)
class Candidate:
    id: str
    """What the setting `model` takes."""
    name: str
    model: str
    """What it came to on the whole calibration."""
    held_out_rmse: float
    held_out_max: float
    held_out_relative: float | None
    """The RMS of the relative errors, where those are compared."""
    standing: str
    """'this corrector', or against it: 'the same model', 'better', 'not clearly different' or 'worse'."""
    errors: Floats | None = field(default=None, metadata=HIDDEN, compare=False, repr=False)
    """At each row that was held out."""


def methods_to_compare(trainer: AnyTrainer, asked: Method, has_tolerance: bool, is_tested: bool) -> list[Method]:
    """From the simplest to the most elaborate, each once."""
    if not is_tested:
        return [asked]
    if isinstance(trainer, AngleTrainer):
        return trainer.compared(asked)
    search, chosen = trainer.search, trainer.method_chosen_by(asked)
    degrees = {1, 5, *(method.degree for method in (asked, chosen) if method.degree)}
    if has_tolerance:
        degrees |= {degree for degree in (2, 3, 4) if degree <= search.sample.levels - 2}
    others = [method for method in COMPARED if method.kind not in LAWS or search.suits(method.kind)]
    if search.sample.premises.through_zero or search.sample.levels < 3:
        others = [BEST_DEGREE]
    polynomials = (Method("polynomial", degree) for degree in sorted(degrees))
    listed = {trainer.settled(method): method for method in (*polynomials, *others, chosen, asked)}
    return list(listed.values())


@dataclass(frozen=True)
class Comparison:
    trainer: AnyTrainer
    folds: Folds
    asked: Method
    results: dict[Method, HeldOut]

    @property
    def shipped(self) -> HeldOut:
        return self.results[self.asked]

    def candidates(self, tick: Callable[[], None]) -> list[Candidate]:
        listed, relative = [], bool(self.folds.sample.premises.floor)
        for method, result in self.results.items():
            figures = result.rmse, result.largest, result.score if relative else None
            name, model = self.trainer.settled(method).name, self.trainer.describe(method)
            listed.append(Candidate(self._id(method), name, model, *figures, self._standing(method), result.errors))
            tick()
        return listed

    def standings(self, unit: str, influences: list[str]) -> Standings:
        saved = self._phrase(self.asked)
        if self.folds.sample.is_offset_only:
            saved = f"{saved} for the offset against {' and '.join(influences)}"
        rivals = [
            Rival(self._id(method), self._rival_phrase(method), result, self._is_formula(method))
            for method, result in self.results.items()
            if np.isfinite(result.score) and not self._is_the_saved_model(method)
        ]
        baseline = self.trainer.baseline
        line = None if baseline not in self.results or self._is_the_saved_model(baseline) else self.results[baseline]
        saved = saved[0].upper() + saved[1:]
        return Standings(self.folds, saved, self._is_formula(self.asked), self.shipped, line, rivals, unit)

    def _id(self, method: Method) -> str:
        usual = Method(method.kind, plain=method.plain)
        return usual.id if self.trainer.settled(usual) == method else method.id

    def _standing(self, method: Method) -> str:
        result = self.results[method]
        if method == self.asked:
            return "this corrector"
        if self._is_the_saved_model(method):
            return "the same model"
        if not np.isfinite(result.score) or self.folds.clearly_better(self.shipped, result):
            return "worse"
        return "better" if self.folds.clearly_better(result, self.shipped) else "not clearly different"

    def _is_the_saved_model(self, method: Method) -> bool:
        is_same = self.trainer.fit(method) is self.trainer.fit(self.asked)
        return is_same or (self._is_formula(method) and self._phrase(method) == self._phrase(self.asked))

    def _is_formula(self, method: Method) -> bool:
        return self.trainer.fit(method).is_formula

    def _phrase(self, method: Method) -> str:
        return self.trainer.phrase(method)

    def _rival_phrase(self, method: Method) -> str:
        """Two networks of one kind are told apart by their rows' names."""
        text = self._phrase(method)
        if method == AUTO or text != self._phrase(self.asked):
            return text
        return _NETWORKS.get(self.trainer.settled(method).training, f"{text} with a trend")
