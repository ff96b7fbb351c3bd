"""What an engineer would fit without us: a polynomial through the rows, and a look-up table.

Its constants were set on the benchmark suite `influences`.
"""

from dataclasses import replace

import numpy as np

from trueness.core.arrays import Floats
from trueness.correctors.curve import Curve, chebyshev_terms, scale
from trueness.correctors.layers import PiecewiseLinear
from trueness.lsq.linear import solve
from trueness.lsq.ridge import Ridge, restricted_deviance
from trueness.training.fits import Fit, Problem, linear_fit
from trueness.training.levels import levels_of
from trueness.training.sample import Sample
from trueness.training.trends import Trend, highest_degrees, total_degree_terms

_MOST_TERMS, _MOST_NODES = 130, 12
"""Of a polynomial and of a table with influences: about what an engineer would still write down."""
_MORE_NODES = (24, 48, 96)


def plain_trends(problem: Problem, highest: int) -> list[Trend]:
    """Total degree 1, 2, … while a point is left to spare. No input gets a power that its levels cannot carry."""
    inputs, trends = len(problem.inputs), list[Trend]()
    limits = np.maximum(highest_degrees(problem), 1) if inputs > 1 else highest
    most = len(problem.points) + (highest == problem.points.premises.degree)
    for degree in range(1, highest + 1):
        terms = total_degree_terms(inputs, degree)
        terms = terms[np.all(terms <= limits, axis=1)]
        if trends and not len(trends[-1].terms) < len(terms) < min(most, _MOST_TERMS):
            break
        trends.append(Trend(problem, terms))
    return trends


def through_rows(fit: Fit, sample: Sample, precision: Floats) -> Fit:
    """The same polynomial by least squares on every row, not on the means of repeats."""
    curve = fit.curve
    design = chebyshev_terms(scale(curve.inputs, sample.inputs), curve.terms)
    coefficients = solve(design, curve.output(sample.reference), weights=precision).coefficients
    return replace(fit, curve=replace(curve, coefficients=coefficients))


def table_fit(problem: Problem) -> Fit:
    """Straight lines between the points. Its evidence is that of a random walk, whose best guess they are."""
    nodes, target = problem.scaled[:, 0], problem.target
    count = len(nodes)
    # The two neighbours that stand in for each point; at an end both lie on one side.
    first, second = np.arange(count) - 1, np.arange(count) + 1
    first[0], second[-1] = 2, count - 3
    for block in problem.points.blocks:
        others = np.setdiff1d(np.arange(count), block)
        above = np.clip(np.searchsorted(others, block), 1, len(others) - 1)
        first[block], second[block] = others[above - 1], others[above]
    share = (nodes - nodes[first]) / (nodes[second] - nodes[first])
    left_out = target - (1 - share) * target[first] - share * target[second]
    steps, half_span = np.diff(nodes), problem.output.stretch(problem.points.reference)
    deviance = restricted_deviance(np.sum(np.diff(target) ** 2 / steps), count - 1) + np.log(steps).sum()
    return Fit(
        problem,
        Curve(
            problem.inputs, problem.output, np.empty((0, len(problem.inputs)), np.intp), PiecewiseLinear(nodes), target
        ),
        left_out * half_span,
        1 + share**2 + (1 - share) ** 2,
        float(deviance - 2 * count * np.log(2)),
        1 + np.log(count),
        lambda: np.diag(1 / half_span),
    )


def tables_with_influences(problem: Problem) -> list[Fit]:
    """Nodes at quantiles of the reading, and a straight line in each influence. Many levels allow longer tables too."""
    most = len(problem.points) // (2 * len(problem.inputs))
    longer = [count for count in _MORE_NODES if count <= min(most, (levels_of(problem.points.reference).max() + 1) / 2)]
    return [_table_with_influences(problem, count) for count in (int(np.clip(most, 2, _MOST_NODES)), *longer)]


def _table_with_influences(problem: Problem, count: int) -> Fit:
    readings = np.unique(problem.scaled[:, 0])
    layer = PiecewiseLinear(np.quantile(readings, np.linspace(0, 1, count)))
    terms = total_degree_terms(len(problem.inputs), 1)[2:]
    design = np.hstack([problem.trend(terms), problem.weighted(layer(problem.scaled))])
    return linear_fit(problem, terms, Ridge.of_trend(design), layer=layer)
