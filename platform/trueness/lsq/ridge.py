"""Least squares with a free part and a penalised part, solved once for every penalty.

The model is z = T·a + F·b + noise. The trend T is free, and the features F pay penalty·‖b‖². Rows arrive already
weighted. With the trend projected out, the features have orthonormal *modes*, and a penalty leaves the fraction
penalty / (strength + penalty) of each mode in the residual. Everything below is a sum of those fractions, so
1 − leverage is never found by subtraction, which would let a nearly interpolating fit win by rounding.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.lsq.linear import factorise

_WEAKEST_MODE = 1e-15
_LEAST_SLACK = 1e-12
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Ridge:
    """One factorised problem. Start from `of_trend`."""

    trend_basis: Floats
    """Orthonormal columns that span the trend."""
    trend_gain: Floats
    """Maps data to the trend's coefficients."""
    volume: float
    """The logarithm of det(TᵀT)."""
    features: Floats
    modes: Floats
    strengths: Floats
    mode_gain: Floats
    """Maps each mode's amplitude / (strength + penalty) to the features' coefficients."""

    @classmethod
    def of_trend(cls, trend: Floats) -> "Ridge":
        """Ordinary least squares. Dependent columns get the minimum-norm solution."""
        factors, none = factorise(trend), np.empty((len(trend), 0))
        volume = 2 * float(np.log(factors.singular).sum())
        return cls(factors.basis, factors.gain, volume, none, none, np.empty(0), np.empty((0, 0)))

    def with_features(self, features: Floats, sizes: Floats | float = 1.0) -> "Ridge":
        """The same trend, and these features. Each coefficient is penalised in units of its expected size."""
        basis, sized = self.trend_basis, features * sizes
        modes, singular, directions = np.linalg.svd(sized - basis @ (basis.T @ sized), full_matrices=False)
        keep = singular > max(singular[0] * 1e-9, float(np.linalg.norm(sized)) * 1e-13)
        gain = (directions[keep] * sizes).T * singular[keep]
        return replace(self, features=features, modes=modes[:, keep], strengths=singular[keep] ** 2, mode_gain=gain)

    def with_kernel(self, kernel: Floats, weights: Floats) -> "Ridge":
        """The same trend, and one feature per row, penalised by bᵀ·kernel·b.

        The kernel need only be positive beside the trend. It comes unweighted, with the rows' `weights`.
        """
        features = weights[:, None] * kernel
        both_sides = features * weights
        complement = np.linalg.qr(self.trend_basis, mode="complete")[0][:, self.trend_basis.shape[1] :]
        strengths, directions = np.linalg.eigh(complement.T @ both_sides @ complement)
        strengths = np.maximum(strengths, np.abs(both_sides).max() * _WEAKEST_MODE)
        modes = complement @ directions
        return replace(self, features=features, modes=modes, strengths=strengths, mode_gain=weights[:, None] * modes)

    def penalties(self) -> Floats:
        """A geometric grid from nearly interpolating to nearly the bare trend."""
        if not self.strengths.size:
            return np.ones(1)
        top = self.strengths.max()
        return np.asarray(top * 10.0 ** np.arange(-12, 1.6, 0.3))

    def deviance(self, data: Floats, penalty: Floats | float, noise: float = 0.0, noise_dof: float = 0.0) -> Floats:
        """−2 log of the evidence, up to a constant: the restricted likelihood at the likeliest scale of the noise.

        `noise` is a separate estimate of the noise's variance, worth `noise_dof` degrees of freedom.
        """
        left = self._left(penalty)
        misfit = left @ (self.modes.T @ data) ** 2 + np.sum(self._unreached(data) ** 2)
        free = len(data) - self.trend_basis.shape[1] + noise_dof
        determinants: Floats = self.volume - np.log(left).sum(axis=-1)
        return restricted_deviance(misfit + noise * noise_dof, free) + determinants

    def gain(self, penalty: float) -> Floats:
        """The matrix that maps data to coefficients, the trend's first."""
        weights = (self.mode_gain / (self.strengths + penalty)) @ self.modes.T
        return np.vstack([self.trend_gain - (self.trend_gain @ self.features) @ weights, weights])

    def coefficients(self, data: Floats, penalty: float = 1.0) -> Floats:
        weights = self.mode_gain @ (self.modes.T @ data / (self.strengths + penalty))
        return np.concatenate([self.trend_gain @ (data - self.features @ weights), weights])

    def residuals(self, data: Floats, penalty: Floats | float) -> Floats:
        """Data minus fit. Several penalties give one row each, here and in the next two methods."""
        return np.asarray(self._unreached(data) + (self._left(penalty) * (self.modes.T @ data)) @ self.modes.T)

    def slack(self, penalty: Floats | float) -> Floats:
        """1 − leverage. A residual over its slack is the error with that row left out."""
        return np.asarray(np.maximum(self._unreached_slack + self._left(penalty) @ (self.modes**2).T, _LEAST_SLACK))

    def parameters(self, penalty: Floats | float) -> Floats:
        """The effective number of parameters."""
        return np.asarray(self.trend_basis.shape[1] + (1 - self._left(penalty)).sum(axis=-1))

    def inflation(self, penalty: float) -> Floats:
        """The variance of each left-out error, in units of that row's noise variance."""
        spread = self._unreached_slack + self.modes**2 @ self._left(penalty) ** 2
        return np.asarray(np.maximum(spread, _LEAST_SLACK**2) / self.slack(penalty) ** 2)

    def left_out(self, residuals: Floats, penalty: float, blocks: tuple[Ints, ...] = ()) -> Floats:
        """Each row's error when it takes no part in the fit. The rows of a block are left out together.

        A row that is in several blocks gets the largest of its errors.
        """
        errors, done = residuals / self.slack(penalty), np.zeros(len(residuals), bool)
        if blocks:
            hat = np.hstack([self.trend_basis, self.modes * np.sqrt(1 - self._left(penalty))])
            for rows in blocks:
                part = hat[rows]
                if len(rows) <= part.shape[1]:
                    own = np.linalg.solve(np.eye(len(rows)) * (1 + _LEAST_SLACK) - part @ part.T, residuals[rows])
                else:  # the same, by the Woodbury identity, in the smaller dimension
                    slack = np.eye(part.shape[1]) * (1 + _LEAST_SLACK) - part.T @ part
                    own = residuals[rows] + part @ np.linalg.solve(slack, residuals[rows] @ part)
                errors[rows] = np.where(done[rows] & (np.abs(errors[rows]) > np.abs(own)), errors[rows], own)
                done[rows] = True
        return errors

    def _left(self, penalty: Floats | float) -> Floats:
        column = np.asarray(penalty)[..., None]
        return np.asarray(column / (self.strengths + column))

    @property
    def _reaches_everything(self) -> bool:
        return bool(self.trend_basis.shape[1] + self.modes.shape[1] >= len(self.modes))

    def _unreached(self, data: Floats) -> Floats:
        if self._reaches_everything:
            return np.zeros_like(data)
        rest = data - self.trend_basis @ (self.trend_basis.T @ data)
        return rest - self.modes @ (self.modes.T @ rest)

    @cached_property
    def _unreached_slack(self) -> Floats:
        if self._reaches_everything:
            return np.zeros(len(self.modes))
        return np.asarray(np.maximum(1 - (self.trend_basis**2).sum(axis=1) - (self.modes**2).sum(axis=1), 0))


def restricted_deviance(misfit: Floats | float, free: float) -> Floats:
    """The part of the deviance that depends on the sum of squares. Data are taken to be of order 1 at most."""
    return np.asarray(free * (np.log(misfit / max(free, 1) + _ROUNDING**2) + 1))
