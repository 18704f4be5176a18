"""Freight: a market pays T on each unit."""

from plantplan.model.formulation.cost import Cost, Heading, StatementLine, markets_pay
from plantplan.model.formulation.costing import lane_freight

FREIGHT = Cost(
    name="freight",
    heading=Heading.TRANSPORT,
    entries=lambda network: [markets_pay(network, StatementLine.FREIGHT, lane_freight(network))],
)
