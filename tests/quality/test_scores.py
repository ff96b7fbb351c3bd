import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from trueness.quality.distributions import Process
from trueness.quality.scores import Scale, overall_score

DECILES = np.linspace(0, 1, 11)
FIGURES = np.array([0.002339, 0.078650, 0.5, 0.714196, 0.997661])


def test_the_papers_scores():
    values = 10 + 4 * np.array([0, 0.25, 0.5, 0.6, 1])
    assert Scale(10, 14).score(values) == approx(FIGURES, abs=5e-7)
    assert Scale(10, 14, "smaller").score(values) == approx(1 - FIGURES, abs=5e-7)


def test_nominal_scores_the_distance_to_each_limit():
    assert Scale.of(0, 10, None, 2).score([2, 1, 6, 0, 10]) == approx(FIGURES[[4, 2, 2, 0, 0]], abs=5e-7)


def test_with_one_limit_the_target_is_the_other_end():
    assert Scale.of(-np.inf, 10, None, 6).score([6, 8, 10]) == approx(FIGURES[[4, 2, 0]], abs=5e-7)
    assert Scale.of(6, np.inf, None, 10).score([6, 7]) == approx(FIGURES[:2], abs=5e-7)
    assert Scale.of(-np.inf, 10) is None


def test_deciles_of_a_centred_process():
    half = [0.08703, 0.09899, 0.10302, 0.10504, 0.10593]
    assert Scale(0, 6).between(Process.of(3, 1), DECILES[:-1], DECILES[1:]) == approx(half + half[::-1], abs=5e-6)


def test_one_spread_makes_the_score_uniform():
    sd = 1 / (4 * math.sqrt(2))
    assert Scale(0, 1).between(Process.of(0.5, sd), 0, DECILES) == approx(DECILES)
    assert Scale(0, 1).density(DECILES[1:-1], 0.5, sd) == approx(1)


@pytest.mark.parametrize("goal", ["larger", "smaller", "nominal"])
def test_distribution_agrees_with_simulation_and_with_its_density(goal):
    scale = Scale.of(0, 10, goal, 4)
    scores = scale.score(np.random.default_rng(0).normal(5.5, 2, 400_000))
    exact = scale.between(Process.of(5.5, 2), DECILES[:-1], DECILES[1:])
    assert exact == approx(np.histogram(scores, DECILES)[0] / len(scores), abs=0.003)
    assert quad(scale.density, 0.2, 0.7, (5.5, 2))[0] == approx(exact[2:7].sum())


def test_overall_score_is_the_weighted_geometric_mean():
    found = overall_score([[0.8, 0, np.nan], [0.1, 0.5, 0.5], [0, 0, 0]], [2, 1, 0])
    assert found == approx([0.4, 0, np.nan], nan_ok=True)
