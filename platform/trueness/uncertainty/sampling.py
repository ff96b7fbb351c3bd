"""Drawing a budget's inputs from their joint distribution (JCGM 101, 6.4)."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.hermite_e import hermegauss, hermevander
from scipy.special import ndtr, stdtrit

from trueness.core.arrays import Floats, Ints
from trueness.core.errors import InputError
from trueness.uncertainty.inputs import DIVISORS, Component
from trueness.uncertainty.joint import Joint

_HERMITE_TERMS = 24


@dataclass(frozen=True)
class _Group:
    members: Ints
    components: list[Component]
    root: Floats
    """Of the correlation of the normal variables behind the components."""

    def draw(self, rng: np.random.Generator, size: int) -> list[Floats]:
        """Each component in units of its u."""
        if len(self.components) == 1:
            return [_draw_alone(self.components[0], rng, size)]
        normal = self.root @ rng.standard_normal((len(self.root), size))
        dof = self.components[0].dof
        if math.isfinite(dof) and all(not one.is_bounded and one.dof == dof for one in self.components):
            return list(normal * np.sqrt(dof / rng.chisquare(dof, size)))  # the multivariate t
        return [_from_normal(one, row) for one, row in zip(self.components, normal, strict=True)]


class Sampler:
    def __init__(self, joint: Joint) -> None:
        self.joint = joint
        self.groups = [
            _Group(group, [joint.components[index] for index in group], _normal_root(joint, group))
            for group in joint.groups
        ]

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Floats | float]:
        joint = self.joint
        values: dict[str, Floats | float] = dict(joint.values)
        for group in self.groups:
            for index, draws in zip(group.members, group.draw(rng, size), strict=True):
                draws *= joint.u[index]
                draws += values[joint.owners[index]]
                values[joint.owners[index]] = draws
        return values


def _draw_alone(component: Component, rng: np.random.Generator, size: int) -> Floats:
    if component.is_bounded:
        return _bounded_quantile(component.distribution, rng.random(size))
    return rng.standard_normal(size) if math.isinf(component.dof) else rng.standard_t(component.dof, size)


def _bounded_quantile(distribution: str, probability: Floats) -> Floats:
    signed = 2 * probability - 1
    if distribution == "triangular":
        signed = np.sign(signed) * (1 - np.sqrt(1 - np.abs(signed)))
    elif distribution == "arcsine":
        signed = np.sin(np.pi / 2 * signed)
    return signed * DIVISORS[distribution]


def _from_normal(component: Component, normal: Floats) -> Floats:
    if component.is_bounded:
        return _bounded_quantile(component.distribution, ndtr(normal))
    if math.isinf(component.dof):
        return normal
    return np.asarray(-np.sign(normal) * stdtrit(component.dof, ndtr(-np.abs(normal))))


def _normal_root(joint: Joint, group: Ints) -> Floats:
    """Bending normal variables into other shapes weakens their correlation, so they get a stronger one."""
    correlation = joint.correlation[np.ix_(group, group)]
    for i, j in combinations(range(len(group)), 2):
        first, second = joint.components[group[i]], joint.components[group[j]]
        if correlation[i, j] and (first.is_bounded or second.is_bounded):
            correlation[i, j] = correlation[j, i] = _normal_correlation(first, second, correlation[i, j])
    strengths, directions = np.linalg.eigh(np.nan_to_num(correlation))
    if np.isnan(correlation).any() or strengths[0] < -1e-6:
        raise InputError(
            f"the stated correlations of {joint.names_in(group)} cannot be drawn with their distributions. "
            "Make them normal, or write their common cause as an input of its own."
        )
    return np.asarray(directions * np.sqrt(np.maximum(strengths, 0)))


def _normal_correlation(first: Component, second: Component, wanted: float) -> float:
    """By Mehler's formula, the shapes' correlation is a power series in the normal one. NaN if none gives `wanted`."""
    from scipy.optimize import brentq

    excess = Polynomial(_hermite_series(first) * _hermite_series(second)) - wanted
    end = math.copysign(1, wanted)
    if abs(excess(end)) < 1e-9:
        return end
    return float(brentq(excess, 0, end)) if excess(end) * end > 0 else math.nan


def _hermite_series(component: Component) -> Floats:
    nodes, weights = hermegauss(100)
    shape = _from_normal(component, nodes) if component.is_bounded else nodes
    norms = np.sqrt([float(math.factorial(order)) for order in range(_HERMITE_TERMS + 1)])
    series = (weights * shape) @ hermevander(nodes, _HERMITE_TERMS) / norms
    return np.asarray(series / np.linalg.norm(series))
