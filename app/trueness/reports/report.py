"""What every view shows. All text here is plain: each renderer escapes it for its own medium."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

Tone = Literal["good", "neutral", "doubt", "bad"]
T = TypeVar("T")
Columns = dict[str, Callable[[T], str]]
"""Each header, with what gives its cell for one item."""


@dataclass(frozen=True)
class Statement:
    text: str
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Chart:
    key: str
    """The name of its file in a run."""
    title: str
    caption: str
    draw: Callable[[], dict[str, Any]]

    @cached_property
    def spec(self) -> dict[str, Any]:
        """Vega-Lite, made only when a renderer asks, so that the terminal never pays for it."""
        return self.draw()


@dataclass(frozen=True)
class Listing:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    numeric: Sequence[int] = ()
    """The columns that align to the right."""

    @staticmethod
    def of(title: str, columns: Columns[T], items: Sequence[T], caption: str, numeric: Sequence[int]) -> "Listing":
        """A row for each item."""
        rows = [[cell(item) for cell in columns.values()] for item in items]
        return Listing(title, list(columns), rows, caption, numeric)


@dataclass(frozen=True)
class Passage:
    title: str
    text: str
    code: str = ""
    """Lines to be copied exactly."""


Section = Chart | Listing | Passage


@dataclass(frozen=True)
class Residuals:
    """Each compared model's held-out errors at the same points, for a page to overlay."""

    x_title: str
    y_title: str
    x: Sequence[float]
    errors: Mapping[str, Sequence[float | None]]
    """By the model's name."""
    x_floor: float | None = None


@dataclass(frozen=True)
class Report:
    title: str
    headline: Sequence[Statement]
    figures: Sequence[Figure] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    details: Sequence[Section] = ()
    """What a page may fold away."""
    residuals: Residuals | None = None

    @property
    def everything(self) -> list[Section]:
        return [*self.sections, *self.details]
