"""A tolerance or an uncertainty for each measurand, from one line of text."""

import re
from collections.abc import Sequence

from trueness.core.errors import InputError
from trueness.core.places import located
from trueness.core.units import same_unit
from trueness.correctors.quantity import Quantity
from trueness.tables.numbers import typed_number
from trueness.uncertainty.specifications import Tolerance

_ROLE = re.compile(r"^(reference|ref|true|applied)[ _.]+(?=[^\W\d])", re.IGNORECASE)


def pairs_in(text: str) -> list[tuple[str, str]]:
    """The names and values of 'a = 1; b = 2'. A part with no name has an empty one."""
    parts = (part.rpartition("=") for part in re.split("[;\n]", text) if part.strip())
    return [(name.strip(), value.strip()) for name, _, value in parts]


def short_names(measurands: Sequence[Quantity]) -> list[str]:
    """For sentences: 'Reference pitch' is the pitch."""
    names = [_ROLE.sub("", one.name) for one in measurands]
    return names if len(set(names)) == len(names) else [one.name for one in measurands]


def uncertainties_of(typed: str, measurands: Sequence[Quantity]) -> list[float]:
    """Such as 'Fx = 0.05; Mz = 0.001'. One number serves measurands that share their unit."""
    given, example = _given(typed, measurands, "uncertainties"), "; ".join(f"{q.name} = 0.01" for q in measurands[:2])
    rest = [one for one in measurands if one not in given]
    numbers = [typed_number(given.get(one, given.get(None, "0"))) for one in measurands]
    is_mixed = None in given and not all(same_unit(one.unit, rest[0].unit) for one in rest)
    if is_mixed or any(number is None or number < 0 for number in numbers):
        raise InputError(
            f"With channels, ‹u_reference› is a standard uncertainty for each measurand, as in '{example}', or one "
            f"number for all if they share their unit. It cannot be '{typed}'."
        )
    return [number or 0.0 for number in numbers]


def tolerances_of(typed: str, measurands: Sequence[Quantity]) -> list[Tolerance | None]:
    """Such as 'Fx = 0.5; Mz = 0.01; 1% of span'. A part without a name holds for the measurands that none names."""
    if len(measurands) == 1 and "=" not in typed:
        return [Tolerance.parse(typed, measurands[0].unit) if typed else None]
    given = _given(typed, measurands, "tolerances")
    found: list[Tolerance | None] = []
    for one in measurands:
        with located(one.name):
            own = given.get(one, given.get(None))
            found.append(None if own is None else Tolerance.parse(own, one.unit))
    rest = [one for one in measurands if one not in given]
    if None in given and (other := next((one for one in rest if not same_unit(one.unit, rest[0].unit)), None)):
        sizes = (Tolerance.parse(given[None], one.unit).text for one in (rest[0], other))
        if len(set(sizes)) > 1:
            raise InputError(
                f"'{given[None]}' cannot hold for both {rest[0].label} and {other.label}. Give a share, such as "
                f"'0.5% of span', or one tolerance for each, as in '{rest[0].name} = 0.5; {other.name} = 0.01'."
            )
    return found


def _given(typed: str, measurands: Sequence[Quantity], what: str) -> dict[Quantity | None, str]:
    given = dict[Quantity | None, str]()
    for name, text in pairs_in(typed):
        key = _named(name, measurands) if name else None
        if key in given:
            raise InputError(f"'{typed}' gives {name or 'the measurands'} two {what}. Leave one out.")
        given[key] = text
    return given


def _named(name: str, measurands: Sequence[Quantity]) -> Quantity:
    exact = [one for one in measurands if name in (one.name, one.label)]
    loose = [one for one in measurands if name.casefold() in (one.name.casefold(), one.label.casefold())]
    loose = loose or [
        q for q, short in zip(measurands, short_names(measurands), strict=True) if name.casefold() == short.casefold()
    ]
    if len(exact or loose) != 1:
        names = ", ".join(one.name for one in measurands)
        raise InputError(f"'{name}' is not one of this corrector's measurands: {names}.")
    return (exact or loose)[0]
