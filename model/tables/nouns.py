"""What the analyst calls a unit and a period."""

import re
from typing import NamedTuple

LONGEST = 24
OURS = re.compile(r"\b(?:[Uu]nits?(?! (?:of capacity|of slack|costs?|overhead))|periods?)\b")


class Nouns(NamedTuple):
    unit: str = "unit"
    units: str = "units"
    period: str = "period"
    periods: str = "periods"

    @staticmethod
    def named(unit: str, period: str) -> "Nouns":
        """Each may be blank, singular or plural."""
        return Nouns(*_forms(unit or "unit"), *_forms(period or "period"))

    def of(self, text: str) -> str:
        """One of plantplan's own phrases in these nouns, before any of the analyst's names is put into it."""

        def noun(found: re.Match[str]) -> str:
            word: str = getattr(self, found[0].lower())
            return word[0].upper() + word[1:] if found[0][0].isupper() else word

        return OURS.sub(noun, text)


def _forms(name: str) -> tuple[str, str]:
    """A short form such as kg or MWh has no plural."""
    name = re.sub("[{}]", "", name).strip()[:LONGEST] or "unit"
    if not re.fullmatch(r"[A-Za-z][a-z ]+", name) or not re.search("[aeiouy]", name.lower()):
        return name, name
    name = name.lower()
    if re.search("[^s]s$", name):
        return re.sub(r"(?:(?<=x)|(?<=ch)|(?<=sh)|(?<=ss))es$|s$", "", re.sub("ies$", "y", name)), name
    return name, re.sub("(?<=[^aeiou])y$", "ie", name) + ("es" if re.search("(x|ch|sh|s)$", name) else "s")
