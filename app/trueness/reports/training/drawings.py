"""The charts of a training."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trueness.core.arrays import Floats
from trueness.reports import charts
from trueness.reports.charts import Series, plotted
from trueness.reports.common import titled
from trueness.reports.report import Chart
from trueness.studies.training.comparison import Candidate
from trueness.studies.training.study import Training

_DECADE, _MARGIN = 10, 0.1
_COLOURS = {
    "scatter": charts.SKY,
    "resolution": charts.PURPLE,
    "fit": charts.GREEN,
    "lack_of_fit": charts.ORANGE,
    "hysteresis": charts.RED,
    "between_groups": charts.GREY,
    "reference": charts.BLUE,
}


@dataclass(frozen=True)
class _Axes:
    """What errors are drawn against, and in which terms."""

    title: str
    of_rows: Floats
    of_profile: Floats
    unit: str
    per_row: Floats
    per_profile: Floats
    """Factors from reference units to `unit`."""
    floor: float | None

    @classmethod
    def of(cls, training: Training) -> "_Axes":
        sample, profile, premises = training.calibration.sample, training.profile, training.calibration.sample.premises
        title, rows, along = training.reference.label, sample.reference, profile.values
        if sample.is_offset_only:
            title, rows, along = training.inputs[1].label, sample.inputs[:, 1], profile.axis
        unit, factor = ("% of the value", 100) if premises.floor else (training.reference.unit, 1)
        per_row, per_profile = (factor / premises.scale(values) for values in (sample.reference, profile.values))
        if premises.floor:  # on a logarithmic axis, what noise adds beyond the lowest level would take half the width
            ends, evened = premises.evened(np.array([rows.min(), rows.max()])), premises.evened(along)
            along = np.where(np.abs(evened - ends.mean()) <= np.ptp(ends) / 2 + _MARGIN, along, np.nan)
        return cls(title, rows, along, unit, per_row, per_profile, premises.floor)

    def chart(self, key: str, title: str, caption: str, y_title: str, series: list[Series], **options: Any) -> Chart:
        return plotted(key, title, caption, self.title, y_title, series, x_floor=self.floor, **options)


def curve_charts(training: Training) -> list[Chart]:
    """The curve, then the errors before and after."""
    sample, profile, axes = training.calibration.sample, training.profile, _Axes.of(training)
    suspect = np.isin(training.calibration.rows, [s.row for s in training.suspects])
    error, influenced = titled("Error", axes.unit), len(training.inputs) > 1

    def points(values: Floats, label: str) -> list[Series]:
        return [
            Series("points", label, axes.of_rows[~suspect], values[~suspect], charts.GREY),
            Series("crosses", "suspect", axes.of_rows[suspect], values[suspect], charts.RED),
        ]

    typical = " The line holds each influence at a typical value." * (influenced and not sample.is_offset_only)
    curve = [
        Series("line", "corrector", axes.of_profile, profile.inputs[:, 0]),
        *points(sample.reading, "calibration points"),
    ]
    smallest = np.abs(sample.reading).min()
    decades = axes.floor and sample.reading.min() > 0 and sample.reading.max() > _DECADE * smallest
    caption = f"The sensor's reading at each point.{typical}"
    drawn = [
        axes.chart(
            "curve", "The curve", caption, training.inputs[0].label, curve, y_floor=smallest if decades else None
        )
    ]
    if not (rows := training.held_out_rows).size:
        return drawn
    line = "the best straight line" + " in the reading and each influence" * influenced
    before = points(training.line_errors * axes.per_row, "straight-line error")
    caption = f"What {line} leaves at each point."
    drawn.append(axes.chart("before", "Before: a straight line", caption, error, before, from_zero=True))
    fitted = np.setdiff1d(np.arange(len(sample)), rows)
    after = [
        charts.band(axes.of_profile, profile.budget.U * axes.per_profile),
        Series("points", "held-out error", axes.of_rows[rows], training.held_out.errors * axes.per_row[rows]),
        Series(
            "points",
            f"end {'group' if sample.group.any() else 'level'}, fitted",
            axes.of_rows[fitted],
            (training.residuals * axes.per_row)[fitted],
            charts.ORANGE,
        ),
        *charts.limits(axes.of_profile, None if training.limits is None else training.limits * axes.per_profile),
    ]
    caption = f"{training.saved}: its errors at points that it had not seen, and its uncertainty."
    return [*drawn, axes.chart("after", "After: the corrector", caption, error, after)]


def row_name(training: Training, candidate: Candidate) -> str:
    """The automatic choice's row says what it chose."""
    chose = training.chosen.split(" with trend")[0].replace("polynomial, ", "")
    return f"{candidate.name}: {chose}" if candidate.id == "auto" else candidate.name


def comparison_chart(training: Training) -> Chart:
    def draw() -> dict[str, Any]:
        relative = training.errors == "relative"
        sizes = [100 * (c.held_out_relative or 0) if relative else c.held_out_rmse for c in training.candidates]
        ranked = [training.candidates[index] for index in np.argsort(sizes, kind="stable")]
        return charts.ranking(
            titled("Held-out RMS error", _Axes.of(training).unit),
            [row_name(training, candidate) for candidate in ranked],
            np.sort(sizes).tolist(),
            [candidate.standing == "this corrector" for candidate in ranked],
            "this corrector",
        )

    return Chart("comparison", "Every model's error", "Further left is better. The scale is logarithmic.", draw)


def budget_chart(training: Training) -> Chart:
    axes, budget = _Axes.of(training), training.profile.budget
    series = [Series("dashes", "combined", axes.of_profile, budget.u * axes.per_profile, charts.GREY)] + [
        Series("line", name.replace("_", " "), axes.of_profile, budget.components[name] * axes.per_profile, colour)
        for name, colour in _COLOURS.items()
        if np.any(budget.components.get(name, 0))
    ]
    caption, y_title = "The components add in quadrature.", titled("Standard uncertainty", axes.unit)
    return axes.chart("budget", "Uncertainty along the range", caption, y_title, series[::-1], from_zero=True)
