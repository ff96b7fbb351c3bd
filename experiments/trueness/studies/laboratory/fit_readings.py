"""Values read from a fitted curve, in the user's own variables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trueness.core.errors import InputError
from trueness.core.rounding import plain
from trueness.lsq.polynomial import Prediction
from trueness.studies.laboratory.fit_points import Variable

_WIDE = 0.25
"""An interval's half-width as a share of the fitted range, beyond which it is only a first approximation."""


@dataclass(frozen=True)
class ReadOff:
    """`u` and `U` are of the value that was found. After a change of variable the interval is not symmetric."""

    x: float
    y: float
    u: float
    U: float
    low: float
    high: float
    dof: float
    outside: bool


def read_offs(
    given: Sequence[float], prediction: Prediction, found: Variable, *, inverse: bool, warnings: list[str]
) -> list[ReadOff]:
    change = found.change
    with np.errstate(all="ignore"):
        values = change.backward(prediction.value)
        stretch = 1 / np.abs(change.slope(values))
        ends = change.backward(prediction.value + np.outer([-1, 1], prediction.U))
    results = []
    for index, typed in enumerate(given):
        if not np.isfinite(values[index]):
            raise InputError(f"At {plain(typed)} the curve gives a {found.name} that no value has. Leave it out.")
        x, y = (float(values[index]), typed) if inverse else (typed, float(values[index]))
        low, high = ends[:, index] if change.slope(values[index]) > 0 else ends[::-1, index]
        u, expanded = prediction.u[index] * stretch[index], prediction.U[index] * stretch[index]
        outside = bool(prediction.outside[index])
        results.append(ReadOff(x, y, u, expanded, low, high, prediction.dof[index], outside))
        if outside:
            warnings.append(
                f"x = {x:.6g} lies outside the fitted points. Its uncertainty assumes that the curve holds there."
            )
        if inverse and prediction.U[index] > _WIDE * np.ptp(found.values):
            warnings.append(
                f"The curve is too flat or too uncertain at y = {plain(typed)} for a reliable interval of x."
            )
    return results
