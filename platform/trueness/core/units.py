"""Units as labels. Nothing is converted: spellings of one unit are only recognised as the same."""

import re
import unicodedata

_SPELLINGS = {
    "°C": ("c", "°c", "oc", "degc", "celsius", "degreesc"),
    "°F": ("f", "°f", "of", "degf", "fahrenheit", "degreesf"),
    "K": ("k", "kelvin"),
    "V": ("v", "volt", "volts"),
    "counts": ("count", "counts", "lsb"),
}
_CANONICAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}


def canonical(unit: str) -> str:
    """One spelling per unit: 'degC' and '℃' give '°C', and 'kOhm' gives 'kΩ'. A prefix keeps its letter case."""
    text = unicodedata.normalize("NFKC", unit).replace(" ", "")
    text = re.sub("ohms?$", "Ω", re.sub("^u(?=[A-Za-z])", "μ", text), flags=re.IGNORECASE)
    return _CANONICAL.get(text.lower(), text)


def same_unit(first: str, second: str) -> bool:
    """An unstated unit agrees with any. Letter case is passed over, except between milli and mega."""
    a, b = canonical(first), canonical(second)
    return not a or not b or (a.lower() == b.lower() and {a[0], b[0]} != {"m", "M"})
