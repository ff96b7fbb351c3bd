"""A routine as a list of steps, recorded by running it on stand-ins for numpy arrays.

Each step is one number or one row of numbers. `spelling` writes the steps in a language.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from trueness.correctors.arithmetic import Array

_REDUCTIONS = {np.min: "least", np.max: "greatest"}


@dataclass(eq=False)
class Step:
    """An operation is the name of a ufunc, or one of these.

    input, constant, table: given. where: as in numpy. join: rows end to end. pick: the entries of a row at the places
    that a constant or a table gives. sum, least, greatest: of a row. dot: a row times each row of a table. entry: of a
    table, at a computed place. piece: how many entries of a rising table are at or below a number.
    """

    operation: str
    operands: tuple["Step", ...]
    sample: Array
    """Its values if it is given. Otherwise only its type and its shape count."""
    name: str = ""
    column: int | None = None
    """A table may be one column of the table that is its operand."""

    @property
    def width(self) -> int:
        return int(self.sample.shape[-1])

    @property
    def number(self) -> Any:
        """A constant's value, and None for any other step."""
        return self.sample.item() if self.operation == "constant" else None


class Trace:
    """Steps that are alike are recorded once, and those that change nothing are left out."""

    def __init__(self, tables: Mapping[str, Array], real: type, *, all_finite: bool) -> None:
        """`tables` gives names to the routine's arrays. With `all_finite`, the caller deals with missing inputs."""
        self.real, self.all_finite = real, all_finite
        self._steps: dict[Hashable, Step] = {}
        for name, table in tables.items():
            whole = Step("table", (), np.asarray(table), name)
            self._steps.setdefault(_content(whole.sample), whole)
            for number, column in enumerate(whole.sample.T if whole.sample.ndim == 2 else ()):
                self._steps.setdefault(_content(column), Step("table", (whole,), column, column=number))

    def inputs(self, widths: Mapping[str, int]) -> "Traced":
        """One row of all the inputs, from each argument's name and width."""
        arguments = [Step("input", (), np.ones((1, width), self.real), name) for name, width in widths.items()]
        return Traced(self, self.joined(arguments))

    def step_of(self, operand: Array) -> Step:
        if isinstance(operand, Traced):
            return operand.step
        array = np.asarray(operand)
        if array.size == 1:
            return self._steps.setdefault(("constant", _content(array.ravel())), Step("constant", (), array.ravel()))
        return self.table(array)

    def table(self, array: Array) -> Step:
        return self._steps.setdefault(_content(array), Step("table", (), array))

    def recorded(self, operation: str, operands: Sequence[Step], sample: Array) -> Step:
        key = (operation, *map(id, operands))
        return self._steps.setdefault(key, Step(operation, tuple(operands), np.atleast_2d(sample)))

    def joined(self, parts: Sequence[Step]) -> Step:
        if len(parts) == 1:
            return parts[0]
        return self.recorded("join", parts, np.concatenate([np.atleast_2d(part.sample) for part in parts], axis=1))

    def picked(self, row: Step, places: Array) -> Step:
        if row.operation == "cumsum" and places.tolist() == [-1]:
            (parts,) = row.operands
            return parts if parts.width == 1 else self.recorded("sum", [parts], row.sample[:, -1:])
        places = places % row.width
        if np.array_equal(places, np.arange(row.width)):
            return row
        if row.operation == "join":
            starts = np.cumsum([0, *(part.width for part in row.operands)])
            first, *others = np.unique(np.searchsorted(starts, places, side="right") - 1)
            if not others:
                return self.picked(row.operands[first], places - starts[first])
        if row.width == 1:
            return self.joined([row] * len(places))
        return self.recorded("pick", [row, self.step_of(places)], np.atleast_2d(row.sample)[:, places])

    def applied(self, operation: str, operands: Sequence[Step], sample: Array) -> Step:
        numbers, width = [step.number for step in operands], np.shape(sample)[-1]
        if None not in numbers:
            return self.step_of(sample)
        if operation == "isfinite" and self.all_finite:
            return self.step_of(True)
        if (same := _unchanged(operation, operands)) and same.width == width:
            return same
        if operation in ("add", "subtract") and numbers[1] is not None and numbers[1] < 0:
            opposite = "add" if operation == "subtract" else "subtract"
            return self.recorded(opposite, [operands[0], self.step_of(-numbers[1])], sample)
        return self.recorded(operation, operands, sample)


class Traced(NDArrayOperatorsMixin):
    """Stands in for an array with one row per reading."""

    def __init__(self, trace: Trace, step: Step) -> None:
        self.trace, self.step = trace, step

    def named(self, name: str) -> "Traced":
        self.step.name = self.step.name or name
        return self

    def entries_of(self, table: Array) -> "Traced":
        trace = self.trace
        if self.step.number is not None:
            return Traced(trace, trace.step_of(table[self.step.number]))
        return Traced(trace, trace.recorded("entry", [trace.table(table), self.step], table[:1]))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Array, **options: object) -> "Traced":
        trace = self.trace
        if ufunc is np.matmul:
            rows, sample = np.transpose(operands[1]), self.step.sample @ operands[1]
            if self.step.width == 1:
                return Traced(trace, (self * rows[:, 0]).step)
            return Traced(trace, trace.recorded("dot", [self.step, trace.table(rows)], sample))
        return self._applied(ufunc, operands)

    def __array_function__(
        self, function: Callable[..., Array], types: object, operands: tuple[Array, ...], options: dict[str, Any]
    ) -> "Traced":
        trace, step = self.trace, self.step
        if function is np.where:
            return self._applied(function, operands)
        if function is np.take:
            step = trace.picked(step, np.asarray(operands[1], np.intp))
        elif function is np.concatenate:
            step = trace.joined([trace.step_of(part) for part in operands[0]])
        elif function is np.cumsum:
            step = trace.recorded("cumsum", [step], step.sample)
        elif function is np.searchsorted:
            zero, table = np.zeros(1, np.int32), operands[0]
            step = trace.recorded("piece", [trace.table(table), step], zero) if len(table) else trace.step_of(zero)
        elif step.width > 1:
            step = trace.recorded(_REDUCTIONS[function], [step], step.sample[:, :1])
        return Traced(trace, step)

    def _applied(self, function: Callable[..., Array], operands: Sequence[Array]) -> "Traced":
        steps = [self.trace.step_of(operand) for operand in operands]
        with np.errstate(all="ignore"):
            sample = function(*(step.sample for step in steps))
        return Traced(self.trace, self.trace.applied(function.__name__, steps, sample))


def is_traced(value: Array) -> bool:
    return isinstance(value, Traced)


def _content(array: Array) -> Hashable:
    return array.dtype.kind, array.shape, array.astype(np.float64).tobytes()


def _unchanged(operation: str, operands: Sequence[Step]) -> Step | None:
    """The operand that is the result already, as x is of x + 0."""
    if operation == "where":
        condition, chosen, other = operands
        if condition.number is not None:
            return chosen if condition.number else other
        return chosen if chosen is other else None
    for one, other in (operands, operands[::-1]) if len(operands) == 2 else ():
        number = one.number
        if number is None:
            continue
        neutral = {"add": 0, "multiply": 1, "bitwise_and": True, "bitwise_or": False}.get(operation)
        if number == neutral or (operation == "subtract" and one is operands[1] and number == 0):
            return other
        if operation == "multiply" and (number == 0 or np.isnan(number)):
            return one
    return None
