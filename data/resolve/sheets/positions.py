"""Where plants and customers are: as typed, or found by name within their country."""

import numpy as np

from plantplan.data.layout.common import POSITION
from plantplan.data.names import fold, listing, nearest
from plantplan.data.places import find_country
from plantplan.data.places.cities import City, city_names, find_cities
from plantplan.data.problems import Findings, Problem
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.cells import numbers_in_range
from plantplan.data.resolve.records import Located
from plantplan.data.workbook import Table
from plantplan.model.arrays import Floats, Ints

SLIP = 0.8
"""A city is suggested if its name is this like the one typed. There are thousands, so many are somewhat alike."""
MOST_SUGGESTED = 50
"""Looking for a slip takes a few milliseconds, and a list of account numbers has none."""


def typed_positions(table: Table, rows: Ints, findings: Findings) -> Floats:
    """Rows × (latitude, longitude), with NaN for a blank."""
    if POSITION[0] not in table.sheet:
        return np.full((len(rows), 2), np.nan)
    typed = np.column_stack([numbers_in_range(table, table.sheet[name], findings)[rows] for name in POSITION])
    blank = np.column_stack([table.cells(name).isna().to_numpy()[rows] for name in POSITION])
    for at, which in np.argwhere(blank & ~blank[:, ::-1]).tolist():
        findings.error(
            table.place(rows[at], POSITION[which]),
            f"this row has a {POSITION[1 - which]} but no {POSITION[which]}. Give both, or neither.",
        )
    return typed


def country_is_typed(inputs: Inputs, country: Ints) -> np.ndarray:
    return ~np.isnan(inputs.tables["Countries"].numbers("latitude"))[inputs.row["tax_rate"][country]]


def located(inputs: Inputs, table: Table, rows: Ints, country: Ints, findings: Findings) -> Located:
    """One that cannot be found is put at its country's position, which serves a map but no distance."""
    typed, key = typed_positions(table, rows, findings), table.sheet.keys[0]
    position = np.where(np.isnan(typed), inputs.country_position[country], typed)
    places = Located(position, [""] * len(rows), {}, np.zeros(len(rows), dtype=bool))
    if "city" not in table.sheet:
        return places
    names, cities, has_a_base = table.text(key), table.text("city"), country_is_typed(inputs, country)
    for at in np.flatnonzero(np.isnan(typed).any(axis=1)).tolist():
        row, land = rows[at], inputs.names["country"].shown[country[at]]
        name, column = (cities[row], "city") if cities[row] else (names[row], key)
        is_the_country = fold(name) == fold(land) or (find_country(name) or False) == find_country(land)
        if len(fitting := find_cities(name, land)) == 1:
            position[at], places.taken_for[at] = (fitting[0].latitude, fitting[0].longitude), str(fitting[0])
            continue
        why = _why_not(name, land, fitting, len(places.unplaced) < MOST_SUGGESTED)
        places.unplaced[at] = Problem(*table.place(row, column), why)
        places.will_do[at] = is_the_country or (column == "plant" and has_a_base[at] and not fitting)
    return places


def _why_not(name: str, country: str, fitting: list[City], suggest: bool) -> str:
    if fitting:
        return (
            f'"{name}" fits {len(fitting)} places in {country}. In a column city, type one of: '
            f"{listing([f'“{one}”' for one in fitting])}."
        )
    close = nearest(name, city_names(country), SLIP) if suggest else None
    hint = f' Did you mean "{close}"?' * bool(close)
    return (
        f'"{name}" is no city that plantplan knows in {country}.{hint} Name a city near it in a column city, or '
        "give its latitude and longitude."
    )
