"""Whether a formula's units agree, and the unit of its result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from trueness.core.errors import InputError
from trueness.uncertainty.expression import Node, evaluate
from trueness.uncertainty.units import Dimension, Unit, multiplied, si_unit, unit_of

_TEMPERATURE = {"[temperature]": 1.0}
_WARM = 100.0
"""From here up, a value in kelvin is more likely a temperature than a difference."""


@dataclass(frozen=True)
class _Kind:
    dimension: Dimension
    zeros: float = 0.0
    """How many zero points of °C or °F it holds: 1 for a temperature or a mean of them, 0 for a difference."""


def result_unit(tree: Node, units: Mapping[str, Unit], values: Mapping[str, float], wanted: str) -> Unit:
    """The unit that turns the formula's value in SI into the result. `values` are in SI."""
    used = {name: units[name] for name in tree.names if name in units}
    if not any(unit.text for unit in used.values()):
        return Unit(wanted)
    scales = [unit for unit in used.values() if unit.offset]
    if scales:
        _check_kelvin(used, values)
    kind = _kind_of(tree, used)
    unit = unit_of(wanted) if wanted else _natural_unit(kind.dimension, [*scales, *used.values()])
    if not wanted and not kind.dimension:
        unit = _ratio_unit(tree, used)
    if unit.dimension != kind.dimension:
        raise InputError(
            f"The formula gives {_described(kind)}, which cannot be shown in '{wanted}'. Correct the formula or a unit."
        )
    if not scales:
        _check_cold(unit, float(evaluate(tree, values)))
        return unit
    converts = abs(kind.zeros) < 1e-9 or (abs(kind.zeros - 1) < 1e-9 and not unit.is_difference)
    if not converts and any(one.offset != unit.offset for one in scales):
        raise InputError(
            f"The formula gives a sum of temperatures in {scales[0].text}, which has no value in '{unit.text}'. "
            "Give the corrections in K or Δ°C."
        )
    return replace(unit, offset=unit.offset * kind.zeros)


def _natural_unit(dimension: Dimension, candidates: list[Unit]) -> Unit:
    alike = [unit for unit in candidates if dimension and unit.dimension == dimension]
    return alike[0] if alike else si_unit(dimension)


def _ratio_unit(tree: Node, units: Mapping[str, Unit]) -> Unit:
    """A sum of angles in ° is in °, and of errors in % in %: the unit that would come out if it were a dimension."""
    ratios = {name: unit for name, unit in units.items() if unit.text and not unit.dimension}
    labelled = {name: replace(unit, dimension={unit.text: 1.0}) for name, unit in ratios.items()}
    try:
        dimension = _kind_of(tree, {**units, **labelled}).dimension
    except InputError:
        return Unit()
    return next((unit for unit in ratios.values() if dimension == {unit.text: 1.0}), Unit())


def _check_kelvin(units: Mapping[str, Unit], values: Mapping[str, float]) -> None:
    for name, unit in units.items():
        is_kelvin = unit.dimension == _TEMPERATURE and not unit.offset and not unit.is_difference
        if is_kelvin and abs(values[name]) >= _WARM:
            raise InputError(
                f"'{name}' is in {unit.text} beside inputs on another scale, and could be a temperature or a "
                "difference. Give all temperatures on one scale, or write a difference's unit as ΔK."
            )


def _check_cold(unit: Unit, kelvin: float) -> None:
    if unit.offset and kelvin < _WARM:
        raise InputError(
            f"The result, {kelvin:.6g} K, could be a temperature or a difference, which differ in {unit.text}. "
            f"Ask for it in K, or in Δ{unit.text}."
        )


def _kind_of(node: Node, units: Mapping[str, Unit]) -> _Kind:
    if not node.arguments:
        unit = units.get(node.text, Unit())
        return _Kind(unit.dimension, float(bool(unit.offset)))
    kinds = [_kind_of(argument, units) for argument in node.arguments]
    if node.kind == "negative":
        return _Kind(kinds[0].dimension, -kinds[0].zeros)
    if node.kind in ("+", "-"):
        _check_alike(node, *kinds)
        return _Kind(kinds[0].dimension, kinds[0].zeros + kinds[1].zeros * (1 if node.kind == "+" else -1))
    if node.kind in ("*", "/") and not node.arguments[1].names:
        scaled = replace(node, arguments=(Node("number", repr(kinds[0].zeros)), node.arguments[1]))
        return _Kind(kinds[0].dimension, float(evaluate(scaled, {})))
    if node.kind == "*" and not node.arguments[0].names:
        return _Kind(kinds[1].dimension, kinds[1].zeros * float(evaluate(node.arguments[0], {})))
    _check_no_zero_point(node, kinds)
    return _Kind(_dimension_of(node, kinds))


def _dimension_of(node: Node, kinds: list[_Kind]) -> Dimension:
    first = kinds[0].dimension
    match node.kind:
        case "*" | "/":
            return multiplied(first, kinds[1].dimension, 1 if node.kind == "*" else -1)
        case "abs":
            return first
        case "sqrt":
            return multiplied({}, first, 0.5)
        case "^" if not node.arguments[1].names:
            return multiplied({}, first, float(evaluate(node.arguments[1], {})))
        case "atan2":
            _check_alike(node, *kinds)
            return {}
    for argument, kind in zip(node.arguments, kinds, strict=True):
        if kind.dimension:
            raise InputError(
                f"'{node.text}' needs a plain number, but '{argument.text}' is {_described(kind)}. "
                "Divide it by an input that has the same unit."
            )
    return {}


def _check_alike(node: Node, left: _Kind, right: _Kind) -> None:
    if left.dimension != right.dimension:
        first, second = node.arguments
        raise InputError(
            f"The units do not agree in '{node.text}': '{first.text}' is {_described(left)} and '{second.text}' is "
            f"{_described(right)}. Correct a unit. A constant that has a unit is an input with u = 0."
        )


def _check_no_zero_point(node: Node, kinds: list[_Kind]) -> None:
    for argument, kind in zip(node.arguments, kinds, strict=True):
        if abs(kind.zeros) > 1e-9:
            raise InputError(
                f"In '{node.text}', '{argument.text}' is on a scale whose zero is arbitrary. Give it in K if the "
                "absolute temperature is meant, or in Δ°C if the number of degrees is."
            )


def _described(kind: _Kind) -> str:
    return f"a quantity in {si_unit(kind.dimension).text}" if kind.dimension else "a plain number"
