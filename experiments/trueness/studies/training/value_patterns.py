"""What a column's values say of its part in a calibration."""

from collections.abc import Iterator

import numpy as np

from trueness.core.arrays import Floats

_MOST_DIGITS = 7
_EVEN = 2e-3
"""Steps that agree to this share are equal. It allows for set points that were rounded when they were written."""
_UNIX_SECONDS = (6e8, 4e9)
"""From 1989 to 2096."""


def is_constant(values: Floats) -> bool:
    return len(np.unique(values[np.isfinite(values)])) < 2


def counts_rows(values: Floats) -> bool:
    """Such as 1, 2, 3."""
    return bool(values[0] in (0, 1) and np.all(np.diff(values) == 1))


def never_falls(values: Floats) -> bool:
    return bool(np.all(np.diff(values[np.isfinite(values)]) >= 0))


def is_unix_time(values: Floats) -> bool:
    """In seconds or milliseconds, over less than a few years."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    within = any(_UNIX_SECONDS[0] < low / scale < _UNIX_SECONDS[1] for scale in (1, 1e3))
    return bool(within and high < 1.05 * low and never_falls(values))


def likeness_to_set_points(values: Floats) -> float:
    """From 0 to 1. Values that someone chose have few digits, go in equal steps or ratios, and come again."""
    values = values[np.isfinite(values)]
    levels = np.unique(values)
    if len(levels) < 2:
        return 1.0
    few_digits = np.clip((4 - _digits(levels[levels != 0]).mean()) / 2.5, 0, 1)
    visited = values[np.append(True, np.diff(values) != 0)]
    steps = [np.abs(np.diff(visited)), *([np.abs(np.diff(np.log(visited)))] if levels[0] > 0 else [])]
    # Many readings fill every step of their resolution, so sorted steps count only among values with further digits.
    is_dense = np.median(np.diff(levels)) < 1.5 * _resolution(levels)
    even = max(map(_share_alike, steps if is_dense else [*steps, np.diff(levels)]))
    repeated = min(1.0, 2 * (1 - len(levels) / len(values)))
    return float(0.45 * few_digits + 0.35 * even + 0.2 * repeated)


def _digits(values: Floats) -> Floats:
    """The significant digits of each value, with a last 5 as half of one."""
    leading = np.abs(values) / 10.0 ** np.floor(np.log10(np.abs(values)).clip(-300, 300))
    digits = np.full(len(values), float(_MOST_DIGITS))
    for count in np.arange(_MOST_DIGITS - 1, 0.9, -0.5):
        scaled = leading * 10 ** (np.floor(count) - 1) * (2 if count % 1 else 1)
        digits[np.abs(scaled - scaled.round()) < 1e-6] = count
    return digits


def _resolution(values: Floats) -> float:
    """The place of the last digit that any value uses."""
    values = values[np.isfinite(values) & (values != 0)]
    places = np.floor(np.log10(np.abs(values))) + 1 - np.ceil(_digits(values))
    return float(10.0 ** places.min()) if values.size else 0.0


def _share_alike(steps: Floats) -> float:
    """The share of the steps that equal the one before."""
    return float(np.mean(np.abs(np.diff(steps)) <= _EVEN * steps[1:])) if len(steps) > 1 else 0.0


def rank_correlations(columns: Floats) -> Floats:
    """Spearman's coefficient of each pair of rows, without its sign. It is 0 where they share fewer than two values."""
    return np.abs(correlations(np.array([_ranks(values) for values in columns])))


def _ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")
    return np.where(np.isfinite(values), ranks, np.nan)


def correlations(columns: Floats) -> Floats:
    """Pearson's coefficient of each pair of rows, over the places where both have a value."""
    present = np.isfinite(columns).astype(float)
    with np.errstate(all="ignore"):
        x = np.nan_to_num(columns - np.nansum(columns, axis=1, keepdims=True) / present.sum(axis=1, keepdims=True))
        x = np.nan_to_num(x / np.abs(x).max(axis=1, keepdims=True))
        count, sums = present @ present.T, x @ present.T
        spread = x**2 @ present.T - sums**2 / count
        r = (x @ x.T - sums * sums.T / count) / np.sqrt(spread * spread.T)
    return np.where(np.isfinite(r) & (np.minimum(spread, spread.T) > 1e-12), r, 0.0)


def is_error_of(values: Floats, first: Floats, second: Floats) -> bool:
    """Whether it is their difference, relative difference or ratio, to its last digit. A % or ppm counts too."""
    rounding = _resolution(first) + _resolution(second)
    with np.errstate(all="ignore"):
        for formula, sensitivity in _errors(first, second):
            rows = np.isfinite(values) & np.isfinite(formula)
            own, formula = values[rows], formula[rows]
            if len(np.unique(own)) < 3 or not np.any(formula):
                continue
            scale = 10 ** np.round(np.log10(np.abs(own).sum() / np.abs(formula).sum()))
            slack = _resolution(own) + scale * rounding * np.abs(sensitivity[rows])
            slack = np.minimum(slack, own.std() / 4)  # or coarse columns would fit any formula
            if any(np.mean(np.abs(own - sign * scale * formula) <= slack) > 0.9 for sign in (1, -1)):
                return True
    return False


def _errors(first: Floats, second: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Each formula, and how much it magnifies the rounding of the two columns."""
    ones = np.ones(len(first))
    spans = (size * ones for values in (first, second) for size in (np.nanmax(values) - np.nanmin(values),))
    for base in (ones, first, second, *spans, np.nanmax(np.abs(first)) * ones):
        yield (first - second) / base, 1 / base
        yield np.abs((first - second) / base), 1 / base
    yield first / second, (1 + np.abs(first / second)) / second
    yield second / first, (1 + np.abs(second / first)) / first
