"""Versioned JSON with a checksum over its numbers, as correctors and families are stored."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from trueness.core import limits
from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.correctors.quantity import Quantity
from trueness.correctors.transforms import Transform

T = TypeVar("T")

CHECKED_IN_VERSION_1 = ("curve", "uncertainty")
LABELS = ("model", "reference", "references", "inputs", "provenance")
"""The sections that may be edited by hand. From version 2, the checksum covers all the others."""
_TOO_DEEP = f"it is nested more than {limits.CORRECTOR_NESTING} deep"


class NotUnderstood(ValueError):
    """A part of a sound file that a later release added. The message names it."""


@dataclass(frozen=True)
class Format:
    kind: str
    version: int
    """The latest. Every earlier one is read too."""
    command: str
    """That writes such files."""
    repair: str
    """What to do about a damaged one."""

    @property
    def name(self) -> str:
        return f"trueness-{self.kind}"

    def written(self, **sections: Any) -> str:
        """One line for each section, and the checksum last."""
        document = {"format": self.name, "version": self.version, **sections}
        lines = {key: json.dumps(part, default=np.ndarray.tolist, allow_nan=False) for key, part in document.items()}
        lines["checksum"] = json.dumps(checksum_over({key: json.loads(text) for key, text in lines.items()}))
        return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in lines.items()) + "\n}\n"

    def opened(self, content: bytes | str, name: str, build: Callable[[dict[str, Any]], T]) -> T:
        """Whatever goes wrong in `build` is damage to the file."""
        document = self._parsed(content, name)
        version = document.get("version")
        if isinstance(version, int | float) and version > self.version:
            raise InputError(
                f"{name} comes from a newer release (format version {str(version)[:20]}; this one reads up to "
                f"{self.version}). Upgrade Trueness."
            )
        try:
            _check_nesting(document)
            if document["version"] not in range(1, self.version + 1) or version is True:
                raise ValueError(f"{version!r} is not a format version")
            if document["checksum"] != checksum_over(document):
                raise ValueError("its numbers were changed after it was saved")
            with np.errstate(all="ignore"):
                return build(document)
        except NotUnderstood as error:
            raise InputError(
                f"{name} holds {error}, which this release does not understand. If the file comes from a newer "
                "release, upgrade Trueness. If that was added by hand, take it out: notes belong in 'provenance'."
            ) from error
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            cause = f"the entry {error} is missing" if isinstance(error, KeyError) else str(error)[:200]
            raise InputError(f"{name} is damaged: {cause}. {self.repair}") from error

    def _parsed(self, content: bytes | str, name: str) -> dict[str, Any]:
        denial, remedy = f"{name} is not a {self.kind}", f"Give the JSON file that `{self.command}` wrote."
        limits.check_size(len(content), name, limits.CORRECTOR_BYTES)
        text = content.decode("latin-1") if isinstance(content, bytes) else content
        if sum(map(text.count, ",[{")) > limits.CORRECTOR_VALUES:  # three bytes of JSON can become eighty of memory
            raise InputError(f"{denial}: it holds more than {limits.CORRECTOR_VALUES:,} values.")
        try:
            document = json.loads(content)
        except RecursionError as error:
            raise InputError(f"{denial}: {_TOO_DEEP}. {remedy}") from error
        except ValueError as error:
            raise InputError(f"{denial}, or is cut short: it is not valid JSON. {remedy}") from error
        if not isinstance(document, dict) or document.get("format") != self.name:
            raise InputError(f"{name} is not a Trueness {self.kind}. {remedy}")
        return document


def checksum_over(document: dict[str, Any]) -> str:
    """Over the values, not their spelling, so that a tool that rewrites 1.0 as 1 does no harm."""
    if document["version"] == 1:
        text = json.dumps([document[key] for key in CHECKED_IN_VERSION_1])
    else:
        text = json.dumps({key: part for key, part in document.items() if key not in (*LABELS, "checksum")})
    values = json.loads(text, parse_int=float, parse_float=lambda number: float(number) + 0.0)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def array_at(entry: dict[str, Any], key: str, *shape: int | None) -> Floats:
    """`entry[key]` as finite numbers of that shape, where None stands for any length."""
    values = np.array(entry[key], dtype=np.float64)
    if values.ndim != len(shape) or any(want not in (None, got) for want, got in zip(shape, values.shape, strict=True)):
        raise ValueError(f"'{key}' has the wrong shape")
    if not np.isfinite(values).all():
        raise ValueError(f"'{key}' holds something that is not a finite number")
    return values


def quantity_from(entry: dict[str, Any]) -> Quantity:
    return Quantity(text_from(entry["name"]), text_from(entry["unit"]), truth_at(entry, "is_direction"))


def truth_at(entry: dict[str, Any], key: str, default: bool | None = None) -> bool:
    value = entry[key] if default is None else entry.get(key, default)
    if not isinstance(value, bool):
        raise ValueError(f"'{key}' must be true or false")
    return value


def text_from(value: object) -> str:
    """JSON can spell half of a character, which could be neither shown nor written."""
    return str(value).encode(errors="replace").decode()


def transform_from(entry: dict[str, Any]) -> Transform:
    low, high = float(array_at(entry, "low")), float(array_at(entry, "high"))
    return Transform(entry["kind"], low, high, tuple(array_at(entry, "poles", None).tolist()))


def _check_nesting(document: object) -> None:
    level: list[Any] = [document]
    for _ in range(limits.CORRECTOR_NESTING):
        parts = (part for one in level for part in (one.values() if isinstance(one, dict) else one))
        level = [part for part in parts if isinstance(part, dict | list)]
    if level:
        raise ValueError(_TOO_DEEP)
