"""A corrector's curve as lines of arithmetic that give its values to the last digit that matters."""

import re
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.rounding import exact
from trueness.correctors.arithmetic import plus, shift
from trueness.correctors.curve import Curve
from trueness.correctors.formula import changed_ends, law_formula, multiplied_out
from trueness.correctors.laws import LawLayer
from trueness.correctors.surface import Surface
from trueness.correctors.transforms import Transform
from trueness.studies.training.channels.coefficients import Coefficients

_MOST_NUMBERS = 100
"""Nobody would copy more from paper."""
_TERMS_IN_A_LINE = 2
_SAME = 1e-8
"""Of a measurand's range: more than rounding, and less than any uncertainty."""
_HIGHEST_DEGREE = 16
"""Beyond it, powers lose digits that the Chebyshev form keeps."""


@dataclass(frozen=True)
class Equation:
    symbols: list[str]
    """Of each reading and influence. The corrected value is y, or y1, y2 and so on."""
    lines: list[str]
    """Each is an assignment, or carries on the sum above it."""


def equation_of(curve: Curve) -> Equation | None:
    """None for a look-up table, or a network too large to print."""
    count, layer = len(curve.inputs), curve.layer
    if isinstance(layer, LawLayer):
        return _of_a_law(*law_formula(curve, layer))
    numbers = len(curve.terms) + len(layer or ()) * (1 + 2 * count)
    marks = [str(number + 1) * (count > 1) for number in range(count)]
    symbols, scaled = [f"x{mark}" for mark in marks], [f"t{mark}" for mark in marks]
    units = layer.printed(scaled) if layer else []
    if units is None or numbers > _MOST_NUMBERS or curve.degree > _HIGHEST_DEGREE:
        return None
    weighted = zip(curve.coefficients[len(curve.terms) :], units, strict=True)
    (first, factor), *rest = _powers(curve, scaled) + [(sign * c, f" * {unit}") for c, (sign, unit) in weighted]
    lines = [
        *(f"{t} = {_scaling(transform, x)}" for transform, x, t in zip(curve.inputs, symbols, scaled, strict=True)),
        f"s = {exact(first)}{factor}",
        *(f" {plus(coefficient)}{factor}" for coefficient, factor in rest),
        f"y = {_turning(curve.output) if curve.periodic else _unscaling(curve.output)}",
    ]
    return Equation(symbols, lines)


def polynomials_of(surface: Surface, inputs: Floats) -> Equation | None:
    """None unless a calibration matrix or a short polynomial in the inputs gives the surface's values at `inputs`."""
    if not all(part.view.kind == "plain" and part.layer is None for part in surface.parts):
        return None
    if any(
        (np.count_nonzero(part.axes, axis=1) != 1).any() or len(part.terms) > _MOST_NUMBERS for part in surface.parts
    ):
        return None
    found, values = Coefficients.of("", surface), surface(inputs)
    numbers = np.array(found.coefficients)
    products = np.column_stack([np.prod((inputs - found.origins) ** np.array(key), axis=1) for key in found.powers])
    is_same = np.all(np.abs(products @ numbers.T - values) <= _SAME * np.ptp(values, axis=0))
    if not is_same or np.count_nonzero(numbers) > _MOST_NUMBERS:
        return None
    symbols, lines = [f"x{number}" for number in range(1, inputs.shape[1] + 1)], []
    for number, (offset, *rest) in enumerate(found.coefficients, 1):
        terms = [f"{plus(c)} * {term}" for c, term in zip(rest, found.terms(symbols, " * ")[1:], strict=True) if c]
        lines.append(f"y{str(number) * (len(numbers) > 1)} = {exact(offset)}")
        lines += ["   " + "".join(terms[at : at + _TERMS_IN_A_LINE]) for at in range(0, len(terms), _TERMS_IN_A_LINE)]
    return Equation(symbols, lines)


def _of_a_law(textbook: str, constants: dict[str, float], python: str) -> Equation:
    """A law that must be solved for the value is given as it is written, with its constants."""
    if " if " in python:
        solved = f"y is the t at which R = x in {textbook}"
        return Equation(["x"], [solved, *(f"{name} = {exact(value)}" for name, value in constants.items())])
    signed = re.sub(r"copysign\(fabs(\(.*\)) (\*\* \(.*?\)), .*", r"sign\1 * abs\1 \2", python)
    return Equation(["x"], ["y = " + signed.replace("reading", "x").replace(" ** ", "^").replace("log(", "ln(")])


def _powers(curve: Curve, scaled: list[str]) -> list[tuple[float, str]]:
    """The trend's Chebyshev products, multiplied out."""
    sums = multiplied_out(curve.terms, curve.coefficients[: len(curve.terms)], [np.array([-1.0, 1.0])] * len(scaled))
    return [
        (sums[powers], "".join(f" * {t}" + f"^{p}" * (p > 1) for t, p in zip(scaled, powers, strict=True) if p))
        for powers in sorted(sums, key=lambda powers: (sum(powers), powers[::-1]))
    ]


def _scaling(transform: Transform, x: str) -> str:
    if transform.kind == "identity":
        changed = x
    elif transform.kind == "logit":
        changed = f"ln(({x}{shift(transform.poles[0])}) / ({exact(transform.poles[1])} - {x}))"
    else:
        pole = transform.poles[0]
        distance = f"{x}{shift(pole)}" if pole < transform.low else f"{exact(pole)} - {x}"
        changed = {"log": "ln", "sqrt": "sqrt", "reciprocal": "1 / "}[transform.kind] + f"({distance})"
    centre, half = _middle(transform)
    return changed if (centre, half) == (0, 1) else f"({changed}{shift(centre)}) / {exact(half)}"


def _unscaling(transform: Transform) -> str:
    centre, half = _middle(transform)
    changed = f"{exact(centre)}{plus(half)} * s"
    if transform.kind == "identity":
        return changed
    pole = transform.poles[0]
    if transform.kind == "logit":
        return f"{exact(pole)}{plus(transform.poles[1] - pole)} / (1 + exp(-({changed})))"
    distance = {"log": "exp({})", "sqrt": "({})^2", "reciprocal": "1 / ({})"}[transform.kind].format(changed)
    return f"{exact(pole)} {'+' if pole < transform.low else '-'} {distance}".removeprefix("0 + ")


def _turning(transform: Transform) -> str:
    """mod(a, b) is from 0 up to b."""
    half = exact(transform.span / 2)
    return f"mod({half} + {half} * s, {exact(transform.span)}){shift(-transform.low)}"


def _middle(transform: Transform) -> tuple[float, float]:
    """The centre and half the width of the range, after the change of variable."""
    ends = changed_ends(transform)
    return float(ends.mean()), float(ends[1] - ends[0]) / 2 or 1.0
