"""Sensors' names and dates."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import TypeVar

from trueness.core.errors import InputError
from trueness.correctors import Corrector
from trueness.tables.dates import typed_day

_VERSIONED = re.compile(r"(.+)@(\d{1,9})", re.DOTALL)
_LONGEST_NAME = 200


def split_name(given: str) -> tuple[str, int | None]:
    """NAME or NAME@version."""
    match = _VERSIONED.fullmatch(given := given.strip())
    return (match[1], int(match[2])) if match else (given, None)


def checked_name(name: str) -> str:
    """A name that a new sensor can have."""
    name = name.strip()
    rules = {
        "is empty": not name,
        f"is longer than {_LONGEST_NAME} characters": len(name) > _LONGEST_NAME,
        "holds a control character": not name.replace("\xa0", " ").isprintable(),
        "ends like a version": bool(_VERSIONED.fullmatch(name)),
        "ends like a file": name.lower().endswith(".json"),
    }
    for problem, applies in rules.items():
        if applies:
            raise InputError(f"A sensor cannot be named {name[:60]!r}, which {problem}. Choose another name.")
    return name


def checked_day(typed: str | None) -> str | None:
    """The day of a calibration, as ISO 8601."""
    if typed is None:
        return None
    day = typed_day(typed)
    if day > today() + timedelta(days=1):  # it may be tomorrow already in the user's time zone
        raise InputError(f"The calibration's date, {day}, lies in the future. Correct it.")
    return day.isoformat()


C = TypeVar("C", bound=Corrector)


def dated(corrector: C, day: str | None) -> C:
    """With the day on which its calibration was measured, if that is given."""
    day = checked_day(day)
    return replace(corrector, provenance=corrector.provenance | {"calibrated": day}) if day else corrector


def today() -> date:
    return datetime.now(UTC).date()
