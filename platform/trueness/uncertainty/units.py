"""Units that convert. Pint knows each symbol; the spellings that it would misread are settled here first."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from trueness.core.errors import InputError
from trueness.core.units import canonical
from trueness.uncertainty.formula import plain_operators

Dimension = Mapping[str, float]

_ALIASES = {
    "°C": "degC",
    "°F": "degF",
    "°": "degree",
    "%": "percent",
    "‰": "permille",
    "′′": "arcsecond",
    "′": "arcminute",
    "mil": "thou",
    "Ω": "ohm",
}
_PRODUCTS = {"Nm": "N*m", "kNm": "kN*m", "mNm": "mN*m", "Ncm": "N*cm", "Nmm": "N*mm", "Pas": "Pa*s", "mPas": "mPa*s"}
_RATIOS = {"ppm": 1e-6, "ppb": 1e-9, "1": 1.0, "counts": 1.0}
_LABELS = re.compile(r"%.+|RH|dB\w*|Np|pH|ppt|Nm3|rh")
_FACTOR = re.compile(r"([^\d\s*/^()]+(?:2O)?|1)(?:\^?(-?\d(?:\.5)?))?")
_NAMED = ("m", "kg", "s", "A", "K", "mol", "N", "Pa", "J", "W", "V", "Ω", "S", "Hz", "H", "T", "Wb", "farad", "coulomb")
_BASE = {
    "[mass]": "kg",
    "[length]": "m",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[luminosity]": "cd",
}


@dataclass(frozen=True)
class Unit:
    """A value v is v · scale + offset in SI. A difference, such as an uncertainty, is v · scale."""

    text: str = ""
    scale: float = 1.0
    offset: float = 0.0
    dimension: Dimension = field(default_factory=dict)
    meaning: str = ""
    """How the text was understood, in words."""

    @property
    def is_difference(self) -> bool:
        return self.meaning.startswith("difference")


def unit_of(text: str) -> Unit:
    """A symbol that is not known is a label: a dimension of its own, which converts to nothing else."""
    spelled = re.sub(r"(?<=[%°Δ]) (?=[A-Za-z°])", "", plain_operators(text.replace("º", "°")).replace("**", "^"))
    if not spelled:
        return Unit()
    factors = _factors(_PRODUCTS.get(spelled, spelled))
    if factors is None or (" " in spelled and any(_is_label(symbol) for symbol, _ in factors)):
        return _label(text)
    scale, dimension, words = 1.0, dict[str, float](), []
    for symbol, power in factors:
        scale *= symbol.scale**power
        dimension = multiplied(dimension, symbol.dimension, power)
        words.append(symbol.meaning if power == 1 else f"{symbol.meaning}^{power:g}")
    alone = len(factors) == 1 and factors[0][1] == 1
    if not dimension and scale != 1:
        words[-1] += f", which enters the formula as {scale:.6g}"
    return Unit(text, scale, factors[0][0].offset if alone else 0.0, dimension, " · ".join(words))


def difference_in(amount: float, given: str, wanted: str) -> float:
    """Convert an uncertainty or a limit, for which 0.1 °C is 0.1 K and 0.18 °F."""
    if canonical(given) == canonical(wanted):
        return amount
    source, target = unit_of(given), unit_of(wanted)
    if source.dimension != target.dimension:
        raise InputError(
            f"'{given}' cannot be converted to {f'{wanted!r}' if wanted else 'a plain number'}. Correct one."
        )
    return amount * source.scale / target.scale


def multiplied(left: Dimension, right: Dimension, power: float = 1.0) -> dict[str, float]:
    """left · right^power."""
    powers = {name: round(left.get(name, 0) + power * right.get(name, 0), 9) for name in (*left, *right)}
    return {name: exponent for name, exponent in powers.items() if abs(exponent) > 1e-6}


def si_unit(dimension: Dimension) -> Unit:
    """The coherent unit, by its own name where it has one."""
    if not dimension:
        return Unit()
    if named := next((unit for unit in map(unit_of, _NAMED) if unit.dimension == dimension), None):
        return named
    ordered = sorted(dimension.items(), key=lambda item: item[1] < 0)
    text = "·".join(_BASE.get(name, name) + (f"^{power:g}" if power != 1 else "") for name, power in ordered)
    return Unit(text, dimension=dimension, meaning=text)


def _factors(text: str) -> list[tuple[Unit, float]] | None:
    """Everything after a slash divides, so 'W/m K' is W/(m·K)."""
    factors: list[tuple[Unit, float]] = []
    for number, part in enumerate(text.split("/")):
        for word in re.split(r"[\s*]+", part.strip().removeprefix("(").removesuffix(")")):
            match = _FACTOR.fullmatch(word)
            if match is None or len(factors) > 8:
                return None
            symbol, power = (word, None) if word == "Nm3" else match.groups()
            factors.append((_symbol(symbol), float(power or 1) * (-1 if number else 1)))
    return factors


@cache
def _symbol(text: str) -> Unit:
    from pint import PintError

    if text.startswith(("Δ", "delta_")) and (rest := text.removeprefix("Δ").removeprefix("delta_")):
        base = _symbol(rest)
        return Unit(text, base.scale, 0.0, base.dimension, f"difference in {base.meaning}")
    name = canonical(text)
    if name in _RATIOS:
        return Unit(text, _RATIOS[name], meaning=name)
    if _LABELS.fullmatch(name) or not (name in _ALIASES or name.replace("_", "").isalnum()):
        return _label(text)
    registry = _registry()
    try:
        meaning = registry.get_name(_ALIASES.get(name, name))
        zero, one = (registry.Quantity(amount, meaning) for amount in (0.0, 1.0))
        scale, offset = (float(amount.to_base_units().magnitude) for amount in (one - zero, zero))
    except PintError:
        return _label(text)
    return Unit(text, scale, offset, dict(one.dimensionality), meaning.replace("_", " "))


def _label(text: str) -> Unit:
    name = text.replace(" ", "")
    return Unit(text, dimension={name: 1.0}, meaning=f"the label '{name}'")


def _is_label(unit: Unit) -> bool:
    return any(name not in _BASE for name in unit.dimension)


@cache
def _registry() -> Any:
    from pint import UnitRegistry

    return UnitRegistry()
