"""What a certificate says in sentences. The PDF, the page and the XML all say the same."""

from trueness.core.rounding import plain, with_unit
from trueness.reports.certificate.columns import indicates
from trueness.reports.common import amount, counted, coverage_figure
from trueness.reports.decisions import decision
from trueness.reports.report import Statement
from trueness.studies.certificate.conformity import Conformity
from trueness.studies.certificate.measurand import Measurand, obstacle_of
from trueness.studies.certificate.origin import HeldOutErrors
from trueness.studies.certificate.study import Certificate
from trueness.uncertainty.decision import ACCEPTED, LEAST_RATIO, OUTCOMES, Outcome, worst

MISSING = "not given"
NOTICE = (
    "The results relate only to the item calibrated, at the time and under the conditions stated. This certificate "
    "shall not be reproduced except in full without the laboratory's approval. It recommends no calibration interval."
)
EVALUATION = (
    "A correction function, the corrector, was fitted to the item's readings at known reference values. The residual "
    "errors and their U hold for readings that it has corrected."
)
_GUARDED = "A point passes if the size of its residual error plus U is within the tolerance."
_GUARDED_RISK = "For a pass, the probability that the true error lies beyond a limit is at most 2.5 % at each limit."
_RULES = {
    "four outcomes": (
        f"Guard band w = U with a non-binary statement (ILAC G8). {_GUARDED} It passes conditionally if the error "
        "alone is within the tolerance, but is undecided if U exceeds the tolerance. It fails conditionally if the "
        f"error exceeds the tolerance by no more than U, and fails otherwise. {_GUARDED_RISK} A conditional outcome "
        "may be wrong with a probability of up to about 50 %."
    ),
    "guarded": f"Guard band w = U with a binary statement (ILAC G8). {_GUARDED} Otherwise it fails. {_GUARDED_RISK}",
    "simple": (
        f"Simple acceptance (ILAC G8), with U at most 1/{LEAST_RATIO} of the tolerance. A point fails if its residual "
        "error exceeds the tolerance. Otherwise it passes, or is undecided if U is too large. At the limit, the "
        "probability of a false accept reaches 50 %."
    ),
}


def headline(certificate: Certificate) -> list[Statement]:
    statements = [Statement(caution, "doubt") for caution in certificate.cautions]
    first = [Statement(statements.pop(0).text, "bad")] if certificate.function.status == "unusable" else []
    statements = verdicts(certificate) + statements
    return statements if certificate.complete else [*first, Statement(draft_notice(certificate), "doubt"), *statements]


def draft_notice(certificate: Certificate) -> str:
    text = "Draft, not yet a certificate under ISO/IEC 17025."
    if count := len(certificate.missing):
        text += f" It lacks {counted(count, 'required detail')}, marked “{MISSING}”."
    if obstacle := obstacle_of(certificate.function):
        text += f" {obstacle.capitalize()}."
    if not certificate.states_u:
        text += " It states no measurement uncertainty."
    elif not certificate.has_u_reference:
        text += " The reference's uncertainty was not given, so U is incomplete and understates the uncertainty."
    return text


def verdicts(certificate: Certificate) -> list[Statement]:
    """One statement for all the measurands, or none where no tolerance was given."""
    measurands = certificate.every_measurand
    judged = {one.reference.name: one.conformity for one in measurands if one.conformity}
    if len(measurands) == 1 or not judged:
        return [verdict(one, one.conformity) for one in measurands if one.conformity]
    outcomes = {name: one.outcome for name, one in judged.items()}
    reason = obstacle_of(certificate.function) or "U is incomplete"
    unstated = ", ".join(name for name, outcome in outcomes.items() if outcome is None)
    unjudged = ", ".join(one.reference.name for one in measurands if not one.conformity)
    texts = [
        f"With the corrector applied, the {_points(measurands[0])} were judged: {_by_outcome(outcomes)}."
        * any(outcomes.values()),
        f"No statement of conformity is made for {unstated}, since {reason}." * bool(unstated),
        f"No tolerance was given for {unjudged}." * bool(unjudged),
    ]
    if as_found := _by_outcome({name: one.outcome_as_found for name, one in judged.items()}):
        texts.append(f"As found, without the corrector: {as_found}.")
    text = " ".join(filter(None, texts))
    rule = certificate.given.conformity.rule
    return [Statement(text, "doubt") if unstated else decision(worst(filter(None, outcomes.values())), text, rule)]


def _by_outcome(outcomes: dict[str, Outcome | None]) -> str:
    """Such as 'fail for Mz; pass for Fx, Fy', with the worst first."""
    names = {one: [name for name, outcome in outcomes.items() if outcome == one] for one in reversed(OUTCOMES)}
    return "; ".join(f"{outcome} for {', '.join(some)}" for outcome, some in names.items() if some)


def _points(measurand: Measurand) -> str:
    return counted(measurand.count, "calibration point") + " examined" * _is_selection(measurand)


def verdict(measurand: Measurand, conformity: Conformity) -> Statement:
    points = _points(measurand)
    if conformity.outcome is None:
        reason = "U is incomplete" if measurand.states_u else "U is unknown"
        reason = obstacle_of(measurand.function) or reason
        return Statement(
            f"No statement of conformity with {conformity.tolerance} is made, since {reason}. The residual "
            f"error alone is within that tolerance at {conformity.within} of the {points}.",
            "doubt",
        )
    if conformity.outcome == "pass":
        text = f"With the corrector applied, the item meets {conformity.tolerance} at all {points}."
    else:
        text = f"With the corrector applied, the {points} were judged against "
        text += f"{conformity.tolerance}: {tally(conformity.counts)}."
    between = conformity.outcome in ACCEPTED and not conformity.covers_range
    text += " Between the points, U exceeds the tolerance in places." * between
    text += f" As found, without the corrector: {tally(conformity.counts_as_found)}." * bool(conformity.counts_as_found)
    return decision(conformity.outcome, text, conformity.rule)


def tally(counts: dict[Outcome, int]) -> str:
    return ", ".join(f"{outcome} at {count}" for outcome, count in counts.items())


def requirement(certificate: Certificate) -> list[list[str]]:
    """Empty where no tolerance was given."""
    judged = [(one, one.conformity) for one in certificate.every_measurand if one.conformity]
    if not judged:
        return []
    is_one = len(certificate.every_measurand) == 1
    raw = "The raw reading is judged apart, as found, by the same rule."
    scope = (
        "The corrected values at the calibration points, on the date of the calibration; not drift. "
        f"{raw if any(conformity.outcome_as_found for _, conformity in judged) else 'The raw reading is not judged.'} "
        "Every point is judged before rounding, and the worst outcome stands."
    )
    return [
        *(["Tolerance" if is_one else f"Tolerance, {one.reference.name}", _limit(one, found)] for one, found in judged),
        ["Specification", certificate.given.conformity.specification or MISSING],
        ["Decision rule", _RULES[certificate.given.conformity.rule]],
        ["Applies to", scope],
        ["Statement", " ".join(statement.text for statement in verdicts(certificate))],
    ]


def _limit(measurand: Measurand, conformity: Conformity) -> str:
    limit, unit = conformity.tolerance, measurand.reference.unit
    sizes = measurand.tolerance.sizes if measurand.tolerance else {}
    if "span" in sizes:
        size, span = (with_unit(plain(float(f"{share * measurand.span:.6g}")), unit) for share in (sizes["span"], 1))
        limit += f", {'which' if len(sizes) == 1 else 'whose share of the span'} is ±{size} on a span of {span}"
    return limit + ", taken of the reference value" * ("reading" in sizes)


def _is_selection(measurand: Measurand) -> bool:
    return measurand.corrector.had_more_than(measurand.count)


def about_results(measurand: Measurand, is_shared: bool = False) -> str:
    """If `is_shared`, only what holds for every measurand."""
    rows = {
        "points": "Each row is one calibration point.",
        "means": "Each row is the mean of the n points at one setting, with the largest residual error among them.",
        "bands": "The points are too many to list. Each row stands for the n points in one band of the range: it "
        "shows the point with the median residual error, and the largest residual error in the band.",
        "neighbourhoods": "The rows are points that are spread evenly over the calibrated region. Each stands for the "
        "n points whose references are nearest to it, and gives the largest residual error among them.",
    }[measurand.layout]
    if _is_selection(measurand):
        total = measurand.corrector.points
        whole = f"of the calibration's {counted(total, 'point')}" if total else "if the calibration had more"
        rows += f" The corrector holds {counted(measurand.count, 'point')}, an even selection {whole}."
    before = " The uncorrected error, as found, is the reading minus the reference." * (
        indicates(measurand) and not is_shared
    )
    before += about_turns(measurand)
    outcome = " A row's outcome is the worst among its points." * bool(
        measurand.layout != "points" and measurand.results[0].outcome
    )
    k = ", and k its coverage factor" * measurand.states_u
    return (
        f"{rows}{before} The residual error is the corrected value minus the reference. U is the expanded uncertainty "
        f"of one corrected reading{k}.{outcome} The corrector was fitted to these points, so "
        "their residual errors are not an independent check of it."
    )


def about_turns(measurand: Measurand) -> str:
    if not (period := measurand.calibration.period):
        return ""
    turn = with_unit(plain(period), measurand.reference.unit)
    return f" The values repeat after one turn of {turn}, so errors are taken the short way round."


def about_uncertainty(stated: Certificate | Measurand) -> str:
    if not stated.states_u:
        return "The uncertainty is unknown. The calibration gives no basis for it, so none is stated."
    reference = "" if stated.has_u_reference else " It lacks the uncertainty of the reference, which was not given."
    return (
        "U is the combined standard uncertainty u times the coverage factor k, which for a t-distribution with the "
        "effective degrees of freedom gives a coverage probability of about 95 % (JCGM 100, annex G). It holds for one "
        f"corrected reading under the conditions of the calibration.{reference} It does not cover drift, nor any "
        "influence that the corrector does not take."
    )


def held_out(measurand: Measurand) -> str | None:
    if (check := measurand.held_out) is None:
        return None
    unit, coverage = measurand.reference.unit, coverage_figure(check.coverage)
    return about_held_out(
        measurand,
        f"At the points left out, the RMS error was {amount(check.rmse, unit)} and the largest "
        f"{amount(check.largest, unit)}; {coverage.value} lay within their U ({coverage.note}). ",
    )


def about_held_out(measurand: Measurand, findings: str = "") -> str:
    if (check := measurand.held_out) is None:
        return ""
    steps = "fitted" if measurand.equivalents is None else "chosen and fitted"
    return (
        f"The model was {steps} again with {_left_out(check)} left out in turn. {findings}This tests the model at "
        "points that it had not seen. It uses the same measurements, so it cannot reveal an error of the reference."
    )


def _left_out(check: HeldOutErrors) -> str:
    return "groups of rows" if check.by_groups else "blocks of rows" if check.by_blocks else "reference levels"
