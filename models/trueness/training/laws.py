"""Fitting the textbook equations of particular sensors by weighted least squares."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from trueness.core.arrays import NEGLIGIBLE, Floats, rms
from trueness.core.units import canonical
from trueness.correctors.arithmetic import Array
from trueness.correctors.curve import Curve
from trueness.correctors.laws import LAWS, LawLayer
from trueness.correctors.quantity import Quantity
from trueness.lsq.ridge import Ridge, restricted_deviance
from trueness.training.fits import Fit, Problem
from trueness.training.sample import Sample
from trueness.training.trends import Trend, total_degree_terms

_KELVIN = {"°C": (1.0, 273.15), "K": (1.0, 0.0), "°F": (5 / 9, 459.67 * 5 / 9)}
"""Kelvin = factor·value + offset."""
_MOST_EVALUATIONS = 100
"""A law that suits needs a tenth of these. One that does not may slide towards a limiting form for ever."""
_PAST_THE_READINGS = 0.005
"""The logistic's upper plateau lies at least this share of the readings' range beyond them, where its pole is."""
_PLATINUM_A, _PLATINUM_B, _PLATINUM_C = 3.9083e-3, -5.775e-7, -4.183e-12
"""The constants of IEC 60751."""
_LIKE_PLATINUM = 0.03
"""A of a platinum resistor is within this share of the standard's. That of copper is 10 % higher, of nickel 50 %."""
_TINY = 1e-300


@dataclass(frozen=True)
class _Form:
    """How a law is fitted."""

    misfit: Callable[..., Array]
    """Of a reading, a value and the constants: zero on the curve, and smooth in the constants."""
    start: Callable[[Floats, Floats, Floats], list[float]]
    """Rough constants from the readings, the values and their weights. Those left out are held: see `_held`."""
    cost: float = 0.0
    """What it counts for, in parameters, that the law was tried without the units asking for it."""
    zero: float | None = None
    """For a thermometer, the zero of the law's own scale in kelvin."""


def _solve(columns: list[Floats], data: Floats, weights: Floats | float = 1.0) -> list[float]:
    design = (np.array(columns) * weights).T
    sizes = np.linalg.norm(design, axis=0) + _TINY
    return list(np.linalg.lstsq(design / sizes, data * weights)[0] / sizes)


def _power_start(y: Floats, x: Floats, weights: Floats) -> list[float]:
    y, x = y[(y > 0) & (x > 0)], x[(y > 0) & (x > 0)]
    log_a, b = _solve([np.ones_like(y), np.log(y)], np.log(x))
    return [float(np.exp(log_a)), b]


def _platinum_start(r: Floats, t: Floats, weights: Floats) -> list[float]:
    """The term for the cold is fitted only if a point lies well below 0 °C, and there are points enough."""
    if len(t) == 2:
        r0, slope = _solve([1 + _PLATINUM_B * t**2 + _PLATINUM_C * (t < 0) * (t - 100) * t**3, t], r)
        return [r0, slope / r0 if abs(slope / r0 / _PLATINUM_A - 1) < _LIKE_PLATINUM else np.nan]
    cold = t.min() < -10 and len(t) >= 4
    r0, *rest = _solve([np.ones_like(t), t, t**2, (t < 0) * (t - 100) * t**3][: 3 + cold], r)
    return [r0, *(value / r0 for value in rest)]


def _platinum_misfit(r: Floats, t: Floats, *fitted: Any) -> Array:
    r0, a, b, c = list(fitted) + list(_held("callendar-van-dusen", len(fitted)))
    return r0 * (1 + a * t + b * t**2 + c * (t < 0) * (t - 100) * t**3) - r


def _held(law: str, fitted: int) -> tuple[float, ...]:
    """The constants that are not fitted are zero, but on two points platinum takes its bend from the standard."""
    if (law, fitted) == ("callendar-van-dusen", 2):
        return _PLATINUM_B, _PLATINUM_C
    return (0.0,) * (len(LAWS[law].constants) - fitted)


def _logistic_start(y: Floats, x: Floats, weights: Floats) -> list[float]:
    """The best of a grid of slopes and midpoints, whose plateaus follow by linear least squares."""
    middles = np.geomspace(x[x > 0].min(), 10 * x.max(), 12)
    b, c = (grid.reshape(-1, 1) for grid in np.meshgrid([0.6, 1.0, 1.7, 3.0], middles))
    shares = 1 / (1 + (x / c) ** b)
    centred = shares - shares.mean(axis=1, keepdims=True)
    best = np.nanargmax((centred @ y) ** 2 / (np.vecdot(centred, centred) + _TINY))
    a, d = _solve([shares[best], 1 - shares[best]], y)
    return [a, b[best, 0], c[best, 0], d]


_FORMS = {
    "power": _Form(lambda y, x, a, b: a * np.sign(y) * np.maximum(np.abs(y), _TINY) ** b - x, _power_start, cost=1.0),
    "steinhart-hart": _Form(
        lambda r, t, a, b, c=0.0: a + b * np.log(r) + c * np.log(r) ** 3 - 1 / t,
        lambda r, t, weights: _solve([np.log(r) ** power for power in (0, 1, 3)[: len(r)]], 1 / t, weights * t**2),
        zero=0.0,
    ),
    "callendar-van-dusen": _Form(
        _platinum_misfit,
        _platinum_start,
        zero=273.15,
    ),
    "king": _Form(
        lambda e, u, a, b, n: a + b * np.maximum(u, _TINY) ** n - e**2,
        lambda e, u, weights: [*_solve([np.ones_like(u), u**0.45], e**2), 0.45],
    ),
    "logistic": _Form(
        lambda y, x, a, b, c, d: d + (a - d) / (1 + (np.maximum(x, _TINY) / c) ** b) - y, _logistic_start, cost=1.0
    ),
}


def least_levels(law: str) -> int:
    """A thermometer's law does without its last constants if need be: on two points, Steinhart–Hart is the β model."""
    return len(LAWS[law].constants) if _FORMS[law].zero is None else 2


def lack_for(law: str, sample: Sample) -> str | None:
    """What the law needs and the calibration does not give."""
    reading, reference, unit = sample.reading, sample.reference, sample.premises.unit
    if sample.inputs.shape[1] > 1:
        return "takes one reading and no influence"
    if sample.levels < least_levels(law):
        return f"needs at least {least_levels(law)} levels"
    if _FORMS[law].zero is not None:
        if unit and canonical(unit) not in _KELVIN:
            return f"needs a temperature in °C, K or °F as the reference, not '{unit}'"
        possible = reading.min() > 0 and _scales(reference, unit)
        return None if possible else "needs resistances above zero and temperatures above absolute zero"
    if reference.min() < 0:
        return "needs references that are not negative"
    if law == "power" and len(np.unique(sample.level[(reading > 0) & (reference > 0)])) < 2:
        return "needs readings above zero"
    return None


def laws_for(reference: Quantity, reading: Quantity, rising: bool) -> list[str]:
    """The laws that the units suggest, or the names where there is no unit."""

    def is_a(quantity: Quantity, units: str, names: str) -> bool:
        unit = canonical(quantity.unit)
        return bool(re.fullmatch(units, unit) if unit else re.match(names, quantity.name, re.IGNORECASE))

    if is_a(reference, "°C|°F|K", r"temp|t$") and is_a(reading, ".?Ω", r"resist|widerstand|ohm|r$"):
        return ["callendar-van-dusen" if rising else "steinhart-hart"]
    return ["king"] if rising and is_a(reference, "m/s", "veloc") and is_a(reading, ".?V", "volt") else []


def law_fit(problem: Problem, law: str, unit: str) -> Fit | None:
    """None if the law cannot follow the points at all. With no unit, a thermometer's scale is the one that fits."""
    zero, reference = _FORMS[law].zero, problem.points.reference
    maps = [(1.0, 0.0)] if zero is None else [(f, offset - zero) for f, offset in _scales(reference, unit)]
    with np.errstate(all="ignore"):
        fits = [fit for factor, offset in maps if (fit := _fit(problem, law, factor, offset))]
    errors = [rms(fit.curve(problem.points.inputs) - reference) for fit in fits]
    if not fits:
        return None
    return fits[-1] if errors[-1] < errors[0] / 2 - NEGLIGIBLE * np.ptp(reference) else fits[0]


def _scales(reference: Floats, unit: str) -> list[tuple[float, float]]:
    scales = [_KELVIN[scale] for scale in ([canonical(unit)] if unit else ["°C", "K"])]
    return [(factor, offset) for factor, offset in scales if factor * reference.min() + offset > 0]


def _fit(problem: Problem, law: str, factor: float, offset: float) -> Fit | None:
    """The law's own value is factor·reference + offset. Points are left out by one Gauss–Newton step each."""
    points, form = problem.points, _FORMS[law]
    reading, value = points.inputs[:, 0], factor * points.reference + offset
    start = np.array(form.start(reading, value, problem.weights))
    if len(start) > len(points) or not np.isfinite(start).all():
        return None
    per_value = problem.weights / problem.output.stretch(points.reference) / factor
    steps = np.maximum(np.abs(np.gradient(np.sort(value))) / 4, NEGLIGIBLE * np.ptp(value))[value.argsort().argsort()]
    constants = start
    for _ in range(2):  # the weights turn each misfit into an error of the value, so they follow the curve
        slopes = np.abs(form.misfit(reading, value + steps, *constants) - form.misfit(reading, value, *constants))
        weights = per_value * steps / np.maximum(slopes, NEGLIGIBLE * slopes.max())
        if not np.isfinite(weights).all():
            return None
        constants, misfits, jacobian = _least_squares(law, problem, value, weights, constants)
    sizes = np.linalg.norm(jacobian, axis=0)
    if not (np.isfinite(sizes).all() and sizes.all()):
        return None
    ridge, curve_of = Ridge.of_trend(jacobian / sizes), partial(_curve, problem, law, factor, offset)
    slack, gain = ridge.slack(1.0), ridge.trend_gain / sizes[:, None]
    residuals = points.reference - (curve := curve_of(constants))(points.inputs)
    if not np.isfinite(residuals).all():
        return None
    without = _padded(law, constants[:, None] + gain * misfits / slack)
    for block in points.blocks:
        moved = gain[:, block] @ ridge.left_out(misfits, 1.0, (block,))[block]
        without[:, block] = _padded(law, (constants + moved)[:, None])
    left_out = points.reference - (LAWS[law].value(reading, *without) - offset) / factor

    def sensitivities(inputs: Floats) -> Floats:
        nudges = 1e-7 / sizes
        moved = np.column_stack([curve_of(constants + row)(inputs) - curve(inputs) for row in np.diag(nudges)])
        return np.asarray(moved / nudges)

    # A law's constants have no common scale, so its evidence takes the volume of a polynomial with as many.
    count, squares = len(constants), np.sum((per_value * factor * residuals) ** 2)
    volume = Trend(problem, total_degree_terms(1, count - 1)).ridge.volume
    return Fit(
        problem,
        curve,
        np.where(np.isfinite(left_out), left_out, residuals / slack),
        ridge.inflation(1.0),
        float(restricted_deviance(squares, len(points) - count) + volume + problem.jacobian),
        count + problem.cost + form.cost,
        lambda: gain * per_value * factor,
        own_sensitivities=sensitivities,
        unknowns=count,
    )


def _least_squares(
    law: str, problem: Problem, value: Floats, weights: Floats, start: Floats
) -> tuple[Floats, Floats, Floats]:
    """The constants, the weighted misfits and their Jacobian, which a complex step gives whatever the units."""
    reading, ends, misfit = problem.points.inputs[:, 0], problem.inputs[0], _FORMS[law].misfit

    def residuals(constants: Floats) -> Floats:
        return np.asarray(np.nan_to_num(weights * misfit(reading, value, *constants), nan=1e6, posinf=1e6, neginf=-1e6))

    def jacobian(constants: Floats) -> Floats:
        nudged = constants[:, None, None] + 1e-100j * np.eye(len(constants))[:, :, None]
        return np.asarray(np.nan_to_num((weights * misfit(reading, value, *nudged)).imag.T * 1e100))

    solve: Callable[..., Any] = partial(
        least_squares, method="lm", x_scale="jac", ftol=1e-10, xtol=1e-12, max_nfev=_MOST_EVALUATIONS
    )
    best = solve(residuals, start, jacobian).x
    if law == "logistic":
        best = np.array([best[3], -best[1], best[2], best[0]]) if best[1] < 0 else best
        side, margin = np.sign(best[3] - best[0]), _PAST_THE_READINGS * (ends.high - ends.low)
        if side * (best[3] - (nearest := ends.high + margin if side > 0 else ends.low - margin)) < 0:
            held = partial(np.append, values=nearest)
            best = held(solve(lambda x: residuals(held(x)), best[:3], lambda x: jacobian(held(x))[:, :3]).x)
    return best, residuals(best), jacobian(best)


def _padded(law: str, constants: Floats) -> Floats:
    return np.concatenate([constants, np.multiply.outer(_held(law, len(constants)), np.ones(constants.shape[1:]))])


def _curve(problem: Problem, law: str, factor: float, offset: float, constants: Floats) -> Curve:
    reading, output = problem.inputs[0], problem.output
    logarithmic = law in ("power", "steinhart-hart") and reading.low > 0
    layer = LawLayer(law, _padded(law, constants), np.array([reading.low, reading.high]), logarithmic)
    transform = replace(reading, kind="log", poles=(0.0,)) if logarithmic else reading
    coefficients = np.array([output(np.array(-offset / factor)), 2 / output.span / factor])
    return Curve((transform,), output, total_degree_terms(1, 0), layer, coefficients)
