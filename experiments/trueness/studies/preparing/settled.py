"""One plateau of a log: the rows in which every watched signal has settled, and each column's mean there."""

from dataclasses import dataclass, field

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.series.means import resolution, standard_error
from trueness.series.plateaus import FEWEST_ROWS
from trueness.series.settling import Tail, level_until, settled_from, spikes
from trueness.studies.preparing.log import Channel, Log
from trueness.studies.preparing.result import Average


class Signal:
    """A channel without its missing values."""

    def __init__(self, channel: Channel) -> None:
        absent = np.isnan(channel.values)
        self.channel, self._rows = channel, np.flatnonzero(~absent) if absent.any() else None
        self.values = channel.values if self._rows is None else channel.values[self._rows]
        self.step = resolution(self.values)
        self.spikes = list[int]()

    def index(self, row: int) -> int:
        """Of its first value in or after that row of the log."""
        return row if self._rows is None else int(np.searchsorted(self._rows, row))

    def row(self, index: int) -> int:
        if self._rows is None:
            return index
        return int(self._rows[index]) if index < len(self._rows) else len(self.channel.values)

    def part(self, start: int, stop: int) -> Floats:
        return self.values[self.index(start) : self.index(stop)]

    def smoothed(self, start: int, stop: int) -> tuple[Floats, Ints]:
        """That part with each spike replaced by the value before, and where in it the spikes are."""
        values = self.part(start, stop)
        if (found := spikes(values, self.step)).size:
            values = values.copy()
            for index in found.tolist():
                values[index] = values[index - 1]
        return values, found


@dataclass(frozen=True)
class Region:
    """Rows of the log: where a plateau was found, and how far it may reach."""

    first: int
    start: int
    stop: int
    last: int
    continues: bool = False
    """Whether the reference rests on from the region before, and only another quantity has stepped."""


@dataclass(frozen=True)
class Settled:
    start: int
    stop: int
    averages: dict[Channel, Average]
    remainders: dict[Channel, float]
    """How far each mean is estimated to lie from its final value."""
    continues: bool = False
    doubtful: set[Channel] = field(default_factory=set)
    """The signals whose remainder matters."""


def settled(
    log: Log,
    signals: dict[Channel, Signal],
    watched: list[Channel],
    exact: set[Channel],
    region: Region,
    window: float | None,
) -> Settled | None:
    start, stop, tails = region.first, region.last, dict[Channel, Tail]()
    moving = [signals[one] for one in watched if one not in exact]
    for signal in moving:
        values, offset = signal.smoothed(region.first, stop)[0], signal.index(region.first)
        core = slice(signal.index(region.start) - offset, signal.index(min(region.stop, stop)) - offset)
        if core.stop - core.start >= FEWEST_ROWS:
            stop = min(stop, signal.row(offset + level_until(values, core, signal.step)))
    for signal in moving if window is None else ():
        if len(values := signal.smoothed(region.first, stop)[0]) >= FEWEST_ROWS:
            cut, tails[signal.channel] = settled_from(values, signal.step)
            start = max(start, signal.row(signal.index(region.first) + cut) if cut else start)
    if window is not None and stop > start:
        start = max(start, int(np.searchsorted(log.times, log.times[stop - 1] - window, "right")))
    if not len(signals[watched[0]].part(start, stop)):
        return None
    remainders = {}
    for channel, tail in tails.items():
        first, begin, end = map(signals[channel].index, (region.first, start, stop))
        remainders[channel] = float(tail.mean(begin - first, end - first)) if end > begin else 0.0
    averages = {
        one: _average(signal, start, stop, remainders.get(one, 0.0), one in watched and one not in exact)
        for one, signal in signals.items()
    }
    return Settled(start, stop, averages, remainders, region.continues)


def _average(signal: Signal, start: int, stop: int, remainder: float, is_measured: bool) -> Average:
    values = signal.part(start, stop)
    if is_measured and (found := spikes(values, signal.step)).size:
        signal.spikes += [signal.row(signal.index(start) + index) for index in found.tolist()]
        values = np.delete(values, found)
    if len(values) < 2:
        return Average(float(values[0]) if len(values) else np.nan, np.nan, np.nan, len(values))
    centred = values - values[0]
    sd = float(centred.std(ddof=1))
    # Noise of half a digit or more evens out the rounding, and less does not.
    hidden = (
        signal.step / np.sqrt(12) * np.sqrt(max(0.0, 1 - (2 * sd / signal.step) ** 2))
        if is_measured and signal.step
        else 0.0
    )
    u = float(np.sqrt(standard_error(centred) ** 2 + remainder**2 + hidden**2))
    return Average(float(values[0] + centred.mean()), sd, u, len(values))
