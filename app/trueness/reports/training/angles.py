"""What the report of an angle's training adds: its two turns, and its errors around the circle."""

from functools import partial

import numpy as np

from trueness.core.rounding import plain, with_unit
from trueness.correctors.angles import shortest
from trueness.reports import charts
from trueness.reports.charts import Series
from trueness.reports.common import titled
from trueness.reports.polar import polar_plot
from trueness.reports.report import Chart
from trueness.studies.training.study import Training
from trueness.training.periodic.circle import cut_open
from trueness.training.periodic.frame import Frame


def turns_in_words(training: Training, frame: Frame) -> str:
    size = with_unit(f"{frame.turn.size:.10g}", training.inputs[0].unit)
    return (
        f"The reading {'rises' if frame.turn.sense > 0 else 'falls'} by {size} in one turn; if that is wrong, give "
        f"‹reading_period›. Corrected values run from {plain(frame.output.low)} up to "
        f"{with_unit(plain(frame.output.high), training.reference.unit)}."
    )


def polar_chart(training: Training, frame: Frame) -> Chart:
    references, profile = training.calibration.sample.reference, training.profile
    removed = shortest(training.baseline(profile.inputs) - profile.values, frame.period)
    order = np.argsort(cut_open(profile.values, frame.period))
    order = np.append(order, order[0]) if frame.covered == 1 else order
    series = [
        Series("points", "error of an offset alone", references, training.line_errors, charts.GREY),
        Series("line", "what the corrector removes", profile.values[order], removed[order], charts.ORANGE),
        Series("points", "held-out error", references[training.held_out_rows], training.held_out.errors),
    ]
    caption = (
        f"{training.reference.label} runs clockwise. {titled('Error', training.reference.unit)} is the distance from "
        f"the middle ring, and is positive outwards.{charts.thinning_note(len(references))}"
    )
    draw = partial(polar_plot, frame.output.low, frame.period, [one for one in series if len(one.x)])
    return Chart("polar", "The error around the turn", caption, draw)
