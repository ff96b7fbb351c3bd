"""From a corrected value back to the reading."""

import numpy as np
from scipy.optimize.elementwise import bracket_root, find_root

from trueness.core.arrays import Floats
from trueness.correctors.angles import shortest
from trueness.correctors.corrector import Corrector


def inputs_giving(corrector: Corrector, near: Floats, values: Floats | float) -> Floats:
    """Each row of `near`, with its reading moved to where the corrector gives the value. NaN where none does."""

    def miss(reading: Floats, wanted: Floats, *influences: Floats) -> Floats:
        inputs = np.stack(np.broadcast_arrays(reading, *influences), axis=-1)
        found = corrector._curve(inputs.reshape(-1, inputs.shape[-1])).reshape(np.shape(reading))
        return shortest(found - wanted, corrector._curve.period)

    low, high = corrector.ranges[0]
    start, step, influences = near[:, 0], (high - low) / 100, tuple(near[:, 1:].T)
    arguments = (np.broadcast_to(values, start.shape), *influences)
    if period := corrector._curve.period:  # from afar, the search could end at the jump half a turn away
        around = low + step * np.arange(100)
        start = around[
            np.abs(shortest(corrector._curve(_beside(around, near)) - arguments[0][:, None], period)).argmin(axis=1)
        ]
    bracket = bracket_root(miss, start - step, start + step, args=arguments, maxiter=20).bracket
    root = find_root(miss, bracket, args=arguments)
    return np.column_stack([np.where(root.success, root.x, np.nan), *influences])


def _beside(readings: Floats, near: Floats) -> Floats:
    """The readings, with the mean influences of those rows."""
    return np.column_stack([readings, np.tile(near[:, 1:].mean(axis=0), (len(readings), 1))])
