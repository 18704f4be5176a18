"""Drawback: a plant gets back a share of the duty on its parts, on goods that leave its bloc or its country."""

from collections.abc import Iterator

from plantplan.model.arrays import Floats
from plantplan.model.features.components import makers_earn
from plantplan.model.formulation.cost import Cost, Heading, plants_pay
from plantplan.model.formulation.terms import Decision, Term
from plantplan.model.network import Network


def refunded_share(network: Network) -> Floats:
    """By lane."""
    assert network.customs is not None
    return network.plants.drawback[network.lane_plant] * network.customs.leaves[network.lanes.customs_row]


def _terms(network: Network) -> Iterator[Term]:
    if network.plants.drawback.any():
        refund = refunded_share(network) * network.recipes.door_duty[network.lane_recipe]
        yield plants_pay(network, Decision.QUANTITY, -refund, network.lane_plant)
        yield makers_earn(network, network.recipes.items.refund)


DRAWBACK = Cost(name="drawback", heading=Heading.TARIFFS, title="Drawback", terms=_terms)
