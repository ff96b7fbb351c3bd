"""Readings of an angle that are probably none. Any number wraps into the turn, so no flag shows them."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.core.rounding import exact
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.studies.training.markers import as_missing, is_usual_marker
from trueness.tables.table import Tally

_SINGLE_TURNS = 32
"""Up to about this many turns out, each has a bin. Then the bins widen, so that a long count takes little memory."""
_MOST_MARKERS = 5


def stray_warnings(corrector: Corrector, rows: Ints, inputs: Floats) -> list[str]:
    strays = Strays(corrector)
    strays.add(rows, inputs)
    return strays.warnings()


class Strays:
    """The rows in each turn of the reading. A long file is added a part at a time."""

    def __init__(self, corrector: Corrector) -> None:
        is_angle = not isinstance(corrector, ChannelCorrector) and corrector._curve.periodic
        self._turn = corrector._curve.inputs[0] if is_angle else None
        self._bins, self._markers = defaultdict[float, Tally](Tally), defaultdict[float, Tally](Tally)

    def add(self, rows: Ints, inputs: Floats) -> None:
        if self._turn is None:
            return
        known = np.isfinite(inputs[:, 0])
        rows, readings = rows[known], inputs[known, 0]
        usual = is_usual_marker(readings)
        _count(self._markers, readings[usual], rows[usual])
        _count(self._bins, self._bin_of(readings[~usual]), rows[~usual])

    def warnings(self) -> list[str]:
        """A count that runs on through many turns passes such numbers as 999, and has other readings beside them."""
        markers = [
            value for value in sorted(self._markers) if float(self._bin_of(np.array(value))) not in {0, *self._bins}
        ]
        warnings = [
            f"The reading is {exact(value)} in {self._markers[value]}, outside the turn of the other readings, and was "
            f"corrected as an angle. If that marks a missing value, give {as_missing(value)}."
            for value in markers[:_MOST_MARKERS]
        ]
        if (apart := _joined([*self._apart(), *(self._markers[value] for value in markers[_MOST_MARKERS:])])).count:
            warnings.append(
                f"The reading is more than a turn away from most others in {apart}, and was corrected as an angle. "
                "If it is a fault, empty the cell, or declare it a missing value with ‹missing›."
            )
        return warnings

    def _bin_of(self, readings: Floats) -> Floats:
        """0 for the calibrated turn."""
        assert self._turn is not None
        turns = np.floor((readings - self._turn.low) / self._turn.span)
        return np.asarray(np.round(_SINGLE_TURNS * np.arcsinh(turns / _SINGLE_TURNS)))

    def _apart(self) -> list[Tally]:
        """Those that an empty turn parts from most rows, unless a count passed them on its way there."""
        bins = np.array(sorted({0.0, *self._bins}))
        runs = np.split(bins, np.flatnonzero(np.diff(bins) > 1) + 1)
        tallies = [_joined(self._bins[one] for one in run if one in self._bins) for run in runs]
        counts, home = [tally.count for tally in tallies], next(at for at, run in enumerate(runs) if 0 in run)
        if 2 * max(counts) < sum(counts):
            return []
        first, last = sorted([home, home if counts[home] == max(counts) else int(np.argmax(counts))])
        return tallies[:first] + tallies[last + 1 :]


def _count(tallies: defaultdict[float, Tally], keys: Floats, rows: Ints) -> None:
    for key in np.unique(keys).tolist():
        tallies[key].add(rows[keys == key])


def _joined(parts: Iterable[Tally]) -> Tally:
    tallies, whole = list(parts), Tally()
    whole.add(sorted(row for tally in tallies for row in tally.first))
    whole.count = sum(tally.count for tally in tallies)
    return whole
