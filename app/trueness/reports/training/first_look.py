"""The chart of the chosen columns, before any training."""

import numpy as np

from trueness.core.arrays import Mask
from trueness.correctors.quantity import Quantity
from trueness.reports import charts
from trueness.reports.charts import Series, plotted
from trueness.reports.report import Chart
from trueness.studies.training.first_look import DROPPED, MARKER, OUT_OF_RANGE, FirstLook

_FAINT = "#B6BDC7"


def first_look_chart(look: FirstLook) -> Chart:
    def points(label: str, shown: Mask) -> Series:
        x, y, rows = look.references[shown], look.readings[shown], look.rows[shown]
        if label in (DROPPED, MARKER):
            kind, colour = ("left out", charts.PURPLE) if label == DROPPED else ("crosses", charts.RED)
            return Series(kind, label, x, y, colour, rows=rows)  # type: ignore[arg-type]
        if label == OUT_OF_RANGE:
            return Series("points", label, x, y, _FAINT)
        return Series("points", label, x, y, charts.ORANGE if label in look.singled_out else charts.BLUE, rows=rows)

    sound = ~np.any([np.zeros(len(look.rows), bool), *look.singled_out.values()], axis=0)
    series = [points(label, shown) for label, shown in ({"as read": sound} | look.singled_out).items()]
    drawn = look.readings[~look.singled_out.get(DROPPED, np.zeros(len(sound), bool))]
    for label, places in look.places.items():
        ends = np.array([np.nanmin(drawn), np.nanmax(drawn)])
        series[:0] = [Series("dashes", label, np.full(2, at), ends, charts.RED) for at in places]
    titles = [Quantity(column.name, column.unit).label for column in (look.reference, look.reading)]
    return plotted("preview", "Are these the right columns?", "", titles[0], titles[1], series)
