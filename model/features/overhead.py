"""Overhead and markup: the rest of the invoice.

With shared demand the plant earns them back, so they only move profit between countries. In the paper's model they are
how the markets pay for the investment.
"""

from collections.abc import Iterator

from plantplan.model.formulation.cost import Cost, Heading, markets_pay, plants_pay
from plantplan.model.formulation.terms import Decision, Term
from plantplan.model.network import Network


def _terms(network: Network) -> Iterator[Term]:
    markup = network.lane_markup
    yield markets_pay(network, 1 + markup, Decision.LOADED)
    if network.shared:
        yield markets_pay(network, markup * network.lane_unit_cost)
        # However its overhead is spread, a plant recovers the standard overhead of what it makes.
        earned = markup * network.lane_unit_cost + (1 + markup) * network.standard_overhead[network.lanes.line]
        yield plants_pay(network, Decision.QUANTITY, -earned, network.lane_plant)


OVERHEAD = Cost(name="overhead", heading=Heading.OVERHEAD, terms=_terms)
