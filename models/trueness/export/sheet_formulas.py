"""The steps of a trace as the formulas of one row of a spreadsheet, and an evaluator of those formulas.

They use only functions that Excel 2007 and LibreOffice have, and no array formula.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import ClassVar

import numpy as np
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name, xl_range_abs

from trueness.core.arrays import Floats
from trueness.correctors.arithmetic import Array
from trueness.export.spelling import ATOM, REDUCTIONS, SUM, Place, Spelled, Spelling
from trueness.export.trace import Step

DIGITS = 15
"""A spreadsheet reads no more of a number in a formula."""
ROW = "#"
"""Stands for the number of the row."""
TABLES = "Tables"
_FUNCTIONS = {
    "absolute": "ABS",
    "maximum": "MAX",
    "minimum": "MIN",
    "log": "LN",
    "floor": "INT",
    "where": "IF",
    "isfinite": "ISNUMBER",
    "bitwise_and": "AND",
    "bitwise_or": "OR",
    "invert": "NOT",
    "least": "MIN",
    "greatest": "MAX",
}


class SheetRow(Spelling):
    """The inputs stand in the first columns, and the steps that are kept follow from the column `first` on."""

    space: ClassVar[str] = ""
    most_inlined: ClassVar[int] = 60

    def __init__(self, inputs: Step, results: Sequence[Step], first: int) -> None:
        super().__init__(results)
        self._columns = {inputs: 0} | dict(zip(self.kept, _starts(self.kept, first), strict=False))
        self._rows: dict[tuple[Step, int], int] = {}
        self.constants: list[tuple[str, Floats]] = []
        """The rows of the sheet of tables, each with its name."""
        self.first = first
        self.working = [
            (self.names[step] + f" {place + 1}" * (step.width > 1), self.computed(step, place)[0])
            for step in self.kept
            for place in range(step.width)
        ]
        """Each working column's header and formula."""
        self.results = [self.text(step, place) for step in results for place in range(step.width)]

    def is_trivial(self, step: Step) -> bool:
        """Each entry of a row takes a column, which one operation on a number and a table is not worth."""
        is_short = all(one.width == 1 or one.operation == "table" for one in step.operands)
        return super().is_trivial(step) or (step.width > 1 and step.operation in self.operators and is_short)

    def needs(self, step: Step) -> Iterable[Step]:
        if step.operation in (*REDUCTIONS, "dot"):
            return _factors(step)
        return step.operands[1:] if step.operation == "piece" else ()

    def literal(self, number: float) -> str:
        return '""' if np.isnan(number) else f"{number:.{DIGITS}G}"

    def stored(self, step: Step, place: Place) -> Spelled:
        if step.operation == "table":
            return self.constant(step.sample[int(place)])
        return f"{xl_col_to_name(self._columns[step] + int(place))}{ROW}", ATOM

    def special(self, step: Step, place: Place) -> Spelled:
        first, *others = step.operands
        match step.operation:
            case "join":
                starts = _starts(step.operands, 0)
                part = int(np.searchsorted(starts, place, side="right")) - 1
                return self.text(step.operands[part], int(place) - starts[part], SUM), SUM
            case "pick":
                return self.text(first, int(others[0].sample[int(place)]), ATOM), ATOM
            case "entry":
                return f"INDEX({self._cells(first)},1,{self.text(others[0], 0, SUM)}+1)", ATOM
            case "piece":
                x, least = self.text(others[0]), self.literal(first.sample[0])
                return f"IF({x}<={least},0,MATCH({x},{self._cells(first)},1))", ATOM
            case "dot":
                return f"SUMPRODUCT({self._cells(first)},{self._cells(others[0], int(place))})", ATOM
            case "sum":
                return f"SUMPRODUCT({','.join(map(self._cells, _factors(step)))})", ATOM
            case "least" | "greatest":
                return f"{_FUNCTIONS[step.operation]}({self._cells(first)})", ATOM
            case "hypot":
                return f"SQRT({self.call('SUMSQ', step, place)[0]})", ATOM
        return self.call(_FUNCTIONS.get(step.operation, step.operation.upper()), step, place)

    def _cells(self, step: Step, row: int = 0) -> str:
        """All of a step as a range, or one row of a table."""
        if step.operation != "table":
            return f"{self.stored(step, 0)[0]}:{self.stored(step, step.width - 1)[0]}"
        if (step, row) not in self._rows:
            self._rows[step, row] = len(self.constants)
            name = self.names.get(step) or f"{self.names[step.operands[0]]} {(step.column or 0) + 1}"
            values = [float(self.literal(value)) for value in np.atleast_2d(step.sample)[row]]
            self.constants.append((name + f" {row + 1}" * (step.sample.ndim > 1), np.array(values)))
        return f"{TABLES}!{xl_range_abs(self._rows[step, row], 1, self._rows[step, row], step.width)}"


def _factors(step: Step) -> Sequence[Step]:
    """The rows that a reduction takes. A sum of products takes both, and saves the cells for the products."""
    row = step.operands[0]
    is_product = step.operation == "sum" and row.operation == "multiply"
    return row.operands if is_product and all(one.width > 1 for one in row.operands) else [row]


def _starts(steps: Sequence[Step], first: int) -> list[int]:
    return np.cumsum([first, *(step.width for step in steps)]).tolist()  # type: ignore[no-any-return]


def _over_cells(function: np.ufunc) -> Callable[..., Array]:
    """A spreadsheet's MIN or MAX, which takes numbers and ranges alike."""
    return lambda *parts: reduce(function, (function.reduce(p, axis=1) if np.ndim(p) > 1 else p for p in parts))


_MEANINGS: dict[str, Callable[..., Array]] = {
    "ABS": np.abs,
    "AND": np.logical_and,
    "EXP": np.exp,
    "IF": np.where,
    "INDEX": lambda cells, _, column: cells[0, np.asarray(column, np.intp) - 1],
    "INT": np.floor,
    "ISNUMBER": np.isfinite,
    "LN": np.log,
    "MATCH": lambda x, cells, _: np.searchsorted(cells[0], x, side="right"),
    "MAX": _over_cells(np.maximum),
    "MIN": _over_cells(np.minimum),
    "NOT": np.logical_not,
    "OR": np.logical_or,
    "SIN": np.sin,
    "SQRT": np.sqrt,
    "SUMPRODUCT": lambda *ranges: reduce(np.multiply, ranges).sum(axis=1),
    "SUMSQ": lambda a, b: a * a + b * b,
    "TANH": np.tanh,
}
_REFERENCE = re.compile(rf"{TABLES}!\$B\$(\d+):\$[A-Z]+\$\d+|([A-Z]+){ROW}(?::([A-Z]+){ROW})?")


def evaluator(row: SheetRow) -> Callable[[Floats], Floats]:
    """From rows of inputs to the result columns, by the text of the formulas. NaN stands for a cell with no number.

    The formulas hold no text of a user's, and apart from their references they are expressions in Python too.
    """

    def reference(found: re.Match[str]) -> str:
        if found[1]:
            return f"tables[{int(found[1]) - 1}]"
        first, last = (xl_cell_to_rowcol(f"{letters or found[2]}1")[1] for letters in (found[2], found[3]))
        return f"cells[{first}:{last + 1}].T" if found[3] else f"cells[{first}]"

    formulas = [*(formula for _, formula in row.working), *row.results]
    codes = [compile(_REFERENCE.sub(reference, text).replace('""', "nan"), "cell", "eval") for text in formulas]
    tables = [values[None] for _, values in row.constants]

    def evaluate(inputs: Floats) -> Floats:
        cells = np.zeros((row.first + len(codes), len(inputs)))
        cells[: inputs.shape[1]] = inputs.T
        scope = {"__builtins__": {}, "cells": cells, "tables": tables, "nan": np.nan, **_MEANINGS}
        with np.errstate(all="ignore"):
            for column, code in enumerate(codes, row.first):
                cells[column] = eval(code, scope)
        return cells[-len(row.results) :].T.copy()

    return evaluate
