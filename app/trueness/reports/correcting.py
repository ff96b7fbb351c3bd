"""The reports of a corrector in use: corrected readings, and a check against fresh points."""

from typing import Any

import numpy as np

from trueness.core.rounding import exact, plain, to_uncertainty
from trueness.correctors import Flag
from trueness.reports import charts
from trueness.reports.charts import Series, plot
from trueness.reports.common import amount, counted, coverage_figure, titled
from trueness.reports.report import Chart, Figure, Listing, Report, Statement
from trueness.studies.correcting import Corrected
from trueness.studies.verifying import Verification

_MOST_ROWS = 200
_FLAGS = {
    Flag.BELOW_RANGE: "below the range",
    Flag.ABOVE_RANGE: "above the range",
    Flag.MISSING: "missing",
    Flag.INFLUENCE_OUT_OF_RANGE: "influence out of range",
}


def correction_report(result: Corrected) -> Report:
    corrector, rows, flags = result.corrector, result.table.rows, np.array(result.flag)
    unit, flagged = corrector.reference.unit, int(np.count_nonzero(flags))
    done = f"{counted(int(np.isfinite(result.corrected).sum()), 'reading')} corrected"
    headline = (
        Statement(f"{done}; {counted(flagged, 'row')} flagged.", "doubt")
        if flagged
        else Statement(f"{done}, all within the calibrated range.", "good")
    )
    listed = [
        [
            str(row),
            exact(reading),
            *(to_uncertainty(x, u) for x in (value, u)),
            to_uncertainty(big, big),
            _meaning(flag),
        ]
        for row, reading, value, u, big, flag in zip(
            rows[:_MOST_ROWS], result.inputs[:, 0], result.corrected, result.u, result.U, flags, strict=False
        )
    ]
    header = [
        "Row",
        corrector.inputs[0].label,
        *(titled(name, unit) for name in ("Corrected", "u", "U (95 %)")),
        "Flag",
    ]
    caption = "Rounded to the uncertainty; the CSV has every digit."
    caption += f" Only the first {_MOST_ROWS} rows are shown." * (len(rows) > _MOST_ROWS)

    def draw() -> dict[str, Any]:
        good = flags == 0
        series = [
            Series("points", "within range", rows[good].astype(float), result.corrected[good]),
            Series("crosses", "flagged", rows[~good].astype(float), result.corrected[~good], charts.RED),
        ]
        return plot("Row", corrector.reference.label, series)

    chart = Chart(
        "corrected",
        "Corrected values",
        "In the order of the file." + charts.THINNED * (len(rows) > charts.MOST_POINTS),
        draw,
    )
    sections = (chart, Listing("Readings", header, listed, caption, range(5)))
    return Report(
        f"{result.table.name}, by: {corrector.model}", [headline], warnings=result.warnings, sections=sections
    )


def _meaning(flag: int) -> str:
    return ", ".join(words for bit, words in _FLAGS.items() if flag & bit)


def verification_report(result: Verification) -> Report:
    reference, points = result.corrector.reference, counted(result.points, "check point")
    if result.holds:
        basis = f"is within {result.tolerance}" if result.tolerance else "agrees with its stated uncertainty"
        headline = Statement(f"The corrector holds: at {points}, its error {basis}.", "good")
    else:
        headline = Statement(f"The corrector no longer holds: {'; '.join(result.reasons)}. Recalibrate.", "bad")
    sizes = {"Mean error": result.bias, "RMS error": result.rmse, "Largest error": result.max_error}
    figures = [
        *(Figure(label, amount(size, reference.unit)) for label, size in sizes.items()),
        coverage_figure(result.coverage_count),
    ]

    def draw() -> dict[str, Any]:
        order = np.argsort(result.references)
        x, expanded = result.references[order], result.U[order]
        series = [
            Series("band", "±U (95 %)", x, -expanded, charts.PALE, expanded),
            Series("points", "error", x, result.errors[order]),
        ]
        if result.limits is not None:
            series += [Series("dashes", "tolerance", x, sign * result.limits[order], charts.RED) for sign in (1, -1)]
        return plot(reference.label, titled("Error", reference.unit), series)

    worst = np.sort(np.argsort(-np.abs(result.errors) / np.maximum(result.U, np.finfo(float).tiny ** 0.25))[:30])
    rows = [
        [
            str(result.rows[i]),
            plain(result.references[i]),
            *(to_uncertainty(x, result.U[i]) for x in (result.errors[i], result.U[i])),
        ]
        for i in worst
    ]
    header = ["Row", reference.label, titled("Error", reference.unit), titled("U (95 %)", reference.unit)]
    caption = f"The {len(worst)} points furthest out for their uncertainty." * (len(worst) < result.points)
    chart = Chart(
        "errors",
        "Errors at the check points",
        "Corrected value minus reference." + charts.THINNED * (result.points > charts.MOST_POINTS),
        draw,
    )
    return Report(
        f"Check of: {result.corrector.model}",
        [headline],
        figures,
        result.warnings,
        [chart, Listing("Check points", header, rows, caption, range(4))],
    )
