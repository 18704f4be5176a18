"""Where plants and customers are: as typed, or found by name within their country."""

import numpy as np

from plantplan.data.layout.common import POSITION
from plantplan.data.names import fold, listing, nearest
from plantplan.data.places import find_country, plain
from plantplan.data.places.cities import City, city_names, find_cities, is_a_postal_state, is_a_state, lies_outside
from plantplan.data.problems import Findings, Problem
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.cells import numbers_in_range
from plantplan.data.resolve.records import Located
from plantplan.data.workbook import Table
from plantplan.model.arrays import Floats, Ints

SLIP = 0.8
"""A city is suggested if its name is this like the one typed. There are thousands, so many are somewhat alike."""
LARGE_TOWN = 50
"""Thousands of people. A bare name, with no state and in no column city, is not taken for a smaller town."""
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
    names, cities, states = table.text(key), table.text("city"), table.text("state")
    has_a_base, lands, is_blank = (
        country_is_typed(inputs, country),
        inputs.names["country"].shown,
        np.isnan(typed).any(axis=1),
    )
    _refuse_status_as_state(table, findings)
    _warn_of_positions_abroad(
        table, rows[~is_blank], typed[~is_blank], [lands[one] for one in country[~is_blank]], findings
    )
    by_distance = any(inputs.tables["Transport"].cells(name).notna().any() for name in ("cost_per_km", "max_distance"))
    for at in np.flatnonzero(is_blank).tolist():
        row, land = rows[at], lands[country[at]]
        name, column = (cities[row], "city") if cities[row] else (names[row], key)
        is_the_country = fold(name) == fold(land) or (find_country(name) or False) == find_country(land)
        has_a_stand_in = is_the_country or (column == "plant" and has_a_base[at])
        if is_a_state(states[row], land) or (states[row] and find_cities(f"{name}, {states[row]}", land)):
            name += f", {states[row]}"
        elif states[row] and len(alone := find_cities(name, land)) == 1:
            said = f'"{states[row]}" is no state that plantplan knows in {land}, so "{name}" is taken for {alone[0]}.'
            findings.alarm(table.place(row, "state"), f"{said} If that is wrong, spell the state out.")
        # A plant's or a customer's own name is that of some village by chance far too often.
        is_a_place = column == "city" or "," in name or (by_distance and not has_a_stand_in)
        fitting = find_cities(name, land, towns_too=is_a_place)
        if column != "city" and "," not in name and not find_cities(name, land, towns_too=False):
            fitting = fitting if any(one.thousands >= LARGE_TOWN for one in fitting) else []
        if len(fitting) == 1:
            position[at], places.taken_for[at] = (fitting[0].latitude, fitting[0].longitude), str(fitting[0])
            if (
                is_a_postal_state(name, land)
                and plain(fitting[0].state) != plain(name)
                and (by_distance or column == "city")
            ):
                cure = f'If that is meant, type "{fitting[0]}" as its city. If not, type a city of that state.'
                findings.alarm(table.place(row, column), f'"{name}" is a state, but is taken for {fitting[0]}. {cure}')
            continue
        why = _why_not(name, land, fitting, len(places.unplaced) < MOST_SUGGESTED)
        places.unplaced[at] = Problem(*table.place(row, column), why)
        places.will_do[at] = is_the_country or (has_a_stand_in and not find_cities(name, land, towns_too=False))
    return places


def _refuse_status_as_state(table: Table, findings: Findings) -> None:
    for at, state in enumerate(table.text("state") if "status" in table.sheet else ()):
        if fold(state) in table.sheet["status"].choices:
            findings.error(
                table.place(at, "state"), f'state is where a plant lies, and "{state}" is none. Did you mean "status"?'
            )
            return


def _warn_of_positions_abroad(table: Table, rows: Ints, position: Floats, lands: list[str], findings: Findings) -> None:
    for land in dict.fromkeys(lands):
        own = np.flatnonzero(np.array(lands) == land)
        abroad = own[lies_outside(position[own], land)]
        for at in abroad[:1].tolist():
            north, east = position[at]
            slips = {
                "a longitude in the west needs a minus": (north, -east),
                "a latitude in the south needs a minus": (-north, east),
                "the two are swapped": (east, north),
            }
            likely = [slip for slip, other in slips.items() if not lies_outside(np.array([other]), land)[0]]
            more = f" So do {len(abroad) - 1:,} more." * (len(abroad) > 1)
            findings.alarm(
                table.place(rows[at], "longitude"),
                f"latitude {north:g} and longitude {east:g} lie outside {land}.{more} "
                + (f"It seems that {likely[0]}." if likely else "Check them, and the country."),
            )


def _why_not(name: str, country: str, fitting: list[City], suggest: bool) -> str:
    if fitting:
        return (
            f'"{name}" fits {len(fitting)} places in {country}. In a column city, type one of: '
            f"{listing([f'“{one}”' for one in fitting])}."
        )
    if is_a_postal_state(name, country):
        return f'"{name}" is a state. Name a city of it in a column city, or give a latitude and longitude.'
    close = nearest(name, city_names(country), SLIP) if suggest else None
    hint = f' Did you mean "{close}"?' * bool(close)
    return (
        f'"{name}" is no city that plantplan knows in {country}.{hint} Name a city near it in a column city, or '
        "give its latitude and longitude."
    )
