"""The output folder, and the ledger by which a job resumes. A corrector in it is always of the latest data."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from trueness.core.errors import InputError
from trueness.core.files import atomic_writer, write_atomically
from trueness.core.results import as_data
from trueness.studies.fleet.results import MeasurandResult, UnitResult

SUMMARY, SUPERSEDED, LEDGER = "summary.csv", "superseded", ".fleet.jsonl"
_HEADER = {"format": "trueness-fleet", "version": 1}


@dataclass(frozen=True)
class Wanted:
    file: str
    digest: str
    """Of the sensor's data and the settings."""
    rows: str
    """Of its rows' numbers, on which only a warning can depend."""


@dataclass(frozen=True)
class Folder:
    path: Path

    def resume(self, wanted: Mapping[str, Wanted], warnings: list[str]) -> dict[str, UnitResult]:
        """The units that are up to date. Every other corrector of ours, and any file in the way, is set aside first.

        The summary goes before all else and is written last, so a folder that has one is complete.
        """
        if not (self.path / LEDGER).exists():
            self._set_aside(SUMMARY)
        done, ours = dict[str, UnitResult](), dict[str, str]()
        entries = self._entries()
        (self.path / SUMMARY).unlink(missing_ok=True)
        # Until this is complete the old ledger stands, so a job that is killed here forgets no file.
        with atomic_writer(self.path / LEDGER) as ledger:
            ledger.write(_line(_HEADER))
            for entry, unit in entries:
                ours[unit.file] = unit.sensor
                if unit.sensor not in done and self._is_current(entry, unit, wanted.get(unit.sensor)):
                    done[unit.sensor] = unit
                    ledger.write(_line(entry))
            files = {*ours, *(one.file for one in wanted.values())} - {unit.file for unit in done.values()}
            moved = [file for file in sorted(files) if self._set_aside(file)]
        for draft in self.path.glob(".*.part"):
            if re.fullmatch(r"\.[0-9a-f]{12}\.part", draft.name):
                draft.unlink()
        if moved:
            gone = sum(file in ours and ours[file] not in wanted for file in moved)
            absent = f", {gone} of them of sensors that are not in this input" * bool(gone)
            warnings.append(f"{len(moved)} earlier file(s) were out of date and moved to '{SUPERSEDED}'{absent}.")
        return done

    def keep(self, unit: UnitResult, corrector: str, wanted: Wanted) -> UnitResult:
        """The ledger comes first: an entry without its file is harmless, but a file without one would be orphaned."""
        unit, content = replace(unit, file=wanted.file), corrector.encode()
        entry = {"digest": wanted.digest, "rows": wanted.rows, "sha256": hashlib.sha256(content).hexdigest()}
        with (self.path / LEDGER).open("ab") as ledger:
            ledger.write(_line(entry | {"unit": as_data(unit), "trace": as_data(unit.trace)}))
        write_atomically(self.path / unit.file, content)
        return unit

    def strangers(self, files: set[str]) -> list[str]:
        return sorted(path.name for path in self.path.glob("*.json") if path.name not in files)

    def _is_current(self, entry: dict[str, Any], unit: UnitResult, wanted: Wanted | None) -> bool:
        if wanted is None or (wanted.file, wanted.digest) != (unit.file, entry.get("digest")):
            return False
        if wanted.rows != entry.get("rows") and any(re.search(r"\brows? \d", note) for note in unit.warnings):
            return False
        path = self.path / unit.file
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == entry.get("sha256")

    def _entries(self) -> Iterator[tuple[dict[str, Any], UnitResult]]:
        """Refuses a newer release's ledger at once. A line that was cut short costs one sensor's training."""
        path = self.path / LEDGER
        if not path.exists():
            return iter(())
        with path.open("rb") as ledger:
            version = re.search(rb'"version": (\d+)', ledger.readline(200))
        if version and int(version[1]) > 1:
            raise InputError(f"{self.path} was filled by a newer release. Upgrade Trueness, or choose another folder.")
        return _read(path)

    def _set_aside(self, file: str) -> bool:
        path, aside = self.path / file, self.path / SUPERSEDED
        if not (path.exists() or path.is_symlink()):
            return False
        aside.mkdir(exist_ok=True)
        mark = hashlib.sha256(path.read_bytes() if path.is_file() else b"").hexdigest()[:8]
        path.replace(aside / f"{path.stem}.{mark}{path.suffix}")
        return True


@contextmanager
def opened(path: Path) -> Iterator[Folder]:
    """For this job alone. The system frees the lock of a job that was killed."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        with FileLock(path / ".fleet.lock", timeout=0):
            yield Folder(path)
    except Timeout as error:
        raise InputError(f"Another job is writing to {path}. Wait for it, or choose another folder.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder ({error.strerror}). Choose another place.") from error


def _read(path: Path) -> Iterator[tuple[dict[str, Any], UnitResult]]:
    with path.open("rb") as ledger:
        for line in ledger:
            try:
                entry = json.loads(line)
                unit = UnitResult(**entry["unit"], trace=np.array(entry["trace"], np.float64).reshape(2, -1))
                is_ours = unit.file.endswith(".json") and Path(unit.file).name == unit.file
                measurands = tuple(MeasurandResult(**one) for one in entry["unit"].get("measurands", ()))
                unit = replace(unit, warnings=tuple(unit.warnings), measurands=measurands)
            except (ValueError, TypeError, KeyError, AttributeError):
                continue
            if is_ours:
                yield entry, unit


def _line(entry: Mapping[str, Any]) -> bytes:
    return json.dumps(entry).encode() + b"\n"
