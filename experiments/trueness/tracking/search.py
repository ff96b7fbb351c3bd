"""Finding a run of any kind: a training, a fleet, an inspection, and so on."""

import re
from contextlib import suppress

from trueness.core.errors import InputError
from trueness.tracking.store import Run, Store, paged, run_from

_PREFIX = "trueness-"
TRAININGS = "correctors"


def find_anywhere(store: Store, key: str) -> tuple[str, Run]:
    """The run's kind, and the run. `key` is the start of an id, or a name, which gives the newest run of that name.

    A training's name goes before that of any other run.
    """
    with store.reaching():
        from mlflow.exceptions import MlflowException

        experiments = paged(lambda token: store.client.search_experiments(page_token=token))
        kinds = {e.experiment_id: e.name.removeprefix(_PREFIX) for e in experiments if e.name.startswith(_PREFIX)}
        if re.fullmatch(r"[0-9a-f]{32}", key):
            with suppress(MlflowException):  # the search below then says what is wrong
                info = (run := store.client.get_run(key)).info
                if info.experiment_id in kinds and (info.status, info.lifecycle_stage) == ("FINISHED", "active"):
                    return kinds[info.experiment_id], run_from(run)
        finished = "attributes.status = 'FINISHED'"
        every = paged(lambda token: store.client.search_runs(list(kinds), finished, page_token=token))
        runs = [(kinds[run.info.experiment_id], run_from(run)) for run in every]
    named = sorted((one for one in runs if one[1].name == key), key=lambda one: one[0] != TRAININGS)
    found = named[:1] or [one for one in runs if key and one[1].run_id.startswith(key)]
    if len(found) != 1:
        problem = f"Several runs have an id that starts with '{key}'" if found else f"There is no run '{key}'"
        raise InputError(f"{problem} in {store.place}. `trueness runs` lists them.")
    return found[0]


def runs_of(store: Store, kind: str, most: int) -> list[Run]:
    """The newest first. To look makes no empty experiment for a kind that was never recorded."""
    with store.reaching():
        is_known = store.client.get_experiment_by_name(_PREFIX + kind) is not None
    return Store(kind).runs(most) if is_known else []


def files_of(store: Store, run_id: str, folder: str | None = None) -> set[str]:
    """The files and folders at the top of a run, or in one of its folders."""
    with store.reaching():
        return {entry.path for entry in store.client.list_artifacts(run_id, folder)}
