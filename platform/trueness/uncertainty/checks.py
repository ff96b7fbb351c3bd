"""Checks on the arguments of the numerical functions."""

import numpy as np
from numpy.typing import ArrayLike

from trueness.core.arrays import Floats, as_floats
from trueness.core.errors import InputError

LARGEST = 1e150
"""Squares of anything larger overflow."""


def finite_array(values: ArrayLike, name: str) -> Floats:
    array = as_floats(values, name)
    usable = np.abs(array) <= LARGEST
    if not usable.all():
        first = tuple(np.argwhere(np.atleast_1d(~usable))[0])
        value = np.atleast_1d(array)[first]
        raise InputError(f"{name}, row {first[0] + 1}: {value} is not a finite number below 1e150. Correct it.")
    return array


def finite_vector(values: ArrayLike, name: str, at_least: int = 1) -> Floats:
    vector = np.atleast_1d(finite_array(values, name))
    if vector.ndim != 1:
        raise InputError(f"{name} must be one list of numbers, not an array of shape {vector.shape}.")
    if vector.size < at_least:
        raise InputError(f"{name}: {vector.size} given, and at least {at_least} are needed.")
    return vector


def one_per_row(values: ArrayLike, name: str, rows: int) -> Floats:
    """A single number stands for every row."""
    vector = finite_vector(values, name)
    if np.ndim(values) == 0:
        return np.full(rows, vector[0])
    if vector.size != rows:
        raise InputError(f"{name} has {vector.size} values for {rows} rows. Give one for each row.")
    return vector


def positive_per_row(values: ArrayLike, name: str, rows: int, *, or_zero: bool = False) -> Floats:
    vector = one_per_row(values, name, rows)
    bad = np.flatnonzero(vector < 0 if or_zero else vector <= 0)
    if bad.size:
        rule = "zero or above" if or_zero else "above zero"
        raise InputError(f"{name}, row {bad[0] + 1}: {vector[bad[0]]:g} is not allowed. Give a value {rule}.")
    return vector


def check_probability(value: float, name: str, low: float = 0.5, high: float = 0.9999) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g}. Give a fraction from {low:g} to {high:g}.")
