"""A stepped log's plateaus, each averaged over the part in which the reference and the readings have all settled."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.rounding import percent, plain, significant, with_unit
from trueness.series.means import sampled
from trueness.series.plateaus import FEWEST_ROWS, Steps, find_plateaus
from trueness.studies.preparing.disturbances import in_step, parted, unanswered, without_stuck
from trueness.studies.preparing.log import Channel, Log
from trueness.studies.preparing.result import Plateau
from trueness.studies.preparing.roles import measured
from trueness.studies.preparing.settled import Region, Settled, Signal, settled
from trueness.studies.training.header_words import is_bookkeeping, is_scatter, reading_rank, reference_rank
from trueness.tables.table import name_rows

_UNSETTLED, _NOTABLE = 0.05, 0.001
"""Of the step. A mean that is still further than the first from its final value is left out; the second is told."""
_SAME_LEVEL = 0.03
"""Of the nearest step. Plateaus that are closer are returns to one level."""
_FEW_ROWS = 30
_FOLLOWS = 3.0
"""A column follows the steps when it changes this many times faster between plateaus than within them."""


class Unsettled(InputError):
    """A signal is far from its final value on nearly every plateau."""


def plateaus_of(
    log: Log, stepping: Channel, readings: list[Channel], window: float | None
) -> tuple[list[Settled], list[Channel]]:
    """With the channels that had to settle. With `window`, the last so many seconds are averaged, settled or not."""
    signals = {one: Signal(one) for one in log.channels}
    steps = find_plateaus(signals[stepping].values)
    regions = _regions(log, signals[stepping], steps)
    if len(regions) < 2:
        raise _no_plateau(log, stepping)
    named = [one for one in log.channels if one is not stepping and _is_named(one) and signals[one].step]
    others = [
        one for one in log.channels if one is not stepping and one not in named and not is_bookkeeping(one.heading)
    ]
    followers = [one for one in others if _follows(signals[one], regions)]
    if not (readings or any(reading_rank(one.heading) < 2 for one in named)):
        named += followers or others[:1] * (len(others) == 1)
    needed = list(dict.fromkeys([stepping, *(readings or named)]))
    watched = list(dict.fromkeys([*needed, *([] if readings else followers)]))
    exact = {stepping} if steps.exact else set()
    regions = without_stuck(log, signals, [one for one in watched if one not in exact], regions)
    for channel in watched[1:]:
        regions = in_step(log, signals[stepping], channel, regions)
    sensors = readings or [one for one in needed[1:] if reading_rank(one.heading) < 2] or needed[1:]
    for channel in (one for one in measured(log) if one is not stepping and one not in sensors):
        parts, is_exact = parted(signals[channel], regions)
        if len(parts) > len(regions):
            log.account.decisions[f"Steps of '{channel.header}'"] = "each has a row of its own"
            regions, watched = parts, list(dict.fromkeys([*watched, channel]))
            exact |= {channel} if is_exact else set()
    found = [own for one in regions if (own := settled(log, signals, watched, exact, one, window))]
    for channel in sensors:
        log.warnings.extend(unanswered(stepping, channel, found))
        if len(parted(signals[channel], regions)[0]) > len(regions):
            log.warnings.append(
                f"'{channel.header}' rests at more than one level within a plateau of '{stepping.header}', and only "
                "one of them was averaged. If another quantity steps there, log it too, or name it with ‹plateaus›."
            )
    kept = _judged(log, stepping, found, watched if window is None else [], needed)
    for channel in watched:
        _pool_scatter(kept, channel)
    _remark(log, signals, stepping, steps)
    return kept, watched


def _is_named(channel: Channel) -> bool:
    heading = channel.heading
    return min(reading_rank(heading), reference_rank(heading)) < 2 and not (
        is_bookkeeping(heading) or is_scatter(heading)
    )


def _regions(log: Log, signal: Signal, steps: Steps) -> list[Region]:
    """A pause in the log that is longer than the rest of a plateau parts it in two."""
    regions = []
    bounds = [0, *(edge for one in steps.plateaus for edge in (one.start, one.stop)), len(signal.values)]
    for number, one in enumerate(steps.plateaus):
        reach = 0 if steps.exact else len(one) // 2 + 1
        first, last = max(one.start - reach, bounds[2 * number]), min(one.stop + reach, bounds[2 * number + 3])
        first, start, stop, last = map(signal.row, (first, one.start, one.stop, last))
        gaps = np.diff(log.times[first:last])
        recorded = max(float(np.mean(np.minimum(gaps, np.quantile(sampled(gaps), 0.99)))), 0.0) * (stop - start)
        edges = [first, *(np.flatnonzero(gaps > recorded) + first + 1).tolist(), last] if recorded else [first, last]
        for low, high in pairwise(edges):
            if min(stop, high) - max(start, low) >= max((stop - start) / 5, min(FEWEST_ROWS, stop - start)):
                regions.append(Region(low, max(start, low), min(stop, high), high))
    return regions


def _follows(signal: Signal, regions: list[Region]) -> bool:
    """Unlike a room's temperature, which drifts on through steps and plateaus alike."""
    parts = [(own, signal.index(one.start)) for one in regions if len(own := signal.part(one.start, one.stop)) > 1]
    if len(parts) < 2:
        return False
    late = [sampled(own[len(own) // 2 :]) for own, _ in parts]
    within = [
        abs(one[len(one) // 2 :].mean() - one[: (len(one) + 1) // 2].mean()) * 4 / len(own)
        for one, (own, _) in zip(late, parts, strict=True)
    ]
    between = np.abs(np.diff([one.mean() for one in late]))
    rate = between / np.diff([start + 0.75 * len(own) for own, start in parts])
    return bool(
        np.median(rate) > _FOLLOWS * np.median(within) and np.median(between) > np.median([one.std() for one in late])
    )


def _judged(
    log: Log, stepping: Channel, found: list[Settled], watched: list[Channel], needed: list[Channel]
) -> list[Settled]:
    """Leaves out the plateaus on which a `needed` signal is far from its final value, and tells of the doubtful."""
    kept = np.ones(len(found), bool)
    for channel in watched if len(found) > 1 else ():
        averages = [one.averages[channel] for one in found]
        remainders = np.array([one.remainders.get(channel, 0.0) for one in found])
        steps = np.abs(np.diff([one.mean for one in averages]))
        if any(one.continues for one in found):  # a neighbour may then be at the same level
            steps = np.fmax(steps, np.nanmax(steps) / 4)
        with np.errstate(all="ignore"):
            shares = remainders / np.fmax(np.append(steps[0], steps), np.append(steps, steps[-1]))
        matters = remainders > 0.5 * np.array([one.u for one in averages])
        far = matters & (shares > _UNSETTLED) & (channel in needed)
        doubtful = matters & (shares > _NOTABLE) & ~far
        kept &= ~far
        name = f"'{channel.header}'"
        if kept.sum() < 2:
            raise Unsettled(
                f"{log.name}: {name} does not settle on the plateaus of '{stepping.header}'. It is still about "
                f"{percent(float(np.median(shares[far])))} of a step from its final value. Hold each level longer, "
                "name the columns that must settle with ‹reading›, or average the end of each plateau with ‹window›."
            )
        if far.any():
            log.warnings.append(
                f"Left out {_places(found, far, stepping)}: {name} did not settle. To average the end of each "
                "plateau as it is, give ‹window›."
            )
        if doubtful.any():
            for index in np.flatnonzero(doubtful):
                found[index].doubtful.add(channel)
            most = with_unit(significant(float(remainders[doubtful].max())), channel.unit)
            log.warnings.append(
                f"{name} was still settling on {_places(found, doubtful, stepping)}. Its mean may be about {most} from "
                "its final value, which a corrector's U will not include. A creep that is slower than the plateau "
                "would add "
                "more. Hold each level longer."
            )
    if not kept.any():
        raise _no_plateau(log, stepping)
    return [one for one, keep in zip(found, kept, strict=True) if keep]


def _pool_scatter(found: list[Settled], channel: Channel) -> None:
    """A few rows can agree by chance, so their u is no less than the scatter on the plateaus nearby would make it."""
    scatter = np.array([one.averages[channel].sd for one in found])
    for number, one in enumerate(found):
        own, nearby = one.averages[channel], scatter[max(number - 2, 0) : number + 3]
        if 0 < own.count < _FEW_ROWS and np.isfinite(nearby).any():
            one.averages[channel] = replace(own, u=float(np.fmax(own.u, np.nanmedian(nearby) / np.sqrt(own.count))))


def _places(found: list[Settled], which: np.ndarray, stepping: Channel) -> str:
    return _at([found[index].averages[stepping].mean for index in np.flatnonzero(which)], "plateau", stepping)


def _at(levels: list[float], noun: str, stepping: Channel) -> str:
    shown = ", ".join(plain(float(f"{level:.5g}")) for level in levels[:8]) + f" and {len(levels) - 8} more" * (
        len(levels) > 8
    )
    return f"the {noun}{'s' * (len(levels) > 1)} at {with_unit(shown, stepping.unit * (len(levels) <= 8))}"


def _remark(log: Log, signals: dict[Channel, Signal], stepping: Channel, steps: Steps) -> None:
    if steps.brief:
        pauses = _at([one.level for one in steps.brief], "pause", stepping)
        log.warnings.append(f"Left out {pauses}: far shorter than the plateaus.")
    log.warnings.extend(
        f"'{signal.channel.header}' has a spike in {name_rows(log.rows[signal.spikes])}, which is left out of its mean."
        for signal in signals.values()
        if signal.spikes
    )


def _no_plateau(log: Log, stepping: Channel) -> InputError:
    is_alone = log.account.read > 0  # a log that was merged from two was not read itself
    return InputError(
        f"{log.name}: no plateaus were found in '{stepping.header}'. It must rest at two levels or more, for at least "
        f"{FEWEST_ROWS} rows each. Name the column that steps with ‹plateaus›, or average the log to intervals "
        "with ‹every›." + " If the reference is in a second log, give that with ‹with›." * is_alone
    )


def described(log: Log, found: list[Settled], headers: dict[Channel, str]) -> list[Plateau]:
    starts, ends = (log.times[[one.start for one in found]], log.times[[one.stop - 1 for one in found]])
    texts = log.clock.texts(np.concatenate([starts, ends]))
    return [
        Plateau(
            texts[number],
            texts[number + len(found)],
            one.stop - one.start,
            {header: one.averages[channel] for channel, header in headers.items()},
            (float(starts[number]), float(ends[number])),
        )
        for number, one in enumerate(found)
    ]


def count_levels(means: Floats) -> int:
    steps = np.abs(np.diff(means))
    nearest = np.minimum(np.maximum(np.append(steps, 0), np.append(0, steps)), np.median(steps) if steps.size else 0)
    count, level, reach = 0, -np.inf, 0.0
    for mean, step in sorted(zip(means.tolist(), nearest.tolist(), strict=True)):
        if mean - level > _SAME_LEVEL * min(reach, step):
            count, level, reach = count + 1, mean, step
    return count
