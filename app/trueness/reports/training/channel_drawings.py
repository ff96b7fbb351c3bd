"""The charts of a training of several channels."""

from functools import partial

import numpy as np

from trueness.reports import charts
from trueness.reports.charts import Series, plotted
from trueness.reports.common import titled
from trueness.reports.report import Chart, Residuals
from trueness.studies.training.channels.study import HELD_OUT, ChannelTraining


def error_map(training: ChannelTraining) -> Chart:
    """Over the two quantities that spread the rows best."""
    calibration, rows = training.calibration, training.held_out_rows
    sample, errors = calibration.sample[rows], np.abs(training.held_out.errors)
    places = np.hstack([sample.references, sample.inputs[:, sample.channels :], sample.inputs[:, : sample.channels]])
    labels = [q.label for q in (*training.references, *training.inputs[sample.channels :], *training.inputs)]
    shades, titles = errors, [titled(f"|error| of {one.short}", one.unit) for one in training.measurands]
    if len(titles) > 1:
        shares = 100 * errors / [one.span for one in training.measurands]
        shades, titles = np.column_stack([shares.max(axis=1), errors]), ["Largest error [% of span]", *titles]
    # A few large errors would leave all the others in one colour.
    shades = np.minimum(shades, np.quantile(shades, 0.98, axis=0))
    order = np.argsort(shades[:, 0])
    points = Series(
        "points", "rows", places[order, 0], places[order, 1], rows=calibration.rows[rows][order], shades=shades[order]
    )
    caption = (
        f"Each point is a row, coloured by its error on {HELD_OUT[training.held_out_by]}. The largest 2 % share the "
        "last "
        "colour. Where there are no points, the corrector is unchecked."
    )
    return plotted(
        "error_map", "Errors over the calibrated region", caption, labels[0], labels[1], [points], shades=titles
    )


def error_charts(training: ChannelTraining) -> list[Chart]:
    calibration, tested = training.calibration, training.held_out
    numbers, made = calibration.rows[training.held_out_rows], []
    for m, one in enumerate(training.measurands):
        x, errors = calibration.sample.references[training.held_out_rows, m], tested.errors[:, m]
        inside = np.abs(errors) <= tested.U[:, m]
        suspect = np.isin(numbers, [s.row for s in training.suspects if s.measurand == one.name])
        series = [
            Series("points", "within its U", x[inside], errors[inside], rows=numbers[inside]),
            Series("points", "beyond its U", x[~inside], errors[~inside], charts.ORANGE, rows=numbers[~inside]),
            Series("rings", "suspect", x[suspect], errors[suspect], charts.RED),
        ]
        caption = (
            f"Corrected value less reference, on {HELD_OUT[training.held_out_by]}. About 1 in 20 should lie "
            "beyond its U."
        )
        titles = titled(one.name, one.unit), titled("Held-out error", one.unit)
        made.append(plotted(f"errors_{m + 1}", f"Errors of {one.short}", caption, *titles, series))
    return made


def comparison_chart(training: ChannelTraining) -> Chart:
    spans, listed = np.array([one.span for one in training.measurands]), training.candidates
    shares = [100 * float(np.exp(np.log(np.array(c.held_out_rmse) / spans + 1e-16).mean())) for c in listed]
    marked = [candidate.standing == "this corrector" for candidate in listed]
    draw = partial(
        charts.ranking, "Held-out RMS error [% of span]", [c.name for c in listed], shares, marked, "this corrector"
    )
    mean = " Each dot is the geometric mean over the measurands." * (len(spans) > 1)
    return Chart("comparison", "The models side by side", f"Further left is better.{mean}", draw)


def model_residuals(training: ChannelTraining) -> Residuals | None:
    """Of the measurand whose error is the largest share of its span."""
    m, one = max(enumerate(training.measurands), key=lambda pair: pair[1].share)
    x = training.calibration.sample.references[training.held_out_rows, m]
    errors = {candidate.name: candidate.errors[:, m] for candidate in training.candidates}
    return charts.residuals(titled(one.name, one.unit), titled(f"Held-out error of {one.short}", one.unit), x, errors)
