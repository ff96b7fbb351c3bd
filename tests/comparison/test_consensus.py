"""The consensus of one quantity, with and without stated uncertainties."""

import json
import math
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.stats import chi2

from trueness.comparison import consensus_of, robust_consensus
from trueness.comparison.random_effects import maximum_likelihood
from trueness.comparison.subset import largest_consistent_subset
from trueness.core import InputError

ESTIMATORS = ("dersimonian_laird", "mandel_paule", "ml", "reml")
X, U = np.array([10.0, 10.1, 10.5, 9.7, 10.2]), np.array([0.05, 0.1, 0.08, 0.2, 0.03])


def test_laboratories_that_disagree_do_not_get_the_weighted_means_uncertainty():
    result = consensus_of([10.0, 10.1, 10.5], 0.05)
    assert (result.chi2, result.consistent) == (approx(56), False)
    assert result.u_weighted_mean == approx(0.029, abs=5e-4)
    for answer in (result, result.dersimonian_laird):
        assert (answer.value, answer.u) == approx((10.2, 0.153), abs=5e-4)
    # With equal u, the random-effects interval is Student's, from the scatter of the three values.
    assert approx(4.302653 * math.sqrt(0.07 / 3)) == result.U
    assert (result.reml.tau**2, result.ml.tau**2) == approx((0.07 - 0.05**2, 0.14 / 3 - 0.05**2))
    assert "too small" in consensus_of([10.0, 10.1, 10.5], 0.05, method="weighted-mean").warnings[0]


@pytest.mark.parametrize("name", ["pcb", "radionuclide", "gauge", "triple", "radiofrequency", "Pb"])
def test_published_key_comparisons(cli, write, reference_data, name):
    cases = json.loads((reference_data / "answers/consensus.json").read_text(encoding="utf-8"))["cases"]
    case = next(one for one in cases if one["id"] == name)
    given, expected = case["input"], case["expected"]
    result = cli.json("consensus", write("labs.csv", lab=given["labs"], value=given["x"], u=given["u"]))
    for key in ("weighted_mean", "u_weighted_mean", "chi2", "dof", "p_value", "birge_ratio", "u_times_birge", "median"):
        assert result[key] == approx(expected[key], rel=1e-6, abs=0)
    for key in ESTIMATORS:
        assert {part: result[key][part] for part in expected[key]} == approx(expected[key], rel=1e-6)
    assert [one["d_weighted_mean"] for one in result["participants"]] == approx(expected["doe_vs_weighted_mean"])
    assert [one["U_d_weighted_mean"] for one in result["participants"]] == approx(expected["U_doe_k2"])
    subset, wanted = result["largest_consistent_subset"], expected["largest_consistent_subset"]
    assert [subset[key] for key in ("size", "value", "u", "chi2")] == approx(
        [wanted[key] for key in ("size", "value", "u", "chi2")]
    )
    assert [one["excluded"] for one in (subset, *subset["alternatives"])] == [
        one["excluded"] for one in wanted["all_consistent_of_that_size"]
    ]


def test_atrazine_of_iso_13528(cli, write, reference_data):
    cases = json.loads((reference_data / "answers/consensus.json").read_text(encoding="utf-8"))["cases"]
    case = next(one for one in cases if one["id"] == "algorithm_A_atrazine")
    result = cli.json("consensus", write("round.csv", lab=range(1, 35), value=case["input"]["x"]))
    for key in ("robust_mean", "robust_sd", "u_assigned", "median", "MADe", "nIQR", "mean", "sd"):
        assert result[key.lower().removesuffix("_assigned")] == approx(case["expected"][key], rel=1e-6)


def test_results_that_agree_get_the_weighted_mean_and_an_excluded_one_is_still_judged():
    result = consensus_of([1.0, 2.0, 9.0], [1.0, 2.0, 1.0], names="ABC", exclude=["c"])
    assert (result.method, result.value, result.u**2, result.n) == ("mandel-paule", approx(1.2), approx(0.8), 2)
    assert [one.U_d for one in result.participants] == approx(2 * np.sqrt([1 - 0.8, 4 - 0.8, 1 + 0.8]))


@pytest.mark.parametrize(
    ("method", "value", "u"),
    [("birge", 10.2, math.sqrt(0.07 / 3)), ("ml", 10.2, math.sqrt(0.14) / 3), ("subset", 10.05, 0.05 / 2**0.5)],
)
def test_a_chosen_method_gives_the_headline(method, value, u):
    result = consensus_of([10.0, 10.1, 10.5], 0.05, method=method)
    assert (result.value, result.u, result.participants[2].d) == approx((value, u, 10.5 - value))


def test_one_result_with_all_the_weight_keeps_its_en():
    result = consensus_of([0.0, 1.0, 1.0], [1e-12, 1.0, 1.0])
    assert result.participants[0].en == approx(1 / (2 * math.sqrt(0.5)))
    assert "over 90 % of the weight" in result.warnings[0]


@pytest.mark.parametrize(("values", "doubt"), [([1, 1, 1.001], "agree better"), ([-1.7, 0, 1.7], "does not rule out")])
def test_a_test_that_passes_can_still_leave_a_doubt(values, doubt):
    assert doubt in consensus_of(values, 1.0, method="weighted-mean").warnings[0]


@pytest.mark.parametrize("restricted", [False, True])
def test_the_likelihood_is_at_its_highest_peak(restricted):
    generator = np.random.default_rng(0)
    for _ in range(60):
        u = generator.lognormal(0, 2, generator.integers(2, 7))
        x = generator.normal(0, u * generator.choice([1, 6], len(u)))
        taus = np.append(maximum_likelihood(x, u, restricted=restricted).tau, np.geomspace(1e-5, 1e5, 3000))
        w = 1 / (u**2 + taus[:, None] ** 2)
        squares = np.sum(w * (x - (w @ x / w.sum(axis=1))[:, None]) ** 2, axis=1)
        deviance = squares - np.log(w).sum(axis=1) + restricted * np.log(w.sum(axis=1))
        assert deviance[0] <= deviance.min() + 1e-9


def test_the_largest_consistent_subsets_are_those_of_an_exhaustive_search():
    generator = np.random.default_rng(0)
    for trial in range(250):
        n = generator.integers(2, 9)
        x, u = (
            generator.normal(0, generator.choice([1, 3, 10]), n),
            generator.lognormal(0, generator.choice([0, 0.5, 3]), n),
        )
        x, u = (np.round(x), np.ceil(u)) if trial % 2 else (x, u)
        for size in range(n, 1, -1):
            members = np.array(list(combinations(range(n), size)))
            w = u[members] ** -2
            squares = np.sum(w * (x[members] - np.average(x[members], 1, w, keepdims=True)) ** 2, axis=1)
            if (passing := np.sort(squares[squares <= chi2.isf(0.05, size - 1)])).size:
                break
        found = largest_consistent_subset(x, u, "ABCDEFGH"[:n], 0.05)
        assert (found is None) == (passing.size == 0)
        if found:
            assert (found.size, found.chi2, found.all_listed) == (
                size,
                approx(passing[0], abs=1e-6),
                passing.size <= 20,
            )
            assert not found.all_listed or [one.chi2 for one in found.alternatives] == approx(passing[1:], abs=1e-6)


@pytest.mark.parametrize("shift", [0, 0.7, 1e6])
def test_a_tie_between_subsets_is_told_and_not_left_to_rounding(shift):
    result = consensus_of(np.array([10.0, 10.1, 10.2]) + shift, 0.05, names="ABC")
    assert result.largest_consistent_subset.excluded == ["C"]
    assert "Leaving out A gives the same χ²" in result.warnings[-1]


def test_a_thousand_simulated_laboratories_give_back_their_spread():
    generator = np.random.default_rng(3)
    u = generator.uniform(0.1, 0.5, 1000)
    result = consensus_of(generator.normal(7, np.hypot(u, 0.4)), u)
    for name in ESTIMATORS:
        estimate = getattr(result, name)
        assert (estimate.value, estimate.tau) == approx((7, 0.4), abs=3 * estimate.u)
    assert not result.largest_consistent_subset.all_listed


def test_planted_outliers_are_those_left_out_of_the_subset():
    x = np.random.default_rng(4).normal(0, 0.9, 300) + 40 * (np.arange(300) % 3 == 0)
    assert consensus_of(x, 1.0).largest_consistent_subset.excluded == [str(at) for at in range(1, 301, 3)]


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e140, 0), (1, 1e8), (1e-9, 1e-3)])
def test_offsets_and_units_change_nothing(scale, shift):
    plain, moved = consensus_of(X, U), consensus_of(X * scale + shift, U * scale)
    for name in ESTIMATORS:
        a, b = getattr(plain, name), getattr(moved, name)
        assert np.array([b.value - shift, b.u, b.tau]) / scale == approx([a.value, a.u, a.tau], rel=1e-6)
    assert [one.en for one in moved.participants] == approx([one.en for one in plain.participants], rel=1e-5)
    assert moved.k == approx(plain.k, rel=1e-5)
    assert moved.largest_consistent_subset.excluded == plain.largest_consistent_subset.excluded
    plain, moved = robust_consensus(X), robust_consensus(X * scale + shift)
    assert np.array([moved.value - shift, moved.u, moved.sd]) / scale == approx(
        [plain.value, plain.u, plain.sd], rel=1e-6
    )


def iterated(x):
    """Algorithm A as the standard writes it, from the ordinary standard deviation where the median one is zero."""
    centre, scale = np.median(x), 1.483 * np.median(np.abs(x - np.median(x))) or x.std(ddof=1)
    for _ in range(1500):
        clipped = np.clip(x, centre - 1.5 * scale, centre + 1.5 * scale)
        centre, scale = clipped.mean(), 1.134 * clipped.std(ddof=1)
    return centre, scale


def test_algorithm_a_is_the_limit_of_the_standards_iteration():
    generator = np.random.default_rng(6)
    samples = [generator.standard_t(2, generator.integers(3, 40)) for _ in range(12)]
    for x in [*samples, np.array([5.0] * 6 + [3, 4, 6, 8]), np.array([0.0, 0, 0, 9, 9, 9])]:
        result = robust_consensus(x)
        assert (result.robust_mean, result.robust_sd) == approx(iterated(x), rel=1e-8)


def test_a_zero_robust_scale_gives_no_uncertainty_and_no_scores_of_its_own():
    result = robust_consensus([5.0] * 9 + [5.1])
    assert (result.value, result.robust_sd, result.participants[-1].rating) == (5, 0, None)
    assert math.isnan(result.u) and "robust standard deviation is zero" in result.warnings[0]
    scored = robust_consensus([10.0] * 20 + [10.2, 10.25, 9.7], sigma_pt=0.1)
    assert [one.rating for one in scored.participants[-3:]] == ["satisfactory", "questionable", "unsatisfactory"]


def test_algorithm_a_resists_simulated_blunders():
    x = np.random.default_rng(7).normal(50, 2, 400) * np.where(np.arange(400) < 8, 1000, 1)
    result = robust_consensus(x)
    assert (result.value, result.robust_sd) == approx((50, 2), abs=0.3)
    assert {one.rating for one in result.participants[:8]} == {"unsatisfactory"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: consensus_of([1.0], 1), "at least 2 participants"),
        (lambda: consensus_of([1, 2], [1, 0]), "u, row 2, is 0"),
        (lambda: consensus_of([1, 2], 1, names="AA"), "'A' is given more than once"),
        (lambda: consensus_of([1, 2], 1, exclude=["1"]), "Exclude fewer"),
        (lambda: consensus_of([1, 2], 1, exclude=["Z"]), "cannot be excluded"),
        (lambda: consensus_of([1, 9.9e37], 1), "30 orders of magnitude"),
        (lambda: consensus_of([1, 20], 1, method="subset"), "No two results agree"),
        (lambda: consensus_of([1, 2], 1, method="moments"), "does not apply"),
        (lambda: robust_consensus([1, 2]), "at least 3 participants"),
        (lambda: robust_consensus([1, 2, 3], sigma_pt=0), "above zero"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
