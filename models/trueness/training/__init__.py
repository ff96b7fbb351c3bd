"""Correctors as scikit-learn estimators."""

from typing import TYPE_CHECKING

from trueness.core.lazy import on_first_use

if TYPE_CHECKING:
    from trueness.training.estimators import (
        AutoCorrector,
        MLPCorrector,
        PolynomialCorrector,
        RBFCorrector,
        TableCorrector,
    )

__all__ = ["AutoCorrector", "MLPCorrector", "PolynomialCorrector", "RBFCorrector", "TableCorrector"]

# The studies use this package's other modules, and should not wait for scikit-learn to load.
__getattr__ = on_first_use(__name__, dict.fromkeys(__all__, "estimators"))
