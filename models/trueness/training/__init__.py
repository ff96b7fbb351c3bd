"""Correctors as scikit-learn estimators."""

from trueness.training.estimators import AutoCorrector, MLPCorrector, PolynomialCorrector, RBFCorrector, TableCorrector

__all__ = ["AutoCorrector", "MLPCorrector", "PolynomialCorrector", "RBFCorrector", "TableCorrector"]
