"""Numbers as people write them. The decimal mark is decided once per file."""

import math
import re

SPREADSHEET_ERRORS = ("#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#wert!", "#zahl!", "#bezug!")
_NOTHING = "na n/a n.a. #n/a #nv #н/д <na> nan -nan +nan -nan(ind) nat null none missing k.a. н/д - -- --- – — − ? . *"
MISSING = frozenset({"", *_NOTHING.split(), *SPREADSHEET_ERRORS})
FIGURE = r"[-+−–(]?[.,]?[0-9０-９]"
"""How a number, a date, a time or a mistyped number starts."""
starts_like_a_number = re.compile(FIGURE).match

_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
_TYPOGRAPHY = (
    str.maketrans({"−": "-", "–": "-", "‑": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}) | _FULL_WIDTH
)
_EXPONENT = r"(?:(?:[eE][+-]?|D[+-])[0-9]+)?"
"""Fortran writes D."""


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{grouping} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(rf"[+-]?(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:[.,][0-9]+)?").fullmatch
_BARE = {".": str.maketrans("D", "e", ", '"), ",": str.maketrans("D,", "e.", ". '")}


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


def has_odd_sign(cell: str) -> bool:
    """Whether it is a negative number as accounts write it: (1.5) or 1.5-."""
    if cell[-1:] == ")":
        return cell[0] == "(" and looks_numeric(cell[1:-1])
    return cell[-1:] in ("-", "−") and looks_numeric(cell[:-1])


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if _PLAIN(cell):
        return True
    if cell[:1].isalpha() or not cell:
        return False
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None
