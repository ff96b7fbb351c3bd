"""Arguments as arrays, or an error that names the argument, the value and the rule."""

import numpy as np
from numpy.typing import ArrayLike

from trueness.core.arrays import Floats, as_floats
from trueness.core.errors import InputError
from trueness.core.rounding import plain


def finite(values: ArrayLike, name: str) -> Floats:
    array = as_floats(values, name)
    if (bad := array[~np.isfinite(array)]).size:
        raise InputError(f"{name} is {bad[0]}. Give a finite number.")
    return array


def not_negative(values: ArrayLike, name: str) -> Floats:
    array = finite(values, name)
    if (bad := array[array < 0]).size:
        raise InputError(f"{name} is {plain(bad[0])}, and cannot be negative. Give zero or more.")
    return array


def positive(values: ArrayLike, name: str) -> Floats:
    array = finite(values, name)
    if (bad := array[array <= 0]).size:
        raise InputError(f"{name} is {plain(bad[0])}. Give a number above zero.")
    return array


def probability(value: float, name: str) -> float:
    if not 0 < value < 1:
        raise InputError(f"{name} is {value:g}. Give a fraction between 0 and 1, such as 0.02.")
    return value


def limits(lower: ArrayLike | None, upper: ArrayLike | None) -> tuple[Floats, Floats]:
    """An absent limit becomes an infinite one."""
    low, high = np.broadcast_arrays(
        as_floats(-np.inf if lower is None else lower, "The lower limit"),
        as_floats(np.inf if upper is None else upper, "The upper limit"),
    )
    if np.isnan(low).any() or np.isnan(high).any():
        raise InputError("A limit is nan. Give a number, or leave that limit out.")
    if (np.isinf(low) & np.isinf(high)).any():
        raise InputError("There is no limit. Give a lower limit, an upper limit, or both.")
    if (backwards := low >= high).any():
        raise InputError(
            f"The lower limit, {low[backwards][0]:.12g}, is not below the upper limit, {high[backwards][0]:.12g}. "
            "Swap them if they are reversed."
        )
    return low, high
