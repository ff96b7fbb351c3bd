"""The one reader for users' tables."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np

from trueness.core.arrays import Ints
from trueness.core.errors import InputError
from trueness.core.files import PathLike, read_bytes
from trueness.tables.cells import Cells, Stored
from trueness.tables.decoding import decode
from trueness.tables.grid import SEPARATORS, Grid, grid_of_text, grid_of_workbook, is_workbook
from trueness.tables.headers import SEARCHED_ROWS, SUMMARY_WORDS, find_layout, heading_of
from trueness.tables.numbers import decimal_evidence, looks_numeric
from trueness.tables.table import Column, Table, name_rows

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SUMMARY = re.compile(f"{SUMMARY_WORDS}s?:?", re.IGNORECASE)
_EVIDENCE_ROWS = 10_000


@dataclass(frozen=True)
class ReadOptions:
    """Each overrides one of the reader's decisions."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()


def read_table(path: PathLike, options: ReadOptions | None = None) -> Table:
    return parse_table(read_bytes(path), Path(path).name, options)


def parse_table(content: bytes, name: str, options: ReadOptions | None = None) -> Table:
    """Delimited text or a spreadsheet, told apart by the content. No row is left out without a word."""
    options = options or ReadOptions()
    grid, decisions, warnings = _grid(content, name, options)
    filled = [(row, number) for row, number in zip(grid.rows, grid.numbers, strict=True) if _has_content(row)]
    if not filled:
        raise InputError(f"{name} is empty. It needs a header and rows of numbers.")
    layout = find_layout([row for row, _ in filled[:SEARCHED_ROWS]])
    if layout is None:
        raise InputError(
            f"{name} holds no rows of numbers, only text such as '{filled[-1][0][0][:60]}'. "
            "Below its header it needs bare numbers, with any units in the header."
        )
    header = [filled[index][0] for index in layout.header]
    decisions["Header"] = name_rows([filled[index][1] for index in layout.header]) if header else "none"
    if preamble := [number for _, number in filled[: min([*layout.header, layout.first])]]:
        decisions["Passed over"] = f"{name_rows(preamble)}, above the table"
    body = filled[layout.first :]
    if all(len(row) == 1 for row, _ in body):
        if header and preamble:
            warnings.append(
                f"'{header[0][0][:60]}' in {decisions['Header']} was taken as the header, below other text. "
                "If it is a mistyped reading, correct it."
            )
        body = _with_gaps(body, grid.bulk.numbers if grid.bulk else range(0))
    rows, numbers = _data_rows(body, header, warnings)
    if not rows:
        raise InputError(f"{name} has no rows of data below its header.")
    header = _aligned(header, rows, grid)
    _check_widths(rows, numbers, header, grid, name)
    decimal = _decimal_mark(rows, grid, name, options.decimal, warnings)
    if grid.separator is not None:
        decisions["Decimal mark"] = "comma" if decimal == "," else "point"
    cells, places = _by_column(rows, numbers, grid)
    columns = _columns(cells, header, decimal, options.missing)
    return Table(name, columns, places, decisions, tuple(warnings), grid.sheets, content)


def _grid(content: bytes, name: str, options: ReadOptions) -> tuple[Grid, dict[str, str], list[str]]:
    """The cells, the decisions that gave them, and any doubts about those."""
    if is_workbook(content):
        grid = grid_of_workbook(content, name, options.sheet)
        others = f" (of {', '.join(grid.sheets)})" if len(grid.sheets) > 1 else ""
        return grid, {"Sheet": f"{grid.sheet}{others}"}, []
    if options.sheet is not None:
        raise InputError(f"{name} is not a spreadsheet, so it has no sheet '{options.sheet}'. Leave --sheet out.")
    text, encoding, doubts = decode(content, name, options.encoding)
    grid = grid_of_text(text, name, options.separator)
    words = {character: word for word, character in SEPARATORS.items()}
    single = all(len(row) <= 1 for row in grid.rows[:100])
    separator = "none (one column)" if single else words.get(grid.separator or "", f"'{grid.separator}'")
    return grid, {"Encoding": encoding, "Separator": separator}, doubts


def _has_content(row: Iterable[str]) -> bool:
    """A file saved twice with different separators has rows of nothing but stray commas."""
    return any(cell.strip(",;") for cell in row)


def _with_gaps(body: list[tuple[list[str], int]], elsewhere: range) -> list[tuple[list[str], int]]:
    """In a table of one column, an empty line is a missing value. If every other line is empty, it is spacing."""
    cells = {number: row for row, number in body}
    if len(body) > 1 and all(number + 1 not in cells for number in cells):
        return body
    return [(cells.get(n, [""]), n) for n in range(body[0][1], body[-1][1] + 1) if n not in elsewhere]


def _data_rows(
    body: list[tuple[list[str], int]], header: list[list[str]], warnings: list[str]
) -> tuple[list[list[str]], list[int]]:
    """The rows that are data, and their numbers. Each kind of row that is not gets a warning."""
    last_numeric = next((number for row, number in reversed(body) if any(map(looks_numeric, row))), 0)
    wide = len(header[0]) > 1 if header else len(body[0][0]) > 1
    rows, numbers, others = [], [], dict[str, list[int]]()
    for row, number in body:
        kind = (
            None if row[0][-1:].isdigit() and row[0][0] != "#" else _kind(row, header, wide and number > last_numeric)
        )
        if kind is None:
            rows.append(row)
            numbers.append(number)
        else:
            others.setdefault(kind, []).append(number)
    warnings += [f"Left out {name_rows(found)}: {kind}." for kind, found in others.items()]
    return rows, numbers


def _kind(row: list[str], header: list[list[str]], below_the_numbers: bool) -> str | None:
    lead = next((cell for cell in row if cell), "")
    if row in header:
        return "the header again"
    if re.match(r"//|#(?![A-Z0-9/]+[!?]?$)", row[0]):  # not a spreadsheet's #DIV/0! or #N/A, nor a label like #3
        return "a comment"
    if _SUMMARY.fullmatch(lead):
        return f"a summary ('{lead}')"
    if below_the_numbers and sum(map(bool, row)) == 1:
        return "a note below the table"
    return None


def _aligned(header: list[list[str]], rows: list[list[str]], grid: Grid) -> list[list[str]]:
    """Where spaces part the cells, a header with too many or too few words cannot be laid over the columns."""
    if grid.separator != " " or not header:
        return header
    width = Counter(map(len, rows[:100])).most_common(1)[0][0]
    header = [row[1:] if row[0] == "#" else row for row in header]
    return header if all(len(row) == width for row in header) else []


def _check_widths(rows: list[list[str]], numbers: list[int], header: list[list[str]], grid: Grid, name: str) -> None:
    """A row with a cell too many, or too few where spaces part them, has its values under the wrong names."""
    if grid.separator is None:
        return
    usual = Counter(map(len, rows[:1000])).most_common(1)[0][0]
    width = max(map(len, header), default=usual)
    for row, number in zip(rows, numbers, strict=True):
        spills = len(row) > width and any(map(looks_numeric, row[width:]))
        if spills or (grid.separator == " " and len(row) < usual):
            hint = "If a comma is a decimal mark here, write a point or part the cells with ';'."
            text = grid.separator.join(row)[:60]
            raise InputError(
                f"{name}, row {number}: {len(row)} cells where the table has {width} ('{text}'). "
                + (hint if grid.separator == "," else "Correct the row, or name the separator with --separator.")
            )


def _decimal_mark(rows: list[list[str]], grid: Grid, name: str, stated: str | None, warnings: list[str]) -> str:
    if stated is not None:
        if stated.lower() not in _MARKS:
            raise InputError(f"'{stated}' is not a decimal mark. Give 'point' or 'comma'.")
        return _MARKS[stated.lower()]
    sampled = chain(*rows[:: len(rows) // _EVIDENCE_ROWS + 1], grid.bulk.sample(_EVIDENCE_ROWS) if grid.bulk else [])
    cells = (cell for cell in sampled if not isinstance(cell, Stored))
    point, comma, either = decimal_evidence(cells)
    if point or comma or not either:
        return "," if comma > point else "."
    marks = {"," if "," in cell else "." for cell in either}
    if len(marks) > 1 or (marks == {","} and grid.separator == ","):
        raise InputError(
            f"{name}: '{either[0]}' could have a decimal mark or a thousands separator, and no other cell settles it. "
            "Give --decimal point or --decimal comma."
        )
    mark = marks.pop()
    if mark == "," or grid.separator == ";":
        other = "point" if mark == "," else "comma"
        warnings.append(f"'{either[0]}' was read as a decimal number. If it counts thousands, give --decimal {other}.")
    return mark


def _by_column(rows: list[list[str]], numbers: list[int], grid: Grid) -> tuple[list[Cells], Ints]:
    """The cells of each column, with the bulk back in its place, and every row's number."""
    columns = [[row[index] if index < len(row) else "" for row in rows] for index in range(max(map(len, rows)))]
    if (bulk := grid.bulk) is None:
        return list(map(Cells, columns)), np.array(numbers, np.intp)
    place = bisect(numbers, bulk.numbers.start)
    whole = [bulk.inside(index, cells, place) for index, cells in enumerate(columns)]
    return whole, np.insert(numbers, place, np.arange(bulk.numbers.start, bulk.numbers.stop))


def _columns(cells: list[Cells], header: list[list[str]], decimal: str, missing: tuple[str, ...]) -> tuple[Column, ...]:
    names, units = [*header, [], []][:2]
    found = list(zip_longest(names, units, cells))
    # Empty columns in between stay, so that a column's number is the one that the user sees.
    while len(found) > 1 and not _has_content([found[-1][0] or ""]) and not _has_content(found[-1][2] or ()):
        found.pop()
    columns = []
    for position, (name, unit, column) in enumerate(found, 1):
        heading = heading_of(name or "", unit or "", position)
        columns.append(
            Column(heading.name, heading.unit, heading.text, column or Cells([""] * len(cells[0])), decimal, missing)
        )
    return tuple(columns)
