"""The rows of a calibration, as numbers."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from trueness.core.arrays import Floats, Ints, Mask, as_floats
from trueness.core.errors import InputError
from trueness.correctors.angles import shortest, wrapped
from trueness.training.levels import levels_of
from trueness.training.periodic.circle import cut_open, unwrapped
from trueness.training.periodic.frame import Frame


@dataclass(frozen=True)
class Premises:
    """What is settled before any model is fitted, and so holds for every part of a calibration."""

    floor: float | None = None
    """None for absolute errors. Else they are relative, and a reference smaller than this counts as this."""
    through_zero: bool = False
    laws: tuple[str, ...] = ()
    """Those that the units suggest, or that the user asked to compare."""
    unit: str = ""
    """Of the reference."""
    degree: int | None = None
    """The degree that was asked for. Unlike any other, it may leave no level to spare."""
    frame: Frame | None = None
    """For an angle, its full turn and that of its reading."""

    @property
    def period(self) -> float | None:
        return self.frame.period if self.frame else None

    def in_turn(self, references: Floats) -> Floats:
        """An angle is moved into the turn in which its corrected values lie."""
        return wrapped(references, self.frame.output.low, self.frame.output.high) if self.frame else references

    def scale(self, references: Floats) -> Floats:
        """What an error is divided by."""
        return np.maximum(np.abs(references), self.floor) if self.floor else np.ones_like(references)

    def evened(self, references: Floats) -> Floats:
        """On an axis along which errors that count alike have the same size."""
        return np.arcsinh(references / self.floor) if self.floor else references


@dataclass(frozen=True)
class Sample:
    """`inputs` holds the reading, then the influences. The other arrays have one entry per row too."""

    inputs: Floats
    reference: Floats
    u_reference: Floats
    """Stated standard uncertainties; zero where none was stated."""
    u_reading: Floats
    direction: Floats
    """+1 on a rising sweep and −1 on a falling one; zero where unknown. It never moves the fit."""
    direction_stated: bool = False
    """False if the directions were told from the order of the rows."""
    premises: Premises = field(default_factory=Premises)
    groups: Ints | None = None
    """Rows with the same number share their errors. None if no groups were named."""

    @classmethod
    def of(
        cls,
        inputs: Floats,
        reference: Floats,
        u_reference: Floats | float = 0.0,
        u_reading: Floats | float = 0.0,
    ) -> "Sample":
        stated = [np.full(len(reference), u, dtype=np.float64) for u in (u_reference, u_reading)]
        return cls(
            np.asarray(inputs, dtype=np.float64).reshape(len(reference), -1),
            reference,
            stated[0],
            stated[1],
            np.zeros(len(reference)),
        )

    def __len__(self) -> int:
        return len(self.reference)

    def __getitem__(self, rows: Mask | Ints) -> "Sample":
        columns = (self.inputs, self.reference, self.u_reference, self.u_reading, self.direction)
        inputs, reference, u_reference, u_reading, direction = (column[rows] for column in columns)
        rest = self.direction_stated, self.premises, None if self.groups is None else self.groups[rows]
        return Sample(inputs, reference, u_reference, u_reading, direction, *rest)

    @property
    def reading(self) -> Floats:
        return self.inputs[:, 0]

    @property
    def span(self) -> float:
        """Of the references. If only the offset was calibrated, that of the readings stands in for it."""
        if period := self.premises.period:
            return period
        values = self.reading if self.is_offset_only else self.reference
        return float(np.ptp(np.append(values, 0.0) if self.premises.through_zero else values))

    @property
    def is_offset_only(self) -> bool:
        """Whether the reference stayed the same while an influence changed."""
        return bool(self.inputs.shape[1] > 1 and np.ptp(self.reading) > 0 == np.ptp(self.reference))

    @cached_property
    def level(self) -> Ints:
        """Each row's reference level, numbered upwards from 0."""
        return levels_of(self.unrolled)

    @cached_property
    def unrolled(self) -> Floats:
        """The references. Those of an angle are moved by whole turns, so that the wrap falls in their widest gap."""
        return cut_open(self.reference, period) if (period := self.premises.period) else self.reference

    def errors_of(self, values: Floats) -> Floats:
        """Each row's value minus its reference; for an angle, the short way round."""
        return shortest(values - self.reference, self.premises.period)

    @cached_property
    def group(self) -> Ints:
        """Each row's group, numbered from 0 without gaps. All are 0 if no groups were named."""
        return np.zeros(len(self), np.intp) if self.groups is None else np.unique(self.groups, return_inverse=True)[1]

    @property
    def levels(self) -> int:
        return int(self.level.max()) + 1

    @property
    def has_stated_weights(self) -> bool:
        """Whether the stated uncertainties tell one row from another."""
        return bool(np.ptp(self.u_reference) > 0 or np.ptp(self.u_reading) > 0)

    def stated_weights(self) -> Floats:
        """1 / u² up to a factor, at the mean sensitivity; all ones when nothing tells the rows apart."""
        if not self.has_stated_weights:
            return np.ones(len(self))
        u = np.hypot(self.u_reference, self.u_reading * (self.span or 1.0) / (np.ptp(self.reading) or 1.0))
        return np.asarray((u.min() / u) ** 2)

    def weights(self) -> Floats:
        """How much each row's squared error counts, up to a factor."""
        scale = self.premises.scale(self.reference)
        return np.asarray((scale.min() / scale) ** 2) if self.premises.floor else self.stated_weights()

    def as_angles(self, period: float | None, reading_period: float | None) -> "Sample":
        """Itself, if neither is given."""
        if period is None and reading_period is None:
            return self
        frame = Frame.of(self.reading, self.reference, period, reading_period)
        return replace(self, premises=replace(self.premises, frame=frame))

    def as_a_line(self) -> "Sample":
        """An angle's rows as those of an ordinary sensor, whose range is one turn of the reading."""
        if (frame := self.premises.frame) is None:
            return self
        reading = wrapped(self.reading, frame.reading.low, frame.reading.high)
        ideal = frame.output.inverse(frame.turn.sense * frame.reading(reading))
        reference = ideal + unwrapped(self.reference - ideal, frame.period)
        inputs = np.column_stack([reading, self.inputs[:, 1:]])
        return replace(self, inputs=inputs, reference=reference, premises=Premises())

    def with_inputs(self, columns: list[int]) -> "Sample":
        return replace(self, inputs=self.inputs[:, columns])

    def order(self) -> Ints:
        """One fixed order of the rows, by rising reference, so that the order of the file cannot change a result."""
        keys = (
            self.group,
            self.direction * self.direction_stated,
            self.u_reading,
            self.u_reference,
            *self.inputs.T[::-1],
            self.reference,
        )
        return np.lexsort([key for key in keys if np.ptp(key) > 0] or keys)


def stated_uncertainty(name: str, u: ArrayLike | None, rows: int) -> Floats | float:
    if u is None:
        return 0.0
    values = as_floats(u, name)
    if values.shape not in ((), (rows,)):
        raise InputError(f"{name} has shape {values.shape}. Give one value, or one for each of the {rows} rows.")
    bad = np.flatnonzero(~(np.isfinite(values) & (values > 0)))
    if bad.size:
        where = f" in row {bad[0] + 1}" if values.ndim else ""
        raise InputError(f"{name} is {values.flat[bad[0]]:g}{where}. A standard uncertainty must be above zero.")
    return values
