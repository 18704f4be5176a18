"""Own components: what their makers earn on them. It is in the v that a market pays, so it only moves profit."""

from plantplan.model.arrays import Floats
from plantplan.model.formulation.cost import Cost, Heading, plants_pay
from plantplan.model.formulation.terms import Decision, Term
from plantplan.model.network import Network


def makers_earn(network: Network, by_item: Floats) -> Term:
    within = network.components
    amounts = -within.units * by_item[within.item]
    return plants_pay(network, Decision.QUANTITY, amounts, network.lines.plant[within.line], within.lane)


COMPONENTS = Cost(
    name="components",
    heading=Heading.PRODUCTION,
    terms=lambda network: [makers_earn(network, network.recipes.items.earned)] if len(network.components.lane) else [],
)
