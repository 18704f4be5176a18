"""The lines, pools and lanes that a workbook has, and their values."""

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import NAME
from plantplan.data.resolve.keys.precedence import Axis, covered, matched
from plantplan.data.resolve.keys.wildcards import Wildcards
from plantplan.data.workbook import UNREAD
from plantplan.model.arrays import Mask


def resolve_lines(inputs: Inputs, findings: Findings) -> None:
    table, products = inputs.tables["Production"], inputs.names["product"]
    for name in table.texts("product")[1]:
        if name not in ("", "*", UNREAD):
            products.add(name)
    if len(table) and not len(products) and not findings.spoilt("Production"):
        findings.error(table.heading("product"), "no product is named. Name each product in a product column here.")
    sheet, plants = Wildcards(inputs, "Production", findings), len(inputs.plant_country)
    first, last = Axis(np.arange(len(products)), len(products)), Axis(np.arange(plants), plants)
    costed = ~np.isnan(sheet.numbers["unit_cost"])
    inputs.line_product, inputs.line_plant = covered(table, "unit_cost", sheet.keys, costed, [first], last)
    home = inputs.country_currency[inputs.plant_country[inputs.line_plant]]
    sheet.settle([Axis(inputs.line_product, len(products)), Axis(inputs.line_plant, plants)], inputs.line_name, home)


def resolve_lanes(inputs: Inputs, findings: Findings) -> None:
    countries, blocs = len(inputs.country_bloc), inputs.country_bloc
    demand = Wildcards(inputs, "Demand", findings)
    lines = [
        Axis(inputs.line_product, len(inputs.names["product"])),
        Axis(inputs.line_plant, len(inputs.plant_country)),
    ]
    markets = Axis(np.arange(countries), countries, blocs)
    bars = _set_bars_aside(demand) if inputs.schema.shared else None
    given = ~np.isnan(demand.numbers["demand"])
    inputs.lane_line, inputs.lane_market = covered(demand.table, "demand", demand.keys, given, lines, markets)
    product, plant = (Axis(axis.code[inputs.lane_line], axis.count) for axis in lines)
    origin, market = Axis(inputs.lane_origin, countries, blocs), Axis(inputs.lane_market, countries, blocs)
    abroad = origin.code != market.code

    inputs.barred = np.zeros(len(market.code), dtype=bool)
    if bars is None:
        demand.settle([product, plant, market], inputs.lane_name, inputs.country_currency[market.code])
    else:
        inputs.barred = matched(demand.keys, bars, [product, plant, market])
        _resolve_pools(inputs, demand, markets)
    transport = Wildcards(inputs, "Transport", findings)
    transport.settle([product, plant, market], inputs.lane_name, inputs.country_currency[origin.code])
    cost = inputs.values["transport_cost"]
    cost[np.isnan(cost) & ~(abroad & transport.table.exists)] = 0


def _set_bars_aside(demand: Wildcards) -> Mask:
    """With shared demand, the rows that name a plant bar its lanes, and say nothing of the pool."""
    table, (_, plant, _) = demand.table, demand.keys
    names_plant = plant.level == NAME
    for name, values in demand.numbers.items():
        wrong = np.flatnonzero(names_plant & ~np.isnan(values) & ((values != 0) | (name != "demand")))
        message = (
            f"with shared demand, {name} is the whole market's, so its row cannot name a plant. Give it once for "
            "the market, with plant blank. A row with a plant may only have a demand of 0, which bars that lane."
        )
        demand.findings.each(wrong, lambda at, name=name, message=message: (table.place(at, name), message))  # type: ignore[misc]
    bars: Mask = names_plant & (demand.numbers["demand"] == 0)
    demand.keep(~names_plant)
    return bars


def _resolve_pools(inputs: Inputs, demand: Wildcards, markets: Axis) -> None:
    """A pool exists wherever a demand is given, even if no plant can serve it."""
    count, given = len(inputs.names["product"]), ~np.isnan(demand.numbers["demand"])
    demand.keys = [key for name, key in zip(demand.table.sheet.keys, demand.keys, strict=True) if name != "plant"]
    product, market = covered(demand.table, "demand", demand.keys, given, [Axis(np.arange(count), count)], markets)
    inputs.pool_product, inputs.pool_market = product, market
    lane_key = inputs.line_product[inputs.lane_line] * markets.count + inputs.lane_market
    inputs.lane_pool = np.searchsorted(product * markets.count + market, lane_key)
    axes = [Axis(product, count), Axis(market, markets.count, markets.bloc)]
    demand.settle(axes, inputs.pool_name, inputs.country_currency[market])
