"""Revenue: what a country's sales take in. With it, the exposures that belong to no one cost."""

from collections.abc import Iterator

import numpy as np

from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Exposure,
    Heading,
    StatementLine,
    markets_pay,
)
from plantplan.model.formulation.terms import Decision
from plantplan.model.money import Money
from plantplan.model.network import Network


def _entries(network: Network) -> Iterator[Entry]:
    earned = Money.typed(np.broadcast_to(-1.0, len(network.lanes.line)), network.lanes.price_currency)
    yield markets_pay(network, StatementLine.REVENUE, earned, Decision.REVENUE)


REVENUE = Cost(name="revenue", heading=Heading.REVENUE, entries=_entries)
EXCHANGE_RATE = Exposure(name="exchange_rate", change="{}, 1% weaker", places=lambda network: network.currencies)
DEMAND = Exposure(name="demand", change="Demand in {}, +1%", places=lambda network: network.countries.name)
TAX = Exposure(name="tax_rate", change="Tax in {}, +1 point", places=lambda network: network.countries.name)
PLANT_TAX = Exposure(
    name="plant_tax_rate", change="The own tax rate of {}, +1 point", places=lambda network: network.plants.name
)
