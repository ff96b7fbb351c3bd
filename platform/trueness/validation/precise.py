"""Reference software: a formula in 50-digit arithmetic."""

from collections.abc import Iterator, Mapping
from typing import Any

import mpmath
import numpy as np

from trueness.core.arrays import Floats
from trueness.uncertainty.expression import OPERATORS, Node

_DIGITS = 50
_STEP = "1e-20"
_BEYOND_DOUBLES = 1100
"""In bits. Exponentials of anything larger are not attempted."""


def precise_values(tree: Node, inputs: Mapping[str, Floats]) -> Floats:
    """The formula's value in each case. NaN where it has no real value."""
    context = _context()
    return np.array([float(_value(tree, point, context)) for point in _points(inputs, context)])


def precise_changes(tree: Node, inputs: Mapping[str, Floats]) -> Floats:
    """x·∂y/∂x, with one row per case and one column per input."""
    context = _context()
    step, rows = context.mpf(_STEP), []
    for point in _points(inputs, context):
        value = _value(tree, point, context)
        moved = (_value(tree, point | {name: point[name] * (1 - step)}, context) for name in inputs)
        rows.append([float((value - other) / step) for other in moved])
    return np.array(rows)


def _context() -> Any:
    """Our own, since mpmath's global precision belongs to the user."""
    context = mpmath.mp.clone()
    context.dps = _DIGITS
    return context


def _points(inputs: Mapping[str, Floats], context: Any) -> Iterator[dict[str, Any]]:
    for case in zip(*(column.tolist() for column in inputs.values()), strict=True):
        yield dict(zip(inputs, map(context.mpf, case), strict=True))


def _value(node: Node, point: Mapping[str, Any], context: Any) -> Any:
    if node.kind == "number":
        return context.mpf(node.text) if float(node.text) else context.zero
    if node.kind == "name":
        return point.get(node.text, +context.pi)
    arguments = [_value(argument, point, context) for argument in node.arguments]
    if any(context.isnan(argument) for argument in arguments):
        return context.nan
    operation = OPERATORS.get(node.kind) or (abs if node.kind == "abs" else getattr(context, node.kind))
    try:
        value = operation(*arguments)
    except ZeroDivisionError:
        return context.nan
    if not isinstance(value, context.mpf) or context.mag(value) > _BEYOND_DOUBLES:
        return context.nan
    return context.zero if context.mag(value) < -_BEYOND_DOUBLES else value
