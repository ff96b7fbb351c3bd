"""The law of propagation of uncertainty (GUM 5), to first and second order."""

import math
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.uncertainty.combination import combined, effective_dof
from trueness.uncertainty.expression import Node, evaluate, undefined_part
from trueness.uncertainty.joint import Joint
from trueness.uncertainty.taylor import expand
from trueness.uncertainty.units import Unit


@dataclass(frozen=True)
class Contribution:
    """One line of the budget."""

    name: str
    source: str
    value: float
    unit: str
    u: float
    distribution: str
    dof: float
    sensitivity: float
    """In the result's unit per the input's."""
    contribution: float
    """|sensitivity| · u."""
    share: float
    """Of the variance, with half of each covariance. The shares add up to 1, and correlation can make one negative."""


@dataclass(frozen=True)
class Propagated:
    """In the result's unit. Where the formula has no derivative, all but the value are NaN."""

    value: float
    u: float
    dof: float
    value_second_order: float
    u_second_order: float
    signed: Floats
    """cᵢ·uᵢ of every component."""
    contributions: list[Contribution]


def propagate(tree: Node, unit: Unit, joint: Joint) -> Propagated:
    if part := undefined_part(tree, joint.values):
        at = ", ".join(f"{name} = {joint.inputs[name].value:g}" for name in part.names if name in joint.inputs)
        raise InputError(
            f"'{part.text[:60]}' has no finite value{f' at {at}' if at else ''}. Check the formula and values."
        )
    value = (float(evaluate(tree, joint.values)) - unit.offset) / unit.scale
    expansion = expand(tree, joint.values, joint.varying, joint.covariance)
    with np.errstate(all="ignore"):
        signed = (expansion.gradient @ joint.membership) * joint.u / unit.scale
        signed = np.where(np.abs(signed) < 1e150, signed, np.nan)
        parts = [np.asarray(correlated_sum(signed[g], joint.correlation[np.ix_(g, g)])) for g in joint.groups]
        dofs = [min((joint.components[i].dof for i in group if signed[i]), default=math.inf) for group in joint.groups]
        u, dof = (float(combined(parts)), float(effective_dof(parts, dofs))) if parts else (0.0, math.inf)
        variance = u**2 + expansion.second_order_variance / unit.scale**2
        shift = expansion.mean_shift / unit.scale
    u_second_order = math.sqrt(variance) if 0 <= variance < math.inf else math.nan
    return Propagated(value, u, dof, value + shift, u_second_order, signed, _contributions(tree, joint, signed, u))


def correlated_sum(signed: Floats, correlation: Floats) -> float:
    """√(Σᵢⱼ cᵢuᵢ · rᵢⱼ · cⱼuⱼ), GUM 5.2.2."""
    size = float(np.abs(signed).max(initial=0.0))
    if size == 0:
        return 0.0
    return size * float(np.sqrt(np.maximum((signed / size) @ correlation @ (signed / size), 0)))


def _contributions(tree: Node, joint: Joint, signed: Floats, u: float) -> list[Contribution]:
    shares = (signed / u) * (joint.correlation @ (signed / u)) if u > 0 else np.full(len(signed), np.nan)
    used = tree.names
    return [
        Contribution(
            name=name,
            source=component.source,
            value=joint.inputs[name].value,
            unit=joint.inputs[name].unit,
            u=component.u,
            distribution="t" if math.isfinite(component.dof) and not component.is_bounded else component.distribution,
            dof=component.dof,
            sensitivity=float(part / component.u),
            contribution=float(abs(part)),
            share=float(share),
        )
        for name, component, part, share in zip(joint.owners, joint.components, signed, shares, strict=True)
        if name in used
    ]
