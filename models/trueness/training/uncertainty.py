"""From a chosen fit and its rivals to the uncertainty model of the corrector.

Its constants were set on the benchmark suite `coverage`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from trueness.core.arrays import NEGLIGIBLE, Floats, Ints
from trueness.correctors.budget import COMPONENTS, UncertaintyModel
from trueness.correctors.curve import Curve
from trueness.training.fits import Fit, subdivided
from trueness.training.groups import on_a_new_group
from trueness.training.hysteresis import branches_of
from trueness.training.model_selection import Scored, Selector
from trueness.training.noise import Places, variance_along
from trueness.training.rbf import fixed_fit
from trueness.training.residuals import Errors, errors_on_new_groups
from trueness.training.resolution import resolution_of
from trueness.training.sample import Sample
from trueness.training.trends import Trend

_WIDE_GAP = 0.1013
"""About a twentieth of the scaled range; no round figure, so that even steps never tie with it."""
_UNIFORM = np.sqrt(12)
"""The width of a rectangular distribution over its standard deviation."""
_STATED_DOF = 1e6
"""Of a stated uncertainty, which is taken as known."""
_NEAR_THE_END = np.array([1.0, 0.9, 0.8])
"""The slope and the bend at an end are taken over the last tenth of the scaled range."""
_EVEN_NODES, _NODES = 41, 60
"""u is tabulated at about this many even places and this many among the points, since it changes slowly."""
_TEMPER, _SKIPPED = 3, 0.01
"""A rival's share falls a third as fast as its likelihood, which trusts the model too much. Tiny shares are skipped."""
_LEAST_FOR_GAPS, _NEIGHBOURS, _UNTESTED = 6, 7, 3
"""With this many points, a gap is doubted from three times the median of seven gaps, and fully from six times."""


def uncertainty_model(sample: Sample, leaders: list[Scored], selector: Selector) -> UncertaintyModel:
    """`leaders` holds the chosen fit, then the rivals that came closest, each with its score.

    With the direction unknown in use, a reading lies on either branch of a loop, half its width from the curve.
    Directions that were only told from the order of the rows must not change u, since shuffling the rows must not;
    they move the loop's share of the scatter to where it belongs, among the systematic components.
    """
    fits, shares = [fit for fit, _ in leaders], _shares(leaders)
    curve, points = fits[0].curve, fits[0].problem.points
    readings, seen = _nodes(fits[0]), len(points)
    if fits[0].is_exact:
        return _with_groups(_without_spare_points(sample, fits[0], readings), sample, fits[0])
    branches = branches_of(sample, curve, readings)
    stated_loop = branches if sample.direction_stated else None
    errors = Errors.of(sample, fits, shares, stated_loop.offsets if stated_loop else None)
    parts = _Parts.of(sample, errors, Places.along(curve, points, readings))
    of_means = parts.scatter[:seen] / points.count + parts.misfit[:seen] + parts.resolution[:seen]
    root = fits[0].gain * np.sqrt(of_means * errors.discount)

    scatter, misfit, one_input = parts.scatter[seen:], parts.misfit[seen:], len(curve.inputs) == 1
    moved = branches.share if branches and not stated_loop else 0.0
    variances = {
        "scatter": (1 - moved) * scatter,
        "resolution": parts.resolution[seen:],
        "fit": _of_the_fit(fits, shares, root, readings, scatter + misfit) if one_input else 0 * readings,
        "lack_of_fit": (1 - moved) * misfit
        + _disagreement(fits, shares, readings)
        + _untested(fits[0], selector, readings),
        "hysteresis": stated_loop.half_widths**2 if stated_loop else moved * (scatter + misfit),
        "reference": _along(sample, sample.u_reference, readings) ** 2,
    }
    model = UncertaintyModel(
        readings,
        {name: np.sqrt(value) for name, value in variances.items()},
        parts.dof[seen:],
        growth_beyond(curve, points.inputs, root, float(np.sqrt(np.median(scatter + misfit))), fits[0].sensitivities),
        None if one_input else np.linalg.qr(root.T).R.T,
    )
    return _with_groups(model, sample, fits[0])


def _with_groups(model: UncertaintyModel, sample: Sample, fit: Fit) -> UncertaintyModel:
    if not (sample.group.any() and model.known):
        return model
    return on_a_new_group(model, fit.curve, sample, errors_on_new_groups(sample, fit))


def _without_spare_points(sample: Sample, fit: Fit, readings: Floats) -> UncertaintyModel:
    """Only repeats and stated uncertainties tell anything. With neither, the uncertainty is unknown."""
    curve, points = fit.curve, fit.problem.points
    places, seen = Places.along(curve, points, readings), len(points)
    errors = Errors.of(sample, [fit], np.ones(1))
    repeats = variance_along(places, errors.within, errors.within_dof)
    stated = (_along(sample, sample.u_reading, places.reading) * places.slope) ** 2
    scatter, shown = np.maximum(repeats.value, stated), repeats.value.max() > (NEGLIGIBLE * sample.span) ** 2
    root = fit.gain * np.sqrt(scatter[:seen] / points.count)
    one_input, components = len(curve.inputs) == 1, {name: np.zeros(len(readings)) for name in COMPONENTS}
    components |= {"scatter": np.sqrt(scatter[seen:]), "reference": _along(sample, sample.u_reference, readings)}
    if one_input:
        components["fit"] = np.linalg.norm(fit.sensitivities(readings[:, None]) @ root, axis=1)
    noise = float(np.median(np.hypot(components["scatter"], components["reference"])))
    return UncertaintyModel(
        readings,
        components,
        np.where(shown & (repeats.value > stated), repeats.dof, _STATED_DOF)[seen:],
        growth_beyond(curve, points.inputs, root, noise, fit.sensitivities),
        None if one_input else np.linalg.qr(root.T).R.T,
        known=bool(shown or sample.u_reading.any() or sample.u_reference.any()),
    )


@dataclass(frozen=True)
class _Parts:
    """The variance of one reading about the true curve, in parts, at each place."""

    scatter: Floats
    misfit: Floats
    """What the levels disagree by beyond their repeats. Without repeats it cannot be told from the scatter."""
    resolution: Floats
    """Only as far as the scatter does not already hold it."""
    dof: Floats

    @classmethod
    def of(cls, sample: Sample, errors: Errors, places: Places) -> "_Parts":
        variance = errors.variance(places)
        total, share = variance.value, 1.0
        if errors.between_dof.sum() + errors.within_dof.sum() < 1e-3:  # nothing is left to tell the error by
            total = np.full_like(total, (sample.span / _UNIFORM) ** 2)
        if errors.within_dof.sum() >= 3 and total.all():
            share = min(1.0, np.average(errors.within / total[: places.seen], weights=errors.within_dof))
        scatter = np.maximum(total * share, (_along(sample, sample.u_reading, places.reading) * places.slope) ** 2)
        misfit = np.maximum(total - scatter, 0)
        step = resolution_of(sample.reading, exact=total.max() < (NEGLIGIBLE * sample.span) ** 2)
        resolution = np.maximum((step * places.slope / _UNIFORM) ** 2 - scatter - misfit, 0)
        return cls(scatter, misfit, resolution, variance.dof)


def _of_the_fit(fits: list[Fit], shares: Floats, root: Floats, readings: Floats, counted: Floats) -> Floats:
    """The points' noise carried through the fit, and in a gap whatever exceeds the error `counted` at the points."""
    carried = ((fits[0].sensitivities(readings[:, None]) @ root) ** 2).sum(axis=1)
    unseen = sum(
        share * fit.unseen_variance(readings) for fit, share in zip(fits, shares, strict=True) if share > _SKIPPED
    )
    gaps = np.diff(fits[0].problem.scaled[:, 0])
    if not gaps.size:
        return np.asarray(carried)
    in_a_gap = gaps[_gap_of(fits[0], readings)] > _WIDE_GAP
    return np.asarray(carried + in_a_gap * np.maximum(unseen - counted, 0))


def _gap_of(fit: Fit, readings: Floats) -> Ints:
    return np.searchsorted(fit.problem.points.inputs[1:-1, 0], readings)


def _nodes(fit: Fit) -> Floats:
    transform = fit.curve.inputs[0]
    even = np.clip(transform.inverse(np.linspace(-1, 1, _EVEN_NODES)), transform.low, transform.high)
    if len(fit.curve.inputs) > 1:
        return np.unique([transform.low, transform.high, *even[1:-1]])
    return np.union1d(subdivided(fit.curve, fit.problem.points, _NODES), even[1:-1])


def _shares(leaders: list[Scored]) -> Floats:
    """How far each fit is believed. A lead counts for as much as the winner has degrees of freedom to show it."""
    scores = np.array([score for _, score in leaders])
    dof = np.sum(1 / np.maximum(leaders[0][0].inflation, 1))
    weights = np.exp((scores[0] - scores) * dof / _TEMPER)
    return np.asarray(weights / weights.sum())


def _disagreement(fits: list[Fit], shares: Floats, readings: Floats) -> Floats:
    """The mean square distance to the curves that were nearly chosen. It grows in gaps, where the data are silent."""
    points = fits[0].problem.points
    inputs = readings[:, None] if points.inputs.shape[1] == 1 else points.inputs
    values = np.array([fit.curve(inputs) for fit in fits])
    squares = shares @ (values - values[0]) ** 2
    return np.asarray(squares if points.inputs.shape[1] == 1 else np.full(len(readings), squares.mean()))


def _untested(fit: Fit, selector: Selector, readings: Floats) -> Floats:
    """Leaving points out tests no gap much wider than its neighbours, however well a model does elsewhere.

    There the curve is doubted by as much as it differs from a cubic spline, which assumes least.
    """
    scaled = fit.problem.scaled
    if scaled.shape[1] > 1 or len(scaled) < _LEAST_FOR_GAPS:
        return np.zeros(len(readings))
    gaps = np.diff(scaled[:, 0])
    doubt = np.clip(gaps / median_filter(gaps, _NEIGHBOURS, mode="mirror") / _UNTESTED - 1, 0, 1) * (gaps > _WIDE_GAP)
    if not doubt.any():
        return np.zeros(len(readings))
    spline = fixed_fit(Trend.line(fit.problem), "cubic", 1.0, selector).curve
    differences = np.nan_to_num(fit.curve(readings[:, None]) - spline(readings[:, None]), posinf=0.0, neginf=0.0)
    return np.asarray(doubt[_gap_of(fit, readings)] * differences**2 / 2)


def _along(sample: Sample, stated: Floats, readings: Floats) -> Floats:
    """A stated uncertainty at any reading: the running median, so that one poor point does not speak for a stretch."""
    if np.ptp(stated) == 0:
        return np.full(len(readings), stated[0])
    order = np.argsort(sample.reading, kind="stable")
    reach = max(3, len(order) // 50 | 1)
    return np.interp(readings, sample.reading[order], median_filter(stated[order], reach, mode="nearest"))


def growth_beyond(
    curve: Curve, inputs: Floats, root: Floats, noise: float, sensitivities: Callable[[Floats], Floats] | None = None
) -> Floats:
    """Beyond an end the slope is uncertain, and the bend that the straight continuation ignores is an error.

    Even a straight line may hide a bow as deep as its noise. That is 4·noise·(d + d²) at d spans beyond an end.
    """
    growth = np.zeros((len(curve.inputs), 2, 2))
    for column, transform in enumerate(curve.inputs):
        if transform.low == transform.high:
            growth[column, :, 0] = curve.output.span
            continue
        for side, sign in enumerate((-1, 1)):
            probes = np.tile(inputs[np.argmax(sign * inputs[:, column])], (3, 1))
            probes[:, column] = np.clip(transform.inverse(sign * _NEAR_THE_END), transform.low, transform.high)
            spans = np.diff(probes[:, column]) / transform.span
            slopes = np.diff(curve(probes)) / spans
            u_slope = np.linalg.norm(
                np.diff((sensitivities or curve.sensitivities)(probes[:2]), axis=0) @ root / spans[0]
            )
            growth[column, side] = np.hypot([u_slope, (slopes[1] - slopes[0]) / spans.sum()], 4 * noise)
    return growth
