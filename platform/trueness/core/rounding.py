"""Numbers as text: rounded to their uncertainty for people, and complete for machines."""

import math
from decimal import Decimal

UNDEFINED = "–"


def decimals_for(uncertainty: float, digits: int = 2) -> int:
    """The decimal place of an uncertainty's last significant digit (GUM 7.2.6); negative for tens and above."""
    return digits - 1 - Decimal(f"{uncertainty:.{digits - 1}e}").adjusted()


def significant(value: float, digits: int = 2) -> str:
    """`value` to so many significant digits, without an exponent unless it is very large or very small."""
    if not math.isfinite(value):
        return UNDEFINED
    if value == 0:
        return "0"
    if not 1e-9 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    return _fixed(value, decimals_for(value, digits))


def to_uncertainty(value: float, uncertainty: float) -> str:
    """`value` rounded at the second significant digit of its uncertainty."""
    if not (math.isfinite(value) and math.isfinite(uncertainty) and uncertainty > 0):
        return exact(value)
    return _fixed(value, decimals_for(uncertainty))


def plus_minus(value: float, uncertainty: float, unit: str = "") -> str:
    """Such as '28.74 ± 0.25 V'."""
    return with_unit(f"{to_uncertainty(value, uncertainty)} ± {to_uncertainty(uncertainty, uncertainty)}", unit)


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0") if math.isfinite(value) else UNDEFINED


def plain(value: float) -> str:
    """A number from the user's file as they would write it, without the residue of binary arithmetic."""
    return f"{value:.12g}" if math.isfinite(value) else UNDEFINED


def percent(fraction: float, digits: int = 2) -> str:
    return f"{significant(100 * fraction, digits)} %"


def with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}" if unit else number


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}"  # adding zero turns −0.0 into 0.0
