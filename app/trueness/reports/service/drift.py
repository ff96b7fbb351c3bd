"""A sensor's drift, its next calibration, and what it measured while it was out."""

from typing import Any

import numpy as np

from trueness.core.results import as_data
from trueness.core.rounding import plus_minus, significant, to_uncertainty, with_unit
from trueness.reports import charts
from trueness.reports.charts import Series, plotted
from trueness.reports.common import amount, counted, titled
from trueness.reports.decisions import rule_text
from trueness.reports.report import Chart, Figure, Listing, Report, Section, Statement
from trueness.reports.service.recall import recall_parts
from trueness.studies.service.drift import Drift, Forecast, Step
from trueness.studies.service.history import CHECK_POINTS
from trueness.studies.service.names import today
from trueness.studies.service.review import Review
from trueness.uncertainty.decision import OUTCOME_OF

_COLOURS = (charts.BLUE, charts.ORANGE, charts.GREEN, charts.PURPLE, charts.SKY)


def review_data(review: Review) -> dict[str, Any]:
    days = [{"version": one.calibrated.version, "date": str(one.calibrated.day)} for one in review.drift.readouts]
    more = {"calibrations": days, "recalls": as_data(review.recalls), "warnings": review.warnings}
    return dict(as_data(review.drift)) | more


def review_report(review: Review) -> Report:
    drift = review.drift
    headline = [_verdict(drift), *([_advice(drift, drift.forecast)] if drift.forecast else [])]
    sections: list[Section] = [_along_range(drift), _over_time(drift), _steps(drift)]
    for recall in review.recalls:
        statement, listings = recall_parts(recall)
        headline.append(statement)
        sections += listings
    return Report(f"Drift of {drift.name}", headline, _figures(drift), review.warnings, sections)


def _verdict(drift: Drift) -> Statement:
    calibrations = counted(len(drift.readouts), "calibration")
    if not drift.drifted:
        bound = amount(max(step.bounds.max() for step in drift.steps), drift.reference.unit)
        return Statement(
            f"No drift is seen: the {calibrations} agree within their uncertainty (up to {bound}).", "good"
        )
    out = [step for step in drift.steps if step.held == "no"]
    step = max(out or [*drift.steps, drift.overall], key=lambda one: one.e_n)
    step = out[-1] if out and not drift.by_date else step  # of versions, the latest is the one to act on
    when = f"on {_day(drift, step.to_version)}" if drift.by_date else f"at version {step.to_version}'s calibration"
    found = (
        f"{when}, {_called(drift, step.from_version)} read "
        f"{plus_minus(abs(step.drift), step.U, drift.reference.unit)} too {'high' if step.drift > 0 else 'low'} "
        f"at {_place(drift, step.at)}"
    )
    if out:
        return Statement(f"The sensor has drifted beyond {_limit(drift)}: {found}.", "bad")
    held = all(one.held == "yes" for one in drift.steps)
    outcome = f"Each corrector stayed within {_limit(drift)}" if held else f"It may have left {_limit(drift)}"
    return Statement(f"The sensor has drifted: {found}. {outcome}.", "doubt")


def _advice(drift: Drift, forecast: Forecast) -> Statement:
    if not forecast.interval_days:
        return Statement(f"No interval can be advised: the drift may reach {_limit(drift)} within a day.", "doubt")
    overdue = forecast.recalibrate_by < today().isoformat()
    start = (
        f"Recalibration was due on {forecast.recalibrate_by}"
        if overdue
        else f"Recalibrate by {forecast.recalibrate_by}"
    )
    if forecast.limited_by == "history":
        reason = "It may hold longer, but its record supports no more than twice the longest interval so far"
    else:
        reason = f"By then the {'error' if drift.tolerance else 'drift'} may reach {_limit(drift)}"
    days = counted(forecast.interval_days, "day")
    return Statement(
        f"{start}, {days} after {_called(drift, drift.in_force)}. {reason}.", "doubt" if overdue else "neutral"
    )


def _figures(drift: Drift) -> list[Figure]:
    unit, overall, forecast = drift.reference.unit, drift.overall, drift.forecast
    figures = [
        Figure("Calibrations", str(len(drift.readouts)), f"over {counted(overall.days, 'day')}"),
        Figure(
            "Drift from first to last", plus_minus(overall.drift, overall.U, unit), f"at {_place(drift, overall.at)}"
        ),
    ]
    if forecast:
        rate = plus_minus(forecast.rate_per_year, 2 * forecast.u_rate_per_year, unit)
        figures.append(Figure("Per year", rate, f"at {_place(drift, forecast.at)}; k = 2"))
        figures.append(Figure("Suggested interval", counted(forecast.interval_days, "day"), f"for {_limit(drift)}"))
    return figures


def _steps(drift: Drift) -> Listing:
    unit, days = drift.reference.unit, {one.calibrated.version: str(one.calibrated.day) for one in drift.readouts}

    def row(step: Step) -> list[str]:
        sizes = [to_uncertainty(size, step.U) for size in (step.drift, step.U)]
        judged = [significant(step.e_n), "yes" if step.significant else "no", OUTCOME_OF[step.held]]
        versions = f"{step.from_version} → {step.to_version}"
        return [versions, days[step.to_version], str(step.days), *sizes, _place(drift, step.at), *judged]

    header = [
        "Calibrations" if drift.by_date else "Versions",
        "Found on",
        "Days",
        titled("Drift", unit),
        titled("U", unit),
        "At",
        "E_n",
        "Drifted",
    ]
    rule = rule_text("drift" if drift.tolerance else "drift within U")
    caption = (
        "Drift is the earlier corrector's error as the later calibration found it, where it exceeds U by most. U holds "
        "with 95 % over the whole range and record at once, and E_n is their ratio. "
        f"The limit is {_limit(drift)}. {rule}"
    )
    rows = [row(step) for step in drift.steps]
    return Listing("From one calibration to the next", [*header, "Decision"], rows, caption, range(2, 7))


def _along_range(drift: Drift) -> Chart:
    steps = drift.steps[::-1][: len(_COLOURS)]
    shown = _condition(steps[0])
    x, y_title = drift.values[shown], titled("Error as found", drift.reference.unit)
    series = [
        charts.band(x, steps[0].bounds[shown], "±U of the last"),
        *(
            Series("line", f"{step.from_version} → {step.to_version}", x, step.errors[shown], colour)
            for step, colour in zip(steps, _COLOURS, strict=False)
        ),
        *charts.limits(x, drift.limits[shown], "tolerance" if drift.tolerance else "stated U"),
    ]
    caption = "Each corrector's error at the next calibration. A line that leaves the band is drift."
    caption += " The influences are where the last change is largest." * (len(drift.values) > CHECK_POINTS)
    return plotted("along-range", "Along the range", caption, drift.reference.label, y_title, series)


def _over_time(drift: Drift) -> Chart:
    point = int(np.argmax(np.abs(drift.overall.errors) - drift.overall.bounds))
    first, timed = drift.readouts[0], drift.overall.days > 0
    days = [(one.calibrated.day - first.calibrated.day).days for one in drift.readouts]
    x = np.array(days if timed else [one.calibrated.version for one in drift.readouts], np.float64)
    y = np.array([first.values[point] - one.values[point] for one in drift.readouts])
    expanded = 2 * np.array([one.u_curve[point] for one in drift.readouts])
    series = [
        Series("upright bars", "±2u of the curve", x, y - expanded, charts.GREY, y + expanded),
        *(Series(kind, "calibration", x, y) for kind in ("line", "points")),
    ]
    axis = f"Days since {first.calibrated.day}" if timed else "Version"
    caption = f"The first corrector's error at {_place(drift, drift.values[point])}, where it has grown most."
    return plotted("over-time", "Over time", caption, axis, titled("Drift", drift.reference.unit), series)


def _condition(step: Step) -> slice:
    start = int(np.argmax(np.abs(step.errors))) // CHECK_POINTS * CHECK_POINTS
    return slice(start, start + CHECK_POINTS)


def _day(drift: Drift, version: int) -> str:
    return next(str(one.calibrated.day) for one in drift.readouts if one.calibrated.version == version)


def _called(drift: Drift, version: int) -> str:
    return f"the calibration of {_day(drift, version)}" if drift.by_date else f"version {version}"


def _limit(drift: Drift) -> str:
    return drift.tolerance or "its stated U"


def _place(drift: Drift, value: float) -> str:
    return with_unit(to_uncertainty(value, float(np.ptp(drift.values)) / 100), drift.reference.unit)
