"""Columns that label rows: lots, lines, subgroups, parts and dates."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trueness.core.arrays import Ints, Mask
from trueness.core.errors import InputError
from trueness.tables.table import Column, Table

Days = NDArray[np.datetime64]

_TIME_OF_DAY = re.compile(r"[T ,]+\d{1,2}:\d\d.*")
_UNAMBIGUOUS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%d %b %Y",
)
_EITHER_WAY = ("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y")


@dataclass(frozen=True)
class Labels:
    """The distinct cells of a column in order of appearance, and which of them each row has."""

    names: list[str]
    codes: Ints

    @classmethod
    def of(cls, column: Column) -> "Labels":
        codes, names = pd.factorize(np.array(list(column.cells), dtype=object))
        return cls([str(name) for name in names], codes)

    def matching(self, wanted: tuple[str, ...]) -> Mask:
        """In any letter case."""
        folded = {name.strip().casefold() for name in wanted}
        return np.asarray(np.array([name.casefold() in folded for name in self.names])[self.codes])

    def present(self, rows: Mask) -> list[str]:
        return [self.names[code] for code in np.unique(self.codes[rows]) if self.names[code]]


def named(table: Table, *names: str) -> Column | None:
    """The first column that has one of those names."""
    return next((c for name in names for c in table.columns if c.name.casefold().replace("_", " ") == name), None)


def filled_labels(table: Table, column: Column, rows: Mask | Ints | slice = slice(None)) -> Labels:
    labels = Labels.of(column)
    if "" in labels.names:
        blank = np.arange(len(table))[rows][labels.codes[rows] == labels.names.index("")]
        if blank.size:
            raise InputError(f"{table.where(column, blank[0])}: the cell is empty. Fill it in, or delete the row.")
    return labels


def days_of(table: Table, column: Column) -> Days:
    """NaT for an empty cell. One spelling must fit every date, and leave no doubt about day and month."""
    stamps = Labels.of(column)
    codes, dates = pd.factorize(np.array([_TIME_OF_DAY.sub("", stamp) for stamp in stamps.names], dtype=object))
    rows = codes[stamps.codes]
    readings = [
        pd.to_datetime(dates, format=spelling, errors="coerce").to_numpy().astype("datetime64[D]")
        for spelling in (*_UNAMBIGUOUS, *_EITHER_WAY)
    ]
    failures = [np.isnat(days) & (dates != "") for days in readings]
    fitting = [days for days, failed in zip(readings, failures, strict=True) if not failed.any()]
    if not fitting:
        row = int(np.argmax(min(failures, key=np.count_nonzero)[rows]))
        raise InputError(f"{table.where(column, row)}: '{column.cells[row]}' is not a date. Write it as 2025-03-31.")
    for other in fitting[1:]:
        if (differs := (other != fitting[0]) & (dates != "")).any():
            row = int(np.argmax(differs[rows]))
            raise InputError(
                f"{table.where(column, row)}: '{column.cells[row]}' could have the day or the month first. "
                "Write dates as 2025-03-31."
            )
    return np.asarray(fitting[0][rows])
