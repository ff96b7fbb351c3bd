"""A file as rows of text cells, before anything is known about headers or numbers."""

import csv
import io
import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

from python_calamine import CalamineError, CalamineWorkbook

from trueness.core.errors import InputError
from trueness.core.rounding import exact
from trueness.tables.cells import Stored
from trueness.tables.numbers import looks_numeric

if TYPE_CHECKING:
    from trueness.tables.bulk import Bulk

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
"""In order of preference: a file that splits as well at semicolons as at commas has decimal commas."""

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SNIFFED_ROWS = 400
_LONG_TEXT = 1_000_000
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: +[(\[][^)\]]*[)\]])?)')


@dataclass(frozen=True)
class Grid:
    rows: list[list[str]]
    numbers: list[int]
    """Each row's number in the file, from 1."""
    separator: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    bulk: "Bulk | None" = None
    """The middle of a long file, which is not among the rows."""


def is_workbook(content: bytes) -> bool:
    return content.startswith(_WORKBOOK_MARKS)


def grid_of_text(text: str, name: str, separator: str | None = None) -> Grid:
    declared = re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text, re.IGNORECASE)  # Excel's own hint
    if declared:
        separator, text = separator or declared[1], text[declared.end() :]
    separator = SEPARATORS.get(separator or "", "\t" if separator == "\\t" else separator)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"'{separator}' is not a separator. Give one character, or one of: {', '.join(SEPARATORS)}.")
    separator = separator or max(SEPARATORS.values(), key=lambda option: _fitness(text[:100_000], option))
    bulk = None
    if len(text) > _LONG_TEXT:
        from trueness.tables.bulk import without_bulk

        text, bulk = without_bulk(text, separator)
    try:
        rows, numbers = _split(text, separator, None)
    except csv.Error as error:
        raise InputError(f"{name} cannot be split into cells: {error}. Look for an unclosed quotation mark.") from error
    for row, number, following in zip(rows, numbers, [*numbers[1:], text.count("\n") + 2], strict=False):
        if following > number + 1 and any(_swallows_rows(cell, separator) for cell in row):
            raise InputError(
                f"{name}, row {number}: a quotation mark is not closed, and hides the rows below. Remove it."
            )
    if bulk is not None:
        numbers = [number + len(bulk.numbers) * (number >= bulk.numbers.start) for number in numbers]
    return Grid(rows, numbers, separator, bulk=bulk)


def grid_of_workbook(content: bytes, name: str, sheet: str | None = None) -> Grid:
    """The chosen sheet, by name or by number from 1; by default the first that holds a table of numbers."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = tuple(workbook.sheet_names)
        grids = []
        for title in names if sheet is None else [_sheet_named(names, sheet, name)]:
            cells = workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            rows = [[_text(cell) for cell in row] for row in cells]
            grids.append(Grid(rows, list(range(1, len(rows) + 1)), sheet=title, sheets=names))
            if sum(sum(map(looks_numeric, row)) >= 2 for row in rows[:_SNIFFED_ROWS]) >= 3:
                return grids[-1]
    except CalamineError as error:
        raise InputError(f"{name} cannot be opened as a spreadsheet ({error}). Save it again, or as CSV.") from error
    return max(grids, key=lambda grid: len(grid.rows), default=Grid([], []))


def _sheet_named(names: tuple[str, ...], wanted: str, file: str) -> str:
    for title in names:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{file} has no sheet '{wanted}'. Its sheets are: {', '.join(names)}.")


def _text(cell: object) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return Stored(exact(cell))
    return str(cell).strip()


def _split(text: str, separator: str, most: int | None) -> tuple[list[list[str]], list[int]]:
    lines = io.StringIO(text, newline=None)
    if separator == " ":
        spaced = [_split_at_spaces(line) for line in islice(lines, most)]
        return spaced, list(range(1, len(spaced) + 1))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, numbers = [], [1]
    for row in islice(reader, most):
        rows.append([cell.strip() for cell in row])
        numbers.append(reader.line_num + 1)
    return rows, numbers[:-1]


def _split_at_spaces(line: str) -> list[str]:
    """A unit in brackets stays with its name, and wide gaps part names of several words."""
    wide = re.split(r"\s{2,}|\t", line.strip())
    if len(wide) > 1 and '"' not in line and not any(map(looks_numeric, line.split())):
        return wide
    return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]


def _swallows_rows(cell: str, separator: str) -> bool:
    return any(
        len(parts := line.split(separator)) > 1 and any(map(looks_numeric, parts)) for line in cell.split("\n")[1:]
    )


def _fitness(text: str, separator: str) -> float:
    """The share of rows that come out clean. It is low where a split cuts through values or misses them.

    The small factors settle ties: '1,5' is two cells under a header of two, and one under a header of one.
    """
    try:
        rows = [row for row in _split(text, separator, _SNIFFED_ROWS)[0] if any(row)]
    except csv.Error:
        return -2
    numeric = [row for row in rows if any(map(looks_numeric, row))]
    if not numeric:
        return -1 / max(map(len, rows), default=1) if separator != " " else -1
    width = Counter(map(len, numeric)).most_common(1)[0][0]
    above = rows[: rows.index(numeric[0])][-1:]
    if width == 1:
        one_name = bool(above) and "," not in rows[0][0] + above[0][0]
        return (0.95 if one_name else 0.4) * len(numeric) / len(rows)
    others = set(SEPARATORS.values()) - {separator, " ", ","} | ({","} if separator == " " else set())
    clean = sum(
        all(looks_numeric(cell) or others.isdisjoint(cell) for cell in row) * (1.0 if len(row) == width else 0.9)
        for row in numeric
    )
    under_one_name = bool(above) and len(above[0]) == 1
    return clean / len(rows) * (0.9 if under_one_name else 1.0) * (0.96 if separator == " " else 1.0)
