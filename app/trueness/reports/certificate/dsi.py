"""Units in the notation of the Digital System of Units (D-SI).

Only spellings in common use are translated: a general parser would read pH as picohenry and ft as femtotonne. Those
that have several meanings must pass through `meanings` first.
"""

import re
from dataclasses import dataclass

from trueness.core.units import canonical
from trueness.reports.text import printable
from trueness.uncertainty.formula import plain_operators

_PREFIXES = {"p": "pico", "n": "nano", "μ": "micro", "m": "milli", "c": "centi", "d": "deci"}
_PREFIXES |= {"h": "hecto", "k": "kilo", "M": "mega", "G": "giga"}
_PREFIXED = {
    **{"m": ("metre", "pnμmcdk"), "g": ("gram", "pnμm"), "s": ("second", "pnμm"), "A": ("ampere", "pnμmk")},
    **{"K": ("kelvin", "μm"), "mol": ("mole", "pnμmk"), "Hz": ("hertz", "μmkMG"), "N": ("newton", "nμmkM")},
    **{"Pa": ("pascal", "μmhkMG"), "J": ("joule", "pnμmkMG"), "W": ("watt", "pnμmkMG"), "V": ("volt", "nμmk")},
    **{"Ω": ("ohm", "μmkMG"), "S": ("siemens", "nμm"), "T": ("tesla", "nμm"), "H": ("henry", "nμm")},
    **{"Wb": ("weber", "μm"), "lx": ("lux", "mk"), "lm": ("lumen", "k"), "cd": ("candela", "mk")},
    **{"rad": ("radian", "nμm"), "Bq": ("becquerel", "mkMG"), "Gy": ("gray", "nμmk"), "Sv": ("sievert", "nμm")},
    **{"L": ("litre", "nμmd"), "l": ("litre", "nμm"), "bar": ("bar", "μmk"), "farad": ("farad", "")},
    **{"coulomb": ("coulomb", ""), "tonne": ("tonne", "")},
}
"""Each symbol's name, and the prefixes that it has in practice. Gs is no gigasecond, and MV is a shouted millivolt."""
_SPELLED = {
    (p + symbol, _PREFIXES.get(p, "") + name): f"\\{_PREFIXES[p]}\\{name}" if p else f"\\{name}"
    for symbol, (name, prefixes) in _PREFIXED.items()
    for p in ("", *prefixes)
}
_SYMBOLS = {
    **{spelling: unit for spellings, unit in _SPELLED.items() for spelling in spellings},
    **{f"{p}F": f"\\{_PREFIXES[p]}\\farad" for p in "pnμm"},
    **{"kg": r"\kilogram", "kilogram": r"\kilogram", "°C": r"\degreecelsius", "dB": r"\decibel"},
    **{"°": r"\degree", "deg": r"\degree", "degree": r"\degree", "degrees": r"\degree", "arcmin": r"\arcminute"},
    **{"arcsec": r"\arcsecond", "min": r"\minute", "minute": r"\minute", "h": r"\hour", "hour": r"\hour"},
    **{f"{p}Nm": (f"\\{_PREFIXES[p]}" if p else "") + r"\newton\metre" for p in ("", "m", "k")},
}
_NOT_UNITS = ("Nm3", "C", "c", "k")
"""More often something else than they spell. In a product, a bare C may be a coulomb."""
_RATIOS = {"1": r"\one", "counts": r"\one", "%": r"\percent", "%RH": r"\percent", "%rh": r"\percent", "ppm": r"\ppm"}
_CONVERTED = {
    "°F": (r"\degreecelsius", 5 / 9, -160 / 9),
    "psi": (r"\pascal", 4.4482216152605 / 0.0254**2, 0.0),
    "Torr": (r"\pascal", 101325 / 760, 0.0),
    "atm": (r"\pascal", 101325.0, 0.0),
    "lbf": (r"\newton", 4.4482216152605, 0.0),
    "kgf": (r"\newton", 9.80665, 0.0),
    "lb": (r"\kilogram", 0.45359237, 0.0),
    "in": (r"\metre", 0.0254, 0.0),
    "ft": (r"\metre", 0.3048, 0.0),
    "pound": (r"\kilogram", 0.45359237, 0.0),
    "gf": (r"\newton", 9.80665e-3, 0.0),
    "rad_dose": (r"\gray", 0.01, 0.0),
    "ångström": (r"\metre", 1e-10, 0.0),
    **{f"{p}g_n": (r"\metre\second\tothe{-2}", 9.80665 * size, 0.0) for p, size in (("", 1), ("m", 1e-3), ("μ", 1e-6))},
    **{f"{p}gauss": (r"\tesla", 1e-4 * size, 0.0) for p, size in (("", 1), ("milli", 1e-3), ("kilo", 1e3))},
}
_FACTOR = re.compile(r"([^\d^]+)(?:\^?(-?[1-9]))?")


@dataclass(frozen=True)
class Conversion:
    """A value v is v · scale + offset in `unit`. A difference, such as an error or an uncertainty, is v · scale."""

    unit: str
    scale: float
    offset: float


@dataclass(frozen=True)
class Unit:
    """A unit as the XML writes it."""

    symbol: str
    si: Conversion | None = None
    """For a unit outside the SI that is defined exactly."""

    @classmethod
    def of(cls, unit: str) -> "Unit":
        return cls(dsi_unit(unit), conversion(unit))


ONE = Unit(r"\one")


def dsi_unit(unit: str) -> str:
    """Such as '\\milli\\volt\\volt\\tothe{-1}'. D-SI marks any other unit with a leading bar, and allows no space."""
    unit = printable(unit).strip()
    if not unit:
        return "|not_given"
    return _RATIOS.get(canonical(unit)) or _product(unit) or outside_si(unit)


def outside_si(unit: str) -> str:
    return "|" + "_".join(printable(unit).split())


def conversion(unit: str) -> Conversion | None:
    """For a unit outside the SI that is defined exactly."""
    known = _CONVERTED.get(canonical(unit))
    return Conversion(*known) if known else None


def _product(unit: str) -> str | None:
    """Everything after a slash divides, so 'W/m K' is W/(m·K)."""
    if canonical(unit) in ("°C", "K"):
        return _SYMBOLS[canonical(unit)]
    names = []
    for side, part in enumerate(plain_operators(unit).replace("**", "^").split("/")):
        words = re.split(r"[\s*]+", part.strip().removeprefix("(").removesuffix(")"))
        for word in [] if words == ["1"] and not side else words:
            match = _FACTOR.fullmatch(word)
            if match is None or word in _NOT_UNITS or match[1] in _NOT_UNITS:
                return None
            name = _SYMBOLS.get(canonical(match[1]))
            power = int(match[2] or 1) * (-1 if side else 1)
            if name is None or (power != 1 and match[1].endswith("Nm")):
                return None
            names.append(name + f"\\tothe{{{power}}}" * (power != 1))
    return "".join(names)
