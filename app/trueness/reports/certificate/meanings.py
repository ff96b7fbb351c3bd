"""What a unit means where its symbol has several meanings. Software would convert a wrong guess without a word."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from trueness.core.units import canonical
from trueness.correctors.quantity import Quantity
from trueness.reports.certificate.dsi import Unit, outside_si
from trueness.reports.text import clipped
from trueness.studies.training.each_measurand import pairs_in

_KINDS = {
    "mass": r"mass|weight|gewicht|масс|\bвес",
    "acceleration": r"accel|vibrat|shock|beschleun|ускор|\bacc\b|\ba[_ ]?[xyz]\b",
    "flux density": r"magnet|flux|induction|\bfield|\bfeld|магнит|индукц|\bb[_ ]?[xyz]?\b",
    "temperature": r"temp|therm|темп|\bt\b",
    "capacitance": r"capacit|kapazit|[её]мкост",
    "charge": r"charge|ladung|заряд",
    "force": r"force|thrust|kraft|\bсила|\bf[_ ]?[xyz]\b",
    "torque": r"torque|moment|момент",
    "speed": r"speed|veloc|geschwind|скорост",
    "time": r"\btime|duration|period|\bzeit|врем",
    "angle": r"angle|winkel|угол",
    "resistance": r"resist(?!ance therm)|widerstand(?!stherm)|сопротивл",
    "wavelength": r"wavelength|wellenl",
    "dose": r"\bdos[ei]",
    "flow": r"flow|durchfluss|расход",
}
"""Words in a column's name that tell the kind of its quantity."""
_OPEN = {
    "g": {"mass": "gram", "acceleration": "g_n", "force": "gf"},
    "mg": {"mass": "milligram", "acceleration": "mg_n"},
    "μg": {"mass": "microgram", "acceleration": "μg_n"},
    "G": {"flux density": "gauss", "acceleration": "g_n"},
    "mG": {"flux density": "milligauss", "acceleration": "mg_n"},
    "Gs": {"flux density": "gauss", "acceleration": "g_n"},
    "mGs": {"flux density": "milligauss"},
    "kG": {"flux density": "kilogauss", "mass": "kilogram"},
    "kGs": {"flux density": "kilogauss", "mass": "kilogram"},
    **{symbol: {"temperature": "°C", "charge": "coulomb"} for symbol in "Cc"},
    **{symbol: {"temperature": "°F", "capacitance": "farad"} for symbol in "Ff"},
    "k": {"temperature": "K", "resistance": "kΩ"},
    "lb": {"mass": "pound", "force": "lbf"},
    **{f"{volume}/m": {"flow": f"{volume}/min"} for volume in ("l", "L", "ml", "mL")},
}
"""These mean nothing until a column's name or the user says what."""
_CONTRADICTED = {
    "kg": {"force": "kgf"},
    "nm": {"torque": "N·m"},
    "Nm": {"wavelength": "nanometre"},
    "ms": {"speed": "m/s"},
    "mS": {"time": "millisecond"},
    "S": {"time": "second"},
    "H": {"time": "hour"},
    "m": {"time": "minute"},
    "min": {"angle": "arcmin"},
    "T": {"mass": "tonne"},
    "K": {"resistance": "kΩ"},
    "A": {"wavelength": "ångström"},
    "rad": {"dose": "rad_dose"},
    **{symbol: {"temperature": "°C"} for symbol in ("°", "deg", "degree", "degrees")},
}
"""These mean what the SI says, unless a column's name contradicts it. Then the user is asked."""
_LONE_GRAM = re.compile(r"/\(?[mμu]?g\)?$|^[mμu]?g(?:\^?2|²)?/(?:Hz|[mμu]?V)$")
"""In a sensitivity or a spectral density, g may be gravity. In any other compound unit it is the gram."""
_WHERE = "under 'units' in the details"


@dataclass(frozen=True)
class Units:
    written: dict[Quantity, Unit]
    doubts: list[str]

    def __getitem__(self, quantity: Quantity) -> Unit:
        return self.written[quantity]


def read_units(quantities: Sequence[Quantity], stated: str) -> Units:
    """`stated` says what units mean, as in 'g = gram'. A column's name may stand in place of its unit."""
    answers, written, doubts = dict(pairs_in(stated)), {}, []
    for quantity in quantities:
        names = [quantity.name, " ".join(one.name for one in quantities if one.unit == quantity.unit)]
        answer = answers.get(quantity.name) or answers.get(quantity.unit.strip())
        written[quantity], doubt = _answered(answer) if answer else _read(quantity.unit.strip(), names)
        doubts += [doubt] * bool(doubt)
    known = {text for one in quantities for text in (one.name, one.unit.strip())}
    doubts += [
        f"The details explain the unit '{clipped(x, 40)}', which no column has." for x in answers if x not in known
    ]
    return Units(written, list(dict.fromkeys(doubts)))


def _answered(meant: str) -> tuple[Unit, str]:
    """The user's word settles a compound unit, but 'g = g' settles nothing."""
    return (Unit.of(meant), "") if _LONE_GRAM.search(meant) else _read(meant, [])


def _read(typed: str, names: Sequence[str]) -> tuple[Unit, str]:
    """By the first of `names` that tells a kind: the column's own, then those of all columns in that unit."""
    symbol, shown = typed if len(typed) == 1 and typed.isascii() else canonical(typed), clipped(typed, 40)
    meanings = _OPEN.get(symbol) or _CONTRADICTED.get(symbol, {})
    told = ([kind for kind in meanings if re.search(_KINDS[kind], name.lower())] for name in names)
    kinds = next(filter(None, told), [])
    if symbol in _OPEN and len(kinds) == 1:
        meant = meanings[kinds[0]]
        doubt = f"The XML takes '{shown}' as {meant}, a unit of {kinds[0]}. If it is not, say what it means {_WHERE}."
        return Unit.of(meant), "" if kinds == ["mass"] and symbol.islower() else doubt
    if symbol in _OPEN or kinds or _LONE_GRAM.search(symbol):
        doubt = f"The unit '{shown}' has several meanings, so the XML leaves it undefined. Say which {_WHERE}"
        return Unit(outside_si(typed)), f"{doubt}: {_choices(shown, symbol, meanings)}."
    unit = Unit.of(typed)
    if not typed or unit.si or not unit.symbol.startswith("|"):
        return unit, ""
    return unit, (
        f"The XML gives '{shown}' as a unit outside the SI, which software cannot convert. If it has a name in the SI, "
        f"give that {_WHERE}, as in 'MV = mV'."
    )


def _choices(shown: str, symbol: str, meanings: dict[str, str]) -> str:
    choices = [f"'{shown} = {meant}' for {kind}" for kind, meant in meanings.items()]
    return " or ".join(choices + [f"'{shown} = {shown}' for its meaning in the SI"] * (symbol not in _OPEN))
