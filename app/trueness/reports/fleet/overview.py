"""The report of a fleet."""

from collections import Counter
from typing import Any

import numpy as np

from trueness.core.rounding import UNDEFINED, significant
from trueness.reports import charts
from trueness.reports.charts import Series, plotted
from trueness.reports.common import amount, counted, titled
from trueness.reports.decisions import decision
from trueness.reports.fleet.drawings import spread_plot
from trueness.reports.report import Chart, Figure, Listing, Report, Section, Statement
from trueness.studies.fleet.batch import listed
from trueness.studies.fleet.job import Fleet
from trueness.studies.fleet.results import UnitResult
from trueness.studies.fleet.summary import Curves, by_measurand, error_share
from trueness.training.fleet_outliers import LEAST_FOR_CURVES
from trueness.uncertainty.decision import OUTCOME_OF, worst

_MOST_ROWS = 30


def fleet_report(fleet: Fleet) -> Report:
    good = [unit for unit in fleet.sensors if unit.status == "calibrated"]
    sections: list[Section] = []
    if len(good) > 1:
        sections += [_ranking_chart(fleet, good), *([_curves_chart(fleet, fleet.curves)] if fleet.curves else [])]
    sections += [_measurands(good)] if any(len(unit.measurands) > 1 for unit in good) else []
    if doubtful := [unit for unit in reversed(fleet.sensors) if unit.cause or unit.odd]:
        sections.append(_doubtful(doubtful))
    sections += [_ranking(fleet, good)] if good else []
    title = f"{fleet.source}: {counted(fleet.count, 'sensor')}; {fleet.layout}"
    return Report(title, _headline(fleet, good), _figures(fleet, good), fleet.warnings, sections)


def _headline(fleet: Fleet, good: list[UnitResult]) -> list[Statement]:
    text = f"{len(good)} of {fleet.count} sensor{'s' * (fleet.count > 1)} calibrated" + " from the family" * bool(
        fleet.recipe.family
    )
    for status, singular, plural in (
        ("foreign", "does not belong to it", "do not belong to it"),
        ("refused", "was refused", "were refused"),
        ("failed", "failed", "failed"),
    ):
        if names := [unit.sensor for unit in fleet.sensors if unit.status == status]:
            text += f"; {listed(names, 3)} {plural if len(names) > 1 else singular}"
    statements = [Statement(f"{text}.", "bad" if not good else "doubt" if fleet.failed else "good")]
    if odd := sorted(unit.sensor for unit in good if unit.odd):
        statements.append(Statement(f"Unlike the others: {listed(odd)}.", "doubt"))
    if unchecked := sum(unit.belongs == "cannot tell" for unit in good):
        text = f"Too few points to tell whether {counted(unchecked, 'unit')} truly belong{'s' * (unchecked == 1)}."
        statements.append(Statement(f"{text} U holds only for those that do.", "doubt"))
    if found := Counter(OUTCOME_OF[unit.meets_tolerance] for unit in good if unit.meets_tolerance):
        text = ", ".join(f"{outcome} for {found[outcome]}" for outcome in OUTCOME_OF.values())
        text = f"The sensors were judged against {fleet.recipe.settings.tolerance}: {text}."
        statements.append(decision(worst(found), text, "uncertainty"))
    return statements


def _figures(fleet: Fleet, good: list[UnitResult]) -> list[Figure]:
    reused = f"{fleet.reused} up to date from an earlier job" if fleet.reused else f"of {fleet.count}"
    figures = [Figure("Correctors", str(len(good)), reused)]
    if len({unit.unit for unit in good}) == 1:
        for label, sign, sizes in (
            ("RMS error, held out", "", [unit.held_out_rmse for unit in good if unit.held_out_rmse is not None]),
            ("Typical U (95 %)", "±", [unit.typical_U for unit in good if unit.typical_U is not None]),
        ):
            if sizes:
                note = f"the median; {significant(min(sizes))} to {amount(max(sizes), good[0].unit)}" * (len(good) > 1)
                figures.append(Figure(label, sign + amount(float(np.median(sizes)), good[0].unit), note))
    if fleet.recipe.family:
        return figures
    note = "by error or by curve" if fleet.curves else "by error; the curves cannot be compared"
    if has_channels := any(unit.measurands for unit in good):
        note = "by error or by sensitivity"
    if len(good) < LEAST_FOR_CURVES:
        note = f"comparing {'sensitivities' if has_channels else 'curves'} takes {LEAST_FOR_CURVES} sensors"
    return [*figures, Figure("Odd", str(len(fleet.odd)), note)]


def _ranking_chart(fleet: Fleet, good: list[UnitResult]) -> Chart:
    by_family = fleet.recipe.family is not None
    axis = "Standard deviations from the family's mean" if by_family else "Held-out RMS error [% of span]"
    sizes = np.array([u.distance if by_family else 100 * (error_share(u) or 0) for u in good])
    ranks, odd = np.arange(1.0, len(good) + 1), np.array([bool(unit.odd) for unit in good])
    series = [
        Series("points", "sensors", ranks[~odd], sizes[~odd]),
        Series("crosses", "odd", ranks[odd], sizes[odd], charts.RED),
    ]
    caption = "The most typical unit first." if by_family else "The most accurate sensor first."
    return plotted("ranking", "The sensors by rank", caption, "Rank", axis, series, from_zero=True)


def _curves_chart(fleet: Fleet, curves: Curves) -> Chart:
    def draw() -> dict[str, Any]:
        odd = set(fleet.odd)
        marked = {name: row for row, name in enumerate(curves.sensors) if name in odd}
        unit = next(unit.unit for unit in fleet.sensors if unit.sensor == curves.sensors[0])
        return spread_plot(titled("Reference", unit), unit, curves.references, curves.readings, marked)

    caption = "Each sensor's reading minus the median sensor's, in reference units. Up to four odd ones are drawn."
    return Chart("curves", "How the curves differ", caption, draw)


def _measurands(good: list[UnitResult]) -> Listing:
    rows = []
    for name, found in by_measurand(good).items():
        sensor, last = max(found.items(), key=lambda pair: pair[1].held_out_rmse / pair[1].span)
        alike = [one for one in found.values() if one.unit == last.unit]
        sizes = (*np.median([(one.held_out_rmse, one.typical_U) for one in alike], axis=0), last.held_out_rmse)
        answers = [one.meets_tolerance for one in found.values() if one.meets_tolerance]
        passed = f"{answers.count('yes')} of {len(answers)}" if answers else UNDEFINED
        rows.append([name, *(amount(size, last.unit) for size in sizes), sensor, passed])
    header = ["Measurand", "Median RMS error", "Median U (95 %)", "Worst RMS error", "Worst sensor", "Pass"]
    return Listing("Each measurand", header, rows, "Errors are held out. summary.csv has every sensor's.", (1, 2, 3))


def _doubtful(units: list[UnitResult]) -> Listing:
    rows = [[unit.sensor, "odd" if unit.file else unit.status, unit.cause or _sentence(unit.odd)] for unit in units]
    more = f"And {len(rows) - _MOST_ROWS} more, in summary.csv. " * (len(rows) > _MOST_ROWS)
    caption = "An odd sensor has its corrector; the others here have none."
    return Listing("Sensors to look at", ["Sensor", "State", "Why"], rows[:_MOST_ROWS], more + caption)


def _ranking(fleet: Fleet, good: list[UnitResult]) -> Listing:
    def size(value: float | None, unit: UnitResult) -> str:
        return UNDEFINED if value is None else amount(value, unit.unit)

    shown = good if len(good) <= _MOST_ROWS else [*good[: _MOST_ROWS // 3], *good[-2 * _MOST_ROWS // 3 :]]
    columns = {
        "Rank": [str(unit.rank) for unit in shown],
        "Sensor": [unit.sensor for unit in shown],
        "Points": [str(unit.points) for unit in shown],
        "Typical U": [size(unit.typical_U, unit) for unit in shown],
    }
    if fleet.recipe.family:
        columns["Distance"] = [significant(unit.distance or 0.0) for unit in shown]
        columns["Belongs"] = [str(unit.belongs) for unit in shown]
        caption = "Distance is from the family's mean curve, in standard deviations."
    elif any(len(unit.measurands) > 1 for unit in good):
        worst_of = [max(unit.measurands, key=lambda one: one.held_out_rmse / one.span) for unit in shown]
        columns["Typical U"] = [amount(one.typical_U, one.unit) for one in worst_of]
        columns["RMS error"] = [amount(one.held_out_rmse, one.unit) for one in worst_of]
        columns["Worst measurand"] = [one.name for one in worst_of]
        caption = "Errors are held out. The rank and the figures are those of the largest error as a share of its span."
    else:
        columns["RMS error"] = [size(unit.held_out_rmse, unit) for unit in shown]
        columns["Model"] = [unit.model for unit in shown]
        caption = "Errors are on held-out levels; the rank goes by their share of the span."
    if fleet.recipe.settings.tolerance:
        columns["Decision"] = [OUTCOME_OF.get(str(unit.meets_tolerance), UNDEFINED) for unit in shown]
    caption += " These are the first and the last; summary.csv has all." * (shown is not good)
    return Listing("Ranking", list(columns), list(zip(*columns.values(), strict=True)), caption, (0, 2, 3, 4))


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."
