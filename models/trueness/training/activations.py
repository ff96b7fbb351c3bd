"""The hidden units of `hidden_layers` in torch, with their derivatives."""

import torch
from torch import Tensor

from trueness.training.levenberg_marquardt import Network
from trueness.training.restarts import INNER, OUTER


def _tanh(scaled: Tensor, inner: Tensor) -> tuple[Tensor, Tensor]:
    centres, steepness = (INNER * inner[:, None]).chunk(2, dim=3)
    offsets, weights = scaled[:, :, None, :] - centres, steepness.sinh()
    outputs = (offsets * weights).sum(dim=3).tanh()
    slopes = INNER * (1 - outputs.square())[..., None]
    return outputs, torch.cat([slopes * -weights, slopes * offsets * steepness.cosh()], dim=3)


def _gaussian(scaled: Tensor, inner: Tensor) -> tuple[Tensor, Tensor]:
    centres, logs = (INNER * inner[:, None]).chunk(2, dim=3)
    offsets = (scaled[:, :, None, :] - centres) * logs.exp()
    outputs = torch.exp(-offsets.square().sum(dim=3) / 2)
    return outputs, INNER * outputs[..., None] * torch.cat([offsets * logs.exp(), -offsets.square()], dim=3)


ACTIVATIONS = {"tanh": _tanh, "gaussian": _gaussian}
"""Each gives (restarts, rows, units), and its derivative by each of the unit's parameters on a last axis."""


def network_of(kind: str, count: int) -> Network:
    """Its parameters are the output weights of `count` units, then each unit's own."""

    def network(scaled: Tensor, parameters: Tensor) -> tuple[Tensor, Tensor]:
        outer, inner = OUTER * parameters[:, :count, None], parameters[:, count:].reshape(len(scaled), count, -1)
        hidden, derivative = ACTIVATIONS[kind](scaled, inner)
        return hidden @ outer, torch.cat([OUTER * hidden, (derivative * outer[:, None]).flatten(2)], dim=2)

    return network
