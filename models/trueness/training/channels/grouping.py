"""Which rows share their errors: those of a stated group, repeats of a set point, or a stretch of a log."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.spatial import KDTree

from trueness.core.arrays import Floats, Ints, Mask, group_means
from trueness.training.channels.features import Features, view_of
from trueness.training.channels.fits import polynomial, radial
from trueness.training.channels.loads import is_sparse
from trueness.training.channels.rows import Rows, numbered, spread

Basis = Literal["rows", "repeats", "groups", "stretches"]
_LEAST_SET_POINTS = 4
_SAME_REFERENCE, _SAME_INFLUENCE = 0.01, 0.05
"""In standard deviations. Rows that are this close are repeats of one set point."""
_STRETCHES, _PATH_STRETCHES = 8, 32
"""Of a log that returns to the same values, and of one that follows a path through them."""
_LEAST_LOG = 40
_SERIAL = 0.15, 0.3
"""The correlation of neighbouring errors above which they are not independent: for many rows, and for few."""
_HOLE, _WIDER = 0.1, 1.5
"""A hole is wider than so many standard deviations, and than so many times the spacing of the rows."""
_EVEN = 1.7
"""Of planned set points, the upper quartile of their visits is within this of the lower."""
_PASS, _PATH = 20, 4.0
"""On a path, any row that is over 20 rows away is over 4 times as far as the next row. On a grid it is not."""
_SEEN = 2000
"""So many rows show whether errors are serial."""
_ALONE = 1 - 1e-3
"""A group with this leverage among the references is the only one to apply some load."""


@dataclass(frozen=True)
class Grouping:
    group: Ints
    basis: Basis
    split: Mask
    """The rows of stated groups that could not be held out whole, since no other group applies their loads."""


def grouping_of(rows: Rows, is_stated: bool) -> Grouping:
    """`rows.group` counts only if it `is_stated`."""
    none = np.zeros(len(rows), bool)
    units = rows.group if is_stated else _runs(rows)
    if stretches := _stretches(replace(rows, group=units)):
        return Grouping(stretches_of(units, stretches), "stretches", none)
    if is_stated and not (split := _indispensable(rows)).any():
        return Grouping(rows.group, "groups", none)
    points = set_points(rows)
    if is_stated:
        group = numbered(np.where(split, points + rows.groups, rows.group))
        return Grouping(group, "repeats" if split.all() else "groups", split)
    if points.max() + 1 in (*range(_LEAST_SET_POINTS), len(rows)):
        return Grouping(np.arange(len(rows)), "rows", none)
    return Grouping(points, "repeats", none)


def stretches_of(units: Ints, count: int = _STRETCHES) -> Ints:
    """Rising `units`, joined into so many stretches."""
    return numbered(units * count // (units.max() + 1))


def set_points(rows: Rows) -> Ints:
    """Each row that has no set point yet starts one, and takes the free rows that are near it."""
    places = _places(rows)
    cells = numbered(np.round(places * 4))
    places = places[np.unique(cells, return_index=True)[1]]
    tree, point = KDTree(places), np.arange(len(places))
    free = np.asarray(tree.query(places, 2, p=np.inf, distance_upper_bound=1)[0])[:, 1] <= 1
    for row in np.flatnonzero(free):
        if free[row]:
            near = np.array(tree.query_ball_point(places[row], 1, p=np.inf))
            near = near[free[near]]
            point[near], free[near] = row, False
    return numbered(point[cells])


def _places(rows: Rows) -> Floats:
    influences = rows.inputs[:, rows.channels :]
    scaled = (
        rows.references / spread(rows.references) / _SAME_REFERENCE,
        influences / spread(influences) / _SAME_INFLUENCE,
    )
    return np.hstack(scaled)


def _runs(rows: Rows) -> Ints:
    """Neighbouring rows with the very same references."""
    return np.concatenate([[0], np.cumsum(np.diff(rows.references, axis=0).any(axis=1))])


def _stretches(rows: Rows) -> int:
    """How many stretches to hold out if the groups, in their order, make a log. Otherwise 0."""
    if rows.groups < 2 * _STRETCHES or len(rows) < _LEAST_LOG or (np.diff(rows.group) < 0).any():
        return 0
    places = _means(_runs(rows), rows.references) / spread(rows.references)
    if len(places) < _LEAST_LOG or is_sparse(rows):
        return 0
    if rows.groups >= 4 * _PATH_STRETCHES <= len(places) and _is_path(places):
        return _PATH_STRETCHES if _leaves_holes(places) else _STRETCHES
    return _STRETCHES * (not (_is_planned(rows) or _leaves_holes(places)) and _is_serial(rows))


def _is_planned(rows: Rows) -> bool:
    """Whether the references are set points: few, or each visited about as often. A log favours its usual values."""
    visits = np.bincount(set_points(replace(rows, inputs=rows.inputs[:, : rows.channels])))
    low, middle, high = np.quantile(visits, [0.25, 0.5, 0.75])
    return bool(len(visits) < _LEAST_LOG / 2 or (middle >= 2 and high <= _EVEN * low and visits.mean() < 1.3 * middle))


def _is_path(places: Floats) -> bool:
    asked = np.arange(0, len(places) - 1, max(1, len(places) // 200))
    distances, near = KDTree(places).query(places[asked], 2 * _PASS + 2)
    other_pass = np.where(np.abs(near - asked[:, None]) > _PASS, distances, np.inf).min(axis=1)
    return bool(np.median(other_pass) > _PATH * np.median(np.linalg.norm(places[asked + 1] - places[asked], axis=1)))


def _leaves_holes(places: Floats) -> bool:
    """Whether a stretch holds references that the others do not, as a part of a scan does."""
    places = places[:: len(places) // _SEEN + 1]
    stretch = np.arange(len(places)) * _STRETCHES // len(places)
    gaps = [KDTree(places[stretch != one]).query(places[stretch == one])[0] for one in range(_STRETCHES)]
    nearest = np.asarray(KDTree(places).query(places, 2)[0])[:, 1]
    hole, spacing = np.quantile(np.concatenate(gaps), 0.8), np.quantile(nearest, 0.8)
    return bool(hole > max(_HOLE, _WIDER * spacing))


def _is_serial(rows: Rows) -> bool:
    """By the ranks of a small network's errors, in pairs of neighbouring groups."""
    pairs = np.arange(0, rows.groups - 1, max(1, 2 * rows.groups // _SEEN))
    chosen = np.union1d(pairs, pairs + 1)
    inputs, references = (_means(rows.group, columns)[chosen] for columns in (rows.inputs, rows.references))
    seen = Rows(inputs, references, rows.channels, np.arange(len(chosen)))
    fit = radial(seen, Features.of(seen, view_of(seen, "plain")), "cubic", min(60, len(seen) // 4)) or polynomial(
        seen, 1
    )
    ranks, first = fit.errors.argsort(axis=0).argsort(axis=0), np.searchsorted(chosen, pairs)
    serial = np.mean([np.corrcoef(column[first], column[first + 1])[0, 1] for column in ranks.T])
    return bool(serial > np.clip(2.5 / np.sqrt(len(pairs)), *_SERIAL))


def _indispensable(rows: Rows) -> Mask:
    centred = (rows.references - rows.references.mean(axis=0)) / spread(rows.references)
    basis, singular, _ = np.linalg.svd(np.column_stack([np.ones(len(rows)), centred]), full_matrices=False)
    basis, alone = basis[:, singular > 1e-6 * singular[0]], np.zeros(len(rows), bool)
    for block in rows.blocks:
        alone[block] = (np.linalg.norm(basis[block], 2, axis=(1, 2)) ** 2 > _ALONE)[:, None]
    return alone


def _means(group: Ints, columns: Floats) -> Floats:
    return np.column_stack([group_means(group, column) for column in columns.T])
