"""Choosing among fits.

Its constants were set on the benchmark suites `curves` and `influences`.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from scipy.special import softmax

from trueness.core.arrays import Floats
from trueness.correctors.laws import LAWS, LawLayer
from trueness.lsq.ridge import Ridge
from trueness.training.fits import Fit, Problem, in_steps
from trueness.training.points import Points

_END_WEIGHT = 0.02
"""Leaving out an end point tests extrapolation, which a corrector is not asked to do, so it counts little."""
_PLAIN_SHARE = 0.2
"""Errors count mostly by how surprising they are, and partly by their plain size, which is what users see."""
_ABSOLUTE_SHARE = 0.25
"""Relative errors are judged in part by their absolute size too, so that the top decade is not given up."""
_CHARGE = 1.25
"""Per parameter and point."""
_POINTS_IN_A_LOG = 35
"""The rows of a log share their errors, so however many there are, they are worth about this many."""
_LOOSENESS = 0.7
"""The weight of a curve's swing between the points, which left-out errors cannot see."""
_LEADERS = 4
"""The fits whose disagreement enters the uncertainty. Those further down have next to no share in it."""
_CHANCE = 8.0
"""Over several decades, a straight line yields only to a fit that gains this much deviance, as chance seldom does."""
_FAR_BEHIND = 0.6
"""A formula whose score is so much worse owes its left-out errors to luck, or swings in a gap."""
_TEMPER = 2.0
"""The leaders are averaged with weights exp(−score·√points / this). Their mean is a steadier rival than the winner."""
_SHORT_DEGREE, _SHORT_TERMS, _PREFERRED_DEGREE = 6, 21, 3
"""The longest polynomial that counts as a formula, and the highest degree that people know by name."""
_AS_GOOD = 0.1
"""A simpler model is preferred to one whose RMS error is less than 5 % smaller."""

Scored = tuple[Fit, float]
_FEW_POINTS = 5
"""At this many points the charge is doubled, since a choice among many fits is then mostly luck."""


@dataclass(frozen=True)
class Selector:
    """Scores fits. Lower is better, and a difference of 0.01 is about 1 % in mean square error.

    Left-out errors assume nothing but are noisy; the evidence is steady but trusts the model. The score is half of
    each, plus a charge for complexity that fades as the points grow in number. Scores are rounded, so that fits which
    differ by rounding alone keep the order in which they were offered, whatever the units.
    """

    points: Points
    precision: Floats
    repeat_variance: Floats | float = 0.0
    """The variance of each point's mean, as its repeats alone tell it."""
    most_dof: float = np.inf
    """What the points are worth together, where groups of them share their errors."""

    @property
    def by_regions(self) -> bool:
        """Among groups, or in a log with influences, the evidence is no guide, since errors are not independent."""
        return self.points.grouped or (self.points.logged and bool(self.points.blocks))

    @cached_property
    def weights(self) -> Floats:
        """Turn squared errors into a mean square, in spans."""
        return self._normalised(self.precision)

    def error(self, left_out: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            squares = left_out**2
            surprise, plain = log_square(squares @ self.weights), log_square(squares @ self._plain_weights)
            error = (1 - _PLAIN_SHARE) * surprise + _PLAIN_SHARE * plain
            if self.points.premises.floor:
                absolute = log_square(squares @ self._normalised(self.points.count))
                error = (1 - _ABSOLUTE_SHARE) * error + _ABSOLUTE_SHARE * absolute
        return error

    def charge(self, complexity: Floats | float) -> Floats | float:
        count: float = min(len(self.points), _POINTS_IN_A_LOG) if self.by_regions else len(self.points)
        if self.points.grouped:
            count = min(count, max(self.most_dof, _FEW_POINTS))
        return _CHARGE * complexity / count * (1 + _FEW_POINTS / count)

    def score(self, fit: Fit) -> float:
        error = float(self.error(fit.left_out))
        evidence = error if self.by_regions else fit.deviance / len(self.points)
        return round((error + evidence) / 2 + float(self.charge(fit.complexity)), 6)

    def penalty_for(self, problem: Problem, ridge: Ridge) -> float:
        """Between the choices of the evidence and of the left-out errors, which err in different ways."""
        penalties = ridge.penalties()[::-1]
        if self.by_regions:
            penalties = penalties[::2]
            left_out = [ridge.left_out(ridge.residuals(problem.data, p), p, self.points.blocks) for p in penalties]
            errors = self.error(problem.in_reference_units(np.array(left_out)))
            return _best(penalties, errors + self.charge(ridge.parameters(penalties)) / 2)
        errors = self.error(
            problem.in_reference_units(ridge.residuals(problem.data, penalties) / ridge.slack(penalties))
        )
        repeated = self.points.count > 1
        noise = self.repeat_variance * (problem.weights / problem.output.stretch(self.points.reference)) ** 2
        dof = float(repeated.sum())
        deviances = ridge.deviance(problem.data, penalties, float(noise @ repeated) / max(dof, 1), dof)
        return float(np.sqrt(_best(penalties, errors) * _best(penalties, deviances)))

    def leaders(self, fits: list[Fit]) -> list[Scored]:
        """The chosen fit, then its closest rivals, among those that behave best between the points."""
        ranked = sorted(fits, key=self.score)
        sound = list(islice((fit for fit in ranked if not fit.faults), _LEADERS))
        sound = sound or [fit for fit in ranked if fit.faults == 1][:1]
        if not sound:
            return [(min(fits, key=lambda fit: fit.complexity), 0.0)]
        scored = [(fit, self._full_score(fit)) for fit in sound]
        scored.sort(key=lambda pair: pair[1])
        chosen = self._simplest_as_good_as(scored, ranked)
        return [(chosen, scored[0][1]), *(pair for pair in scored if pair[0] is not chosen)]

    def _simplest_as_good_as(self, scored: list[Scored], ranked: list[Fit]) -> Fit:
        """A formula in place of a network, and then a well-known formula in place of another."""
        scores = np.array([score for _, score in scored])
        with np.errstate(invalid="ignore"):  # if no fit can be scored, no formula is as good
            shares = softmax(-scores * np.sqrt(len(self.points)) / _TEMPER)
        limit = self._of_a_reading(shares @ np.array([fit.left_out for fit, _ in scored])) + _AS_GOOD
        formulas = [(fit, self._of_a_reading(fit.left_out)) for fit in ranked if _is_short_formula(fit)]
        as_good = islice((fit for fit, error in formulas if error <= limit and not fit.faults), _LEADERS)
        near = (fit for fit in as_good if self._full_score(fit) <= scores[0] + _FAR_BEHIND)
        best = min(near, key=self._full_score, default=scored[0][0])
        limit = self._of_a_reading(best.left_out) + _AS_GOOD
        doubt = max(_CHANCE / len(self.points) - _AS_GOOD, 0.0) if self.points.premises.floor else 0.0
        plain = (
            fit
            for fit, error in formulas
            if error <= limit + doubt * (intricacy(fit) == 2) and intricacy(fit) < intricacy(best)
        )
        return min((fit for fit in plain if not fit.faults), key=intricacy, default=best)

    def _of_a_reading(self, left_out: Floats) -> float:
        """What counts is the error of one new reading, which holds the scatter of the repeats too."""
        with np.errstate(over="ignore", invalid="ignore"):
            return float(self.error(np.sqrt(left_out**2 + self.repeat_variance * (self.points.count - 1))))

    def _full_score(self, fit: Fit) -> float:
        return round(self.score(fit) + _LOOSENESS * self._looseness(fit), 6)

    def _looseness(self, fit: Fit) -> float:
        """How far the noise moves the curve, between the points too, where left-out errors cannot see it."""
        if len(fit.curve.inputs) > 1:
            return 0.0
        readings, variance = self.points.inputs[:, 0], 1 / self.precision
        probes = in_steps(readings, 4 if len(readings) < 40 else 2)
        moved = (fit.sensitivities(probes[:, None]) @ fit.gain) ** 2 @ variance
        return float(np.log1p(np.mean(moved / np.interp(probes, readings, variance))))

    @cached_property
    def _plain_weights(self) -> Floats:
        return self._normalised(self.points.weight)

    def _normalised(self, precision: Floats) -> Floats:
        weights = precision * np.where(self.points.inner, 1.0, _END_WEIGHT)
        return np.asarray(
            weights / weights.sum() / (np.ptp(self.points.reference) or np.ptp(self.points.inputs[:, 0]) or 1.0) ** 2
        )


def _is_short_formula(fit: Fit) -> bool:
    curve = fit.curve
    return fit.kind in LAWS or (not curve.layer and curve.degree <= _SHORT_DEGREE and len(curve.terms) <= _SHORT_TERMS)


def intricacy(fit: Fit) -> float:
    """Lower for a formula that is easier to recognise. A sensor's own law goes before a polynomial of its size."""
    if isinstance(layer := fit.curve.layer, LawLayer) and fit.kind == "logistic":
        beyond = np.abs(layer.constants[[0, 3], None] - layer.ends).min()
        if beyond > np.ptp(layer.ends):  # with both plateaus far away it only imitates a logarithm
            return np.inf
    if fit.kind in LAWS:
        return fit.unknowns + (-0.5 if fit.kind in fit.problem.points.premises.laws else 0.5)
    return fit.curve.degree + 1 if fit.is_classical and fit.curve.degree <= _PREFERRED_DEGREE else np.inf


def log_square(mean_square: Floats) -> Floats:
    """Of an error in spans. Below rounding all fits are equal, and NaN is as bad as can be."""
    return np.asarray(np.log(np.fmin(mean_square, 1e30) + 1e-20))


def _best(penalties: Floats, scores: Floats) -> float:
    return float(penalties[np.argmin(scores.round(6))])
