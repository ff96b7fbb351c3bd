"""A table of any length, a part at a time, read exactly as it would be whole.

The file is gone through twice: once for the reader's decisions, and once for the rows. A pipe is first copied to disk.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, count, islice, takewhile
from pathlib import Path
from typing import IO, Protocol, TypeVar

import numpy as np

from trueness.core import limits
from trueness.core.errors import InputError
from trueness.core.files import PathLike
from trueness.tables import decoding
from trueness.tables.cells import Cells
from trueness.tables.grid import is_workbook
from trueness.tables.options import PLAIN, ReadOptions
from trueness.tables.reader import doubts_about, parse_table
from trueness.tables.scan import Part, Scan, joined
from trueness.tables.table import Table
from trueness.tables.text import grid_of_text

STANDARD_INPUT = "-"
_SAMPLED_CELLS = 50_000


class Gatherer(Protocol):
    def add(self, table: Table) -> None: ...


G = TypeVar("G", bound=Gatherer)


@dataclass(frozen=True)
class Stream:
    sample: Table
    """Rows from all through the file, with the decisions and warnings of the whole."""
    rows: int
    parts: Callable[[], Iterator[Table]] | None = None
    """None where the sample is the whole table."""


@contextmanager
def streamed(path: PathLike, options: ReadOptions, *, whole: bool = False) -> Iterator[Stream]:
    """A spreadsheet, and a table that must be rearranged, are read whole."""
    whole = whole or _is_rearranged(options)
    with _opened(path, whole) as (file, name):
        with _reading(path):
            stream = _stream(file, name, options, whole)
        yield stream


def gathered(path: PathLike, options: ReadOptions, start: Callable[[Table], G]) -> tuple[G, Table]:
    """Hands every part to what `start` makes from the first, and gives that, with the reader's final decisions.

    This takes one pass, unless the end of the file overturns the decimal mark or adds a column.
    """
    whole = _is_rearranged(options)
    with _opened(path, whole) as (file, name), _reading(path):
        scan = _scan(file, name, options, whole)
        if isinstance(scan, Table):
            return _fed(start, iter([scan])), scan
        first, seen = list[Part](), set[tuple[str, int]]()

        def surveyed() -> Iterator[Table]:
            for part in _with_long_start(scan.survey(), scan):
                first.extend([] if first else [part])
                seen.add((scan.decimal, scan.width))
                yield scan.table(part)

        with closing(_ahead(surveyed())) as tables:
            gatherer = _fed(start, tables)
        if seen != {(scan.decimal, scan.width)}:
            gatherer = _fed(start, map(scan.table, _with_long_start(scan.parts(), scan)))
        return gatherer, scan.table(first[0])


def _with_long_start(parts: Iterator[Part], scan: Scan) -> Iterator[Part]:
    """The first part holds little more than the header's search needs, so the next ones are joined to it."""
    if first := list(islice(parts, 3)):
        yield joined(first, scan.width)
    yield from parts


def _ahead(tables: Iterator[Table]) -> Generator[Table, None, None]:
    """Another thread reads the next part while this one is used."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, tables, None)
        while (table := coming.result()) is not None:
            coming = reader.submit(next, tables, None)
            yield table


def _fed(start: Callable[[Table], G], tables: Iterator[Table]) -> G:
    gatherer = start(first := next(tables))
    for table in chain([first], tables):
        gatherer.add(table)
    return gatherer


def _is_rearranged(options: ReadOptions) -> bool:
    return options.arrangement not in (None, PLAIN) or bool(options.stack)


@contextmanager
def _reading(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


@contextmanager
def _opened(path: PathLike, whole: bool) -> Iterator[tuple[IO[bytes], str]]:
    name = "standard input" if str(path) == STANDARD_INPUT else Path(path).name
    with ExitStack() as files:
        with _reading(path):
            file = sys.stdin.buffer if str(path) == STANDARD_INPUT else files.enter_context(Path(path).open("rb"))
            if str(path) == STANDARD_INPUT or not Path(path).is_file():
                copy = files.enter_context(tempfile.TemporaryFile())
                file = _copied(file, copy, name, limits.FILE_BYTES if whole else limits.STREAM_BYTES)
        yield file, name


def _scan(file: IO[bytes], name: str, options: ReadOptions, whole: bool) -> Scan | Table:
    """The table itself, where it is read whole."""
    size = file.seek(0, os.SEEK_END)  # what a logger appends from now on is in neither pass

    def read(start: int, length: int) -> bytes:
        file.seek(start)
        return file.read(max(0, min(length, size - start)))

    def chunks() -> Iterator[bytes]:
        return takewhile(bool, (read(start, decoding.CHUNK_BYTES) for start in count(0, decoding.CHUNK_BYTES)))

    if whole or size <= decoding.CHUNK_BYTES or is_workbook(read(0, 8)):
        limits.check_size(size, name, limits.FILE_BYTES)
        return parse_table(read(0, size), name, options)
    limits.check_size(size, name, limits.STREAM_BYTES)
    return Scan(grid_of_text(chunks, name, options), name, options)


def _stream(file: IO[bytes], name: str, options: ReadOptions, whole: bool) -> Stream:
    scan = _scan(file, name, options, whole)
    if isinstance(scan, Table):
        return Stream(scan, len(scan))
    sample = scan.table(_sample(scan))
    doubts = doubts_about(sample, replace(options, rows="1-"))  # a sample's last row is no total
    return Stream(
        replace(sample, warnings=(*sample.warnings, *doubts)), scan.rows, lambda: map(scan.table, scan.parts())
    )


def _sample(scan: Scan) -> Part:
    """Every so many rows, where the step doubles whenever there are too many."""
    pieces, step = list[Part](), 1
    for part in scan.survey():
        while scan.rows // step > max(_SAMPLED_CELLS // scan.width, 100):
            pieces, step = [_every(joined(pieces, scan.width), 2, 0)] if pieces else [], 2 * step
        pieces.append(_every(part, step, (len(part.numbers) - scan.rows) % step))
    return joined(pieces, scan.width)


def _every(part: Part, step: int, first: int) -> Part:
    indices = np.arange(first, len(part.numbers), step)
    return Part([Cells(cells.at(indices)) for cells in part.columns], part.numbers[indices])


def _copied(pipe: IO[bytes], copy: IO[bytes], name: str, most: int) -> IO[bytes]:
    """What is plainly no table is cut short, and left to the reader to refuse."""
    for chunk in iter(partial(pipe.read, 4 * limits.LINE_CHARACTERS + 8), b""):
        try:
            copy.write(chunk)
        except OSError as error:
            raise InputError(
                f"{name} cannot be copied to {tempfile.gettempdir()} ({error.strerror}). "
                "Make room there, or name another folder in TMPDIR."
            ) from error
        limits.check_size(copy.tell(), name, most)
        if len(chunk) > 4 * limits.LINE_CHARACTERS and b"\n" not in chunk and b"\r" not in chunk:
            break
    return copy
