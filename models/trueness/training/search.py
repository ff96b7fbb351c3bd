"""The search for the best curves of each kind on one calibration.

Its constants were set on the benchmark suites `curves` and `influences`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from trueness.core.arrays import NEGLIGIBLE, Floats
from trueness.correctors.transforms import Transform
from trueness.training.baselines import plain_trends, table_fit, tables_with_influences, through_rows
from trueness.training.constraints import HIGHEST_CONSTRAINED, constrained_fits
from trueness.training.fits import Fit, Problem
from trueness.training.hidden_layers import GaussianUnits, TanhUnits, trained_fits
from trueness.training.laws import lack_for, law_fit, least_levels
from trueness.training.model_selection import Selector
from trueness.training.noise import Places
from trueness.training.points import points_of
from trueness.training.rbf import cluster_centres, clustered_fit, fixed_fit
from trueness.training.residuals import Errors, stated_variance
from trueness.training.sample import Sample
from trueness.training.trends import HIGHEST_DEGREE, Trend, grown, scan, shrunk, total_degree_terms

_RESTARTS, _PLAIN_RESTARTS = 3, 6
"""A network with no trend beneath it lands in a poor minimum more often."""

Recipe = tuple[Trend, Callable[[Trend], Fit]]
_WIDTHS = {"influences": (0.8, 2.0), "plain": (0.1, 0.2, 0.4, 0.8), "wavy": (0.25, 0.5), "transformed": (1.5,)}
"""Of Gaussian units, in half ranges. They are narrow where they must draw the curve, and wide where a trend does."""
_LEAST_FOR_QUINTIC, _LEAST_FOR_WAVY = 5, 8
"""With fewer points these further candidates win by chance more often than by merit."""
_MOST_CENTRES, _CLUSTER_WIDTHS = (24, 48), (1.5, 3.0)
"""Without and with influences; and widths in distances between centres. The count bounds the time."""
_BENT = 0.01
"""The logistic is tried only where a straight line leaves this share of the variance, since it takes time."""
_TABLE_LEAD = np.log(2)
"""With influences, a table is considered if it halves the mean square error of the best polynomial."""
_UNEVEN_NOISE = 4
"""Weights from a noise law are tried only if they differ by this factor, since estimating them costs accuracy."""


class Search:
    """Prepares the points, the weights and the trends once, for all models to share."""

    def __init__(self, sample: Sample, seed: int) -> None:
        self.sample, self.seed = sample[sample.order()], seed
        points = points_of(self.sample)
        self.problem = Problem(points, points.weight, *_ranges(sample))
        self.selector = Selector(points, points.weight)
        self.trends = self._promising_trends()
        self.noise_precision: Floats | None = None
        if self.affords_a_network:
            self._learn_from(self.pilot())

    @property
    def affords_a_network(self) -> bool:
        """Whether anything but a polynomial may be fitted, and has something to learn beyond a straight line."""
        count, inputs = self.problem.points.inputs.shape
        return count >= inputs + 2 and self.sample.levels >= 3 and not self.sample.premises.through_zero

    @property
    def _is_four_corners(self) -> bool:
        """Zero and span at two values of one influence, which is done to learn how each of them drifts."""
        points = self.problem.points
        if points.inputs.shape != (4, 2) or self.sample.levels != 2:
            return False
        low = points.reference < points.reference.mean()
        return bool(low.sum() == 2 and all(np.ptp(self.problem.scaled[level, 1]) > 1 for level in (low, ~low)))

    def classical(self, degree: int | None) -> list[Fit]:
        """Least squares on the rows, of the given degree or the best one."""
        if self.sample.premises.through_zero or self.sample.is_offset_only:
            fits = constrained_fits(self.problem, degree or HIGHEST_CONSTRAINED, self.sample.is_offset_only)
            return fits[-1:] if degree else fits
        trends = plain_trends(self.problem, degree or HIGHEST_DEGREE)
        if degree != 1 and self._is_four_corners:
            trends = [Trend(self.problem, np.array([[0, 0], [1, 0], [0, 1], [1, 1]]))]
        fits = (
            [trends[-1].fit()]
            if degree
            else [fit for fit, _ in self.selector.leaders([trend.fit() for trend in trends])]
        )
        points, stated = self.problem.points, self.sample.stated_weights()
        precision = stated * (self.problem.precision / np.bincount(points.member, stated))[points.member]
        return [through_rows(fit, self.sample, precision) for fit in fits]

    def table(self) -> list[Fit]:
        return self._tables if len(np.unique(self.problem.scaled[:, 0])) >= 3 else self.classical(1)

    @cached_property
    def _tables(self) -> list[Fit]:
        return [table_fit(self.problem)] if len(self.problem.inputs) == 1 else tables_with_influences(self.problem)

    def suits_a_table(self) -> bool:
        """With influences, only where the curve has detail that no polynomial follows.

        A network spreads its units over all inputs, and would lose what the reading alone can correct.
        """
        if len(self.problem.inputs) == 1:
            return True
        table, trend = (
            min(float(self.selector.error(fit.left_out)) for fit in fits)
            for fits in (self.table(), [trend.fit() for trend in self.trends])
        )
        return bool(table < trend - _TABLE_LEAD)

    def law(self, law: str) -> list[Fit]:
        """With even weights and with the noise law's. Nothing, if it cannot follow the points."""
        problems = [self.problem] + [self.problem.reweighted(p) for p in [self.noise_precision] if p is not None]
        return [fit for problem in problems if (fit := law_fit(problem, law, self.sample.premises.unit))]

    def suits(self, law: str) -> bool:
        """The units suggest some laws. The power law and the logistic are tried wherever their shape is possible."""
        sample, points = self.sample, self.problem.points
        if (
            len(points) < least_levels(law) + (law not in sample.premises.laws)
            or sample.premises.through_zero
            or lack_for(law, sample)
        ):
            return False
        if law in sample.premises.laws or law not in ("power", "logistic"):
            return law in sample.premises.laws
        if law == "power":
            return bool(min(sample.reading.min(), sample.reference.min()) > 0)
        bend = 1 - np.corrcoef(points.inputs[:, 0], points.reference)[0, 1] ** 2
        return bool(len(points) > least_levels(law) + 1 and bend > _BENT)

    def own_law(self) -> list[Fit]:
        """Three points can check no curve, so a sensor whose law is known gets that."""
        laws = [law for law in self.sample.premises.laws if self.suits(law)]
        return self.law(laws[0])[:1] if laws and len(self.problem.points) <= 3 else []

    def polynomials(self) -> list[Fit]:
        """With and without changes of variable."""
        trends = plain_trends(self.problem, HIGHEST_DEGREE)
        trends += [trend for trend in self.trends if trend.problem.cost or len(self.problem.inputs) > 1]
        recipes: list[Recipe] = [(trend, Trend.fit) for trend in trends]
        if len(self.problem.inputs) > 1:
            recipes += [(trend, partial(shrunk, selector=self.selector)) for trend in self.trends]
        return self._with_reweighted(recipes)

    def fixed_rbf(self, plain: bool = False) -> list[Fit]:
        """Cubic and quintic units follow a knee; Gaussians do better on a curve that is smooth but wavy."""
        count, inputs = self.problem.points.inputs.shape
        trends = self._beneath_network(plain)
        if inputs > 1:
            options = [(trend, "gaussian", width) for trend in trends[:2] for width in _WIDTHS["influences"]]
        elif plain:
            options = [(trends[0], "gaussian", width) for width in _WIDTHS["plain"]]
        else:
            options = [(trend.of_degree(1), "cubic", 1.0) for trend in trends]
            if count >= _LEAST_FOR_QUINTIC:
                options += [(trend.of_degree(2), "quintic", 1.0) for trend in trends]
            if count >= _LEAST_FOR_WAVY:
                options += [(Trend.line(self.problem), "gaussian", width) for width in _WIDTHS["wavy"]]
            if count >= _LEAST_FOR_QUINTIC and trends[0].problem.cost:
                options += [(trends[0].of_degree(1), "gaussian", width) for width in _WIDTHS["transformed"]]
        return self._with_reweighted(
            [
                (trend, partial(fixed_fit, kernel=kernel, width=width, selector=self.selector))
                for trend, kernel, width in options
            ]
        )

    def clustered_rbf(self, plain: bool = False, units: int | None = None) -> list[Fit]:
        count, inputs = self.problem.points.inputs.shape
        units = units or min(max(2, count // 2), _MOST_CENTRES[inputs > 1])
        rng, recipes = np.random.default_rng(self.seed), list[Recipe]()
        for trend in self._beneath_network(plain)[:3]:
            centres = cluster_centres(trend.problem.scaled, units, rng)
            base = trend if plain or inputs > 1 else trend.of_degree(1)
            fit = partial(clustered_fit, centres=centres, selector=self.selector)
            recipes += [(base, partial(fit, width=width)) for width in _CLUSTER_WIDTHS]
        return self._with_reweighted(recipes)

    def trained(self, kind: Literal["tanh", "gaussian"], plain: bool, units: int | None) -> list[Fit]:
        trends = self._beneath_network(plain)
        if plain:
            restarts = trends * _PLAIN_RESTARTS
        else:
            untransformed = next(trend for trend in trends if trend.problem.cost == 0)
            others = [untransformed.of_degree(1)] if untransformed is not trends[0] else []
            restarts = [trends[0].of_degree(1), trends[0], *others, *trends[1:], *trends][:_RESTARTS]
        layer = TanhUnits() if kind == "tanh" else GaussianUnits()
        return trained_fits(restarts, layer, units, np.random.default_rng(self.seed))

    def _beneath_network(self, plain: bool) -> list[Trend]:
        """The plain networks have a bias, and no other trend."""
        return [Trend(self.problem, total_degree_terms(len(self.problem.inputs), 0))] if plain else self.trends

    def _with_reweighted(self, recipes: list[Recipe]) -> list[Fit]:
        """Every recipe's fit, and the best ones again with the noise law's weights."""
        fits = [make(trend) for trend, make in recipes]
        if self.noise_precision is not None:
            for best in np.argsort([self.selector.score(fit) for fit in fits], kind="stable")[:3]:
                trend, make = recipes[best]
                fits.append(make(replace(trend, problem=trend.problem.reweighted(self.noise_precision))))
        return fits

    def _promising_trends(self) -> list[Trend]:
        problem = self.problem
        if not self.affords_a_network:
            return [Trend.line(problem)]
        trends = scan(problem, self.selector)
        if len(problem.inputs) == 1:
            return trends
        return sorted(
            (grown(trend.problem, self.selector) for trend in trends), key=lambda t: self.selector.score(t.fit())
        )

    def pilot(self) -> Fit:
        """A first curve, flexible enough that its residuals are noise."""
        fits = [trend.fit() for trend in self.trends[:1]]
        if len(self.problem.inputs) == 1:
            bases = [self.trends[0], *(trend for trend in self.trends[1:] if trend.problem.cost == 0)]
            fits += [fixed_fit(trend.of_degree(1), "cubic", 1.0, self.selector) for trend in bases]
        return min(fits, key=lambda fit: (fit.faults, self.selector.score(fit)))

    def _learn_from(self, pilot: Fit) -> None:
        """Settle the points and the weights, which depend on the curve's bend and slope."""
        points, precision = self.problem.points, self.problem.precision
        if pilot.faults == 2:
            return
        errors = Errors.of(self.sample, [pilot], np.ones(1))
        if self.sample.has_stated_weights:
            precision = judged = _stated_precision(stated_variance(self.sample, pilot), pilot)
        elif points.logged:  # a log's errors are mostly the model's own, and follow no law of noise
            judged = precision
        else:
            variance = errors.variance_of_means(Places.along(pilot.curve, points, np.empty(0)))
            judged = (
                np.median(variance) / variance if variance.min() > (NEGLIGIBLE * self.sample.span) ** 2 else precision
            )
            if np.ptp(np.log(judged / precision)) > np.log(_UNEVEN_NOISE):
                self.noise_precision = judged
        self.trends.sort(key=lambda trend: trend.problem is not pilot.problem)
        if points.binned:
            points = points.straightened(self.sample, pilot.curve)
        self.selector = Selector(points, judged, errors.within / points.count, errors.most_dof)
        if points.binned or self.sample.has_stated_weights:
            settled = partial(replace, points=points, precision=precision)
            self.problem = settled(self.problem)
            self.trends = [replace(trend, problem=settled(trend.problem)) for trend in self.trends]


def _ranges(sample: Sample) -> tuple[tuple[Transform, ...], Transform]:
    """Of the inputs and of the value. A curve through zero reaches down to it."""
    columns = [*sample.inputs.T, sample.reference]
    if sample.premises.through_zero:
        columns[0], columns[-1] = np.append(columns[0], 0.0), np.append(columns[-1], 0.0)
    elif sample.is_offset_only:
        columns[-1] = sample.reference[0] + np.array([-0.5, 0.5]) * sample.span
    *inputs, output = (Transform("identity", float(column.min()), float(column.max())) for column in columns)
    return tuple(inputs), output


def _stated_precision(stated: Floats, pilot: Fit) -> Floats:
    """1 / (stated variance + excess). The excess is what the stated uncertainties clearly leave unexplained."""
    squares = np.nan_to_num(pilot.left_out**2 / pilot.inflation, posinf=0.0)
    stated = np.maximum(stated, stated.max() * 1e-16) if stated.any() else np.ones_like(stated)

    def surplus(share: float) -> float:
        return float(np.mean(squares / (stated + share * squares.max()))) - 1

    clear = surplus(0.0) > 3 * np.sqrt(2 / len(stated))
    variance = stated + (brentq(surplus, 0.0, 1.0) * squares.max() if clear else 0.0)
    return np.asarray(variance.min() / variance)
