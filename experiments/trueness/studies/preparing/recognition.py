"""Telling a raw stepped log from a table of calibration points."""

from itertools import pairwise

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.series.plateaus import are_plain, find_plateaus
from trueness.studies.training.columns import guess_columns
from trueness.tables.table import Table

_FEWEST_ROWS, _FEWEST_PLATEAUS = 60, 3
_SHORTEST_HOLD = 12
"""Rows. A table of points may have a few close references in a row, and a logger writes many."""
_ON_THE_WAY = 0.1
"""A value further than this share of a step from both of its levels lies on the ramp."""


def is_stepped_log(table: Table) -> bool:
    """By the columns that `train` would guess."""
    if len(table) < _FEWEST_ROWS:
        return False
    try:
        guess = guess_columns(table)
    except InputError:
        return False
    filled = np.isfinite(guess.reference.values + guess.reading.values)
    return bool(stepped_log_warning(guess.reference.values[filled], guess.reading.values[filled]))


def stepped_log_warning(reference: Floats, reading: Floats) -> list[str]:
    """Of values in the file's order. Repeats at each level are no log: there, neither signal is ever on its way."""
    if len(reference) < _FEWEST_ROWS or len(plateaus := find_plateaus(reference).plateaus) < _FEWEST_PLATEAUS:
        return []
    if np.median([len(one) for one in plateaus]) < _SHORTEST_HOLD or not are_plain(plateaus):
        return []
    moving = []
    for one, other in pairwise(plateaus):
        between = slice((one.start + one.stop) // 2, (other.start + other.stop) // 2)
        counts = []
        for values in (reference, reading):
            low, high = sorted(float(np.median(values[own.start : own.stop])) for own in (one, other))
            margin = max(_ON_THE_WAY * (high - low), 5 * float(values[between.stop : other.stop].std()))
            counts.append(np.count_nonzero((values[between] > low + margin) & (values[between] < high - margin)))
        moving.append(max(counts))
    if np.median(moving) < 2:
        return []
    return [
        f"This looks like a raw log of {len(plateaus)} plateaus with the ramps between them. On a ramp the sensor lags "
        "the reference, and fitting those rows spoils the curve. Prepare the log first, and train on the means of "
        "its plateaus: ‹prepare›."
    ]
