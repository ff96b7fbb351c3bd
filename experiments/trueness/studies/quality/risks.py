"""The risks of one characteristic: their intervals, the guard bands to choose from, and rival calibrations."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from trueness.core.arrays import Floats, rms
from trueness.correctors import Corrector
from trueness.correctors.inversion import inputs_giving
from trueness.quality.capability import Estimate
from trueness.quality.conformity import Risk, risk_between
from trueness.quality.guards import FORMULAS, Costs, Screening, cheapest_guard, formula_guard
from trueness.studies.quality.draws import Draws, interval, spread_factor
from trueness.studies.quality.measuring import AtLimit, Measured
from trueness.studies.quality.modelling import Model
from trueness.studies.quality.spec import Requirement
from trueness.training.models import Method
from trueness.training.sample import Sample
from trueness.training.trainer import Trainer

LEAST_COST = "Least cost"
LINE, POLYNOMIAL, TRAINED = "Straight line", "Best polynomial", "Trained corrector"
_RIVALS_LEVELS = 3
"""Through fewer reference levels, every rival is the same line."""


@dataclass(frozen=True)
class Option:
    """One way to decide, and what it gets wrong as fractions of all parts."""

    name: str
    guard: float
    false_accept: float
    false_reject: float
    cost: float
    """Of the wrong decisions, per part made. NaN without costs."""

    @classmethod
    def of(cls, name: str, guard: float, risk: Risk, costs: Costs | None) -> "Option":
        cost = float(costs.per_part(risk)) if costs else math.nan
        return cls(name, guard, float(risk.false_accept), float(risk.false_reject), cost)


def guard_options(screening: Screening, costs: Costs | None, least: float = -math.inf) -> list[Option]:
    """Each rule that applies to these limits."""
    guards = {title: formula_guard(key, screening.half_width, screening.largest_u) for key, title in FORMULAS.items()}
    if costs:
        guards[LEAST_COST] = cheapest_guard(screening, costs, least)
    usable = {name: max(guard, least) for name, guard in guards.items() if not math.isnan(guard)}
    return [Option.of(name, guard, screening.risk(guard), costs) for name, guard in usable.items()]


def screening_of(model: Model, measured: Measured) -> Screening:
    u = tuple(np.hypot(_before_rounding(model, end), end.systematic) for end in measured.at_limits)
    return Screening(model.process, model.lower, model.upper, (u[0], u[1]), grid=model.grid)


def risk_intervals(
    model: Model, draws: list[Draws], measured: Measured, accept: tuple[Floats, Floats], risk: Risk
) -> tuple[Estimate, Estimate]:
    """95 % intervals of the false accepts and rejects.

    They allow for what the log and the calibration leave open: the distribution, its mean and spread, the size of a
    corrector's scatter, and the one systematic error that all these parts share.
    """
    ends, accepts, rejects = measured.at_limits, [], []
    # A corrector's curve may be off the same way at both limits or in opposite ways, so both are allowed for.
    signs = np.array([1.0, -1.0] if measured.corrector else [1.0])[:, None, None]
    for some in draws:
        scatter = spread_factor(min(end.dof for end in ends), some.spare[0])
        # The process stays on the scale of the readings, on which a systematic error moves the true limits instead.
        low_shift, high_shift = (rms(end.systematic) * ndtri(some.spare[1]) for end in ends)
        lower = model.lower + low_shift
        drawn = risk_between(
            model.mix.parts(some.fit, scatter * model.noise, some.shift),
            (lower, np.maximum(model.upper + signs * high_shift, lower)),
            accept,
            (scatter * rms(_before_rounding(model, ends[0])), scatter * rms(_before_rounding(model, ends[1]))),
        )
        accepts.append(drawn.false_accept @ model.mix.weights)
        rejects.append(drawn.false_reject @ model.mix.weights)
    return _around(risk.false_accept, accepts, draws), _around(risk.false_reject, rejects, draws)


def rival_calibrations(measured: Measured, requirement: Requirement, screening: Screening) -> list[Option]:
    """The same parts sorted by a straight line and by a polynomial through the corrector's own calibration points.

    A rival accepts a different stretch of readings. The trained corrector, as the best knowledge of the sensor,
    tells which true values those are. The list is empty without a corrector.
    """
    corrector, conditions, guard = measured.corrector, measured.conditions, requirement.guard
    if corrector is None or conditions is None or len(np.unique(corrector._points[:, -1])) < _RIVALS_LEVELS:
        return []
    if corrector._curve.periodic:  # no line or polynomial goes round a turn
        return []

    def true_limit(rival: Corrector, limit: float) -> Floats | float:
        return limit if math.isinf(limit) else corrector.correct(inputs_giving(rival, conditions, limit)).value

    options = []
    for name, rival in _rivals(corrector).items():
        first, last = true_limit(rival, requirement.lower + guard), true_limit(rival, requirement.upper - guard)
        if np.isnan(first).any() or np.isnan(last).any():
            options.append(Option(name, guard, math.nan, math.nan, math.nan))
        else:
            options.append(Option.of(name, guard, screening.risk_within((first, last)), requirement.costs))
    return [*options, Option.of(TRAINED, guard, screening.risk(guard), requirement.costs)]


def _rivals(corrector: Corrector) -> dict[str, Corrector]:
    trainer = Trainer(Sample.of(corrector._points[:, :-1], corrector._points[:, -1]), seed=0)
    line, best = (trainer.corrector(Method("polynomial", degree)) for degree in (1, None))
    return {LINE: line, f"{POLYNOMIAL} (degree {best._curve.degree})": best}


def _before_rounding(model: Model, end: AtLimit) -> Floats:
    return model.grid.without_rounding(end.random) if model.grid else end.random


def _around(value: Floats, drawn: list[Floats], draws: list[Draws]) -> Estimate:
    ends = [end for row in range(len(drawn[0])) for end in interval([some[row] for some in drawn], draws)]
    return Estimate(float(value), min(float(value), *ends), max(float(value), *ends))
