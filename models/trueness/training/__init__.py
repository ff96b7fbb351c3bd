"""Correctors as scikit-learn estimators."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trueness.training.estimators import (
        AutoCorrector,
        MLPCorrector,
        PolynomialCorrector,
        RBFCorrector,
        TableCorrector,
    )

__all__ = ["AutoCorrector", "MLPCorrector", "PolynomialCorrector", "RBFCorrector", "TableCorrector"]


def __getattr__(name: str) -> object:
    """The studies use this package's other modules, and should not wait for scikit-learn to load."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.estimators"), name)
