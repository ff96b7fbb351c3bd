"""Whether the offset between two clocks changes along the logs, by a jump or by drift.

Each part of the logs gets the offset that suits it best. Those offsets are believed only if one curve through all the
parts then fits far better than at any single offset, which a sensor's drift or lag does not bring about.
"""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats
from trueness.series.offset import Alignment, Pairing, unexplained_share

_MOST_PARTS, _FEWEST_POINTS = 24, 12
_BETTER = 0.5
"""Of the residual variance. An offset for each part must leave less than this share of what one offset leaves."""
_CLOCK_CHANGES = (-3600.0, -1800.0, 1800.0, 3600.0)
_CLOSE_FIT = 0.3
"""A part shows its offset when a line leaves less than this share of its variance."""


@dataclass(frozen=True)
class Shift:
    """The two offsets that differ most, the earlier first, and the reference's times at which they hold."""

    offsets: tuple[float, float]
    times: tuple[float, float]

    @property
    def size(self) -> float:
        return abs(self.offsets[1] - self.offsets[0])


def changing_offset(pairing: Pairing, single: Alignment, least: float) -> Shift | None:
    """`single` is the best offset for the whole. A change of less than `least` seconds is of no interest."""
    moments = pairing.pairs(single.offset)[2]
    if (count := min(_MOST_PARTS, len(moments) // _FEWEST_POINTS)) < 2:
        return None
    edges = np.append(moments[np.arange(count) * len(moments) // count], moments[-1] + pairing.step)
    near = [*(pairing.step * np.arange(-8, 9) / 4), *_CLOCK_CHANGES]
    peaks = pairing.peaks_within(edges, single.offset)
    around = [peak + pairing.step * quarter / 4 for peak in peaks for quarter in range(-2, 3)]
    tried = np.array(list(dict.fromkeys([single.offset, *(single.offset + one for one in near), *around])))
    left = np.array([_left_by_lines(pairing, offset, edges) for offset in tried])
    shown = left.min(axis=0) < _CLOSE_FIT
    offsets = np.where(shown & (left.min(axis=0) < _BETTER * left[0]), tried[left.argmin(axis=0)], single.offset)
    if shown.sum() < 2 or np.ptp(offsets[shown]) < max(least, pairing.step / 2):
        return None
    parts = []
    for number, offset in enumerate(offsets.tolist()):
        x, y, at = pairing.pairs(offset)
        parts.append(np.array([x, y])[:, (at >= edges[number]) & (at < edges[number + 1])])
    piecewise = unexplained_share(*np.hstack(parts))
    if piecewise > _BETTER * single.unexplained or piecewise > _BETTER * (pairing.best() or single).unexplained:
        return None
    offsets, middles = offsets[shown], ((edges[1:] + edges[:-1]) / 2 + pairing.start)[shown]
    first, last = sorted((int(offsets.argmin()), int(offsets.argmax())))
    return Shift((float(offsets[first]), float(offsets[last])), (float(middles[first]), float(middles[last])))


def _left_by_lines(pairing: Pairing, offset: float, edges: Floats) -> Floats:
    """The share of each part's variance that a line of its own leaves."""
    x, y, at = pairing.pairs(offset)
    part = np.searchsorted(edges, at, "right")
    n, sx, sy, xx, yy, xy = (
        np.bincount(part, terms, len(edges) + 1)[1:-1] for terms in (x**0, x, y, x * x, y * y, x * y)
    )
    variances = (n * xx - sx**2) * (n * yy - sy**2)
    usable = (n >= 0.75 * max(_FEWEST_POINTS, n.max())) & (variances > 1e-12)
    return np.where(usable, 1 - (n * xy - sx * sy) ** 2 / np.where(usable, variances, 1.0), 1.0)
