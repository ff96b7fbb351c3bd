"""What a column's header says of its part in a calibration."""

import re
from collections.abc import Iterable

from trueness.core.units import canonical
from trueness.tables import synonyms
from trueness.tables.synonyms import BOOKKEEPING, READING_RANKS, REFERENCE_RANKS
from trueness.tables.table import Column, normalised
from trueness.tables.units import is_unit

LABVIEW_TIME = "X_Value"
_ELECTRICAL = re.compile(r"[pnμmkM]?(V|A|Ω|V/V|Hz|F)|counts|log Ω|logΩ|[Aa]mp(ere)?s?|bits?|[Aa][Dd][CcUu]")
_JOINED = re.compile(r"\w{1,12}?(std|stdev|sd|err|error|sigma|unc)|(std|sd|err|sigma)\w{1,2}")
_JOINED_REFERENCE = re.compile(r"[^\W\d_](ref|true|set|soll)|(ref|true)(temp|val|value|pressure|weight|mass)")
_NUMBERED_RUN = re.compile(r"(?:run|trial|rep|repeat|replicate|sample|series|cycle|day)[ _#]*\d+", re.IGNORECASE)
_ARBITRARY = ("a.u.", "au", "-", "arb", "bool")


def words_of(column: Column) -> list[str]:
    return _words_in(column.name)


def has_word(column: Column, *lists: Iterable[str]) -> bool:
    words = set(words_of(column))
    return any(words.intersection(choices) for choices in lists)


def reference_rank(column: Column) -> int:
    """0 for the surest word, and the number of ranks for none."""
    rank = _rank(column, REFERENCE_RANKS)
    joined = any(map(_JOINED_REFERENCE.fullmatch, words_of(column))) and not has_word(column, synonyms.CONDITIONS)
    return min(rank, 1) if joined and not is_scatter(column) else rank


def reading_rank(column: Column) -> int:
    return _rank(column, READING_RANKS)


def is_bookkeeping(column: Column) -> bool:
    """A row number, a time, a run or an uncertainty. A lone 'U' in volts is a voltage."""
    if column.name == LABVIEW_TIME:
        return True
    is_gas = re.search(r"(?<![a-z])no2(?!\d)", normalised(column.name))  # its letters are no 'No.'
    return has_word(column, set(BOOKKEEPING) - ({"no"} if is_gas else set())) and not (
        words_of(column) == ["u"] and is_electrical(column)
    )


def is_numbered_run(column: Column) -> bool:
    """'Run 2' heads the readings of that run, where 'Run' heads the numbers of the runs."""
    return _NUMBERED_RUN.fullmatch(column.name) is not None


def is_scatter(column: Column) -> bool:
    """An uncertainty, a standard deviation or an error, also in one word as in 'Rstd'."""
    words = words_of(column)
    if words == ["u"] or (words[:1] == ["u"] and is_electrical(column) and column.name[0] == "U"):
        return not is_electrical(column) and column.name != "U"
    if words[:1] == ["std"] and has_word(column, ("conc", "concentration")):
        return False  # a chemist's standard
    joined = any(map(_JOINED.fullmatch, words))
    return joined or column.name.startswith(("±", "σ")) or has_word(column, synonyms.SCATTER, synonyms.ERRORS)


def unit_of(column: Column) -> str:
    """Also where the unit is all the header, or its last word."""
    last = re.split(r"[\s_]", column.name)[-1]
    return column.unit or (last if is_unit(last) and (len(last) > 1 or last in "V%") else "")


def is_electrical(column: Column) -> bool:
    return _ELECTRICAL.fullmatch(canonical(unit_of(column))) is not None


def is_physical(column: Column) -> bool:
    """Whether it is named or measured like something that a sensor measures."""
    unit = unit_of(column)
    if is_electrical(column):
        return False
    in_unit = bool(unit) and unit.lower() not in _ARBITRARY and not has_word(column, synonyms.SIGNALS, synonyms.CLOCKS)
    return in_unit or column.name in ("T", "P") or has_word(column, synonyms.MEASURANDS)


def is_temperature(column: Column) -> bool:
    named = column.name == "T" or any(word.startswith(("temp", "темп", "温度")) for word in words_of(column))
    return (named and not has_word(column, synonyms.CLOCKS)) or canonical(unit_of(column)) in ("°C", "°F", "K")


def stem(column: Column) -> str:
    """The same for 'Reading 1' and 'Reading 2', and for 'Output up' and 'Output down'."""
    name = column.header.removeprefix(column.group) if column.group else column.header
    return re.sub(r"(?<=\w)[ _][a-z]\b|(?<![a-z])(?:up|down)\b|[\W\d_]", "", name.casefold())


def is_unnamed(column: Column) -> bool:
    return re.fullmatch(r"column \d+", column.name) is not None


def _words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", normalised(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def _rank(column: Column, lists: tuple[tuple[str, ...], ...]) -> int:
    words = set(words_of(column))
    if len(words) > 1 and is_scatter(column):
        return len(lists)
    rank = _first_list_with(words, lists)
    if column.group and not is_bookkeeping(column):
        # Under 'Reference', a column called 'voltage' is the reference. A group's less certain words say nothing.
        above = _first_list_with(set(_words_in(column.group)), lists)
        return min(rank, 1) if above < 2 else rank
    return rank


def _first_list_with(words: set[str], lists: tuple[tuple[str, ...], ...]) -> int:
    return next((rank for rank, choices in enumerate(lists) if words & set(choices)), len(lists))
