"""The world's cities, by name within a country, and the distance between two positions.

`cities.json` has, by country and from the largest down, each one's name, state, latitude, longitude and any other
spelling. They are from Natural Earth 5.1.2, which is in the public domain; a model respelt some garbled states.
`city_names.json` pairs the English and local names of some, and was written by a model.
`states.json` has the postal codes of the states and provinces of the United States and Canada.
"""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.names import fold
from plantplan.data.places import find_country, plain
from plantplan.model.arrays import Floats

EARTH_KM = 6371.0
SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
SHORT = {"saint": "st", "fort": "ft", "mount": "mt"}


class City(NamedTuple):
    name: str
    state: str
    latitude: float
    longitude: float

    def __str__(self) -> str:
        return ", ".join(dict.fromkeys(filter(None, [self.name, self.state])))


@cache
def _table(name: str) -> Any:
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text(encoding="utf-8"))


def _code(country: str) -> str:
    """A territory that has no row among the countries goes by its name."""
    return known.code if (known := find_country(country)) else plain(country)


def _key(name: str) -> str:
    return plain(" ".join(SHORT.get(word, word) for word in re.split(r"[\s-]", fold(name))))


@cache
def _by_name(code: str) -> dict[str, list[City]]:
    found: dict[str, list[City]] = {}
    for name, state, latitude, longitude, *others in _table("cities").get(code, ()):
        for key in set(map(_key, (name, name.partition(",")[0], fold(name).translate(SPELT_OUT), *others))):
            found.setdefault(key, []).append(City(name, state, latitude, longitude))
    for names in _table("city_names"):
        if known := next((found[key] for key in map(_key, names) if key in found), None):
            found = dict.fromkeys(map(_key, names), known) | found
    return found


def find_cities(name: str, country: str) -> list[City]:
    """All in that country that fit "Portland", "Portland, Oregon", "Portland, OR" or "Portland (Oregon)"."""
    cities = _by_name(code := _code(country))
    if _key(name) in cities:
        return cities[_key(name)]
    city, *regions = [part for part in re.split(r"[,()]| (?=[A-Z]{2}$)", name) if part.strip()] or [""]
    fitting = cities.get(_key(city), [])
    for region in regions:
        state = plain(_table("states").get(code, {}).get(plain(region).upper(), region))
        in_state = [one for one in fitting if plain(one.state) == state]
        fitting = fitting if _code(region) == code and not in_state else in_state
    return fitting


def countries_with(city: str) -> list[str]:
    """The codes of the countries that have a city of this name."""
    return [code for code in _table("cities") if find_country(code) and find_cities(city, code)]


def city_names(country: str) -> list[str]:
    return [row[0] for row in _table("cities").get(_code(country), ())]


def great_circle(start: Floats, end: Floats) -> Floats:
    """The distance in km between rows of latitude and longitude."""
    (north, east), (other_north, other_east) = np.radians(start).T, np.radians(end).T
    along, across = np.sin((other_north - north) / 2), np.sin((other_east - east) / 2)
    haversine = along**2 + np.cos(north) * np.cos(other_north) * across**2
    return np.asarray(2 * EARTH_KM * np.arcsin(np.sqrt(haversine.clip(max=1))))
