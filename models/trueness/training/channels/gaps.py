"""What a model does between the levels of a quantity that has only a few, such as three speeds or temperatures.

Every held-out row lies on a level too, so its error says nothing of the gaps. A flexible model may swing there, or
learn to round to the levels. So it is also tried at readings that are interpolated across each gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from trueness.core.arrays import Floats, Ints, Mask, rms
from trueness.correctors.surface import Part
from trueness.training.channels.rows import Rows, spread

FEW_LEVELS = 12
_SAME = 0.01
"""Of the span. Values that are closer are one level."""
_ALIGNED = 0.05
"""In standard deviations. Rows at different levels lie on one line if all else differs by less."""
_FLAT = 0.05
_TRIALS, _POINTS = 60, 5
"""For each quantity, and in each trial."""


@dataclass(frozen=True)
class Gaps:
    """Trials, each a weighted sum of a model's values that is zero if the model is right."""

    points: Floats
    weights: Floats
    quantity: Ints
    """Whose gap the trial is in: a measurand's place, or an influence's after those."""
    is_aligned: Mask
    """Whether the trial follows the sensor closely enough for its outcome to count as an error."""

    @classmethod
    def of(cls, rows: Rows) -> "Gaps | None":
        """None if every quantity has many levels."""
        trials = [trial for column in range(rows.places.shape[1]) for trial in _trials(rows, column)]
        return cls(*map(np.array, zip(*trials, strict=True))) if trials else None

    def misses(self, part: Part) -> Floats:
        """(trials, measurands)."""
        values = part.basis(self.points.reshape(-1, self.points.shape[2])) @ part.coefficients
        return np.asarray(np.einsum("tp,tpm->tm", self.weights, values.reshape(*self.weights.shape, -1)))

    def size(self, misses: Floats, only_aligned: bool = False) -> float:
        """Their RMS across the gaps of whichever quantity fares worst."""
        counted = self.is_aligned | (not only_aligned)
        return max((rms(misses[counted & (self.quantity == one)]) for one in set(self.quantity[counted])), default=0.0)


def _trials(rows: Rows, column: int) -> Iterator[tuple[Floats, Floats, int, bool]]:
    """Along a line of rows, the readings are interpolated through up to four levels.

    Where the rows make no such lines, each is moved onto one, along the plane that fits its level. With too few rows
    for that, the model must rise by half from a quarter to three quarters of the way, as any parabola does.
    """
    inputs, places = rows.inputs, rows.places
    level = levels_in(places[:, column])
    if not 0 < (gaps := int(level.max())) < FEW_LEVELS:
        return
    others = (places - places.mean(axis=0)) / spread(places) * (np.arange(places.shape[1]) != column)
    members = [np.flatnonzero(level == one) for one in range(gaps + 1)]
    trees, slopes = [KDTree(others[own]) for own in members], [_slopes(others[own], inputs[own]) for own in members]
    for lower in range(gaps):
        levels = range(max(lower - 1, 0), min(lower + 2, gaps) + 1)
        found = [trees[one].query(others[members[lower]]) for one in levels]
        lines = np.array([members[one][nearest] for one, (_, nearest) in zip(levels, found, strict=True)]).T
        offsets, first = np.array([distances for distances, _ in found]).max(axis=0), levels.index(lower)
        has_lines, planes = offsets.min() <= _ALIGNED, [plane for one in levels if (plane := slopes[one]) is not None]
        is_aligned = bool(has_lines or len(planes) == len(levels))
        lines = lines[offsets <= (_ALIGNED if has_lines else np.median(offsets))]
        for number, line in enumerate(lines[np.linspace(0, len(lines) - 1, _TRIALS // gaps).astype(np.intp)]):
            readings, nodes = inputs[line], places[line, column]
            points, weights = np.tile(readings[0], (_POINTS, 1)), np.zeros(_POINTS)
            if is_aligned and not has_lines:
                readings += np.einsum("lo,loi->li", others[line[first]] - others[line], planes)
            if is_aligned:
                at = np.interp(0.3 + 0.4 * (number % 2), [0, 1], nodes[first : first + 2])
                shares = np.array([np.prod((at - nodes[nodes != own]) / (own - nodes[nodes != own])) for own in nodes])
                points[: len(line) + 1], weights[: len(line) + 1] = [shares @ readings, *readings], [1, *-shares]
            else:
                points[:4] = readings[first] + np.outer([0, 0.25, 0.75, 1], readings[first + 1] - readings[first])
                weights[:4] = 0.25, -0.5, 0.5, -0.25
            yield points, weights, column, is_aligned


def _slopes(others: Floats, inputs: Floats) -> Floats | None:
    """How the inputs follow the other quantities within one level. None unless a plane explains nearly all of that."""
    design = np.column_stack([others, np.ones(len(others))])
    solved = np.linalg.lstsq(design, inputs, rcond=1e-3)[0]
    is_flat = np.sum((design @ solved - inputs) ** 2) <= _FLAT**2 * np.sum((inputs - inputs.mean(axis=0)) ** 2)
    return solved[:-1] if len(others) > design.shape[1] and is_flat else None


def with_two_levels(rows: Rows) -> list[int]:
    """The quantities that can show no bend."""
    return [column for column, values in enumerate(rows.places.T) if levels_in(values).max() == 1]


def levels_in(values: Floats) -> Ints:
    """Each value's level, from 0. Values that fill their range with no wide gaps are each a level of their own."""
    order, span = np.argsort(values), np.ptp(values)
    level = np.empty(len(values), np.intp)
    level[order] = np.concatenate([[0], np.cumsum(np.diff(values[order]) > _SAME * span)])
    steps = np.diff(values[order])
    return level if steps[steps <= _SAME * span].sum() <= span / 4 else np.argsort(order)
