"""What a plant costs each period by being open, A, or by being closed, C. One-off costs are spread over the horizon."""

from collections.abc import Iterator

from plantplan.model.formulation.cost import Cost, Heading, plants_pay
from plantplan.model.formulation.terms import Decision, Term
from plantplan.model.network import Network


def _terms(network: Network) -> Iterator[Term]:
    yield plants_pay(network, Decision.OPEN, network.cost_if_open)
    yield plants_pay(network, Decision.CLOSED, network.cost_if_closed)


PLANT = Cost(name="plant", heading=Heading.FIXED, terms=_terms)
