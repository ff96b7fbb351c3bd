"""The regular stretches of a long text file, read by Arrow a column at a time.

A block with anything irregular in it goes row by row through the row filter, so this changes only the speed.
"""

import csv
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyarrow as arrow
import pyarrow.compute as compute
import pyarrow.csv as arrow_csv
from numpy.typing import NDArray

from trueness.core import limits
from trueness.core.arrays import Floats, Ints, Mask
from trueness.tables.cells import Cells
from trueness.tables.grid import INVISIBLE, Block
from trueness.tables.numbers import FIGURE, MISSING
from trueness.tables.row_filter import SUMMARY, RowFilter


class LongCells(Cells):
    """A column that becomes Python strings only if somebody asks for them."""

    def __init__(self, array: Any) -> None:
        self.array = array

    @classmethod
    def of(cls, *pieces: Cells) -> "LongCells":
        arrays = [p.array if isinstance(p, LongCells) else arrow.array(p.texts, arrow.string()) for p in pieces]
        return cls(arrays[0] if len(arrays) == 1 else arrow.concat_arrays(arrays))

    def __len__(self) -> int:
        return len(self.array)

    @cached_property
    def texts(self) -> list[str]:
        encoded = self.array.dictionary_encode()
        return list(np.array(encoded.dictionary.to_pylist(), dtype=object)[encoded.indices.to_numpy()])

    def is_filled(self) -> bool:
        return bool(compute.any(compute.not_equal(compute.utf8_trim(self.array, ",;"), "")).as_py())

    def at(self, indices: Ints) -> list[str]:
        return list(self.array.take(indices).to_pylist())

    def marked(self, most: int) -> list[str]:
        """The first from each of `most` places on."""
        offsets, buffer = buffers_of(self.array)
        text, found = buffer[: offsets[-1]].tobytes(), list[int]()
        places = offsets[: -1 : len(self) // most + 1].tolist()
        for mark in (mark for mark in (b".", b",") if mark in text):
            found += [text.find(mark, start, stop) for start, stop in pairwise([*places, len(text)])]
        at = np.array([place for place in found if place >= 0], np.int32)
        return [text[offsets[row - 1] : offsets[row]].decode() for row in np.unique(offsets.searchsorted(at, "right"))]

    def parsed(self, decimal: str, markers: tuple[str, ...]) -> tuple[Floats, Mask]:
        """Arrow takes the plain numbers and rules out plain text; the few cells left are parsed one by one."""
        with suppress(arrow.ArrowInvalid):
            if decimal == "." and np.isfinite(values := np.array(self.array.cast("float64"))).all():
                return values, np.zeros(len(self), bool)
        plain = matches(self.array, rf"^[+-]?[0-9]{{1,100}}([{decimal}][0-9]+)?([eE][+-]?[0-9]{{1,2}})?$")
        values, is_text = np.full(len(self), np.nan), ~plain
        numbers = self.array.filter(plain)
        values[plain] = (compute.replace_substring(numbers, ",", ".") if decimal == "," else numbers).cast("float64")
        rest = self.array.filter(~plain)
        doubtful = matches(rest, r"^[+-]?[0-9.,' ]*([eED][+-]?[0-9]+)?$|[^\x00-\x7f]")
        doubtful |= _is_among(rest, [*MISSING, *map(str.lower, markers)])
        rows = np.flatnonzero(~plain)[doubtful]
        values[rows], is_text[rows] = Cells(rest.filter(doubtful).to_pylist()).parsed(decimal, markers)
        return values, is_text


def plain_columns(block: Block, separator: str, row_filter: RowFilter) -> list[Cells] | None:
    """The block's columns, if the row_filter would keep each of its lines as it is."""
    if separator not in ",;\t|" or any(character in block.text for character in INVISIBLE):
        return None
    try:
        width = len(next(csv.reader([block.text[: block.text.find("\n")]], delimiter=separator)))
        if not row_filter.structure.usual_width <= width <= limits.COLUMNS:
            return None
        columns = _columns(block.text, separator, width)
    except (csv.Error, arrow.ArrowException):
        return None
    cells: list[Cells] = [LongCells(column) for column in columns]
    if len(cells[0]) != len(block.numbers) or any(column.is_filled() for column in cells[row_filter.structure.width :]):
        return None
    if any(np.diff(buffers_of(column)[0]).max() > limits.CELL_CHARACTERS for column in columns):
        return None
    if '"' in block.text and any(compute.any(compute.starts_with(column, '"')).as_py() for column in columns):
        return None  # Arrow leaves the quotation marks that follow a space
    return cells if _are_data(columns, row_filter) else None


def matches(array: Any, pattern: str) -> Mask:
    return np.array(compute.match_substring_regex(array, pattern), dtype=bool)


def _columns(text: str, separator: str, width: int) -> list[Any]:
    names, content = [str(index) for index in range(width)], text.encode()
    table = arrow_csv.read_csv(
        arrow.BufferReader(content),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
        arrow_csv.ParseOptions(delimiter=separator),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.string())),
    )
    return [
        _trimmed(column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()) for column in table.columns
    ]


def _trimmed(array: Any) -> Any:
    """Most columns have nothing to trim, which their bytes show sooner. Those above 127 are negative here."""
    offsets, buffer = buffers_of(array)
    text = buffer[: offsets[-1]].view(np.int8)
    if not text.size or text.min() > ord(" "):
        return array
    ends = (text.take(at, mode="clip") for at in (offsets[:-1], offsets[1:] - 1))
    return array if all(own.min() > ord(" ") for own in ends) else compute.utf8_trim_whitespace(array)


def _are_data(columns: list[Any], row_filter: RowFilter) -> bool:
    """Whether each row starts with a figure or a missing value, or with an ordinary label that a figure follows."""
    place = next((i for i, column in enumerate(columns) if compute.any(compute.not_equal(column, "")).as_py()), 0)
    lead, frame = columns[place], row_filter.structure
    names = [cells[place] for cells in frame.header if place < len(cells)]
    if _start_with_digits(lead) and not any(name[:1].isdigit() for name in names):
        return True
    if _is_among(lead, ["", *map(str.lower, names)]).any():
        return False
    words = ~matches(lead, f"^{FIGURE}")
    if not words.any():
        return True
    if place in frame.figures or frame.declared.keys:
        return bool(_is_among(lead.filter(words), list(row_filter.markers)).all())
    if matches(lead.filter(words), rf"^(?:#|//|[-=_:+`,;]|(?i:{SUMMARY}):?$)").any():
        return False
    if not frame.figures:
        return not any(_is_among(column, [""]).any() for column in columns)
    likeliest_first = sorted(range(len(columns)), key=lambda index: index not in frame.figures)
    has_figure = (matches(columns[index], f"^{FIGURE}") for index in likeliest_first)
    return any(so_far.all() for so_far in accumulate(has_figure, np.logical_or))


def _start_with_digits(array: Any) -> bool:
    offsets, text = buffers_of(array)
    return bool(np.diff(offsets).all() and (text.take(offsets[:-1]) - np.uint8(ord("0")) < 10).all())


def buffers_of(array: Any) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Where each cell starts and the last one ends, in the bytes of them all."""
    _, offsets, text = array.buffers()
    return np.frombuffer(offsets, np.int32)[array.offset :][: len(array) + 1], np.frombuffer(text or b"", np.uint8)


def _is_among(array: Any, lower_case: Sequence[str]) -> Mask:
    return np.array(compute.is_in(compute.utf8_lower(array), arrow.array(lower_case, arrow.string())), dtype=bool)
