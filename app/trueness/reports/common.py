"""Pieces that several reports share."""

from typing import TYPE_CHECKING

from trueness.core.rounding import percent, significant, with_unit
from trueness.reports.report import Figure

if TYPE_CHECKING:
    from trueness.studies.training.coverage import CoverageCount


def amount(value: float, unit: str, digits: int = 2) -> str:
    return with_unit(significant(value, digits), unit)


def titled(name: str, unit: str) -> str:
    """An axis title or a column header."""
    return f"{name} [{unit}]" if unit else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}".replace(",", "\u202f")


def when(moment: str) -> str:
    """An ISO 8601 time, to the minute."""
    return moment[:16].replace("T", " ")


def coverage_figure(coverage: "CoverageCount") -> Figure:
    """A count with its interval: ten out of ten does not show 100 %."""
    low, high = int(100 * coverage.low), -int(-100 * coverage.high // 1)
    return Figure(
        "Inside their 95 % interval",
        f"{coverage.inside} of {coverage.count}",
        f"95 % confidence interval: {low} to {high} %",
    )


def of_span(value: float, span: float) -> str:
    return f"{percent(value / span)} of span"
