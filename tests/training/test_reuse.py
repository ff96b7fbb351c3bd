"""A training that reuses the searches of the one before it."""

import numpy as np
import pandas as pd

from trueness.api import train
from trueness.training.reuse import reusing


def test_reuse_changes_no_figure_and_keeps_only_the_last_trainings_work():
    x = np.linspace(1, 10, 10)
    table = pd.DataFrame({"reference": x, "reading": np.sqrt(x) + np.random.default_rng(0).normal(0, 0.003, 10)})
    kept, works = {}, []
    for options in ({}, {"model": "mlp"}, {"drop": 5}):
        with reusing(kept):
            result = train(table, track=False, **options)
        works.append({search for search, *_ in kept.values()})
        if options:
            assert result.to_dict() == train(table, track=False, **options).to_dict()
    assert len(works[0] & works[1]) >= 5
    assert len(works[0] & works[2]) < 3
