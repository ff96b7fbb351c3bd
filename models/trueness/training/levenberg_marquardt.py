"""Levenberg–Marquardt training of a hidden layer, with every restart in one float64 tensor.

Its constants were set on the benchmark suite `curves`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor

from trueness.training.restarts import Restarts, Trained

Network = Callable[[Tensor, Tensor], tuple[Tensor, Tensor]]
"""(inputs, parameters) to a column of outputs and their Jacobian, each with the restart as first axis.

Parameters are scaled so that a plausible value is about 1, and one weight decay suits them all.
"""

_LEAST_DECAY = 1e-12
_MOST_STEPS = 60
_EASED, _TIGHTENED = 4, 6
"""The damping's factors after a good and a bad step. They differ, so that it cannot cycle."""
_DECAY_SHARE, _DECAY_STEP = 0.1, 10
"""The first decay over the mean squared residual, and its largest change at once: early estimates are wild."""


def train(network: Network, batch: Restarts) -> Trained:
    """Minimise the squared error plus weight decay, re-estimating the decay from the evidence (MacKay, 1992)."""
    with _one_thread(), torch.inference_mode():
        problem = _Objective(network, batch)
        parameters = torch.from_numpy(batch.start)
        residual, jacobian = problem.at(parameters)
        damping = torch.full((len(parameters),), batch.damping, dtype=torch.float64)
        decay = (_DECAY_SHARE * residual.square().mean(dim=1)).clamp(min=_LEAST_DECAY)
        misfit, stalls = torch.full_like(decay, torch.inf), 0
        for step in range(_MOST_STEPS):
            curvature = jacobian.mT @ jacobian
            if step % 3 == 1:
                before, misfit = misfit, residual.square().sum(dim=1)
                stalls = stalls + 1 if bool((misfit >= (1 - batch.stall) * before).all()) else 0
                if stalls == batch.patience:
                    break
                decay = _likelier_decay(curvature, decay, residual, parameters, problem.free)
            descent = (jacobian.mT @ residual[..., None])[..., 0] - decay[:, None] * parameters
            factor = torch.linalg.cholesky_ex(_with_diagonal(curvature, decay + damping))[0]
            trial = parameters + torch.cholesky_solve(descent[..., None], factor)[..., 0]
            trial_residual, trial_jacobian = problem.at(trial)
            better = _loss(trial_residual, trial, decay) < _loss(residual, parameters, decay)
            parameters = torch.where(better[:, None], trial, parameters)
            residual = torch.where(better[:, None], trial_residual, residual)
            jacobian = torch.where(better[:, None, None], trial_jacobian, jacobian)
            damping = torch.where(better, damping / _EASED, damping * _TIGHTENED + decay)
        return Trained(parameters.numpy(), decay.numpy(), network(problem.scaled, parameters)[1].numpy())


class _Objective:
    def __init__(self, network: Network, batch: Restarts) -> None:
        self.network = network
        self.scaled, self.weights, self.data, self.basis = (
            torch.from_numpy(np.ascontiguousarray(array))
            for array in (batch.scaled, batch.weights, batch.data, batch.trend_basis)
        )
        self.free = self.data.shape[1] - self.basis.square().sum(dim=(1, 2))

    def at(self, parameters: Tensor) -> tuple[Tensor, Tensor]:
        """The residual and its Jacobian, with the trend refitted."""
        outputs, jacobian = self.network(self.scaled, parameters)
        both = torch.cat([outputs, jacobian], dim=2) * self.weights[..., None]
        both = torch.baddbmm(both, self.basis, self.basis.mT @ both, alpha=-1)
        return self.data - both[..., 0], both[..., 1:]


def _loss(residual: Tensor, parameters: Tensor, decay: Tensor) -> Tensor:
    return residual.square().sum(dim=1) + decay * parameters.square().sum(dim=1)


def _with_diagonal(curvature: Tensor, diagonal: Tensor) -> Tensor:
    return curvature + diagonal[:, None, None] * torch.eye(curvature.shape[1], dtype=torch.float64)


def _likelier_decay(curvature: Tensor, decay: Tensor, residual: Tensor, parameters: Tensor, free: Tensor) -> Tensor:
    inverse = torch.linalg.inv_ex(_with_diagonal(curvature, decay))[0]
    used = (parameters.shape[1] - decay * inverse.diagonal(dim1=1, dim2=2).sum(dim=1)).clamp(min=1e-3)
    noise = residual.square().sum(dim=1) / (free - used).clamp(min=0.5)
    likelier = torch.nan_to_num(noise * used / parameters.square().sum(dim=1), nan=1.0)
    return torch.minimum(torch.maximum(likelier, decay / _DECAY_STEP), decay * _DECAY_STEP).clamp(_LEAST_DECAY, 1e6)


@contextmanager
def _one_thread() -> Iterator[None]:
    """Threads only slow tensors this small, and would make the last digits depend on the machine's cores."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
