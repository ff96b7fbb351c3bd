"""What the estimators do when they are given several channels."""

import warnings
from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from trueness.core.arrays import Floats, as_floats
from trueness.core.errors import InputError, TruenessWarning
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.quantity import Quantity
from trueness.training.channels.checks import check_sizes, objections
from trueness.training.channels.grouping import grouping_of
from trueness.training.channels.methods import ChannelMethod
from trueness.training.channels.rows import Rows, numbered
from trueness.training.channels.trainer import ChannelTrainer
from trueness.training.groups import group_numbers
from trueness.training.models import Method
from trueness.training.trainer import one_thread


def rows_from(inputs: Floats, references: Floats, channels: object, groups: ArrayLike | None) -> Rows:
    if not (isinstance(channels, Integral) and 1 <= int(channels) <= inputs.shape[1]):
        raise InputError(f"channels={channels!r} must be a whole number from 1 to the {inputs.shape[1]} columns of X.")
    group = np.arange(len(inputs)) if groups is None else numbered(group_numbers(groups, len(inputs)))
    return Rows(inputs, references.reshape(len(inputs), -1), int(channels), group)


def fitted(
    rows: Rows,
    method: Method,
    seed: int,
    names: tuple[Sequence[str] | None, Sequence[str] | None],
    is_grouped: bool,
    u_reference: ArrayLike | None,
) -> ChannelCorrector:
    """`names` are those of the inputs and of the references, where the data have any."""
    check_sizes(rows)
    measurands, influences = rows.references.shape[1], rows.inputs.shape[1] - rows.channels
    inputs = names[0] or [*_numbered("channel", rows.channels), *_numbered("influence", influences)]
    references = names[1] or (_numbered("reference", measurands) if measurands > 1 else ["reference"])
    stated = as_floats(0.0 if u_reference is None else u_reference, "u_reference")
    if stated.shape not in ((), (measurands,)) or not (np.isfinite(stated) & (stated >= 0)).all():
        raise InputError("With several channels, u_reference is one standard uncertainty, or one for each measurand.")
    for objection in objections(rows, inputs, references):
        warnings.warn(objection, TruenessWarning, stacklevel=4)
    with one_thread():
        trainer = ChannelTrainer(rows, grouping_of(rows, is_grouped), seed)
        quantities = (tuple(map(Quantity, some)) for some in (references, inputs))
        return trainer.corrector(ChannelMethod.of(method), next(quantities), next(quantities), stated)


def _numbered(word: str, count: int) -> list[str]:
    return [f"{word} {number}" for number in range(1, count + 1)]
