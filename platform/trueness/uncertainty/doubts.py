"""Reasons to doubt a budget, in words."""

import math

from trueness.core.rounding import plain, significant
from trueness.uncertainty.expression import Node
from trueness.uncertainty.joint import Joint
from trueness.uncertainty.montecarlo import Check, MonteCarlo
from trueness.uncertainty.propagation import Propagated
from trueness.uncertainty.repeats import grubbs_outliers
from trueness.uncertainty.units import Unit, unit_of

_NONLINEAR = 0.05
"""The share of u by which second-order terms may change it without a warning."""


def input_doubts(joint: Joint, models: list[tuple[Node, Unit]]) -> list[str]:
    used = {name for tree, _ in models for name in tree.names}
    doubts = [f"The input '{name}' is in no formula, so it adds nothing." for name in joint.inputs if name not in used]
    for name, one in joint.inputs.items():
        doubts += _reading_doubts(name, one.readings)
    for group in joint.groups:
        if len({joint.components[index].dof for index in group}) > 1:
            doubts.append(
                f"{joint.names_in(group)} are correlated and differ in their degrees of freedom, for which the GUM has "
                "no formula. Their joint contribution was given the smallest."
            )
    for tree, unit in models:
        scales = [joint.units[name] for name in tree.names if name in joint.units and joint.units[name].offset]
        if len(scales) > 1 and _changes_scale(scales, unit):
            doubts.append(
                f"Every input in {scales[0].text} was converted as a temperature. Give corrections in K or Δ°C."
            )
    return doubts


def _changes_scale(scales: list[Unit], result: Unit) -> bool:
    """Whether temperatures come out on another scale, where a correction among them would gain a zero point."""
    shown = unit_of(result.text)
    return shown.dimension == scales[0].dimension and any(scale.offset != shown.offset for scale in scales)


def _reading_doubts(name: str, readings: tuple[float, ...]) -> list[str]:
    if not readings:
        return []
    if min(readings) == max(readings):
        return [f"The readings of '{name}' are all alike, so their scatter adds nothing. Include the resolution."]
    return [
        f"Reading {outlier.index + 1} of '{name}', {plain(outlier.value)}, is an outlier by Grubbs' test. It was kept."
        for outlier in grubbs_outliers(readings)
    ]


def result_doubts(gum: Propagated, simulated: MonteCarlo | None, check: Check | None) -> list[str]:
    doubts = _order_doubts(gum)
    if check is not None and check.passed is False:
        worst = significant(max(check.low_difference, check.high_difference))
        cause = (
            "" if doubts else " The likely cause is an input with few degrees of freedom, or a dominant bounded one."
        )
        doubts.append(
            f"The first-order interval fails the Monte Carlo check of JCGM 101: an end differs by {worst}, "
            f"and {significant(check.tolerance, 1)} is allowed.{cause}"
        )
    if check is not None and check.passed is None:
        doubts.append("The Monte Carlo check of the first-order interval is too close to call. Run more trials.")
    if simulated is not None and math.isnan(simulated.u):
        doubts.append(
            "An input with 2 degrees of freedom or fewer has no finite variance, so Monte Carlo gives an interval "
            "but no u. Four or more readings give one."
        )
    elif simulated is not None and not simulated.settled:
        doubts.append("A few extreme trials decide the Monte Carlo value and u, so rely on its interval only.")
    return doubts


def _order_doubts(gum: Propagated) -> list[str]:
    if math.isnan(gum.u):
        return ["First order fails: the formula has no derivative at these values. Only Monte Carlo applies."]
    if math.isnan(gum.u_second_order):
        return ["First order may fail: the formula bends so sharply here that second order gives no value."]
    if abs(gum.u_second_order - gum.u) > _NONLINEAR * gum.u:
        return [
            f"First order fails, because the formula is not linear over the inputs' spread: it gives u = "
            f"{significant(gum.u)}, and second order {significant(gum.u_second_order)}."
        ]
    if gum.u == 0:
        return ["The uncertainty is zero to second order. Check that every input has its uncertainty."]
    return []
