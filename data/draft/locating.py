"""The countries and positions of an extract's markets and plants."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from plantplan.data.names import fold
from plantplan.data.places import find_country, name_of
from plantplan.data.places.cities import City, countries_with, find_cities

OF_A_MARKET = ["market", "country", "city", "state"]


class Found(NamedTuple):
    """`country` is "" if it cannot be told, and `doubt` says why it needs a look."""

    country: str
    city: City | None = None
    doubt: str = ""

    @property
    def position(self) -> tuple[float, float]:
        return (self.city.latitude, self.city.longitude) if self.city else (np.nan, np.nan)


def usual_name(country: str) -> str:
    return name_of(known.code) if (known := find_country(country)) else country


def _in_country(city: str, country: str) -> Found:
    fitting = find_cities(city, country)
    return Found(country, fitting[0] if len(fitting) == 1 else None)


def by_name_alone(name: str, likely: set[str]) -> Found:
    """A place whose country is not given. One of the `likely` countries comes before the rest of the world."""
    if len(name) > 3 and find_country(name):  # a shorter name may be any code of the company's own
        return Found(usual_name(name))
    countries = [name_of(code) for code in countries_with(name)]
    at_home = [
        country for country in sorted(likely) if country and country not in countries and find_cities(name, country)
    ]
    countries = [country for country in countries if country in likely] or countries + at_home * bool(countries)
    if len(countries) == 1:
        return _in_country(name, countries[0])._replace(doubt="Check its country, which is taken from its name.")
    several = f" There are cities of that name in {' and '.join(countries)}." * bool(countries)
    return Found("", None, f"Type its country.{several}")


def markets_of(lines: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """Each distinct market, and each line's among them. A market that is a whole country has no `customer`."""
    of_line, distinct = pd.MultiIndex.from_frame(lines[OF_A_MARKET]).factorize()
    likely, rows = {usual_name(country) for country in lines["country"].unique()}, []
    only_countries = likely == {""} and all(find_country(name) for name in lines["market"].unique())
    for market, country, city, state in distinct:
        country, town = usual_name(market if only_countries else country), ", ".join(filter(None, [city, state]))
        name = town if not market or usual_name(market) == country else market
        sought = town if city else ", ".join(filter(None, [name, state])) if market else ""
        found = _in_country(sought, country) if country else by_name_alone(sought, likely)
        rows.append((name, found.country, town * bool(city), *found.position, found.doubt))
    markets = pd.DataFrame(rows, columns=["customer", "country", "city", "latitude", "longitude", "doubt"])
    same, _ = pd.MultiIndex.from_frame(markets[["customer", "country", "city"]]).factorize()
    markets = markets.iloc[np.unique(same, return_index=True)[1]].reset_index(drop=True)
    return markets.assign(customer=_told_apart(markets)), same[of_line]


def _told_apart(markets: pd.DataFrame) -> list[str]:
    """A name for each customer that is no other's, and no country's."""
    names, taken = markets["customer"].tolist(), {fold(country) for country in markets["country"]}
    with_customers = set(markets["country"][markets["customer"] != ""])
    shared = markets["customer"].map(fold).duplicated(keep=False)
    for at, (name, country, city) in enumerate(markets[["customer", "country", "city"]].itertuples(index=False)):
        if not name and country not in with_customers:
            continue
        name = name or f"Others in {country}"
        name += f" ({city or country})" * bool(names[at] and (shared[at] or fold(name) in taken or find_country(name)))
        names[at], number = name, 1
        while fold(names[at]) in taken:
            number += 1
            names[at] = f"{name} {number}"
        taken.add(fold(names[at]))
    return names
