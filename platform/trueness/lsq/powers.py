"""Powers of a centred variable, and their exact conversion to an ordinary power series."""

from dataclasses import dataclass
from fractions import Fraction
from math import comb

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyvander

from trueness.core.arrays import Floats


@dataclass(frozen=True)
class Powers:
    """1, t, t², … with t = (x − centre) / scale. Without an intercept, each is multiplied by x / scale."""

    centre: float
    scale: float
    """A power of two, so that dividing by it is exact."""
    degree: int
    intercept: bool

    @classmethod
    def over(cls, x: Floats, degree: int, intercept: bool) -> "Powers":
        half_span = float(np.ptp(x)) / 2
        return cls(float(x.min()) + half_span, float(np.ldexp(1.0, np.frexp(half_span)[1])), degree, intercept)

    @property
    def count(self) -> int:
        return self.degree + self.intercept

    def centred(self, x: Floats) -> Floats:
        return (x - self.centre) / self.scale

    def design(self, t: Floats) -> Floats:
        columns = np.asarray(polyvander(t, self.count - 1), dtype=np.float64)
        return columns if self.intercept else columns * self._uncentred(t)

    def slopes(self, t: Floats) -> Floats:
        """The derivative of the design by t."""
        columns = np.asarray(polyvander(t, self.count - 1), dtype=np.float64)
        slopes = np.roll(columns, 1, axis=-1) * np.arange(self.count)
        return slopes if self.intercept else slopes * self._uncentred(t) + columns

    def polynomial(self, coefficients: Floats) -> Polynomial:
        """The curve as a function of t."""
        return Polynomial(coefficients if self.intercept else np.convolve(coefficients, [self.centre / self.scale, 1]))

    def power_series(self, coefficients: Floats, remainder: Floats) -> Floats:
        """The coefficients of 1, x, x², …, in exact arithmetic because the terms cancel."""
        exact = [Fraction(high) + Fraction(low) for high, low in zip(coefficients, remainder, strict=True)]
        return np.array([float(sum(a * b for a, b in zip(row, exact, strict=True))) for row in self._conversion()])

    def conversion(self) -> Floats:
        """The matrix from our coefficients to those of the power series."""
        return np.array(self._conversion(), dtype=np.float64)

    def _conversion(self) -> list[list[Fraction]]:
        centre, scale, shift = Fraction(self.centre), Fraction(self.scale), int(not self.intercept)
        rows = [[Fraction(0)] * self.count for _ in range(self.degree + 1)]
        for term in range(self.count):
            for power in range(term + 1):
                rows[power + shift][term] = comb(term, power) * (-centre) ** (term - power) / scale ** (term + shift)
        return rows

    def _uncentred(self, t: Floats) -> Floats:
        return (t + self.centre / self.scale)[..., None]
