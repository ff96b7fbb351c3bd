"""What a model does between the levels of a measurand that has only a few, such as three speeds.

A flexible model can learn to round to those levels. Its held-out errors are then tiny, since every held-out row lies on
a level too, and it is far off between them. So it is also tried a quarter and three quarters of the way across each gap.
The rise between those two points is half of the whole for any line or parabola, and more for a staircase.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from trueness.core.arrays import Floats, Ints
from trueness.correctors.surface import Part
from trueness.training.channels.rows import Rows, spread

FEW_LEVELS = 12
_SAME = 0.01
"""Of the span. References that are closer are one level."""
_PAIRS = 24
"""For each gap."""


@dataclass(frozen=True)
class Gaps:
    points: Floats
    """(4, pairs, inputs): a row, the two points on the way, and its partner at the next level."""
    measurand: int

    @classmethod
    def of(cls, rows: Rows, measurand: int) -> "Gaps | None":
        """None if the measurand has many levels."""
        level = levels_in(rows.references[:, measurand])
        if not 0 < level.max() < FEW_LEVELS:
            return None
        others = np.hstack(
            [np.delete(rows.references, measurand, 1), rows.inputs[:, rows.channels :], level[:, None] * 0]
        )
        others, pairs = others / spread(others), []
        for lower in range(level.max()):
            below, above = np.flatnonzero(level == lower), np.flatnonzero(level == lower + 1)
            distances, nearest = KDTree(others[above]).query(others[below])
            close = np.flatnonzero(distances <= np.median(distances))
            close = close[np.unique(np.linspace(0, len(close) - 1, _PAIRS).astype(np.intp))]
            pairs.append(rows.inputs[[below[close], above[nearest[close]]]])
        start, end = np.concatenate(pairs, axis=1)
        return cls(start + np.array([0, 0.25, 0.75, 1])[:, None, None] * (end - start), measurand)

    def wobble(self, part: Part) -> Floats:
        """For each pair, how far it strays from a parabola between the levels."""
        values = part.basis(self.points.reshape(-1, self.points.shape[2])) @ part.coefficients[:, self.measurand]
        start, first, second, end = values.reshape(4, -1)
        return np.asarray((second - first) / 2 - (end - start) / 4)


def levels_in(values: Floats) -> Ints:
    """Each value's level, from 0. Values that fill their range with no wide gaps are each a level of their own."""
    order, span = np.argsort(values), np.ptp(values)
    level = np.empty(len(values), np.intp)
    level[order] = np.concatenate([[0], np.cumsum(np.diff(values[order]) > _SAME * span)])
    widths = np.array([np.ptp(values[level == one]) for one in range(level.max() + 1)])
    return level if widths.sum() <= span / 4 else np.argsort(order)
