"""A curve's equation in the user's own variables: for people, for Python and for a spreadsheet."""

import ast
import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from trueness.core.arrays import Floats, Ints
from trueness.core.rounding import exact, plain
from trueness.correctors.angles import HarmonicLayer
from trueness.correctors.arithmetic import plus, shift
from trueness.correctors.corrector import Corrector
from trueness.correctors.curve import Curve
from trueness.correctors.laws import LAWS, LawLayer
from trueness.correctors.transforms import Transform

_MOST_CANCELLATION = 1e4
"""Powers of the variables themselves are used while no term exceeds the range of the sum by more than this."""
_ROUNDING = 1e-14
"""A term below this share of the range is left out."""
_SHARE_OF_U = 0.01
"""What rounding the printed constants may cost."""
_DIGITS, _LAW_DIGITS = range(6, 16), 9
_MOST_TERMS = 200
"""A spreadsheet's cell holds no more."""
_MOST_HARMONICS = 16
"""Nobody would copy more."""
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SPREADSHEET = {"log": "LN", "exp": "EXP", "sqrt": "SQRT", "fabs": "ABS", "sin": "SIN", "cos": "COS"}


@dataclass(frozen=True)
class Formula:
    """It gives the corrected value within the calibrated ranges."""

    formula: str
    """For people, in the columns' names."""
    law: str
    """As the textbook writes it, if it is a law."""
    coefficients: dict[str, float]
    python: str
    """An expression in reading, influence_1, … and the names of `math`."""
    spreadsheet: str
    """With the reading in A2, and the influences in B2, C2, …."""


def formula_of(corrector: Corrector) -> Formula | None:
    """None for a network or a table."""
    curve = corrector._curve
    symbols = ["reading", *(f"influence_{number}" for number in range(1, len(curve.inputs)))]
    names, law = [_bracketed(quantity.name) for quantity in corrector.inputs], ""
    if curve.periodic:
        if len(curve.layer or ()) > 2 * _MOST_HARMONICS:
            return None
        coefficients = _fourier_coefficients(curve)
        rounded, python = (_of_angle(curve, coefficients, symbols, digits) for digits in (_LAW_DIGITS, _DIGITS[-1]))
        rounded = rounded.replace(" % ", " mod ")
    elif isinstance(curve.layer, LawLayer):
        law, coefficients, python = law_formula(curve, curve.layer)
        rounded = re.sub(r"\d+\.\d+(e[-+]\d+)?", lambda number: f"{float(number[0]):.{_LAW_DIGITS}g}", python)
        rounded = re.sub(r"copysign\(fabs(\(.*\) \*\* \(.*?\)), .*", r"\1", rounded)
    elif curve.layer is None and len(curve.terms) <= _MOST_TERMS and all(one.span for one in curve.inputs):
        series = _Series.of(curve)
        rounded = series.text(symbols, series.digits(corrector))
        if rounded.count(changed := _changed(curve.inputs[0], "reading")) > 1 and changed.count(" ") > 0:
            rounded = f"{rounded.replace(changed, 'z')}, with z = {changed}"
        coefficients = {"c" + "_".join(map(str, powers)): value for powers, value in series.coefficients.items()}
        python = series.text(symbols, _DIGITS[-1])
    else:
        return None
    text = law if " if " in python else f"{corrector.reference.name} = {_for_people(rounded, symbols, names)}"
    return Formula(text, law, coefficients, python, _for_a_spreadsheet(python, symbols))


def _fourier_coefficients(curve: Curve) -> dict[str, float]:
    """In the reading itself: the offset, each input's slope, and the amplitudes of each sine and cosine."""
    count, half = len(curve.inputs), curve.output.span / 2
    slopes = curve.coefficients[1 : count + 1] * curve.output.span / [one.span or 1.0 for one in curve.inputs]
    middles = np.array([one.low + one.span / 2 for one in curve.inputs])
    found = {"offset": float(curve.output.inverse(curve.coefficients[:1])[0] - slopes @ middles) % curve.output.span}
    found |= {f"slope_{number}": float(slope) for number, slope in enumerate(slopes)}
    orders = curve.layer.orders if isinstance(curve.layer, HarmonicLayer) else np.empty(0)
    sines, cosines = curve.coefficients[count + 1 :].reshape(2, -1) * half
    turned = (sines + 1j * cosines) * np.exp(-2j * np.pi * orders * middles[0] / curve.inputs[0].span)
    for order, amplitude in zip(orders.astype(int), turned.tolist(), strict=True):
        found |= {f"sin_{order}": amplitude.real, f"cos_{order}": amplitude.imag}
    return found


def _of_angle(curve: Curve, coefficients: dict[str, float], symbols: Sequence[str], digits: int) -> str:
    def cut(value: float) -> float:
        return float(f"{value:.{digits}g}")

    text, rate = exact(cut(coefficients["offset"] - curve.output.low)), 2 * math.pi / curve.inputs[0].span
    for name, value in list(coefficients.items())[1:]:
        kind, number = name.split("_")
        factor = symbols[int(number)] if kind == "slope" else f"{kind}({exact(cut(int(number) * rate))} * reading)"
        text += f"{plus(cut(value))} * {factor}"
    return f"({text}) % {exact(curve.output.span)}{shift(-curve.output.low)}"


def law_formula(curve: Curve, layer: LawLayer) -> tuple[str, dict[str, float], str]:
    """As the textbook writes it, its constants, and as Python."""
    law, own, reading = LAWS[layer.law], curve.inputs[0], "reading"
    text = law.formula
    if (own.low, own.high) != tuple(layer.ends):  # it was trimmed
        gain = np.ptp(layer.ends) / own.span
        reading = f"({exact(gain)} * reading{plus(layer.ends[0] - gain * own.low)})"
        text += f"; the reading is first changed to {reading[1:-1].replace(' * ', '·')}"
    python = law.python(reading, layer.ends, *layer.constants.tolist())
    factor = round(float(curve.coefficients[1]) * curve.output.span / 2, 12)
    offset = round(float(curve.output.inverse(curve.coefficients[:1])[0]), 9 - math.ceil(math.log10(curve.output.span)))
    if (factor, offset) != (1, 0):
        python = f"{exact(factor)} * " * (factor != 1) + f"({python}){shift(-offset)}"
        text += f"; the corrected value is {f'{plain(factor)} times ' * (factor != 1)}that temperature{shift(-offset)}"
    return text, dict(zip(law.constants, layer.constants.tolist(), strict=True)), python


@dataclass(frozen=True)
class _Series:
    """The changed value as a sum of powers of the changed inputs, each less its origin."""

    curve: Curve
    origins: list[float]
    coefficients: dict[tuple[int, ...], float]
    cancellation: float
    """The sum of the terms' largest sizes, over the range of their sum."""

    @classmethod
    def of(cls, curve: Curve) -> "_Series":
        """Origins move from zero to a round number near the middle, one input at a time, until the digits are safe."""
        ends = [changed_ends(transform) for transform in curve.inputs]
        origins = [0.0] * len(ends)
        series = cls._about(curve, origins)
        for index in np.argsort([-abs(pair.mean() / np.ptp(pair)) for pair in ends]):
            if series.cancellation > _MOST_CANCELLATION and not (curve.through_zero and index == 0):
                origins[index] = round(float(ends[index].mean()), 1 - math.floor(math.log10(np.ptp(ends[index]))))
                series = cls._about(curve, origins)
        return series

    @classmethod
    def _about(cls, curve: Curve, origins: list[float]) -> "_Series":
        ends = [changed_ends(transform) - origin for transform, origin in zip(curve.inputs, origins, strict=True)]
        low, high = changed_ends(curve.output)
        sums = multiplied_out(curve.terms, curve.coefficients * (high - low) / 2, ends)
        sums[(0,) * len(ends)] += (low + high) / 2
        sizes = {
            p: abs(sums[p]) * np.prod(np.abs(ends).max(axis=1) ** p) for p in sums if p[0] or not curve.through_zero
        }
        kept = sorted((p for p in sizes if sizes[p] > _ROUNDING * abs(high - low)), key=lambda p: (sum(p), p[::-1]))
        largest = sum(sizes[p] for p in kept if any(p))
        return cls(curve, list(origins), {p: float(sums[p]) for p in kept}, float(largest / abs(high - low or 1.0)))

    def digits(self, corrector: Corrector) -> int:
        """The fewest that keep the printed equation far inside the uncertainty."""
        inputs = corrector._points[:: len(corrector._points) // 200 + 1, :-1]
        result, output = corrector.correct(inputs), self.curve.output
        allowed = _SHARE_OF_U * np.fmax(result.u, 1e-6 * output.span) / output.stretch(result.value)
        low, high = changed_ends(output)
        size = self.cancellation + abs(self.coefficients.get((0,) * len(self.origins), 0.0) / (high - low or 1.0))
        needed = 1 + math.ceil(math.log10(max(size, 1.0) / np.nanmin(allowed))) if np.nanmin(allowed) > 0 else 99
        return int(np.clip(needed, _DIGITS[0], _DIGITS[-1]))

    def text(self, symbols: Sequence[str], digits: int) -> str:
        def number(value: float) -> float:
            return float(f"{value:.{digits}g}")

        changed = [_changed(transform, x) for transform, x in zip(self.curve.inputs, symbols, strict=True)]
        variables = [f"({x}{shift(o)})" if o else x for x, o in zip(changed, self.origins, strict=True)]
        total = "".join(
            plus(number(c))
            + "".join(f" * {x}" + f" ** {p}" * (p > 1) for x, p in zip(variables, powers, strict=True) if p)
            for powers, c in self.coefficients.items()
        )
        return _changed_back(
            self.curve.output, total.removeprefix(" + ").replace(" - ", "-", total[:3] == " - ") or "0"
        )


def multiplied_out(terms: Ints, coefficients: Floats, ends: Sequence[Floats]) -> defaultdict[tuple[int, ...], float]:
    """A sum of Chebyshev products as the coefficient of each product of powers. Each variable runs between its ends."""
    sums = defaultdict[tuple[int, ...], float](float)
    for degrees, coefficient in zip(terms.tolist(), coefficients.tolist(), strict=True):
        factors: list[Any] = [
            Chebyshev.basis(d, pair).convert(kind=Polynomial).coef for d, pair in zip(degrees, ends, strict=True)
        ]
        for parts in product(*([(p, c) for p, c in enumerate(factor) if c] for factor in factors)):
            sums[tuple(power for power, _ in parts)] += coefficient * math.prod(float(c) for _, c in parts)
    return sums


def changed_ends(transform: Transform) -> Floats:
    """The low and the high end, after the change of variable as an equation prints it."""
    ends = np.array([transform.low, transform.high])
    if transform.kind == "logit":
        return np.asarray(np.log((ends - transform.poles[0]) / (transform.poles[1] - ends)))
    functions: dict[str, Callable[[Floats], Floats]] = {"log": np.log, "sqrt": np.sqrt, "reciprocal": np.reciprocal}
    return functions[transform.kind](np.abs(ends - transform.poles[0])) if transform.poles else ends


def _changed(transform: Transform, x: str) -> str:
    if transform.kind == "identity":
        return x
    pole = transform.poles[0]
    distance = f"{x}{shift(pole)}" if pole < transform.low else f"{exact(pole)} - {x}".replace("0 - ", "-", not pole)
    if transform.kind == "logit":
        return f"log(({distance}) / ({exact(transform.poles[1])} - {x}))"
    if transform.kind == "reciprocal":
        return f"(1 / {x})" if distance == x else f"(1 / ({distance}))"
    return f"{transform.kind}({distance})"


def _changed_back(transform: Transform, total: str) -> str:
    if transform.kind == "identity":
        return total
    pole = transform.poles[0]
    if transform.kind == "logit":
        return f"{exact(pole)}{plus(transform.poles[1] - pole)} / (1 + exp(-({total})))"
    distance = {"log": "exp({})", "sqrt": "({}) ** 2", "reciprocal": "1 / ({})"}[transform.kind].format(total)
    return distance + shift(-pole) if pole < transform.low else f"{exact(pole)} - {distance}"


def _bracketed(name: str) -> str:
    return name if name.replace("_", "").isalnum() and not name[0].isdigit() else f"[{name}]"


def _for_people(python: str, symbols: Sequence[str], names: Sequence[str]) -> str:
    text = re.sub(r" \*\* (\d+)", lambda power: power[1].translate(_RAISED), python).replace(" ** ", "^")
    text = re.sub(r"(?<![\d.e-])1 \* ", "", text).replace(" * ", "·").replace("log(", "ln(")
    text = re.sub(r"\d+\.\d{13,}", lambda number: plain(float(number[0])), text)
    text = re.sub(r"(?<!e)-", "−", re.sub(r"(?<![a-z])\(reading\)", "reading", text))
    return re.sub(r"reading|influence_\d+", lambda symbol: names[symbols.index(symbol[0])], text)


def _for_a_spreadsheet(python: str, symbols: Sequence[str]) -> str:
    class Respelt(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.AST:
            return ast.Name(_SPREADSHEET.get(node.id) or f"{chr(ord('A') + symbols.index(node.id))}2")

        def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
            if not isinstance(node.op, ast.Mod):
                return self.generic_visit(node)
            return ast.Call(ast.Name("MOD"), [self.visit(node.left), self.visit(node.right)], [])

        def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
            return ast.Call(ast.Name("IF"), [self.visit(part) for part in (node.test, node.body, node.orelse)], [])

        def visit_Call(self, node: ast.Call) -> ast.AST:
            if ast.unparse(node.func) != "copysign":
                return self.generic_visit(node)
            size, sign = map(self.visit, node.args)
            return ast.BinOp(ast.Call(ast.Name("SIGN"), [sign], []), ast.Mult(), size)

    return "=" + ast.unparse(Respelt().visit(ast.parse(python))).replace("**", "^").replace(" ", "").replace("e", "E")
