"""Finding the header above the numbers, and the name and unit in each of its cells."""

import re
from collections import Counter
from dataclasses import dataclass

from trueness.core.units import same_unit
from trueness.tables.numbers import is_missing, looks_numeric

_UNITS = frozenset(
    """
    % %rh %fs ppm ppb v mv uv µv μv kv volt volts a ma ua µa na ohm ohms kohm mohm ω kω mω mv/v v/v
    k c f °c °f degc degf ºc kelvin celsius pa hpa kpa mpa bar mbar psi torr mmhg n kn lbf kgf nm g kg mg lb
    m cm mm um µm μm km s ms us min h hz khz mhz rpm m/s l ml l/min ml/min m3/h g/l mg/l counts count lsb deg ° rad
    w mw db dbm lux pf nf uf
    """.split()  # noqa: SIM905
)
_AMBIGUOUS_SUFFIXES = frozenset({"a", "c", "f", "g", "h", "k", "l", "m", "n", "s", "w", "min", "count", "counts", "us"})
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_SUFFIXED = re.compile(r"(.+?)(\s*,\s*|\s+/\s+|/|\s+in\s+|_|\s+)([^\s_,]+)")
_NUMBER_LIKE = re.compile(r"[-+−]?[.,]?[0-9]")
SEARCHED_ROWS = 1000
SUMMARY_WORDS = r"(?:grand |sub)?(?:total|sum|mean|average|avg|median|std\.? ?dev\.?|stdev|summe|gesamt|mittelwert)"


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str
    text: str
    """As the file has it."""


@dataclass(frozen=True)
class Layout:
    """Positions in a list of rows from which the empty ones are gone."""

    header: list[int]
    first: int


def find_layout(rows: list[list[str]]) -> Layout | None:
    """Where the data start and which rows name them. None if no row holds a number."""
    rows = rows[:SEARCHED_ROWS]
    patterns = [frozenset(i for i, cell in enumerate(row) if looks_numeric(cell)) for row in rows]
    weights = Counter[frozenset[int]]()
    for pattern in patterns:
        weights[pattern] += len(pattern)
    usual = max(weights, key=weights.__getitem__, default=frozenset[int]())
    if not usual:
        return None
    names = [i for i, row in enumerate(rows) if _names(row, usual, patterns[i])]
    first = next(
        i for i, pattern in enumerate(patterns) if pattern >= usual and _starts_data(i, names, patterns, usual)
    )
    above = [i for i in names if i < first]
    if not above:
        while first and _holds_data(rows[first - 1], usual, patterns[first - 1]):
            first -= 1
        return Layout([], first)
    # Below a header, '1O.5' or '2 V' is a mistyped number, and no second header.
    while above[-2:-1] == [above[-1] - 1] and all(_NUMBER_LIKE.match(cell) for cell in _cells(rows[above[-1]], usual)):
        above.pop()
    header = [above.pop()]
    if above and above[-1] == header[0] - 1 and _is_unit_row(_cells(rows[header[0]], usual)):
        header.insert(0, above.pop())
    first = header[-1] + 1
    if not patterns[first] and _is_unit_row(rows[first]) and len(header) == 1:
        header.append(first)
        first += 1
    return Layout(header, first)


def _cells(row: list[str], columns: frozenset[int]) -> list[str]:
    return [row[index] for index in columns if index < len(row)]


def _names(row: list[str], usual: frozenset[int], numeric: frozenset[int]) -> bool:
    """Whether the row has words above most columns of numbers."""
    words = sum(i < len(row) and i not in numeric and not is_missing(row[i]) for i in usual)
    if row[0].startswith("#") and len(row) <= max(usual):
        return False
    return words > len(usual) / 2 or (
        words > 0 and not numeric and len(row) > max(usual) and not row[0] and len(usual) <= 2
    )


def _starts_data(index: int, names: list[int], patterns: list[frozenset[int]], usual: frozenset[int]) -> bool:
    """A lone line of numbers in a preamble has a header below it, and most of the data after that."""
    following = next((i for i in names if i > index), None)
    if following is None:
        return True
    before, after = (sum(p >= usual for p in part) for part in (patterns[index:following], patterns[following:]))
    return before > 2 or after <= before or (any(i < index for i in names if i >= index - 1) and len(usual) > 1)


def _holds_data(row: list[str], usual: frozenset[int], numeric: frozenset[int]) -> bool:
    """Whether a row above the first complete one is data with a gap or a typing error, and not 'key: value'."""
    return bool(numeric & usual) and (
        min(usual) in numeric or is_missing(row[min(usual)]) or row[min(usual)][:1].isdigit()
    )


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    units = [cell for cell in filled if cell.lower() in _UNITS or (cell[0] in "[(" and cell[-1] in "])")]
    return len(units) >= len(filled) / 2 and bool(units or "-" in cells)


def heading_of(name: str, unit_below: str, position: int) -> Heading:
    """'Druck [bar]', 'T (K)', 'U / mV' and 'temp_degC' each give a name and a unit."""
    text = " ".join(name.lstrip("#").split())
    if not is_missing(unit_below):
        unit = unit_below.strip("[]() ").removeprefix("-")
        above = heading_of(name, "", position)
        if above.unit and same_unit(above.unit, unit):
            return above
        text = above.text
        return Heading(text, unit, f"{text} [{unit}]" if unit else text)
    if not text:
        return Heading(f"column {position}", "", f"column {position}")
    if (match := _BRACKETED.fullmatch(text)) and match[1]:
        unit = (match[2] or match[3] or "").strip()
        # 'CO(GT)' is a name, where 'CO (GT)', 'CO[GT]' and 'CO(ppm)' have a unit.
        if match[2] is not None or text[len(match[1])] == " " or unit.lower() in _UNITS:
            return Heading(match[1], unit, text)
    elif (match := _SUFFIXED.fullmatch(text)) and match[3].lower() in _UNITS:
        marked = match[2].strip() in (",", "/", "in")
        if marked or match[3].lower() not in _AMBIGUOUS_SUFFIXES:
            return Heading(match[1], match[3], text)
    return Heading(text, "", text)
