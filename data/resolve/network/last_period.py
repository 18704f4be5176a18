"""From Shipments and Actuals to the model's account of the last period, or to what it lacks for that."""

from dataclasses import replace

import numpy as np

from plantplan.data.layout.books import ACTUAL_LINES
from plantplan.data.problems import Findings, Place
from plantplan.data.resolve.checks.consistency import check
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.keys.cells import distinct_rows, numbers_in_range
from plantplan.data.resolve.network.assembly import assemble
from plantplan.data.resolve.sheets.shipments import shipped_pools
from plantplan.model.arrays import Floats, total
from plantplan.model.tables.network import DIRECT
from plantplan.model.variants.baseline import LastPeriod, best_ways
from plantplan.model.variants.today import as_is


def last_period_of(first: Inputs) -> LastPeriod | None:
    """`first` has Base's first figures. None with no Shipments. Raises InputError."""
    findings, shipped = Findings(), first.shipped
    if shipped is None or not len(shipped.quantity):
        if len(first.tables.get("Actuals", ())):
            said = "Actuals are held against the model's account of Shipments, and there are none. Add that sheet."
            findings.error(first.tables["Actuals"].heading(), said)
        findings.raise_errors()
        return None
    actuals, inputs, lane = _actuals(first, findings), _selling_what_was_shipped(first), first.shipped_lanes
    lacking = np.flatnonzero(
        (lane < 0) | ~first.existing[shipped.plant] | ~np.append(first.existing, True)[shipped.via]
    )
    once = np.unique((shipped.product * len(first.depot) + shipped.plant)[lacking], return_index=True)[1]
    findings.each(lacking[once], lambda at: _what_is_missing(inputs, at))
    findings.raise_errors()
    check(inputs, findings)
    findings.raise_errors()
    network = as_is(assemble(inputs))
    way = best_ways(network, lane, shipped.via)
    findings.each(np.flatnonzero(way < 0), lambda at: _what_is_missing(inputs, at))
    findings.raise_errors()
    return LastPeriod(network, total(way, shipped.quantity, len(network.lanes.line)), actuals)


def _selling_what_was_shipped(first: Inputs) -> Inputs:
    assert first.shipped is not None
    count = len(first.pool_market)
    pool = np.searchsorted(first.pool_product * len(first.market_country) + first.pool_market, shipped_pools(first))
    nothing = dict.fromkeys(("elasticity", "min_sales", "shortage_cost"), np.zeros(count))
    return replace(first, values=first.values | nothing | {"demand": total(pool, first.shipped.quantity, count)})


def _actuals(inputs: Inputs, findings: Findings) -> dict[str, Floats]:
    """By line and plant, with NaN where nothing is given."""
    table = inputs.tables["Actuals"]
    rows, plant = distinct_rows(table, findings), inputs.names.look_up(table, "plant", findings).code
    actuals = {line: np.full(len(inputs.depot), np.nan) for line in ACTUAL_LINES}
    for line, by_plant in actuals.items():
        by_plant[plant[rows]] = numbers_in_range(table, table.sheet[line], findings)[rows]
    return actuals


def _what_is_missing(inputs: Inputs, at: int) -> tuple[Place, str]:
    assert inputs.shipped is not None
    product, plant, market, via = (int(keys[at]) for keys in inputs.shipped[:4])
    lane, plants, goods = inputs.shipped_lanes[at], inputs.names["plant"].shown, inputs.names["product"].shown[product]
    maker, buyer, column = plants[plant], inputs.market_names[market], "plant"
    if lane < 0 or inputs.values["unit_cost"][inputs.lane_line[lane]] == np.inf:
        why = f'"{maker}" has no unit_cost for it. Give it one in Production.'
    elif not (inputs.existing[plant] and (via == DIRECT or inputs.existing[via])):
        column = "via" if inputs.existing[plant] else "plant"
        why = f'"{plants[via if inputs.existing[plant] else plant]}" does not exist. Set existing to yes in Plants.'
    elif inputs.barred[lane]:
        why = "a demand of 0 bars that plant from the market. Take that row out of Demand."
    elif via == DIRECT and not inputs.routed[lane]:
        column, why = (
            "market",
            "there is no direct route. Give it a transport_cost in Transport, or name its depot under via.",
        )
    elif via != DIRECT and not _has_legs(inputs, lane, via):
        column = "via"
        why = f'Transport lacks a leg: from "{maker}" to "{plants[via]}", or from there to {buyer}. Give each a cost.'
    else:
        column, why = (
            "product",
            "some part of it has no source among today's plants and suppliers. Give it one in Parts.",
        )
    place = inputs.tables["Shipments"].place(inputs.shipped.row[at], column)
    return place, f"{goods} was shipped from {maker} to {buyer}, but {why}"


def _has_legs(inputs: Inputs, lane: int, via: int) -> bool:
    (inward, onward), line, depot = inputs.through_depots(), inputs.lane_line[lane], inputs.depot[:via].sum()
    first = inward[inputs.line_product[line], inputs.line_plant[line], depot]
    return bool(first >= 0 and onward[inputs.lane_pool[lane], depot] >= 0)
