"""Lengths of time as people type and read them. All are in seconds."""

import re

from trueness.core.errors import InputError
from trueness.core.rounding import plain
from trueness.core.settings import Setting

_SPELLINGS = {
    1e-9: "ns",
    1e-6: "us µs μs micros microsecond microseconds",
    1e-3: "ms msec millis millisecond milliseconds",
    1.0: "s sec secs second seconds sek sekunden",
    60.0: "m min mins minute minutes minuten",
    3600.0: "h hr hrs hour hours stunden",
    86_400.0: "d day days tage",
    604_800.0: "w week weeks",
}
SECONDS_IN = {word: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}
_TERM = re.compile(r"([0-9]{1,15}(?:[.,][0-9]+)?|\.[0-9]+) *([^\W\d_]*) *")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")


def duration(typed: str, setting: str, *, signed: bool = False) -> float:
    """Such as 1h, 1h30min, 01:30:00, or a bare number of seconds."""
    text = typed.strip().lower().replace("−", "-")
    sign, text = -1.0 if text.startswith("-") else 1.0, text.removeprefix("-").removeprefix("+")
    text = f"1{text}" if text in SECONDS_IN else text
    terms = _TERM.findall(text)
    if match := _CLOCK.fullmatch(text):
        seconds = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3] or 0)
    elif (
        terms
        and not _TERM.sub("", text)
        and all(unit in SECONDS_IN or (not unit and len(terms) == 1) for _, unit in terms)
    ):
        seconds = sum(float(number.replace(",", ".")) * SECONDS_IN[unit or "s"] for number, unit in terms)
    else:
        raise InputError(f"{Setting(setting)} needs a length of time, such as 30s, 10min, 1h or 1d, not '{typed}'.")
    if not signed and sign * seconds < 1e-6:
        raise InputError(f"{Setting(setting)} needs a length of time above zero, not '{typed}'.")
    return sign * seconds


def duration_text(seconds: float) -> str:
    """Such as '1 h', '2 min 5 s' or '0.25 s'. `duration` reads it back."""
    rest = round(abs(float(seconds)), 6)
    rest = float(f"{rest:.3g}") if rest < 100 else round(rest)
    parts = []
    for unit in ("d", "h", "min"):
        count, rest = divmod(rest, SECONDS_IN[unit])
        parts += [f"{count:.0f} {unit}"] * bool(count)
    parts += [f"{plain(round(rest, 6))} s"] * bool(rest or not parts)
    return ("-" if seconds < 0 else "") + " ".join(parts)
