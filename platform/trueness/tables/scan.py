"""One pass over a table's rows, a part at a time. Reading a file whole and streaming it both go this way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trueness.core import limits
from trueness.core.arrays import Ints
from trueness.core.errors import InputError
from trueness.tables.cells import Cells, Percentage, Stored
from trueness.tables.decimals import WORDS, Evidence
from trueness.tables.grid import Block, Grid, Row
from trueness.tables.headers import Heading, heading_of
from trueness.tables.options import ReadOptions
from trueness.tables.row_filter import RowFilter
from trueness.tables.structure import structure_of
from trueness.tables.table import Column, Table, name_rows
from trueness.tables.units import Affix

_FIRST_EVIDENCE, _LATER_EVIDENCE = 500, 30
"""How many cells with a point or a comma are looked at, in each column of the first part and of each later one."""


@dataclass(frozen=True)
class Part:
    columns: list[Cells]
    numbers: Ints

    def column(self, index: int) -> Cells:
        return self.columns[index] if index < len(self.columns) else Cells([""] * len(self.numbers))


class Scan:
    """`survey` goes through the file and makes the decisions. After it, `table` turns any part into a table."""

    def __init__(self, grid: Grid, name: str, options: ReadOptions) -> None:
        self.grid, self.name, self.options = grid, name, options
        self.structure = structure_of(grid, name, options)
        self.rows = 0
        self.width = max(
            (index + 1 for index, heading in enumerate(self.structure.headings) if heading.text), default=1
        )
        self._decimal = options.decimal_mark or self.structure.declared.decimal or ""
        self._warnings = [*grid.warnings, *self.structure.warnings]
        self._evidence = Evidence()

    @property
    def decimal(self) -> str:
        """During the survey, the mark that is likeliest so far."""
        return self._decimal or self._evidence.likeliest

    def survey(self) -> Iterator[Part]:
        row_filter, evidence = self._sieve(), self._evidence
        for part in self._parts(row_filter):
            for index, cells in enumerate(part.columns):
                if index >= self.width and cells.is_filled():
                    self.width = index + 1
                if not self._decimal:
                    marked, affix = cells.marked(_LATER_EVIDENCE if self.rows else _FIRST_EVIDENCE), self._affix(index)
                    evidence.add(map(affix.removed, marked) if affix else marked)
            self.rows += len(part.numbers)
            yield part
        if not self.rows:
            raise InputError(f"{self.name} has no rows of data below its header.")
        self._warnings += row_filter.warnings() + self._remarks()
        self._decimal = self._decimal or evidence.mark(self.name, self.grid.separator, self._warnings)

    def parts(self) -> Iterator[Part]:
        return self._parts(self._sieve())

    def table(self, part: Part, content: bytes = b"") -> Table:
        # Empty columns in between stay, so that a column's number is the one that the user sees.
        columns = tuple(self._column(index, part.column(index)) for index in range(self.width))
        decisions = self.grid.decisions | self.structure.decisions
        if self.grid.separator is not None:
            decisions["Decimal mark"] = WORDS[self.decimal]
        warnings, dates = tuple(self._warnings), self.options.date_order
        return Table(self.name, columns, part.numbers, decisions, warnings, self.grid.sheets, content, dates)

    def _sieve(self) -> RowFilter:
        return RowFilter(self.structure, self.name, self.grid.separator, self.options.missing)

    def _parts(self, row_filter: RowFilter) -> Iterator[Part]:
        yield from self._by_column(self._unmerged(row_filter.sift(self.grid.head)))
        for block in self.grid.rest() if self.grid.rest else ():
            if row_filter.done:
                break
            yield from self._of_block(block, row_filter)
        yield from self._by_column(row_filter.finish())

    def _of_block(self, block: Block, row_filter: RowFilter) -> Iterator[Part]:
        from trueness.tables.bulk import plain_columns

        separator, numbers = self.grid.separator or "", block.numbers
        if (
            row_filter.is_idle
            and numbers.stop <= self.structure.rows.stop
            and (cells := plain_columns(block, separator, row_filter))
        ):
            yield from self._by_column(row_filter.pass_plain(numbers))
            yield Part(cells, np.arange(numbers.start, numbers.stop))
        else:
            yield from self._by_column(row_filter.sift(block.rows(separator, self.name)))

    def _by_column(self, rows: list[Row]) -> Iterator[Part]:
        if not rows:
            return
        width = max(len(row.cells) for row in rows)
        limits.check_extent(len(rows), width, self.name)
        columns = [Cells([cells[i] if i < len(cells) else "" for cells, _ in rows]) for i in range(width)]
        if self.grid.rest:
            from trueness.tables.bulk import LongCells

            columns = [LongCells.of(cells) for cells in columns]
        yield Part(columns, np.array([row.number for row in rows], np.intp))

    def _unmerged(self, rows: list[Row]) -> list[Row]:
        """A cell merged down several rows stands for each of them."""
        tall = [area for area in self.grid.merged if len(area.rows) > 1]
        cells, filled = {row.number: row.cells for row in rows} if tall else {}, set[int]()
        for area in tall:
            column, top = area.columns.start, cells.get(area.rows.start, [])
            for number in area.rows[1 : len(rows)] if column < len(top) and top[column] else ():
                if number in cells:
                    row = cells[number] + [""] * (column + 1 - len(cells[number]))
                    cells[number] = [*row[:column], top[column], *row[column + 1 :]]
                    filled.add(column + 1)
        if filled:
            which = name_rows(sorted(filled)).replace("row", "column")
            self._warnings.append(f"In {which}, a cell merged down several rows was taken as the value of each.")
        return [Row(cells[row.number], row.number) for row in rows] if filled else rows

    def _affix(self, index: int) -> Affix:
        return self.structure.affixes.get(index, Affix())

    def _heading(self, index: int) -> Heading:
        headings, affix = self.structure.headings, self._affix(index)
        if index < len(headings) and headings[index].text:
            return headings[index]
        return heading_of(affix.prefix[:-1].strip(), "", index + 1)

    def _column(self, index: int, cells: Cells) -> Column:
        heading, affix = self._heading(index), self._affix(index)
        unit = heading.unit or affix.unit
        if self.grid.sheets and Percentage in set(map(type, cells)):
            # As in a text file, 55% beside a bare 0.6 could mean either, and is refused.
            if any(type(cell) is Stored and float(cell) for cell in cells):
                cells = Cells([f"{cell}%" if isinstance(cell, Percentage) else cell for cell in cells])
            else:
                unit = unit or "%"
        return Column(heading.name, unit, heading.text, cells, self.decimal, self.options.missing, affix, heading.group)

    def _remarks(self) -> list[str]:
        remarks = [
            f"Column '{self._heading(index).text}' has '{affix}' beside each number, and was read as the numbers alone."
            for index, affix in self.structure.affixes.items()
        ]
        stated = self.structure.declared.rows
        if stated not in (None, self.rows) and self.options.rows is None:
            remarks.append(
                f"The file's header announces {stated} rows, and it has {self.rows}. Check that it is whole."
            )
        return remarks


def joined(parts: list[Part], width: int) -> Part:
    if len(parts) == 1:
        return parts[0]
    numbers = np.concatenate([part.numbers for part in parts])
    if all(type(part.columns[0]) is Cells for part in parts):
        return Part([Cells([cell for part in parts for cell in part.column(i)]) for i in range(width)], numbers)
    from trueness.tables.bulk import LongCells

    return Part([LongCells.of(*(part.column(index) for part in parts)) for index in range(width)], numbers)
