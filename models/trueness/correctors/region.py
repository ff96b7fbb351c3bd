"""The combinations of readings that a calibration saw.

With more channels than measurands they lie on a thin surface, which a blocked port or a dead bridge leaves though each
reading stays within its own range.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.correctors.surface import View

NO_SUSPECT = -1
EXPLAINED = 2.0
"""An input is a suspect only if another value of it alone would bring the row within this distance."""


@dataclass(frozen=True)
class Region:
    """A union of ellipsoids in a view of the inputs. A row's distance is that to the nearest, and 1 at its skin."""

    view: View
    centres: Floats
    gauges: Floats
    """For each ellipsoid, the lower triangular matrix G of the distance ‖G·(view − centre)‖."""

    def distance(self, inputs: Floats) -> Floats:
        return reduce(np.minimum, self.distances(inputs))

    def distances(self, inputs: Floats) -> Iterator[Floats]:
        """To each ellipsoid."""
        return (np.sqrt(np.vecdot(offsets, offsets)) for offsets in self._offsets(inputs))

    def suspect(self, inputs: Floats) -> Ints:
        """The input that, set free, brings each row nearest to the region."""
        count = inputs.shape[1]
        left = np.full((len(inputs), count), np.inf)
        for offsets, gauge in zip(self._offsets(inputs), self.gauges, strict=True):
            columns = gauge[:, :count]
            explained = (offsets @ columns) ** 2 / (columns**2).sum(axis=0)
            left = np.minimum(left, np.vecdot(offsets, offsets)[:, None] - explained)
        return np.where(left.min(axis=1) <= EXPLAINED**2, left.argmin(axis=1), NO_SUSPECT)

    def _offsets(self, inputs: Floats) -> Iterator[Floats]:
        seen = self.view(inputs)
        return ((seen - centre) @ gauge.T for centre, gauge in zip(self.centres, self.gauges, strict=True))
