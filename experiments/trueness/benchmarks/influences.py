"""Correctors with influence quantities, beside general-purpose regressors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from trueness.benchmarks.curves import RealCurve, curves_in
from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.core.arrays import Floats, Mask, rms
from trueness.studies.examples import BRIDGE_NOISE, bridge_output, bridge_plan
from trueness.training import AutoCorrector
from trueness.training.levels import block_folds, level_folds, levels_of
from trueness.training.points import MOST_SET_POINTS


def _polynomial(degree: int) -> Any:
    return make_pipeline(StandardScaler(), PolynomialFeatures(degree), LinearRegression())


def _mlp() -> Any:
    network = MLPRegressor(
        hidden_layer_sizes=(10,), activation="tanh", solver="lbfgs", alpha=1e-4, max_iter=500, random_state=0
    )
    return TransformedTargetRegressor(make_pipeline(StandardScaler(), network), transformer=StandardScaler())


def influences(plan: Plan) -> Suite:
    curves = [curve for curve in curves_in(plan.folder) if curve.influences.size and curve.first_of_batch]
    rows = [_compared(curve) for curve in plan.each(curves[:1] if plan.quick else curves, "Real influences")]
    measures = [Measure("simulated bridge, over the noise floor", _bridge(plan), at_most=1.3)]
    measures += [Measure(f"{row['curve']}, over the best peer", float(row["ratio"]), at_most=1.05) for row in rows]
    method = (
        "Held-out RMS error. Field logs hold out five blocks of time, and set points hold out levels. The polynomial "
        "is whichever total degree from 1 to 4 did best on the held-out rows."
    )
    return Suite("Influence quantities", method, measures, rows)


def _bridge(plan: Plan) -> float:
    """The floor is the error that the exact inverse would make on the same noisy readings."""
    rng, ratios = np.random.default_rng([plan.seed, 5]), []
    bar, celsius = bridge_plan()
    for _ in plan.each(range(1 if plan.quick else 10), "Simulated bridge"):
        reading = bridge_output(bar, celsius) + rng.normal(0, BRIDGE_NOISE, len(bar))
        model = AutoCorrector().fit(np.column_stack([reading, celsius]), bar)
        true, warmth, noise = rng.uniform(0, 10, 4000), rng.uniform(-20, 85, 4000), rng.normal(0, BRIDGE_NOISE, 4000)
        clean = bridge_output(true, warmth)
        sensitivity = (bridge_output(true + 1e-6, warmth) - clean) / 1e-6
        ratios.append(rms(model.predict(np.column_stack([clean + noise, warmth])) - true) / rms(noise / sensitivity))
    return rms(np.array(ratios))


def _compared(curve: RealCurve) -> Row:
    level = levels_of(curve.reference)
    logged = level.max() >= MOST_SET_POINTS
    folds = block_folds(len(level)) if logged else level_folds(level)
    error = partial(_held_out, np.column_stack([curve.reading, curve.influences]), curve.reference, folds)
    theirs = {
        "polynomial": min(error(partial(_polynomial, degree)) for degree in (1, 2, 3, 4)),
        "scikit-learn MLP": error(_mlp),
        "gradient boosting": error(partial(HistGradientBoostingRegressor, random_state=0)),
    }
    ours = error(AutoCorrector)
    return {
        "curve": curve.name,
        "held out": "blocks" if logged else "levels",
        **theirs,
        "automatic": ours,
        "ratio": ours / min(theirs.values()),
    }


def _held_out(inputs: Floats, reference: Floats, folds: list[Mask], make: Callable[[], Any]) -> float:
    return rms(
        np.concatenate(
            [make().fit(inputs[~out], reference[~out]).predict(inputs[out]) - reference[out] for out in folds]
        )
    )
