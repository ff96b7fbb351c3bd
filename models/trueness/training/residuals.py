"""What a fit's residuals say about the error of one new reading."""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats, group_means
from trueness.training.fits import Fit
from trueness.training.groups import common_share, errors_without_own_group, interpolable
from trueness.training.noise import Places, Variance, variance_along
from trueness.training.sample import Sample


@dataclass(frozen=True)
class Errors:
    """Squared errors at each point, in reference units."""

    within: Floats
    """The variance of its rows about their mean; zero for a single row."""
    between: Floats
    """The square of the mean's own error, freed of the fit's."""
    between_dof: Floats
    count: Floats
    discount: Floats
    """The factor by which each point's errors were cut for being stated poorer than its neighbours."""
    most_dof: float = np.inf
    """What all of them together are worth, where the rows of a group share their errors."""

    @classmethod
    def of(cls, sample: Sample, fits: list[Fit], shares: Floats, explained: Floats | None = None) -> "Errors":
        """The first fit is the chosen one. Averaging over its rivals undoes some of the luck that chose it.

        `explained` is a part of each row's residual that the budget accounts for elsewhere.
        """
        points = fits[0].problem.points
        explained = np.zeros(len(sample)) if explained is None else explained
        residuals, shift = (
            sample.reference - fits[0].curve(sample.inputs) - explained,
            group_means(points.member, explained),
        )
        centred = residuals - group_means(points.member, residuals)[points.member]
        within = np.bincount(points.member, centred**2) / np.maximum(points.count - 1, 1)
        with np.errstate(invalid="ignore", over="ignore"):
            squares = np.array([(fit.left_out - shift) ** 2 / fit.inflation for fit in fits])
        dofs = np.array([1 / np.maximum(fit.inflation, 1) for fit in fits]) * np.isfinite(squares) * shares[:, None]
        dof = dofs.sum(axis=0)
        between = (np.where(dofs > 0, squares, 0) * dofs).sum(axis=0) / np.maximum(dof, 1e-300)
        discount = _discount(stated_variance(sample, fits[0]))
        return cls(within / discount, between / discount, dof, points.count, discount, _most_dof(sample, fits[0]))

    @property
    def within_dof(self) -> Floats:
        return self.count - 1

    @property
    def total(self) -> Floats:
        return self.within * self.within_dof / self.count + self.between

    def mean_share(self) -> Floats:
        """The share of one reading's variance that stays in each point's mean."""
        repeated = (self.count > 1) & (self.total > 0)
        if not repeated.any():
            return np.asarray(1 / self.count)
        scatter = min(1.0, float(np.mean(self.within[repeated] / self.total[repeated])))
        return np.asarray(1 - scatter * self.within_dof / self.count)

    def variance(self, places: Places) -> Variance:
        """The variance of one new reading about the true curve."""
        share = self.mean_share()
        doubt = share**2 / np.maximum(self.between_dof, 1e-12) + (1 - share) ** 2 / np.maximum(self.within_dof, 1)
        return variance_along(places, self.total, min(1, self.most_dof / np.sum(1 / doubt)) / doubt)

    def variance_of_means(self, places: Places) -> Floats:
        """For weighting the points. Repeats tell it best, since a corner that the fit misses is not noise."""
        repeated = np.mean(self.within > 0) >= 0.5
        variance = variance_along(places, self.within, self.within_dof) if repeated else self.variance(places)
        return variance.value * self.mean_share()


def stated_variance(sample: Sample, fit: Fit) -> Floats:
    """The variance of each point's mean in reference units, by the stated uncertainties alone."""
    points = fit.problem.points
    rows = sample.u_reference**2 + (sample.u_reading * fit.curve.slope(points.inputs)[points.member]) ** 2
    return np.asarray(1 / np.bincount(points.member, 1 / rows)) if rows.all() else np.zeros(len(points))


def errors_on_new_groups(sample: Sample, fit: Fit) -> Floats:
    """At each row, with its group left out. NaN where that would be extrapolation.

    If no group can be left out, the fit's own residuals stand in.
    """
    points, residuals = fit.problem.points, sample.reference - fit.curve(sample.inputs)
    left_out = np.where(points.inner & (not fit.is_exact), fit.left_out, np.nan)
    errors = errors_without_own_group(sample.group, points.member, residuals, left_out)
    errors = np.where(interpolable(sample)[sample.group], errors, np.nan)
    return errors if np.isfinite(errors).any() or fit.is_exact else residuals


def _most_dof(sample: Sample, fit: Fit) -> float:
    """Without this limit, a stretch in which one group happens to lie near the curve would pass for a quiet one."""
    if not sample.group.any():
        return np.inf
    common = common_share(sample, errors_on_new_groups(sample, fit) / sample.premises.scale(sample.reference))
    return float(sample.group.max() / common**2) if common else np.inf


def _discount(stated: Floats) -> Floats:
    """A point stated to be poorer than its neighbours says little about a new reading there."""
    if not stated.all():
        return np.ones(len(stated))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(stated, 2, mode="reflect"), 5)
    return np.asarray(np.maximum(stated / np.median(windows, axis=1) / 2, 1))
