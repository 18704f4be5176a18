"""The world's cities, by name within a country, and the distance between two positions.

`cities.json` has, by country and from the largest down, each one's name, state, latitude, longitude and any other
spelling. They are from Natural Earth 5.1.2, which is in the public domain; a model respelt some garbled states.
`city_names.json` pairs the English and local names of some, and was written by a model.
`states.json` has the postal codes of the states and provinces of the United States and Canada.
`region_names.json` has other names of some regions, mostly English ones, and was written by a model.
`towns.zip` has GeoNames's places of over 1,000 people (geonames.org, CC BY 4.0), cut down by `tools/make_towns.py`.
It is asked only for what `cities.json` lacks, and only a country that is asked for is unpacked.
"""

import json
import re
import zipfile
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.names import fold
from plantplan.data.places import find_country, plain
from plantplan.model.arrays import Floats, Mask

EARTH_KM = 6371.0
SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
POSTCODE = re.compile(
    r"[ ,]+(\d{4,6}([ -]\d{2,4})?|\d{2,3}[ -]\d{2,4}|[A-Z]\d[A-Z] ?\d[A-Z]\d|[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2})(?=$|,)"
    r"|^\d{4,6} "
)
MUCH_LARGER = 10
"""Of several towns of one name, the largest is meant if it has this many times the people of the next."""
SAME_TOWN_KM, NEAR_A_CITY_KM, NEAR_A_TOWN_KM = 40.0, 200.0, 300.0
"""Few places where anything is made or sold lie further than the last from every town of their country."""
SHORT = {"sainte": "ste", "saint": "st", "fort": "ft", "mount": "mt"}


class City(NamedTuple):
    name: str
    state: str
    latitude: float
    longitude: float
    thousands: int = 0
    """Its people, where GeoNames gives them."""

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


@cache
def _towns(code: str) -> list[City]:
    with zipfile.ZipFile(Path(__file__).with_name("towns.zip")) as archive:
        lines = archive.read(code).decode().split("\n") if code in archive.namelist() else []
    rows = (line.split("\t") for line in lines)
    return [City(name, state, float(north), float(east), int(people)) for name, state, north, east, people in rows]


@cache
def _towns_by_name(code: str) -> dict[str, list[City]]:
    found: dict[str, list[City]] = {}
    for town in _towns(code):
        for key in set(
            map(_key, {town.name} if town.name.isascii() else {town.name, fold(town.name).translate(SPELT_OUT)})
        ):
            found.setdefault(key, []).append(town)
    return found


@cache
def _states(code: str) -> dict[str, str]:
    """Each name and code of a country's states, with the name that its cities give. Both are plain."""
    names = {plain(state): plain(state) for _, state, *_ in _table("cities").get(code, ()) if state}
    others = _table("states").get(code, {}) | _table("region_names").get(code, {})
    return names | {plain(name): plain(state) for other, state in others.items() for name in (other, state)}


def is_a_state(name: str, country: str) -> bool:
    return plain(name) in _states(_code(country))


def is_a_postal_state(name: str, country: str) -> bool:
    """Only in the United States and Canada. Elsewhere a state is often named after its capital."""
    return plain(name) in map(plain, _table("states").get(_code(country), {}).values())


def _in_states(places: list[City], states: list[str]) -> list[City]:
    return [one for one in places if all(plain(one.state) == state for state in states)]


def _the_one_meant(towns: list[City], has_a_state: bool) -> list[City]:
    """They come from the largest down."""
    if len(towns) > 1 and (
        towns[0].thousands >= MUCH_LARGER * max(towns[1].thousands, 1)
        or (has_a_state and towns[0].thousands > 2 * towns[1].thousands)
    ):
        return towns[:1]
    return towns[:1] if _are_one_place(towns) else towns


def _are_one_place(places: list[City]) -> bool:
    positions = np.array([(one.latitude, one.longitude) for one in places]).reshape(-1, 2)
    return bool(places) and bool((great_circle(positions[:1], positions) <= SAME_TOWN_KM).all())


def find_cities(name: str, country: str, towns_too: bool = True) -> list[City]:
    """All in that country that fit "Portland", "Portland, Oregon", "Portland, OR 97201" or "Portland (Oregon)".

    A region that is not known is passed over only where the name can mean no other place.
    """
    cities = _by_name(code := _code(country))
    if _key(name) in cities:
        return cities[_key(name)]
    bare = POSTCODE.sub("", name)
    city, *regions = [part for part in re.split(r"[,()]| (?=[A-Z]{2}$)", bare) if part.strip()] or [""]
    known = cities.get(_key(city), [])
    regions = [one for one in regions if _code(one) != code or _in_states(known, [plain(one)])]
    states = [_states(code)[plain(one)] for one in regions if is_a_state(one, country)]
    fitting = _in_states(known, states)
    if len(states) == len(regions) and fitting:
        return fitting
    if not towns_too:
        return []
    towns = _towns_by_name(code)
    if regions and (whole := towns.get(_key(bare))):  # such as Frankfurt (Oder)
        return _the_one_meant(whole, False)
    if not regions and is_a_postal_state(city, country):
        return []
    alike = towns.get(_key(city), [])
    if len(states) == len(regions):
        in_state = _in_states(alike, states) or [one for one in alike if not one.state and _are_one_place(alike)]
        return _the_one_meant(in_state, bool(states))
    is_foreign = any(len(one.strip()) > 3 and find_country(one) for one in regions)
    return [] if is_foreign or not _are_one_place([*known, *alike]) else (fitting or _in_states(alike, states))[:1]


def lies_outside(position: Floats, country: str) -> Mask:
    """By row of latitude and longitude: whether it is far from every town of the country, if that is known."""

    def far_from(places: Floats, km: float, rows: Floats) -> Mask:
        return np.array([great_circle(row[None], places).min() > km for row in rows], dtype=bool)

    code = _code(country)
    cities = [(north, east) for _, _, north, east, *_ in _table("cities").get(code, ())]
    if not cities:
        return np.zeros(len(position), dtype=bool)
    outside = far_from(np.array(cities), NEAR_A_CITY_KM, position)
    if outside.any():
        towns = np.array([*cities, *((one.latitude, one.longitude) for one in _towns(code))])
        outside[outside] = far_from(towns, NEAR_A_TOWN_KM, position[outside])
    return outside


def countries_with(city: str) -> list[str]:
    """The codes of the countries that have a city of this name."""
    return [code for code in _table("cities") if find_country(code) and find_cities(city, code, towns_too=False)]


def city_names(country: str) -> list[str]:
    return [row[0] for row in _table("cities").get(_code(country), ())]


def great_circle(start: Floats, end: Floats) -> Floats:
    """The distance in km between rows of latitude and longitude."""
    (north, east), (other_north, other_east) = np.radians(start).T, np.radians(end).T
    along, across = np.sin((other_north - north) / 2), np.sin((other_east - east) / 2)
    haversine = along**2 + np.cos(north) * np.cos(other_north) * across**2
    return np.asarray(2 * EARTH_KM * np.arcsin(np.sqrt(haversine.clip(max=1))))
