"""Handling: a market pays it on the freight units that pass through a depot."""

from plantplan.model.formulation.cost import Cost, Heading, markets_pay

HANDLING = Cost(
    name="handling",
    heading=Heading.TRANSPORT,
    title="Handling",
    terms=lambda network: [markets_pay(network, network.handling)] if network.plants.handling_cost.any() else [],
)
