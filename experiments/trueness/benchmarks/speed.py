"""Time and memory, on one thread."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from trueness.benchmarks import peers
from trueness.benchmarks.curves import curves_in
from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.benchmarks.sensors import SHAPES, Sensor
from trueness.core.arrays import Floats
from trueness.training import AutoCorrector, MLPCorrector

_SENSOR = Sensor(next(shape for shape in SHAPES if shape.name == "thermistor divider"), "constant", 2e-4)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The fastest of a few runs, which is the one least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def speed(plan: Plan) -> Suite:
    rng = np.random.default_rng([plan.seed, 6])
    rows = [*_fitting(plan), *_correcting(plan, rng)]
    limits = (1.0, 1.0, 3.0, None)
    measures = [
        Measure(f"{row['work']}, over {row['peer']}", float(row["ratio"]), at_most=most)
        for row, most in zip(rows, limits, strict=True)
    ]
    sizes = (300, 3000) if plan.quick else (1000, 10_000, 100_000, 1_000_000)
    fits = [partial(AutoCorrector().fit, *_calibration(size, rng)) for size in sizes]
    times = [seconds(fit, 2) for fit in plan.each(fits, "Growing calibrations")]
    growth = [
        _row(f"automatic choice on {n:,} rows", t, "a tenth of the rows", before)
        for n, t, before in zip(sizes[1:], times[1:], times, strict=False)
    ]
    measures += [
        Measure("ten times the rows, worst", max(float(row["ratio"]) for row in growth), at_most=12.0),
        Measure(f"GB allocated for {sizes[-1]:,} rows", _peak_bytes(fits[-1]) / 1e9, at_most=2.0),
    ]
    return Suite(
        "Speed",
        "Seconds on one thread, the fastest of a few runs. Fitting is summed over the real curves.",
        measures,
        rows + growth,
    )


def _fitting(plan: Plan) -> list[Row]:
    curves = [curve for curve in curves_in(plan.folder) if curve.is_compared and curve.first_of_batch]
    mlp = auto = their_mlp = all_peers = 0.0
    for curve in plan.each(curves[:1] if plan.quick else curves, "Timing the fits"):
        mlp += seconds(partial(MLPCorrector().fit, curve.reading[:, None], curve.reference))
        auto += seconds(partial(AutoCorrector().fit, curve.reading[:, None], curve.reference))
        theirs = {peer: seconds(partial(peer, curve.reading, curve.reference)) for peer in peers.PEERS}
        their_mlp, all_peers = their_mlp + theirs[peers.sklearn_mlp], all_peers + sum(theirs.values())
    return [
        _row("fitting the MLP", mlp, "scikit-learn's MLP", their_mlp),
        _row("automatic choice", auto, "the seven peers", all_peers),
    ]


def _correcting(plan: Plan, rng: np.random.Generator) -> list[Row]:
    """Each timing starts from a corrector that has compiled nothing yet."""
    inputs, reference = _calibration(50, rng)
    corrector = AutoCorrector().fit(inputs, reference).corrector_
    readings = rng.uniform(inputs.min(), inputs.max(), 200_000 if plan.quick else 2_000_000)
    ours = seconds(lambda: replace(corrector).correct(readings), 7)
    powers = np.polyfit(inputs[:, 0], reference, 5)
    bare: dict[str, peers.Predict] = {
        "the degree-5 peer": peers.degree_5(inputs[:, 0], reference),
        "numpy.polyval": partial(np.polyval, powers),
    }
    return [
        _row(f"correcting {len(readings):,} readings", ours, name, seconds(partial(f, readings), 7))
        for name, f in bare.items()
    ]


def _calibration(count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    reference = _SENSOR.references(count, "random" if count > 100 else "even", rng)
    return _SENSOR.read(reference, rng)[:, None], reference


def _row(work: str, ours: float, peer: str, theirs: float) -> Row:
    return {"work": work, "seconds": ours, "peer": peer, "its seconds": theirs, "ratio": ours / theirs}


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
