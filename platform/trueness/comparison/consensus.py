"""The consensus of one quantity from results with stated uncertainties, by every estimator side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from trueness.comparison.interval import widened_coverage_factor
from trueness.comparison.participants import check_magnitudes, checked_names, chosen, included_among, listed
from trueness.comparison.random_effects import RandomEffects, dersimonian_laird, mandel_paule, maximum_likelihood
from trueness.comparison.subset import MOST_LISTED, LargestSubset, largest_consistent_subset
from trueness.comparison.weighted import K_EQUIVALENCE, TIE, Consistency, WeightedMean, consistency, weighted_mean
from trueness.core.arrays import Floats, Mask
from trueness.core.checks import check_probability, finite_vector, positive_per_row
from trueness.core.errors import InputError
from trueness.core.rounding import significant
from trueness.uncertainty.combination import coverage_factor

METHODS = ("auto", "weighted-mean", "birge", "dersimonian-laird", "mandel-paule", "ml", "reml", "subset")
FEW = 5
"""Below this many participants, a between-laboratory spread is little more than a guess."""
_MUCH_WIDER = 1.5
"""An interval that is so many times as wide as another needs a word."""
_DOMINANT = 0.9


@dataclass(frozen=True)
class Laboratory:
    name: str
    value: float
    u: float
    included: bool
    """Whether it has weight in the consensus value."""
    d: float
    """The degree of equivalence: the value less the consensus."""
    U_d: float
    """At k = 2, with whatever the method adds to the stated u."""
    en: float
    d_weighted_mean: float
    U_d_weighted_mean: float
    """At k = 2, from the stated uncertainties alone."""
    en_weighted_mean: float


@dataclass(frozen=True)
class Consensus(Consistency):
    """`value`, `u`, `U` and `tau` are those of `method`. The χ² test is that of the weighted mean."""

    method: str
    value: float
    u: float
    k: float
    U: float
    is_widened: bool
    """Whether k allows for the uncertainty of τ, as it does unless a method was named."""
    tau: float
    n: int
    alpha: float
    probability: float
    weighted_mean: float
    u_weighted_mean: float
    birge_ratio: float
    u_times_birge: float
    median: float
    dersimonian_laird: RandomEffects
    mandel_paule: RandomEffects
    ml: RandomEffects
    reml: RandomEffects
    largest_consistent_subset: LargestSubset | None
    participants: list[Laboratory]
    warnings: list[str]


def consensus_of(
    values: ArrayLike,
    u: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    method: str = "auto",
    alpha: float = 0.05,
    probability: float = 0.95,
) -> Consensus:
    """The consensus value of independent results, and each one's degree of equivalence.

    Parameters
    ----------
    values, u : array_like
        The results and their standard uncertainties, in one unit. One u may stand for all.
    names : list of str, optional
        One for each participant. By default they are numbered.
    exclude : list of str
        Participants that get no weight. They are still compared with the result.
    method : str
        "weighted-mean", "birge", "dersimonian-laird", "mandel-paule", "ml", "reml" or "subset", each with the
        interval that takes τ as known. "auto" gives Mandel and Paule's estimate, with an interval that also allows for
        the uncertainty of τ.
    alpha : float
        The significance level of the χ² test of consistency.
    probability : float
        The coverage probability of U.

    Returns
    -------
    Consensus
        The `value`, `u`, `U` and the between-laboratory standard deviation `tau`, in the results' unit; `chi2` and
        `consistent`; the `participants`, each with `d`, `U_d` and `en`; and `warnings`.

    Examples
    --------
    Four equally uncertain results give their mean, with u = 0.2/√4 and χ² = 0.1/0.2².

    >>> from trueness.comparison import consensus_of
    >>> result = consensus_of([9.9, 10.1, 9.8, 10.2], u=0.2)
    >>> print(f"{result.value:.2f} {result.u:.2f} {result.chi2:.1f} {result.consistent}")
    10.00 0.10 2.5 True
    """
    every = finite_vector(values, "values")
    stated, names = positive_per_row(u, "u", len(every)), checked_names(names, len(every))
    check_settings(method, METHODS, alpha, probability)
    included = included_among(names, exclude, 2)
    check_magnitudes(every, stated, names)
    x, own = every[included], stated[included]
    mean = weighted_mean(x, own)
    test = consistency(mean.chi2, len(x) - 1, alpha)
    birge = math.sqrt(mean.chi2 / test.dof)
    subset = largest_consistent_subset(x, own, chosen(names, included), alpha)
    effects = {
        "dersimonian-laird": dersimonian_laird(x, own),
        "mandel-paule": mandel_paule(x, own),
        "ml": maximum_likelihood(x, own, restricted=False),
        "reml": maximum_likelihood(x, own, restricted=True),
    }
    is_widened, default = method == "auto", effects["mandel-paule"]
    method = "mandel-paule" if is_widened else method
    tau = effects[method].tau if method in effects else 0.0
    widened = stated * max(birge, 1.0) if method == "birge" else np.hypot(stated, tau)
    weighed = included & _members(subset, names) if method == "subset" else included
    answer = weighted_mean(every[weighed], widened[weighed])
    k_known = float(coverage_factor(math.inf if method in ("weighted-mean", "subset") else test.dof, probability))
    k_widened = widened_coverage_factor(x, own, default.value, default.u, probability)
    k = k_widened if is_widened else k_known
    columns = [every, stated, weighed, *_equivalence(every, widened, weighed), *_equivalence(every, stated, included)]
    result = Consensus(
        **vars(test),
        method=method,
        value=answer.value,
        u=answer.u,
        k=k,
        U=k * answer.u,
        is_widened=is_widened,
        tau=tau,
        n=len(x),
        alpha=alpha,
        probability=probability,
        weighted_mean=mean.value,
        u_weighted_mean=mean.u,
        birge_ratio=birge,
        u_times_birge=birge * mean.u,
        median=float(np.median(x)),
        dersimonian_laird=effects["dersimonian-laird"],
        mandel_paule=effects["mandel-paule"],
        ml=effects["ml"],
        reml=effects["reml"],
        largest_consistent_subset=subset,
        participants=[Laboratory(*row) for row in zip(names, *(column.tolist() for column in columns), strict=True)],
        warnings=[],
    )
    doubts = _doubts(result, answer, k_widened * default.u) + doubts_of_width(k, k_known, len(x))
    return replace(result, warnings=doubts + _subset_doubts(subset))


def check_settings(method: str, methods: Sequence[str], alpha: float, probability: float) -> None:
    if method not in methods:
        raise InputError(f"The method '{method}' does not apply to these results. Choose from: {', '.join(methods)}.")
    check_probability(alpha, "alpha", 1e-6, 0.5)
    check_probability(probability)


def doubts_of_test(test: Consistency, count: int, ignores_spread: bool) -> list[str]:
    """What the χ² test says against a consensus, of one quantity or several."""
    doubts = []
    if not test.consistent and ignores_spread:
        doubts.append("The results disagree, so the weighted mean's uncertainty is too small. Use another method.")
    if not test.consistent and count < FEW:
        doubts.append(f"With only {count} participants, the spread between them is poorly known.")
    if test.p_value > 0.99:
        doubts.append(
            f"The results agree better than their uncertainties allow (χ² = {significant(test.chi2)} for {test.dof} "
            "degrees of freedom). Those may be overstated, or share a source, which averaging does not reduce."
        )
    return doubts


def doubts_of_width(k: float, k_known: float, count: int) -> list[str]:
    if k <= _MUCH_WIDER * k_known:
        return []
    return [
        f"The interval is {significant(k)} times u, since {count} results with these uncertainties tell little of the "
        "spread between the laboratories. If you know that the stated uncertainties are complete, give "
        "‹method='weighted-mean'›."
    ]


def _members(subset: LargestSubset | None, names: Sequence[str]) -> Mask:
    if subset is None:
        raise InputError("No two results agree, so there is no consistent subset. Choose another method.")
    return ~np.isin(names, subset.excluded)


def _equivalence(x: Floats, u: Floats, weighed: Mask) -> tuple[Floats, Floats, Floats]:
    """d, U(d) and E_n. u²(d) is u² − u²(mean) for a result that is part of the mean, and u² + u²(mean) otherwise."""
    mean = weighted_mean(x[weighed], u[weighed])
    d, u_d = x - mean.value, np.hypot(u, mean.u)
    d[weighed], u_d[weighed] = mean.differences, u[weighed] * np.sqrt(mean.rest)
    return d, K_EQUIVALENCE * u_d, np.abs(d) / (K_EQUIVALENCE * u_d)


def _doubts(result: Consensus, answer: WeightedMean, default_width: float) -> list[str]:
    plain_mean = result.method == "weighted-mean"
    doubts = doubts_of_test(result, result.n, plain_mean)
    is_told = not result.consistent and result.method in ("weighted-mean", "subset")
    if not is_told and (ratio := default_width / result.U) > _MUCH_WIDER:
        doubts.append(
            f"The χ² test does not rule out a {'larger ' * bool(result.tau)}spread between the laboratories. The "
            f"interval of ‹method='auto'› allows for one, and is {significant(ratio)} times as wide."
        )
    if result.method == "subset" and not result.consistent:
        doubts.append("The subset was chosen for its agreement, so its u is too small unless the others are at fault.")
    if answer.share.max() > _DOMINANT:
        name = [one.name for one in result.participants if one.included][answer.share.argmax()]
        doubts.append(f"{name} has over 90 % of the weight, so the consensus is little more than its own result.")
    return doubts


def _subset_doubts(subset: LargestSubset | None) -> list[str]:
    if subset is None or not subset.alternatives:
        return []
    count = len(subset.alternatives) + 1 if subset.all_listed else f"over {MOST_LISTED}"
    second = subset.alternatives[0]
    choice = (
        f"Leaving out {listed(second.excluded)} gives the same χ², so the choice is arbitrary."
        if second.chi2 <= subset.chi2 + TIE
        else "The one of least χ² is given."
    )
    return [f"The largest consistent subset is not unique: {count} subsets of {subset.size} pass. {choice}"]
