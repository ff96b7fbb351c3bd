"""Keeping the searches of one training for the next, which may differ only in the model that is asked for."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from typing import Any, TypeVar, cast

import numpy as np

from trueness.training.sample import Sample

T = TypeVar("T")
_MOST_ROWS = 20_000
"""The searches of a longer calibration take too much memory to keep."""
_stores: ContextVar[tuple[dict[bytes, Any], dict[bytes, Any]] | None] = ContextVar("stores", default=None)


@contextmanager
def reusing(kept: dict[bytes, Any]) -> Iterator[None]:
    """Trainings in this context take what they can from `kept`, which afterwards holds their work alone."""
    used: dict[bytes, Any] = {}
    token = _stores.set((kept, used))
    try:
        yield
    finally:
        _stores.reset(token)
    kept.clear()
    kept.update(used)


def work_on(sample: Sample, seed: int, start: Callable[[], T]) -> T:
    """What `start` gave earlier for these very numbers and this seed, or else what it gives now."""
    if (stores := _stores.get()) is None or len(sample) > _MOST_ROWS:
        return start()
    digest = hashlib.sha256(repr((seed, sample.inputs.shape)).encode())
    for one in fields(sample):
        value = getattr(sample, one.name)
        digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
    (kept, used), key = stores, digest.digest()
    if key not in used:
        used[key] = kept.get(key) or start()
    return cast(T, used[key])
