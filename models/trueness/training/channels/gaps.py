"""What a model does between the levels of a quantity that has only a few, such as three speeds or temperatures.

Every held-out row lies on a level too, so its error says nothing of the gaps. A flexible model may swing there, or
learn to round to the levels. So it is also tried at readings that are interpolated across each gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from trueness.core.arrays import Floats, Ints, Mask
from trueness.correctors.surface import Part
from trueness.training.channels.rows import Rows, spread

FEW_LEVELS = 12
_SAME = 0.01
"""Of the span. Values that are closer are one level."""
_ALIGNED = 0.05
"""In standard deviations. Rows at different levels lie on one line if all else differs by less."""
_TRIALS, _POINTS = 60, 5
"""For each quantity, and in each trial."""


@dataclass(frozen=True)
class Gaps:
    """Trials, each a weighted sum of a model's values that is zero if the model is right."""

    points: Floats
    weights: Floats
    is_aligned: Mask
    """Whether the trial follows the sensor closely enough for its outcome to count as an error."""

    @classmethod
    def of(cls, rows: Rows) -> "Gaps | None":
        """None if every quantity has many levels."""
        places = np.hstack([rows.references, rows.inputs[:, rows.channels :]])
        trials = [trial for column in range(places.shape[1]) for trial in _trials(rows.inputs, places, column)]
        if not trials:
            return None
        points, weights, is_aligned = map(np.array, zip(*trials, strict=True))
        return cls(points, weights, is_aligned)

    def misses(self, part: Part) -> Floats:
        """(trials, measurands)."""
        values = part.basis(self.points.reshape(-1, self.points.shape[2])) @ part.coefficients
        return np.asarray(np.einsum("tp,tpm->tm", self.weights, values.reshape(*self.weights.shape, -1)))


def _trials(inputs: Floats, places: Floats, column: int) -> Iterator[tuple[Floats, Floats, bool]]:
    """Along a line of rows, the readings are interpolated through up to four levels.

    Without such a line, the model must rise by half from a quarter to three quarters of the way, as any parabola does.
    """
    level = levels_in(places[:, column])
    if not 0 < (gaps := int(level.max())) < FEW_LEVELS:
        return
    others = places / spread(places) * (np.arange(places.shape[1]) != column)
    members = [np.flatnonzero(level == one) for one in range(gaps + 1)]
    trees = [KDTree(others[rows]) for rows in members]
    for lower in range(gaps):
        levels = range(max(lower - 1, 0), min(lower + 2, gaps) + 1)
        found = [trees[one].query(others[members[lower]]) for one in levels]
        lines = np.array([members[one][nearest] for one, (_, nearest) in zip(levels, found, strict=True)]).T
        offsets = np.array([distances for distances, _ in found]).max(axis=0)
        is_aligned = bool(offsets.min() <= _ALIGNED)
        lines = lines[offsets <= (_ALIGNED if is_aligned else np.median(offsets))]
        for number, line in enumerate(lines[np.linspace(0, len(lines) - 1, _TRIALS // gaps).astype(np.intp)]):
            pair, points, weights = (
                line[levels.index(lower) :][:2],
                np.tile(inputs[line[0]], (_POINTS, 1)),
                np.zeros(_POINTS),
            )
            if is_aligned:
                nodes = places[line, column]
                at = np.interp(0.3 + 0.4 * (number % 2), [0, 1], places[pair, column])
                shares = np.array([np.prod((at - nodes[nodes != own]) / (own - nodes[nodes != own])) for own in nodes])
                points[: len(line) + 1], weights[: len(line) + 1] = (
                    [shares @ inputs[line], *inputs[line]],
                    [1, *-shares],
                )
            else:
                points[:4] = inputs[pair[0]] + np.outer([0, 0.25, 0.75, 1], inputs[pair[1]] - inputs[pair[0]])
                weights[:4] = 0.25, -0.5, 0.5, -0.25
            yield points, weights, is_aligned


def levels_in(values: Floats) -> Ints:
    """Each value's level, from 0. Values that fill their range with no wide gaps are each a level of their own."""
    order, span = np.argsort(values), np.ptp(values)
    level = np.empty(len(values), np.intp)
    level[order] = np.concatenate([[0], np.cumsum(np.diff(values[order]) > _SAME * span)])
    widths = np.array([np.ptp(values[level == one]) for one in range(level.max() + 1)])
    return level if widths.sum() <= span / 4 else np.argsort(order)
