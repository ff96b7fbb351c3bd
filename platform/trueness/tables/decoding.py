"""From the bytes of a text file to its characters."""

import codecs
import re
from collections.abc import Iterator

from trueness.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NAMES = {"utf-8-sig": "UTF-8", "cp1251": "Windows-1251", "cp1252": "Windows-1252", "latin-1": "Latin-1"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_UNLIKELY = re.compile("[\x80-\x9f]|[¡-¯¶-¿][À-ÿ]|[À-ÿ][¡-¯¶-¿]|[¡-ÿ]{4}")
"""What another code page looks like when it is read as a Western one."""


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str, list[str]]:
    """The text, the name of its encoding, and any doubts about that.

    Statistical detectors take °, µ and ± for Chinese, so the order is fixed: byte-order mark, UTF-8, a code page.
    """
    for option in [encoding] if encoding else _likely_encodings(content):
        try:
            text, doubts = content.decode(option), []
        except LookupError as error:
            raise InputError(f"'{option}' is not an encoding. Try utf-8, utf-16, cp1252 or cp1251.") from error
        except UnicodeError:
            if option not in ("utf-8", "utf-8-sig") or not _is_mostly_utf8(content):
                continue
            text = content.decode(option, errors="replace")
            doubts = [f"{name} is UTF-8 with a few stray bytes, which are shown as \ufffd."]
        text = text.lstrip("\ufeff").rstrip("\x00\x1a")
        if len(_CONTROL.findall(text[:4096])) > len(text[:4096]) / 16:
            raise InputError(f"{name} is neither text nor a spreadsheet. Save it as CSV or .xlsx.")
        if not encoding and _looks_misread(text, option):
            doubts = [f"{name} is not UTF-8, and was read as {_NAMES[option]}. If names look wrong, give --encoding."]
        return text, _NAMES.get(option, option.upper()), doubts
    raise InputError(f"{name} is not valid {option} text. Name its encoding with --encoding.")


def _is_mostly_utf8(content: bytes) -> bool:
    text = content[:100_000].decode(errors="replace")
    stray = text.count("\ufffd")
    return content.startswith(codecs.BOM_UTF8) or sum(not c.isascii() for c in text) - stray > 2 * stray


def _looks_misread(text: str, encoding: str) -> bool:
    """Any run of high bytes passes for Cyrillic, so that guess is always in doubt."""
    return encoding == "cp1251" or (encoding in ("cp1252", "latin-1") and _UNLIKELY.search(text[:100_000]) is not None)


def _likely_encodings(content: bytes) -> Iterator[str]:
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if marked := next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None):
        yield marked
    elif max(even, odd) > min(len(content), 4096) / 4 > 4 * min(even, odd):
        yield "utf-16-be" if even > odd else "utf-16-le"
    else:
        yield "utf-8"
        # Cyrillic words are runs of high bytes; Western accents stand among ASCII letters.
        yield "cp1251" if re.search(rb"[\xc0-\xff]{3}", content) else "cp1252"
        yield "latin-1"
