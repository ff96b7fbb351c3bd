"""Whether one corrector can stand in for another, so that what was set up for the one works with the other."""

from collections.abc import Sequence

from trueness.core.units import same_unit
from trueness.correctors import Corrector
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.quantity import Quantity


def cannot_replace(new: Corrector, old: Corrector) -> str | None:
    """Why not, as a clause about the new one. It may compensate for more influences."""
    if problem := other_kind(new, old):
        return problem
    if len(new.inputs) < len(old.inputs):
        return f"it does not compensate for {', '.join(q.label for q in old.inputs[len(new.inputs) :])}"
    return None


def other_kind(first: Corrector, second: Corrector) -> str | None:
    """How the first differs in its measurands, channels, periods or units, if it does."""
    # Several measurands are known by their names. A single one, and an input, may come under another header.
    ours, theirs = ([q.name for q in one.references] for one in (first, second))
    if max(len(ours), len(theirs)) > 1 and _folded(first.references) != _folded(second.references):
        return f"it gives {', '.join(ours)} where the other gives {', '.join(theirs)}"
    if first.channels != second.channels:
        return f"it takes {first.channels} channel(s) where the other takes {second.channels}"
    for one, other in zip(first.inputs, second.inputs, strict=False):
        name, other_name = _folded([one, other])
        if name != other_name and (name in _folded(second.inputs) or other_name in _folded(first.inputs)):
            return f"its inputs are in another order, with {one.name} where the other has {other.name}"
    for one, other in zip((*first.references, *first.inputs), (*second.references, *second.inputs), strict=False):
        if not same_unit(one.unit, other.unit):
            return f"it has {one.label} where the other has {other.label}"
    if _period(first) != _period(second):
        return f"it has {_period(first)} where the other has {_period(second)}"
    return None


def _folded(quantities: Sequence[Quantity]) -> list[str]:
    return [quantity.name.casefold() for quantity in quantities]


def _period(corrector: Corrector) -> str:
    if isinstance(corrector, ChannelCorrector) or not corrector._curve.periodic:
        return "no period"
    return f"a period of {corrector._curve.period:.12g}"
