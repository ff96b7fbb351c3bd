"""Deciding a file's decimal mark, once."""

import re
from collections import Counter
from collections.abc import Iterable

from trueness.core.errors import InputError
from trueness.core.settings import Setting
from trueness.tables.numbers import parse_number

WORDS = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
_POINT_ONLY = re.compile(r"-?(?:[0-9]{1,30}\.(?:[0-9]{1,2}|[0-9]{4,30})|(?:0|[0-9]{4,30})\.[0-9]{3})").fullmatch
"""The commonest cells, whose point cannot be counting thousands."""


class Evidence:
    """What the cells seen so far allow."""

    def __init__(self) -> None:
        self._only = Counter[str]()
        """How many cells are numbers with that decimal mark alone."""
        self._grouped = set[str]()
        """Decimal marks whose other is seen to count thousands, as in 1.234,5."""
        self._either = dict[str, str]()
        """For each mark, the first cell such as 1,234."""

    def add(self, cells: Iterable[str]) -> None:
        for cell in cells:
            if _POINT_ONLY(cell):
                self._only["."] += 1
                continue
            marks = [mark for mark in WORDS if parse_number(cell, mark) is not None]
            if len(marks) == 2:
                self._either.setdefault("," if "," in cell else ".", cell)
            elif marks:
                self._only[marks[0]] += 1
                if _OTHER[marks[0]] in cell:
                    self._grouped.add(marks[0])

    @property
    def likeliest(self) -> str:
        return "," if self._only[","] > self._only["."] else "."

    def mark(self, name: str, separator: str | None, warnings: list[str]) -> str:
        if self._only or not self._either:
            mark = self.likeliest
            if (cell := self._either.get(_OTHER[mark])) and mark not in self._grouped:
                warnings.append(
                    f"'{cell}' was read as {parse_number(cell, mark):.0f}, since other cells have a decimal "
                    f"{WORDS[mark]}. If that is wrong, write one decimal mark throughout. If it is right, "
                    f"{Setting('decimal', WORDS[mark])} ends this warning."
                )
            return mark
        mark, cell = next(iter(self._either.items()))
        if len(self._either) > 1 or mark == separator:
            raise InputError(
                f"{name}: '{cell}' could have a decimal mark or a thousands separator, and no other cell settles it. "
                "Give ‹decimal='point'› or ‹decimal='comma'›."
            )
        if mark == "," or separator == ";":
            other = WORDS[_OTHER[mark]]
            warnings.append(
                f"'{cell}' was read as a decimal number. If it counts thousands, give {Setting('decimal', other)}."
            )
        return mark
