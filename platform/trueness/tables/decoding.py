"""From the bytes of a text file to its characters."""

import codecs
import re

from trueness.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NAMES = {"utf-8-sig": "UTF-8", "cp1251": "Windows-1251", "cp1252": "Windows-1252", "latin-1": "Latin-1"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding.

    Statistical detectors take °, µ and ± for Chinese, so the order is fixed: byte-order mark, UTF-8, a code page.
    """
    for option in [encoding] if encoding else _likely_encodings(content):
        try:
            text = content.decode(option)
        except LookupError as error:
            raise InputError(f"'{option}' is not an encoding. Try utf-8, utf-16, cp1252 or cp1251.") from error
        except UnicodeError:
            continue
        text = text.lstrip("\ufeff").rstrip("\x00\x1a")
        if _CONTROL.search(text[:4096]):
            raise InputError(f"{name} is neither text nor a spreadsheet. Save it as CSV or .xlsx.")
        return text, _NAMES.get(option, option.upper())
    raise InputError(f"{name} is not valid {option} text. Name its encoding with --encoding.")


def _likely_encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return ["utf-16-be" if even > odd else "utf-16-le"]
    # Cyrillic words are runs of high bytes; Western accents stand among ASCII letters.
    cyrillic = re.search(rb"[\xc0-\xff]{3}", content)
    return ["utf-8", "cp1251" if cyrillic else "cp1252", "latin-1"]
