"""The derivatives that the law of propagation needs, carried through a formula by the chain rule.

The work grows with the length of the formula, where symbolic third derivatives grow with its cube or worse.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats
from trueness.uncertainty.expression import Node, evaluate
from trueness.uncertainty.functions import FUNCTIONS, Derivatives, power_derivatives


@dataclass(frozen=True)
class Expansion:
    """A quantity about the inputs' values. Derivatives that do not exist are not finite."""

    value: float
    gradient: Floats
    hessian: Floats
    third: Floats
    """Σⱼₖ ∂³f/∂xᵢ∂xⱼ∂xₖ · cov(xⱼ, xₖ), which is all that is needed of the third derivatives."""
    covariance: Floats

    @property
    def mean_shift(self) -> float:
        """The expectation minus the value, to second order."""
        return float(np.sum(self.hessian * self.covariance)) / 2

    @property
    def second_order_variance(self) -> float:
        """The terms of the note to GUM 5.1.2, for correlated inputs too. They take the inputs to be normal."""
        bend = self.hessian @ self.covariance
        return float(np.sum(bend * bend.T) / 2 + self.gradient @ self.covariance @ self.third)

    def plus(self, other: "Expansion", sign: float = 1.0) -> "Expansion":
        return Expansion(
            self.value + sign * other.value,
            self.gradient + sign * other.gradient,
            self.hessian + sign * other.hessian,
            self.third + sign * other.third,
            self.covariance,
        )

    def times(self, other: "Expansion") -> "Expansion":
        cross = np.outer(self.gradient, other.gradient)
        return Expansion(
            self.value * other.value,
            self.value * other.gradient + other.value * self.gradient,
            self.value * other.hessian + other.value * self.hessian + cross + cross.T,
            self.value * other.third + other.value * self.third + self._mixed(other) + other._mixed(self),
            self.covariance,
        )

    def through(self, value: float, derivatives: Derivatives) -> "Expansion":
        """A function of this quantity, given its value and derivatives here."""
        first, second, third = derivatives
        gradient = self.gradient
        return Expansion(
            value,
            first * gradient,
            first * self.hessian + second * np.outer(gradient, gradient),
            first * self.third
            + second * self._mixed(self)
            + third * (gradient @ self.covariance @ gradient) * gradient,
            self.covariance,
        )

    def raised(self, exponent: float) -> "Expansion":
        return self.through(np.power(self.value, exponent), power_derivatives(self.value, exponent))

    def called(self, name: str) -> "Expansion":
        function = FUNCTIONS[name]
        return self.through(function.value(self.value), function.derivatives(self.value))

    def _mixed(self, other: "Expansion") -> Floats:
        return np.asarray(2 * (self.hessian @ (self.covariance @ other.gradient) + self.mean_shift * other.gradient))


def expand(tree: Node, values: Mapping[str, float], varying: Sequence[str], covariance: Floats) -> Expansion:
    """Derivatives are by the `varying` inputs, in the order of `covariance`. The other values are exact."""
    count = len(varying)

    def leaf(node: Node) -> Expansion:
        gradient = np.array([node.text == name for name in varying], dtype=np.float64)
        value = np.float64(evaluate(node, values))
        return Expansion(value, gradient, np.zeros((count, count)), np.zeros(count), covariance)

    def is_exact(node: Node) -> bool:
        return not set(node.names) & set(varying)

    def expansion_of(node: Node) -> Expansion:
        if node.kind == "name" or is_exact(node):
            return leaf(node)
        arguments = [expansion_of(argument) for argument in node.arguments]
        if node.kind == "^" and is_exact(node.arguments[1]):
            return arguments[0].raised(arguments[1].value)
        return _unary(node.kind, *arguments) if len(arguments) == 1 else _binary(node.kind, *arguments)

    with np.errstate(all="ignore"):
        return expansion_of(tree)


def _unary(kind: str, operand: Expansion) -> Expansion:
    return operand.through(-operand.value, (-1.0, 0.0, 0.0)) if kind == "negative" else operand.called(kind)


def _binary(kind: str, left: Expansion, right: Expansion) -> Expansion:
    match kind:
        case "+" | "-":
            return left.plus(right, 1.0 if kind == "+" else -1.0)
        case "*":
            return left.times(right)
        case "/":
            return left.times(right.raised(-1))
        case "^":
            return left.called("log").times(right).called("exp")
    # atan2 differs from the arctangent of the smaller ratio by a constant, and by a sign if the ratio is inverted.
    steep = abs(left.value) > abs(right.value)
    angle = (_binary("/", right, left) if steep else _binary("/", left, right)).called("atan")
    return angle.through(np.arctan2(left.value, right.value), (-1.0 if steep else 1.0, 0.0, 0.0))
