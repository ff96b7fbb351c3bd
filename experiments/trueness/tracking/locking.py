"""A lock on a registered model, for the processes of several machines. MLflow has none, so it is made of tags."""

import random
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from trueness.tracking.faults import failures
from trueness.tracking.store import PREFIX

_CLAIM = PREFIX + "lock."
ABANDONED = 60.0
"""Seconds after which a claim is taken for that of a dead process. A change needs about one, and a request gets 7."""
_PAUSE = (0.05, 0.4)
"""Seconds between tries. They are random, so that two processes that met do not meet again."""


@contextmanager
def locked(client: Any, model: str) -> Iterator[None]:
    """Each process writes its claim, then looks for others. Of two at once, at least one sees the other."""
    own, first_seen = _CLAIM + uuid.uuid4().hex, dict[str, float]()

    def is_contested() -> bool:
        """Claims are timed by this machine's clock alone, from when it first saw them."""
        others = [key for key in client.get_registered_model(model).tags if key.startswith(_CLAIM) and key != own]
        for key in others:
            if time.monotonic() - first_seen.setdefault(key, time.monotonic()) > ABANDONED:
                client.delete_registered_model_tag(model, key)
        return bool(others)

    try:
        while True:
            if not is_contested():
                own = _CLAIM + uuid.uuid4().hex  # a new one for each try, so that none grows old by being repeated
                client.set_registered_model_tag(model, own, "A version is being put in force.")
                if not is_contested():
                    break
                client.delete_registered_model_tag(model, own)
            time.sleep(random.SystemRandom().uniform(*_PAUSE))
        yield
    finally:
        with suppress(*failures()):  # if it stays, it is abandoned
            client.delete_registered_model_tag(model, own)
