"""Equations with coefficients to copy: the saved model's, and those of the classical rivals."""

from dataclasses import dataclass

from numpy.polynomial.chebyshev import cheb2poly

from trueness.correctors.curve import Curve
from trueness.correctors.formula import formula_of
from trueness.correctors.laws import LAWS
from trueness.training.models import BEST_DEGREE, LINE, Method
from trueness.training.periodic.trainer import AnyTrainer
from trueness.training.trainer import Trainer


@dataclass(frozen=True)
class Equation:
    name: str
    formula: str
    coefficients: dict[str, float]


def classical_equations(
    trainer: AnyTrainer, compared: list[Method], polynomial: Method = BEST_DEGREE
) -> list[Equation]:
    """The laws in the comparison, then the straight line and a polynomial. An angle has none of them."""
    if not isinstance(trainer, Trainer):
        return []
    laws = [method for method in compared if method.kind in LAWS and trainer.fit(method).kind in LAWS]
    formulas = {method.name: formula_of(trainer.corrector(method)) for method in laws}
    equations = [Equation(name, one.formula, one.coefficients) for name, one in formulas.items() if one]
    curves = {curve.degree: curve for curve in (trainer.fit(method).curve for method in (LINE, polynomial))}
    return equations + [_centred(curve) for curve in curves.values() if len(curve.inputs) == 1]


def _centred(curve: Curve) -> Equation:
    """In a variable from −1 to 1, which keeps its digits in single precision too."""
    transform = curve.inputs[0]
    powers = cheb2poly(curve.coefficients) * curve.output.span / 2
    powers[0] += (curve.output.high + curve.output.low) / 2
    terms = " + ".join(["c0", "c1·t", *(f"c{k}·t^{k}" for k in range(2, len(powers)))])
    scaling = {"centre": (transform.high + transform.low) / 2, "half_range": transform.span / 2}
    coefficients = {f"c{k}": float(value) for k, value in enumerate(powers)}
    name = Method("polynomial", curve.degree).name
    return Equation(name, f"{terms}, with t = (reading − centre) / half_range", scaling | coefficients)
