"""Overhead and markup: the rest of the invoice, and the investment that overhead stands for.

With shared demand the plant earns them back, so they only move profit between countries, and it pays each period for
the capacity that it adds. In the paper's model overhead is how the markets pay for the investment.
"""

from collections.abc import Iterator

import numpy as np

from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Heading,
    StatementLine,
    markets_pay,
    plants_pay,
)
from plantplan.model.formulation.costing import (
    lane_unit_cost,
)
from plantplan.model.formulation.invoicing import uplift
from plantplan.model.formulation.terms import Decision
from plantplan.model.money import Money
from plantplan.model.network import Network


def _overhead(network: Network) -> Iterator[Entry]:
    markup = network.lane_markup
    if not network.shared:
        yield markets_pay(network, StatementLine.SPREAD, Money(1 + markup), Decision.LOADED)
        return
    marked_up, beyond_cost = lane_unit_cost(network) * markup, uplift(network)
    marked_up = marked_up if beyond_cost is None else marked_up + beyond_cost
    yield markets_pay(network, StatementLine.INVOICE, Money(1 + markup), Decision.LOADED)
    yield markets_pay(network, StatementLine.INVOICE, marked_up)
    # However its overhead is spread, a plant recovers the standard overhead of what it makes.
    earned = marked_up + Money((1 + markup) * network.standard_overhead[network.lanes.line])
    yield plants_pay(network, StatementLine.INVOICE, -earned, Decision.QUANTITY, network.lane_plant)


def _investment(network: Network) -> Iterator[Entry]:
    if network.shared:
        yield plants_pay(network, StatementLine.SPREAD, Money(np.ones(len(network.plants.name))), Decision.INVESTMENT)


OVERHEAD = Cost(name="overhead", heading=Heading.OVERHEAD, entries=_overhead)
INVESTMENT = Cost(name="investment", heading=Heading.OVERHEAD, entries=_investment)
