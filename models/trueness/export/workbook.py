"""A corrector as a workbook with live formulas."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.core.errors import InputError
from trueness.correctors.corrector import Corrector
from trueness.export.base_routine import BaseRoutine
from trueness.export.c_text import check_symbol
from trueness.export.cases import Cases, Results
from trueness.export.checking import ExportCheck, compare
from trueness.export.files import Export
from trueness.export.plan import Plan
from trueness.export.sheet_formulas import DIGITS, SheetRow, evaluator
from trueness.export.sheets import MOST_COLUMNS, Sheets
from trueness.export.trace import Trace

_SPARE_COLUMNS = 150
"""For the inputs, the results, and for the limits beside the test vectors."""


def to_xlsx(corrector: Corrector, symbol: str = "sensor") -> Export:
    """Write a corrector as a workbook with live formulas, and evaluate those against the trained model.

    Parameters
    ----------
    corrector : Corrector
        The trained model.
    symbol : str
        The name of the file, without its ending.

    Returns
    -------
    Export
        `<symbol>.xlsx`. Its first sheet takes the inputs from column A on, and gives the value, u and flag beside them,
        in the corrector's units. It has no macros.

    Examples
    --------
    >>> from trueness.export import to_xlsx
    >>> from trueness.training import PolynomialCorrector
    >>> corrector = PolynomialCorrector(1).fit([[0.5], [1.301], [2.099], [2.9]], [0, 2, 4, 6]).corrector_  # V to bar
    >>> export = to_xlsx(corrector, "gauge")
    >>> list(export.files), export.check.passed
    (['gauge.xlsx'], True)
    """
    check_symbol(symbol)
    plan = Plan.of(corrector, "double")
    plan = replace(plan, cases=plan.cases.rows(_told_apart(plan.cases.inputs, plan.routine.ranges)))
    formulas = _Formulas(plan.routine)
    check = formulas.checked(plan.cases)
    if not check.passed:  # exact data can leave a u that is finer than a spreadsheet's digits
        plan = plan.covering(formulas.run)
        formulas = _Formulas(plan.routine)
        check = formulas.checked(plan.cases)
    vectors = plan.vectors.rows(_told_apart(plan.vectors.cases.inputs, plan.routine.ranges))
    sheets = Sheets(corrector, plan.routine, formulas.row, vectors, plan.warnings(check))
    return plan.export({f"{symbol}.xlsx": sheets.written(formulas.evaluate)}, check, sheets.usage)


class _Formulas:
    def __init__(self, routine: BaseRoutine) -> None:
        self.routine, count = replace(routine, ranges=_outwards(routine.ranges)), len(routine.ranges)
        inputs = Trace(routine.tables, np.float64, all_finite=False).inputs({"inputs": count})
        results = [one.step for one in self.routine(inputs)[:3]]
        self.row = SheetRow(inputs.step, results, first=count + sum(step.width for step in results) + 1)
        widest = max([len(self.row.working), *(len(values) for _, values in self.row.constants)])
        if widest + _SPARE_COLUMNS > MOST_COLUMNS:
            raise InputError(
                f"A workbook cannot hold this corrector ({routine.form}): it needs {widest:,} columns, and a sheet has "
                f"{MOST_COLUMNS:,}. Export it ‹to='python'› or ‹to='c'›."
            )
        self.evaluate = evaluator(self.row)

    def run(self, inputs: Floats) -> Results:
        return self.routine.in_blocks(lambda block: [self.evaluate(block)], inputs)

    def checked(self, cases: Cases) -> ExportCheck:
        return compare(cases, self.run(cases.inputs), "formulas evaluated by Trueness", emulated=False)


def _outwards(ranges: Floats) -> Floats:
    """The ends in the digits that a spreadsheet keeps, so that a reading exactly at an end is not flagged."""
    down, up = (Context(DIGITS, rounding).create_decimal for rounding in (ROUND_FLOOR, ROUND_CEILING))
    return np.array([[float(down(repr(low))), float(up(repr(high)))] for low, high in ranges.tolist()])


def _told_apart(inputs: Floats, ranges: Floats) -> Mask:
    """Leaves out the rows that are beyond a range only in digits that a spreadsheet does not compare."""
    ends = np.clip(inputs, *ranges.T)
    beyond = np.abs(inputs - ends)
    return np.asarray(~((beyond > 0) & (beyond < 2 * 10.0 ** (1 - DIGITS) * np.abs(ends))).any(axis=1))
