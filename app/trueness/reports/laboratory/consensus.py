"""The report of a consensus of one quantity with stated uncertainties."""

import math

from trueness.comparison.participants import listed
from trueness.comparison.subset import LargestSubset
from trueness.comparison.weighted import K_EQUIVALENCE
from trueness.core.rounding import plain, significant, to_uncertainty
from trueness.reports.common import amount, titled
from trueness.reports.laboratory.agreement import METHOD_NAMES, agreement, score, statistic, weighed, worst_rows
from trueness.reports.laboratory.consensus_robust import robust_report
from trueness.reports.laboratory.consensus_vectors import multivariate_report
from trueness.reports.laboratory.forest import Tree, forest, laboratories_chart, laboratory
from trueness.reports.laboratory.wording import chance, stated
from trueness.reports.report import Chart, Figure, Listing, Report, Section, Statement
from trueness.studies.laboratory.consensus import Multivariate, Robust, Weighted

_BEYOND_CHANCE = 1.5
"""An E_n of three standard deviations."""


def consensus_report(result: Weighted | Robust | Multivariate) -> Report:
    if isinstance(result, Robust):
        return robust_report(result)
    if isinstance(result, Multivariate):
        return multivariate_report(result)
    headline = [agreement(result, result.n, weighed(result.n, result.participants)), _value(result), *_who(result)]
    figures = [
        Figure("Standard uncertainty", amount(result.u, result.unit), "of the consensus, with τ taken as known"),
        Figure(
            "Between laboratories, τ",
            amount(result.tau or result.mandel_paule.tau, result.unit),
            "added to each u" if result.tau else "by Mandel–Paule" + "; not added to u" * (not result.is_widened),
        ),
        Figure("Birge ratio", significant(result.birge_ratio, 3), "near 1 when the stated u explain the spread"),
    ]
    sections: list[Section] = [_results(result), _estimators(result), _equivalence(result)]
    details: list[Section] = [_estimators_chart(result)]
    if (subset := result.largest_consistent_subset) and subset.alternatives:
        details.append(_subsets(subset, result.unit))
    return Report(f"Consensus of {result.file}", headline, figures, result.warnings, sections, details)


def _value(result: Weighted) -> Statement:
    text = (
        f"Consensus: {stated(result.value, result.U, result.unit)} "
        f"({METHOD_NAMES[result.method]}, {chance(result.probability)}, k = {result.k:.2f})."
    )
    if result.is_widened and result.consistent:
        return Statement(f"{text} It allows for a spread between the laboratories that the χ² test may have missed.")
    if result.tau:
        return Statement(f"{text} It allows for the spread between the laboratories, which the weighted mean does not.")
    return Statement(text, "doubt" if result.method == "weighted-mean" and not result.consistent else "neutral")


def _who(result: Weighted) -> list[Statement]:
    subset = result.largest_consistent_subset
    if result.consistent:
        apart = {one.name: one.en_weighted_mean for one in result.participants if one.en_weighted_mean >= 1}
        remark = ", as it is by chance for 1 in 20" * (max(apart.values(), default=0) < _BEYOND_CHANCE)
        return (
            [
                Statement(
                    f"E_n{' as stated' * _differs(result)} is 1 or more for {listed(list(apart))}{remark}.", "doubt"
                )
            ]
            if apart
            else []
        )
    if subset is None:
        return [Statement("No two of them agree.")]
    rest = stated(subset.value, K_EQUIVALENCE * subset.u, result.unit)
    others = " Other subsets of that size agree too." * bool(subset.alternatives)
    return [Statement(f"Without {listed(subset.excluded)}, the other {subset.size} agree, at {rest} (k = 2).{others}")]


def _differs(result: Weighted) -> bool:
    """Whether the method's E_n are others than those by the stated u alone."""
    return any(not math.isclose(one.en, one.en_weighted_mean, abs_tol=1e-9) for one in result.participants)


def _results(result: Weighted) -> Chart:
    trees = [laboratory(one.name, one.value, one.u, result.tau, one.en, one.included) for one in result.participants]
    axis = titled("Value", result.unit)
    return laboratories_chart("forest", "Results", axis, trees, result.value, result.U, result.probability)


def _estimates(result: Weighted) -> dict[str, tuple[float, float, float]]:
    """Each method's value, u and τ."""
    found = {
        "weighted-mean": (result.weighted_mean, result.u_weighted_mean, math.nan),
        "birge": (result.weighted_mean, max(result.u_times_birge, result.u_weighted_mean), math.nan),
    }
    for method in ("dersimonian-laird", "mandel-paule", "ml", "reml"):
        one = getattr(result, method.replace("-", "_"))
        found[method] = (one.value, one.u, one.tau)
    subset = result.largest_consistent_subset
    return found | ({"subset": (subset.value, subset.u, math.nan)} if subset else {})


def _estimators(result: Weighted) -> Listing:
    rows = [
        [
            METHOD_NAMES[method],
            to_uncertainty(value, u, 3),
            significant(u, 3),
            significant(tau, 3),
            "used" * (method == result.method),
        ]
        for method, (value, u, tau) in _estimates(result).items()
    ]
    header = ["Method", *(titled(name, result.unit) for name in ("Value", "u", "τ")), ""]
    caption = f"The median is {plain(result.median)}. A Birge ratio below 1 is not applied."
    return Listing("Estimators side by side", header, rows, caption, (1, 2, 3))


def _estimators_chart(result: Weighted) -> Chart:
    trees = [
        Tree(METHOD_NAMES[method], value, 0, K_EQUIVALENCE * u) for method, (value, u, _) in _estimates(result).items()
    ]
    caption = f"Bars are ± 2u. The band is the consensus with its {chance(result.probability)} interval."
    title = titled("Value", result.unit)
    return Chart("estimators", "Estimators", caption, lambda: forest(title, trees, [""], result.value, result.U))


def _equivalence(result: Weighted) -> Listing:
    shown, note = worst_rows(result.participants, [one.en for one in result.participants])
    both = _differs(result)
    rows = [
        [
            one.name + " (excluded)" * (not one.included),
            to_uncertainty(one.value, one.u, 3),
            significant(one.u, 3),
            to_uncertainty(one.d, one.U_d),
            significant(one.U_d),
            score(one.en),
            *[score(one.en_weighted_mean)] * both,
        ]
        for one in shown
    ]
    header = ["Laboratory", titled("Value", result.unit), "u", "d", "U(d)", "E_n", *["E_n as stated"] * both]
    caption = f"d is the value less the consensus, and U(d) is at k = 2{', with τ' * bool(result.tau)}."
    caption += " E_n as stated is against the weighted mean, by the stated u alone." * both
    return Listing("Degrees of equivalence", header, rows, caption + note, range(1, len(header)))


def _subsets(subset: LargestSubset, unit: str) -> Listing:
    rows = [
        [listed(one.excluded, 12), to_uncertainty(one.value, one.u), significant(one.u), statistic(one.chi2)]
        for one in (subset, *subset.alternatives)
    ]
    caption = "" if subset.all_listed else "There are more. None has a smaller χ² than the first."
    return Listing(
        f"Consistent subsets of {subset.size}", ["Without", titled("Value", unit), "u", "χ²"], rows, caption, (1, 2, 3)
    )
