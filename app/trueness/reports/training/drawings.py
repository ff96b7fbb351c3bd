"""The charts of a training."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.correctors.angles import shortest
from trueness.reports import charts
from trueness.reports.charts import Series, plotted
from trueness.reports.common import titled
from trueness.reports.report import Chart, Residuals
from trueness.reports.training.angles import polar_chart
from trueness.studies.training.comparison import Candidate
from trueness.studies.training.left_out import Points, dropped_points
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
        title, rows, along = training.reference.label, premises.in_turn(sample.reference), profile.values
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


class _Marks:
    """The calibration's rows as series: coloured by the influences, with the suspects crossed."""

    def __init__(self, training: Training, axes: _Axes) -> None:
        calibration, self.axes = training.calibration, axes
        self.rows, self.inputs = calibration.rows, calibration.sample.inputs
        self.suspect = np.isin(self.rows, [one.row for one in training.suspects])
        self.shades = [] if calibration.sample.is_offset_only else [one.label for one in training.inputs[1:]]
        self.dropped = dropped_points(calibration.table, calibration.choices)
        self._sample = calibration.sample

    def points(self, label: str, values: Floats, colour: str, among: Mask | bool = True) -> Series:
        shown = ~self.suspect & among
        shades = self.inputs[shown, 1:] if self.shades else None
        return Series("points", label, self.axes.of_rows[shown], values[shown], colour, None, self.rows[shown], shades)

    def told_apart(self, label: str, values: Floats, among: Mask) -> list[Series]:
        """By their colour, or by a ring where the colour shows an influence."""
        points = self.points(label, values, charts.ORANGE, among)
        return [points, *[Series("rings", label, points.x, points.y, charts.ORANGE)] * bool(self.shades)]

    def suspects(self, values: Floats) -> Series:
        shown = self.suspect
        return Series("crosses", "suspect", self.axes.of_rows[shown], values[shown], charts.RED, rows=self.rows[shown])

    def left_out(self, values: Callable[[Points], Floats]) -> list[Series]:
        if not (dropped := self.dropped).rows.size:
            return []
        places = (
            dropped.inputs[:, 1] if self._sample.is_offset_only else self._sample.premises.in_turn(dropped.reference)
        )
        return [Series("left out", "left out", places, values(dropped), charts.PURPLE, rows=dropped.rows)]


def curve_charts(training: Training) -> list[Chart]:
    """The curve, then the errors before and after."""
    sample, profile, axes = training.calibration.sample, training.profile, _Axes.of(training)
    marks, error, influenced = _Marks(training, axes), titled("Error", axes.unit), len(training.inputs) > 1
    chart = partial(axes.chart, shades=marks.shades)
    typical = " The line holds each influence at a typical value." * (influenced and not sample.is_offset_only)
    curve = [
        Series("line", "corrector", axes.of_profile, profile.inputs[:, 0]),
        marks.points("calibration points", sample.reading, charts.GREY),
        marks.suspects(sample.reading),
        *marks.left_out(lambda points: points.inputs[:, 0]),
    ]
    smallest = np.abs(sample.reading).min()
    decades = axes.floor and sample.reading.min() > 0 and sample.reading.max() > _DECADE * smallest
    caption = f"The sensor's reading at each point.{typical}"
    drawn = [
        chart("curve", "The curve", caption, training.inputs[0].label, curve, y_floor=smallest if decades else None)
    ]
    if frame := sample.premises.frame:  # the curve itself would show little but its wrap
        drawn = [polar_chart(training, frame)]
    if not training.held_out_rows.size:
        return drawn
    line = "the best straight line" + " in the reading and each influence" * influenced
    left = training.line_errors * axes.per_row
    baseline, line = ("an offset alone",) * 2 if frame else ("a straight line", line)
    before = [
        marks.points("error of an offset alone" if frame else "straight-line error", left, charts.GREY),
        marks.suspects(left),
    ]
    caption = f"What {line} leaves at each point."
    drawn.append(chart("before", f"Before: {baseline}", caption, error, before, from_zero=True))

    def of_dropped(points: Points) -> Floats:
        errors = shortest(training.corrector.correct(points.inputs).value - points.reference, training.period)
        return errors * (100 if axes.floor else 1) / sample.premises.scale(points.reference)

    errors, is_held_out = _errors(training, axes)
    after = [
        charts.band(axes.of_profile, profile.budget.U * axes.per_profile),
        marks.points("held-out error", errors, charts.BLUE, is_held_out),
        *marks.told_apart(f"end {'group' if sample.group.any() else 'level'}, fitted", errors, ~is_held_out),
        marks.suspects(errors),
        *marks.left_out(of_dropped),
        *charts.limits(axes.of_profile, None if training.limits is None else training.limits * axes.per_profile),
    ]
    caption = f"{training.saved}: its errors at points that it had not seen, and its uncertainty."
    caption += " A point that was left out and lies far off is drawn at the edge." * bool(marks.dropped.rows.size)
    return [*drawn, chart("after", "After: the corrector", caption, error, after)]


def _errors(training: Training, axes: _Axes) -> tuple[Floats, Mask]:
    """At every row: the held-out error where there is one, which the mask tells, and else that of the fit."""
    errors = training.residuals.copy()
    errors[training.held_out_rows] = training.held_out.errors
    return errors * axes.per_row, np.isin(np.arange(len(errors)), training.held_out_rows)


def influence_charts(training: Training) -> list[Chart]:
    """The error against each influence: what a trend there would show is not corrected."""
    calibration, axes = training.calibration, _Axes.of(training)
    if not training.held_out_rows.size or calibration.sample.is_offset_only:
        return []
    errors, drawn = _errors(training, axes)[0], []
    for number, quantity in enumerate(training.inputs[1:], 1):
        marks = _Marks(training, replace(axes, of_rows=calibration.sample.inputs[:, number]))
        series = [replace(marks.points("error", errors, charts.BLUE), shades=None), marks.suspects(errors)]
        caption = "Of the corrector. A trend or a bend here is a part of this influence that it does not remove."
        titles = quantity.label, titled("Error", axes.unit)
        drawn.append(
            plotted(f"influence-{number}", f"Error against {quantity.name}", caption, *titles, series, from_zero=True)
        )
    return drawn


def model_residuals(training: Training) -> Residuals | None:
    axes, rows = _Axes.of(training), training.held_out_rows
    errors = {
        row_name(training, one): one.errors * axes.per_row[rows]
        for one in training.candidates
        if one.errors is not None
    }
    return charts.residuals(axes.title, titled("Held-out error", axes.unit), axes.of_rows[rows], errors, axes.floor)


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
