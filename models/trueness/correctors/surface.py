"""The measurands as functions of several channels and their influences: a sum of parts."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.correctors.curve import chebyshev_terms
from trueness.correctors.layers import Layer

ViewKind = Literal["plain", "pattern", "contrast"]
BLOCK = 2048
"""Rows that are evaluated at once, which bounds the memory."""


@dataclass(frozen=True)
class View:
    """One way to look at a row. `plain` takes the inputs as they are.

    The others take the pattern of the channels apart from its size: each channel over the size, then the influences,
    then the size's logarithm. The size is the channels' norm about zero (`pattern`) or about their mean (`contrast`).
    """

    kind: ViewKind
    channels: int
    floor: float = 0.0
    """Added to the norm in quadrature, so that an unloaded sensor has a size too."""

    def width(self, inputs: int) -> int:
        return inputs + (self.kind != "plain")

    def size(self, inputs: Floats) -> Floats:
        if self.kind == "plain":
            return np.ones(len(inputs))
        readings = inputs[:, : self.channels]
        if self.kind == "contrast":
            readings = readings - readings.mean(axis=1, keepdims=True)
        return np.asarray(np.sqrt(np.vecdot(readings, readings) + self.floor**2))

    def __call__(self, inputs: Floats) -> Floats:
        if self.kind == "plain":
            return inputs
        size = self.size(inputs)[:, None]
        return np.hstack([inputs[:, : self.channels] / size, inputs[:, self.channels :], np.log(size)])


@dataclass(frozen=True)
class Part:
    """Chebyshev terms and a layer's units in t = (view − centre)·axes, with coefficients for each measurand."""

    view: View
    centre: Floats
    axes: Floats
    terms: Ints
    layer: Layer | None
    coefficients: Floats
    """A row for each term, then for each unit."""
    proportional: bool = False
    """Whether the sum is multiplied by the view's size, for a measurand that grows with the readings."""

    def scaled(self, inputs: Floats) -> Floats:
        return (self.view(inputs) - self.centre) @ self.axes

    def basis(self, inputs: Floats) -> Floats:
        """What each coefficient multiplies."""
        t = self.scaled(inputs)
        basis = chebyshev_terms(t, self.terms)
        if self.layer is not None:
            basis = np.hstack([basis, self.layer(t)])
        return basis * self.view.size(inputs)[:, None] if self.proportional else basis


@dataclass(frozen=True)
class Surface:
    """value = the sum of the parts. The first `channels` inputs are readings, and the others influence quantities."""

    channels: int
    low: Floats
    high: Floats
    """With `low`, the calibrated range of each input."""
    parts: tuple[Part, ...]

    @property
    def measurands(self) -> int:
        return int(self.parts[0].coefficients.shape[1])

    @property
    def degree(self) -> int:
        """The highest total degree of any term."""
        return max(int(part.terms.sum(axis=1).max(initial=0)) for part in self.parts)

    def __call__(self, inputs: Floats) -> Floats:
        values = np.zeros((len(inputs), self.measurands))
        for start in range(0, len(inputs), BLOCK):
            for part in self.parts:
                values[start : start + BLOCK] += part.basis(inputs[start : start + BLOCK]) @ part.coefficients
        return values
