"""Investment: with shared demand, a plant pays each period for the capacity that it adds."""

from plantplan.model.formulation.cost import Cost, Heading, plants_pay
from plantplan.model.formulation.terms import Decision

INVESTMENT = Cost(
    name="investment",
    heading=Heading.OVERHEAD,
    terms=lambda network: [plants_pay(network, Decision.INVESTMENT, 1.0)] if network.shared else [],
)
