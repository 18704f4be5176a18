"""Stock in transit: a market pays the holding rate on the invoice, for the days on the way. It draws no duty."""

from collections.abc import Iterator

from plantplan.model.formulation.cost import Cost, Heading, share_of_invoice
from plantplan.model.formulation.terms import Term
from plantplan.model.network import Network


def _terms(network: Network) -> Iterator[Term]:
    if network.lanes.stock_rate.any():
        yield from share_of_invoice(network, network.lanes.stock_rate)


STOCK = Cost(name="stock", heading=Heading.TRANSPORT, title="Stock in transit", terms=_terms)
