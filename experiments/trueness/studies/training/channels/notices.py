"""The warnings and caveats of a training of several channels."""

from collections.abc import Iterator, Sequence

from trueness.core.rounding import percent, plain, significant
from trueness.studies.training.channels.calibration import ChannelCalibration
from trueness.studies.training.channels.findings import Stuck, Suspect
from trueness.studies.training.channels.verdict import Measurand, listed
from trueness.studies.training.each_measurand import short_names
from trueness.tables.table import name_rows
from trueness.training.channels.gaps import with_two_levels
from trueness.training.channels.grouping import Grouping
from trueness.training.channels.methods import ChannelMethod

_FEW_GROUPS, _SHOWN, _MOST_DROPS = 15, 5, 30
_FAR_BETTER = 1.25


def caveats(never_combined: Sequence[tuple[str, str]], adds_up: bool) -> tuple[str, ...]:
    if not never_combined:
        return ()
    pairs = "Some loads were never applied together, such as {} and {}".format(*never_combined[0])
    if adds_up:
        return (f"{pairs}, so U takes on trust that their effects add.",)
    return (f"{pairs}, and this model does not hold for such combinations.",)


def of_two_levels(calibration: ChannelCalibration) -> Iterator[str]:
    names = [*short_names(calibration.references), *(q.name for q in calibration.inputs[calibration.sample.channels :])]
    if few := [names[place] for place in with_two_levels(calibration.sample)]:
        yield f"Only two levels of {listed(few)} were calibrated, so any bend between them is unchecked, and not in U."


def faults_of(calibration: ChannelCalibration, stuck: Sequence[Stuck]) -> list[str]:
    """Clauses on what is wrong with the data."""
    sample = calibration.sample
    faults = [f"the data hold {plain(value)}, which seems to mark a missing value" for value in calibration.markers]
    faults += [f"'{one.channel}' seems clipped or dead in {len(one.rows)} rows" for one in stuck]
    if sample.channels < (count := sample.references.shape[1]):
        faults.append(f"{sample.channels} channel(s) cannot tell {count} measurands apart if these vary freely")
    return faults


def of_stuck(stuck: Stuck) -> str:
    options = " ".join(f"‹drop={row}›" for row in stuck.rows)
    remedy = f"To leave them out, give {options}." if len(stuck.rows) <= _MOST_DROPS else "Delete those rows."
    return (
        f"'{stuck.channel}' reads exactly {plain(stuck.value)} in {name_rows(stuck.rows)}, whatever the reference. "
        f"If it was clipped or dead there, those rows spoil the fit, and such readings get no flag in use. {remedy}"
    )


def of_grouping(calibration: ChannelCalibration, grouping: Grouping) -> Iterator[str]:
    count = int(grouping.group.max()) + 1
    if grouping.split.any():
        yield (
            f"No other group applies the loads of {name_rows(calibration.rows[grouping.split])}, so these were held "
            "out "
            "one set point at a time. An error that their group shares goes unseen: repeat those loads in another "
            "group."
        )
    if count < _FEW_GROUPS and grouping.basis != "stretches":
        what = "groups" if grouping.basis == "groups" else "set points"
        yield f"With only {count} {what}, the held-out errors and the uncertainty are themselves rough."


def of_measurands(measurands: Sequence[Measurand], suspects: Sequence[Suspect], fails_combined: bool) -> Iterator[str]:
    if shown := suspects[:_SHOWN]:
        sizes = {one.name: one.size for one in measurands}
        named = "; ".join(
            f"row {s.row} ({s.measurand} = {plain(s.reference)}) is off by {sizes[s.measurand](s.error)}" for s in shown
        )
        more = f", and so are {len(suspects) - _SHOWN} more rows" * (len(suspects) > _SHOWN)
        options = " ".join(f"‹drop={one.row}›" for one in shown)
        yield f"Suspect: {named}{more}. Nothing was dropped. To leave out a blunder, give {options}."
    if widened := [one for one in measurands if one.widened > 1]:
        held = listed([f"{percent(one.coverage.share)} for {one.short}" for one in widened])
        factors = listed([significant(one.widened) for one in widened])
        yield f"The 95 % intervals held too few of the held-out rows: {held}. The saved U is {factors} times as wide."
    far = [
        r
        for one in measurands
        if (r := one.rival) and r.standing == "better" and one.held_out_rmse > _FAR_BETTER * r.held_out_rmse
    ]
    if far:
        yield f"To save {far[0].phrase} instead, give ‹model='{far[0].id}'›."
    if fails_combined:
        yield (
            "For combined loads, calibrate with some, or give ‹model='matrix'›, which adds the effects of single ones."
        )


def changed_request(asked: ChannelMethod, chosen: Sequence[ChannelMethod]) -> Iterator[str]:
    fitted = chosen[0]
    if (
        asked.kind != "auto"
        and fitted != asked
        and (asked.degree or (asked.kind != "polynomial" and fitted.kind == "matrix"))
    ):
        yield f"These data cannot carry '{asked.name}', so '{fitted.name}' was fitted instead."
