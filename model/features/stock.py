"""Stock in transit: a market pays the holding rate on the invoice, for the days on the way. It draws no duty."""

from collections.abc import Iterator

from plantplan.model.formulation.cost import (
    Cost,
    Entry,
    Heading,
    StatementLine,
    markets_pay,
)
from plantplan.model.formulation.costing import invoice
from plantplan.model.formulation.terms import Decision
from plantplan.model.network import Network


def _entries(network: Network) -> Iterator[Entry]:
    if (rate := network.lanes.stock_rate).any():
        for decision, value in zip((Decision.QUANTITY, Decision.LOADED), invoice(network), strict=True):
            yield markets_pay(network, StatementLine.STOCK, value * rate, decision)


STOCK = Cost(name="stock", heading=Heading.TRANSPORT, title="Stock in transit", entries=_entries)
