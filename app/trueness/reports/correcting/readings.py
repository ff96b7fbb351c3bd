"""The report of corrected readings."""

from collections import Counter

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.rounding import exact, significant, to_uncertainty
from trueness.correctors import Flag
from trueness.correctors.channels import ChannelCorrector
from trueness.reports import charts
from trueness.reports.charts import Series, plotted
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
    Flag.UNSEEN_COMBINATION: "unseen combination",
}


def correction_report(result: Corrected) -> Report:
    corrector, flags = result.corrector, np.array(result.flag)
    noun = "row" if corrector.channels > 1 else "reading"
    done = f"{counted(int(np.count_nonzero(flags & Flag.MISSING == 0)), noun)} corrected"
    headline = Statement(f"{done}, all within the calibrated range.", "good")
    if flagged := int(np.count_nonzero(flags)):
        headline = Statement(f"{done}; {counted(flagged, 'row')} flagged.{_likeliest(result)}", "doubt")
    drawn = [_chart(result, number) for number in range(len(corrector.references))]
    return Report(
        f"{result.table.name}, by: {corrector.model}",
        [qualified(headline, corrector)],
        warnings=result.warnings,
        sections=[*drawn, _listing(result)],
    )


def _likeliest(result: Corrected) -> str:
    """A channel is blamed in the headline only if it explains most of the unseen combinations."""
    unseen = int(np.count_nonzero(np.array(result.flag) & Flag.UNSEEN_COMBINATION))
    if not unseen:
        return ""
    name, count = next(iter(Counter(filter(None, result.suspect or ())).most_common(1)), ("", 0))
    cause = f", most likely because of '{name}'" * (2 * count > unseen)
    return f" The calibration never saw the readings of {counted(unseen, 'row')} together{cause}."


def _column(values: Floats, number: int) -> Floats:
    return values[:, number] if values.ndim > 1 else values


def _chart(result: Corrected, number: int) -> Chart:
    rows, values = result.table.rows.astype(float), _column(result.corrected, number)
    quantity, good = result.corrector.references[number], np.array(result.flag) == 0
    series = [
        Series("points", "within range", rows[good], values[good]),
        Series("crosses", "flagged", rows[~good], values[~good], charts.RED),
    ]
    key, title = (f"corrected-{number + 1}", quantity.name) if len(result.measurands) > 1 else ("corrected", "values")
    return plotted(key, f"Corrected {title}", "In the order of the file.", "Row", quantity.label, series)


def _listing(result: Corrected) -> Listing:
    corrector, rows = result.corrector, result.table.rows
    known = isinstance(corrector, ChannelCorrector) or corrector._uncertainty.known
    header, columns = ["Row"], [list(map(str, rows[:_MOST_ROWS]))]
    if corrector.channels == 1:
        header, columns = (
            [*header, corrector.inputs[0].label],
            [*columns, list(map(exact, result.inputs[:_MOST_ROWS, 0]))],
        )
    for number, quantity in enumerate(corrector.references):
        values, u, expanded = (_column(one, number)[:_MOST_ROWS] for one in (result.corrected, result.u, result.U))
        cells = [
            [
                to_uncertainty(x, size) if known else significant(x, _DIGITS_WITHOUT_U)
                for x, size in zip(values, u, strict=True)
            ],
            *([to_uncertainty(size, size) for size in sizes] for sizes in (u, expanded)),
        ]
        if len(result.measurands) > 1:
            header, columns = [*header, quantity.label, "U (95 %)"], [*columns, cells[0], cells[2]]
        else:
            header += [titled(name, quantity.unit) for name in ("Corrected", "u", "U (95 %)")]
            columns += cells
    suspects = result.suspect or [None] * len(rows)
    columns.append(
        [flag_meaning(flag, suspect) for flag, suspect in zip(result.flag[:_MOST_ROWS], suspects, strict=False)]
    )
    caption = f"{'Rounded to the uncertainty' if known else 'The uncertainty is unknown'}; the CSV has every digit."
    caption += f" Only the first {_MOST_ROWS} rows are shown." * (len(rows) > _MOST_ROWS)
    return Listing("Readings", [*header, "Flag"], list(zip(*columns, strict=True)), caption, range(len(header)))


def flag_meaning(flag: int, suspect: str | None = None) -> str:
    return ", ".join(words for bit, words in _FLAGS.items() if flag & bit) + f" (check '{suspect}')" * bool(suspect)
