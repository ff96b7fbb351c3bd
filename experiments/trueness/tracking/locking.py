"""A lock on a registered model, for the processes of several machines. MLflow has none, so it is made of tags."""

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
_PAUSE = 0.2
"""Seconds between two looks at the claims."""


@contextmanager
def locked(client: Any, model: str) -> Iterator[None]:
    """A process writes its claim, and goes ahead only once it has read that there is no other.

    Of several at once, each but the first in alphabetical order takes its claim back, and waits until there is none.
    """
    own, first_seen = None, dict[str, float]()

    def claims() -> list[str]:
        """They are timed by this machine's clock alone, from when it first saw them."""
        found = sorted(key for key in client.get_registered_model(model).tags if key.startswith(_CLAIM))
        for key in found:
            if key != own and time.monotonic() - first_seen.setdefault(key, time.monotonic()) > ABANDONED:
                client.delete_registered_model_tag(model, key)
        return found

    try:
        while (found := claims()) != [own]:
            if not found:
                own = _CLAIM + uuid.uuid4().hex  # a new one for each try, so that none grows old by being repeated
                client.set_registered_model_tag(model, own, "A version is being put in force.")
                continue
            if own in found[1:]:
                client.delete_registered_model_tag(model, own)
            time.sleep(_PAUSE)
        yield
    finally:
        with suppress(*failures()):  # if it stays, it is abandoned
            if own is not None:
                client.delete_registered_model_tag(model, own)
