"""Penalised least squares for all measurands at once, with the errors of each group held out."""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.lsq.linear import factorise

_WEAKEST_MODE = 1e-13
"""Beside the strongest. The modes come from the normal equations, which are quick but lose what is weaker."""
_LEAST_SLACK = 1e-10


@dataclass(frozen=True)
class Smoother:
    """data = trend·a + features·b, where only b pays the penalty."""

    basis: Floats
    """Orthonormal columns: the trend's, then the modes of the features."""
    strengths: Floats
    """Of each column. The trend's are infinite."""
    gain: Floats
    """From the columns' amplitudes to the coefficients, the trend's first."""

    @classmethod
    def of(cls, trend: Floats, features: Floats | None = None) -> "Smoother":
        factors = factorise(trend)
        free, gain = factors.basis, factors.gain @ factors.basis
        if features is None:
            return cls(free, np.full(free.shape[1], np.inf), gain)
        overlap = free.T @ features
        rest = features - free @ overlap
        strengths, directions = np.linalg.eigh(rest.T @ rest)
        keep = strengths > max(strengths[-1] * _WEAKEST_MODE, float(np.vdot(overlap, overlap)) * 1e-24, 1e-200)
        to_modes = directions[:, keep] / np.sqrt(strengths[keep])
        return cls(
            np.hstack([free, rest @ to_modes]),
            np.concatenate([np.full(free.shape[1], np.inf), strengths[keep]]),
            np.block([[gain, -gain @ overlap @ to_modes], [np.zeros((len(to_modes), free.shape[1])), to_modes]]),
        )

    def kept(self, penalties: Floats) -> Floats:
        """The share of each column that each penalty leaves in the fit."""
        return np.asarray(1 / (1 + penalties[:, None] / self.strengths))

    def penalties(self, step: float, decades: float = 11.0) -> Floats:
        """From nearly the bare trend to nearly no penalty."""
        finite = self.strengths[np.isfinite(self.strengths)]
        if not finite.size:
            return np.ones(1)
        grid = finite.max() * 10.0 ** np.arange(0.5, -decades, -step)
        return np.asarray(grid[grid > finite.min() / 300])

    def held_out(self, data: Floats, penalties: Floats, blocks: list[Ints]) -> Floats:
        """(penalties, rows, columns): the fit less the data, where the row's group took no part."""
        kept = self.kept(penalties)
        amplitudes = kept.T[:, :, None] * (self.basis.T @ data)[:, None, :]
        fitted = (self.basis @ amplitudes.reshape(len(amplitudes), -1)).reshape(len(data), len(kept), -1)
        return self.left_out(np.moveaxis(fitted, 1, 0) - data, kept, blocks)

    def left_out(self, residuals: Floats, kept: Floats, blocks: list[Ints]) -> Floats:
        """The residuals of the fits that keep these shares, as they would be without the row's group."""
        errors = residuals.copy()
        for rows in blocks:
            part, size = self.basis[rows], rows.shape[1]
            if size == 1:
                errors[:, rows[:, 0]] /= np.maximum(1 - kept @ (part[:, 0] ** 2).T, _LEAST_SLACK)[..., None]
            elif size <= part.shape[2]:
                for shares, own in zip(kept, errors, strict=True):
                    own[rows] = np.linalg.solve(np.eye(size) * (1 + _LEAST_SLACK) - part * shares @ part.mT, own[rows])
            else:  # the same, by the Woodbury identity, in the smaller dimension
                gram = part.mT @ part
                for shares, own in zip(kept, errors, strict=True):
                    slack = np.diag((1 + _LEAST_SLACK) / shares) - gram
                    own[rows] += part @ np.linalg.solve(slack, part.mT @ own[rows])
        return errors
