"""What else happens within a plateau: a stuck logger, the steps of another quantity, or a reading that comes late."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from trueness.core.errors import InputError
from trueness.core.rounding import exact, percent
from trueness.series.delay import step_delay
from trueness.series.means import sampled
from trueness.series.plateaus import FEWEST_ROWS, are_plain, find_plateaus
from trueness.series.stuck import stuck_runs
from trueness.studies.preparing.log import Channel, Log
from trueness.studies.preparing.settled import Region, Settled, Signal, settled
from trueness.tables.table import name_rows

_WELL_INSIDE = 0.1
"""Of a plateau. What begins later than this is not part of the step that led to it."""
_MOST_VALUES = 20_000
_SHORTEST_PART = 0.06
"""Of a plateau. What rests for less time than this is a relay or a wander, and no programme of steps."""
_LEAST_SET_STEP = 0.1
"""Of its size. A column without noise that moves by less is the last digit of something that drifts."""
_NO_RESPONSE = 0.05
"""Of the change that the other steps lead one to expect."""


def without_stuck(
    log: Log, signals: dict[Channel, Signal], watched: list[Channel], regions: list[Region]
) -> list[Region]:
    """Takes a stuck logger's values out of `signals`, and leaves out a plateau that they mostly fill."""
    lost = np.zeros(len(log), bool)
    for channel in watched:
        signal, said = signals[channel], dict[bool, list[np.ndarray]]()
        for run in stuck_runs(signal.values, signal.step):
            rows = np.arange(signal.row(run.start), signal.row(run.stop - 1) + 1)
            is_inside = any(one.start + _WELL_INSIDE * (one.stop - one.start) < rows[0] < one.stop for one in regions)
            said.setdefault(run.entry == "freeze" or (run.entry == "jump" and is_inside), []).append(rows)
        for is_fault, runs in said.items():
            rows = np.concatenate(runs)
            values = ", ".join(list(dict.fromkeys(exact(float(channel.values[own[0]])) for own in runs))[:4])
            start = (
                f"'{channel.header}' stays at exactly {values} in {name_rows(log.rows[rows])}, and is noisy elsewhere."
            )
            if is_fault:
                channel.values[rows], lost[rows] = np.nan, True
                signals[channel] = Signal(channel)
                log.warnings.append(
                    f"{start} The logger seems to have frozen or lost the signal. Those values are left out, and so "
                    "is a plateau of which they are more than half."
                )
            else:
                log.warnings.append(
                    f"{start} Those values were kept. If the sensor was at its limit or the logger had stopped, leave "
                    "them out with ‹missing›."
                )
    return [one for one in regions if lost[one.start : one.stop].mean() <= 0.5]


def parted(signal: Signal, regions: list[Region]) -> tuple[list[Region], bool]:
    """Parts each region where `signal` steps within it, and says whether that is a set point.

    A signal that has about one level for each region only follows the reference, however late.
    """
    values = sampled(signal.values, _MOST_VALUES)
    stride, steps = len(signal.values) // _MOST_VALUES + 1, find_plateaus(values)
    levels = np.array([one.level for one in steps.plateaus])
    if len(levels) < 2:
        return regions, False
    if steps.exact:
        if np.median(np.abs(np.diff(levels))) < _LEAST_SET_STEP * np.abs(levels).max() or set(levels) == {0, 1}:
            return regions, False
    elif not are_plain(steps.plateaus):
        return regions, False
    spans = np.array(
        [[signal.row(one.start * stride), signal.row((one.stop - 1) * stride + 1)] for one in steps.plateaus]
    )
    inside = []
    for one in regions:
        own = spans.clip(one.start, one.stop)
        inside.append(own[np.diff(own)[:, 0] >= max(2 * FEWEST_ROWS, _SHORTEST_PART * (one.stop - one.start))].tolist())
    if len(regions) / 2 <= len(spans) <= len(regions) and max(map(len, inside)) <= 2:
        return regions, False
    found = []
    for one, own in zip(regions, inside, strict=True):
        if len(own) < 2:
            found.append(one)
            continue
        firsts = [one.first, *(start if steps.exact else stop for (_, stop), (start, _) in pairwise(own))]
        lasts = [*(start for start, _ in own[1:]), one.last]
        found += [
            Region(first, start, stop, last, continues=one.continues or first != one.first)
            for first, (start, stop), last in zip(firsts, own, lasts, strict=True)
        ]
    return found, steps.exact


def in_step(log: Log, stepping: Signal, reading: Channel, regions: list[Region]) -> list[Region]:
    """The part of each region in which a reading that is far behind or ahead belongs to that level."""
    if len(regions) < 2:
        return regions
    crossings = [_crossing(stepping, one, other) for one, other in pairwise(regions)]
    hold = float(np.median([one.stop - one.start for one in regions]))
    spacing = float(np.median(np.diff([regions[0].first, *crossings, regions[-1].last])))
    if not (delay := step_delay(stepping.channel.values, reading.values, hold, spacing, len(crossings))):
        return regions
    kept = []
    for one, before, after in zip(regions, [None, *crossings], [*crossings, None], strict=True):
        own = one
        if delay > 0 and before is not None:
            leaves = settled(log, {stepping.channel: stepping}, [stepping.channel], set(), one, None)
            first = max(one.first, before + delay)
            own = replace(one, first=first, start=max(first, one.start), stop=leaves.stop if leaves else one.stop)
        elif delay < 0 and after is not None:
            last = min(one.last, after + delay)
            own = replace(one, stop=min(one.stop, last), last=last)
        if own.stop - own.start >= 2 * FEWEST_ROWS:
            kept.append(own)
    name, share = f"'{reading.header}'", percent(round(abs(delay) / spacing, 2))
    if delay > 0:
        said = (
            f"{name} answers each step only after about {share} of the plateau, and the rows before that are left out."
        )
        remedy = "Hold each level longer. If it is from a second log, its clock may be ahead: give ‹offset›."
    else:
        said = f"{name} moves about {share} of a plateau before each step, and the rows after that are left out."
        remedy = (
            "That is right if its clock is behind. If it is really late for the step before, each mean is a whole step "
            "wrong: hold each level longer."
        )
    if len(kept) < 2:
        raise InputError(f"{log.name}: {said} That leaves too few rows to average. {remedy}")
    short = f" That leaves too few rows of {len(regions) - len(kept)} of the plateaus." * (len(kept) < len(regions))
    log.warnings.append(f"{said}{short} {remedy}")
    return kept


def _crossing(signal: Signal, one: Region, other: Region) -> int:
    """The row at which the signal is half way from one plateau to the next."""
    between = signal.part(one.stop, other.start)
    old, new = (sampled(signal.part(own.start, own.stop)) for own in (one, other))
    if not (between.size and old.size and new.size):
        return other.start
    behind = np.abs(between - np.median(old)) < np.abs(between - np.median(new))
    return signal.row(signal.index(one.stop) + int(np.count_nonzero(behind)))


def unanswered(stepping: Channel, reading: Channel, found: list[Settled]) -> list[str]:
    """A reading that is a whole plateau late looks prompt, but for the first step."""
    whole = [one for one in found if np.isfinite(one.averages[reading].mean) and not one.continues]
    if len(whole) < 3:
        return []
    x, y = (np.array([one.averages[own].mean for one in whole]) for own in (stepping, reading))
    noise = 6 * float(np.hypot(whole[0].averages[reading].u, whole[1].averages[reading].u))
    expected = float(abs(x[1] - x[0]) * np.ptp(y) / (np.ptp(x) or np.inf))
    if not abs(y[1] - y[0]) <= noise < _NO_RESPONSE * expected:
        return []
    return [
        f"'{reading.header}' does not answer the first step of '{stepping.header}'. Unless it is at its limit there, "
        "it is a whole plateau late, and each mean belongs to the level before. Then hold each level longer."
    ]
