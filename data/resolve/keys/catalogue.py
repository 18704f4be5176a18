"""The names that a workbook defines, and the look-up of names against them."""

import re
from dataclasses import dataclass, field

import numpy as np

from plantplan.data.names import fold, squash, suggestion
from plantplan.data.places import EVERYWHERE, find_country, spellings_of, usual_rates
from plantplan.data.problems import Findings
from plantplan.data.schema import HOME
from plantplan.data.units import SHARED_SYMBOLS, SYMBOLS
from plantplan.data.workbook import UNREAD, Table
from plantplan.model.arrays import Ints, Mask

ALL, BLOC, NAME, PLACE, UNKNOWN = 0, 1, 2, 3, -1
"""How specific a key is. A PLACE lies within a country: a customer, or a plant that receives."""


@dataclass(eq=False)
class Names:
    """Names of one kind, numbered in order of first appearance and spelt as they were there."""

    shown: list[str] = field(default_factory=list)
    codes: dict[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.shown)

    def add(self, name: str) -> int:
        if fold(name) not in self.codes:
            self.codes[fold(name)] = len(self.shown)
            self.shown.append(name)
        return self.codes[fold(name)]


@dataclass(frozen=True, eq=False)
class Key:
    """A column of names, by row: how specific each is, and its number among the names or the blocs (else −1)."""

    level: Ints
    code: Ints


class Catalogue(dict[str, Names]):
    """Names by kind: product, plant, country, bloc and currency."""

    def __init__(self) -> None:
        super().__init__({kind: Names() for kind in HOME})
        self.spellings: dict[str, str] = {}
        """The codes and common names of the countries."""
        self.understood: dict[str, str] = {}
        """The codes and common names that the workbook used."""

    def learn_spellings(self) -> None:
        self.spellings = spellings_of(self["country"].shown)

    def find(self, text: str, kinds: tuple[str, ...]) -> tuple[int, int]:
        """The level and the number of one name. Where a part may stand for a product, parts are numbered after them."""
        folded = fold(text)
        if folded in ("", "*") or (
            kinds == ("currency",) and text in SHARED_SYMBOLS and folded not in self["currency"].codes
        ):
            return ALL, -1
        for kind in kinds:
            codes = self[kind].codes
            known = folded if folded in codes or kind != "currency" else fold(SYMBOLS.get(folded, ""))
            if known in codes:
                after_products = len(self["product"]) * (kinds == ("product", "part") and kind == "part")
                return {"bloc": BLOC, "customer": PLACE}.get(kind, NAME), codes[known] + after_products
        if "country" in kinds and folded in self.spellings:
            self.understood[text] = self.spellings[folded]
            return NAME, self["country"].codes[fold(self.spellings[folded])]
        return UNKNOWN, -1

    def unknown(self, column: str, text: str, kinds: tuple[str, ...]) -> str:
        """The message for a name that `find` does not know."""
        known = [name for kind in kinds for name in self[kind].shown if name]
        # A real currency or country is no slip for another: Austria is not Australia.
        if kinds == ("currency",) and text.upper() in usual_rates():
            known = [name for name in known if name.upper() not in usual_rates()]
        if "country" in kinds and (real := find_country(text)):
            known = [name for name in known if find_country(name) in (None, real)]
        if kinds == ("currency",):
            return f'currency "{text}" has no exchange rate. {self._cure_for_currency(text, known)}'
        otherwise = "Add it there."
        if squash(text) in (EVERYWHERE if "bloc" in kinds else ("all", "any")):
            known, otherwise = [], "Leave it blank, or type *, to mean all."
        elif "bloc" in kinds and not find_country(text):
            otherwise += " If it is a group of countries, type it instead as each member's trade_bloc."
        if "country" in kinds and fold(text) in self["customer"].codes:
            return f'"{text}" is a customer, and this {column} must be a country. Type its country.'
        if column == "to" and self.find(text, ("country", "bloc", "customer"))[0] != UNKNOWN:
            return f'"{text}" is a market, and to is for a depot or plant that receives. Put it in a column market.'
        if kinds == ("measure",):
            otherwise = "To bring in a new one, give it a row there with a tariff of 0."
        home = " or ".join(dict.fromkeys(HOME[kind] for kind in kinds if self[kind] or kind == kinds[0]))
        return f'{column} "{text}" is not in {home}. {suggestion(text, known, otherwise)}'

    def _cure_for_currency(self, code: str, known: list[str]) -> str:
        """A pair such as EUR/USD is quoted the other way up, so it is no mere slip."""
        reporting = self["currency"].shown[0]
        for name in known:
            if re.sub(r"\W|per|to", "", fold(name)) in (fold(code + reporting), fold(reporting + code)):
                return f'In Currencies, type {code} for "{name}", and as its rate how many {code} one {reporting} buys.'
        return suggestion(code, known, "Add it to Currencies.")

    def look_up(self, table: Table, column: str, findings: Findings, rows: Mask | None = None) -> Key:
        """Look up a whole column, reporting unknown names in `rows`."""
        kinds = table.sheet[column].refers
        positions, texts = table.texts(column)
        level, code = np.array([self.find(text, kinds) for text in texts], dtype=np.intp).T[:, positions]
        wrong = (level == UNKNOWN) & np.array([text != UNREAD for text in texts])[positions]
        has_names = len(self[kinds[0]]) > (kinds[0] == "currency")  # the reporting currency is always there
        if has_names or not findings.spoilt(HOME[kinds[0]]):
            findings.each(
                np.flatnonzero(wrong if rows is None else wrong & rows),
                lambda at: (table.place(at, column), self.unknown(column, texts[positions[at]], kinds)),
            )
        return Key(level, code)
