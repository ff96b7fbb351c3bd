"""Where the export of several channels is checked.

Inputs that are drawn within their ranges almost never lie in the calibrated region, so most cases start from its rows.
"""

import numpy as np
from scipy.spatial import KDTree

from trueness.core.arrays import Floats, Mask
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.region import EXPLAINED
from trueness.export.base_routine import BaseRoutine
from trueness.export.cases import FURTHEST, LARGEST_EXACT_COUNT, Cases
from trueness.export.channels.routine import ChannelRoutine
from trueness.export.channels.tables import RegionTables, ScatterTables
from trueness.export.precision import rounded
from trueness.export.vectors import TestVectors
from trueness.validation.measures import Precision

TIE = 0.02
"""In radii of the region. So near its skin, or a tie between two suspects, either answer is right."""
_NEIGHBOURS = 8
_BLOCK = 1024
_VECTORS_INSIDE, _VECTORS_OF_A_KIND = 12, 4
_DRAWN_FOR_VECTORS = 200


def channel_cases(corrector: ChannelCorrector, precision: Precision, count: int, seed: int) -> Cases:
    """The calibration's rows and rows between them, rows with a fault, and missing inputs. They are not rounded."""
    rng, points = np.random.default_rng(seed), corrector._points[:, : len(corrector.inputs)]
    rows = points[rng.permutation(len(points))[: count // 3]]
    inside = _between(rows, count // 2, rng)
    inputs = np.vstack([rows, inside, *_faults(corrector, inside[: count // 12], rng), _missing(rows[0])])
    are_counts = ((points == np.round(points)) & (np.abs(points) <= LARGEST_EXACT_COUNT)).all(axis=0)
    return _decided(corrector, np.where(are_counts, rounded(inputs, precision), inputs), precision)


def channel_vectors(corrector: ChannelCorrector, routine: BaseRoutine) -> TestVectors:
    """Rows of the calibration, a few with each kind of fault, and missing inputs."""
    rng, points = np.random.default_rng(0), corrector._points[:, : len(corrector.inputs)]
    rows = points[rng.permutation(len(points))[:_DRAWN_FOR_VECTORS]]
    kinds = [rows, *_faults(corrector, rows, rng)]
    decided = [_decided(corrector, _as_held(corrector, kind, routine), routine.precision).inputs for kind in kinds]
    inside = decided[0][:_VECTORS_INSIDE]
    inputs = [inside, *(kind[:_VECTORS_OF_A_KIND] for kind in decided[1:]), _missing(rows[0])[[0, -1]]]
    return TestVectors.around(Cases.of_channels(corrector, np.vstack(inputs)), routine, max(len(inside), 1))


def _as_held(corrector: ChannelCorrector, inputs: Floats, routine: BaseRoutine) -> Floats:
    """Rounded. A rounded end may lie a little outside the true range, and still stands for that end."""
    held = rounded(inputs, routine.precision)
    return np.where(held == np.clip(held, *routine.ranges.T), np.clip(held, *np.transpose(corrector.ranges)), held)


def _between(rows: Floats, count: int, rng: np.random.Generator) -> Floats:
    """On the line from a row to one of its neighbours."""
    places = rows / _spans(rows.min(axis=0), rows.max(axis=0))
    first = rng.integers(len(rows), size=count)
    near = np.reshape(KDTree(places).query(places, min(_NEIGHBOURS, len(rows)))[1], (len(rows), -1))
    second = near[first, rng.integers(near.shape[1], size=count)]
    return np.asarray(rows[first] + rng.random((count, 1)) * (rows[second] - rows[first]))


def _faults(corrector: ChannelCorrector, rows: Floats, rng: np.random.Generator) -> list[Floats]:
    """One input at zero, one elsewhere in its range, one beyond it; another gain; all anywhere in their ranges."""
    (low, high), shape = np.transpose(corrector.ranges), rows.shape
    one = rng.integers(shape[1], size=(shape[0], 1)) == np.arange(shape[1])
    anywhere = rng.uniform(low, high, shape)
    distance = _spans(low, high) * 10 ** rng.uniform(-3, np.log10(FURTHEST), shape)
    beyond = np.where(rng.random(shape) < 0.5, low - distance, high + distance)
    gains = np.where(np.arange(shape[1]) < corrector.channels, 10 ** rng.uniform(-2, 0.5, (shape[0], 1)), 1.0)
    return [*(np.where(one, fault, rows) for fault in (0.0, anywhere, beyond)), rows * gains, anywhere]


def _missing(row: Floats) -> Floats:
    return np.vstack([np.where(np.eye(len(row)), odd, row) for odd in (np.nan, np.inf, -np.inf)])


def _spans(low: Floats, high: Floats) -> Floats:
    return np.where(high > low, high - low, 1.0)


def _decided(corrector: ChannelCorrector, inputs: Floats, precision: Precision) -> Cases:
    """Without the rows whose flag or suspect hangs on their last digits."""
    ranges = np.array(corrector.ranges)
    held, held_ranges = rounded(inputs, precision), rounded(ranges, precision)
    rounds_into_range = (inputs != np.clip(inputs, *ranges.T)) & (held == np.clip(held, *held_ranges.T))
    region, scatter = RegionTables.of(corrector._region, "double"), ScatterTables.of(corrector._scatter)
    exact = ChannelRoutine("double", ranges, corrector.channels, (), region, scatter)
    with np.errstate(all="ignore"):
        blocks = np.array_split(inputs, len(inputs) // _BLOCK + 1)
        ties = np.concatenate([_ties(*exact.distances(block)) for block in blocks])
    return Cases.of_channels(corrector, inputs[~(ties | rounds_into_range.any(axis=1))])


def _ties(distance: Floats, left: Floats) -> Mask:
    best, second = np.sort(np.column_stack([left, np.full(len(left), np.inf)]), axis=1)[:, :2].T
    in_doubt = (np.abs(best - EXPLAINED) < TIE) | ((best < EXPLAINED) & (second - best < TIE))
    return np.asarray((np.abs(distance - 1) < TIE) | ((distance > 1) & in_doubt))
