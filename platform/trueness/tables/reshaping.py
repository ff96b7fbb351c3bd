"""Tables that are not laid out with a column for each quantity, turned into ones that are."""

from dataclasses import replace

import numpy as np

from trueness.core import limits
from trueness.core.errors import InputError
from trueness.core.rounding import exact
from trueness.core.units import same_unit
from trueness.tables.cells import Cells, Stored
from trueness.tables.grid import Grid, Row, has_content
from trueness.tables.numbers import is_missing, looks_numeric, parse_number, starts_like_a_number, typed_number
from trueness.tables.options import PLAIN, REFERENCES_IN_HEADER, span_of
from trueness.tables.table import Column, Table, name_rows, normalised
from trueness.tables.units import split_affix

_LEAST_ALONG = 4
"""Fewer values in a row are more likely several quantities than one."""


def looks_transposed(rows: list[Row]) -> bool:
    """A few long rows, each a name and then numbers, with no header above them. Or one line of numbers."""
    table = _without_titles(rows) if len(rows) < 100 else []
    counts = [sum(map(looks_numeric, row.cells)) for row in table]
    if not table or min(counts) < max(_LEAST_ALONG, len(table) + 1):
        return False
    if len(table) == 1 and counts[0] == _LEAST_ALONG:
        return False
    names = [next(filter(None, row.cells)) for row in table]
    named = len(set(names)) == len(names) and not any(starts_like_a_number(n) or is_missing(n) for n in names)
    words = max(sum(not is_missing(cell) for cell in row.cells) - n for row, n in zip(table, counts, strict=True))
    return words <= 2 and (named or (len(rows) == 1 and not words))


def transposed(grid: Grid, taken: range, name: str, guessed: bool) -> Grid:
    """Rows are then numbered by the file's columns."""
    rows = list(grid.head)
    for block in grid.rest() if grid.rest else ():
        rows += block.rows(grid.separator or "", name)
        limits.check_extent(1, len(rows), f"{name}, transposed,")
    rows = [row for row in rows if row.number in taken]
    table, decisions = _without_titles(rows) or rows, {"Layout": "transposed: each row of the file is a column"}
    length = max((len(row.cells) for row in table), default=0)
    limits.check_extent(length, len(table), f"{name}, transposed,")
    if titles := sorted({row.number for row in rows} - {row.number for row in table}):
        decisions["Titles and notes"] = f"{name_rows(titles)} of the file"
    turned = [Row([cells[i] if i < len(cells) else "" for cells, _ in table], i + 1) for i in range(length)]
    doubt = f"The table runs along its rows, and each was read as a column. If it does not, give ‹layout='{PLAIN}'›."
    warnings = [*grid.warnings, *[doubt] * guessed]
    warnings += [f"Left out {name_rows(titles)} of the file: a title or a note."] if titles else []
    head = [row for row in turned if has_content(row.cells)]
    return replace(grid, head=head, rest=None, merged=(), decisions=grid.decisions | decisions, warnings=(*warnings,))


def _without_titles(rows: list[Row]) -> list[Row]:
    long = [index for index, row in enumerate(rows) if sum(map(bool, row.cells)) > 2]
    return rows[long[0] : long[-1] + 1] if long else []


def header_references(table: Table) -> dict[int, tuple[float, str]]:
    """By the column's position, the value and unit of each header such as '100' or '2.5 kg'."""
    found = {}
    for index, column in enumerate(table.columns):
        for text in (column.group, column.header, column.name):
            affix, number = split_affix(text.rstrip(")]").replace("[", "").replace("(", ""))
            value = None if table.sheets else parse_number(number, column.decimal)  # a sheet's own numbers have a point
            if (value := typed_number(number) if value is None else value) is not None:
                found[index] = (value, affix.unit)
                break
    return found


def references_hint(table: Table) -> str | None:
    """Headers that count 1, 2, 3 number repeats, and do not state references."""
    values = list(dict.fromkeys(value for value, _ in header_references(table).values()))
    if len(values) < 3 or np.all(np.diff(values) == 1) or "Layout" in table.decisions:
        return None
    return (
        f"The header holds numbers ({', '.join(map(exact, values[:3]))}, …). If they are the reference values, "
        f"give ‹layout='{REFERENCES_IN_HEADER}'›."
    )


def with_header_references(table: Table, keys: tuple[str, ...]) -> Table:
    """A reference heads a block of columns. Its readings are the block's first numbers, or the columns in `keys`."""
    levels, columns = header_references(table), table.columns
    if not levels:
        raise InputError(
            f"{table.name} has no reference values in its header: {table.listing()}. Name their row with ‹header›."
        )
    if len(units := {unit for _, unit in levels.values() if unit}) > 1:
        raise InputError(f"{table.name}: the header's references are in {' and '.join(sorted(units))}. Use one unit.")
    starts = [i for i in levels if not (columns[i].group and i - 1 in levels and levels[i - 1] == levels[i])]
    blocks = [columns[start:end] for start, end in zip(starts, [*starts[1:], len(columns)], strict=True)]
    named = named_columns(table, keys) if keys else []
    readings = {
        column: exact(levels[start][0])
        for start, block in zip(starts, blocks, strict=True)
        for column in ([c for c in block if c in named] if keys else [c for c in block if _has_values(c)][:1])
    }
    if not readings:
        raise InputError(f"{table.name} has no readings below the references in its header. Check ‹header›.")
    label = Column("reference", unit := "".join(units), f"reference [{unit}]" if unit else "reference", Cells([]), ".")
    result = _stacked(table, {c: Stored(value) for c, value in readings.items()}, label, columns[: starts[0]])
    unused = [c for block in blocks for c in block if c not in readings and c.cells.is_filled()]
    warning = (
        f"The readings were taken from {_positions(table, list(readings))}, and not from "
        f"{_positions(table, unused)}. Name others with ‹stack›."
    )
    decisions = table.decisions | {"Layout": f"{len(set(readings.values()))} references in the header"}
    return replace(result, decisions=decisions, warnings=(*table.warnings, *[warning] * bool(unused and not keys)))


def stacked(table: Table, keys: tuple[str, ...]) -> Table:
    """Repeats or sensors in columns become the one column 'reading', and 'sensor' says where each came from."""
    columns = named_columns(table, keys)
    names = [column.name for column in columns]
    labels = {c: c.name if names.count(c.name) == 1 else f"column {table.columns.index(c) + 1}" for c in columns}
    others = tuple(column for column in table.columns if column not in columns)
    result = _stacked(table, labels, Column("sensor", "", "sensor", Cells([]), columns[0].decimal), others)
    return replace(result, decisions=table.decisions | {"Layout": f"{_positions(table, columns)} stacked"})


def named_columns(table: Table, keys: tuple[str, ...]) -> list[Column]:
    """Each key is a column, the name of several, or a span of column numbers such as 3-8."""
    columns = list[Column]()
    for key in keys:
        span = span_of(key) if "-" in key else None
        namesakes = [c for c in table.columns if normalised(key) in map(normalised, c.spellings)]
        columns += namesakes or (span and table.columns[span.start - 1 : span.stop - 1]) or [table.column(key)]
    return list(dict.fromkeys(columns))


def _stacked(table: Table, labels: dict[Column, str], label: Column, others: tuple[Column, ...]) -> Table:
    """An empty cell gives no row, since blocks may differ in length."""
    first = next(iter(labels))
    units = [c.unit if not starts_like_a_number(c.header) or c.affix else "" for c in labels]
    unit = next(filter(None, units), "")
    if odd := [column for column, own in zip(labels, units, strict=True) if not same_unit(own, unit)]:
        raise InputError(f"{table.name}: '{odd[0].header}' is not in {unit}, as other readings are. Convert it.")
    limits.check_extent(len(table) * len(labels), len(others) + 2, table.name)
    filled = {column: np.flatnonzero([bool(cell) for cell in column.cells]) for column in labels}
    for column in labels:
        table.numbers(column)  # text is named here, while its column still has its own name
    indices = np.concatenate(list(filled.values()))
    if not indices.size:
        raise InputError(f"{table.name}: column '{first.header}' is empty. Choose others with ‹stack›.")
    cells = [c.affix.removed(cell) if c.affix else cell for c, rows in filled.items() for cell in c.cells.at(rows)]
    columns = (
        *(replace(column, cells=Cells(column.cells.at(indices))) for column in others),
        replace(label, cells=Cells([labels[column] for column, rows in filled.items() for _ in rows])),
        Column("reading", unit, f"reading [{unit}]" if unit else "reading", Cells(cells), first.decimal, first.missing),
    )
    return replace(table, columns=columns, rows=table.rows[indices])


def _has_values(column: Column) -> bool:
    return bool(np.isfinite(column.values).any())


def _positions(table: Table, columns: list[Column]) -> str:
    return name_rows([table.columns.index(column) + 1 for column in columns]).replace("row", "column")
