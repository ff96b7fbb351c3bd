"""The flagged rows of a table, in words."""

import numpy as np

from trueness.core.arrays import Ints
from trueness.correctors.channels import ChannelCorrection, ChannelCorrector
from trueness.correctors.corrector import Correction, Corrector, Flag
from trueness.correctors.region import NO_SUSPECT
from trueness.tables.table import Tally

_UNSEEN = "A combination of readings that the calibration never saw"
_MOST_SUSPECTS = 3


def flag_warnings(corrector: Corrector, rows: Ints, result: Correction) -> list[str]:
    flagged = Flagged(corrector)
    flagged.add(rows, result)
    return flagged.warnings()


def can_name_a_suspect(corrector: Corrector) -> bool:
    """With one channel to spare, a fault in any of them explains a row equally well."""
    return corrector.channels - len(corrector.references) > 1


class Flagged:
    """The rows that have each kind of flag. A long file is added a part at a time."""

    def __init__(self, corrector: Corrector) -> None:
        self._inputs, self._suspects = corrector.inputs, np.zeros(len(corrector.inputs), np.intp)
        self._can_tell = can_name_a_suspect(corrector)
        self._kinds = [
            (Flag.UNSEEN_COMBINATION, _UNSEEN, Tally()),
            (Flag.BELOW_RANGE | Flag.ABOVE_RANGE, _outside(corrector), Tally()),
            (Flag.INFLUENCE_OUT_OF_RANGE, "An influence is outside its calibrated range", Tally()),
            (Flag.MISSING, "Not corrected, for want of a value", Tally()),
        ]

    def add(self, rows: Ints, result: Correction) -> None:
        for flags, _, tally in self._kinds:
            tally.add(rows[result.flag & flags > 0])
        if isinstance(result, ChannelCorrection):
            self._suspects += np.bincount(result.suspect[result.suspect != NO_SUSPECT], minlength=len(self._inputs))

    def warnings(self) -> list[str]:
        return [
            f"{meaning}: {tally}.{self._causes() * (meaning == _UNSEEN)}"
            for _, meaning, tally in self._kinds
            if tally.count
        ]

    def _causes(self) -> str:
        if not self._can_tell:
            return " With fewer than two channels to spare, the readings cannot show which one is at fault."
        order = np.argsort(-self._suspects, kind="stable")[: min(np.count_nonzero(self._suspects), _MOST_SUSPECTS)]
        named = [f"'{self._inputs[place].name}' in {self._suspects[place]}" for place in order]
        return f" The likeliest cause is {', and '.join(named)} of them." if named else " No one channel explains it."


def _outside(corrector: Corrector) -> str:
    if isinstance(corrector, ChannelCorrector):
        return "A channel is outside its calibrated range"
    if corrector._curve.periodic:
        return "In an arc that was not calibrated"
    low, high = corrector.ranges[0]
    return f"Outside the calibrated readings ({low:.12g} to {high:.12g}), so extrapolated"
