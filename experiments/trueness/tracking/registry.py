"""Named sensors in MLflow's model registry: their versions, the one in force, and the log of its changes."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Literal
from urllib.parse import quote

from trueness.core.errors import InputError
from trueness.tracking.faults import failures
from trueness.tracking.locking import locked
from trueness.tracking.store import PREFIX, Store, moment, paged
from trueness.tracking.users import current_user

VERSION = 1
ALIAS = "in-force"
_NAME, _FORMAT, _CHANGE = (PREFIX + key for key in ("sensor", "registry", "change."))

Action = Literal["use", "rollback"]


@dataclass(frozen=True)
class Version:
    """One calibration of a sensor."""

    number: int
    run_id: str
    calibrated: str
    """The day, as ISO 8601."""
    registered: str
    user: str
    model: str
    checksum: str
    tolerance: str | None
    """As it was given in training."""


@dataclass(frozen=True)
class LogEntry:
    """`version` came into force."""

    when: str
    action: Action
    version: int
    before: int | None
    user: str
    reason: str


@dataclass(frozen=True)
class Sensor:
    name: str
    in_force: int | None
    versions: list[Version]
    """By number."""
    changes: list[LogEntry]
    """The oldest first."""

    def version(self, number: int | None = None) -> Version:
        """By default the one in force."""
        found = [
            version for version in self.versions if version.number == (self.in_force if number is None else number)
        ]
        if not found:
            problem = "has no version in force" if number is None else f"has no version {number}"
            numbers = ", ".join(str(version.number) for version in self.versions) or "none"
            raise InputError(f"'{self.name}' {problem}. Its versions are: {numbers}. See `trueness sensors show`.")
        return found[0]

    @property
    def predecessor(self) -> int | None:
        """What a rollback returns to. Each further one goes a step further back, and never to a version rolled back."""
        line: list[int] = []
        for change in self.changes:
            if change.action == "rollback":
                line = [number for number in line if number != change.before]
            line.append(change.version)
        kept = {version.number for version in self.versions} - {self.in_force}
        return next((number for number in reversed(line) if number in kept), None)

    @property
    def rolled_back(self) -> set[int]:
        numbers: set[int] = set()
        for change in self.changes:
            numbers -= {change.version}
            numbers |= {change.before} if change.action == "rollback" and change.before else set()
        return numbers - {self.in_force}


class Registry:
    def __init__(self) -> None:
        self.store = Store()
        self._client = self.store.client

    def names(self) -> dict[str, int | None]:
        """Each sensor, with its version in force."""
        with self.store.reaching():
            models = sorted(self._search("!= ''"), key=lambda model: model.name == _key(model.tags[_NAME]))
        found = {model.tags[_NAME]: _in_force(model) for model in models}
        return dict(sorted(found.items(), key=lambda entry: entry[0].casefold()))

    def find(self, name: str) -> Sensor | None:
        with self._reaching(name):
            if (model := self._model(name)) is None:
                return None
            wanted = f"name = {literal}" if (literal := _literal(model.name)) else None
            entries = paged(lambda token: self._client.search_model_versions(wanted, page_token=token))
            versions = [_version(one) for one in entries if one.name == model.name and PREFIX + "checksum" in one.tags]
        changes = [LogEntry(**json.loads(text)) for key, text in sorted(model.tags.items()) if key.startswith(_CHANGE)]
        return Sensor(name, _in_force(model), sorted(versions, key=lambda version: version.number), changes)

    def sensor(self, name: str) -> Sensor:
        if found := self.find(name):
            return found
        raise self._unknown(name)

    @contextmanager
    def changing(self, name: str, *, create: bool = False) -> Iterator[None]:
        """One process at a time may decide which version of a sensor is in force."""
        with self._reaching(name):
            if self.store.is_workspace:
                with self.store.workspace.locked():
                    self._existing(name, create)
                    yield
            else:
                with locked(self._client, self._existing(name, create).name):
                    yield

    def add(self, name: str, run_id: str, facts: dict[str, str]) -> int:
        """The number of a new version, which is not yet in force. `facts` are fields of `Version`."""
        tags = {PREFIX + key: value for key, value in (facts | {"user": current_user()}).items()}
        with self._reaching(name):
            source = f"{self._client.get_run(run_id).info.artifact_uri}/model"
            return int(self._client.create_model_version(self._existing(name, True).name, source, run_id, tags).version)

    def put_in_force(self, sensor: Sensor, number: int, action: Action = "use", reason: str = "") -> None:
        now = time.time_ns()
        entry = LogEntry(moment(now // 10**6), action, number, sensor.in_force, current_user(), reason[:500])
        with self._reaching(sensor.name):
            model = self._existing(sensor.name)
            # The log keeps its order even if another machine's clock is ahead.
            place = max([now, *(int(key.removeprefix(_CHANGE)) + 1 for key in model.tags if key.startswith(_CHANGE))])
            self._client.set_registered_model_alias(model.name, ALIAS, str(sensor.version(number).number))
            self._client.set_registered_model_tag(model.name, f"{_CHANGE}{place}", json.dumps(vars(entry)))

    def set_date(self, sensor: Sensor, number: int, day: str) -> None:
        version = str(sensor.version(number).number)
        with self._reaching(sensor.name):
            self._client.set_model_version_tag(self._existing(sensor.name).name, version, PREFIX + "calibrated", day)

    def _reaching(self, name: str) -> AbstractContextManager[None]:
        return self.store.reaching(f"the registered model '{_key(name)}'")

    def _existing(self, name: str, create: bool = False) -> Any:
        model = self._model(name)
        if model is None and create:
            try:
                return self._client.create_registered_model(_key(name), {_NAME: name, _FORMAT: str(VERSION)})
            except failures():  # another process may just have made it
                if (model := self._model(name)) is None:
                    raise
        if model is None:
            raise self._unknown(name)
        return model

    def _unknown(self, name: str) -> InputError:
        with self.store.reaching():
            owners = {model.name: model.tags[_NAME] for model in self._search("!= ''")}
        if owners.get(name, name) != name:
            return _renamed(name, owners[name])
        known = {other.casefold(): other for other in owners.values()}
        hint = "".join(f"Is '{known[near]}' meant? " for near in get_close_matches(name.casefold(), known, 1))
        return InputError(f"There is no sensor '{name}' in {self.store.place}. {hint}`trueness sensors` lists them.")

    def _model(self, name: str) -> Any:
        """A model that was renamed in MLflow's pages is still found, by the tag that holds its sensor's name."""
        model = taken = self._named(_key(name))
        if model is None or model.tags.get(_NAME) != name:
            candidates = self._search(f"= {literal}" if (literal := _literal(name)) else "!= ''")
            model = next((self._named(one.name) for one in candidates if one.tags[_NAME] == name), None)
        if model is None and taken is not None:
            if owner := taken.tags.get(_NAME):
                raise _renamed(name, owner)
            raise InputError(f"The name '{name}' belongs to another model in {self.store.place}. Choose another.")
        if model is not None and int(model.tags.get(_FORMAT, VERSION)) > VERSION:
            raise InputError(f"The sensor '{name}' was registered by a newer release. Upgrade Trueness.")
        return model

    def _named(self, key: str) -> Any:
        try:
            return self._client.get_registered_model(key)
        except failures() as error:
            if getattr(error, "error_code", None) == "RESOURCE_DOES_NOT_EXIST":
                return None
            raise

    def _search(self, condition: str) -> Iterator[Any]:
        """The models whose sensor's name meets the condition."""
        wanted = f"tags.`{_NAME}` {condition}"
        return paged(lambda token: self._client.search_registered_models(wanted, 1000, page_token=token))


def _renamed(name: str, owner: str) -> InputError:
    return InputError(f"'{name}' is a name in MLflow's pages. Trueness knows it as '{owner}', so give that name.")


def _literal(text: str) -> str | None:
    """For one of MLflow's filters, which have no way to escape a character."""
    return None if set(text) & set("'\"`\\") else f"'{text}'"


def _key(name: str) -> str:
    """The model's name: MLflow refuses / and :, and quotes would end a filter. A plain name stays as it is."""
    key = quote(name, safe=" ").replace("%", "=")
    if len(key) <= 200 and key.strip(". ") == key:
        return key
    return f"{key.strip('. ')[:150]}+{hashlib.sha256(name.encode()).hexdigest()[:16]}"


def _in_force(model: Any) -> int | None:
    return int(model.aliases[ALIAS]) if ALIAS in model.aliases else None


def _version(entry: Any) -> Version:
    tags = {key.removeprefix(PREFIX): value for key, value in entry.tags.items()}
    return Version(
        number=int(entry.version),
        run_id=entry.run_id,
        calibrated=tags["calibrated"],
        registered=moment(entry.creation_timestamp),
        user=tags["user"],
        model=tags["model"],
        checksum=tags["checksum"],
        tolerance=tags.get("tolerance"),
    )
