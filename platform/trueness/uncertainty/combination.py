"""Combining independent components into a standard and an expanded uncertainty."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from trueness.core.arrays import Floats

_NORMAL_DOF = 1e12


def combined(components: Sequence[Floats]) -> Floats:
    """The root sum of squares (GUM 5.1.2), safe from overflow and underflow."""
    return np.asarray(np.hypot.reduce(np.asarray(components), axis=0))


def effective_dof(components: Sequence[Floats], dofs: Sequence[Floats | float]) -> Floats:
    """The Welch–Satterthwaite formula (GUM G.4.1). Infinite where no component has finite degrees of freedom."""
    total = combined(components)
    scale = np.where(total > 0, total, 1.0)
    inverse = np.sum([(u / scale) ** 4 / dof for u, dof in zip(components, dofs, strict=True)], axis=0)
    with np.errstate(divide="ignore"):
        return np.asarray(1 / inverse)


def coverage_factor(dof: Floats | float, probability: float = 0.95) -> Floats:
    """Student's t for a two-sided interval (GUM G.3)."""
    return np.asarray(stdtrit(np.minimum(dof, _NORMAL_DOF), (1 + probability) / 2))
