"""The warnings and caveats of a training of several channels."""

from collections.abc import Iterator, Sequence

from trueness.core.rounding import percent, plain, significant
from trueness.studies.training.channels.calibration import ChannelCalibration
from trueness.studies.training.channels.findings import Suspect
from trueness.studies.training.channels.verdict import Measurand, listed
from trueness.tables.table import name_rows
from trueness.training.channels.grouping import Grouping
from trueness.training.channels.methods import ChannelMethod

_FEW_GROUPS, _SHOWN = 15, 5
_FAR_BETTER = 1.25


def caveats(never_combined: Sequence[tuple[str, str]], adds_up: bool) -> tuple[str, ...]:
    if not never_combined:
        return ()
    pairs = "Some loads were never applied together, such as {} and {}".format(*never_combined[0])
    if adds_up:
        return (f"{pairs}, so U takes on trust that their effects add.",)
    return (f"{pairs}, and this model does not hold for such combinations.",)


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
