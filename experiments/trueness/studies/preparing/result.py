"""What preparing a log gives."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.results import HIDDEN
from trueness.studies.preparing.clock import Clock
from trueness.studies.preparing.log import Account, Channel
from trueness.tables.writer import csv_field, csv_text

COUNT = "row count"
"""The header of the counts. `train` takes a column of rows for bookkeeping, and a bare 'count' for a signal."""
SETTLING = "u settling"
"""Before a signal's header: how far its means may still be from their final values. `train` keeps that doubt."""
Method = Literal["plateaus", "intervals", "windows"]
Written = list[tuple[str, Floats | list[str]]]
_DRAWN = 900


@dataclass(frozen=True)
class Average:
    """Of one column over one plateau."""

    mean: float
    sd: float
    u: float
    """The standard error of the mean, with what is left of the transient and of a last digit that never changes."""
    count: int


@dataclass(frozen=True)
class Plateau:
    start: str
    end: str
    """Of the part that was averaged."""
    count: int
    values: dict[str, Average]
    """By header."""
    seconds: tuple[float, float] = field(metadata=HIDDEN)


@dataclass(frozen=True)
class Offset:
    seconds: float
    """By which the first log's clock is ahead of the second's."""
    estimated: bool = False
    lag: float | None = None
    """The time constant with which the reading follows the reference, where the estimate found one."""


@dataclass(frozen=True)
class Trace:
    """As much of one column as a chart can show."""

    header: str
    times: Floats
    values: Floats

    @classmethod
    def of(cls, channel: Channel, times: Floats, header: str | None = None) -> "Trace":
        """The lowest and the highest value of each stretch, so that no step or spike is lost."""
        values = channel.values
        if np.isnan(values).any():
            times, values = times[~np.isnan(values)], values[~np.isnan(values)]
        size = len(values) // _DRAWN + 1
        blocks = values[: len(values) // size * size].reshape(-1, size)
        ends = np.array([blocks.argmin(axis=1), blocks.argmax(axis=1)]) + size * np.arange(len(blocks))
        rows = np.unique(ends)
        return cls(header or channel.header, times[rows], values[rows])


@dataclass(frozen=True)
class Preparation:
    method: Method
    rows: int
    """Of the table that is written."""
    columns: list[str]
    reference: str | None
    """The header of the column that was taken for the reference."""
    logs: list[Account]
    warnings: list[str]
    clock: Clock = field(metadata=HIDDEN)
    traces: list[Trace] = field(metadata=HIDDEN)
    times: Floats = field(metadata=HIDDEN)
    """Of the middle of what each written row stands for."""
    written: Written = field(metadata=HIDDEN)
    plateaus: list[Plateau] = field(default_factory=list)
    levels: int | None = None
    """How many distinct levels the plateaus are at."""
    seconds: float | None = None
    """The length of each interval or window."""
    centred: bool = False
    """Whether a window lies around its time, and not before it."""
    offset: Offset | None = None

    def to_csv(self) -> str:
        """Means have twelve digits, which leaves out the residue of binary arithmetic."""
        (_, times), *others = self.written
        cells = [[*map(csv_field, own)] if isinstance(own, list) else _numbers(own) for _, own in others]
        rows = map(",".join, zip(times, *cells, strict=True))
        return csv_text(self.columns, []) + "\n".join(rows) + "\n"


def _numbers(values: Floats) -> list[str]:
    """All in one formatting, since a long log may give millions."""
    return ("%.12g," * len(values) % tuple(values.tolist())).replace("nan", "").split(",")[:-1]


def distinct_headers(headers: list[str]) -> list[str]:
    """A header that is taken gets a number."""
    found = list[str]()
    for header in headers:
        spellings = (header if number == 1 else f"{header} {number}" for number in range(1, len(headers) + 2))
        found.append(next(one for one in spellings if one not in found))
    return found
