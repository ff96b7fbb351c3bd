"""A calibration of several channels, and the form in which it is trained."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask
from trueness.correctors.region import Region
from trueness.correctors.surface import Part, View

_GRAIN_BITS = 28
"""Training sees each column to this many bits of its spread, so that a change of unit cannot steer it."""


@dataclass(frozen=True)
class Rows:
    inputs: Floats
    """The channels, then the influence quantities."""
    references: Floats
    channels: int
    group: Ints
    """Numbered from 0. Rows of one group share their errors, and are held out together."""

    def __len__(self) -> int:
        return len(self.inputs)

    def __getitem__(self, rows: Mask | Ints) -> "Rows":
        return Rows(self.inputs[rows], self.references[rows], self.channels, numbered(self.group[rows]))

    @property
    def groups(self) -> int:
        return int(self.group.max()) + 1

    @cached_property
    def places(self) -> Floats:
        """The references, then the influence quantities."""
        return np.hstack([self.references, self.inputs[:, self.channels :]])

    @cached_property
    def points(self) -> int:
        """The number of distinct set points."""
        return len(np.unique(self.places, axis=0))

    @cached_property
    def blocks(self) -> list[Ints]:
        """For each size of group, a matrix with the rows of one such group on each line."""
        order, sizes = np.argsort(self.group, kind="stable"), np.bincount(self.group)
        return [order[sizes[self.group[order]] == size].reshape(-1, size) for size in np.unique(sizes)]


def numbered(labels: np.ndarray) -> Ints:
    """From 0, in the order of first appearance. The rows of a matrix are its labels."""
    _, first, codes = np.unique(labels, axis=0, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[codes.ravel()])


@dataclass(frozen=True)
class Canonical:
    """An order and a scale that come from the data, so that those of the file's columns do not matter."""

    order: Ints
    scale: float
    """Of all the channels alike."""
    sizes: Floats
    """Of each reference."""

    @classmethod
    def of(cls, rows: Rows) -> "Canonical":
        readings = np.ascontiguousarray(rows.inputs[:, : rows.channels].T)
        scale = float(np.abs(readings).max()) or 1.0
        keys = np.round(readings[:, :: max(1, len(rows) // 64)] / scale * np.pi, 7)
        order = np.concatenate([np.lexsort(keys.T), np.arange(rows.channels, rows.inputs.shape[1])])
        return cls(order, scale * np.e, spread(rows.references) * np.e / 3)

    def rows(self, rows: Rows) -> Rows:
        inputs = rows.inputs[:, self.order]
        inputs[:, : rows.channels] /= self.scale
        return replace(rows, inputs=inputs, references=rows.references / self.sizes)

    def grained(self, rows: Rows) -> Rows:
        rows = self.rows(rows)
        return replace(rows, inputs=_grained(rows.inputs), references=_grained(rows.references))

    def part(self, part: Part) -> Part:
        """The same part, in the file's order and units."""
        view, gains, shift, places = self._undone(part.view)
        size = self.scale if part.proportional else 1.0
        return replace(
            part,
            view=view,
            centre=(part.centre * gains + shift)[places],
            axes=(part.axes / gains[:, None])[places],
            coefficients=part.coefficients * self.sizes / size,
        )

    def region(self, region: Region) -> Region:
        view, gains, shift, places = self._undone(region.view)
        gauges = (region.gauges / gains)[:, :, places]
        lower = np.linalg.qr(gauges[:, :, ::-1]).R[:, ::-1, ::-1]
        signs = np.sign(np.diagonal(lower, axis1=1, axis2=2))[:, :, None]
        return Region(view, (region.centres * gains + shift)[:, places], lower * signs + 0.0)

    def _undone(self, view: View) -> tuple[View, Floats, Floats, Ints]:
        """The file's view is (ours × gains + shift)[places]."""
        width = view.width(len(self.order))
        gains, shift, places = np.ones(width), np.zeros(width), np.arange(width)
        places[: len(self.order)] = np.argsort(self.order)
        if view.kind == "plain":
            gains[: view.channels] = self.scale
        else:
            shift[-1] = np.log(self.scale)
        return replace(view, floor=view.floor * self.scale), gains, shift, places


def spread(columns: Floats) -> Floats:
    """Each column's standard deviation, or 1 where it is constant but for rounding."""
    sizes = np.sqrt(np.mean(columns**2, axis=0))
    deviations = columns.std(axis=0)
    return np.where(deviations > 1e-13 * sizes, deviations, np.where(sizes > 0, sizes, 1.0))


def _grained(columns: Floats) -> Floats:
    grain = 2.0 ** (np.floor(np.log2(spread(columns))) - _GRAIN_BITS)
    return np.ascontiguousarray(np.round(columns / grain) * grain)
