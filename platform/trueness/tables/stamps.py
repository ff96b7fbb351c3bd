"""Time stamps, millions at a time: the date as text, the time of day, and the offset from UTC.

Cells that differ only in their digits have one shape. A regular expression reads the shape once, and the digits of
all its cells are then taken by their places. `dates` reads each distinct date.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as arrow
from numpy.typing import NDArray

from trueness.core.arrays import Floats, Ints, Mask
from trueness.tables.bulk import LongCells, buffers_of
from trueness.tables.cells import Cells
from trueness.tables.numbers import is_missing

DAY = 86_400.0
_AFTER = (
    rb"(?:[.,](?P<part>0+))? ?(?:(?P<half>[AP])\.?M\.?)? ?(?P<zone>Z|(?:UTC|GMT)? ?[-+]0{1,2}(?::?00)?|[A-Z]{3,5})?"
)
_SHAPES = tuple(
    re.compile(shape, re.IGNORECASE)
    for shape in (
        rb"(?P<date>.*?)(?:^|(?<=0)T|[ ,_@;-]+(?:at )?)(?P<h>0{1,5}):(?P<m>00?)(?::(?P<s>00?))?"
        + _AFTER.replace(b"[.,]", b"[.,:]")
        + rb"(?P<year> 0000)?",
        rb"(?P<date>.{6,}0)[T _](?P<h>00)([.-]?)(?P<m>00)\3(?P<s>00)" + _AFTER,
        rb"(?P<date>0{8})(?P<h>00)(?P<m>00)(?P<s>00)" + _AFTER,
    )
)
_ZERO = ord("0")
_LONGEST = 80
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9}
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
"""In hours. CST, IST and BST each name several zones, and are left to the user."""
Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Stamps:
    dates: list[str]
    """The distinct texts beside the times of day. The first is the empty one."""
    codes: NDArray[np.int32]
    """Which of those each cell has."""
    seconds: Floats
    """Since midnight. NaN for a cell without a time of day."""
    zones: NDArray[np.float32] | None
    """Seconds ahead of UTC, NaN where a cell does not say. None where no cell does."""
    missing: Mask


def stamps_of(cells: Cells) -> Stamps:
    array = LongCells.of(cells).array
    dates = {"": 0}
    codes, seconds = np.zeros(len(array), np.int32), np.full(len(array), np.nan)
    zones, missing = np.full(len(array), np.nan, np.float32), np.zeros(len(array), bool)
    for shape, rows, own in _by_shape(array):
        if is_missing(shape.decode(errors="replace")):
            missing[rows] = True
            continue
        match = next(filter(None, (one.fullmatch(shape) for one in _SHAPES)), None)
        codes[rows] = _coded(own if match is None else own[_places(match, "date", "year")], dates)
        if match is not None:
            seconds[rows], zones[rows] = _clock(own, match), _zone(own, match)
    return Stamps(list(dates), codes, seconds, None if np.isnan(zones).all() else zones, missing)


def _by_shape(array: Any) -> Iterator[tuple[bytes, Ints | slice, Bytes]]:
    """Each shape, with its cells' rows, and their bytes as a line for each place."""
    offsets, text = buffers_of(array)
    lengths = np.diff(offsets)
    if len(array) and 0 < lengths.min() == lengths.max() <= _LONGEST:
        own = np.ascontiguousarray(text[offsets[0] : offsets[-1]].reshape(len(array), -1).T)
        if np.array_equal(shape := _masked(own.min(axis=1)), _masked(own.max(axis=1))):
            yield shape.tobytes(), slice(None), own
            return
    shapes = arrow.StringArray.from_buffers(len(array), arrow.py_buffer(offsets), arrow.py_buffer(_masked(text)))
    encoded = shapes.dictionary_encode()
    codes = encoded.indices.to_numpy()
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for spelt, rows in zip(encoded.dictionary.to_pylist(), groups, strict=False):
        start = spelt.encode()[:_LONGEST]
        yield start, rows, text.take(offsets[rows] + np.arange(len(start))[:, None])


def _masked(text: Bytes) -> Bytes:
    """With 0 for every digit."""
    digits = text - np.uint8(_ZERO)
    return np.asarray(text - digits * (digits < 10))


def _places(match: re.Match[bytes], *groups: str) -> Ints:
    return np.array([at for name in groups if name in match.re.groupindex for at in range(*match.span(name))], np.intp)


def _coded(texts: Bytes, known: dict[str, int]) -> Ints:
    """Neighbours mostly have the same date, so only the changes are looked up."""
    changes = np.flatnonzero(np.append(True, (texts[:, 1:] != texts[:, :-1]).any(axis=0)))
    spelt = (one.tobytes().decode(errors="replace").strip() for one in np.ascontiguousarray(texts[:, changes].T))
    return np.repeat([known.setdefault(text, len(known)) for text in spelt], np.diff(changes, append=texts.shape[1]))


def _number(texts: Bytes, places: Ints) -> Ints:
    """Of up to nine digits."""
    number = np.zeros(texts.shape[1], np.int32)
    for place in places:
        number *= 10
        number += texts[place] - np.uint8(_ZERO)
    return number  # type: ignore[return-value]


def _clock(texts: Bytes, match: re.Match[bytes]) -> Floats:
    """Without a date it may be a time since the start, with any number of hours. 12:34.5 has minutes and seconds."""
    hours, minutes, seconds = (_number(texts, _places(match, name)) for name in ("h", "m", "s"))
    decimals = _places(match, "part")[:9]
    part = _number(texts, decimals) / 10.0 ** len(decimals) if decimals.size else 0.0
    if match["part"] and not match["s"]:
        return np.where(minutes < 60, 60 * hours + minutes + part, np.inf)
    valid = (minutes < 60) & (seconds < 61) & (hours <= (12 if match["half"] else 24 if match["date"] else 99_999))
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].upper() == b"P")
    since = np.asarray((hours * 60 + minutes) * 60 + seconds + part, np.float64)
    return since if valid.all() else np.where(valid, since, np.inf)


def _zone(texts: Bytes, match: re.Match[bytes]) -> Floats | float:
    zone = (match["zone"] or b"").decode().upper()
    if "0" not in zone:
        return 3600.0 * _ZONES.get(zone, np.nan)
    places = _places(match, "zone")[[character == "0" for character in zone]]
    hours, minutes = (places[:-2], places[-2:]) if len(places) > 2 else (places, places[:0])
    return (3600 * _number(texts, hours) + 60 * _number(texts, minutes)) * (-1.0 if "-" in zone else 1)
