"""Production: a market pays the unit cost v of what it buys."""

from plantplan.model.formulation.cost import Cost, Heading, markets_pay

PRODUCTION = Cost(
    name="production", heading=Heading.PRODUCTION, terms=lambda network: [markets_pay(network, network.lane_unit_cost)]
)
