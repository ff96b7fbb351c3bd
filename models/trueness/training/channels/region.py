"""Covering a calibration with ellipsoids, whose size is set on held-out groups."""

from operator import itemgetter

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.correctors.region import Region
from trueness.correctors.surface import View
from trueness.training.channels.fits import far_apart
from trueness.training.channels.loads import applied
from trueness.training.channels.rows import Rows, spread

_MOST_PATCHES, _MOST_NUMBERS = 40, 6000
"""They bound the firmware's memory."""
_GROUPS_PER_AXIS, _ROWS_PER_AXIS = 1.5, 3.5
"""For each of its axes, an ellipsoid has so many groups of its own, and is fitted to at least so many rows."""
_FLOORS = (1e-3, 4e-3, 0.016, 0.064)
"""An ellipsoid's least thickness, in standard deviations. Single precision needs the first. Where few rows cannot show
the thickness, the one that gives the smallest region is taken."""
_LEAST_CASE, _FEW_GROUPS = 3, 100
_OVERLAP = 1.5
"""An ellipsoid is fitted to this many times its own rows, so that it reaches into its neighbours."""
_FOLDS, _INSIDE, _MARGIN = 8, 0.985, 1.15
"""The skin lies this factor beyond the distance within which that share of the held-out rows lie."""
_ROUNDS = 10


def region_of(rows: Rows, view: View, members: list[Ints], all_inputs: Floats) -> tuple[Region, Floats]:
    """With the distance of each of `rows` while its group is held out. It holds every one of `all_inputs`."""
    sizes = spread(view(rows.inputs))
    floors = _FLOORS[: 1 if min(map(len, members)) >= _ROWS_PER_AXIS * len(sizes) else None]
    _, region, skin, held_out = min((_tried(rows, view, sizes, members, floor) for floor in floors), key=itemgetter(0))
    radii = _radii(region, all_inputs, skin)
    return Region(view, region.centres, region.gauges / radii[:, None, None]), held_out / skin


def _tried(
    rows: Rows, view: View, sizes: Floats, members: list[Ints], floor: float
) -> tuple[float, Region, float, Floats]:
    """The logarithm of an ellipsoid's mean volume, the region, the distance of its skin, and the held-out distances."""
    seen, fold, held_out = view(rows.inputs), rows.group % _FOLDS, np.zeros(len(rows))
    for one in np.unique(fold):
        others = [kept if len(kept := patch[fold[patch] != one]) else patch for patch in members]
        held_out[fold == one] = _ellipsoids(view, seen, sizes, others, floor).distance(rows.inputs[fold == one])
    skin = _MARGIN * max(float(np.quantile(held_out, _INSIDE)), 1.0)
    region = _ellipsoids(view, seen, sizes, members, floor)
    return float(np.log(skin / np.diagonal(region.gauges, axis1=1, axis2=2)).mean()), region, skin, held_out


def by_load_case(rows: Rows) -> list[Ints]:
    """The rows of each set of loads that was applied together, with those of no load."""
    loads = applied(rows)
    cases, counts = np.unique(loads, axis=0, return_counts=True)
    common = cases[cases.any(axis=1) & (counts >= min(_LEAST_CASE, counts[cases.any(axis=1)].max()))]
    return [np.flatnonzero((loads == case).all(axis=1) | ~loads.any(axis=1)) for case in common]


def by_nearness(rows: Rows, view: View) -> list[Ints]:
    """By k-means, in the channels alone."""
    seen = view(rows.inputs)
    affordable = min(rows.groups / _GROUPS_PER_AXIS / seen.shape[1], _MOST_PATCHES, _MOST_NUMBERS / seen.shape[1] ** 2)
    count = max(int(affordable), 1) if rows.groups >= _FEW_GROUPS else 1
    points = (seen / spread(seen))[:, : view.channels]
    centres = far_apart(points, count)
    for _ in range(_ROUNDS):
        nearest = (np.vecdot(centres, centres) - 2 * points @ centres.T).argmin(axis=1)
        sizes = np.bincount(nearest)
        centres = np.array([points[nearest == one].mean(axis=0) for one in np.flatnonzero(sizes)])
    least = _ROWS_PER_AXIS * seen.shape[1] * len(rows) / rows.groups
    takes = np.ceil(np.maximum(_OVERLAP * sizes[sizes > 0], least)).astype(int)
    orders = (np.argsort(((points - centre) ** 2).sum(axis=1), kind="stable") for centre in centres)
    return [order[:take] for order, take in zip(orders, takes, strict=True)]


def _ellipsoids(view: View, seen: Floats, sizes: Floats, members: list[Ints], floor: float) -> Region:
    centres, gauges = [], []
    for patch in members:
        centre = seen[patch].mean(axis=0)
        offsets = (seen[patch] - centre) / sizes
        covariance = offsets.T @ offsets / len(patch) + floor**2 * np.eye(len(sizes))
        if view.kind != "plain":  # a faulty channel rescales the others' pattern, which must not count against them
            along = np.where(np.arange(len(sizes)) < view.channels, centre / sizes, 0)
            covariance += np.outer(along, along)
        centres.append(centre)
        gauges.append(np.linalg.inv(np.linalg.cholesky(covariance)) / sizes)
    return Region(view, np.array(centres), np.tril(np.array(gauges)))


def _radii(region: Region, inputs: Floats, skin: float) -> Floats:
    """Each ellipsoid grows until it holds the calibration's rows that are nearest to it."""
    each = np.array(list(region.distances(inputs)))
    radii = np.full(len(each), skin)
    np.maximum.at(radii, each.argmin(axis=0), 1.01 * each.min(axis=0))
    return radii
