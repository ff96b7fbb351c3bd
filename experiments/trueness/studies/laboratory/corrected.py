"""A corrected reading as the input of a budget."""

from collections.abc import Callable, Sequence

import numpy as np

from trueness.core.errors import InputError
from trueness.core.units import same_unit
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.storage import decode
from trueness.uncertainty.inputs import Component, Input


def corrected_input(
    content: bytes, name: str, reading: float | Sequence[float], unit: str, warn: Callable[[str], None]
) -> Input:
    """`reading` is one raw reading, followed by the corrector's influences if it has any."""
    corrector = decode(content, name)
    if len(corrector.references) > 1:
        raise InputError(
            f"{name} gives several measurands ({', '.join(one.name for one in corrector.references)}), and an input of "
            "a budget is one quantity. Correct the readings first, and give the 'value' and 'u' of one."
        )
    if not (isinstance(corrector, ChannelCorrector) or corrector._uncertainty.known):
        raise InputError(f"The uncertainty of {name} is unknown, so it cannot enter a budget. Give 'value' and 'u'.")
    for caution in cautions_of(corrector):
        warn(f"{name}: {caution}")
    row = np.atleast_1d(np.asarray(reading, dtype=np.float64))[None, :]
    if row.size != len(corrector.inputs):
        needed = ", ".join(quantity.label for quantity in corrector.inputs)
        raise InputError(f"'reading' has {row.size} numbers, and {name} takes: {needed}. Give one for each.")
    own = corrector.reference.unit
    if not same_unit(unit, own) and not same_unit(unit.removeprefix("Δ"), own):
        raise InputError(f"The unit is '{unit}', but {name} gives '{own}'. Leave the unit out.")
    corrected = corrector.correct(row)
    if corrected.flag[0]:
        ranges = zip(corrector.inputs, corrector.ranges, strict=True)
        calibrated = "; ".join(f"{quantity.label} from {low:g} to {high:g}" for quantity, (low, high) in ranges)
        warn(f"the reading is outside what {name} was calibrated for ({calibrated}), so its value is extrapolated.")
    dof = max(float(corrector.budget(row).dof.item()), 1.0)
    component = Component(float(corrected.u.item()), dof=dof, source="corrector")
    return Input(float(corrected.value.item()), (component,), unit or own)
