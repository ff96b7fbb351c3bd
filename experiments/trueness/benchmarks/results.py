"""What a benchmark suite gives."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from trueness.core.errors import InputError
from trueness.core.progress import Progress

T = TypeVar("T")
Row = dict[str, str | int | float]


class LacksData(InputError):
    """A suite's own folder is not there. Where no suite was named, that one is passed over."""


@dataclass(frozen=True)
class Measure:
    """A headline figure, with the limits that the project holds it to."""

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return bool((self.at_least or -np.inf) <= self.value <= (self.at_most or np.inf))


@dataclass(frozen=True)
class Suite:
    title: str
    method: str
    measures: list[Measure]
    rows: list[Row]


@dataclass(frozen=True)
class Plan:
    folder: Path | None
    """Of tidy curves: CSV files with the columns `reference` and `reading`."""
    quick: bool
    """A few small cases of each kind, to see that the benchmark runs. Its figures mean little."""
    seed: int
    progress: Progress
    further: tuple[Path, ...] = ()
    """More such folders, for the suites on real curves."""

    def files_in(self, name: str) -> list[Path]:
        """The CSV files in a folder of this name: one that was given, or one beside it."""
        given = [folder for folder in (self.folder, *self.further) if folder]
        return sorted({path for folder in given for path in (folder.resolve().parent / name).glob("*.csv")})

    def each(self, cases: Sequence[T], doing: str) -> Iterator[T]:
        for number, case in enumerate(cases):
            self.progress(number / len(cases), doing)
            yield case


Run = Callable[[Plan], Suite]


def geometric_mean(values: Iterable[float | str]) -> float:
    return float(np.exp(np.mean(np.log([float(value) for value in values]))))
