"""What is settled before an angle's corrector is fitted: the two turns, and how much of them the points cover."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.rounding import plain
from trueness.correctors.transforms import Transform
from trueness.training.periodic.circle import circular_levels, circular_means, turn_start, widest_gap
from trueness.training.periodic.turn import Turn, turn_of

LEAST_LEVELS = 3
"""Two angles cannot tell which way the reading turns."""
_OPEN_GAP, _UNEVEN = 0.26, 2
"""An arc is uncalibrated if it is wider than a quarter turn, and than twice the usual step between levels."""
_MARGIN = 1e-5
"""Of a turn, beyond the outermost readings, so that rounding does not flag those."""


@dataclass(frozen=True)
class Frame:
    reading: Transform
    """One full turn of the reading, with any uncalibrated arc split between its two ends."""
    output: Transform
    """One full turn of the reference."""
    turn: Turn
    covered: float
    """The share of the reading's turn that is calibrated."""

    @classmethod
    def of(
        cls, reading: Floats, reference: Floats, period: float | None, reading_period: float | None = None
    ) -> "Frame":
        if period is None:
            raise InputError("‹reading_period› needs ‹period›, which is the reference's full turn.")
        period = checked_period(period, "period")
        stated = None if reading_period is None else checked_period(reading_period, "reading_period")
        level = circular_levels(reference, period)
        if level.max() + 1 < LEAST_LEVELS or not np.ptp(reading):
            raise InputError(
                f"With ‹period›, at least {LEAST_LEVELS} different angles and changing readings are needed, and a "
                f"period of {plain(period)} leaves {level.max() + 1} angle(s). Check the period, or add points."
            )
        turn, start = (
            turn_of(reading, reference / period, period, stated),
            turn_start(reference, period),
        )
        low, covered = _arc(reading, circular_means(level, reading, turn.size), turn.size)
        return cls(
            Transform("identity", low, low + turn.size), Transform("identity", start, start + period), turn, covered
        )

    @property
    def period(self) -> float:
        return self.output.span


def checked_period(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"‹{name}› is a full turn, such as 360. It must be a number above zero, and {value} is not.")
    return float(value)


def _arc(readings: Floats, at_levels: Floats, size: float) -> tuple[float, float]:
    """Where the reading's turn begins, and the share of it that is covered."""
    start, width = widest_gap(readings, size)
    rising = np.sort(at_levels % size)
    usual = np.median(np.diff(rising, append=rising[0] + size))
    if width <= max(_OPEN_GAP * size, _UNEVEN * usual):
        return turn_start(readings, size), 1.0
    low = start + width / 2
    return low + size * math.floor((readings.min() - low) / size), 1 - width / size + 2 * _MARGIN
