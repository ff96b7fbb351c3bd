"""Correctors of several channels beside eight peers: error, coverage, flags and time."""

import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from trueness.benchmarks.channel_peers import PEERS, folds
from trueness.benchmarks.channel_sensors import SENSORS
from trueness.benchmarks.channel_sets import ChannelSet, channel_sets
from trueness.benchmarks.peers import Peer
from trueness.benchmarks.results import Measure, Plan, Row, Suite, geometric_mean
from trueness.benchmarks.streaming import cost_of
from trueness.core.arrays import Floats, Mask, rms
from trueness.correctors import Corrector
from trueness.training import AutoCorrector

_METHOD = (
    "Held-out RMS error on four folds, over that of whichever peer is best for each measurand, as a geometric mean "
    "over "
    "a set's measurands. Folds hold out stretches of a log, or whole groups, or rows. Times are processor seconds for "
    "one fit of all measurands."
)
_LONG = """
import sys, time
import numpy as np
from trueness.training import AutoCorrector
rng, rows = np.random.default_rng(0), int(sys.argv[1])
loads = rng.uniform(-1, 1, (rows, 3))
readings = np.tanh(loads @ rng.normal(0, 0.5, (3, 8))) + rng.normal(0, 1e-3, (rows, 8))
AutoCorrector(channels=8).fit(readings[:200], loads[:200])
start = time.process_time()
AutoCorrector(channels=8).fit(readings, loads)
open(sys.argv[2], "w").write(str(time.process_time() - start))
"""


@dataclass(frozen=True)
class Trial:
    """Our correctors, one for each fold, and what they said of the rows that were held out."""

    one: ChannelSet
    masks: list[Mask]
    correctors: list[Corrector]
    errors: Floats
    U: Floats
    flagged: Mask
    seconds: float

    @classmethod
    def of(cls, one: ChannelSet, masks: list[Mask]) -> "Trial":
        start = time.process_time()
        correctors = [_trained(one, one.inputs, ~out) for out in masks]
        seconds = (time.process_time() - start) / len(masks)
        results = [corrector.correct(one.inputs[out]) for corrector, out in zip(correctors, masks, strict=True)]
        values, expanded, flags = (np.concatenate([getattr(r, key) for r in results]) for key in ("value", "U", "flag"))
        errors = values - np.concatenate([one.references[out] for out in masks])
        return cls(one, masks, correctors, errors, expanded, flags > 0, seconds)

    def stuck(self, channel: int) -> float:
        """With that channel at zero: the share flagged, of the rows that are then off by over 3 sound U."""
        caught = []
        for corrector, out in zip(self.correctors, self.masks, strict=True):
            inputs = self.one.inputs[out]
            sound, faulty = (
                corrector.correct(inputs),
                corrector.correct(inputs * (np.arange(inputs.shape[1]) != channel)),
            )
            caught += [faulty.flag[(np.abs(faulty.value - self.one.references[out]) > 3 * sound.U).any(axis=1)] > 0]
        return float(np.mean(np.concatenate(caught))) if any(map(len, caught)) else 1.0

    def changed_by_order_and_scale(self) -> float:
        """The largest change of a value, in units of its u, with the channels reversed and multiplied by 1000."""
        one, out = self.one, self.masks[0]
        other = np.hstack([1000 * one.inputs[:, : one.channels][:, ::-1], one.inputs[:, one.channels :]])
        first, second = self.correctors[0].correct(one.inputs[out]), _trained(one, other, ~out).correct(other[out])
        return float(np.max(np.abs(first.value - second.value) / first.u))


def channels(plan: Plan) -> Suite:
    trials, rows = _compared(channel_sets(plan), plan)
    measures = _measures(rows, 0.9, 1.15)
    probes = [trial for trial in trials if trial.one.name.endswith("probe")]
    for trial in probes:
        caught = min(trial.stuck(channel) for channel in range(trial.one.channels))
        measures += [
            Measure(f"{trial.one.name}: spoilt rows flagged, worst port", caught, at_least=0.9),
            Measure(f"{trial.one.name}: sound rows flagged", float(trial.flagged.mean()), at_most=0.05),
        ]
    change = max(trial.changed_by_order_and_scale() for trial in plan.each(trials, "Reordered and rescaled"))
    measures.append(Measure("largest change by order and scale, in u", change, at_most=1e-3))
    return Suite("Several channels", _METHOD, measures, rows)


def channels_aside(plan: Plan) -> Suite:
    sets = [make(np.random.default_rng([plan.seed, 15, number])) for number, make in enumerate(SENSORS)]
    _, rows = _compared(sets[2:3] if plan.quick else sets, plan)
    return Suite("Several channels, simulated and kept aside", _METHOD, _measures(rows, 1.0, 1.2), rows)


def channel_rows(plan: Plan) -> Suite:
    rows, counts = list[Row](), (100,) if plan.quick else (100, 1000, 10_000, 100_000)
    with tempfile.TemporaryDirectory() as folder:
        for count in plan.each(counts, "Long calibrations"):
            memory = cost_of(["-c", _LONG, str(count), str(path := Path(folder, "seconds"))])["MB"]
            rows.append({"rows": count, "seconds": float(path.read_text()), "MB": memory})
    measures = [
        Measure(
            f"time for {more['rows']} rows over {fewer['rows']}",
            float(more["seconds"]) / float(fewer["seconds"]),
            at_most=12,
        )
        for fewer, more in pairwise(rows)
    ]
    measures.append(Measure(f"MB for {counts[-1]} rows", float(rows[-1]["MB"]), at_most=2000))
    method = (
        "One fit of a simulated sensor with 8 channels and 3 measurands: processor seconds, and the process's "
        "peak memory."
    )
    return Suite("Several channels, long calibrations", method, measures, rows)


def _compared(sets: Sequence[ChannelSet], plan: Plan) -> tuple[list[Trial], list[Row]]:
    trials, rows = [], list[Row]()
    peers = {name: PEERS[name] for name in ("degree_1", "thin_plate")} if plan.quick else PEERS
    for one in plan.each(sets, "Sensors with several channels"):
        trials.append(trial := Trial.of(one, folds(one)[: 1 if plan.quick else None]))
        start = time.process_time()
        theirs = np.array([[_error(peer, one, y, trial.masks) for y in one.references.T] for peer in peers.values()])
        seconds, best = (time.process_time() - start) / len(trial.masks), theirs.min(axis=0)
        rows.append(
            {
                "set": one.name,
                "matrix": geometric_mean(theirs[0] / best),
                "ratio": geometric_mean(np.sqrt(np.mean(trial.errors**2, axis=0)) / best),
                "coverage": float(np.mean(np.abs(trial.errors) <= trial.U)),
                "flagged": float(trial.flagged.mean()),
                "seconds": trial.seconds,
                "peers' seconds": seconds,
            }
        )
    return trials, rows


def _measures(rows: list[Row], mean: float, worst: float) -> list[Measure]:
    ratio, coverage, ours, theirs = (
        np.array([row[key] for row in rows], float) for key in ("ratio", "coverage", "seconds", "peers' seconds")
    )
    return [
        Measure("error over the best peer's, geometric mean", geometric_mean(ratio), at_most=mean),
        Measure("error over the best peer's, on the worst set", float(ratio.max()), at_most=worst),
        Measure("rows within U, mean", float(coverage.mean()), at_least=0.92, at_most=0.98),
        Measure("rows within U, on the worst set", float(coverage.min()), at_least=0.88),
        Measure("time over the eight peers'", float(ours.sum() / theirs.sum()), at_most=1 / 3),
        Measure("the same, on the slowest set", float(np.max(ours / theirs))),
    ]


def _trained(one: ChannelSet, inputs: Floats, rows: Mask) -> Corrector:
    groups = None if one.groups is None else one.groups[rows]
    return AutoCorrector(channels=one.channels).fit(inputs[rows], one.references[rows], groups=groups).corrector_


def _error(peer: Peer, one: ChannelSet, reference: Floats, masks: list[Mask]) -> float:
    return rms(
        np.concatenate([peer(one.inputs[~out], reference[~out])(one.inputs[out]) - reference[out] for out in masks])
    )
