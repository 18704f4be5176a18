"""The lines, pools and lanes that a workbook has, and their values."""

import numpy as np

from plantplan.data.problems import Findings
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.catalogue import NAME
from plantplan.data.resolve.keys.precedence import Axis, covered, matched
from plantplan.data.resolve.keys.wildcards import Wildcards
from plantplan.data.resolve.sheets.customers import market_axis, split_demand
from plantplan.data.resolve.sheets.shipments import fill_in_demand, shipped_pools
from plantplan.data.resolve.sheets.transport import lay_out_legs, leg_axes, resolve_transport
from plantplan.data.resolve.size import refuse_too_many_lanes
from plantplan.data.workbook import UNREAD
from plantplan.model.arrays import Mask, pairs_in, runs_matching


def product_axis(inputs: Inputs) -> Axis:
    """A blank product leaves out the components."""
    return Axis(np.arange(len(inputs.names["product"])), len(inputs.names["product"]), only_by_name=inputs.component)


def maker_axis(inputs: Inputs) -> Axis:
    """A blank plant leaves out the depots."""
    return Axis(
        np.arange(len(inputs.depot)), len(inputs.depot), only_by_name=inputs.depot if inputs.depot.any() else None
    )


def line_axes(inputs: Inputs) -> list[Axis]:
    return [product_axis(inputs).take(inputs.line_product), maker_axis(inputs).take(inputs.line_plant)]


def refuse_depots(inputs: Inputs, sheet: Wildcards, findings: Findings) -> None:
    plant = sheet.keys[sheet.table.sheet.keys.index("plant")]
    wrong = (plant.level == NAME) & inputs.depot[plant.code]
    said = "is a depot, which makes nothing. Clear the row; for its cost on each unit, use handling_cost in Plants."
    names = inputs.names["plant"].shown
    findings.each(
        np.flatnonzero(wrong), lambda at: (sheet.table.place(at, "plant"), f'"{names[plant.code[at]]}" {said}')
    )
    sheet.keep(~wrong)


def name_products(inputs: Inputs, findings: Findings) -> None:
    table, products = inputs.tables["Production"], inputs.names["product"]
    for name in table.texts("product")[1]:
        if name not in ("", "*", UNREAD):
            products.add(name)
    if len(table) and not len(products) and not findings.spoilt("Production"):
        findings.error(table.heading("product"), "no product is named. Name each product in a product column here.")


def resolve_lines(inputs: Inputs, findings: Findings) -> None:
    table, sheet = inputs.tables["Production"], Wildcards(inputs, "Production", findings)
    first, last = product_axis(inputs), maker_axis(inputs)
    refuse_depots(inputs, sheet, findings)
    costed = ~np.isnan(sheet.numbers["unit_cost"])
    inputs.line_product, inputs.line_plant = covered(table, "unit_cost", sheet.keys, costed, [first], last)
    home = inputs.country_currency[inputs.plant_country[inputs.line_plant]]
    sheet.settle(line_axes(inputs), inputs.line_name, home)


def resolve_lanes(inputs: Inputs, findings: Findings) -> None:
    demand, lines, markets = Wildcards(inputs, "Demand", findings), line_axes(inputs), market_axis(inputs)
    keys, bars = demand.keys, _set_bars_aside(demand) if inputs.schema.shared else None
    given = ~np.isnan(demand.numbers["demand"])
    inputs.lane_line, inputs.lane_market = covered(demand.table, "demand", keys, given, lines, markets)
    if inputs.shipped is not None:
        _add_shipped_lanes(inputs)
    if bars is None:
        axes = [*(axis.take(inputs.lane_line) for axis in lines), markets.take(inputs.lane_market)]
        demand.settle(axes, inputs.lane_name, inputs.country_currency[inputs.lane_country])
    else:
        _resolve_pools(inputs, demand, markets)
    lay_out_legs(inputs)
    inputs.barred = np.zeros(len(inputs.legs.to), dtype=bool)
    if bars is not None and bars.any():
        axes = [product_axis(inputs).take(inputs.legs.product), *leg_axes(inputs)[1:]]
        inputs.barred = matched(keys, bars, axes) & (inputs.legs.to < 0)
    resolve_transport(inputs, findings)


def _add_shipped_lanes(inputs: Inputs) -> None:
    """Every line that makes a product has a lane to each market that was shipped it."""
    markets = len(inputs.market_country)
    product, market = np.divmod(np.unique(shipped_pools(inputs)), markets)
    order, start, count = runs_matching(product, inputs.line_product)
    refuse_too_many_lanes(inputs, int(count.sum()))
    pool, line = pairs_in(order, start, count)
    lanes = np.union1d(inputs.lane_line * markets + inputs.lane_market, line * markets + market[pool])
    inputs.lane_line, inputs.lane_market = np.divmod(lanes, markets)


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
    products, count, given = product_axis(inputs), len(markets.code), ~np.isnan(demand.numbers["demand"])
    demand.keys = [key for name, key in zip(demand.table.sheet.keys, demand.keys, strict=True) if name != "plant"]
    product, market = covered(demand.table, "demand", demand.keys, given, [products], markets)
    if inputs.shipped is not None:
        product, market = np.divmod(np.union1d(product * count + market, shipped_pools(inputs)), count)
    inputs.pool_product, inputs.pool_market = product, market
    lane_key = inputs.line_product[inputs.lane_line] * count + inputs.lane_market
    inputs.lane_pool = np.searchsorted(product * count + market, lane_key)
    axes = [products.take(product), markets.take(market)]
    demand.settle(axes, inputs.pool_name, inputs.country_currency[inputs.market_country[market]])
    fill_in_demand(inputs, demand.findings)
    split_demand(inputs, demand, axes)
