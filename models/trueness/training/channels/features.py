"""The views of a calibration, and the axes in which a model sees each."""

from dataclasses import dataclass, replace

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.correctors.layers import Layer
from trueness.correctors.surface import Part, View, ViewKind
from trueness.training.channels.rows import Rows, spread

_FLOOR = 0.01
"""Of the median size. Below it, the pattern of the readings is mostly noise."""
_LIFT = 0.25
"""Each principal axis is divided by this power of its variance: half-way to equal spread, since the signal of a bridge
or a probe lies in small differences, but so does the noise."""
_WEAKEST, _ABSENT = 1e-4, 1e-12
"""Shares of the largest variance: below the first an axis is lifted no further, and below the second it is dropped."""


@dataclass(frozen=True)
class Features:
    view: View
    centre: Floats
    axes: Floats
    proportional: bool = False

    @classmethod
    def of(cls, rows: Rows, view: View, proportional: bool = False) -> "Features":
        seen = view(rows.inputs)
        centre, axes = seen.mean(axis=0), np.eye(seen.shape[1])
        if view.kind == "contrast":  # the common mode has an axis of its own, or it would swamp the others
            common = (np.arange(len(axes)) < view.channels) / view.channels
            axes = np.column_stack([axes - np.outer(common, common) * view.channels, common])
        axes = axes / spread(seen @ axes)
        standard = (seen - centre) @ axes
        variances, directions = np.linalg.eigh(standard.T @ standard)
        keep = variances >= _ABSENT * variances[-1]
        lifted = directions[:, keep] / (variances[keep] + _WEAKEST * variances[-1] + 1e-200) ** _LIFT
        return cls(view, centre, axes @ lifted, proportional).sized(rows)

    def __call__(self, inputs: Floats) -> Floats:
        return (self.view(inputs) - self.centre) @ self.axes

    def sized(self, rows: Rows, radius: float = 1.0) -> "Features":
        """The same axes, on which the rows have this RMS distance from their centre."""
        return replace(self, axes=self.axes * radius / (np.sqrt(self(rows.inputs).var(axis=0).sum()) or 1.0))

    def stretched(self, rows: Rows, metric: Floats, power: float) -> "Features":
        """Each principal axis of `metric` is stretched by this power of its eigenvalue."""
        strengths, directions = np.linalg.eigh(metric)
        stretch = np.maximum(strengths, _WEAKEST * strengths[-1] + 1e-200) ** power
        return replace(self, axes=self.axes @ (directions * stretch / stretch.max())).sized(rows)

    def part(self, terms: Ints, layer: Layer | None = None) -> Part:
        """With no coefficients yet."""
        return Part(self.view, self.centre, self.axes, terms, layer, np.empty((0, 0)), self.proportional)


def view_of(rows: Rows, kind: ViewKind) -> View:
    if kind == "plain":
        return View(kind, rows.channels)
    sizes = View(kind, rows.channels).size(rows.inputs)
    return View(kind, rows.channels, _FLOOR * float(np.median(sizes) or sizes.max() or 1.0))


def choices(rows: Rows) -> list[Features]:
    """The readings as they are, then their patterns: for a measurand that ignores their size, or follows it."""
    kinds: list[ViewKind] = ["pattern", "contrast"]
    views = [view_of(rows, kind) for kind in kinds[: min(rows.channels - 1, 2)]]
    patterns = [Features.of(rows, view) for view in views]
    return [
        Features.of(rows, view_of(rows, "plain")),
        *patterns,
        *(replace(one, proportional=True) for one in patterns),
    ]
