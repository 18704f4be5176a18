"""Shortage: a market bears a cost on each unit of its demand that is not sold."""

from collections.abc import Iterator

from plantplan.model.arrays import Floats, Mask
from plantplan.model.formulation.columns import OWN_CURRENCY, of_format_4
from plantplan.model.formulation.cost import Cost, Entry, Heading, StatementLine
from plantplan.model.formulation.declarations import Check, Figure
from plantplan.model.formulation.terms import Decision
from plantplan.model.network import Network

SHORTAGE_COST = Figure(
    "Demand",
    of_format_4(
        "shortage_cost",
        "money",
        "The cost of each unit of demand that is not sold, beyond its lost price. With no price, min_sales is then 0 "
        "unless given.",
        "0",
        OWN_CURRENCY,
        0.0,
        aliases=("penalty", "stockout cost", "lost sales cost"),
    ),
)


def _entries(network: Network) -> Iterator[Entry]:
    if network.demands is not None and (cost := SHORTAGE_COST.money(network)) is not None:
        yield Entry(StatementLine.SHORTAGE, Decision.UNSOLD, network.markets.country[network.demands.market], cost)


def _is_elastic(network: Network, cost: Floats) -> Mask:
    assert network.demands is not None
    return (cost > 0) & network.demands.is_elastic & (network.demands.units > 0)


def _why_not(network: Network, at: int) -> str:
    assert network.demands is not None
    product, market = network.products[network.demands.product[at]], network.markets.name[network.demands.market[at]]
    return (
        f"{product} in {market} has a shortage_cost and an elasticity, but a higher price would then count as a "
        "shortage. Clear one of the two."
    )


SHORTAGE = Cost(name="shortage", heading=Heading.TRANSPORT, title="Shortage", entries=_entries)
NO_ELASTICITY = Check(
    name="shortage_needs_a_fixed_price",
    figure=SHORTAGE_COST,
    wrong=_is_elastic,
    message=_why_not,
    also_blames=("elasticity",),
)
