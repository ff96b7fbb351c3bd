"""Testing an angle's corrector on so few levels that a fold cannot always find the model that all of them give."""

from trueness.studies.training.cross_validation import FEW_ANGLES, Folds
from trueness.studies.training.final_choice import Replaced
from trueness.training.models import Method
from trueness.training.periodic.trainer import AngleTrainer, AnyTrainer

_BEYOND_CHANCE = 2
"""A model that is picked on few points flatters itself, so within this factor the folds' own choices stand."""


def hold_the_choice(trainer: AnyTrainer, folds: Folds, asked: Method, seed: int) -> Replaced | None:
    """Fit the saved model in every fold, if the folds' own choices misstate its error or its standing."""
    if not _are_few(folds) or (chosen := trainer.method_chosen_by(asked)) == asked:
        return None
    assert isinstance(trainer, AngleTrainer)
    results = folds.run(list(dict.fromkeys([*trainer.compared(asked), chosen])), [], seed, lambda: None)
    searched, held = results[asked], results[chosen]
    rivals = [result for method, result in results.items() if trainer.method_chosen_by(method) != chosen]
    seems_beaten = any(folds.far_better(one, searched) and not folds.far_better(one, held) for one in rivals)
    if not (searched.score > _BEYOND_CHANCE * held.score or (seems_beaten and held.score < searched.score)):
        return None
    for one in folds.trainers(seed):
        assert isinstance(one, AngleTrainer)
        one.adopt(asked, chosen)
    return Replaced("other models in some folds", searched.rmse, None)


def is_testable(trainer: AnyTrainer, folds: Folds, method: Method, seed: int) -> bool:
    """False if a fold has too few points for the harmonics that the method comes to on all of them."""
    if not _are_few(folds) or not (chosen := trainer.method_chosen_by(method)).degree:
        return True
    return all(one.method_chosen_by(chosen) == chosen for one in folds.trainers(seed))


def _are_few(folds: Folds) -> bool:
    return bool(folds.sample.premises.frame and folds.masks) and folds.sample.levels <= FEW_ANGLES
