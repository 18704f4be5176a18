"""Handling: a market pays it on the freight units that pass through a depot."""

from collections.abc import Iterator

from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Heading,
    StatementLine,
    markets_pay,
)
from plantplan.model.money import Money
from plantplan.model.network import Network


def _entries(network: Network) -> Iterator[Entry]:
    if network.plants.handling_cost.any():
        yield markets_pay(network, StatementLine.FREIGHT, Money(network.handling))


HANDLING = Cost(name="handling", heading=Heading.TRANSPORT, title="Handling", entries=_entries)
