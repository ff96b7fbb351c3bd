"""A named quantity with its unit."""

from collections.abc import Sequence
from dataclasses import dataclass

DIRECTIONS = {"up": 1.0, "down": -1.0}


@dataclass(frozen=True)
class Quantity:
    """A column of the calibration. A direction is +1 while the measurand rises and −1 while it falls."""

    name: str
    unit: str = ""
    is_direction: bool = False

    @property
    def label(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def result_columns(references: Sequence[Quantity]) -> list[str]:
    """The headers of the corrected value, u and U of each measurand in turn."""
    names = [f"_{quantity.name}" for quantity in references]
    if len(set(names)) < len(names):  # they differ in their units alone
        names = [f"_{quantity.label}" for quantity in references]
    return [word + name for name in (names if len(names) > 1 else [""]) for word in ("corrected", "u", "U")]
