"""What every view shows. All text here is plain: each renderer escapes it for its own medium."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

Tone = Literal["good", "neutral", "doubt", "bad"]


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


@dataclass(frozen=True)
class Passage:
    title: str
    text: str
    code: str = ""
    """Lines to be copied exactly."""


Section = Chart | Listing | Passage


@dataclass(frozen=True)
class Report:
    title: str
    headline: Sequence[Statement]
    figures: Sequence[Figure] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    details: Sequence[Section] = ()
    """What a page may fold away."""

    @property
    def everything(self) -> list[Section]:
        return [*self.sections, *self.details]
