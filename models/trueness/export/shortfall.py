"""Why a routine misses the limits, in words."""

from dataclasses import replace

import numpy as np

from trueness.core.rounding import percent, significant
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.export.base_routine import BaseRoutine
from trueness.export.c_text import C_TYPES
from trueness.export.checking import VALUE_LIMIT, ExportCheck
from trueness.export.precision import rounded
from trueness.export.yardstick import YARDSTICK, value_span

_EXACT = 1e-11
"""Of the span. A smaller u is the residue of arithmetic, and no sensor's."""


def shortfall(corrector: Corrector, routine: BaseRoutine, check: ExportCheck) -> tuple[str, ...]:
    """Nothing if the check was passed, or if the routine was well inside the limits and the fault lies elsewhere."""
    if not (check.passed or routine.states_u):
        limit = f"The export departs from the trained model by more than {percent(VALUE_LIMIT * YARDSTICK, 1)} of span."
        return (limit + " Give ‹precision='double'› to keep more digits." * (routine.precision == "single"),)
    several = isinstance(corrector, ChannelCorrector)
    if several and routine.precision == "single" and not check.flags_agree:
        return ("In single precision, the export flags other rows than the trained model. Give ‹precision='double'›.",)
    if check.passed or not (routine.widened or check.sound):
        return ()
    inside = check.expected.rows(check.expected.flag == 0)
    spans = np.ptp(inside.value, axis=0) if several else value_span(corrector)
    is_exact = np.any(np.median(inside.u, axis=0) < _EXACT * spans)
    sentences = [
        f"{routine.precision.capitalize()} precision is not enough for this corrector's uncertainty:",
        _cause(corrector, routine, check),
        "The u that the export returns was widened to cover its differences." * (routine.widened and check.sound),
        "So small a u comes from exact data, not from a sensor: train with ‹u_reference› to state a real one."
        if is_exact
        else "",
        "Give ‹precision='double'› to keep more digits." if routine.precision == "single" else "",
    ]
    return (" ".join(filter(None, sentences)),)


def _cause(corrector: Corrector, routine: BaseRoutine, check: ExportCheck) -> str:
    inside, real = check.expected.rows(check.expected.flag == 0), f"a {C_TYPES[routine.precision]}"
    with np.errstate(all="ignore"):
        values = corrector._values(rounded(inside.inputs, routine.precision)).reshape(inside.value.shape)
        moved = inside.differences(replace(inside, value=values))
    steps = {
        "the value": np.max(np.abs(np.spacing(inside.value.astype(routine.real))) / 2 / inside.u),
        "the reading" if len(corrector.inputs) == 1 else "the inputs": np.nanmax(np.abs(moved) / inside.u),
    }
    what, size = max(steps.items(), key=lambda item: item[1])
    if check.worst_difference_in_u <= VALUE_LIMIT:
        return f"the export's u is up to {significant(check.worst_u_ratio, 3)} times the model's."
    if size > VALUE_LIMIT / 3:
        return f"merely holding {what} in {real} costs up to {significant(float(size))} u."
    return f"rounding in its arithmetic costs up to {significant(check.worst_difference_in_u)} u."
