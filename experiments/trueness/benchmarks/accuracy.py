"""Held-out error beside the peers: on real curves, on published transducers, and on simulated sensors."""

import time
from contextlib import suppress
from itertools import product

import numpy as np

from trueness.benchmarks import peers
from trueness.benchmarks.curves import RealCurve, real_curves_of
from trueness.benchmarks.results import Measure, Plan, Row, Suite, geometric_mean
from trueness.benchmarks.sensors import KEPT_ASIDE, PAPER, PAPER_NOISE, SHAPES, SPACINGS, Sensor, Shape, random_sensor
from trueness.core.arrays import Floats, Mask, rms
from trueness.core.errors import InputError
from trueness.training import AutoCorrector, MLPCorrector, RBFCorrector
from trueness.training.ends import ends_of, informative
from trueness.training.sample import Sample

OURS = {"automatic": AutoCorrector, "RBF": RBFCorrector, "MLP": MLPCorrector}
_LEAKY = "roszman"
"""Its levels come in near pairs, so a look-up table is tested on what it was trained on."""
_AGAINST_PEERS = "Held-out RMS error over that of the best of the seven peers on each curve, on the peers' own folds."


def _between_the_ends(sample: Sample, out: Mask) -> Mask:
    """Which of a fold's held-out rows lie in no end that is left out, of the whole curve or of that fold."""
    kept = [part.reference[informative(part, ends_of(part))] for part in (sample, sample[~out])]
    return np.asarray(
        (sample.reference[out] >= max(map(np.min, kept))) & (sample.reference[out] <= min(map(np.max, kept)))
    )


def against_peers(name: str, reading: Floats, reference: Floats) -> Row:
    """Rows in an end that the automatic choice leaves out count for neither side."""
    folds, sample = peers.folds(reference), Sample.of(reading, reference)
    rows = np.concatenate([np.flatnonzero(out) for out in folds])
    counted, theirs, start = np.concatenate([_between_the_ends(sample, out) for out in folds]), {}, time.process_time()
    for peer in peers.PEERS:
        with suppress(ValueError):  # the smoothing spline finds some curves ill-posed
            values = np.concatenate([peer(reading[~out], reference[~out])(reading[out]) for out in folds])
            theirs[peer.__name__] = rms((values - reference[rows])[counted])
    best, their_time = min(theirs, key=theirs.__getitem__), time.process_time() - start
    row: Row = {"curve": name, "levels": len(np.unique(reference)), "best peer": best, "its error": theirs[best]}
    for label, estimator in OURS.items():
        start = time.process_time()
        results = [
            estimator().fit(reading[~out, None], reference[~out]).corrector_.correct(reading[out]) for out in folds
        ]
        errors = (np.concatenate([result.value for result in results]) - reference[rows])[counted]
        row[label] = rms(errors) / theirs[best]
        if label == "automatic":
            expanded = np.concatenate([result.U for result in results])[counted]
            more: Row = {
                "coverage": float(np.mean(np.abs(errors) <= expanded)),
                "U / error": expanded.mean() / rms(errors),
            }
            more |= {"seconds": time.process_time() - start, "the peers' seconds": their_time}
    spline = theirs.get("smoothing_spline", theirs["table"])
    return row | {"spline": spline / theirs[best], "degree 5": theirs["degree_5"] / theirs[best]} | more


def real_curves(plan: Plan) -> Suite:
    rows = _real_rows(plan, [curve for curve in real_curves_of(plan) if curve.first_of_batch])
    limits = {"automatic": 0.98, "RBF": 1.05, "MLP": 1.2, "spline": None, "degree 5": None}
    measures = [
        Measure(f"{key}, geometric mean", geometric_mean(_column(rows, key)), at_most=most)
        for key, most in limits.items()
    ]
    longer = [row for row in rows if int(row["levels"]) >= 12 and _LEAKY not in str(row["curve"])] or rows
    measures += [
        Measure("automatic, median", float(np.median(_column(rows, "automatic"))), at_most=1.02),
        Measure("automatic, worst of 12 or more levels", max(_column(longer, "automatic")), at_most=1.6),
        Measure("automatic, worst curve", max(_column(rows, "automatic"))),
        Measure("coverage, mean", float(np.mean(_column(rows, "coverage"))), 0.92, 0.98),
        Measure("U / error, median", float(np.median(_column(rows, "U / error"))), at_most=3.0),
        Measure("time over the seven peers'", sum(_column(rows, "seconds")) / sum(_column(rows, "the peers' seconds"))),
    ]
    return Suite("Real curves", _AGAINST_PEERS, measures, rows)


def kept_aside(plan: Plan) -> Suite:
    """The later sensors of each batch, and simulated shapes: none was used to tune the search on one input."""
    curves = [curve for curve in real_curves_of(plan) if not curve.first_of_batch]
    real = _real_rows(plan, curves) if curves else []
    rng, simulated = np.random.default_rng([plan.seed, 1]), []
    cases = list(product(KEPT_ASIDE, (6, 8, 12, 20, 40, 100)))
    for shape, count in plan.each(cases[::17] if plan.quick else cases, "Shapes kept aside"):
        _, reading, reference = _calibration(shape, count, rng)
        simulated.append(against_peers(f"{shape.name}, {count} points (simulated)", reading, reference))
    measures = []
    for kind, rows in (("real", real), ("simulated", simulated)):
        if longer := [row for row in rows if int(row["levels"]) >= 8]:
            measures += [
                Measure(f"{kind}, geometric mean", geometric_mean(_column(rows, "automatic")), at_most=1.05),
                Measure(f"{kind}, worst of 8 or more levels", max(_column(longer, "automatic")), at_most=2.0),
            ]
    return Suite("Curves kept aside", _AGAINST_PEERS, measures, real + simulated)


def paper(plan: Plan) -> Suite:
    rng, rows = np.random.default_rng([plan.seed, 2]), list[Row]()
    for shape in plan.each(PAPER[:2] if plan.quick else PAPER, "The nine transducers of Avakin and others"):
        errors: dict[str, list[float]] = {label: [] for label in ("degree 5", *OURS)}
        for _ in range(1 if plan.quick else 20):
            reference, true = np.linspace(shape.low, shape.high, 50), np.linspace(shape.low, shape.high, 2000)
            reading, fresh = (shape.transfer(x) + rng.normal(0, PAPER_NOISE, len(x)) for x in (reference, true))
            inside = (fresh >= reading.min()) & (fresh <= reading.max())
            errors["degree 5"].append(rms(peers.degree_5(reading, reference)(fresh[inside]) - true[inside]))
            for label, estimator in OURS.items():
                errors[label].append(
                    rms(estimator().fit(reading[:, None], reference).predict(fresh[inside, None]) - true[inside])
                )
        baseline = rms(np.array(errors["degree 5"]))
        rows.append(
            {"transducer": shape.name, "degree 5": baseline, **{k: rms(np.array(errors[k])) / baseline for k in OURS}}
        )
    measures = [
        measure
        for label in OURS
        for measure in (
            Measure(f"{label}, geometric mean", geometric_mean(_column(rows, label)), at_most=0.7),
            Measure(f"{label}, worst", max(_column(rows, label)), at_most=1.05),
        )
    ]
    method = "Simulated: 50 even points, noise 0.005, 20 calibrations each. Error on fresh readings over degree 5's."
    return Suite("The nine transducers of Avakin and others", method, measures, rows)


def simulated(plan: Plan) -> Suite:
    """Scored against the true values, on fresh readings."""
    rng, rows = np.random.default_rng([plan.seed, 3]), list[Row]()
    for count in plan.each((5, 30) if plan.quick else (5, 8, 15, 30, 100, 1000, 10_000, 100_000), "Simulated sensors"):
        ratios = []
        for shape in SHAPES[:: 9 if plan.quick else 3 if count > 1000 else 1]:
            sensor, reading, reference = _calibration(shape, count, rng)
            fresh = sensor.read(true := np.linspace(shape.low, shape.high, 3000), rng)
            inside = (fresh >= reading.min()) & (fresh <= reading.max())
            usable = (
                peers.PEERS
                if count <= 1000
                else (peers.degree_5, peers.best_degree, peers.table, peers.gaussian_process)
            )
            best = min(rms(peer(reading, reference)(fresh[inside]) - true[inside]) for peer in usable)
            ratios.append(
                rms(AutoCorrector().fit(reading[:, None], reference).predict(fresh[inside, None]) - true[inside]) / best
            )
        rows.append(
            {"points": count, "sensors": len(ratios), "geometric mean": geometric_mean(ratios), "worst": max(ratios)}
        )
    method = (
        "Simulated, in four spacings and five noise laws. The automatic choice's error on fresh readings over the best "
        "peer's. Above 1,000 points the peers are the two polynomials, the table and the Gaussian process."
    )
    return Suite(
        "Simulated sensors", method, [Measure("geometric mean", geometric_mean(_column(rows, "geometric mean")))], rows
    )


def coverage(plan: Plan) -> Suite:
    rng, rows = np.random.default_rng([plan.seed, 4]), list[Row]()
    for count, rounds in ((8, 30), (30, 15), (300, 5)):
        shares = []
        for shape in plan.each(SHAPES[:2] if plan.quick else SHAPES * rounds, f"Coverage at {count} points"):
            sensor, reading, reference = _calibration(shape, count, rng)
            true, model = np.linspace(shape.low, shape.high, 600), AutoCorrector().fit(reading[:, None], reference)
            result = model.corrector_.correct(sensor.read(true, rng))
            shares.append((np.abs(result.value - true) <= result.U).reshape(3, -1).mean(axis=1))
        thirds = dict(zip(("low third", "middle third", "high third"), np.mean(shares, axis=0).tolist(), strict=True))
        rows.append({"points": count, "calibrations": len(shares), **thirds})
    shown = [float(value) for row in rows for key, value in row.items() if key.endswith("third")]
    measures = [Measure("lowest", min(shown), at_least=0.93), Measure("highest", max(shown), at_most=0.98)]
    method = "Simulated. The share of fresh readings whose true value lies within ±U, over many calibrations."
    return Suite("Coverage on simulated sensors", method, measures, rows)


def _calibration(shape: Shape, count: int, rng: np.random.Generator) -> tuple[Sensor, Floats, Floats]:
    """A random sensor of that shape, its readings and their references."""
    sensor = random_sensor(shape, rng)
    reference = sensor.references(count, str(rng.choice(SPACINGS)), rng)
    return sensor, sensor.read(reference, rng), reference


def _real_rows(plan: Plan, curves: list[RealCurve]) -> list[Row]:
    if not curves:
        raise InputError(f"{plan.folder} has no curve of at least 6 levels and at most 3,000 rows.")
    return [
        against_peers(c.name, c.reading, c.reference)
        for c in plan.each(curves[:2] if plan.quick else curves, "Real curves")
    ]


def _column(rows: list[Row], key: str) -> list[float]:
    return [float(row[key]) for row in rows]
