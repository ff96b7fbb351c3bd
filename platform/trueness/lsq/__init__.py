"""Linear least squares: one solver, and the calibration curves and baseline adjustment that stand on it."""

from trueness.lsq.linear import solve
from trueness.lsq.polynomial import fit_polynomial

__all__ = ["fit_polynomial", "solve"]
