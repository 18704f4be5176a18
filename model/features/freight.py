"""Freight: a market pays T on each unit."""

from plantplan.model.formulation.cost import Cost, Heading, markets_pay

FREIGHT = Cost(
    name="freight",
    heading=Heading.TRANSPORT,
    terms=lambda network: [markets_pay(network, network.lanes.transport_cost)],
)
