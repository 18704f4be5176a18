"""Single sourcing: one plant or depot ships a customer all of each product, or all of everything. It forces no sale."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Ints
from plantplan.model.formulation.places import Places
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Switch, Term, amount, sum_of
from plantplan.model.network import Network


class Orders(NamedTuple):
    """An order is what must come from one place, and an offer is an order with a place that could ship it."""

    lane: Ints
    lane_offer: Ints
    offer_order: Ints
    offer_lane: Ints
    """One lane of each, from which to read its names."""
    order_lane: Ints


def orders_of(network: Network) -> Orders:
    if "orders" not in network.memo:
        kind, market = network.markets.single_source, network.lanes.market
        lane = np.flatnonzero((kind != "no")[market])
        product = np.where((kind == "each_product")[market[lane]], network.lane_product[lane], 0)
        _, first, order = np.unique(market[lane] * len(network.products) + product, True, True)
        _, leading, offer = np.unique(order * len(network.plants.name) + network.lane_shipper[lane], True, True)
        network.memo["orders"] = Orders(lane, offer, order[leading], lane[leading], lane[first])
    orders: Orders = network.memo["orders"]
    return orders


def _what(network: Network, lane: int) -> str:
    market = network.lanes.market[lane]
    product = f"{network.products[network.lane_product[lane]]} in "
    return product * bool(network.markets.single_source[market] == "each_product") + network.markets.name[market]


def _order(network: Network, at: int) -> str:
    return _what(network, orders_of(network).order_lane[at])


def _offer(network: Network, at: int) -> tuple[str, str]:
    lane = orders_of(network).offer_lane[at]
    return _what(network, lane), network.plants.name[network.lane_shipper[lane]]


SUPPLIES = Switch(
    name="supplies",
    places=Places(_offer, lambda network, at: " from ".join(_offer(network, at))),
    count=lambda network: len(orders_of(network).offer_order),
    lanes=lambda network: Term(Decision.QUANTITY, orders_of(network).lane_offer, only=orders_of(network).lane),
    is_sole=True,
)


def _rows(network: Network) -> Rows:
    if (network.markets.single_source == "no").all():
        return NO_ROWS
    order = orders_of(network).offer_order
    return Rows(sum_of(Term(SUPPLIES, order)), amount(1.0), exists=np.bincount(order) > 1)


SINGLE_SOURCE = Rule(
    name="single_source",
    title="Single source",
    places=Places(_order, _order),
    rows=_rows,
    phrase="single_source for {p}",
    slack_unit="sources",
    shared_only=True,
    is_wish=True,
)
