"""Linear least squares: one solver, and the calibration curves and baseline adjustment that stand on it."""

from trueness.lsq.baseline import adjust_baseline
from trueness.lsq.linear import solve
from trueness.lsq.polynomial import fit_polynomial

__all__ = ["adjust_baseline", "fit_polynomial", "solve"]
