"""What was made of a log: the points, where they lie in it, and what became of every row."""

from functools import partial
from typing import Any

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.rounding import percent, significant, to_uncertainty
from trueness.reports import charts
from trueness.reports.charts import Series
from trueness.reports.common import counted
from trueness.reports.report import Chart, Figure, Listing, Report, Section, Statement
from trueness.studies.preparing.durations import SECONDS_IN, duration_text
from trueness.studies.preparing.result import Average, Preparation, Trace

_LISTED = 60
_LISTED_COLUMNS = 2
_PAUSE = 0.03
"""Of the chart's width. No line is drawn across a longer gap."""
_FEWEST_TICKS = 3
"""The time axis has the largest unit of which the log lasts so many."""


def preparation_report(result: Preparation) -> Report:
    sections: list[Section] = [_chart(result, trace, number) for number, trace in enumerate(result.traces)]
    sections += [_plateaus(result)] if result.plateaus else []
    decisions = [[log.name, name, value] for log in result.logs for name, value in log.decisions.items()]
    details = [Listing("How the files were read", ["File", "What", "Decision"], decisions)]
    title = "Preparation of " + " and ".join(log.name for log in result.logs)
    return Report(
        title,
        [_verdict(result), *_offset(result)],
        _figures(result),
        result.warnings,
        [*sections, _rows(result)],
        details,
    )


def _verdict(result: Preparation) -> Statement:
    length = duration_text(result.seconds or 0.0)
    if result.method == "plateaus":
        found = f"{counted(result.rows, 'plateau')} of '{result.reference}', at {counted(result.levels or 0, 'level')}"
        names = [f"'{trace.header}'" for trace in result.traces]
        settled = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        part = (
            f"its last {length}"
            if result.seconds
            else f"the part in which {settled} {'have' if names[1:] else 'has'} settled"
        )
        return Statement(
            f"The log has {found}. Each is averaged over {part}.", "neutral" if result.warnings else "good"
        )
    if result.method == "intervals":
        how = f"averaged to {counted(result.rows, 'interval')} of {length}, each under the time at which it starts"
    else:
        side = "around" if result.centred else "before"
        how = f"averaged over the {length} {side} each of {counted(result.rows, 'time')} of the sparser one"
    start = "The logs were joined, and" if len(result.logs) > 1 else "The log was"
    return Statement(f"{start} {how}.".replace("and averaged over", "and the denser one averaged over"))


def _offset(result: Preparation) -> list[Statement]:
    if (offset := result.offset) is None:
        return []
    first, second = (log.name for log in result.logs)
    text = (
        f"The clock of {first} is {'estimated' if offset.estimated else 'stated'} to be "
        f"{duration_text(abs(offset.seconds))} {'ahead of' if offset.seconds >= 0 else 'behind'} that of {second}, "
        "and that was taken out."
    )
    if offset.lag:
        text += (
            f" Beyond that, the sensor lags with a time constant of about {duration_text(float(f'{offset.lag:.2g}'))}."
        )
    return [Statement(text + " A sensor's dead time cannot be told from an offset." * offset.estimated)]


def _figures(result: Preparation) -> list[Figure]:
    return [
        Figure("Points", f"{result.rows}", f"in {counted(len(result.columns), 'column')}"),
        *(
            Figure(
                "Rows used" + f" of log {number}" * (len(result.logs) > 1),
                percent(log.used / log.read),
                f"{log.used} of {counted(log.read, 'row')}",
            )
            for number, log in enumerate(result.logs, 1)
        ),
    ]


def _rows(result: Preparation) -> Listing:
    rows = [
        [log.name, what, str(count)]
        for log in result.logs
        for what, count in (("used", log.used), *((f"left out: {why}", count) for why, count in log.left_out.items()))
    ]
    return Listing("What became of the rows", ["File", "Rows", "Count"], rows, numeric=[2])


def _plateaus(result: Preparation) -> Listing:
    names = [trace.header for trace in result.traces[:_LISTED_COLUMNS]]

    def cells(one: Average) -> list[str]:
        return [to_uncertainty(one.mean, one.u), significant(one.sd), significant(one.u)]

    rows = [
        [one.start, str(one.count), *(cell for name in names for cell in cells(one.values[name]))]
        for one in result.plateaus[:_LISTED]
    ]
    header = ["From", "Rows", *(cell for name in names for cell in (name, "sd", "u"))]
    caption = "sd is the scatter of the rows. u is the standard error of their mean, allowing for autocorrelation."
    caption += f" These are the first {_LISTED}." * (result.rows > _LISTED)
    return Listing("The plateaus", header, rows, caption, range(1, len(header)))


def _chart(result: Preparation, trace: Trace, number: int) -> Chart:
    what = "the part of each plateau that was averaged" if result.plateaus else "the means that were written"
    return Chart(
        f"log-{number + 1}", f"The log of {trace.header}", f"Orange marks {what}.", partial(_drawn, result, trace)
    )


def _drawn(result: Preparation, trace: Trace) -> dict[str, Any]:
    start, end = min(one.times[0] for one in result.traces), max(one.times[-1] for one in result.traces)
    if len(result.logs) > 1:  # one log may go on long after the other
        margin = 0.1 * np.ptp(result.times) + (result.seconds or 0.0)
        start, end = max(start, result.times[0] - margin), min(end, result.times[-1] + margin)
    unit = next((unit for unit in ("d", "h", "min") if end - start >= _FEWEST_TICKS * SECONDS_IN[unit]), "s")
    title = f"Time since {result.clock.texts(np.array([start]))[0]} [{unit}]"
    origin, scale = start, SECONDS_IN[unit]
    if result.clock.unit is not None:
        origin, scale, title = 0.0, result.clock.unit, "Row" if result.clock.kind == "rows" else result.clock.header

    def placed(times: Floats) -> Floats:
        return np.asarray((times - origin) / scale)

    shown = (trace.times >= start) & (trace.times <= end)
    means = np.asarray(result.written[result.columns.index(trace.header, 1)][1], np.float64)
    times, values = placed(trace.times[shown]), trace.values[shown]
    gaps = np.diff(times)
    pauses = (
        np.flatnonzero(gaps > max(_PAUSE * gaps.sum(), 10 * np.median(gaps))) + 1 if gaps.size else gaps[:0].astype(int)
    )
    series = [
        Series("line", "log", x, y, charts.SKY)
        for x, y in zip(np.split(times, pauses), np.split(values, pauses), strict=True)
    ]
    if not result.plateaus:
        return charts.plot(
            title, trace.header, [*series, Series("points", "mean", placed(result.times), means, charts.ORANGE)]
        )
    firsts, lasts = np.array([one.seconds for one in result.plateaus]).T
    spec = charts.plot(
        title,
        trace.header,
        [*series, Series("level bars", "averaged", placed(firsts), means, charts.ORANGE, placed(lasts))],
    )
    spec["layer"][-1]["mark"]["strokeWidth"] = 6
    return spec
