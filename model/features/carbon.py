"""Carbon: the tonnes that making, parts and freight emit, and the price that a plant pays on its own.

The border's charge is a duty. `tables/border.py` has it, and `emission_limits.py` has the limits.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.formulation.columns import REPORTING, TONNES, of_format_4
from plantplan.model.formulation.cost import Cost, Entry, Exposure, Heading, StatementLine, plants_pay
from plantplan.model.formulation.declarations import Figure
from plantplan.model.formulation.terms import Decision, per_unit_sold
from plantplan.model.money import Money
from plantplan.model.network import Network
from plantplan.model.tables import border


def _in_tonnes(sheet: str, name: str, description: str, *aliases: str) -> Figure:
    return Figure(sheet, of_format_4(name, "number", description, "0", TONNES, 0.0, aliases=aliases))


# fmt: off
EMISSIONS = _in_tonnes("Production", "emissions", "From making a unit, parts aside.", "co2", "co2e", "carbon", "ghg")
FREE_EMISSIONS = _in_tonnes("Production", "free_emissions", "Those of them that pay no carbon price.",
                            "free allocation", "free allowances")
PART_EMISSIONS = _in_tonnes("Parts", "part_emissions", "In one bought part.", "emissions", "co2", "co2e", "carbon")
FREIGHT_EMISSIONS = _in_tonnes("Transport", "freight_emissions", "For each freight unit on the leg, whatever the "
                               "load_size.", "emissions", "co2", "co2e")
EMISSIONS_PER_KM = _in_tonnes("Transport", "emissions_per_km", "For each freight unit and km, on top of "
                              "freight_emissions.", "co2 per km", "emission factor")
CARBON_PRICE = Figure("Countries", of_format_4(
    "carbon_price", "money", "What its plants pay for a tonne, and what its border's charge rests on.", "0", REPORTING,
    0.0, aliases=("co2 price", "carbon tax", "ets price")))
CARBON_ABOVE = Figure("Tariffs", of_format_4(
    "carbon_above", "number", "This measure also charges for the tonnes in a unit above this figure, at the importer's "
    "carbon_price less the origin's.", "no such charge", TONNES, math.inf, word="none", aliases=("cbam", "benchmark")))
# fmt: on
EMITTING = (EMISSIONS, PART_EMISSIONS, FREIGHT_EMISSIONS, EMISSIONS_PER_KM)


def has_emissions(network: Network) -> bool:
    return any(figure.name in network.figures for figure in EMITTING)


class Tonnes(NamedTuple):
    """By lane, for one unit sold. Own components count under production, and their transfers under freight."""

    production: Floats
    parts: Floats
    freight: Floats
    total: Floats


def _on_legs(network: Network) -> Floats:
    """For one freight unit on each leg. DIRECT picks the last, which is none."""
    assert network.legs is not None
    flat, by_km = FREIGHT_EMISSIONS.of(network), EMISSIONS_PER_KM.of(network)
    tonnes = (0.0 if flat is None else flat) + (0.0 if by_km is None else by_km) * np.nan_to_num(network.legs.distance)
    return np.append(tonnes, 0.0)


def tonnes_by_lane(network: Network) -> Tonnes:
    assert network.customs is not None
    if "tonnes" not in network.memo:
        lanes, units, parts, legs = network.lanes, network.lines.freight_units, network.customs.parts, _on_legs(network)
        on_transfers = (legs[parts.leg] * units[parts.maker])[network.recipes.items.source]
        freight = (legs[lanes.first_leg] + legs[lanes.last_leg]) * units[lanes.line]
        freight += per_unit_sold(network, Decision.PARTS, on_transfers)
        made = per_unit_sold(network, Decision.MADE, network.customs.own_emissions)
        bought = per_unit_sold(network, Decision.PARTS, parts.emissions[network.recipes.items.source])
        network.memo["tonnes"] = Tonnes(made, bought, freight, network.recipes.embedded[network.lane_recipe] + freight)
    found: Tonnes = network.memo["tonnes"]
    return found


def _entries(network: Network) -> Iterator[Entry]:
    price, emissions, free = CARBON_PRICE.of(network), EMISSIONS.of(network), FREE_EMISSIONS.of(network)
    if price is not None and emissions is not None:
        country = network.plants.country[network.lines.plant]
        paid = Money(price[country] * (emissions - (0.0 if free is None else free)).clip(min=0))
        yield plants_pay(
            network, StatementLine.CARBON, paid.moving_with(PRICES.name, country), Decision.MADE, network.lines.plant
        )


CARBON = Cost(name="carbon", heading=Heading.PRODUCTION, title="Carbon", entries=_entries)
PRICES = Exposure(
    name=border.CARBON_PRICE, change="The carbon price in {}, +1%", places=lambda network: network.countries.name
)
