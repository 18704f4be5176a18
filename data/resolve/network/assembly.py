"""From inputs to a Network: blanks take their meanings, and money goes into the reporting currency."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from plantplan.data.layout.common import POSITION
from plantplan.data.problems import InputError
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.customs import assemble_customs, customs_warnings, mere_assembly
from plantplan.data.resolve.network.routes import assemble_legs, assemble_routes, distance_warnings
from plantplan.data.resolve.network.tax import principal_of, tax_rules
from plantplan.data.resolve.size import lanes_allowed, planned_years, refuse_too_many_lanes
from plantplan.model.arrays import Floats, distinct_pairs
from plantplan.model.exemptions import with_duties
from plantplan.model.features import FIGURES
from plantplan.model.network import Network
from plantplan.model.sources.options import TooManyWays
from plantplan.model.sources.ways import with_ways
from plantplan.model.tables.customs import UNNAMED
from plantplan.model.tables.network import Countries, Demands, Given, Lanes, Legs, Lines, Markets, Plants
from plantplan.model.tables.recipes import Recipes
from plantplan.model.tables.tax import NO_PRINCIPAL

PLANT_VALUES = ("status", "capacity_per_investment", "fixed_cost", "investment", "max_investment", "max_overhead_rate")
SHARED_PLANT_VALUES = ("capacity", "standard_overhead", "opening_cost", "closing_cost", "transfer_markup")
SHARED_SETTINGS = ("horizon", "discount_rate", "capital_budget", "max_plants")


def assemble(inputs: Inputs) -> Network:
    """The network of these inputs. Nothing is checked but its size."""
    value, names, shared = inputs.values, inputs.names, inputs.schema.shared
    legs = assemble_legs(inputs) if shared and inputs.schema.format > 2 else None
    customs = assemble_customs(inputs, legs) if inputs.schema.format > 1 else None
    recipes = None if customs is None else Recipes.of_bought_parts(customs)
    lanes = _lanes(inputs)
    if not shared and inputs.row.get("demand_model", [-1])[0] < 0:
        positions, plants = inputs.tables["Demand"].texts("plant")
        unnamed = np.array([plant in ("", "*") for plant in plants])[positions]
        lanes = replace(lanes, plant_unnamed=unnamed[inputs.row["demand"]])
    network = Network(
        products=tuple(names["product"].shown),
        countries=Countries(
            name=tuple(names["country"].shown),
            currency=inputs.country_currency,
            tax_rate=value["tax_rate"] * (not inputs.least_cost),
            market_size=value["market_size"],
            local_content=value["local_content"],
            cif=inputs.cif,
            **_position(inputs.country_position),
        ),
        plants=_plants(inputs),
        lines=Lines(
            inputs.line_product,
            inputs.line_plant,
            inputs.money("unit_cost") if recipes is None else recipes.unit_cost,
            value["capacity_use"],
            inputs.currency["unit_cost"],
        ),
        lanes=lanes if inputs.selling.all() else lanes.take(inputs.selling),
        currencies=tuple(names["currency"].shown),
        exchange_rate=value["exchange_rate"],
        budget=float(value["budget"][0]),
        by_capacity=bool(value["overhead_allocation"][0] == "by_capacity"),
        customs=customs,
        nouns=inputs.nouns,
        warnings=customs_warnings(inputs, customs),
    )
    if customs is not None and legs is None:
        network = with_duties(network)
    if not shared:
        return network
    settings: dict[str, Any] = {name: float(value[name][0]) for name in SHARED_SETTINGS}
    network = replace(network, shared=True, sites=tuple(inputs.sites.shown), limits=inputs.limits(), **settings)
    price = np.nan_to_num(inputs.money("reference_price"))
    demands = Demands(inputs.pool_product, inputs.pool_market, value["demand"], price, value["elasticity"] != 0)
    network = replace(network, demands=demands)
    return network if legs is None else _in_format_3(inputs, network, legs)


def why_by_capacity(inputs: Inputs) -> str:
    """What the workbook has that overhead cannot be optimised with, if anything."""
    has_quotas = "quota" in inputs.schema.parameters and np.isfinite(inputs.values["quota"]).any()
    reasons = {
        "years": inputs.year is not None,
        "quotas": has_quotas,
        "line costs": inputs.has("line_cost"),
        "own parts": inputs.component is not None,
        "a choice of sources": len(distinct_pairs(inputs.part_line, inputs.part)[0]) < len(inputs.part),
        "depots": inputs.depot.any(),
        "a principal": principal_of(inputs) != NO_PRINCIPAL,
        "single sourcing": np.any(inputs.values.get("single_source", "no") != "no"),
    }
    reasons |= {name: inputs.gives(name) for name, (_, column) in inputs.schema.parameters.items() if column.since > 3}
    return inputs.spread_because or next((what for what, holds in reasons.items() if holds), "")


def _in_format_3(inputs: Inputs, network: Network, legs: Legs) -> Network:
    value, places = inputs.values, inputs.market_places
    network = replace(
        network.with_plants(
            min_output=value["min_output"],
            max_capacity=value["max_capacity"],
            tax_rate=value["plant_tax_rate"] * (not inputs.least_cost),
            drawback=value["drawback"],
            depot=inputs.depot,
            grant=value.get("grant"),
            handling_cost=value["handling_cost"],
            taken_for=np.array(inputs.plant_places.taken_for),
        ),
        format=inputs.schema.format,
        figures=dict(_figures(inputs)),
        tax=tax_rules(inputs),
        held_shares=inputs.shipped_share if inputs.holds_shipments else None,
        priced_in_other_years=inputs.priced_in_other_years,
        max_depots=float(value["max_depots"][0]),
        customers=Markets(
            name=tuple(inputs.market_names),
            country=inputs.market_country,
            single_source=value["single_source"],
            taken_for=np.array(places.taken_for),
            **_position(places.position),
        ),
        lines=replace(
            network.lines,
            line_cost=inputs.money("line_cost"),
            line_cost_currency=inputs.currency["line_cost"],
            freight_units=value["freight_units"],
            ended=~inputs.made,
        ),
        legs=legs,
        lanes=assemble_routes(inputs, network.lanes, legs),
        warnings=(*network.warnings, *distance_warnings(inputs)),
    )
    if (because := why_by_capacity(inputs)) and network.allocates.any():
        place = inputs.place(int(network.allocates.argmax()), "max_overhead_rate")
        said = (
            f"{place}: overhead is spread by capacity in a workbook with {because}, so max_overhead_rate plays no part."
        )
        network = replace(network, by_capacity=True, warnings=(*network.warnings, said))
    refuse_too_many_lanes(inputs, len(network.lanes.line))  # a scenario may have added years
    try:
        network = with_ways(network, lanes_allowed(inputs))
    except TooManyWays as error:
        years = planned_years(inputs)
        shared_out = f" That is for each of the {years} planned years, so an earlier last_year helps too." * (
            years > 1 and error.counts_lanes
        )
        raise InputError.at(inputs.tables[error.sheet].heading(error.column), f"{error}{shared_out}") from None
    return replace(network, warnings=(*network.warnings, *mere_assembly(inputs, network)))


def _figures(inputs: Inputs) -> Iterator[tuple[str, Given]]:
    """The columns that features declare, but for those that the format lacks or the workbook leaves blank."""
    for name, figure in FIGURES.items():
        if inputs.gives(name):
            values, is_money = inputs.values[name], figure.column.kind == "money"
            currency = inputs.currency[name] if is_money else np.zeros(len(values), dtype=np.intp)
            yield name, Given(inputs.money(name) if is_money else values, currency)


def _position(positions: Floats) -> dict[str, Any]:
    return dict(zip(POSITION, positions.T, strict=True))


def _plants(inputs: Inputs) -> Plants:
    values: dict[str, Any] = {name: inputs.after_receipts(name) for name in PLANT_VALUES}
    if inputs.schema.shared:
        values |= {name: inputs.after_receipts(name) for name in SHARED_PLANT_VALUES}
        values |= {"existing": inputs.existing, "site": inputs.plant_site}
        values["capacity_per_investment"] = np.nan_to_num(values["capacity_per_investment"])
    return Plants(
        tuple(inputs.names["plant"].shown), inputs.plant_country, **values, **_position(inputs.plant_places.position)
    )


def _lanes(inputs: Inputs) -> Lanes:
    value, pool = inputs.values, inputs.lane_pool if inputs.schema.shared else slice(None)
    price, count = inputs.money("reference_price"), len(inputs.lane_line)
    lanes = Lanes(
        line=inputs.lane_line,
        market=inputs.lane_market,
        demand=value["demand"][pool],
        reference_price=np.nan_to_num(price)[pool],
        elasticity=0.0 - value["elasticity"][pool],
        transport_cost=inputs.money("transport_cost")[:count],
        tariff=inputs.by_measure("tariff")[UNNAMED, :count],
        dutiable=inputs.shipments.reached(inputs.charged[UNNAMED])[:count],
        # A price of 1 is how the paper's own form of the demand curve is typed.
        has_price=(price > 0)[pool]
        if inputs.schema.shared
        else (inputs.row["reference_price"] >= 0) & (value["reference_price"] != 1) & (price != 1),
        price_currency=inputs.currency["reference_price"][pool],
        transport_currency=inputs.currency["transport_cost"][:count],
    )
    if inputs.schema.format > 1:
        lanes = replace(lanes, customs_row=np.arange(count))
    if not inputs.schema.shared:
        return lanes
    return replace(
        lanes,
        min_price=inputs.money("min_price")[pool],
        max_price=inputs.money("max_price")[pool],
        min_sales=inputs.meant("min_sales")[pool],
        min_price_currency=inputs.currency["min_price"][pool],
        max_price_currency=inputs.currency["max_price"][pool],
    )
