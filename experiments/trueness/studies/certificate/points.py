"""The calibration's points as the corrector sees them, for one measurand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.units import canonical
from trueness.correctors.angles import shortest
from trueness.correctors.corrector import Corrector
from trueness.correctors.quantity import Quantity


@dataclass(frozen=True)
class Points:
    """Every point that the corrector holds."""

    inputs: Floats
    reference: Floats
    corrected: Floats
    U: Floats
    span: float
    period: float | None = None
    is_arc: bool = False
    """Whether only a part of the turn was calibrated."""
    indication: int | None = None
    """The input that is meant to equal the reference, as a display is and an amplifier's output is not."""

    @classmethod
    def of(cls, corrector: Corrector) -> "Points":
        inputs, reference, curve = corrector._points[:, :-1], corrector._points[:, -1], corrector._curve
        result = corrector.correct(inputs)
        points = cls(inputs, reference, result.value, result.U, curve.output.span, curve.period, curve.covered < 1)
        return points.indicated(corrector.reference, corrector.inputs[:1])

    def indicated(self, measurand: Quantity, readings: Sequence[Quantity]) -> "Points":
        """A reading in the measurand's unit indicates it if its error is small, or nearly an offset."""
        sizes = {}
        for index, reading in enumerate(readings):
            if measurand.unit and canonical(reading.unit) == canonical(measurand.unit):
                errors = shortest(self.inputs[:, index] - self.reference, self.period)
                sizes[index] = min(np.abs(errors).max(), np.ptp(shortest(errors - errors[0], self.period)))
        near = [index for index, size in sizes.items() if size < self.span / (4 if self.period else 2)]
        return replace(self, indication=min(near, key=sizes.__getitem__, default=None))

    def along(self, values: Floats) -> Floats:
        """Values of the measurand, moved by whole turns so that an arc is not torn where the angle wraps."""
        return on_arc(values, self.reference, self.period) if self.is_arc and self.period else values

    @property
    def errors(self) -> Floats:
        return shortest(self.corrected - self.reference, self.period)

    @property
    def errors_as_found(self) -> Floats | None:
        """The indication minus the reference."""
        return (
            None if self.indication is None else shortest(self.inputs[:, self.indication] - self.reference, self.period)
        )


def on_arc(values: Floats, calibrated: Floats, period: float) -> Floats:
    """The arc is what the widest gap between the calibrated angles leaves. One from 330 to 30 runs from −30."""
    angles = np.sort(calibrated)
    gap = int(np.diff(angles, append=angles[0] + period).argmax())
    start = angles[0] if gap == len(angles) - 1 else angles[gap + 1] - period
    return np.asarray(values - period * np.round((values - (start + angles[gap]) / 2) / period))
