"""What the routines of one reading and of several channels have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trueness.core.arrays import Floats
from trueness.correctors.arithmetic import Array
from trueness.export.cases import Results
from trueness.export.precision import real_type, stored
from trueness.validation.measures import Precision

_BLOCK = 1024


@dataclass(frozen=True)
class BaseRoutine(ABC):
    """What an export computes, step for step and in the target's precision.

    On numpy arrays it emulates the C. On the stand-ins of `graph` it writes the ONNX model, and on those of `trace` the
    Python module and the workbook.
    """

    precision: Precision
    ranges: Floats
    """Rounded to the nearest, so that a reading within the range is still within it once it is rounded too."""
    widened: bool = field(default=False, kw_only=True)
    """Whether u was raised to cover the routine's own rounding."""
    states_u: bool = field(default=True, kw_only=True)
    """If not, it gives NaN for u, and its tables of u are not exported."""

    @abstractmethod
    def __call__(self, inputs: Array) -> tuple[Array, ...]:
        """The value, u and flag as columns, from one row of inputs per reading. Several channels add the suspect."""

    @property
    @abstractmethod
    def form(self) -> str:
        """How the curve is held, in words."""

    @property
    @abstractmethod
    def data_bytes(self) -> int: ...

    @property
    @abstractmethod
    def tables(self) -> dict[str, Array]:
        """By the names that they have in a trace."""

    @property
    def real(self) -> type[np.floating[Any]]:
        return real_type(self.precision)

    def emulate(self, inputs: Floats) -> Results:
        return self.in_blocks(self, inputs)

    def in_blocks(self, run: Callable[[Array], Sequence[Array]], inputs: Floats) -> Results:
        """What `run` gives for the inputs, once they are in the routine's precision."""
        with np.errstate(all="ignore"):
            held = inputs.astype(self.real)
            blocks = [np.column_stack(run(block)) for block in np.array_split(held, len(held) // _BLOCK + 1)]
        return self.results(np.vstack(blocks).astype(np.float64))

    def results(self, rows: Floats) -> Results:
        """From a row for each reading, with its results in the order of the routine's."""
        return Results.of_columns(rows)

    def _held(self, values: Floats) -> Array:
        return stored(values, self.precision)


def row_sum(parts: Array) -> Array:
    """Along each row from left to right, as the C adds."""
    return np.take(np.cumsum(parts, axis=1), [-1], axis=1)


def flag_if(condition: Array, bit: int) -> Array:
    return np.where(condition, np.int32(bit), np.int32(0))
