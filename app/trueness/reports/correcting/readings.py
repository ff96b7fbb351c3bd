"""The report of corrected readings."""

from typing import Any

import numpy as np

from trueness.core.rounding import exact, significant, to_uncertainty
from trueness.correctors import Flag
from trueness.reports import charts
from trueness.reports.charts import Series, plot
from trueness.reports.common import counted, titled
from trueness.reports.correcting.standing import qualified
from trueness.reports.report import Chart, Listing, Report, Statement
from trueness.studies.correcting.readings import Corrected

_MOST_ROWS = 200
_DIGITS_WITHOUT_U = 6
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
    known = corrector._uncertainty.known
    listed = [
        [
            str(row),
            exact(reading),
            to_uncertainty(value, u) if known else significant(value, _DIGITS_WITHOUT_U),
            to_uncertainty(u, u),
            to_uncertainty(big, big),
            flag_meaning(flag),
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
    caption = f"{'Rounded to the uncertainty' if known else 'The uncertainty is unknown'}; the CSV has every digit."
    caption += f" Only the first {_MOST_ROWS} rows are shown." * (len(rows) > _MOST_ROWS)

    def draw() -> dict[str, Any]:
        good = flags == 0
        series = [
            Series("points", "within range", rows[good].astype(float), result.corrected[good]),
            Series("crosses", "flagged", rows[~good].astype(float), result.corrected[~good], charts.RED),
        ]
        return plot("Row", corrector.reference.label, series)

    chart = Chart("corrected", "Corrected values", "In the order of the file." + charts.thinning_note(len(rows)), draw)
    sections = (chart, Listing("Readings", header, listed, caption, range(5)))
    return Report(
        f"{result.table.name}, by: {corrector.model}",
        [qualified(headline, corrector)],
        warnings=result.warnings,
        sections=sections,
    )


def flag_meaning(flag: int) -> str:
    return ", ".join(words for bit, words in _FLAGS.items() if flag & bit)
