"""The uncertainty of an angle's corrector, which is the same at both ends of the turn."""

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, Floats, group_means, rms
from trueness.correctors.angles import shortest, wrapped
from trueness.correctors.budget import UncertaintyModel
from trueness.training.groups import errors_without_own_group, interpolable, on_a_new_group
from trueness.training.hysteresis import branches_of
from trueness.training.models import DAMPED, HARMONIC
from trueness.training.noise import local_factor
from trueness.training.periodic.fits import Fit, Fitter
from trueness.training.resolution import resolution_of

_NODES = 181
_UNIFORM = np.sqrt(12)
_MOST_ARCS = 180
"""The errors are pooled in so many arcs, to see how their size changes around the turn."""


def uncertainty_model(fitter: Fitter, fit: Fit) -> UncertaintyModel:
    sample, frame, curve = fitter.sample, fitter.frame, fit.curve
    readings, half = np.linspace(frame.reading.low, frame.reading.high, _NODES), frame.period / 2
    nodes = np.column_stack([readings, np.tile(fitter.inputs[:, 1:].mean(axis=0), (_NODES, 1))])
    of_means = float(np.mean(fit.left_out**2 * fit.ridge.slack(fit.penalty)) * np.mean(fitter.weights**-2.0)) * half**2
    scatter: Floats | float
    misfit: Floats | float
    scatter, misfit = _scatter_and_misfit(fitter, fit, of_means)
    slope, negligible = frame.period / frame.turn.size, (NEGLIGIBLE * frame.period) ** 2
    stated = (rms(sample.u_reading) * slope) ** 2
    step = resolution_of(sample.reading, exact=max(scatter, stated) + misfit < negligible)
    loop = branches_of(sample, curve, readings)
    local, local_doubt = _around_the_turn(fitter, fit, readings)
    moved, total = loop.share if loop else 0.0, local * (scatter + misfit)
    scatter, misfit = np.maximum((1 - moved) * local * scatter, max(stated, negligible)), (1 - moved) * local * misfit

    gain = np.insert(fit.ridge.gain(fit.penalty), 1, 0.0, axis=0) / rms(1 / fitter.weights)
    spread = np.linalg.norm(curve.basis(nodes) @ gain, axis=1) ** 2
    of_influences = np.sum(gain[2 : len(curve.inputs) + 1] ** 2) / 3
    # Between the points, and most of all in a gap, an equally plausible curve shows how little the points decide.
    rival = fitter.fit(HARMONIC if fit.method == DAMPED else DAMPED).curve
    doubt = shortest(curve(nodes) - rival(nodes), frame.period) ** 2 / 3 * (rival.layer is not None)
    beyond = np.maximum(np.abs(frame.reading(readings)) - frame.covered, 0) / frame.covered
    unseen = beyond * (np.ptp(fitter.data / fitter.weights) * half + 2 * np.sqrt(scatter + misfit))
    variances: dict[str, Floats | float] = {
        "scatter": scatter,
        "resolution": np.maximum((step * slope / _UNIFORM) ** 2 - scatter - misfit, 0),
        "fit": of_means * (spread + of_influences),
        "lack_of_fit": misfit + doubt + unseen**2,
        "hysteresis": moved * total,
        "reference": rms(sample.u_reference) ** 2,
    }
    components = {name: np.sqrt(np.broadcast_to(variance, _NODES)) for name, variance in variances.items()}
    for u in components.values():
        u[-1] = u[0]
    growth = np.zeros((len(curve.inputs), 2, 2))
    growth[1:] = np.hypot(curve.coefficients[2 : len(curve.inputs) + 1] * half, np.sqrt(of_means))[:, None, None]
    dof = max(len(fitter.data) - float(fit.ridge.parameters(fit.penalty)), 1.0)
    model = UncertaintyModel(readings, components, np.maximum(1 / (1 / dof + local_doubt), 1.0), growth)
    if not sample.group.any():
        return model
    errors = errors_without_own_group(
        sample.group, fitter.point, _residuals(fitter, fit), fit.left_out / fitter.weights * half
    )
    return on_a_new_group(model, curve, sample, np.where(interpolable(sample)[sample.group], errors, np.nan))


def _residuals(fitter: Fitter, fit: Fit) -> Floats:
    return -fitter.sample.errors_of(fit.curve(fitter.sample.inputs))


def _around_the_turn(fitter: Fitter, fit: Fit, readings: Floats) -> tuple[Floats, Floats]:
    """The variance at each reading over its mean, and the inverse of that factor's degrees of freedom.

    Among groups it is taken as even, since a group that happens to lie near the curve would pass for a quiet arc.
    """
    residuals, point, turn = _residuals(fitter, fit), fitter.point, fitter.frame.reading
    own = (fit.left_out / fitter.weights * fitter.frame.period / 2) ** 2 * fit.ridge.slack(fit.penalty)
    squares = own + group_means(point, (residuals - group_means(point, residuals)[point]) ** 2)
    if fitter.sample.group.any() or not squares.any():
        return np.ones(len(readings)), np.zeros(len(readings))
    rank = np.argsort(np.argsort(fitter.inputs[:, 0], kind="stable"))
    arc = rank * min(_MOST_ARCS, len(rank)) // len(rank)
    places = np.append(wrapped(group_means(arc, fitter.inputs[:, 0]), turn.low, turn.high), readings)
    factor, doubt = local_factor(
        places, group_means(arc, squares) / squares.mean(), np.bincount(arc).astype(float), turn.span
    )
    return factor[-len(readings) :], doubt[-len(readings) :]


def _scatter_and_misfit(fitter: Fitter, fit: Fit, of_means: float) -> tuple[float, float]:
    """Variances of one reading. Without repeats, what neighbouring points share is taken as the lack of fit."""
    point, errors = fitter.point, _residuals(fitter, fit)
    means, counts = group_means(point, errors), np.bincount(point)
    if np.median(counts) > 1:
        within = float(np.sum((errors - means[point]) ** 2)) / (len(errors) - len(means))
        return within, max(of_means - within * float(np.mean(1 / counts)), 0.0)
    total = max(of_means / float(np.mean(1 / counts)), float(np.mean(errors**2)))
    around = means[np.argsort(fitter.inputs[:, 0])]
    shared = float(np.clip(around @ np.roll(around, 1) / (around @ around or 1.0), 0, 1))
    return total * (1 - shared), total * shared
