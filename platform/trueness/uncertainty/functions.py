"""The functions that a formula may call, each with its first three derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Derivatives = tuple[float, float, float]


@dataclass(frozen=True)
class Function:
    value: Callable[[Any], Any]
    derivatives: Callable[[float], Derivatives]


def power_derivatives(x: float, exponent: float) -> Derivatives:
    """A factor of zero wins over a negative power of zero, so that x² is smooth at 0."""
    first, second, third = (
        factor * np.power(x, exponent - order) if factor else 0.0
        for order, factor in enumerate(np.cumprod([exponent, exponent - 1, exponent - 2]), 1)
    )
    return first, second, third


def _logarithm(x: float, factor: float = 1.0) -> Derivatives:
    return factor / x, -factor / x**2, 2 * factor / x**3


def _arcsine(x: float, sign: float) -> Derivatives:
    slope = 1 / np.sqrt(1 - x**2)
    return sign * slope, sign * x * slope**3, sign * (1 + 2 * x**2) * slope**5


def _arctangent(x: float) -> Derivatives:
    slope = 1 / (1 + x**2)
    return slope, -2 * x * slope**2, (6 * x**2 - 2) * slope**3


def _tangent(value: float, sign: float) -> Derivatives:
    """Of tan with the sign +1, and of tanh with −1."""
    slope = 1 + sign * value**2
    return slope, 2 * sign * value * slope, 2 * sign * slope * (1 + 3 * sign * value**2)


FUNCTIONS = {
    "sqrt": Function(np.sqrt, lambda x: power_derivatives(x, 0.5)),
    "exp": Function(np.exp, lambda x: (np.exp(x), np.exp(x), np.exp(x))),
    "log": Function(np.log, _logarithm),
    "log10": Function(np.log10, lambda x: _logarithm(x, 1 / np.log(10))),
    "sin": Function(np.sin, lambda x: (np.cos(x), -np.sin(x), -np.cos(x))),
    "cos": Function(np.cos, lambda x: (-np.sin(x), -np.cos(x), np.sin(x))),
    "tan": Function(np.tan, lambda x: _tangent(np.tan(x), 1)),
    "asin": Function(np.arcsin, lambda x: _arcsine(x, 1)),
    "acos": Function(np.arccos, lambda x: _arcsine(x, -1)),
    "atan": Function(np.arctan, _arctangent),
    "sinh": Function(np.sinh, lambda x: (np.cosh(x), np.sinh(x), np.cosh(x))),
    "cosh": Function(np.cosh, lambda x: (np.sinh(x), np.cosh(x), np.sinh(x))),
    "tanh": Function(np.tanh, lambda x: _tangent(np.tanh(x), -1)),
    "abs": Function(np.abs, lambda x: (np.sign(x) if x else np.nan, 0.0, 0.0)),
}
