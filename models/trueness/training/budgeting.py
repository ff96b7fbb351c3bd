"""From a chosen fit and its rivals to the uncertainty model of the corrector."""

import numpy as np
from scipy.ndimage import median_filter

from trueness.core.arrays import Floats
from trueness.correctors.budget import UncertaintyModel
from trueness.correctors.curve import Curve
from trueness.training.fits import Fit, subdivided
from trueness.training.hysteresis import hysteresis_of
from trueness.training.judge import Scored
from trueness.training.noise import Places
from trueness.training.residuals import Errors
from trueness.training.resolution import resolution_of
from trueness.training.sample import Sample

_UNIFORM = np.sqrt(12)
"""The width of a rectangular distribution over its standard deviation."""


def uncertainty_model(sample: Sample, leaders: list[Scored]) -> UncertaintyModel:
    """`leaders` holds the chosen fit, then the rivals that came closest, each with its score."""
    fits = [fit for fit, _ in leaders]
    fit, points = fits[0], fits[0].frame.points
    curve, seen = fit.curve, len(points)
    readings = _nodes(fit)
    shares = _shares(leaders)
    errors = Errors.of(sample, fits, shares)
    places = Places.along(curve, points.inputs, readings)
    variance = errors.variance(places)
    total = variance.value
    if errors.between_dof.sum() + errors.within_dof.sum() < 1e-3:  # nothing is left to tell the error by
        total = np.full_like(total, (sample.span / _UNIFORM) ** 2)

    repeated = errors.within_dof.sum() >= 3 and total.all()
    repeat_share = min(1.0, np.average(errors.within / total[:seen], weights=errors.within_dof)) if repeated else 1.0
    stated = (_along(sample, sample.u_reading, places.reading) * places.slope) ** 2
    scatter = np.maximum(total * repeat_share, stated)
    misfit = np.maximum(total - scatter, 0)
    exact = total.max() < (1e-9 * sample.span) ** 2
    step = (resolution_of(sample.reading, exact) * places.slope / _UNIFORM) ** 2
    resolution = np.maximum(step - scatter - misfit, 0)

    root = fit.gain * np.sqrt((scatter[:seen] / points.count + (misfit + resolution)[:seen]) * errors.discount)
    scatter, misfit, resolution = scatter[seen:], misfit[seen:], resolution[seen:]
    loop = np.minimum(_hysteresis(sample, curve, readings) ** 2, scatter + misfit)
    from_scatter = np.minimum(loop, scatter)
    one_input = len(curve.inputs) == 1
    variances = {
        "scatter": scatter - from_scatter,
        "resolution": resolution,
        "fit": ((curve.sensitivities(readings[:, None]) @ root) ** 2).sum(axis=1) if one_input else 0 * readings,
        "lack_of_fit": np.maximum(misfit - (loop - from_scatter), 0) + _disagreement(fits, shares, readings),
        "hysteresis": loop,
        "reference": _along(sample, sample.u_reference, readings) ** 2,
    }
    return UncertaintyModel(
        readings,
        {name: np.sqrt(value) for name, value in variances.items()},
        variance.dof[seen:],
        _growth(curve, points.inputs, root, float(np.sqrt(np.median(total)))),
        None if one_input else np.linalg.qr(root.T).R.T,
    )


def _nodes(fit: Fit) -> Floats:
    warp = fit.curve.inputs[0]
    even = np.clip(warp.inverse(np.linspace(-1, 1, 41)), warp.low, warp.high)
    if len(fit.curve.inputs) > 1:
        return np.unique([warp.low, warp.high, *even[1:-1]])
    return np.union1d(subdivided(fit.curve, fit.frame.points, 60), even[1:-1])


def _shares(leaders: list[Scored]) -> Floats:
    """How far each fit is believed. A lead counts for as much as the winner has degrees of freedom to show it."""
    scores = np.array([score for _, score in leaders])
    dof = np.sum(1 / np.maximum(leaders[0][0].inflation, 1))
    weights = np.exp((scores[0] - scores) * dof / 3)
    return np.asarray(weights / weights.sum())


def _disagreement(fits: list[Fit], shares: Floats, readings: Floats) -> Floats:
    """The mean square distance to the curves that were nearly chosen. It grows in gaps, where the data are silent."""
    points = fits[0].frame.points
    inputs = readings[:, None] if points.inputs.shape[1] == 1 else points.inputs
    values = np.array([fit.curve(inputs) for fit in fits])
    squares = shares @ (values - values[0]) ** 2
    return np.asarray(squares if points.inputs.shape[1] == 1 else np.full(len(readings), squares.mean()))


def _along(sample: Sample, stated: Floats, readings: Floats) -> Floats:
    """A stated uncertainty at any reading: the running median, so that one poor point does not speak for a stretch."""
    if np.ptp(stated) == 0:
        return np.full(len(readings), stated[0])
    order = np.argsort(sample.reading, kind="stable")
    reach = max(3, len(order) // 50 | 1)
    return np.interp(readings, sample.reading[order], median_filter(stated[order], reach, mode="nearest"))


def _hysteresis(sample: Sample, curve: Curve, readings: Floats) -> Floats:
    """With the direction unknown, a reading lies on either branch: half the loop's width from the middle."""
    loop = hysteresis_of(sample, curve)
    if loop is None:
        return np.zeros(len(readings))
    order = np.argsort(loop.readings, kind="stable")
    return np.abs(np.interp(readings, loop.readings[order], loop.widths[order])) / 2


def _growth(curve: Curve, inputs: Floats, root: Floats, noise: float) -> Floats:
    """Beyond an end the slope is uncertain, and the bend that the straight continuation ignores is an error.

    Even a straight line may hide a bow as deep as its noise. That is 4·noise·(d + d²) at d spans beyond an end.
    """
    growth = np.zeros((len(curve.inputs), 2, 2))
    for column, warp in enumerate(curve.inputs):
        if warp.low == warp.high:
            growth[column, :, 0] = curve.output.high - curve.output.low
            continue
        for side, sign in enumerate((-1, 1)):
            probes = np.tile(inputs[np.argmax(sign * inputs[:, column])], (3, 1))
            probes[:, column] = np.clip(warp.inverse(sign * np.array([1.0, 0.9, 0.8])), warp.low, warp.high)
            spans = np.diff(probes[:, column]) / (warp.high - warp.low)
            slopes = np.diff(curve(probes)) / spans
            u_slope = np.linalg.norm(np.diff(curve.sensitivities(probes[:2]), axis=0) @ root / spans[0])
            growth[column, side] = np.hypot([u_slope, (slopes[1] - slopes[0]) / spans.sum()], 4 * noise)
    return growth
