"""One typed reading or value, in words."""

import numpy as np

from trueness.core.rounding import significant, to_uncertainty, with_unit
from trueness.correctors import Correction, Corrector
from trueness.correctors.channels import ChannelCorrection
from trueness.reports.correcting.readings import flag_meaning
from trueness.reports.report import Statement
from trueness.studies.correcting.flags import can_name_a_suspect
from trueness.studies.correcting.typed import Expected

_DIGITS_WITHOUT_U = 6


def corrected_lines(corrector: Corrector, result: Correction) -> list[Statement]:
    """Of a single reading: a line for each measurand, and then the reasons to doubt it."""
    quantities = corrector.references
    lines = [
        Statement(f"{f'{one.name} =' if len(quantities) > 1 else 'gives'} {_stated(value, expanded, one.unit)}")
        for one, value, expanded in zip(quantities, result.value.ravel(), result.U.ravel(), strict=True)
    ]
    place = int(result.suspect[0]) if isinstance(result, ChannelCorrection) and can_name_a_suspect(corrector) else -1
    return lines + _doubts(corrector, int(result.flag[0]), corrector.inputs[place].name if place >= 0 else None)


def expected_line(corrector: Corrector, expected: Expected) -> list[Statement]:
    text = f"should read {_stated(expected.reading, expected.U, corrector.inputs[0].unit)}"
    return [Statement(text), *_doubts(corrector, expected.flag)]


def _stated(value: float, expanded: float, unit: str) -> str:
    if not 0 < expanded < np.inf:
        return with_unit(significant(value, _DIGITS_WITHOUT_U), unit) + ", uncertainty unknown" * (expanded != 0)
    return with_unit(f"{to_uncertainty(value, expanded)} ± {to_uncertainty(expanded, expanded)}", unit) + " (95 %)"


def _doubts(corrector: Corrector, flag: int, suspect: str | None = None) -> list[Statement]:
    flagged = [Statement(f"Flagged: {flag_meaning(flag, suspect)}.", "doubt")] * bool(flag)
    return flagged + [Statement(f"The corrector is {corrector.status}.", "doubt")] * (corrector.status != "usable")
