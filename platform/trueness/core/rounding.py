"""Numbers as text: rounded to their uncertainty for people, and complete for machines."""

import math
from decimal import Context, Decimal

UNDEFINED = "–"


def decimals_for(uncertainty: float, digits: int = 2) -> int:
    """The decimal place of an uncertainty's last significant digit (GUM 7.2.6); negative for tens and above."""
    return digits - 1 - Context(prec=digits).create_decimal(repr(float(uncertainty))).adjusted()


def significant(value: float, digits: int = 2) -> str:
    """`value` to so many significant digits, without an exponent unless it is very large or very small."""
    if not math.isfinite(value):
        return UNDEFINED
    if value == 0:
        return "0"
    if not 1e-9 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    return _fixed(value, decimals_for(value, digits))


def textbook_digits(uncertainty: float) -> int:
    """Error theory's rule for an uncertainty: one significant digit when the first is above 3, else two."""
    return 1 if f"{uncertainty:.14e}"[0] > "3" else 2


def to_uncertainty(value: float, uncertainty: float, digits: int = 2) -> str:
    """`value` rounded at the last of its uncertainty's significant `digits`."""
    if not (math.isfinite(value) and math.isfinite(uncertainty) and uncertainty > 0):
        return exact(value)
    return _fixed(value, decimals_for(uncertainty, digits))


def plus_minus(value: float, uncertainty: float, unit: str = "", digits: int = 2) -> str:
    """Such as '28.74 ± 0.25 V'."""
    return with_unit(" ± ".join(to_uncertainty(part, uncertainty, digits) for part in (value, uncertainty)), unit)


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
    """The number as it is written is rounded, half to even: in binary, 28.735 lies just below the half."""
    rounded = Decimal(repr(float(value))).quantize(Decimal(1).scaleb(-decimals), context=Context(prec=700))
    return f"{rounded:zf}"
