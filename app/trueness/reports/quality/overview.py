"""The report on a whole inspection, worst first."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from trueness.reports.common import counted
from trueness.reports.quality import drawings
from trueness.reports.quality.characteristic import STATUS, TONES, index_text, is_rough, main_charts, side_by_side
from trueness.reports.quality.guards import BAD_PASSED, COST, GOOD_REJECTED
from trueness.reports.report import Chart, Figure, Listing, Passage, Report, Section, Statement
from trueness.studies.quality.advice import ACT, GOOD, WATCH
from trueness.studies.quality.characteristic import DECILES, Characteristic
from trueness.studies.quality.inspection import Inspection
from trueness.studies.quality.wording import money, per_million, ppm, share


def overview_report(inspection: Inspection) -> Report:
    found, filtered = inspection.characteristics, str(inspection.selection)
    advice = [Passage(f"{STATUS[one.status]}: {one.name}", one.advice) for one in found]
    return Report(
        f"{inspection.source}: {counted(inspection.parts, 'part')}" + f" ({filtered})" * bool(filtered),
        [_headline(found)],
        _figures(inspection),
        inspection.warnings,
        [_listing(found), *advice, *(section for one in found for section in side_by_side(one))],
        _whole_part_charts(inspection),
    )


def inspection_report(inspection: Inspection) -> Report:
    """The overview, then the histogram and the control chart of every characteristic."""
    overview = overview_report(inspection)
    charts = [
        replace(chart, key=f"{number}-{chart.key}", title=f"{one.name}. {chart.title}")
        for number, one in enumerate(inspection.characteristics, 1)
        for chart in main_charts(one)
    ]
    return replace(overview, details=[*charts, *overview.details])


def _headline(found: list[Characteristic]) -> Statement:
    names = {status: [one.name for one in found if one.status == status] for status in (ACT, WATCH)}
    if not any(names.values()):
        return Statement("All is well: every characteristic is steady and well inside its limits.", TONES[GOOD])
    words = {ACT: "Act now on", WATCH: "Watch"}
    sentences = [
        f"{words[status]} {', '.join(some[:4])}" + f" and {len(some) - 4} more" * (len(some) > 4) + "."
        for status, some in names.items()
        if some
    ]
    return Statement(" ".join(sentences), TONES[found[0].status])


def _figures(inspection: Inspection) -> list[Figure]:
    found = inspection.characteristics

    def total(values: list[float]) -> tuple[float, str]:
        known = [value for value in values if math.isfinite(value)]
        over = "all characteristics" if len(known) == len(values) else f"{len(known)} of {len(values)} characteristics"
        return (sum(known), f"summed over {over}") if known else (math.nan, "unknown")

    passed, rejected = total([one.false_accept for one in found]), total([one.false_reject for one in found])
    figures = [
        Figure("Yield", share(inspection.yield_observed), "parts with no rejected value"),
        Figure("Quality score", index_text(inspection.mean_overall_score), "of the average part; 1 is best"),
        Figure(BAD_PASSED, ppm(passed[0]), passed[1]),
        Figure(GOOD_REJECTED, ppm(rejected[0]), rejected[1]),
    ]
    cost, note = total([one.cost for one in found])
    return figures + [Figure(COST, money(1e6 * cost), f"of wrong decisions, {note}")] * math.isfinite(cost)


def _listing(found: list[Characteristic]) -> Listing:
    header = ["Status", "Characteristic", "Yield", "Cpk", "Score", f"{BAD_PASSED} [ppm]", f"{GOOD_REJECTED} [ppm]"]
    rows = [
        [
            STATUS[one.status],
            one.name,
            share(one.yield_observed),
            index_text(one.cpk),
            index_text(one.mean_score),
            per_million(one.false_accept) + " (rough)" * is_rough(one),
            per_million(one.false_reject) + " (rough)" * is_rough(one),
            str(one.control_chart.alarms),
            str(one.blank),
        ]
        for one in found
    ]
    caption = (
        "ppm: in a million parts made. Measurement error passes some bad parts (false accepts) and rejects some good "
        "ones (false rejects). A Cpk of 1.33 or more is capable. Alarms are points beyond the control limits; "
        "about 3 in 1000 come by chance."
    )
    caption += " Rough: the values do not follow the assumed distribution." * any(map(is_rough, found))
    return Listing("Worst first", [*header, "Alarms", "Blank"], rows, caption, range(2, 9))


def _whole_part_charts(inspection: Inspection) -> list[Section]:
    sections: list[Section] = []
    if inspection.overall_scores is not None:
        scores = inspection.overall_scores[np.isfinite(inspection.overall_scores)]
        shares = 100 * np.histogram(scores, DECILES)[0] / len(scores)
        caption = "The weighted geometric mean of a part's scores: one poor characteristic pulls it down."
        draw = partial(drawings.bars, "Overall score", "% of the parts", DECILES, shares)
        sections.append(Chart("overall-scores", "Overall scores of the parts", caption, draw))
    if (faults := inspection.faults) is not None:
        caption = "Over all characteristics." + drawings.thinning_note(faults)
        draw = partial(drawings.control_drawing, "Subgroup, in the order of the log", "Rejected values", [faults])
        sections.append(Chart("faults", "Rejected values per subgroup (c chart)", caption, draw))
    return sections
