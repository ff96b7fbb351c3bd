"""One weighted fit of a curve to the points.

Its constants were set on the benchmark suites `curves` and `influences`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, Floats, Ints, drawdown
from trueness.correctors.curve import Curve, chebyshev_terms, scale
from trueness.correctors.laws import LAWS
from trueness.correctors.layers import Layer
from trueness.correctors.transforms import Transform
from trueness.lsq.ridge import Ridge
from trueness.training.points import Points

_ESTIMATED_WEIGHTS = 4.0
"""What weighting by an estimated noise law counts for, in parameters."""
_SLACK_QUANTILE = 0.9
"""A curve may turn back by as much as nine tenths of its left-out errors: that much is noise."""
_PROBES, _BOX_PROBES, _TOWARDS_CORNERS = 160, 300, 0.3
"""Where a curve is examined. With influences the probes are drawn near the corners, where polynomials stray."""


@dataclass(frozen=True)
class Problem:
    """The points seen through a choice of transforms and weights, in which fitting is linear least squares."""

    points: Points
    precision: Floats
    """Each point's weight, for errors in reference units."""
    inputs: tuple[Transform, ...]
    output: Transform
    cost: float = 0.0
    """What the choice of transforms and weights counts for, in parameters."""

    @cached_property
    def scaled(self) -> Floats:
        return scale(self.inputs, self.points.inputs)

    @cached_property
    def target(self) -> Floats:
        return self.output(self.points.reference)

    @cached_property
    def weights(self) -> Floats:
        """Row factors that keep the error in reference units, whatever the output's transform."""
        weights = np.sqrt(self.precision) * self.output.stretch(self.points.reference)
        return np.asarray(weights / weights.max())

    @property
    def data(self) -> Floats:
        return self.weights * self.target

    @cached_property
    def jacobian(self) -> float:
        """What turns the deviance of the weighted data into that of the references, so that problems compare."""
        span = self.output.span or 1.0
        return -2 * float(np.log(self.weights * span / self.output.stretch(self.points.reference)).sum())

    def reweighted(self, precision: Floats) -> "Problem":
        return replace(self, precision=precision, cost=self.cost + _ESTIMATED_WEIGHTS)

    def weighted(self, columns: Floats) -> Floats:
        return self.weights[:, None] * columns

    def trend(self, terms: Ints) -> Floats:
        return self.weighted(chebyshev_terms(self.scaled, terms))

    def in_reference_units(self, residuals: Floats) -> Floats:
        """Weighted residuals as reference minus prediction."""
        return self.points.reference - self.output.inverse(self.target - residuals / self.weights)


@dataclass(frozen=True)
class Fit:
    """A fitted curve, with what is needed to judge it and to state its uncertainty."""

    problem: Problem
    curve: Curve
    left_out: Floats
    """Each point's error when it takes no part in the fit, in reference units."""
    inflation: Floats
    """The variance of each left-out error over that of the point's own noise."""
    deviance: float
    complexity: float
    """Parameters, plus a charge for what was chosen without being left out."""
    find_gain: Callable[[], Floats]
    unseen_variance: Callable[[Floats], Floats] = np.zeros_like
    """At some readings: what the curve might do between the points that even exact points would not show."""
    idle: bool = False
    """Whether the network is regularised away, so that this is its trend under another name."""
    own_sensitivities: Callable[[Floats], Floats] | None = None
    """For a law, whose constants are not the curve's coefficients."""
    unknowns: int = 0
    """The constants that the points alone must settle."""

    @cached_property
    def gain(self) -> Floats:
        """The change of each coefficient per change of each point's reference."""
        return self.find_gain()

    def sensitivities(self, inputs: Floats) -> Floats:
        """The derivative of the value with respect to each row of `gain`."""
        return (self.own_sensitivities or self.curve.sensitivities)(inputs)

    @property
    def is_exact(self) -> bool:
        """Whether it passes through every point whatever their errors, so that none is left to check it."""
        return self.unknowns >= len(self.problem.points)

    @property
    def bends(self) -> bool:
        """Whether its shape is more than a straight line in each input."""
        return self.unknowns > len(self.curve.inputs) + 1 - self.problem.cost

    @property
    def is_formula(self) -> bool:
        """Whether it is a polynomial or a law, and not a network or a table."""
        return self.curve.layer is None or self.kind in LAWS

    @property
    def is_classical(self) -> bool:
        """Whether it is a polynomial in the variables as they were measured."""
        curve = self.curve
        return curve.layer is None and curve.output.kind == curve.inputs[0].kind == "identity"

    @property
    def kind(self) -> str:
        """Its key in the table of models."""
        if layer := self.curve.layer:
            return str(getattr(layer, "law", layer.kind))
        return "polynomial" if self.is_classical else "transformed"

    @cached_property
    def faults(self) -> int:
        """On a dense grid: 2 if the curve runs far from the references, 1 if it turns back by more than its error."""
        points = self.problem.points
        if not np.ptp(points.reference):
            return 0
        ends = np.array([self.curve.output.low, self.curve.output.high])
        low, high = points.premises.evened(ends)
        errors = np.sort(np.abs(self.left_out / points.premises.scale(points.reference))[points.inner])
        slack = errors[int(_SLACK_QUANTILE * (len(errors) - 1))] + NEGLIGIBLE * (high - low)
        if len(self.curve.inputs) > 1:
            return 2 * _strays(self.curve, points)
        values = points.premises.evened(self.curve(subdivided(self.curve, points, _PROBES)[:, None]))
        if not np.all(np.abs(values - (low + high) / 2) <= high - low + min(slack, high - low)):
            return 2
        return int(not min(drawdown(values), drawdown(-values)) <= slack)


@dataclass(frozen=True)
class Linearised:
    """A network with a trained hidden layer, as a linear problem with one feature per parameter."""

    ridge: Ridge
    data: Floats


def linear_fit(
    problem: Problem,
    terms: Ints,
    ridge: Ridge,
    penalty: float = 1.0,
    *,
    layer: Layer | None = None,
    linearised: Linearised | None = None,
    charge: float = 0.0,
) -> Fit:
    """Solve for the coefficients of the terms and of the layer's units."""
    judged = linearised or Linearised(ridge, problem.data)
    left_out = judged.ridge.left_out(ridge.residuals(problem.data, penalty), penalty, problem.points.blocks)
    parameters = float(judged.ridge.parameters(penalty))
    if ridge.modes.size:  # the evidence already charges for a network's freedom, so little is added here
        charge += max(np.log1p(parameters - ridge.trend_basis.shape[1]) - 1, 0.5)

    def gain() -> Floats:
        hidden_share = np.sqrt(parameters / ridge.parameters(penalty))
        per_reference = problem.weights / problem.output.stretch(problem.points.reference)
        return np.asarray(ridge.gain(penalty) * per_reference * hidden_share)

    return Fit(
        problem,
        Curve(problem.inputs, problem.output, terms, layer, ridge.coefficients(problem.data, penalty)),
        problem.in_reference_units(left_out),
        judged.ridge.inflation(penalty),
        float(judged.ridge.deviance(judged.data, penalty)) + problem.jacobian,
        len(ridge.trend_gain) + problem.cost + charge,
        gain,
        unknowns=ridge.trend_basis.shape[1],
    )


def _strays(curve: Curve, points: Points) -> bool:
    """Whether the curve runs far from the best plane anywhere in the box of its inputs, where no flag would warn."""
    shares = np.random.default_rng(0).beta(_TOWARDS_CORNERS, _TOWARDS_CORNERS, (_BOX_PROBES, len(curve.inputs)))
    low, high = np.array([(transform.low, transform.high) for transform in curve.inputs]).T
    probes = low + (high - low) * shares
    plain = tuple(Transform("identity", transform.low, transform.high) for transform in curve.inputs)
    design, at_probes = (np.column_stack([np.ones(len(x)), scale(plain, x)]) for x in (points.inputs, probes))
    plane = at_probes @ Ridge.of_trend(design).coefficients(points.reference)
    return not np.all(
        np.abs(curve(probes) - plane) <= np.ptp(points.reference) + np.abs(plane - points.reference.mean())
    )


def subdivided(curve: Curve, points: Points, count: int) -> Floats:
    """About `count` readings from end to end: the points, and at least one more in every gap."""
    nodes = np.unique(np.concatenate([[curve.inputs[0].low, curve.inputs[0].high], points.inputs[:, 0]]))
    return in_steps(nodes, max(2, count // len(nodes)))


def in_steps(nodes: Floats, steps: int) -> Floats:
    """The nodes, with each gap cut into equal steps."""
    return np.asarray(np.interp(np.arange((len(nodes) - 1) * steps + 1) / steps, np.arange(len(nodes)), nodes))
