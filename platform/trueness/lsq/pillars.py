"""The order of a baseline's pillars along the line, from the distances between them."""

import re
from collections.abc import Sequence

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.lsq.linear import solve

MOST_PILLARS = 200


def pillar_order(starts: Sequence[str], ends: Sequence[str], distances: Floats) -> list[str]:
    """By their names, unless the distances fit another order far better. Lines may be measured in either direction."""
    from scipy.sparse.csgraph import shortest_path

    names = sorted({*starts, *ends}, key=_natural)
    if len(names) > MOST_PILLARS:
        raise InputError(f"There are {len(names)} pillars, and {MOST_PILLARS} is the most. Check the columns.")
    lengths = np.zeros((len(names), len(names)))
    lengths[[names.index(name) for name in starts], [names.index(name) for name in ends]] = distances
    paths = shortest_path(lengths, directed=False)
    if loose := [name for name, path in zip(names, paths[0], strict=True) if np.isinf(path)]:
        listed = ", ".join(f"'{name}'" for name in loose[:8])
        raise InputError(
            f"No chain of distances connects pillar{'s' * (len(loose) > 1)} {listed} to pillar '{names[0]}'. "
            "Check the spelling, or add a distance that joins them."
        )
    as_met = list(dict.fromkeys(name for pair in zip(starts, ends, strict=True) for name in pair))
    from_an_end = [names[index] for index in np.argsort(-paths[paths[0].argmax()])]

    def misfit(order: list[str]) -> float:
        return solve(position_columns(order, starts, ends), distances).chi2

    best, negligible = names, float(1e-6 * distances.max()) ** 2
    for order in (as_met, from_an_end):
        if misfit(order) < misfit(best) / 10 - negligible:
            best = order
    return best


def position_columns(order: Sequence[str], starts: Sequence[str], ends: Sequence[str]) -> Floats:
    """Each distance is the farther pillar's position less the nearer one's. The first pillar is the origin."""
    place = {name: index for index, name in enumerate(order)}
    near, far = np.sort([[place[name] for name in starts], [place[name] for name in ends]], axis=0)
    unit = np.eye(len(order))
    return np.asarray((unit[far] - unit[near])[:, 1:])


def _natural(name: str) -> list[str | int]:
    """P2 comes before P10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]{1,18})", name))]
