"""The regular middle of a long text file, read by Arrow a column at a time.

The start and the end of the file go row by row through the general reader, which finds the header and any summary.
A middle with anything irregular in it goes that way too, so this changes the speed and never the result.
"""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute
import pyarrow.csv as arrow_csv

from trueness.core.arrays import Floats, Mask
from trueness.tables.cells import Cells
from trueness.tables.headers import SEARCHED_ROWS, SUMMARY_WORDS
from trueness.tables.numbers import MISSING, looks_numeric

_HEAD, _TAIL = 3 * SEARCHED_ROWS, 50


class LongCells(Cells):
    """A column that becomes Python strings only if somebody asks for them."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    @cached_property
    def texts(self) -> list[str]:
        encoded = self.array.dictionary_encode()
        return list(np.array(encoded.dictionary.to_pylist(), dtype=object)[encoded.indices.to_numpy()])

    def parsed(self, decimal: str, markers: tuple[str, ...]) -> tuple[Floats, Mask]:
        """Arrow takes the plain numbers and rules out plain text; the few cells left are parsed one by one."""
        plain = _matches(self.array, rf"^-?[0-9]{{1,100}}([{decimal}][0-9]+)?([eE][+-]?[0-9]{{1,2}})?$")
        values, is_text = np.full(len(self), np.nan), ~plain
        numbers = self.array.filter(plain)
        values[plain] = (compute.replace_substring(numbers, ",", ".") if decimal == "," else numbers).cast("float64")
        rest = self.array.filter(~plain)
        doubtful = _matches(rest, r"^[+-]?[0-9.,' ]*([eE][+-]?[0-9]+)?$|[^\x00-\x7f]")
        known = arrow.array([*MISSING, *map(str.lower, markers)])
        doubtful |= np.asarray(compute.is_in(compute.utf8_lower(rest), known))
        rows = np.flatnonzero(~plain)[doubtful]
        values[rows], is_text[rows] = Cells(rest.filter(doubtful).to_pylist()).parsed(decimal, markers)
        return values, is_text


@dataclass(frozen=True)
class Bulk:
    numbers: range
    """Of its rows in the file."""
    columns: list[Any]

    def sample(self, count: int) -> list[str]:
        rows = np.arange(0, len(self.numbers), len(self.numbers) // count + 1)
        return [cell for column in self.columns for cell in column.take(rows).to_pylist()]

    def inside(self, index: int, cells: Sequence[str], place: int) -> Cells:
        """One whole column: the other rows' `cells`, with this middle put in at `place`."""
        middle = self.columns[index] if index < len(self.columns) else arrow.repeat("", len(self.numbers))
        before, after = (arrow.array(part, arrow.string()) for part in (cells[:place], cells[place:]))
        return LongCells(arrow.concat_arrays([before, middle, after]))


def without_bulk(text: str, separator: str) -> tuple[str, Bulk | None]:
    """The start and the end of the text, and the middle if it could be taken out."""
    *head, rest = text.split("\n", _HEAD)
    middle, *tail = rest.rsplit("\n", _TAIL)
    if separator not in ",;\t|" or len(tail) < _TAIL or any("".join(part).count('"') % 2 for part in (head, tail)):
        return text, None
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader([*head, tail[0]], delimiter=separator)]
        columns = _columns(middle, separator, len(rows[-1]))
    except (csv.Error, arrow.ArrowException):
        return text, None
    headings = [row for row in rows[:SEARCHED_ROWS] if len(row) == len(columns) and not any(map(looks_numeric, row))]
    count = middle.count("\n") + 1
    if (
        not all(any(map(looks_numeric, row)) for row in rows[-2:])
        or len(columns[0]) != count
        or _irregular(columns, headings)
    ):
        return text, None
    return "\n".join(head + tail), Bulk(range(_HEAD + 1, _HEAD + 1 + count), columns)


def _columns(text: str, separator: str, width: int) -> list[Any]:
    names = [str(index) for index in range(max(width, 1))]
    table = arrow_csv.read_csv(
        arrow.BufferReader(text.encode()),
        arrow_csv.ReadOptions(column_names=names, use_threads=False),
        arrow_csv.ParseOptions(delimiter=separator),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.string())),
    )
    return [compute.utf8_trim_whitespace(column.combine_chunks()) for column in table.columns]


def _irregular(columns: list[Any], headings: list[list[str]]) -> bool:
    """Whether any row is empty, a comment, a summary or a heading, or has quotation marks that Arrow left."""
    odd = rf'^(?:#|//|"|[,;]+$|(?i:{SUMMARY_WORDS})s?:?$)'
    for column in columns:
        starts_with_a_digit = compute.and_(compute.greater_equal(column, "0"), compute.less(column, ":"))
        if _matches(column.filter(compute.invert(starts_with_a_digit)), odd).any():
            return True
    for row in [[""] * len(columns), *headings]:
        if compute.any(reduce(compute.and_, map(compute.equal, columns, row))).as_py():
            return True
    return False


def _matches(array: Any, pattern: str) -> Mask:
    return np.array(compute.match_substring_regex(array, pattern), dtype=bool)
