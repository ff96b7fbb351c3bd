"""What the training of a hidden layer takes and gives, as plain arrays.

Its constants were set on the benchmark suite `curves`.
"""

from dataclasses import dataclass

from trueness.core.arrays import Floats

INNER, OUTER = 2.0, 3.0
"""For one reading: the plausible size of a unit's parameters, and of its output weight beside what the trend leaves."""
_DAMPING = 1e-2
_STALL = 0.03
"""Training ends when three steps take less than this share off every restart's squared error."""


@dataclass(frozen=True)
class Restarts:
    """One problem per restart. Rows are weighted, and `data` has the trend projected out."""

    scaled: Floats
    weights: Floats
    data: Floats
    trend_basis: Floats
    start: Floats
    damping: float = _DAMPING
    """At the start. A large network needs more, or its first steps all fail."""
    stall: float = _STALL
    patience: int = 1
    """How many times in a row three steps may stall."""


@dataclass(frozen=True)
class Trained:
    parameters: Floats
    decay: Floats
    jacobian: Floats
    """Of the unweighted outputs."""
