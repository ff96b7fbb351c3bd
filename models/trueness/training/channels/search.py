"""Every fit that is worth trying on a calibration of several channels, each made once.

Its constants were set on the benchmark suite `channels`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.training.channels import fits, loads
from trueness.training.channels.features import Features, choices
from trueness.training.channels.fits import MOST_TERMS, Fit, term_count
from trueness.training.channels.rows import Rows

HIGHEST_DEGREE = 5
_SCREENING_UNITS, _FEWEST_UNITS, _UNITS, _MOST_UNITS = 100, 60, 300, 600
_UNITS_PER_GROUP, _GROUPS_PER_INPUT = 3, 12
_CLOSE, _MOST_VIEWS = 1.3, 3
"""Beside the plain view, one goes on if its squared error is within this of the best, for some measurand."""
_WIDTHS = (0.5, 1.0, 2.0)
"""Of the multiquadric units, in RMS radii of the rows."""
_GROUPS_FOR_RELEVANCE = 100
"""With fewer, axes that are learnt from all the rows flatter the held-out errors."""
_SATURATED, _MORE, _EARNED = 0.7, 5, 1.1
"""A network that uses over this share of its units is tried with several times as many, which must gain this factor."""


@dataclass(frozen=True)
class Lead:
    """A view that did well on a small network."""

    features: Features
    fit: Fit
    suits: Mask
    """The measurands for which it is close to the best."""


class Search:
    def __init__(self, rows: Rows, seed: int) -> None:
        self.rows, self.seed = rows, seed
        self._polynomials: dict[int, Fit] = {}
        self._networks: dict[int | None, list[Fit]] = {}

    @property
    def degrees(self) -> range:
        """Those whose terms have two distinct points each, and the matrix."""
        inputs, points = self.rows.inputs.shape[1], self.rows.points
        carried = [d for d in range(2, HIGHEST_DEGREE + 1) if term_count(inputs, d) <= min(points / 2, MOST_TERMS)]
        return range(1, max(carried, default=1) + 1)

    @property
    def checks_a_network(self) -> bool:
        """Whether the groups are enough to judge an MLP, whose hidden units have seen them all."""
        return bool(self.rows.groups >= _GROUPS_PER_INPUT * (self.rows.inputs.shape[1] + 2))

    def polynomial(self, degree: int) -> Fit:
        if degree not in self._polynomials:
            self._polynomials[degree] = fits.polynomial(self.rows, degree)
        return self._polynomials[degree]

    def offered(self, kind: str, units: int | None) -> list[Fit]:
        if kind == "mlp":
            return self.networks(units) + ([] if units else self.shaped)
        if kind == "rbf" and units:
            sized = (fits.radial(self.rows, lead.features, "multiquadric", units) for lead in self._leads)
            return [fit for fit in sized if fit]
        return self.radial if kind == "rbf" else self.shrunk

    @cached_property
    def superposed(self) -> list[Fit]:
        inputs, measurands = self.rows.inputs.shape[1], self.rows.references.shape[1]
        degrees = [d for d in (2, 3) if measurands <= inputs and term_count(measurands, d) <= MOST_TERMS]
        return [loads.superposed(self.rows, self.polynomial(1), d) for d in degrees if loads.is_sparse(self.rows)]

    @cached_property
    def shaped(self) -> list[Fit]:
        return list(loads.with_cross_talk(self.rows, self.polynomial(1))) if self.superposed else []

    @property
    def adding(self) -> list[Fit]:
        """The fits that hold for loads which were never applied together."""
        return [self.polynomial(1), *self.superposed, *self.shaped]

    @cached_property
    def shrunk(self) -> list[Fit]:
        found = []
        for features in [one.features for one in self._leads] or self._choices[:1]:
            for degree in range(2, HIGHEST_DEGREE + 1):
                if term_count(features.axes.shape[1], degree) > (MOST_TERMS if degree == 2 else self._units + 50):
                    break
                found.append(fits.shrunk_polynomial(self.rows, features, degree))
                if degree > 2 and (found[-1].misfit > 0.9 * found[-2].misfit).all():
                    break
        return [*found, *self.superposed]

    @cached_property
    def radial(self) -> list[Fit]:
        rows, plans, is_dense = self.rows, list[tuple[Features, str]](), self.rows.groups >= _UNITS
        for lead in self._leads:
            plans += [(lead.features, kernel) for kernel in ("cubic", "thin-plate")[: 1 if is_dense else 2]]
            if rows.groups >= _GROUPS_FOR_RELEVANCE:
                metrics = fits.relevance(rows, lead.fit)[lead.suits | (not (is_dense and lead.suits.any()))]
                focused = lead.features.stretched(rows, metrics.mean(axis=0), 0.5)
                plans += [(focused.sized(rows, 1 / width), "multiquadric") for width in _WIDTHS[: 3 if is_dense else 2]]
        made = [(plan, fit) for plan in plans if (fit := fits.radial(rows, *plan, self._units))]
        return [*(lead.fit for lead in self._leads), *(fit for _, fit in made), *self._larger(made)]

    def _larger(self, made: list[tuple[tuple[Features, str], Fit]]) -> Iterator[Fit]:
        """The best networks again, where they could use more units. These count only where they earn their memory."""
        units = min(_MORE * self._units, _MOST_UNITS)
        if not made or self.rows.points <= units:
            return
        misfits = np.array([fit.misfit for _, fit in made])
        best = misfits.argmin(axis=0)
        for place in sorted({p for m, p in enumerate(best) if made[p][1].parameters[m] > _SATURATED * self._units}):
            (features, kernel), _ = made[place]
            if fit := fits.radial(self.rows, features, kernel, units):
                yield replace(fit, errors=np.where(fit.misfit * _EARNED**2 < misfits.min(axis=0), fit.errors, np.inf))

    def networks(self, units: int | None = None) -> list[Fit]:
        """One for each measurand, in the view that suits it best."""
        from trueness.training.channels.network import network

        if units not in self._networks and self._leads:
            best = np.argmin([lead.fit.misfit for lead in self._leads], axis=0)
            self._networks[units] = [
                network(self.rows, self._leads[lead].features, measurand, units, np.random.default_rng(self.seed))
                for measurand, lead in enumerate(best)
            ]
        return self._networks.get(units, [])

    def quick_errors(self, is_linear: bool) -> Floats:
        """Each measurand's held-out RMS error, with the matrix or else the better of it and a small network."""
        tried = [self.polynomial(1), *(() if is_linear else (lead.fit for lead in self._leads))]
        return np.asarray(np.sqrt(np.min([fit.misfit for fit in tried], axis=0)))

    @property
    def _units(self) -> int:
        return int(np.clip(_UNITS_PER_GROUP * self.rows.groups, _FEWEST_UNITS, _UNITS))

    @cached_property
    def _choices(self) -> list[Features]:
        return choices(self.rows)

    @cached_property
    def _leads(self) -> list[Lead]:
        units = min(self._units, _SCREENING_UNITS)
        tried = (
            (one, fits.radial(self.rows, one.sized(self.rows, 0.7), "multiquadric", units)) for one in self._choices
        )
        screened = [(features.sized(self.rows, 0.7), fit) for features, fit in tried if fit]
        if not screened:
            return []
        misfits: Floats = np.array([fit.misfit for _, fit in screened]) + 1e-200
        ratios = misfits / misfits.min(axis=0)
        order = np.lexsort((np.log(misfits).mean(axis=1), ratios.min(axis=1)))
        patterns = [i for i in order if i and ratios[i].min() <= _CLOSE][: _MOST_VIEWS - 1]
        return [Lead(*screened[i], ratios[i] <= _CLOSE) for i in (0, *patterns)]
