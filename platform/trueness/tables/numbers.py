"""Numbers as people write them. The decimal mark is decided once per file."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "---", "–", "—", "?", "."})

_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_TYPOGRAPHY = (
    str.maketrans({"−": "-", "–": "-", "‑": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}) | _FULL_WIDTH
)
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{grouping} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(rf"[+-]?(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_BARE = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def parse_number(cell: str, mark: str) -> float | None:
    """The cell's value, or None if it is not a finite number under that decimal mark."""
    if not cell.isascii():
        cell = cell.translate(_TYPOGRAPHY)
    if not _NUMBER[mark].fullmatch(cell):
        return None
    value = float(cell.translate(_BARE[mark]))
    return value if math.isfinite(value) else None


def typed_number(typed: str) -> float | None:
    """A number typed as an option has a decimal point, or failing that a decimal comma."""
    return parse_number(typed.strip(), "," if "," in typed and "." not in typed else ".")


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def decimal_evidence(cells: Iterable[str]) -> tuple[int, int, list[str]]:
    """How many cells are numbers only with a decimal point, how many only with a comma, and those like 1,234."""
    point = comma = 0
    either = []
    for cell in cells:
        if "." in cell or "," in cell:
            with_point, with_comma = parse_number(cell, ".") is not None, parse_number(cell, ",") is not None
            point += with_point and not with_comma
            comma += with_comma and not with_point
            if with_point and with_comma:
                either.append(cell)
    return point, comma, either
