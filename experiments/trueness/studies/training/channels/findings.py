"""What a calibration of several channels shows beside its errors: cross-talk, each input's worth, and blunders."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from trueness.core.arrays import NEGLIGIBLE, Floats, Ints
from trueness.lsq.linear import factorise
from trueness.studies.training.channels.calibration import ChannelCalibration
from trueness.studies.training.channels.cross_validation import Tested
from trueness.training.channels import loads
from trueness.training.channels.rows import Rows, numbered, spread
from trueness.training.channels.search import Search

_BLUNDER, _MOST_BLUNDERS = 8.0, 0.02
"""A suspect's error is so many robust standard deviations, in units of its own U. More than this share are a trait."""
_SHADOW = 4.0
"""A blunder spoils the fit for other rows too. Those that are off by this many times less wait until it is gone."""
_STUCK_POINTS, _STUCK_SHARE = 4, 0.02
_WEIGHED_ROWS = 1200


@dataclass(frozen=True)
class CrossTalk:
    """Entry [i][j] is how far measurand j, over its range, moves measurand i, as a share of i's own range."""

    channels: list[str]
    """The one that stands for each measurand before correction."""
    before: Floats
    after: Floats


@dataclass(frozen=True)
class InputGain:
    name: str
    role: str
    factors: list[float]
    """For each measurand, the error without this input over the error with it."""


@dataclass(frozen=True)
class Suspect:
    row: int
    measurand: str
    reference: float
    error: float


@dataclass(frozen=True)
class Stuck:
    """A channel that gives one value at many set points, as when it is clipped or dead."""

    channel: str
    value: float
    rows: Ints


def stuck_channels(calibration: ChannelCalibration) -> list[Stuck]:
    """Under single loads, a channel rests at one value by design."""
    sample, found = calibration.sample, list[Stuck]()
    points = numbered(sample.places)
    for quantity, readings in zip(calibration.inputs, sample.inputs.T[: sample.channels], strict=False):
        values, counts = np.unique(np.unique(np.column_stack([readings, points]), axis=0)[:, 0], return_counts=True)
        value, most = float(values[counts.argmax()]), int(counts.max())
        is_usual = loads.is_sparse(sample) and abs(value) < np.abs(values).max()
        is_usual = is_usual or value not in (values[0], values[-1], 0)
        if not is_usual and most >= max(
            _STUCK_POINTS, _STUCK_SHARE * counts.sum(), _STUCK_POINTS * np.quantile(counts, 0.9)
        ):
            found.append(Stuck(quantity.name, value, calibration.rows[readings == value]))
    return found


def cross_talk(calibration: ChannelCalibration, sample: Rows, errors: Floats) -> CrossTalk | None:
    count = sample.references.shape[1]
    if not 1 < count <= sample.channels:
        return None
    readings = sample.inputs[:, : sample.channels]
    raw = _swings(sample, readings / spread(readings))
    shares = raw / (np.linalg.norm(raw, axis=1, keepdims=True) + 1e-200)
    own = linear_sum_assignment(shares.T, maximize=True)[1]
    before = raw[own] / (raw[own].diagonal()[:, None] + 1e-200)
    after = _swings(sample, errors) / np.ptp(sample.references, axis=0)[:, None]
    np.fill_diagonal(after, 1)
    return CrossTalk([calibration.inputs[channel].name for channel in own], before, after)


def _swings(sample: Rows, responses: Floats) -> Floats:
    """(responses, measurands): the swing of a parabola in each measurand, with all of them fitted together."""
    low, span, count = sample.references.min(axis=0), np.ptp(sample.references, axis=0), sample.references.shape[1]
    t = 2 * (sample.references - low) / np.where(span > 0, span, 1) - 1
    influences = sample.inputs[:, sample.channels :]
    bends = (t**2 - (t**2).mean(axis=0)) * (len(t) > 4 * count)
    design = np.column_stack([t, bends, np.ones(len(t)), (influences - influences.mean(axis=0)) / spread(influences)])
    solved, grid = factorise(design).gain @ responses, np.linspace(-1, 1, 21)[:, None, None]
    return np.asarray(np.ptp(grid * solved[:count] + grid**2 * solved[count : 2 * count], axis=0).T)


def input_gains(
    calibration: ChannelCalibration, sample: Rows, is_linear: bool, tick: Callable[[], None]
) -> list[InputGain]:
    """By a quick model, since the whole search would take as long again for each input."""
    sample = sample[np.sort(np.random.default_rng(0).permutation(len(sample))[:_WEIGHED_ROWS])]
    floor = 1e3 * NEGLIGIBLE * spread(sample.references)
    whole, gains = Search(sample, 0).quick_errors(is_linear) + floor, []
    for place, quantity in enumerate(calibration.inputs if len(calibration.inputs) > 1 else ()):
        is_channel = place < sample.channels
        rest = replace(
            sample, inputs=np.delete(sample.inputs, place, axis=1), channels=max(sample.channels - is_channel, 1)
        )
        factors = (Search(rest, 0).quick_errors(is_linear) + floor) / whole
        gains.append(InputGain(quantity.name, "channel" if is_channel else "influence", factors.tolist()))
        tick()
    return gains


def suspects(calibration: ChannelCalibration, rows: Ints, tested: Tested) -> list[Suspect]:
    """`rows` are those of the sample that were tested. The worst comes first."""
    errors, references = np.abs(tested.errors), calibration.sample.references[rows]
    least = 1e3 * NEGLIGIBLE * spread(references)
    # A blunder spoils its own U if it is in a reading, and everybody's if it is in a reference.
    typical = np.minimum(tested.U, 3 * np.median(tested.U, axis=0))
    sizes = errors / np.maximum(typical * np.median(errors / typical, axis=0) / 0.6745, least)
    odd = np.flatnonzero(sizes.max(axis=1) > max(_BLUNDER, sizes.max() / _SHADOW))
    odd = odd[np.argsort(-sizes.max(axis=1)[odd])] if len(odd) <= max(_MOST_BLUNDERS * len(rows), 3) else odd[:0]
    return [
        Suspect(int(calibration.rows[rows[i]]), calibration.references[m].name, references[i, m], tested.errors[i, m])
        for i, m in zip(odd, sizes[odd].argmax(axis=1), strict=True)
    ]


def never_combined(calibration: ChannelCalibration) -> list[tuple[str, str]]:
    """The pairs of measurands that no row applies together, where the loads came one or two at a time."""
    if not loads.is_sparse(calibration.sample):
        return []
    seen, names = loads.together(calibration.sample), [quantity.name for quantity in calibration.references]
    return [(names[i], names[j]) for i, j in combinations(range(len(names)), 2) if not seen[i, j]]
