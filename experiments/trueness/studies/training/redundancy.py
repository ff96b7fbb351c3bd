"""Columns that say the same as others: true repeats, and those that give the answer away."""

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.core.errors import InputError
from trueness.core.settings import Setting
from trueness.studies.training import header_words as words
from trueness.studies.training.markers import without_outlying_markers
from trueness.studies.training.value_patterns import correlations, is_constant, is_error_of
from trueness.tables import synonyms
from trueness.tables.table import Column, Table

SAME_QUANTITY = 0.999
"""A column that is correlated so closely with the reference is the reference, in another unit or as its set point."""
_NOTABLE, UNLIKE = 0.1, 0.6
"""Shares of the readings' variation. Real repeats on other days or units reach 0.5, and a flow probe's holes 0.6."""
_RELATED = 0.8
"""The correlation of real repeats is above 0.9, and that of most channels below 0.75."""
_SIGNIFICANT = 3.0
"""In standard errors."""


@np.errstate(all="ignore")
def gives_answer_away(column: Column, values: Floats, reference: Floats, reading: Floats) -> bool:
    """Whether the column was worked out from the reference, so that it cannot be known when the sensor is in use."""
    if abs(correlations(np.array([values, reference]))[0, 1]) > SAME_QUANTITY:
        return True
    is_named = words.has_word(column, synonyms.ERRORS, synonyms.FITTED) and column.is_numeric
    is_condition = words.has_word(column, ("temperature", "temp", "humidity"), synonyms.CONDITIONS)
    if is_condition != is_named:
        return is_named
    return is_error_of(values, reading, reference) or _is_residual(values, reference, reading)


def _is_residual(values: Floats, reference: Floats, reading: Floats) -> bool:
    """Whether it is the reference less a line or a parabola in the reading, as the owner's own fit leaves it."""
    rows = np.isfinite(values + reference + reading)
    if rows.sum() < 8 or is_constant(reading[rows]) or is_constant(values[rows]):
        return False
    design = np.vander((reading[rows] - reading[rows].mean()) / reading[rows].std(), 3)
    both = np.column_stack([values[rows], reference[rows]])
    own, answer = (both - design @ np.linalg.lstsq(design, both)[0]).T
    return bool(min(np.std(own - answer), np.std(own + answer)) < 0.05 * np.std(answer))


@np.errstate(all="ignore")
def check_repeats(table: Table, readings: list[Column], reference: Column, rows: Mask) -> list[str]:
    """Columns that do not measure the same thing must not be averaged. A lesser difference gives a warning."""
    if len(readings) < 2:
        return []
    values = np.array([without_outlying_markers(column.values[rows]) for column in (reference, *readings)])
    differences = [disagreement(values[1], own, values[0]) for own in values[2:]]
    odd = readings[1 + int(np.argmax(differences))]
    if max(differences) > UNLIKE:
        named = " ".join(str(Setting("channel", table.key(column))) for column in readings)
        raise InputError(
            f"{table.name}: '{readings[0].header}' and '{odd.header}' differ too much to be repeats of one reading. "
            f"If they are the channels of one sensor, give {named} in place of ‹reading›. "
            "If each column is a sensor of its own, train them as a fleet."
        )
    warning = (
        f"'{readings[0].header}' and '{odd.header}' were taken as repeats, but differ by more than their noise. "
        "If they are different sensors, train on one at a time. If they are channels of one, name each as ‹channel›."
    )
    return [warning] if max(differences) > _NOTABLE else []


def disagreement(first: Floats, second: Floats, reference: Floats) -> float:
    """Their usual difference as a share of their variation, 1 if they are unrelated, and 0 if noise explains it."""
    rows = np.isfinite(first + second + reference)
    count = int(rows.sum())
    if count < 2:
        return 0.0
    # Clipping keeps a few mistyped values from deciding.
    limits = (np.sort(own[rows])[[count // 20, -1 - count // 20]] for own in (first, second))
    first, second = (np.clip(own[rows], *ends) for own, ends in zip((first, second), limits, strict=True))
    difference, (low, high) = first - second, sorted((first.std(), second.std()))
    r, error = correlations(np.array([reference[rows], first, second, difference])), _SIGNIFICANT / np.sqrt(count)
    is_shifted = count > 2 and abs(difference.mean()) > error * difference.std(ddof=1)
    if not (is_shifted or high > 3 * low or max(abs(r[0, 3]), -r[1, 2]) > min(error, _RELATED)):
        return 0.0
    usual = float(np.quantile(np.abs(difference), 0.6, method="higher" if count > 3 else "lower"))
    return max(
        usual / ((low + high) / 2 or usual or 1.0),
        float(usual > 2 * _NOTABLE * low and r[1, 2] < _RELATED and count > 9),
    )
