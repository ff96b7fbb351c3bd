"""The MLP of one measurand: a plane and tanh units, trained in torch."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from trueness.core.arrays import Floats, rms
from trueness.correctors.layers import TanhLayer
from trueness.training.channels.features import Features
from trueness.training.channels.fits import Fit
from trueness.training.channels.rows import Rows
from trueness.training.channels.smoother import Smoother
from trueness.training.levenberg_marquardt import train
from trueness.training.restarts import Restarts
from trueness.training.trends import total_degree_terms

_RESTARTS = 2
"""Their mean is kept, which is still one hidden layer."""
_MOST_UNITS, _MOST_PARAMETERS, _GROUPS_PER_PARAMETER = 14, 200, 4
_RADIUS, _OUTER, _START = 1.5, 3.0, 0.7
"""The rows' RMS distance from their centre, and the sizes of a plausible output weight and of a drawn inner one."""
_DAMPING = 1e-2
"""For each row."""
_OPTIMISM, _MOST_OPTIMISM = 0.7, 0.15
"""The units have seen every group, so linearised held-out errors are too small: by about this share of the parameters
for each group, on the benchmark suite `channels`."""


def network(rows: Rows, features: Features, measurand: int, units: int | None, rng: np.random.Generator) -> Fit:
    features = features.sized(rows, _RADIUS)
    plane = total_degree_terms(features.axes.shape[1], 1)
    width, reference = len(plane), rows.references[:, measurand]
    affordable = min(rows.groups // _GROUPS_PER_PARAMETER, _MOST_PARAMETERS) // width
    count = units or int(np.clip(affordable, 3, _MOST_UNITS))
    trend = features.part(plane).basis(rows.inputs)
    t, sizes = trend / trend[:, :1], trend[:, 0]
    basis = Smoother.of(trend).basis
    left = reference - basis @ (basis.T @ reference)
    size, weights = rms(left) or 1.0, sizes / rms(sizes)

    def outputs(scaled: Tensor, parameters: Tensor) -> tuple[Tensor, Tensor]:
        outer = _OUTER * parameters[:, :count, None]
        hidden = (scaled @ parameters[:, count:].reshape(-1, count, width).mT).tanh()
        slopes = (1 - hidden.square()) * outer.mT
        return hidden @ outer, torch.cat([_OUTER * hidden, (slopes[..., None] * scaled[:, :, None]).flatten(2)], dim=2)

    starts = np.array([_start(t, weights, basis, left / size, count, rng) for _ in range(_RESTARTS)])
    scaled, weighted, data, bases = (np.array([one] * _RESTARTS) for one in (t, weights, left / size, basis))
    trained = train(outputs, Restarts(scaled, weighted, data, bases, starts, _DAMPING * len(rows), 0.02, 2))

    inner = trained.parameters[:, count:].reshape(-1, width)
    part = features.part(plane, TanhLayer(inner[:, 1:], inner[:, 0]))
    hidden = part.basis(rows.inputs)[:, width:]
    outer = trained.parameters[:, :count] * _OUTER * size / rms(sizes)
    errors, used = np.zeros(len(rows)), 0.0
    for own, weight, decay, jacobian in zip(
        np.hsplit(hidden, _RESTARTS), outer, trained.decay, trained.jacobian, strict=True
    ):
        residuals = own @ weight - reference
        residuals -= basis @ (basis.T @ residuals)
        linearised = Smoother.of(trend, jacobian * weights[:, None])
        kept = linearised.kept(np.array([decay]))
        errors += linearised.left_out(residuals[None, :, None], kept, rows.blocks)[0, :, 0] / _RESTARTS
        used += kept.sum() / _RESTARTS

    mean = outer.ravel() / _RESTARTS
    with_sum = Smoother.of(np.column_stack([trend, hidden @ mean]))
    gain = np.vstack([with_sum.gain[:width], np.outer(mean, with_sum.gain[width])])
    only = np.arange(rows.references.shape[1]) == measurand
    errors *= 1 + min(_OPTIMISM * used / rows.groups, _MOST_OPTIMISM)
    errors *= 1 + count * width / rows.groups * (count > affordable)  # too large for these groups to check
    return Fit(
        "mlp",
        replace(part, coefficients=np.outer(gain @ (with_sum.basis.T @ reference), only)),
        np.where(only, errors[:, None], np.inf),
        gain,
        np.zeros((gain.shape[1], len(only))),
    )


def _start(t: Floats, weights: Floats, basis: Floats, data: Floats, units: int, rng: np.random.Generator) -> Floats:
    """Drawn units, with the output weights that fit them."""
    inner = rng.normal(0, _START, (units, t.shape[1]))
    hidden = _OUTER * np.tanh(t @ inner.T) * weights[:, None]
    hidden -= basis @ (basis.T @ hidden)
    outer = np.linalg.solve(hidden.T @ hidden + _DAMPING * len(t) * np.eye(units), hidden.T @ data)
    return np.concatenate([outer, inner.ravel()])
