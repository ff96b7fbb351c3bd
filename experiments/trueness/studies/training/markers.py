"""Finding numbers that stand for a missing value, such as −999.

Such a number may be a real one too, as −200 °C is. The column beside it tells them apart: a real point continues the
curve, and a marker does not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask
from trueness.core.rounding import exact
from trueness.core.settings import Setting
from trueness.tables.table import Column, Table, name_rows

_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(2, 10) for decimals in range(5)]
_OVERFLOWS = [9.9e37, 9.91e37, 9.99e37, 1e20, 1e30, 1e36, 1e37, 1e38, 1e99, 3.4028235e38, 3.402823e38, 9.96921e36]
_LOGGERS = [-127.0, -888.0, -8888.0, -999.25, -6999.0, -7999.0, -32767.0, -32768.0, 32767.0, 65535.0, -(2.0**31)]
_ROUND = (-1.0, -100.0, -200.0, -1000.0)
"""These are common set points too."""
_USUAL = np.array([*_ROUND, *_LOGGERS, *(sign * size for size in (*_NINES, *_OVERFLOWS) for sign in (-1, 1))])
_FAR = 5.0
"""A marker is this many times further away than the steps, the slope or the scatter of the other values explain."""
_NEAR_END = 0.02
"""Within this share of its span, noise decides which value of a column is the last."""
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Marker:
    value: float
    column: Column
    indices: Ints
    """The rows of the table that hold it."""


def markers_in(columns: Sequence[Column], reference: Column | None, reading: Column | None, rows: Mask) -> list[Marker]:
    """In those `rows`. The reference is judged beside the reading, and every other column beside the reference."""
    found, indices = list[Marker](), np.flatnonzero(rows)
    for column in columns:
        partner, values = reading if column is reference else reference, column.values[indices]
        beside = np.full(len(indices), np.nan) if partner is None else partner.values[indices]
        found += [Marker(value, column, indices[values == value]) for value in marker_values(values, beside)]
    return found


def table_markers(table: Table, reference: Column | None, reading: Column | None) -> list[str]:
    """Warnings about every column of numbers, before any training."""
    columns = dict.fromkeys(column for column in (reference, reading, *table.columns) if column and column.is_numeric)
    return marker_warnings(table, markers_in(list(columns), reference, reading, np.ones(len(table), bool)))


def marker_warnings(table: Table, markers: Sequence[Marker]) -> list[str]:
    """One for each value."""
    warnings = []
    for value in dict.fromkeys(marker.value for marker in markers):
        first, *others = (marker for marker in markers if marker.value == value)
        names = ", ".join(f"'{marker.column.header}'" for marker in others[:4])
        more = f" and {len(others) - 4} more columns" * (len(others) > 4)
        warnings.append(
            f"Column '{first.column.header}' holds {exact(value)} in {name_rows(table.rows[first.indices])}, far from "
            f"its other values.{f' It is in {names}{more} too.' * bool(others)} "
            f"If that marks a missing value, give {as_missing(value)}."
        )
    return warnings


def as_missing(value: float) -> Setting:
    return Setting("missing", int(value) if _is_whole(value) else value)


def is_usual_marker(values: Floats) -> Mask:
    return np.isin(values, _USUAL)


def _is_whole(value: float) -> bool:
    return value.is_integer() and abs(value) < 2**53


@np.errstate(all="ignore")
def marker_values(values: Floats, beside: Floats) -> list[float]:
    """The markers among `values`. `beside` is the other column of the calibration, or NaN where there is none."""
    suspects = np.unique(values[is_usual_marker(values)]).tolist()
    if not suspects:
        return []
    beside = without_outlying_markers(beside)
    plain = np.isfinite(without_outlying_markers(values))
    found = []
    for value in suspects:
        held = values == value
        rest = plain & ~held
        if _is_marker(value, beside[held], values[rest], beside[rest]):
            found.append(value)
    return found


def without_outlying_markers(values: Floats) -> Floats:
    """NaN for each usual marker that lies apart from the other values. Only the column itself is looked at."""
    usual = is_usual_marker(values)
    if not usual.any():
        return values
    rest, suspects = values[~usual & np.isfinite(values)], np.unique(values[usual], return_counts=True)
    apart = [value for value, count in zip(*suspects, strict=True) if _stands_apart(value, count, rest)]
    return np.where(np.isin(values, apart), np.nan, values)


def _is_marker(value: float, at: Floats, rest: Floats, beside: Floats) -> bool:
    """`at` holds the other column's values in the rows of `value`, and `beside` those in the rows of `rest`."""
    if _is_set_point(value, len(at), rest) or _is_code(value, rest):
        return False
    apart, paired, at = _stands_apart(value, len(at), rest), np.isfinite(beside), at[np.isfinite(at)]
    x, y = beside[paired], rest[paired]
    if not at.size or len(np.unique(x)) < 2:
        return apart
    order = np.argsort(x, kind="stable")[np.linspace(0, len(x) - 1, min(len(x), _MOST_ROWS)).astype(np.intp)]
    x, y = x[order], y[order]
    middle, slack = float(np.median(at)), _NEAR_END * (x[-1] - x[0])
    at_end = not x[0] + slack < middle < x[-1] - slack and np.ptp(at) <= slack
    if (at_end and not apart) or not x[0] < middle < x[-1]:
        side = slice(None, None, 1 if middle > (x[0] + x[-1]) / 2 else -1)
        return not y.min() <= value <= y.max() and not _continues(value, middle, x[side], y[side]) and _far(value, y)
    if y.min() <= value <= y.max() and value in _ROUND and len(at) == 1:
        return False
    return apart or _is_off_curve(value, at, x, y)


def _is_set_point(value: float, count: int, rest: Floats) -> bool:
    """A round value that is one more step among round values, or was visited as often as every other."""
    levels, counts = np.unique(rest, return_counts=True)
    if value not in _ROUND or len(levels) < 2 or count > 2 * counts.max():
        return False
    nearest = levels[np.argsort(np.abs(levels - value))[:2]]
    gap, step = abs(nearest[0] - value), abs(nearest[1] - nearest[0])
    in_step = step / 2 <= gap <= 2 * step and not np.any(nearest % (abs(value) / 40))
    return bool(in_step or (count > 2 and np.all(counts == count) and value < -1))


def _is_code(value: float, rest: Floats) -> bool:
    """−1 is an ordinary number among other negative ones, and among a few codes such as +1 for a direction."""
    return value == -1 and (bool(np.any(rest < 0)) or len(np.unique(rest)) < 3)


def _stands_apart(value: float, count: int, rest: Floats) -> bool:
    """Beyond the other values by far more than their steps: the largest, or the nearest if it has the wrong sign."""
    levels = np.unique(rest)
    if (
        not levels.size
        or levels[0] <= value <= levels[-1]
        or _is_set_point(value, count, rest)
        or _is_code(value, rest)
    ):
        return False
    gap, steps = np.abs(levels - value).min(), np.diff(levels)
    if len(levels) < 3:
        return bool(value not in _ROUND and gap > _FAR * np.abs(levels).max())
    nearest = steps[:3] if value < levels[0] else steps[-3:]
    odd = (value < -1 and levels[0] >= 0) or (count > 2 and count > _FAR * len(rest) / len(levels))
    return bool(gap > _FAR * (np.median(nearest) if odd else steps.max()) and _far(value, levels))


def _far(value: float, rest: Floats) -> bool:
    """Not within the noise at an end of a dense column, where −1 may follow 0. A wrong sign is far at any size."""
    gap = np.abs(rest - value).min()
    return bool(gap > _NEAR_END * np.ptp(rest) or (value < -1 and rest.min() >= 0 and gap > _FAR * rest.min()))


def _continues(value: float, at: float, x: Floats, y: Floats) -> bool:
    """Whether the curve, which ends at the last `x`, can go on to that point on linear or logarithmic axes."""
    xs, ys = np.append(x, at), np.append(y, value)
    for along in (xs, np.log(xs)) if xs.min() > 0 else (xs,):
        for across in (ys, np.log(ys)) if ys.min() > 0 else (ys,):
            # The slope is taken over the last tenth, which noise cannot turn.
            back = np.flatnonzero(np.abs(along[:-1] - along[-2]) >= abs(along[-2] - along[0]) / 10)[-1]
            slope = (across[-2] - across[back]) / (along[-2] - along[back])
            expected, jump = slope * (along[-1] - along[-2]), across[-1] - across[-2]
            if abs(jump) <= _FAR * (abs(expected) * (jump * expected > 0) + _scatter(across[:-1]) / 2):
                return True
    return False


def _is_off_curve(value: float, at: Floats, x: Floats, y: Floats) -> bool:
    """Whether most of its rows lie far from the curve, and outside the values of their neighbours on it."""
    after = np.clip(np.searchsorted(x, at), 1, len(x) - 1)
    around = y[np.array([after - 1, after, np.clip(np.searchsorted(x, at, "right"), 1, len(x) - 1)])]
    miss = np.maximum(around.min(axis=0) - value, value - around.max(axis=0))
    # Among many values, one that is no commoner than the others may be an ordinary outlier.
    ordinary = y.min() <= value <= y.max() and len(at) <= _FAR * len(y) / len(np.unique(y))
    scatter = _scatter(y, 1.0 if ordinary else 0.9)
    return len(x) > 2 and float(np.median(miss)) > max(_FAR * scatter, _NEAR_END * np.ptp(y))


def _scatter(y: Floats, share: float = 0.9) -> float:
    """How far that share of the points, at most, lie outside the values of their two neighbours."""
    if len(y) < 3:
        return 0.0
    low, high = np.minimum(y[:-2], y[2:]), np.maximum(y[:-2], y[2:])
    return float(np.quantile(np.maximum(0, np.maximum(low - y[1:-1], y[1:-1] - high)), share))
