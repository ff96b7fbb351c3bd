"""The tolerance of each measurand, from one line of text."""

from collections.abc import Sequence

from trueness.core.errors import InputError
from trueness.core.places import located
from trueness.core.units import same_unit
from trueness.correctors.quantity import Quantity
from trueness.studies.certificate.details import pairs_in
from trueness.uncertainty.specifications import Tolerance


def tolerances_of(typed: str, measurands: Sequence[Quantity]) -> list[Tolerance | None]:
    """Such as 'Fx = 0.5; Mz = 0.01; 1% of span'. A part without a name holds for the measurands that none names."""
    if len(measurands) == 1 and "=" not in typed:
        return [Tolerance.parse(typed, measurands[0].unit) if typed else None]
    given = dict[Quantity | None, str]()
    for name, text in pairs_in(typed):
        key = _named(name, measurands) if name else None
        if key in given:
            raise InputError(f"'{typed}' gives {name or 'the measurands'} two tolerances. Leave one out.")
        given[key] = text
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


def _named(name: str, measurands: Sequence[Quantity]) -> Quantity:
    exact = [one for one in measurands if name in (one.name, one.label)]
    loose = [one for one in measurands if name.casefold() in (one.name.casefold(), one.label.casefold())]
    if len(exact or loose) != 1:
        names = ", ".join(one.name for one in measurands)
        raise InputError(f"The tolerance names '{name}', which is not one of this corrector's measurands: {names}.")
    return (exact or loose)[0]
