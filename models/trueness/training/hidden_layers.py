"""Networks whose hidden layer is trained: the MLP, and the RBF network with every parameter free.

Its constants were set on the benchmark suite `curves`.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from trueness.core.arrays import Floats, rms
from trueness.correctors.layers import Layer, RadialLayer, TanhLayer
from trueness.training.fits import Fit, Linearised, linear_fit
from trueness.training.restarts import INNER, OUTER, Restarts
from trueness.training.torch_process import TORCH, trained_units
from trueness.training.trends import Trend

_MOST_UNITS, _POOL, _STARTING_DECAY = 14, 64, 0.03
"""Units start as the best of a random pool. The two counts bound the time."""
_CHARGE = 2.0
"""In parameters: the linearised left-out errors of a trained layer are a little too kind."""
_GRAIN = 2.0**-24
"""Training sees its numbers rounded to this, so that the last bits of a change of unit cannot steer it."""
_WIDTH_SPREAD, _LEAST_REACH = 0.3, 0.02
"""Of drawn units: the scatter of the logarithm of a width, and the narrowest slope, in half ranges."""
_PER_UNIT = 8
"""What a unit must take off the deviance to count as useful: about that of its three parameters, by BIC."""


class HiddenUnits(Protocol):
    """A kind of hidden unit. Its parameters are the columns of an array with one row per unit."""

    name: str
    """Its key in `activations.ACTIVATIONS`."""

    def draw(self, centres: Floats, sharpness: Floats, rng: np.random.Generator) -> Floats:
        """Units that change around `centres`, over about 1 / `sharpness`."""

    def layer(self, inner: Floats) -> Layer: ...


class TanhUnits:
    """Parameters: a point on the unit's slope, then the inverse sinh of its weights, which lets a unit grow sharp."""

    name = "tanh"

    def draw(self, centres: Floats, sharpness: Floats, rng: np.random.Generator) -> Floats:
        directions = rng.normal(size=centres.shape)
        weights = directions * (sharpness / np.linalg.norm(directions, axis=1))[:, None]
        return np.hstack([centres, np.arcsinh(weights)]) / INNER

    def layer(self, inner: Floats) -> Layer:
        centres, steepness = np.hsplit(INNER * inner, 2)
        weights = np.sinh(steepness)
        return TanhLayer(weights, -np.vecdot(weights, centres))


class GaussianUnits:
    """Parameters: the centre, then the logarithm of 1 / width along each input."""

    name = "gaussian"

    def draw(self, centres: Floats, sharpness: Floats, rng: np.random.Generator) -> Floats:
        logs: Floats = np.log(sharpness)[:, None] + rng.normal(0, _WIDTH_SPREAD, centres.shape)
        return np.hstack([centres, logs]) / INNER

    def layer(self, inner: Floats) -> Layer:
        centres, logs = np.hsplit(INNER * inner, 2)
        return RadialLayer("gaussian", centres, np.exp(-logs))


@dataclass(frozen=True)
class _Restart:
    trend: Trend
    scaled: Floats
    basis: Floats
    weights: Floats
    data: Floats
    """What the trend leaves, divided by its RMS, which is `size`."""
    size: float

    @classmethod
    def of(cls, trend: Trend) -> "_Restart":
        problem = trend.problem
        left = trend.ridge.residuals(problem.data, 1.0)
        size = rms(left)
        data = left / size if size > 1e-13 else np.zeros_like(left)
        # The signs of an orthonormal basis are arbitrary, so they are pinned before rounding.
        basis = trend.ridge.trend_basis * np.sign(trend.ridge.trend_basis.T @ np.cos(np.arange(len(left))))
        arrays = (problem.scaled, basis, problem.weights / rms(problem.weights), data)
        scaled, basis, weights, data = (np.round(array / _GRAIN) * _GRAIN for array in arrays)
        return cls(trend, scaled, basis, weights, data, size)


@dataclass(frozen=True)
class _Picks:
    """Units picked from a random pool one at a time, each the best fit to what the earlier ones leave."""

    inner: Floats
    features: Floats
    useful: int
    """How many of them removed more than noise."""

    @classmethod
    def of(cls, restart: _Restart, kind: HiddenUnits, most: int, rng: np.random.Generator) -> "_Picks":
        scaled = restart.scaled
        places = rng.integers(len(scaled), size=max(_POOL, most))
        sharpness = np.exp(rng.uniform(-0.5, np.log(_sharpest(scaled)[places])))
        pool = kind.draw(scaled[places], sharpness, rng)
        features = OUTER * restart.weights[:, None] * kind.layer(pool)(scaled)
        features -= restart.basis @ (restart.basis.T @ features)
        free, left, decay = features.copy(), restart.data, _STARTING_DECAY * (1 + (pool**2).sum(axis=1))
        chosen, misfits = list[int](), [left @ left]
        for _ in range(most):
            sizes, matches = np.vecdot(free.T, free.T) + decay, left @ free
            gains = matches**2 / sizes
            gains[chosen] = -1
            chosen.append(best := int(gains.argmax()))
            column = free[:, best] / sizes[best]
            left = left - column * matches[best]
            free -= np.outer(column, free[:, best] @ free)
            misfits.append(left @ left)
        criterion = len(left) * np.log(np.array(misfits) + 1e-30) + _PER_UNIT * np.arange(most + 1)
        return cls(pool[chosen], features[:, chosen], int(criterion.argmin()))

    def parameters(self, units: int, data: Floats) -> Floats:
        picked = self.features[:, :units]
        outer = np.linalg.solve(picked.T @ picked + _STARTING_DECAY * np.eye(units), picked.T @ data)
        return np.concatenate([outer, self.inner[:units].ravel()])


def _sharpest(scaled: Floats) -> Floats:
    """At each point, the sharpest unit that still has a few points on its slope."""
    if scaled.shape[1] > 1:
        return np.full(len(scaled), 3.0)
    index = np.arange(len(scaled))
    reach = scaled[np.minimum(index + 2, index[-1]), 0] - scaled[np.maximum(index - 2, 0), 0]
    return np.asarray(3 / np.clip(reach, _LEAST_REACH, 2))


def trained_fits(trends: list[Trend], kind: HiddenUnits, units: int | None, rng: np.random.Generator) -> list[Fit]:
    """One restart per entry of `trends`, all trained together. Without `units`, as many as the data can use."""
    restarts = [_Restart.of(trend) for trend in trends]
    most = units or int(np.clip(len(restarts[0].data) // 3, 2, _MOST_UNITS))
    picks = [_Picks.of(restart, kind, most, rng) for restart in restarts]
    count = units or int(np.clip(max(pick.useful for pick in picks) + 1, 2, most))
    widest = max(restart.basis.shape[1] for restart in restarts)
    bases = np.zeros((len(restarts), len(restarts[0].data), widest))
    for basis, restart in zip(bases, restarts, strict=True):
        basis[:, : restart.basis.shape[1]] = restart.basis
    batch = Restarts(
        np.array([restart.scaled for restart in restarts]),
        np.array([restart.weights for restart in restarts]),
        np.array([restart.data for restart in restarts]),
        bases,
        np.array([pick.parameters(count, restart.data) for pick, restart in zip(picks, restarts, strict=True)]),
    )

    trained = TORCH.call_anywhere(trained_units, kind.name, count, batch)
    results = zip(restarts, trained.parameters, trained.decay, trained.jacobian, strict=True)
    return [
        fit
        for restart, parameters, decay, jacobian in results
        for fit in _fits(restart, kind.layer(parameters[count:].reshape(count, -1)), parameters, decay, jacobian)
    ]


def _fits(restart: _Restart, layer: Layer, parameters: Floats, decay: float, jacobian: Floats) -> list[Fit]:
    """Solve the output layer again, in full precision, and judge the whole network by its linearisation.

    Beside it stands the same network regularised almost to zero, for when the trend leaves nothing to learn.
    """
    trend, problem, units = restart.trend, restart.trend.problem, len(layer)
    features = problem.weighted(jacobian) / OUTER
    inner_part = features[:, units:] @ parameters[units:] * restart.size * OUTER / rms(problem.weights)
    ridge = trend.ridge.with_features(problem.weighted(layer(problem.scaled)))
    fit = partial(linear_fit, problem, trend.terms, ridge, layer=layer)
    linearised = Linearised(trend.ridge.with_features(features), problem.data + inner_part)
    return [
        fit(decay * (rms(problem.weights) / OUTER) ** 2, linearised=linearised, charge=trend.charge + _CHARGE),
        replace(fit(1e3 * ridge.strengths.max(initial=1e-9), charge=trend.charge), idle=True),
    ]
