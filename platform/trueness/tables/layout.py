"""Finding where a table starts, and which rows above it are its header."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from trueness.tables.comments import is_comment, without_comments
from trueness.tables.grid import Row
from trueness.tables.headers import is_unit_row
from trueness.tables.numbers import has_odd_sign, is_missing, looks_numeric, starts_like_a_number
from trueness.tables.verdicts import is_outcome

SEARCHED_ROWS = 1000

_PROCESSING = frozenset({"", "smp", "avg", "max", "min", "tot", "std", "wvc"})
"""The last row of a Campbell logger's header."""
_MOST_GROUP_ROWS = 2
_MOST_SETTINGS = 100
_LEAST_BELOW = 2
"""A table of more rows than this is preferred to a single row above it."""
_KEY = re.compile(r"operator|author|user|device|instrument|model|serial.*|project|title|file|comment", re.IGNORECASE)
_FAULT = re.compile(r"[-+]?(?:over(?:load|flow|range)?|ovld?|ol|inf(?:inity)?|err|fail(?:ed)?|timeout)", re.IGNORECASE)
"""What an instrument writes in place of a reading."""

Pattern = frozenset[int]
"""The columns in which a row has numbers."""


@dataclass(frozen=True)
class Layout:
    first: int
    """The least number that a row of data can have."""
    names: Row | None = None
    units: Row | None = None
    groups: list[Row] = field(default_factory=list)
    """Rows right above the names, which may name groups of columns."""
    extra: list[Row] = field(default_factory=list)
    """Rows of the header that say nothing of use."""
    doubt: str = ""

    @property
    def header(self) -> list[Row]:
        return [row for row in (self.names, self.units, *self.extra) if row]


def pattern_of(cells: list[str]) -> Pattern:
    return frozenset(index for index, cell in enumerate(cells) if looks_numeric(cell) or has_odd_sign(cell))


def usual_pattern(patterns: list[Pattern]) -> Pattern:
    """The one that accounts for the most numbers."""
    counts = Counter(patterns)
    return max(counts, key=lambda pattern: counts[pattern] * len(pattern), default=Pattern())


def spacing_of(rows: list[Row]) -> int:
    """2 where every other line is empty, as when line ends were converted twice."""
    steps = [b.number - a.number for a, b in pairwise(rows[:SEARCHED_ROWS])]
    return 2 if steps and min(steps) > 1 else 1


def stated_layout(header: list[Row], first: int) -> Layout:
    if len(header) > 1 and is_unit_row(header[-1].cells):
        return Layout(first, header[-2], header[-1], header[:-2])
    return Layout(first, header[-1] if header else None, groups=header[:-1])


def find_layout(rows: list[Row]) -> Layout | None:
    """None if no row holds a number."""
    search = _Search(rows[:SEARCHED_ROWS])
    if not search.usual:
        return None
    layout = search.layout()
    below = _Search(search.rows[_after_settings(search.rows, layout.first) :])
    if not below.usual or (lower := below.layout()).names is None:
        return layout
    is_table = layout.names is not None and not _is_setting(layout.names.cells) and 0 not in below.usual
    return layout if is_table else lower


def _is_setting(cells: list[str]) -> bool:
    return cells[0].endswith(":") or (bool(_KEY.fullmatch(cells[0])) and sum(map(bool, cells)) == 2)


def _after_settings(rows: list[Row], first: int) -> int:
    """Lines such as 'Gain, 16' can pass for a table. This is where they end, or past the last row if these are none."""
    start, keys = next((i for i, row in enumerate(rows) if row.number >= first), len(rows)), set[str]()
    for index, (cells, _) in enumerate(rows[start : start + _MOST_SETTINGS], start):
        numbers = len(pattern_of(cells))
        if not cells[0] or starts_like_a_number(cells[0]) or cells[0] in keys or numbers > 1:
            break
        if not numbers and index + 1 < len(rows) and rows[index].number > rows[index - 1].number + 1:
            return index
        keys.add(cells[0])
    return len(rows)


class _Search:
    """Rows go by their position in the list."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows, self.spacing = rows, spacing_of(rows)
        counted = {row.number for row in without_comments(rows)}
        self.patterns = [pattern_of(row.cells) if row.number in counted else Pattern() for row in rows]
        self.usual = usual_pattern(self.patterns)
        self.named = [index for index in range(len(rows)) if self.usual and self._names(index)]

    def layout(self) -> Layout:
        complete = [index for index, pattern in enumerate(self.patterns) if pattern >= self.usual]
        first = next(index for index in complete if self._starts_data(index, complete))
        above = [index for index in self.named if index < first]
        # A comment is the header only where no plain row is, and only the last comments can be.
        plain = [index for index in above if not is_comment(self.rows[index].cells)]
        if not plain or not self._only_comments(plain[-1] + 1, first) or not self._is_full(plain[-1]):
            above = [index for index in above if index in plain or self._closes_comments(index, first)]
        else:
            above = plain
        if not above:
            return self._without_words(first)
        # Below a header, '1O.5' or '2 V' is a mistyped number, and no second header.
        while above[-2:-1] == [above[-1] - 1] and self._is_mistyped(above[-1]):
            above.pop()
        return self._around(above[-1])

    def _only_comments(self, start: int, stop: int) -> bool:
        return all(is_comment(self.rows[i].cells) or self._is_units(i, None) for i in range(start, stop))

    def _is_full(self, index: int) -> bool:
        """Whether the row has a word above every column of numbers, and is no title in words or setting."""
        cells = self.rows[index].cells
        widths = {len(row.cells) for row, own in zip(self.rows, self.patterns, strict=True) if own >= self.usual}
        return len(cells) in widths and not self.patterns[index] and not _is_setting(cells) and len(self.usual) > 1

    def _closes_comments(self, index: int, first: int) -> bool:
        """Whether it is free of numbers or right above the data, and no other comment with words follows it."""
        later = [row.cells for row in self.rows[index + 1 : first] if is_comment(row.cells)]
        worded = [cells for cells in later if any(map(str.isalpha, "".join(cells))) and not is_unit_row(cells[1:])]
        return not worded or not (pattern_of(self.rows[index].cells) or len(worded) > 1)

    def _around(self, last: int) -> Layout:
        """The header of which `last` is the lowest row with words above most numbers."""
        if self._is_subheader(last + 1):
            last += 1
        if self._is_units(last + 1, None):
            return self._header(last, last + 1, last + 1)
        if self._is_units(last, self.usual) and self._can_name(last - 1):
            return self._header(last - 1, last, last)
        processing = all(cell.lower() in _PROCESSING for cell in self.rows[last].cells)
        if processing and self._adjoins(last) and self._is_units(last - 1, self.usual) and self._can_name(last - 2):
            return self._header(last - 2, last - 1, last)
        return self._header(last, None, last)

    def _header(self, names: int, units: int | None, last: int, doubt: str = "") -> Layout:
        top = names
        while names - top < _MOST_GROUP_ROWS and self._adjoins(top) and self._can_group(top - 1):
            top -= 1
        rows, extra = self.rows, self.rows[(units or last) + 1 : last + 1]
        return Layout(rows[last].number + 1, rows[names], rows[units] if units else None, rows[top:names], extra, doubt)

    def _without_words(self, first: int) -> Layout:
        while first and self._holds_data(first - 1):
            first -= 1
        for index in (first, first - 1):
            if index >= 0 and self._is_numbered_header(index):
                doubt = (
                    f"Row {self.rows[index].number} was taken as the header, though it holds numbers. "
                    "If it is data, give ‹header='none'›."
                )
                return self._header(index, None, index, doubt)
        return Layout(self.rows[first].number)

    def _is_numbered_header(self, index: int) -> bool:
        """Such as 'trial, 0, 10, 20' above numbers, or 'lab, 1, 2, 3' above numbers with fractions."""
        cells, pattern = self.rows[index].cells, self.patterns[index]
        if len(pattern) < 2 or not self._adjoins(index + 1) or len(cells) <= max(self.usual):
            return False
        if min(self.usual) not in pattern:
            return not starts_like_a_number(cells[min(self.usual)]) and pattern == self.usual - {min(self.usual)}
        numbers = self._whole_numbers(index)
        if len(numbers) < 3 or any(self._whole_numbers(below) for below in range(index + 1, len(self.rows))):
            return False
        labelled = 0 not in pattern and not starts_like_a_number(cells[0])
        return all(b > a if labelled else b == a + 1 for a, b in pairwise(numbers))

    def _whole_numbers(self, index: int) -> list[int]:
        """The row's numbers, if all are whole."""
        cells = [self.rows[index].cells[column] for column in sorted(self.patterns[index])]
        return list(map(int, cells)) if all(cell.isdecimal() and len(cell) < 10 for cell in cells) else []

    def _is_subheader(self, index: int) -> bool:
        """Words, or 1, 2, 3, under a name that spans several columns and nothing under the others."""
        if not self._adjoins(index) or is_unit_row(self.rows[index].cells):
            return False
        cells, upper = self.rows[index].cells, self.rows[index - 1].cells
        filled = [column for column, cell in enumerate(cells) if not _is_blank(cell)]
        spanned = [column for column in filled if column >= len(upper) or not upper[column]]
        counts = self._whole_numbers(index) == list(range(1, len(filled) + 1)) and not self.usual <= set(filled)
        words = not any(starts_like_a_number(cells[column]) for column in filled)
        return len(filled) > 1 and bool(self.usual & set(spanned)) and (counts or words)

    def _is_units(self, index: int, columns: Pattern | None) -> bool:
        """By the cells in `columns`, or by all."""
        if not self._adjoins(index) or self.patterns[index]:
            return False
        if sum(map(bool, self.rows[index].cells)) > len(self.rows[index - 1].cells):
            return False
        return is_unit_row(self.rows[index].cells if columns is None else self._cells(index))

    def _can_name(self, index: int) -> bool:
        """Whether the row could be names, and is not like 'Date:, 2025-03-31'."""
        if index < 0 or _is_setting(self.rows[index].cells):
            return False
        cells = self._cells(index)
        spanning = not self.patterns[index] and sum(map(bool, cells)) > 1
        return (index in self.named or spanning) and not any(map(starts_like_a_number, cells))

    def _can_group(self, index: int) -> bool:
        cells = self.rows[index].cells
        if (
            cells[0].endswith(":")
            or (cells[0] and pattern_of(cells))
            or (is_comment(cells) and not is_comment(self.rows[index + 1].cells))
        ):
            return False
        filled, below = [column for column, cell in enumerate(cells) if cell], self._cells(index + 1)
        if filled == [0, 1]:  # most likely a key and its value
            return len(set(below)) < len(below) or not all(self.rows[index + 1].cells[:2])
        return filled != [0]

    def _adjoins(self, index: int) -> bool:
        """Whether there is such a row, with another right above it."""
        if not 0 < index < len(self.rows):
            return False
        above = self.rows[index - 1]
        return self.rows[index].number <= above.number + self.spacing + sum(cell.count("\n") for cell in above.cells)

    def _cells(self, index: int) -> list[str]:
        cells = self.rows[index].cells
        return [cells[column] for column in sorted(self.usual) if column < len(cells)]

    def _is_mistyped(self, index: int) -> bool:
        cells = self._cells(index)
        return all(starts_like_a_number(cell) or is_outcome(cell) for cell in cells) or (
            len(cells) > 1 and bool(self.patterns[index] & self.usual)
        )

    def _names(self, index: int) -> bool:
        """Whether the row has words above most columns of numbers."""
        cells, numeric, usual = self.rows[index].cells, self.patterns[index], self.usual
        if index == 0 and len(cells) > 1 and not any(map(str.isdigit, "".join(cells))):
            cells = ["count" if cell.lower() in ("fail", "failed") else cell for cell in cells]  # here it is a name
        words = sum(i < len(cells) and not _is_blank(cells[i]) for i in usual - numeric)
        if not words or (cells[0].startswith("#") and len(cells) <= max(usual)):
            return False
        if is_comment(cells) and not numeric and 2 * len(pattern_of(cells) & usual) >= len(usual):
            return False  # a row of data that was commented out
        if words > len(usual) / 2:
            return True
        several = sum(not _is_blank(cell) for cell in cells) > 1 and not any(map(starts_like_a_number, cells))
        return not numeric and len(cells) > max(usual) and (several or (not cells[0] and len(usual) <= 2))

    def _starts_data(self, index: int, complete: list[int]) -> bool:
        """A lone line of numbers in a preamble has a header below it, and most of the data after that."""
        following = next((i for i in self.named if i > index), None)
        if following is None:
            return True
        before, after = sum(index <= i < following for i in complete), sum(i >= following for i in complete)
        if before == 1 and after > _LEAST_BELOW and self._starts_another(following, index - 1):
            return False
        most = 1 if self.rows[following].cells[0].startswith("#") else 2
        return before > most or after <= before or (index - 1 in self.named and len(self.usual) > 1)

    def _starts_another(self, names: int, earlier: int) -> bool:
        """Whether a header stands apart, with other names than an earlier one, such as that of some coefficients."""
        cells = self.rows[names].cells
        return not (self._adjoins(names) or is_comment(cells)) and earlier >= 0 and cells != self.rows[earlier].cells

    def _holds_data(self, index: int) -> bool:
        """Whether a row above the first complete one is data with a gap or a typing error, and not 'key: value'."""
        cells, numeric, lead = self.rows[index].cells, self.patterns[index], min(self.usual)
        if not numeric & self.usual:
            return len(cells) > lead and all(is_missing(c) or starts_like_a_number(c) for c in cells) and lead > 0
        return lead in numeric or _is_blank(cells[lead]) or bool(starts_like_a_number(cells[lead]))


def _is_blank(cell: str) -> bool:
    """A missing or failed value, or a piece of a ruled line."""
    return is_missing(cell) or not cell.strip("-=_:+`") or bool(_FAULT.fullmatch(cell))
