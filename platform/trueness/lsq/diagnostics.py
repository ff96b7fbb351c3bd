"""Whether a fitted model describes its data."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from trueness.core.arrays import Floats, Ints, group_means
from trueness.lsq.linear import Solution
from trueness.uncertainty.combination import coverage_factor

SIGNIFICANCE = 0.05
_ROUNDING = 1e-15


@dataclass(frozen=True)
class LackOfFit:
    """The F test of the levels' mean residuals against the scatter of their repeats."""

    f: float
    dof: tuple[int, int]
    p_value: float


def lack_of_fit(x: Floats, solution: Solution) -> LackOfFit | None:
    """None where no x is repeated, the repeats do not scatter, or the curve can pass through every level."""
    levels, level = np.unique(x, return_inverse=True)
    between, within = len(levels) - solution.rank, len(x) - len(levels)
    if between < 1 or within < 1:
        return None
    means = group_means(level, solution.residuals, solution.weights)[level]
    pure_error = float(solution.weights @ (solution.residuals - means) ** 2)
    if pure_error <= 1e-20 * solution.chi2:
        return None
    f = (float(solution.weights @ means**2) / between) / (pure_error / within)
    return LackOfFit(f, (between, within), float(fdtrc(between, within, f)))


def chi2_p_value(solution: Solution) -> float:
    """The chance of residuals at least this large if the stated uncertainties are right. NaN without them."""
    return float(chdtrc(solution.dof, solution.chi2)) if solution.stated and solution.dof else np.nan


def studentised(solution: Solution) -> Floats:
    """Each residual over its standard deviation as the other rows estimate it. NaN for a row that nothing checks."""
    slack = 1 - solution.leverage
    if solution.dof < 2 or solution.chi2 == 0:
        return np.full(len(slack), np.nan)
    scaled = solution.residuals * np.sqrt(solution.weights / np.where(slack > 1e-9, slack, np.nan))
    others = np.maximum(solution.chi2 - scaled**2, 1e-12 * solution.chi2) / (solution.dof - 1)
    return np.asarray(scaled / np.sqrt(others))


def fits_exactly(solution: Solution, data: Floats) -> bool:
    """Whether the residuals are only the rounding of binary numbers."""
    return bool(np.abs(solution.residuals).max() <= _ROUNDING * np.abs(data).max())


def suspects(solution: Solution, data: Floats) -> Ints:
    """Rows too far out for chance at 5 % over the whole set (Bonferroni), the worst first."""
    size = np.abs(studentised(solution))
    limit = coverage_factor(max(solution.dof - 1, 1), 1 - SIGNIFICANCE / len(size))
    above_rounding = np.abs(solution.residuals) > _ROUNDING * np.abs(data).max()
    rows = np.flatnonzero((size > limit) & above_rounding)
    return rows[np.argsort(-size[rows])]
