"""The world's countries, by name or ISO code, and where they are.

`countries.json` has a row for each: its two codes, latitude, longitude, and names. Codes and names are from ISO 3166
and Unicode CLDR, with some common ones added. Positions are from the CIA World Factbook, which is in the public domain.

`exchange_rates.json` has each currency's units per US dollar, and the year: the World Bank's official annual averages
(WDI, PA.NUS.FCRF, CC BY 4.0), and for the Taiwan dollar the Factbook's. They start a draft, and spot a rate upside
down.
`national_figures.json` has each country's currency (ISO 4217), and its statutory rate of corporate tax, local taxes
included, with the year: from the Tax Foundation's Corporate Tax Rates around the World.
"""

import json
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from plantplan.data.names import fold

EVERYWHERE = ("all", "any", "world", "ergaomnes", "allcountries", "allpartners", "restofworld", "restoftheworld", "wld")
"""What tariff tables say, squashed, where a row applies to all countries."""


class Country(NamedTuple):
    code: str
    latitude: float
    longitude: float


def plain(name: str) -> str:
    """Without accents, punctuation or "the", so that Cote d'Ivoire is Côte d’Ivoire."""
    letters = "".join(
        letter for letter in unicodedata.normalize("NFKD", fold(name)) if not unicodedata.combining(letter)
    )
    return re.sub(r"\bthe\b|[\W_]", "", letters.replace("&", "and"))


@cache
def _rows() -> list[list[Any]]:
    return list(json.loads(Path(__file__).with_name("countries.json").read_text(encoding="utf-8")))


@cache
def _countries() -> dict[str, Country]:
    return {
        plain(name): Country(long_code, latitude, longitude)
        for short_code, long_code, latitude, longitude, *names in _rows()
        for name in (short_code, long_code, *names)
    }


def find_country(name: str) -> Country | None:
    return _countries().get(plain(name))


def name_of(code: str) -> str:
    """A country's usual name in English."""
    return str(next(row[4] for row in _rows() if row[1] == code))


class NationalFigures(NamedTuple):
    currency: str = ""
    tax_rate: float | None = None
    tax_year: int | None = None


@cache
def national_figures() -> dict[str, NationalFigures]:
    figures = json.loads(Path(__file__).with_name("national_figures.json").read_text(encoding="utf-8"))
    return {code: NationalFigures(*row) for code, row in figures.items()}


def spellings_of(names: Iterable[str]) -> dict[str, str]:
    """Each code and common name, folded, that can mean only one of `names`, with that one."""
    meant: dict[str, list[str]] = {}
    for name in names:
        if country := find_country(name):
            meant.setdefault(country.code, []).append(name)
    return {
        fold(spelling): meant[long_code][0]
        for short_code, long_code, _, _, *others in _rows()
        if len(meant.get(long_code, ())) == 1
        for spelling in (short_code, long_code, *others)
    }


@cache
def usual_rates() -> dict[str, tuple[float, int]]:
    rates = json.loads(Path(__file__).with_name("exchange_rates.json").read_text(encoding="utf-8"))
    return {code: (rate, year) for code, (rate, year) in rates.items()}
