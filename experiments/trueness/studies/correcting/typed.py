"""Readings that are typed, in place of a file; and the reading to expect for a value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from trueness.core.errors import InputError
from trueness.correctors.angles import shortest
from trueness.correctors.corrector import Corrector
from trueness.correctors.quantity import DIRECTIONS, Quantity
from trueness.studies.correcting.readings import Corrected, correct_table
from trueness.tables.numbers import typed_number
from trueness.tables.reader import ReadOptions, parse_table
from trueness.tables.writer import csv_text

_AS_WRITTEN = ReadOptions(encoding="utf-8", separator="comma", decimal="point", header="1", layout="plain")


@dataclass(frozen=True)
class Expected:
    """What the sensor should read at a value, in the reading's unit."""

    reading: float
    u: float
    U: float
    flag: int


def number_for(quantity: Quantity, typed: str) -> float:
    if quantity.is_direction:
        value = DIRECTIONS.get(typed.strip().lower(), typed_number(typed))
        if value is None or abs(value) != 1:
            raise InputError(f"{quantity.label} is up or down, and '{typed}' is neither.")
        return value
    if (value := typed_number(typed)) is None or not np.isfinite(value):
        raise InputError(f"{quantity.label} needs a number, and '{typed}' is not one.")
    return value


def correct_typed(corrector: Corrector, typed: Sequence[str]) -> Corrected:
    """A row for each reading. Where the corrector has several inputs, they follow each other in its order."""
    inputs = tuple(replace(one, name=one.name or f"input {at}") for at, one in enumerate(corrector.inputs, 1))
    corrector = replace(corrector, inputs=inputs) if inputs != corrector.inputs else corrector
    words = [word for text in typed for word in (re.split("[,;]", text) if len(inputs) > 1 else [text])]
    if not words or len(words) % len(inputs):
        raise InputError(
            f"This corrector needs {len(inputs)} numbers for each reading, in this order: "
            f"{', '.join(quantity.label for quantity in inputs)}. ‹value› was given {len(words)}."
        )
    header = [quantity.label for quantity in inputs]
    columns = [[number_for(one, word) for word in words[at :: len(inputs)]] for at, one in enumerate(inputs)]
    table = parse_table(csv_text(header, columns).encode(), "The typed readings", _AS_WRITTEN)
    return correct_table(corrector, replace(table, rows=np.arange(1, len(table) + 1), warnings=()))


def expected_reading(corrector: Corrector, value: float, influences: Sequence[float] = ()) -> Expected:
    """The search starts at the nearest calibration point, so that it stays on the calibrated branch."""
    from trueness.correctors.inversion import inputs_giving

    points = corrector._points
    nearest = points[np.abs(shortest(points[:, -1] - value, corrector._curve.period)).argmin(), 0]
    inputs = inputs_giving(corrector, np.array([[nearest, *influences]]), value)
    if not np.isfinite(inputs).all():
        raise InputError(f"No reading gives {value:.12g}. Choose a value nearer to the calibrated range.")
    inputs = corrector._curve.turned(inputs)
    result = corrector.correct(inputs)
    with np.errstate(divide="ignore", invalid="ignore"):
        u, expanded = np.concatenate([result.u, result.U]) / np.abs(corrector._curve.slope(inputs))
    return Expected(float(inputs[0, 0]), float(u), float(expanded), int(result.flag[0]))
