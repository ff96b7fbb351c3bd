"""Evaluation of measurement uncertainty after JCGM 100 (the GUM) and JCGM 101."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trueness.uncertainty.budget import Coverage, evaluate_budget
    from trueness.uncertainty.inputs import Component, Input
    from trueness.uncertainty.repeats import mean_of

__all__ = ["Component", "Coverage", "Input", "evaluate_budget", "mean_of"]

_MODULES = {
    "Component": "inputs",
    "Coverage": "budget",
    "Input": "inputs",
    "evaluate_budget": "budget",
    "mean_of": "repeats",
}


def __getattr__(name: str) -> Any:
    """A name is imported when first used, because a saved corrector needs only `combination` and must load quickly."""
    from importlib import import_module

    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
