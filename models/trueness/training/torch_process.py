"""Torch takes longer to load than a small network takes to train, so a command may load it in a second process."""

from contextlib import AbstractContextManager
from importlib import import_module
from typing import TYPE_CHECKING

from trueness.core.postponed import postponed_in
from trueness.core.side_process import SideProcess

if TYPE_CHECKING:
    from trueness.training.restarts import Restarts, Trained

_UNUSED = (
    "torch._higher_order_ops cond while_loop",
    "torch._meta_registrations",
    "torch._native",
    "torch.compiler",
    "torch.distributed._meta_registrations",
    "torch.distributions",
    "torch.export",
    "torch.func vmap",
    "torch.fx.experimental.sym_node",
    "torch.hub",
    "torch.jit",
    "torch.masked",
    "torch.nested",
    "torch.nn.intrinsic",
    "torch.nn.qat",
    "torch.nn.quantizable",
    "torch.nn.quantized",
    "torch.optim",
    "torch.profiler",
    "torch.quantization",
    "torch.utils.data",
)
"""Parts for compiling, quantising and GPUs, which take half of the time that torch needs to load."""


def lean_torch() -> AbstractContextManager[None]:
    """For a process of our own."""
    return postponed_in("torch", "2.13", _UNUSED)


def trained_units(kind: str, count: int, batch: "Restarts") -> "Trained":
    from trueness.training.activations import network_of
    from trueness.training.levenberg_marquardt import train

    return train(network_of(kind, count), batch)


def _load() -> None:
    with lean_torch():
        import_module("trueness.training.activations")


TORCH = SideProcess(_load)
