"""What only the certificate of several channels shows: its measurands side by side, and the calibrated region."""

from dataclasses import replace
from typing import Any

import numpy as np

from trueness.core.rounding import percent, significant, with_unit
from trueness.reports import charts
from trueness.reports.certificate import evidence, wording
from trueness.reports.certificate.columns import LONGEST_TITLE, ResultColumn, indicates, input_columns, result_columns
from trueness.reports.charts import Series, plot
from trueness.reports.common import counted, titled
from trueness.reports.report import Chart, Figure, Listing, Passage, Section
from trueness.reports.text import clipped
from trueness.studies.certificate.measurand import Measurand
from trueness.studies.certificate.study import ChannelCertificate

REGION = (
    "The results hold only for combinations of readings like those of the calibration, which may fill only a part of "
    "the ranges. The attached corrector defines that region, and flags a row that lies outside it (flag 16) even if "
    "each reading is within its own range. The stated U does not hold for a flagged row."
)
CORRELATION = (
    "The correlation coefficients of the measurands' errors at held-out points. The uncertainty of a result that "
    "combines several measurands needs them (JCGM 100, 5.2). They leave out any error that the references share."
)
_MOST_COLUMNS = 7
"""Of readings, side by side on a page."""


def figures(certificate: ChannelCertificate) -> list[Figure]:
    measurands = certificate.measurands
    names = clipped(", ".join(one.reference.name for one in measurands), 2 * LONGEST_TITLE)
    shares = {
        "Largest expanded uncertainty U": [one.calibration.U.max() / one.span for one in measurands],
        "Largest residual error": [np.abs(one.calibration.errors).max() / one.span for one in measurands],
    }
    notes = ("95 %" if certificate.has_u_reference else "incomplete: without the reference's", "at the fitted points")
    total = counted(certificate.corrector.points or certificate.points, "point")
    return [
        Figure(
            f"From {counted(certificate.function.channels, 'channel')}",
            counted(len(measurands), "measurand"),
            f"{names}; {total}",
        ),
        *(
            Figure(label, f"{percent(max(sizes))} of span", f"of {_name(measurands[int(np.argmax(sizes))])}; {note}")
            for (label, sizes), note in zip(shares.items(), notes, strict=True)
        ),
    ]


def overview(certificate: ChannelCertificate) -> list[Section]:
    """The sections that show all measurands at once."""
    return [_summary(certificate), *[_correlation(certificate)] * (len(certificate.measurands) > 1)]


def region(certificate: ChannelCertificate) -> list[Section]:
    """The references of the first two measurands are drawn against each other."""
    passage = Passage("Calibrated region", REGION)
    if len(certificate.measurands) == 1:
        return [passage]
    first, second = certificate.measurands[:2]

    def draw() -> dict[str, Any]:
        shown = ([row.reference for row in one.results] for one in (first, second))
        x, y = map(np.array, shown)
        series = [
            Series("points", "calibration points", first.calibration.reference, second.calibration.reference),
            Series("rings", "points in the tables", x, y, charts.ORANGE),
        ]
        return plot(first.reference.label, second.reference.label, series) | {"height": 230}

    return [Chart("region", passage.title, REGION + charts.thinning_note(certificate.points), draw)]


def readings(certificate: ChannelCertificate) -> list[Section]:
    first = certificate.measurands[0]
    columns = input_columns(first)
    blocks = np.array_split(np.arange(len(columns)), -(-len(columns) // _MOST_COLUMNS))
    about = f"A point has the same number in every table. {wording.about_results(first, is_shared=True)}"
    listings = [
        evidence.listing_of(
            "Readings" + ", continued" * bool(number), [_numbers(first), *(columns[at] for at in block)]
        )
        for number, block in enumerate(blocks)
    ]
    return [Passage("The tables that follow", about), *listings]


def results(measurand: Measurand, number: int) -> list[Section]:
    name = _name(measurand)
    left_out = ("influence", "channel", *["reading"] * (not indicates(measurand)))
    columns = [_numbers(measurand), *(one for one in result_columns(measurand) if one.role not in left_out)]
    before = "The uncorrected error, as found, is the reading minus the reference." * indicates(measurand)
    return [
        evidence.listing_of(f"Results for {name}", columns, before),
        replace(evidence.residual_chart(measurand), key=f"residuals-{number}", title=f"Residual errors of {name}"),
        evidence.budget_table(measurand, f"Measurement uncertainty of {name}", "At typical points along the range."),
    ]


def _name(measurand: Measurand) -> str:
    return clipped(measurand.reference.name, LONGEST_TITLE)


def _numbers(measurand: Measurand) -> ResultColumn:
    return ResultColumn("count", "Point", "", [str(number) for number in range(1, len(measurand.results) + 1)])


def _summary(certificate: ChannelCertificate) -> Listing:
    measurands = certificate.measurands
    columns = {
        "Measurand": lambda one: titled(_name(one), clipped(one.reference.unit, LONGEST_TITLE)),
        "Calibrated range": evidence.calibrated_range,
        "U (95 %)": evidence.range_of_u,
        "Largest residual": evidence.largest_residual,
    }
    caption = "U is the expanded uncertainty of one corrected reading, from the least to the largest among the points."
    if all(one.held_out for one in measurands):
        columns["Held-out RMS error"] = lambda one: significant(one.held_out.rmse) if one.held_out else ""
        columns["Held out, within U"] = lambda one: (
            with_unit(f"{100 * one.held_out.coverage.share:.0f}", "%") if one.held_out else ""
        )
        caption += f" {wording.about_held_out(measurands[0])}"
    numeric = range(1, len(columns))
    if any(one.conformity for one in measurands):
        columns["Outcome"] = lambda one: (one.conformity.outcome or "no statement") if one.conformity else "not judged"
    return Listing.of("Results for each measurand", columns, measurands, caption, numeric)


def _correlation(certificate: ChannelCertificate) -> Listing:
    names = [_name(one) for one in certificate.measurands]
    rows = [[name, *(f"{r:z.2f}" for r in row)] for name, row in zip(names, certificate.correlation, strict=True)]
    return Listing("Correlation of the errors", ["With", *names], rows, CORRELATION, range(1, len(names) + 1))
