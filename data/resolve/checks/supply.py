"""Checks on depots, distances and single sourcing, and on the customers that they leave out of reach."""

import numpy as np

from plantplan.data.names import listing
from plantplan.data.problems import Findings, Place
from plantplan.data.resolve.checks.shared import ROUNDING
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.routes import unplaced_ends
from plantplan.data.resolve.sheets.customers import check_weights
from plantplan.model.arrays import total
from plantplan.model.demand import pool_curves
from plantplan.model.features.single_source import SINGLE_SOURCE, orders_of
from plantplan.model.network import Network
from plantplan.model.tables.network import DIRECT

MOST_NAMED = 20
NOT_FOR_DEPOTS = ("transfer_markup", "standard_overhead", "drawback")


def _depots_only_pass_goods_on(inputs: Inputs, findings: Findings) -> None:
    names = inputs.names["plant"].shown
    for parameter in NOT_FOR_DEPOTS:
        for at in np.flatnonzero(inputs.depot & (inputs.values[parameter] > 0)).tolist():
            said = f'"{names[at]}" is a depot, which changes no invoice or duty, so it has no {parameter}. Clear it.'
            findings.error(inputs.place(at, parameter), said)
    for at in np.flatnonzero(~inputs.depot & (inputs.values["handling_cost"] > 0)).tolist():
        said = (
            f'"{names[at]}" has a handling_cost, but is no depot. Set depot to yes; or for a plant, add the cost to '
            "its unit_cost."
        )
        findings.error(inputs.place(at, "handling_cost"), said)


def _distances_can_be_measured(inputs: Inputs, findings: Findings) -> None:
    if not findings.spoilt("Countries", "Customers", "Plants", "Transport"):
        lost = [problem for _, problem, will_do in unplaced_ends(inputs) if not will_do]
        findings.each(
            lost,
            lambda problem: (
                Place(problem.sheet, problem.cell),
                f"a distance depends on where this is, but {problem.message}",
            ),
        )


RULES = (check_weights, _depots_only_pass_goods_on, _distances_can_be_measured)


def check_reach(inputs: Inputs, network: Network, findings: Findings) -> None:
    _within_max_distance(inputs, network, findings)
    if (network.markets.single_source != "no").any():
        _one_source_can_hold_each(inputs, network, findings)


def _one_source_can_hold_each(inputs: Inputs, network: Network, findings: Findings) -> None:
    """Name the customers that must be served, and ask for more than any plant or depot could ever ship."""
    orders, plants, lanes, lines = orders_of(network), network.plants, network.lanes, network.lines
    least, offers = pool_curves(network).least, len(orders.offer_order)
    use = np.where(lanes.via == DIRECT, lines.capacity_use[lanes.line], lines.freight_units[lanes.line])
    _, first = np.unique(orders.lane_offer * len(least) + network.pools.of_lane[orders.lane], return_index=True)
    offer, lane = orders.lane_offer[first], orders.lane[first]
    units, used = (total(offer, least[network.pools.of_lane[lane]] * each, offers) for each in (1.0, use[lane]))
    _, first = np.unique(network.pools.of_lane[lane], return_index=True)
    asked = total(orders.offer_order[offer[first]], least[network.pools.of_lane[lane[first]]], len(orders.order_lane))
    room = np.where(network.can_invest, np.maximum(plants.max_capacity, plants.capacity), plants.capacity)
    room = np.where(plants.status == "closed", 0.0, room)[network.lane_shipper[orders.offer_lane]]
    can_hold = (units >= asked[orders.offer_order] * (1 - ROUNDING)) & (used <= room * (1 + ROUNDING))
    for order in np.flatnonzero((total(orders.offer_order, can_hold, len(asked)) == 0) & (asked > 0))[:MOST_NAMED]:
        pool = inputs.lane_pool[lanes.customs_row[orders.order_lane[order]]]
        findings.error(
            inputs.place(pool, "demand", "single_source", "capacity", "status"),
            f"{SINGLE_SOURCE.places.name(network, order)} must be sent {asked[order]:,.6g} units from a single "
            "source, but no one plant or depot that reaches it has all its products and the capacity. Set its "
            "single_source to no in Customers, or raise a capacity.",
        )


def _within_max_distance(inputs: Inputs, network: Network, findings: Findings) -> None:
    """Name the pools that max_distance cuts off from every plant that may open."""
    if network.legs is None or not network.legs.too_far.any():
        return
    usable = np.ones(len(network.lanes.line), dtype=bool)
    usable[network.passes.lane[(network.plants.status == "closed")[network.passes.plant]]] = False
    reached = total(inputs.lane_pool[network.lanes.customs_row], usable, len(inputs.pool_market)) > 0
    cut_off = (total(inputs.lane_pool, inputs.selling, len(reached)) > 0) & ~reached
    must_serve = inputs.meant("min_sales") > 0
    for pools, report, outcome in (
        (cut_off & must_serve, findings.error, ", so demand that must be met cannot be"),
        (cut_off & ~must_serve, findings.warn, ", so nothing is sold there"),
    ):
        if len(markets := np.unique(inputs.pool_market[pools])):
            legs = np.flatnonzero(network.legs.too_far)
            leg = legs[np.lexsort((network.legs.distance[legs], inputs.legs.market[legs] != markets[0]))[0]]
            names = listing([inputs.market_names[market] for market in markets[:5]], len(markets))
            report(
                inputs.place(leg, "max_distance", "status"),
                f"no plant or depot that may open reaches {names} within max_distance{outcome}. "
                f"{inputs.leg_name(leg)} is {network.legs.distance[leg]:,.0f} km. Raise max_distance, or add a "
                "plant or depot nearer.",
            )
