"""The sheets of an exported workbook."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from trueness.core.arrays import Floats
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector, Flag
from trueness.export.base_routine import BaseRoutine
from trueness.export.c_text import origin, printable
from trueness.export.files import MARK, NEVER_SAVED
from trueness.export.sheet_formulas import ROW, TABLES, SheetRow
from trueness.export.vectors import TestVectors

MOST_COLUMNS = 16_384
_MOST_CELLS, _FEWEST_ROWS, _MOST_ROWS = 30_000, 20, 1000
"""As many rows are prepared as leave the workbook quick to open."""
_INCOMPLETE = "Copy the whole row"
_NOT_CACHED = ""
"""A formula with this result is calculated as the file is opened, by LibreOffice too."""
_FLAGS = {
    Flag.BELOW_RANGE: "A reading is below the calibrated range.",
    Flag.ABOVE_RANGE: "A reading is above the calibrated range, or in an arc that was not calibrated.",
    Flag.MISSING: "An input is missing or is not a number. The value and u are empty.",
    Flag.INFLUENCE_OUT_OF_RANGE: "An influence is outside its calibrated range.",
}
_UNSEEN = {Flag.UNSEEN_COMBINATION: "The calibration saw no such combination of readings, as when a port is blocked."}


@dataclass(frozen=True)
class Sheets:
    corrector: Corrector
    routine: BaseRoutine
    row: SheetRow
    vectors: TestVectors
    warnings: Sequence[str]

    @property
    def prepared_rows(self) -> int:
        return int(np.clip(_MOST_CELLS // len(self.row.working), _FEWEST_ROWS, _MOST_ROWS))

    @property
    def usage(self) -> str:
        inputs, last = len(self.corrector.inputs), self.prepared_rows + 1
        return (
            f"Inputs:  A2:{xl_col_to_name(inputs - 1)}{last}\n"
            f"Results: {xl_col_to_name(inputs)}2:{xl_col_to_name(self.row.first - 2)}{last}"
        )

    def written(self, evaluate: Callable[[Floats], Floats]) -> bytes:
        stream = io.BytesIO()
        with Workbook(stream, {"in_memory": True}) as book:
            book.set_properties({"author": f"{MARK} {version('trueness')}", "created": NEVER_SAVED})
            correct, about, check, tables = map(book.add_worksheet, ("Correct", "About", "Self-test", TABLES))
            examples = self.vectors.examples
            self._calculator(book, correct, examples, self.prepared_rows, evaluate(examples))
            self._about(book, about, self._self_test(book, check))
            tables.set_column(0, 0, 22)
            for number, (name, values) in enumerate(self.row.constants):
                tables.write_row(number, 0, [name, *values.tolist()])
            tables.protect()
        return stream.getvalue()

    def _calculator(self, book: Any, sheet: Any, inputs: Floats, rows: int, cached: Floats | None = None) -> None:
        """Inputs, results, a column for cautions, and the working columns, which are folded away."""
        row, count = self.row, inputs.shape[1]
        last = row.first + len(row.working) - 1
        heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "align": "right"})
        for column, header in enumerate([*self._headers(), "", *(name for name, _ in row.working)]):
            sheet.write_string(0, column, printable(header), heading)
        if self.warnings:
            alarm = book.add_format({"bold": True, "font_color": "#B00020"})
            sheet.write_string(0, row.first - 1, "CAUTION: read the sheet About", alarm)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, row.first - 2, 18)
        sheet.set_column(row.first - 1, row.first - 1, 32)
        sheet.set_column(row.first, last, 12, None, {"level": 1, "hidden": True})
        sheet.set_column(last + 1, last + 1, None, None, {"collapsed": True})
        flagged = {"type": "formula", "criteria": f"=N(${xl_col_to_name(row.first - 2)}2)>0"}
        amber = book.add_format({"bg_color": "#FFE0B2"})
        sheet.conditional_format(1, count, rows, row.first - 2, flagged | {"format": amber})

        # Results that are copied down without their working columns would be wrong, and look right.
        given, working = (f"{_cell(a)}:{_cell(b)}" for a, b in ((0, count - 1), (row.first, last)))
        frame = f'IF(COUNTA({given})=0,"",IF(COUNTA({working})<{len(row.working)},"{_INCOMPLETE}",{{}}))'
        formulas = dict(enumerate(map(frame.format, row.results), count))
        formulas |= dict(enumerate((formula for _, formula in row.working), row.first))
        typed = book.add_format({"bg_color": "#EAF2FB"})
        for number in range(1, rows + 1):
            cells = inputs[number - 1].tolist() if number <= len(inputs) else [None] * count
            sheet.write_row(number, 0, [x if x is None or np.isfinite(x) else "n/a" for x in cells], typed)
            results = dict(enumerate(cached[number - 1], count)) if cached is not None and number <= len(cached) else {}
            for column, formula in formulas.items():
                result = float(results[column]) if np.isfinite(results.get(column, np.nan)) else _NOT_CACHED
                sheet.write_formula(number, column, "=" + formula.replace(ROW, str(number + 1)), None, result)

    def _headers(self) -> list[str]:
        references, several = self.corrector.references, isinstance(self.corrector, ChannelCorrector)
        endings = [f"_{one.label}" if several else f" [{one.unit}]" * bool(one.unit) for one in references]
        u = [f"u{ending}" if self.routine.states_u else "u is unknown" for ending in endings]
        return [*(one.label for one in self.corrector.inputs), *(f"value{ending}" for ending in endings), *u, "flag"]

    def _self_test(self, book: Any, sheet: Any) -> str:
        """The test vectors under the same formulas. Gives the formula of the outcome."""
        cases, count = self.vectors.cases, len(self.corrector.inputs)
        self._calculator(book, sheet, cases.inputs, len(cases.inputs))
        start, results = self.row.first + len(self.row.working), len(self.row.results) - 1
        stated = self._headers()[count:-1]
        headers = [f"{end} {name}" for name in stated for end in ("least", "greatest")] + ["expected flag", "passes"]
        for column, header in enumerate(headers, start):
            sheet.write_string(0, column, printable(header), book.add_format({"bold": True, "bottom": 1}))
        sheet.set_column(start + 1, start + len(headers), 18)
        for number, (limits, flag) in enumerate(zip(self.vectors.limits, cases.flag.tolist(), strict=True), 1):
            sheet.write_row(number, start, [*(x if np.isfinite(x) else None for x in limits.tolist()), flag])
            tests = [f"{_cell(count + results)}={_cell(start + 2 * results)}"]
            for result, least in enumerate(limits[::2]):
                got, low, high = _cell(count + result), _cell(start + 2 * result), _cell(start + 2 * result + 1)
                if cases.period and result == 0 and np.isfinite(least):
                    got = f"{low}+MOD({got}-{low},{self.row.literal(cases.period)})"
                tests += [f"{got}>={low}", f"{got}<={high}"] if np.isfinite(least) else [f'{got}=""']
            formula = f"=IF(AND({','.join(tests)}),1,0)".replace(ROW, str(number + 1))
            sheet.write_formula(number, start + len(headers) - 1, formula, None, _NOT_CACHED)
        sheet.protect()
        column, total = xl_col_to_name(start + len(headers) - 1), len(cases.flag)
        return f"=({total}-COUNTIF('Self-test'!{column}2:{column}{total + 1},1))&\" of {total} test vectors failed\""

    def _about(self, book: Any, sheet: Any, outcome: str) -> None:
        corrector = self.corrector
        flags = _FLAGS | _UNSEEN if isinstance(corrector, ChannelCorrector) else _FLAGS
        inputs = [
            (
                "Input",
                f"{quantity.label}: {'+1 for up, −1 for down' if quantity.is_direction else f'{a:.12g} to {b:.12g}'}",
            )
            for quantity, (a, b) in zip(corrector.inputs, corrector.ranges, strict=True)
        ]
        use = (
            "On the sheet Correct, type or paste the inputs over the examples, with no scaling. "
            f"{self.prepared_rows} rows are ready. For more, copy a whole row: its working columns are hidden."
        )
        facts = [
            *(("CAUTION", warning) for warning in self.warnings),
            ("Use", use),
            *inputs,
            *(("value", quantity.label) for quantity in corrector.references),
            ("u", "The standard uncertainty, in the unit of the value."),
            ("flag 0", "Within the calibrated ranges. The other flags add up."),
            *((f"flag {flag.value}", meaning) for flag, meaning in flags.items()),
            *origin(corrector).items(),
            ("File", f"{MARK} {version('trueness')}. Export again instead of editing the formulas."),
        ]
        sheet.set_column(0, 0, 12, book.add_format({"bold": True, "valign": "top"}))
        sheet.set_column(1, 1, 100, book.add_format({"text_wrap": True, "valign": "top"}))
        sheet.write_string(0, 0, "Self-test")
        sheet.write_formula(0, 1, outcome, None, _NOT_CACHED)
        for number, fact in enumerate(facts, 1):
            for column, text in enumerate(fact):
                sheet.write_string(number, column, printable(text))


def _cell(column: int) -> str:
    return f"{xl_col_to_name(column)}{ROW}"
