"""What a fleet keeps of each sensor."""

from dataclasses import dataclass, field
from typing import Literal

from trueness.core.arrays import Floats
from trueness.core.results import HIDDEN
from trueness.training.families.member import Belonging
from trueness.uncertainty.decision import Answer

Status = Literal["calibrated", "foreign", "refused", "failed"]
"""Foreign to the family; refused for its data, as `train` would; failed for any other cause."""


@dataclass(frozen=True, slots=True)
class MeasurandResult:
    """Of a sensor with several channels. Errors and U are in its `unit`."""

    name: str
    unit: str
    span: float
    model: str
    held_out_rmse: float
    held_out_max: float
    held_out_inside: int
    typical_U: float
    meets_tolerance: Answer | None


@dataclass(frozen=True, slots=True)
class UnitResult:
    """One line of the summary. Errors and U are in reference units."""

    sensor: str
    status: Status
    cause: str = ""
    """Why there is no corrector."""
    file: str = ""
    rank: int | None = None
    odd: str = ""
    """How it is unlike the others."""
    model: str = ""
    points: int | None = None
    levels: int | None = None
    span: float | None = None
    unit: str = ""
    reading_unit: str = ""
    held_out_rmse: float | None = None
    held_out_max: float | None = None
    held_out_points: int | None = None
    held_out_inside: int | None = None
    """How many of them lay within their 95 % interval."""
    typical_U: float | None = None
    meets_tolerance: Answer | None = None
    belongs: Belonging | None = None
    distance: float | None = None
    """From the family's mean curve, in standard deviations."""
    warnings: tuple[str, ...] = ()
    measurands: tuple[MeasurandResult, ...] = ()
    """For several channels. With more than one, the unit's own span, errors and U are left empty."""
    trace: Floats | None = field(default=None, metadata=HIDDEN, compare=False)
    """A row of rising corrected values, and a row of the readings that give them.

    For several channels: each channel's sensitivity to each measurand, below a row of those measurands' spans.
    """


Outcome = tuple[UnitResult, str | None]
"""With the corrector's JSON."""
