"""The doubt that a table of plateaus brings along, where a signal was still settling when it was averaged."""

import numpy as np

from trueness.core.rounding import significant, with_unit
from trueness.correctors.corrector import Corrector
from trueness.studies.preparing.result import SETTLING
from trueness.studies.training.calibration import Calibration

_MATTERS = 0.3
"""Of the corrector's u. A smaller bias adds less than 5 % to it."""


def settling_doubts(calibration: Calibration, corrector: Corrector) -> list[str]:
    """Clauses. Steps in one direction all fall short alike, so no residual shows this error, and U lacks it."""
    sample, doubts = calibration.sample, []
    columns = {one.name: one for one in calibration.table.columns}
    for place, quantity in enumerate([calibration.reference, *calibration.inputs], -1):
        if (column := columns.get(f"{SETTLING} {quantity.name}")) is None:
            continue
        bias, result = np.nan_to_num(column.values[calibration.indices]), corrector.correct(sample.inputs)
        if place >= 0:
            moved = sample.inputs.copy()
            moved[:, place] -= bias * np.sign(moved[:, place] - moved[:, place].mean())  # inwards, to stay in range
            bias = np.abs(sample.errors_of(corrector.correct(moved).value) - sample.errors_of(result.value))
        if np.mean(bias > _MATTERS * result.u) >= 0.5:  # the error of a few points shows in the residuals
            size = with_unit(significant(float(np.nanmax(bias))), calibration.reference.unit)
            doubts.append(
                f"'{quantity.name}' was still settling, which may bias it by about {size} more than U allows for"
            )
    return doubts
