"""Rows that share their errors, such as a load series or a day: how they are held out, and what they add to u."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from trueness.core.arrays import NEGLIGIBLE, Floats, Ints, Mask, group_means
from trueness.core.errors import InputError
from trueness.correctors.budget import BETWEEN_GROUPS, UncertaintyModel
from trueness.correctors.curve import Curve
from trueness.training.levels import FOLDS
from trueness.training.sample import Sample
from trueness.uncertainty.combination import combined

LEAST_GROUPS = 3
"""With one of them held out, two must be left to show how groups differ."""
_MOST_ROWS = 20_000
"""So many rows tell the size of an error well enough."""
_NO_LABEL = ("nan", "<NA>", "NaT")


def group_numbers(labels: ArrayLike, rows: int) -> Ints:
    """From any labels that can be sorted."""
    given = np.asarray(labels)
    if given.shape != (rows,):
        raise InputError(f"groups has shape {given.shape}. Give one label for each of the {rows} rows.")
    if unlabelled := [row for row, label in enumerate(given.tolist()) if label is None or repr(label) in _NO_LABEL]:
        raise InputError(f"groups has no label in row {unlabelled[0] + 1}. Every row needs one.")
    numbers = np.unique(given.astype(str) if given.dtype == object else given, return_inverse=True)[1]
    if (count := int(numbers.max()) + 1) < LEAST_GROUPS:
        raise InputError(
            f"The rows make only {count} group{'s' * (count > 1)}, and it takes {LEAST_GROUPS} to hold one out and "
            "still see how the others differ. Add groups, or leave ‹group› out."
        )
    return numbers


def interpolable(sample: Sample) -> Mask:
    """The groups that may be held out: most of their rows lie within what the other groups cover."""
    group, inside = sample.group, np.ones(len(sample), bool)
    if not group.any():
        return np.zeros(1, bool)
    for values in (sample.level, *sample.inputs.T[1:])[bool(sample.premises.frame) :]:  # a circle has no ends
        for signed in (values, -values):
            outermost = group == group[signed.argmax()]
            inside &= signed <= signed[~outermost].max()
    return group_means(group, inside * 1.0) >= 0.5


def group_folds(sample: Sample, allowed: Mask) -> list[Mask]:
    """Masks that hold out whole groups. Neighbours go to different folds, so that no fold leaves a wide gap."""
    order = np.lexsort([group_means(sample.group, values) for values in (sample.reading, sample.level.astype(float))])
    order = order[allowed[order]]
    return [np.isin(sample.group, order[fold::FOLDS]) for fold in range(min(FOLDS, len(order)))]


def owners(group: Ints, member: Ints) -> Ints:
    """For each point, the group that gave most of its rows, or −1 if none did."""
    owner, owns = np.full(member.max() + 1, -1), _shares(group, member)[1] > 0.5
    owner[member[owns]] = group[owns]
    return owner


def errors_without_own_group(group: Ints, member: Ints, residuals: Floats, left_out: Floats) -> Floats:
    """Each row's error, had its group taken no part in the fit. `left_out` is each point's, with its owner left out.

    A point that several groups share would move to the mean of the others.
    """
    cell, share = _shares(group, member)
    minor = np.minimum(share, 0.5)
    shared = group_means(cell, residuals)[cell] * minor / (1 - minor)
    return np.asarray(residuals + np.where(share > 0.5, (left_out - group_means(member, residuals))[member], shared))


def on_a_new_group(model: UncertaintyModel, curve: Curve, sample: Sample, errors: Floats) -> UncertaintyModel:
    """Widens a budget that takes the rows to be independent, until it holds the errors of groups that were left out.

    What the rows of a group have in common does not average down, and has one degree of freedom for each further group.
    Errors that are not finite are passed over.
    """
    rows = np.flatnonzero(np.isfinite(errors))
    rows = rows[:: len(rows) // _MOST_ROWS + 1]
    own = combined([u for name, u in model.components.items() if name != "reference"])
    if not (rows.size and own.all()):
        return model
    inputs, group = curve.turned(sample.inputs[rows]), np.unique(sample.group[rows], return_inverse=True)[1]
    expected = np.interp(inputs[:, 0], model.readings, own)
    stated = combined([u for name, u in model.at(curve, inputs).components.items() if name != "reference"])
    sizes = errors[rows] / expected
    lacking = max(float(group_means(group, sizes**2 - (stated / expected) ** 2).mean()), 0.0)
    common, total = common_share(sample[rows], sizes), (1 + lacking) * own**2
    scatter = np.minimum(model.components["scatter"], np.sqrt((1 - common) * total))
    between = np.sqrt(lacking * own**2 + model.components["scatter"] ** 2 - scatter**2)
    dof = np.minimum(sample.group.max() / max(common**2, NEGLIGIBLE), model.dof)
    components = model.components | {"scatter": scatter, BETWEEN_GROUPS: between}
    return replace(model, components=components, dof=dof, growth=model.growth * np.sqrt(1 + lacking))


def _shares(group: Ints, member: Ints) -> tuple[Ints, Floats]:
    """For each row: the number of its pair of a point and a group, and the share of the point's rows in that pair."""
    _, cell, counts = np.unique(member * (group.max() + 1) + group, return_inverse=True, return_counts=True)
    return cell, counts[cell] / np.bincount(member)[member]


def common_share(sample: Sample, errors: Floats) -> float:
    """The share of the errors' variance that an offset and a gain for each group explain."""
    if not (known := np.isfinite(errors)).any():
        return 0.0
    group, references, errors = sample[known].group, sample.reference[known], errors[known]
    along, left = (values - group_means(group, values)[group] for values in (references, errors))
    spread, counts = np.bincount(group, along**2), np.bincount(group)
    sloped = (spread > 1e-6 * counts * references.var()) & (counts > 2)
    left -= along * np.divide(np.bincount(group, along * left), spread, np.zeros(len(spread)), where=sloped)[group]
    dof, total = np.sum(counts - 1 - sloped), group_means(group, errors**2).mean()
    return float(np.clip(1 - left @ left / dof / total, 0, 1)) if dof and total else 0.0
