"""An instrument's limit of error, from the words of its data sheet."""

import re

from trueness.core.errors import InputError
from trueness.tables.numbers import typed_number
from trueness.uncertainty.units import difference_in

_AMOUNT = re.compile(r"((?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)")
_SHARE = re.compile(r"(%|ppm)\s*(?:of\s+)?(?:the\s+)?(.*)", re.IGNORECASE)
_OF_READING = ("reading", "rdg", "value")
_OF_RANGE = ("range", "span", "full scale", "fs", "f.s.")
_STEPS = ("digit", "digits", "dgt", "count", "counts", "division", "divisions")


def limit_of_error(
    specification: str, reading: float, unit: str = "", span: float | None = None, resolution: float | None = None
) -> float:
    """A sum of terms such as '1.2 % of reading + 1 digit', '0.1 % of range', 'class 1.0', 'half a division' or '5 mK'.

    The result, the range `span` and the `resolution` of a digit or division are in the reading's unit.
    """
    text = specification.strip().removeprefix("±").strip().removeprefix("(").removesuffix(")")
    return sum(_term(term.strip(), reading, unit, span, resolution) for term in re.split(r"(?<!\d[eE])\+", text))


def counts_steps(specification: str) -> bool:
    """Whether it has a term in digits or divisions, and so covers the display's resolution already."""
    return any(word in _STEPS for word in re.findall("[a-z]+", specification.lower()))


def _term(term: str, reading: float, unit: str, span: float | None, resolution: float | None) -> float:
    spelled = re.sub(r"^class\s*(\S+)$", r"\1 % of range", term, flags=re.IGNORECASE)
    match = _AMOUNT.fullmatch(re.sub(r"^half an? ", "0.5 ", spelled, flags=re.IGNORECASE))
    amount = typed_number(match[1]) if match else None
    if match is None or amount is None:
        raise InputError(
            f"'{term[:60]}' is not a limit of error. Write it like '0.5 % of reading + 2 digits' or 'class 1.0'."
        )
    rest = match[2]
    if rest.lower() in _STEPS and (rest != unit or resolution is not None):
        return amount * _needed(resolution, term, "resolution, the size of one digit or division")
    if share := _SHARE.fullmatch(rest):
        fraction, basis = amount * (0.01 if share[1] == "%" else 1e-6), share[2].lower()
        if basis in _OF_READING:
            return fraction * abs(reading)
        if basis in _OF_RANGE:
            return fraction * _needed(span, term, "range")
        if not basis:
            absolute = f", or the bare number for {share[1]} as the unit" if unit.startswith(share[1]) else ""
            raise InputError(
                f"'{term}' does not say of what. Write '{term} of reading' or '{term} of range'{absolute}."
            )
    return difference_in(amount, rest, unit) if rest else amount


def _needed(size: float | None, term: str, what: str) -> float:
    if size is None or not size > 0:
        raise InputError(f"'{term}' needs the instrument's {what}. Give it, above zero, in the unit of the readings.")
    return size
