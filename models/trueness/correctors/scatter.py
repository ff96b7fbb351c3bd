"""The uncertainty of each measurand of a sensor with several channels."""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats
from trueness.correctors.budget import Budget

LAWS = ("constant", "distance", "edge", "value", "weakness")
"""The ways in which a variance may change over the region, in the order of `Scatter.laws`."""
REACH = 3.0
"""So far beyond the region's skin, a value is half as uncertain as if nothing had been read."""


@dataclass(frozen=True)
class Scatter:
    """u² = Σ variances·laws + extrapolation² + reference². Arrays have an entry or a column for each measurand."""

    middle: Floats
    half_span: Floats
    """With `middle`, the calibrated range of the references."""
    variances: Floats
    """A row for each of `LAWS`, fitted to held-out errors."""
    random_share: Floats
    """Of that variance, the share that changes from one reading to the next."""
    reference: Floats
    """The reference's stated standard uncertainty."""
    dof: Floats
    """Degrees of freedom of u."""
    correlation: Floats

    def laws(self, values: Floats, distance: Floats, size: Floats) -> Floats:
        """(laws, rows, measurands). `distance` and `size` are those of the region and its view."""
        by_row = (np.ones(len(values)), distance**2, self._edge(values) ** 2, 1 / size**2)
        constant, far, edge, weak = (np.broadcast_to(one[:, None], values.shape) for one in by_row)
        return np.array([constant, far, edge, (values / self.half_span) ** 2, weak])

    def at(self, values: Floats, distance: Floats, size: Floats) -> Budget:
        variance = np.einsum("lrm,lm->rm", self.laws(values, distance, size), self.variances)
        beyond = (np.maximum(distance - 1, 0) / REACH) ** 2
        lost = np.sqrt(1 + self._edge(values)) * beyond / (1 + beyond)
        components = {
            "scatter": np.sqrt(variance * self.random_share),
            "resolution": np.zeros_like(values),
            "lack_of_fit": np.sqrt(variance * (1 - self.random_share)),
            "reference": np.broadcast_to(self.reference, values.shape),
            "extrapolation": lost[:, None] * self.half_span,
        }
        return Budget(components, self.dof)

    def _edge(self, values: Floats) -> Floats:
        """0 in the middle of every range, and 1 where all the measurands are at an end."""
        return np.asarray((((values - self.middle) / self.half_span) ** 2).mean(axis=1))
