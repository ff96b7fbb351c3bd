"""Output in an encoding that lacks some of our characters, such as a Windows code page when output is redirected."""

import codecs
import sys
import unicodedata

_HANDLER = "trueness-spell-out"
_SPELLINGS = {
    **dict.fromkeys("−–—‑─━", "-"),
    **{"±": "+/-", "×": "x", "·": "*", "⋅": "*", "÷": "/", "√": "sqrt ", "∞": "inf", "∂": "d", "‖": "||"},
    **{"≤": "<=", "≥": ">=", "≈": "~", "≠": "!=", "→": "->", "°": "deg", "‰": "per mille", "µ": "u", "μ": "u"},
    **{"Ω": "ohm", "\N{OHM SIGN}": "ohm", "“": '"', "”": '"', "‘": "'", "’": "'", "′": "'", "‹": "<", "›": ">"},
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵀ"


def spell_out_what_is_lacking() -> None:
    """A question mark would do for a crash, but not for a minus sign."""
    codecs.register_error(_HANDLER, _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    begins_power = text[at] in _RAISED and not (at and text[at - 1] in _RAISED)
    return "^" * begins_power + _in_ascii(text[at]), at + 1


def _in_ascii(character: str) -> str:
    if character.isascii() or character in _SPELLINGS:
        return _SPELLINGS.get(character, character)
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        return "".join(_in_ascii(part) for part in parts if not unicodedata.combining(part))
    script, *words = unicodedata.name(character, "?").split()
    if script == "GREEK":
        return words[-1].capitalize() if character.isupper() else words[-1].lower()
    return "?"
