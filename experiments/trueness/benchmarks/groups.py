"""Whether U holds on a new group, for simulated sensors whose rows share their errors."""

import numpy as np

from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.core.arrays import Floats, Ints
from trueness.training import AutoCorrector

_DESIGNS = {"series": (4, 22), "poses": (14, 8), "weeks": (8, 40), "weeks with an influence": (8, 40)}
"""Each with its number of groups, and of rows in a group."""
_BETWEEN, _WITHIN, _NEW_GROUPS = 0.05, 0.01, 300


def groups(plan: Plan) -> Suite:
    seeds = range(1 if plan.quick else 40)
    rows = [_covered(design, seeds, plan) for design in list(_DESIGNS)[: 1 if plan.quick else None]]
    shares = [float(row["with groups"]) for row in rows]
    measures = [
        Measure("Rows within U, mean over the designs", float(np.mean(shares)), 0.92, 0.98),
        Measure("Rows within U, worst design", min(shares), at_least=0.88),
    ]
    method = (
        f"The share of the unflagged rows of {_NEW_GROUPS} new groups that lie within U, as a mean over {len(seeds)} "
        f"simulated calibrations. A group's own error is {_BETWEEN / _WITHIN:g} times the noise. Every series visits "
        "the same levels, a pose is one level, and a week covers a stretch of its own."
    )
    return Suite("Groups", method, measures, rows)


def _covered(design: str, seeds: range, plan: Plan) -> Row:
    shares = []
    for seed in plan.each(seeds, design):
        rng = np.random.default_rng([plan.seed, seed])
        inputs, reference, group = _simulated(design, _DESIGNS[design][0], rng)
        new, true, _ = _simulated(design, _NEW_GROUPS, rng)
        results = [AutoCorrector().fit(inputs, reference, groups=one).corrector_.correct(new) for one in (None, group)]
        shares.append([np.mean((np.abs(one.value - true) <= one.U)[one.flag == 0]) for one in results])
    without, with_groups = np.mean(shares, axis=0).tolist()
    return {"design": design, "groups": _DESIGNS[design][0], "without groups": without, "with groups": with_groups}


def _simulated(design: str, count: int, rng: np.random.Generator) -> tuple[Floats, Floats, Ints]:
    group = np.repeat(np.arange(count), _DESIGNS[design][1])
    references = {
        "series": np.resize(np.repeat(np.linspace(0, 10, 11), 2), len(group)),
        "poses": rng.uniform(0, 10, count)[group],
    }
    reference = references.get(design, rng.uniform(2, 8, count)[group] + rng.normal(0, 1.2, len(group)))
    shared = rng.normal(0, _BETWEEN, count)[group] * (1 + reference / 20)
    reading = reference + reference**2 / 50 + shared + rng.normal(0, _WITHIN, len(group))
    if "influence" not in design:
        return reading[:, None], reference, group
    warmth = rng.uniform(10, 30, count)[group] + rng.normal(0, 3, len(group))
    return np.column_stack([reading + warmth / 50, warmth]), reference, group
