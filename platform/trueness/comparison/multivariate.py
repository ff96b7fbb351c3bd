"""The consensus of several quantities that each participant reports together, with their covariance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from trueness.comparison.consensus import check_settings, doubts_of_test, doubts_of_width
from trueness.comparison.covariances import Repair, checked_covariances
from trueness.comparison.interval import widened_coverage_factor
from trueness.comparison.participants import checked_names, chosen, included_among, listed
from trueness.comparison.scaling import Scaling, VectorBirge, VectorEffects, VectorEstimate, VectorLaboratory
from trueness.comparison.vectors import (
    birge_factors,
    is_invertible,
    likeliest,
    moments,
    standard_uncertainties,
    vector_mean,
)
from trueness.comparison.weighted import Consistency, consistency
from trueness.core.arrays import Floats
from trueness.core.checks import finite
from trueness.core.errors import InputError
from trueness.uncertainty.combination import coverage_factor

METHODS = ("auto", "weighted-mean", "birge", "moments", "ml", "reml")


@dataclass(frozen=True)
class MultivariateConsensus(Consistency, VectorEffects):
    """`value` to `tau` are those of `method`. An estimator that has no solution, or did not converge, is None."""

    method: str
    k: float
    U: Floats
    """For each quantity by itself."""
    is_widened: bool
    """Whether k allows for the uncertainty of Ψ, as it does unless a method was named."""
    n: int
    alpha: float
    probability: float
    quantities: list[str]
    weighted_mean: VectorEstimate
    birge: VectorBirge | None
    moments: VectorEffects
    ml: VectorEffects | None
    reml: VectorEffects | None
    participants: list[VectorLaboratory]
    repairs: list[Repair]
    warnings: list[str]


def multivariate_consensus(
    values: ArrayLike,
    covariances: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    quantities: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    method: str = "auto",
    repair: bool = False,
    alpha: float = 0.05,
    probability: float = 0.95,
) -> MultivariateConsensus:
    """The consensus of results that each hold several correlated quantities.

    Parameters
    ----------
    values : array_like of shape (participants, quantities)
        Each quantity in its own unit.
    covariances : array_like of shape (participants, quantities, quantities)
        A covariance matrix for each participant, in the products of those units.
    names, quantities : list of str, optional
        The names of the participants and of the quantities.
    exclude : list of str
        Participants that get no weight. They are still compared with the result.
    method : {"auto", "weighted-mean", "birge", "moments", "ml", "reml"}
        "auto" gives REML, or the method of moments where that fails, with intervals that also allow for the
        uncertainty of the spread between the participants.
    repair : bool
        Mend a matrix that is not a valid covariance, with a warning, in place of refusing it.
    alpha : float
        The significance level of the χ² test of consistency.
    probability : float
        The coverage probability of U.

    Returns
    -------
    MultivariateConsensus
        The arrays `value`, `u`, `U` and `tau` in the quantities' units; the between-laboratory covariance `psi`; `chi2`
        and `consistent`; the `participants`; and `warnings`.

    Examples
    --------
    Equal covariances give the plain mean, with each u divided by √4.

    >>> from trueness.comparison import multivariate_consensus
    >>> values = [[0.9, 5.1], [1.1, 4.9], [1.0, 5.2], [1.0, 4.8]]
    >>> result = multivariate_consensus(values, [[[0.04, 0.01], [0.01, 0.16]]] * 4)
    >>> result.value.round(3).tolist(), result.u.round(3).tolist()
    ([1.0, 5.0], [0.1, 0.2])
    """
    every, stated = _arrays(values, covariances)
    names, quantities = checked_names(names, len(every)), checked_names(quantities, every.shape[1], "quantity")
    check_settings(method, METHODS, alpha, probability)
    included = included_among(names, exclude, 2)
    stated, repairs = checked_covariances(stated, names, quantities, repair)
    scaling = Scaling.of(every, stated, included, names)
    x, own = scaling.x[included], scaling.covariances[included]
    test = consistency(vector_mean(x, own).chi2, x.size - len(quantities), alpha)
    by_moments, truncated = moments(x, own, scaling.units)
    _check_resolved(own + by_moments, x, own, chosen(names, included))
    spreads = {
        "moments": by_moments,
        "ml": likeliest(x, own, restricted=False),
        "reml": likeliest(x, own, restricted=True),
    }
    ratios = birge_factors(x, own)
    if is_widened := method == "auto":
        method = "moments" if spreads["reml"] is None else "reml"
    psi = spreads.get(method, np.zeros_like(by_moments))
    factors = ratios if method == "birge" else np.ones(len(quantities))
    if psi is None or factors is None:
        raise InputError(f"The method '{method}' finds no solution for these results. Choose another.")
    widened = scaling.covariances * np.outer(factors, factors) + psi
    answer = scaling.estimate(widened)
    effects = {name: scaling.effects(one) for name, one in spreads.items() if one is not None}
    k_known = float(coverage_factor(math.inf if method == "weighted-mean" else len(x) - 1, probability))
    k = _widest_factor(x, own, psi, probability) if is_widened else k_known
    result = MultivariateConsensus(
        **vars(test),
        **vars(scaling.effects(psi)) | vars(answer),
        method=method,
        k=k,
        U=k * answer.u,
        is_widened=is_widened,
        n=len(x),
        alpha=alpha,
        probability=probability,
        quantities=quantities,
        weighted_mean=scaling.estimate(scaling.covariances),
        birge=None if ratios is None else scaling.birge(ratios),
        moments=effects["moments"],
        ml=effects.get("ml"),
        reml=effects.get("reml"),
        participants=scaling.laboratories(names, every, widened),
        repairs=repairs,
        warnings=[one.told for one in repairs] + doubts_of_test(test, len(x), method == "weighted-mean"),
    )
    constant = chosen(quantities, np.ptp(x, axis=0) == 0)
    doubts = _doubts(result, truncated, constant) + doubts_of_width(k, k_known, len(x))
    return replace(result, warnings=result.warnings + doubts)


def _widest_factor(x: Floats, covariances: Floats, psi: Floats, probability: float) -> float:
    """Each quantity by itself follows the model of one quantity. One k serves all, so it is the largest of theirs."""
    mean = vector_mean(x, covariances + psi)
    each = zip(x.T, standard_uncertainties(covariances).T, mean.value, np.sqrt(np.diag(mean.covariance)), strict=True)
    return max(widened_coverage_factor(values, u, value, u_value, probability) for values, u, value, u_value in each)


def _arrays(values: ArrayLike, covariances: ArrayLike) -> tuple[Floats, Floats]:
    x, stated = finite(values, "values"), finite(covariances, "covariances")
    if x.ndim != 2 or not x.size or stated.shape != (*x.shape, x.shape[1]):
        raise InputError(
            f"The values have the shape {x.shape} and the covariances {stated.shape}. For n participants and "
            "p quantities, give (n, p) and (n, p, p)."
        )
    return x, stated


def _check_resolved(covariances: Floats, x: Floats, stated: Floats, names: Sequence[str]) -> None:
    """One result in the wrong unit makes Ψ so long and thin that U + Ψ has no inverse in floating point."""
    if not is_invertible(covariances):
        distances = np.abs(x - np.median(x, axis=0)) / np.median(standard_uncertainties(stated), axis=0)
        raise InputError(
            f"The results differ by so many times their uncertainties that they cannot be combined. Check the values "
            f"and units of {names[int(distances.max(axis=1).argmax())]}, which lies farthest out, or exclude it."
        )


def _doubts(result: MultivariateConsensus, truncated: bool, constant: Sequence[str]) -> list[str]:
    failed = [name for name, one in (("ML", result.ml), ("REML", result.reml)) if one is None]
    doubts = [f"{listed(failed)} did not converge, and no result of that search is given."] if failed else []
    if result.birge is None:
        cause = f"every participant gives the same {listed(constant)}" if constant else "its search did not converge"
        doubts.append(f"The Birge method has no result: {cause}.")
    elif result.method == "birge" and (shrunk := chosen(result.quantities, result.birge.ratios < 1)):
        doubts.append(f"The Birge ratio of {listed(shrunk)} is below 1, which shrinks the stated uncertainties.")
    if truncated and result.method == "moments":
        doubts.append("The method of moments had negative eigenvalues set to zero, which depends on the units.")
    if not result.consistent and result.n <= len(result.quantities):
        doubts.append(
            f"{result.n} participants cannot show how {len(result.quantities)} quantities vary together between "
            "laboratories. Do not rely on the correlations of the consensus."
        )
    return doubts
