"""Predicted false accepts and rejects against those counted in a simulation, where the true values are known."""

from dataclasses import dataclass

import numpy as np

from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.core.arrays import Floats
from trueness.studies.quality.inspection import Job, inspect_production
from trueness.studies.quality.log import Log
from trueness.studies.quality.risks import LINE, POLYNOMIAL, TRAINED
from trueness.studies.quality.spec import read_spec
from trueness.tables.reader import parse_table
from trueness.tables.writer import csv_text
from trueness.training import AutoCorrector, PolynomialCorrector

CALIBRATIONS = (LINE, POLYNOMIAL, TRAINED)
_LOWER, _UPPER, _MEAN, _SD = 45.0, 75.0, 61.0, 7.0
_SPEC = f"characteristic,lower,upper,corrector\nreading,{_LOWER},{_UPPER},sensor\n".encode()
_LOGGED, _COUNTED = 3000, 100_000


@dataclass(frozen=True)
class Trials:
    """The axes are the trial, the kind of calibration, and false accept or false reject."""

    predicted: Floats
    counted: Floats
    covered: Floats
    """Whether the trained corrector's interval held the counted risk. It has no axis for the kind."""


def decisions(plan: Plan) -> Suite:
    count = 5 if plan.quick else 400
    trials = simulate(count, plan)
    predicted, counted = trials.predicted.mean(axis=0), trials.counted.mean(axis=0)
    errors = (trials.predicted - trials.counted).std(axis=0, ddof=1) / np.sqrt(count)
    risks = ("false accepts", "false rejects")
    rows: list[Row] = [
        {
            "calibration": name,
            "risk": risk,
            "predicted ppm": float(1e6 * predicted[kind, side]),
            "counted ppm": float(1e6 * counted[kind, side]),
            "standard error of the gap": float(1e6 * errors[kind, side]),
        }
        for kind, name in enumerate(CALIBRATIONS)
        for side, risk in enumerate(risks)
    ]
    measures = []
    for side, risk in enumerate(risks):
        measures += [
            Measure(f"{risk}, predicted over counted", float(predicted[-1, side] / counted[-1, side]), 0.85, 1.15),
            Measure(f"{risk} inside their 95 % interval", float(trials.covered[:, side].mean()), at_least=0.9),
        ]
    method = (
        f"Simulated: {count} calibrations of a saturating sensor at 41 points. Each predicts from a log of {_LOGGED} "
        f"parts, and then sorts {_COUNTED} fresh ones. The measures are the trained corrector's."
    )
    return Suite("Wrong decisions", method, measures, rows)


def simulate(count: int, plan: Plan) -> Trials:
    """One calibration freezes its systematic error, so only the mean over many can be held against the prediction."""
    rng = np.random.default_rng([plan.seed, 8])
    results = [_trial(rng) for _ in plan.each(range(count), "Calibrating and sorting")]
    return Trials(*(np.array(column) for column in zip(*results, strict=True)))


def _read(true: Floats, rng: np.random.Generator) -> Floats:
    """The sensor flattens, so the same noise is worth about twice as much at the upper limit as at the lower."""
    return np.asarray(1 - np.exp(-true / 45) + rng.normal(0, 0.003, len(true)))


def _trial(rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    reference = np.linspace(0, 100, 41)
    readings = _read(reference, rng)[:, None]
    models = [
        model.fit(readings, reference) for model in (PolynomialCorrector(1), PolynomialCorrector(), AutoCorrector())
    ]
    logged = csv_text(["reading"], [_read(rng.normal(_MEAN, _SD, _LOGGED), rng)]).encode()
    job = Job(
        Log(parse_table(logged, "log")), read_spec(parse_table(_SPEC, "limits")), {"sensor": models[-1].corrector_}
    )
    found = inspect_production(job).characteristics[0]

    true = rng.normal(_MEAN, _SD, _COUNTED)
    fresh, good = _read(true, rng)[:, None], (true >= _LOWER) & (true <= _UPPER)
    values = np.array([model.predict(fresh) for model in models])
    accepted = (values >= _LOWER) & (values <= _UPPER)
    counted = np.column_stack([(accepted & ~good).mean(axis=1), (~accepted & good).mean(axis=1)])
    intervals = found.false_accept_interval, found.false_reject_interval
    covered = [interval.low <= risk <= interval.high for interval, risk in zip(intervals, counted[-1], strict=True)]
    predicted = [(option.false_accept, option.false_reject) for option in found.calibrations]
    return np.array(predicted), counted, np.array(covered, dtype=np.float64)
