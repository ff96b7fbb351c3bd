"""The uncertainty budget of a corrected reading."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trueness.core.arrays import Floats
from trueness.correctors.curve import Curve
from trueness.uncertainty.combination import combined, coverage_factor, effective_dof

RANDOM = ("scatter", "resolution")
"""Components that change from one reading to the next."""
SYSTEMATIC = ("fit", "lack_of_fit", "hysteresis", "reference")
"""Components that repeating the reading does not average down."""
COMPONENTS = RANDOM + SYSTEMATIC
TRIM = "trim"
"""A systematic component that only a trimmed corrector has."""
BETWEEN_GROUPS = "between_groups"
"""A systematic component that only a corrector trained with groups has: what the rows of one group have in common."""
FURTHER = (BETWEEN_GROUPS, TRIM)
_STATED = ("resolution", "reference")


@dataclass(frozen=True)
class Budget:
    """Standard uncertainties in reference units, one array per component, for a set of readings."""

    components: dict[str, Floats]
    dof: Floats
    """Effective degrees of freedom of the combined uncertainty."""

    @cached_property
    def u(self) -> Floats:
        return combined(list(self.components.values()))

    @property
    def U(self) -> Floats:
        """The half-width of the 95 % interval."""
        return self.u * coverage_factor(self.dof)

    @property
    def random(self) -> Floats:
        return combined([self.components[name] for name in RANDOM])

    @property
    def systematic(self) -> Floats:
        return combined([u for name, u in self.components.items() if name not in RANDOM])


@dataclass(frozen=True)
class UncertaintyModel:
    """Each component tabulated along the reading, and the rules for going beyond the table."""

    readings: Floats
    components: dict[str, Floats]
    dof: Floats
    """Degrees of freedom shared by the components that were estimated from the residuals."""
    growth: Floats
    """(inputs, 2, 2). Past the low or the high end of an input by d spans, a·d and b·d² are added in quadrature."""
    covariance_root: Floats | None = None
    """With influences, the fit's uncertainty is ‖sensitivities·root‖ in addition to its tabulated part."""
    known: bool = True
    """False if the calibration gives no basis for an uncertainty. Every component, u and U are then NaN."""

    def at(self, curve: Curve, inputs: Floats) -> Budget:
        if not self.known:
            unknown = {name: np.full(len(inputs), np.nan) for name in (*COMPONENTS, "extrapolation")}
            return Budget(unknown, np.full(len(inputs), np.nan))
        inside = curve.clip(inputs)
        parts = {name: np.interp(inside[:, 0], self.readings, u) for name, u in self.components.items()}
        if self.covariance_root is not None:
            parts["fit"] = np.hypot(parts["fit"], _propagated(curve, inside, self.covariance_root))
        estimated = combined([u for name, u in parts.items() if name not in _STATED])
        stated = combined([parts[name] for name in _STATED])
        dof = effective_dof([estimated, stated], [np.interp(inside[:, 0], self.readings, self.dof), np.inf])
        return Budget({**parts, "extrapolation": self._extrapolation(curve, curve.turned(inputs) - inside)}, dof)

    def _extrapolation(self, curve: Curve, beyond: Floats) -> Floats:
        total = np.zeros(len(beyond))
        for transform, distance, growth in zip(curve.inputs, beyond.T, self.growth, strict=True):
            spans = np.abs(distance) / (transform.span or 1.0)
            slope, bend = growth[(distance > 0).astype(int)].T
            total = np.hypot(total, spans * np.hypot(slope, bend * spans))
        return total


def _propagated(curve: Curve, inputs: Floats, root: Floats) -> Floats:
    blocks = np.array_split(inputs, len(inputs) // 4096 + 1)
    return np.concatenate([np.linalg.norm(curve.sensitivities(block) @ root, axis=1) for block in blocks])
