"""The report of a corrector's check against fresh points."""

import numpy as np

from trueness.core.arrays import rms
from trueness.core.rounding import plain, to_uncertainty
from trueness.reports import charts
from trueness.reports.charts import Series, plotted
from trueness.reports.common import amount, counted, coverage_figure, titled
from trueness.reports.correcting.standing import qualified
from trueness.reports.decisions import decision
from trueness.reports.report import Chart, Figure, Listing, Report, Section, Statement
from trueness.studies.correcting.channel_verification import ChannelVerification
from trueness.studies.correcting.verification import Verification


def verification_report(result: Verification | ChannelVerification) -> Report:
    if isinstance(result, ChannelVerification):
        headline, figures = _of_measurands(result), []
        drawn = [
            _chart(one, f"errors-{number}", f"Errors of {one.name}") for number, one in enumerate(result.measurands, 1)
        ]
        sections: list[Section] = [_measurands(result), *drawn]
        details = [_listing(one, f"Check points of {one.name}") for one in result.measurands]
    else:
        headline, figures, details = _of_one(result), _figures(result), []
        sections = [_chart(result, "errors", "Errors at the check points"), _listing(result, "Check points")]
    title, standing = f"Check of: {result.corrector.model}", qualified(headline, result.corrector)
    return Report(title, [standing], figures, result.warnings, sections, details)


def _of_one(result: Verification) -> Statement:
    rule = "simple" if result.tolerance else "agreement"
    if not result.holds:
        return decision("fail", f"The corrector no longer holds: {'; '.join(result.reasons)}. Recalibrate.", rule)
    basis = f"is within {result.tolerance}" if result.tolerance else "agrees with its stated uncertainty"
    return decision(
        "pass", f"The corrector holds: at {counted(result.points, 'check point')}, its error {basis}.", rule
    )


def _of_measurands(result: ChannelVerification) -> Statement:
    limited = [one.name for one in result.measurands if one.tolerance]
    rule = "simple" if len(limited) == len(result.measurands) else "by measurand" if limited else "agreement"
    rest = f" The file has no reference for {', '.join(result.unchecked)}." * bool(result.unchecked)
    if failed := [one for one in result.measurands if not one.holds]:
        worst = max(failed, key=lambda one: rms(one.errors / one.U))
        why = f" For {worst.name}, " if len(failed) > 1 else " There "
        text = f"The corrector no longer holds for {', '.join(one.name for one in failed)}.{why}{worst.reasons[0]}."
        return decision("fail", f"{text} Check the channels, or recalibrate.{rest}", rule)
    names = ", ".join(one.name for one in result.measurands)
    return decision("pass", f"The corrector holds for {names}, at {counted(result.points, 'check point')}.{rest}", rule)


def _figures(result: Verification) -> list[Figure]:
    sizes = {"Mean error": result.bias, "RMS error": result.rmse, "Largest error": result.max_error}
    return [
        *(Figure(label, amount(size, result.quantity.unit)) for label, size in sizes.items()),
        coverage_figure(result.coverage_count) if result.coverage_count else Figure("Stated uncertainty", "unknown"),
    ]


def _measurands(result: ChannelVerification) -> Listing:
    header = ["Measurand", *(figure.label for figure in _figures(result.measurands[0])), "Judged by", "Holds"]
    rows = [
        [
            one.name,
            *(figure.value for figure in _figures(one)),
            one.tolerance or "its uncertainty",
            "yes" if one.holds else f"no: {'; '.join(one.reasons)}",
        ]
        for one in result.measurands
    ]
    return Listing("Measurands", header, rows, numeric=range(1, 5))


def _chart(result: Verification, key: str, title: str) -> Chart:
    order = np.argsort(result.references)
    x, limits = result.references[order], None if result.limits is None else result.limits[order]
    series = [charts.band(x, result.U[order])] if result.coverage_count else []
    series += [Series("points", "error", x, result.errors[order]), *charts.limits(x, limits)]
    axes = result.quantity.label, titled("Error", result.quantity.unit)
    return plotted(key, title, "Corrected value minus reference.", *axes, series)


def _listing(result: Verification, title: str) -> Listing:
    quantity, known = result.quantity, result.coverage_count is not None
    scale = result.U if known else np.full(result.points, result.max_error / 10)
    worst = np.sort(np.argsort(-np.abs(result.errors) / np.maximum(scale, np.finfo(float).tiny ** 0.25))[:30])
    rows = [
        [
            str(result.rows[i]),
            plain(result.references[i]),
            *(to_uncertainty(x, scale[i]) for x in (result.errors[i], result.U[i])),
        ]
        for i in worst
    ]
    header = ["Row", quantity.label, titled("Error", quantity.unit), titled("U (95 %)", quantity.unit)]
    caption = f"The {len(worst)} points furthest out{' for their uncertainty' * known}." * (len(worst) < result.points)
    return Listing(title, header, rows, caption, range(4))
