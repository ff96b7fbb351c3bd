"""The report of a gauge study."""

import math
from functools import partial

import numpy as np

from trueness.core.rounding import UNDEFINED, percent, significant
from trueness.reports.common import amount, counted, titled
from trueness.reports.quality.drawings import curves
from trueness.reports.report import Chart, Figure, Listing, Report, Statement, Tone
from trueness.studies.quality.gauge import GaugeStudy

_TONES: dict[str, Tone] = {"acceptable": "good", "marginal": "doubt", "not acceptable": "bad"}


def gauge_report(study: GaugeStudy) -> Report:
    taken = f"{percent(study.share_of_study, 3)} of the study's variation"
    if math.isfinite(study.share_of_tolerance):
        taken = f"{percent(study.share_of_tolerance, 3)} of the tolerance"
    headline = f"The gauge is {study.verdict}: it takes {taken}. Below 10 % is acceptable, and up to 30 % marginal."
    figures = [
        Figure("u of the gauge", amount(study.u, study.unit, 3), "for the limits' column u; the gauge's bias is extra"),
        Figure("Share of the study's variation", percent(study.share_of_study, 3), "in standard deviations"),
        Figure("Distinct categories", str(study.distinct_categories), "5 or more is the usual aim"),
    ]
    means = dict(zip(study.operators, study.readings.mean(axis=2), strict=True))
    draw = partial(
        curves, "Part", titled("Mean reading", study.unit), np.arange(1.0, study.parts + 1), means, points=True
    )
    chart = Chart("operators", "Each operator's mean for each part", "Lines that lie together agree.", draw)
    sizes = counted(study.parts, "part"), counted(len(study.operators), "operator"), counted(study.trials, "trial")
    return Report(
        f"Gauge study of {study.source}: {', '.join(sizes)}",
        [Statement(headline, _TONES[study.verdict])],
        figures,
        study.warnings,
        [_variation(study), chart, _anova(study)],
    )


def _variation(study: GaugeStudy) -> Listing:
    found, rows = study.anova.variation, []
    for name in ("repeatability", "reproducibility", "gauge", "parts", "total"):
        sd = getattr(found, name)
        of_variance = percent((sd / found.total) ** 2, 3) if math.isfinite(sd) else UNDEFINED
        rows.append(
            [name.capitalize(), significant(sd, 3), of_variance, significant(getattr(study.range_method, name), 3)]
        )
    header = ["Source", titled("Standard deviation", study.unit), "Share of the variance", "By the range method"]
    return Listing("Where the variation comes from", header, rows, "", range(1, 4))


def _anova(study: GaugeStudy) -> Listing:
    anova = study.anova
    rows = [
        [source.name, str(source.dof), significant(source.sum_of_squares, 5), significant(source.mean_square, 5)]
        for source in anova.sources
        if source.dof
    ]
    fate = "pooled with the repeats" if anova.pooled else "counted in reproducibility"
    caption = f"The interaction (p = {significant(anova.p_interaction)}) is {fate}." * (len(study.operators) > 1)
    return Listing(
        "Analysis of variance", ["Source", "dof", "Sum of squares", "Mean square"], rows, caption, range(1, 4)
    )
