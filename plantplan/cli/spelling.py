"""Write to a terminal or a pipe whose encoding lacks some characters, and lose none of them."""

import codecs
import contextlib
import sys
import unicodedata

SIGNS = {"−": "-", "–": "-", "—": "-", "─": "-", "→": "->", "≤": "<=", "≥": ">=", "×": "x", "…": "...", "∞": "infinity"}
SIGNS |= {"“": '"', "”": '"', "’": "'", "ł": "l", "Ł": "L", "đ": "d", "Đ": "D", "ı": "i", "ø": "o", "Ø": "O"}
SIGNS |= {"Λ": "Lambda", "Γ": "Gamma", "Ω": "Omega", "Ψ": "Psi"}
GREEK = "GREEK SMALL LETTER "


def _spelt(text: str, at: int) -> str:
    """A symbol by its name, a letter without its accent, and anything else by its number."""
    character, name = text[at], unicodedata.name(text[at], "")
    in_a_word = any(other.isalpha() for other in text[max(at - 1, 0) : at] + text[at + 1 : at + 2])
    if name.startswith(GREEK) and not in_a_word:
        return name.removeprefix(GREEK).lower().replace("lamda", "lambda")
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return SIGNS.get(character) or plain or character.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_spelt(error.object, at) for at in range(error.start, error.end)), error.end


def spell_what_cannot_be_shown() -> None:
    codecs.register_error("plantplan", _spell)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="plantplan")  # type: ignore[union-attr]
