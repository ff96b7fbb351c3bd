"""Plateaus and clock offsets in simulated logs, where the truth is known."""

from dataclasses import dataclass

import numpy as np

from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.series.offset import lagged
from trueness.studies.preparing.gathering import Origin
from trueness.studies.preparing.simulation import staircase
from trueness.studies.preparing.study import Plan as Request
from trueness.studies.preparing.study import prepared
from trueness.tables.reader import parse_table
from trueness.tables.writer import csv_text

_GAIN, _ZERO = 2.0, 5.0


@dataclass(frozen=True)
class Bath:
    """Times are in rows, and sizes in reference units."""

    levels: tuple[float, ...] = (0, 10, 20, 30, 40, 50)
    hold: int = 600
    ramp: int = 100
    lag: float = 30.0
    """The sensor's time constant."""
    noise: float = 0.02
    noisy_reference: bool = True
    memory: float = 0.0
    """The time constant of the noise."""
    overshoot: float = 0.0
    digit: float = 0.0
    spikes: int = 0

    def signals(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The reference and the reading."""
        true = staircase(self.levels, self.hold, self.ramp)
        ringing = np.exp(-np.arange(self.hold) / (self.hold / 20)) * np.sin(np.arange(self.hold) * 100 / self.hold)
        for number, step in enumerate(np.diff(self.levels), 1):
            true[number * (self.hold + self.ramp) :][: self.hold] += self.overshoot * step * ringing
        reference = true + self._noise(rng, len(true)) / 2 * self.noisy_reference
        sensed = lagged(true, self.lag) + self._noise(rng, len(true))
        sensed[rng.integers(len(true), size=self.spikes)] += 100 * self.noise
        if self.digit:
            reference, sensed = (
                np.round(one / self.digit + 0.3) * self.digit - 0.3 * self.digit for one in (reference, sensed)
            )
        return reference, _ZERO + _GAIN * sensed

    def _noise(self, rng: np.random.Generator, count: int) -> Floats:
        noise = lagged(rng.normal(size=2 * count), self.memory)[count:]
        return np.asarray(self.noise * noise / noise.std())


BATHS = {
    "ramps": Bath(),
    "set points": Bath(ramp=0, noisy_reference=False),
    "slow sensor": Bath(lag=60, ramp=0),
    "long ramps": Bath(ramp=1200),
    "overshoot": Bath(overshoot=0.2, lag=10),
    "up and down": Bath(levels=(0, 20, 40, 20, 0, 40, 0, 20)),
    "decades": Bath(levels=(0, 1, 3, 10, 30, 100, 300), lag=20),
    "noisy": Bath(noise=2.0),
    "autocorrelated": Bath(memory=10),
    "quantised": Bath(digit=0.1),
    "spikes": Bath(spikes=12),
    "short": Bath(hold=30, ramp=4, lag=1.5),
}
_OFFSETS = {
    "steps": Bath(levels=(0, 30, 10, 50, 20, 40), lag=0),
    "steps, with lag": Bath(levels=(0, 30, 10, 50, 20, 40)),
    "even steps, with lag": Bath(),
    "noisy steps, with lag": Bath(noise=0.5),
}


def plateaus(plan: Plan) -> Suite:
    rng, runs = np.random.default_rng([plan.seed, 16]), 1 if plan.quick else 25
    rows = [_of_means(name, BATHS[name], runs, rng) for name in plan.each(list(BATHS), "Finding plateaus")]
    misses = [
        abs(found_offset(bath, planted := rng.uniform(-1000, 1000), rng) - planted)
        for bath in plan.each(list(_OFFSETS.values()) * max(runs // 4, 1), "Finding clock offsets")
    ]
    wandering = [
        _has_plateaus(lagged(rng.normal(size=3000).cumsum(), rng.choice([0, 5, 50])), rng) for _ in range(3 * runs)
    ]
    measures = [
        Measure(
            "share of logs that give just their plateaus", float(np.mean([float(row["found"]) for row in rows])), 0.97
        ),
        Measure("share of means within 3 u", float(np.mean([float(row["within 3 u"]) for row in rows])), 0.99),
        Measure("the same for the worst kind of log", min(float(row["within 3 u"]) for row in rows), 0.97),
        Measure("largest error of a clock offset, in rows", max(misses), at_most=3),
        Measure("share of random walks in which plateaus are seen", float(np.mean(wandering)), at_most=0.05),
    ]
    method = (
        f"{runs} simulated logs of each kind, with a sensor that has a first-order lag. 'error over u' is the RMS of "
        "the reading's error in its stated standard errors, and 'used' the share of the level rows that were averaged."
    )
    return Suite("Plateaus", method, measures, rows)


def log_of(**columns: Floats) -> Origin:
    return Origin(
        parse_table(csv_text(list(columns), [own.round(6).tolist() for own in columns.values()]).encode(), "log")
    )


def scores(bath: Bath, rng: np.random.Generator) -> tuple[Floats, float] | None:
    """Each mean reading's error over its u, and the share of rows used. None if other plateaus were found."""
    reference, reading = bath.signals(rng)
    try:
        found = prepared([log_of(reference=reference, reading=reading)], Request()).plateaus
    except InputError:
        return None
    if len(found) != len(bath.levels):
        return None
    means = [one.values["reading"] for one in found]
    errors = [(one.mean - _ZERO - _GAIN * level) / one.u for one, level in zip(means, bath.levels, strict=True)]
    return np.array(errors), float(np.mean([one.count for one in means])) / bath.hold


def found_offset(bath: Bath, planted: float, rng: np.random.Generator) -> float:
    reference, reading = bath.signals(rng)
    times = np.arange(len(reference), dtype=np.float64)
    logs = [log_of(time=times + planted, reading=reading), log_of(time=times[::2], reference=reference[::2])]
    offset = prepared(logs, Request(every="60", offset="auto")).offset
    assert offset is not None
    return offset.seconds


def _of_means(name: str, bath: Bath, runs: int, rng: np.random.Generator) -> Row:
    found = [one for _ in range(runs) if (one := scores(bath, rng))]
    errors = np.concatenate([one[0] for one in found] or [np.array([np.nan])])
    return {
        "log": name,
        "found": len(found) / runs,
        "within 3 u": float(np.mean(np.abs(errors) <= 3)),
        "error over u": float(np.sqrt(np.mean(errors**2))),
        "used": float(np.mean([one[1] for one in found] or [0.0])),
    }


def _has_plateaus(values: Floats, rng: np.random.Generator) -> bool:
    try:
        prepared([log_of(reference=values, reading=values + rng.normal(0, 0.1, len(values)))], Request())
    except InputError:
        return False
    return True
