"""The report of a training."""

import numpy as np

from trueness.core.rounding import decimals_for, exact, percent, plain, significant, to_uncertainty, with_unit
from trueness.correctors.budget import RANDOM
from trueness.reports.common import amount, counted, titled
from trueness.reports.decisions import decision
from trueness.reports.report import Listing, Passage, Report, Section, Statement, Tone
from trueness.reports.training.angles import turns_in_words
from trueness.reports.training.drawings import (
    budget_chart,
    comparison_chart,
    curve_charts,
    influence_charts,
    model_residuals,
    row_name,
)
from trueness.reports.training.table_summary import decisions
from trueness.reports.training.tiles import tiles
from trueness.studies.training.cross_checks import CrossCheck
from trueness.studies.training.profile import Advice
from trueness.studies.training.study import Training
from trueness.studies.training.tolerance import ToleranceCheck
from trueness.uncertainty.decision import OUTCOME_OF

_MOST_STRETCHES = 3
TONES: dict[str, Tone] = {"usable": "neutral", "doubtful": "doubt", "unusable": "bad"}


def training_report(training: Training) -> Report:
    headline = [Statement(training.verdict, TONES[training.status])]
    if training.conformity:
        headline.append(_conformity(training, training.conformity))
    equation, *for_a_spreadsheet = _equation(training)
    sections: list[Section] = [equation, *curve_charts(training), *for_a_spreadsheet, *influence_charts(training)]
    if len(training.candidates) > 1:
        sections += [_comparison(training), comparison_chart(training)]
    details: list[Section] = [_cross_check(training, check) for check in training.cross_checks]
    if np.isfinite(training.typical_U):
        sections, details = [*sections, budget_chart(training)], [_budget(training), *details]
    details += [
        Passage(f"Coefficients: {e.name}", e.formula, _assignments(e.coefficients))
        for e in training.equations
        if e.name != training.chosen or not training.equation or "centre" in e.coefficients
    ]
    name = training.calibration.table.name
    title = f"{name}: {counted(training.points, 'point')} at {counted(training.levels, 'level')}"
    title += f", in {training.groups} groups" if training.groups else ""
    sections += _findings(training)
    return Report(
        title,
        headline,
        tiles(training),
        training.warnings,
        sections,
        [*details, _summary(training)],
        model_residuals(training),
    )


def _equation(training: Training) -> list[Passage]:
    """It comes first. A network has none."""
    fitted = f" R² is {_r_squared(training.r_squared)} on the fitted points." * bool(training.held_out_rows.size)
    fitted *= bool(np.isfinite(training.r_squared))
    if frame := training.calibration.sample.premises.frame:
        fitted = f" {turns_in_words(training, frame)}"
    if (equation := training.equation) is None:
        return [
            Passage("The saved model", f"{training.model}. It has no short equation, so export it as code.{fitted}")
        ]
    lines = [equation.formula]
    if equation.law:
        lines = [*dict.fromkeys([equation.formula, equation.law]), _assignments(equation.coefficients)]
    cells = ", ".join(f"{q.label} in {chr(ord('A') + number)}2" for number, q in enumerate(training.inputs))
    gives = f"It gives {training.reference.label} within the calibrated range."
    return [
        Passage("Equation", f"{gives}{fitted}", "\n".join(lines)),
        Passage("For a spreadsheet", f"With {cells}:", equation.spreadsheet),
    ]


def _r_squared(value: float) -> str:
    """To two digits of what it lacks of 1, since the nines say little."""
    return f"{value:.{int(np.clip(decimals_for(max(1 - value, 1e-12)), 3, 12))}f}"


def _assignments(coefficients: dict[str, float]) -> str:
    return "\n".join(f"{name} = {exact(value)}" for name, value in coefficients.items())


def _conformity(training: Training, conformity: ToleranceCheck) -> Statement:
    def parts(answer: str) -> str:
        found = [s for s in conformity.stretches if s.answer == answer]
        texts = [f"{_place(training, s.low)} to {_place(training, s.high)}" for s in found[:_MOST_STRETCHES]]
        more = f" and {len(found) - _MOST_STRETCHES} more stretches" if len(found) > _MOST_STRETCHES else ""
        return with_unit(" and ".join(texts), training.reference.unit) + more if found else ""

    places = "; ".join(f"{outcome} from {parts(answer)}" for answer, outcome in OUTCOME_OF.items() if parts(answer))
    text = " over the whole range" if len(conformity.stretches) == 1 else f": {places}"
    simplest = "No other model here meets it throughout."
    if conformity.simplest:
        simplest = f"The simplest model that meets it: {conformity.simplest}."
    return decision(
        OUTCOME_OF[conformity.answer], f"Judged against {conformity.tolerance}{text}. {simplest}", "uncertainty"
    )


def _place(training: Training, value: float) -> str:
    """A place on the range, to a hundredth of the span or better, or of itself where errors are relative."""
    if floor := training.calibration.sample.premises.floor:
        return plain(float(to_uncertainty(value, max(abs(value), floor))))
    return plain(float(to_uncertainty(value, training.span / 10)))


def _comparison(training: Training) -> Listing:
    unit, relative = training.reference.unit, training.errors == "relative"
    rows = [
        [
            row_name(training, c),
            c.id,
            significant(c.held_out_rmse),
            significant(
                100 * (c.held_out_rmse / training.span if c.held_out_relative is None else c.held_out_relative)
            ),
            significant(c.held_out_max),
            c.standing,
        ]
        for c in training.candidates
    ]
    held_out = "level" if training.settings.hold_out == "levels" else "block of rows"
    held_out = "group" if training.groups else held_out
    caption = (
        f"The corrector is: {training.model}. Each error is measured by cross-validation, at a {held_out} that took no "
        "part in fitting the model or in choosing it."
    )
    if first := training.replaced:
        error = percent(first.held_out_relative) if first.held_out_relative else amount(first.held_out_rmse, unit)
        caption += (
            f" The search alone preferred {first.model}, with {error}. This table spoke for the corrector "
            "instead, and a model that is picked from a table looks a little better in it than it is."
        )
    elif any(c.standing == "the same model" and c.held_out_rmse != training.held_out_rmse for c in training.candidates):
        caption += (
            " The same model can have another error in another row, since each row makes its own choice in each fold."
        )
    caption += (
        " Models are ranked by their relative errors." * relative + " To save another row, give its id as ‹model›."
    )
    share = "% of value" if relative else "% of span"
    header = ["Model", "id", titled("RMS error", unit), share, titled("Largest", unit), "Against the corrector"]
    return Listing("Comparison", header, rows, caption, numeric=(2, 3, 4))


def _findings(training: Training) -> list[Section]:
    unit, found = training.reference.unit, list[Section]()
    if training.influences:
        rows = [
            [
                g.name,
                significant(g.held_out_rmse_without),
                significant(training.held_out_rmse),
                "yes" if g.helps else "no, it harms" if g.harms else "not shown",
            ]
            for g in training.influences
        ]
        header = ["Influence", titled("RMS error without it", unit), titled("With it", unit), "Helps"]
        caption = "The polynomials in the comparison use the influences too, so they are multivariate."
        caption = "Each influence adds a linear term to every model in the comparison." if training.period else caption
        found.append(Listing("What each influence buys", header, rows, caption, (1, 2)))
    if loop := training.hysteresis:
        handling = (
            "It is corrected, so every reading needs its direction."
            if loop.corrected
            else "It is kept in the uncertainty. If the direction is known in use, give ‹direction› to correct it."
        )
        size = f"{amount(loop.width, unit)} ({percent(loop.share_of_span)} of span)"
        place = with_unit(_place(training, loop.at_reference), unit)
        found.append(
            Passage("Hysteresis", f"The rising and falling sweeps differ by up to {size}, at {place}. {handling}")
        )
    if training.suspects:
        rows = [
            [str(s.row), plain(s.reference), plain(s.reading), significant(s.error), significant(s.u)]
            for s in training.suspects
        ]
        header = [
            "Row",
            training.reference.label,
            training.inputs[0].label,
            titled("Error", unit),
            titled("Expected u", unit),
        ]
        effect = amount(training.suspects[0].effect, unit)
        caption = f"They are still in the fit. Without them the curve moves by up to {effect}."
        found.append(Listing("Suspect points", header, rows, caption, range(5)))
    return [*found, _advice(training, training.advice)] if training.advice else found


def _advice(training: Training, advice: Advice) -> Passage:
    place = with_unit(to_uncertainty(advice.reference, advice.between[1] - advice.between[0]), training.reference.unit)
    outlook = (
        f"There the curve itself makes up {percent(advice.reducible_share)} of the variance."
        if advice.reducible_share > 0.2
        else "It would gain little, though: most of the uncertainty does not come from the curve."
    )
    return Passage("Where to calibrate next", f"Another point would help most near {place}. {outlook}")


def _budget(training: Training) -> Listing:
    profile = training.profile
    places = profile.places()
    budget = profile.budget
    lines = {
        f"{name.replace('_', ' ')} ({'random' if name in RANDOM else 'systematic'})": u
        for name, u in budget.components.items()
        if u.any()
    }
    lines |= {"u, combined": budget.u, "U, 95 %": budget.U}
    rows = [[name, *(significant(u) for u in values[places])] for name, values in lines.items()]
    rows.insert(-1, ["degrees of freedom", *(f"{dof:.0f}" if dof < 1000 else "> 1000" for dof in budget.dof[places])])
    header = [titled("At", training.reference.unit), *(_place(training, value) for value in profile.values[places])]
    if training.calibration.sample.is_offset_only:
        header = [f"At {training.inputs[1].label}", *(significant(value, 3) for value in profile.axis[places])]
    return Listing("Uncertainty budget", header, rows, "Standard uncertainties of one corrected reading.", range(1, 6))


def _cross_check(training: Training, check: CrossCheck) -> Listing:
    header = [titled("At", training.reference.unit), *(_place(training, value) for value in check.references)]
    rows = [
        [name, *map(significant, values)]
        for name, values in (("u, as stated", check.stated), ("u, by the check", check.found))
    ]
    outcome = "They agree" if check.agrees else "The stated one is " + ("cautious" if check.ratio > 1 else "too small")
    return Listing(
        f"Check by {check.method}",
        header,
        rows,
        f"{outcome}: the ratio is {significant(check.ratio)}. {check.scope}",
        range(1, 6),
    )


def _summary(training: Training) -> Listing:
    sample = training.calibration.sample
    ranges = [(sample.reference.min(), sample.reference.max()), *training.corrector.ranges]
    roles = ["Reference", "Reading", *("Influence" for _ in training.inputs[1:])]
    rows = [
        [role, f"{quantity.label}, " + ("up or down" if quantity.is_direction else f"{plain(low)} to {plain(high)}")]
        for role, quantity, (low, high) in zip(roles, [training.reference, *training.inputs], ranges, strict=True)
    ]
    return Listing("What was read", ["Item", "Decision"], [*rows, *decisions(training.calibration.table)])
